//! Confirms a tower from the definition of seeing. It shares the mesh with the solvers and nothing else.

use super::foot::Foot;
use crate::solve::clears;
use crate::terrain::each;
use crate::terrain::{Mesh, Point, Surface, orient};

/// What is said of a tower.
#[derive(Clone, Copy)]
pub(super) enum Claim<'a> {
    /// That `terrain` lies inside the intervals, and that a top at this elevation sees all its ground, across voids too.
    Sees { top: f64, terrain: &'a [f64] },
    /// That a tower of this height sees every terrain.
    SeesEveryTerrain { height: f64 },
}

/// The error says what is wrong.
pub(super) fn check<const N: usize>(surface: &Surface, foot: &Foot, claims: [Claim; N]) -> Result<(), String> {
    for claim in claims {
        let Claim::Sees { top, terrain } = claim else { continue };
        let inside = |v: usize| surface.low[v] <= terrain[v] && terrain[v] <= surface.high[v];
        if let Some(vertex) = surface.mesh.ground.iter().find(|&&v| !inside(v as usize)) {
            return Err(format!("vertex {vertex} is outside its interval"));
        }
        if !clears(top, [1.0], [foot.interpolate(terrain)]) {
            return Err("the top is below its base".into());
        }
    }
    let lowest_base = foot.interpolate(&surface.low);
    check_planes(
        &surface.mesh,
        foot,
        #[inline(always)]
        |corners, weights| {
            let mut is_clear = true;
            for claim in &claims {
                is_clear &= match *claim {
                    Claim::Sees { top, terrain } => clears(top, weights, each(corners, |v| terrain[v as usize])),
                    Claim::SeesEveryTerrain { height } => {
                        // To leave out what the corners carry is quicker, and only ever stricter.
                        clears_worst(surface, lowest_base + height, corners, weights, [0.0; 3])
                            || clears_worst(
                                surface,
                                lowest_base + height,
                                corners,
                                weights,
                                corners.map(|v| foot.weight_of(v)),
                            )
                    }
                };
            }
            is_clear
        },
    )
}

/// Whether a top clears a plane on every terrain. `carried` is how much of the tower rests on each corner, and so rises with it.
#[inline(always)]
fn clears_worst(surface: &Surface, lowest_top: f64, corners: [u32; 3], weights: [f64; 3], carried: [f64; 3]) -> bool {
    let (mut top, mut worst) = (lowest_top, [0.0; 3]);
    for i in 0..3 {
        let (low, high) = (surface.low[corners[i] as usize], surface.high[corners[i] as usize]);
        worst[i] = if weights[i] > carried[i] { high } else { low };
        if carried[i] > 0.0 {
            top += carried[i] * (worst[i] - low);
        }
    }
    clears(top, weights, worst)
}

/// The foot's position, once it is seen to lie in a triangle of the ground.
fn position(mesh: &Mesh, foot: &Foot) -> Result<Point, String> {
    let total: f64 = foot.shares().map(|(_, weight)| weight).sum();
    let is_on_ground = mesh.fan(foot.site()).any(|triangle| foot.is_in(mesh.triangles[triangle as usize]));
    if total != 1.0 || !is_on_ground {
        return Err("the tower does not stand on the ground".into());
    }
    Ok([0, 1].map(|axis| foot.shares().map(|(v, weight)| weight * mesh.points[v][axis]).sum()))
}

/// `is_clear` says whether the top is above a plane, given three vertices on it and the foot's weights on those.
fn check_planes(mesh: &Mesh, foot: &Foot, is_clear: impl Fn([u32; 3], [f64; 3]) -> bool) -> Result<(), String> {
    let at = position(mesh, foot)?;
    for (&corners, &inverse_area) in mesh.triangles.iter().zip(&mesh.inverse_area) {
        if !is_clear(corners, weights(each(corners, |v| mesh.point(v)), inverse_area, at)) && !foot.is_in(corners) {
            return Err(format!("the triangle {corners:?} faces away from the top"));
        }
    }

    // Every rim vertex against every rim edge that its ray crosses. Angles only narrow the search.
    const MARGIN: f64 = 1e-9;
    let angle = |[x, y]: Point| (y - at[1]).atan2(x - at[0]);
    let mut vertices = mesh.rim.as_flattened().to_vec();
    vertices.sort_unstable();
    vertices.dedup();
    let mut by_angle: Vec<(f64, u32)> = vertices.into_iter().map(|v| (angle(mesh.point(v)), v)).collect();
    by_angle.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let between = |from: f64, to: f64| {
        let rest = &by_angle[by_angle.partition_point(|v| v.0 < from - MARGIN)..];
        &rest[..rest.partition_point(|v| v.0 <= to + MARGIN)]
    };
    for &[a, b] in &mesh.rim {
        let turn = orient(at, mesh.point(a), mesh.point(b));
        let [a, b] = if turn > 0.0 { [a, b] } else { [b, a] };
        let (first, last) = (mesh.point(a), mesh.point(b));
        let (from, to) = (angle(first), angle(last));
        let spans = if from <= to { [(from, to), (4.0, 4.0)] } else { [(from, 4.0), (-4.0, to)] };
        for &(_, vertex) in spans.iter().filter(|_| turn != 0.0).flat_map(|&(from, to)| between(from, to)) {
            let point = mesh.point(vertex);
            let area = orient(point, first, last);
            let crosses = orient(at, first, point) >= 0.0 && orient(at, point, last) >= 0.0;
            if crosses
                && area != 0.0
                && point != at
                && !is_clear([vertex, a, b], weights([point, first, last], 1.0 / area, at))
            {
                return Err(format!("one of vertex {vertex} and edge {:?} hides the other across a void", [a, b]));
            }
        }
    }
    Ok(())
}

#[inline(always)]
fn weights([a, b, c]: [Point; 3], inverse_area: f64, at: Point) -> [f64; 3] {
    each([orient(b, c, at), orient(c, a, at), orient(a, b, at)], |area| area * inverse_area)
}
