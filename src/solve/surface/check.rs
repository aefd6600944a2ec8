//! Confirms a tower from the definition of seeing. It shares the mesh with the solvers and nothing else.

use super::foot::Foot;
use crate::solve::clears;
use crate::terrain::each;
use crate::terrain::{Mesh, Point, Surface, orient};

/// Checks that `terrain` lies inside the intervals and that a top at height `top` over `foot` sees
/// all of its ground, across voids too. The error says what is wrong.
pub(crate) fn check(surface: &Surface, foot: &Foot, top: f64, terrain: &[f64]) -> Result<(), String> {
    let inside = |v: usize| surface.low[v] <= terrain[v] && terrain[v] <= surface.high[v];
    if let Some(vertex) = surface.mesh.ground.iter().find(|&&v| !inside(v as usize)) {
        return Err(format!("vertex {vertex} is outside its interval"));
    }
    if !clears(top, [1.0], [foot.interpolate(terrain)]) {
        return Err("the top is below its base".into());
    }
    check_planes(surface, foot, |corners, weights| clears(top, weights, each(corners, |v| terrain[v as usize])))
}

/// Checks that a tower of `height` at `foot` sees every terrain.
pub(crate) fn check_guarantee(surface: &Surface, foot: &Foot, height: f64) -> Result<(), String> {
    let Surface { low, high, .. } = surface;
    let lowest_top = foot.interpolate(low) + height;
    // `carried` is how much of the tower rests on each corner, and so rises with it.
    let clears_worst = |corners: [u32; 3], weights: [f64; 3], carried: [f64; 3]| {
        let corners = each(corners, |v| v as usize);
        let worst = each([0, 1, 2], |i| if weights[i] > carried[i] { high[corners[i]] } else { low[corners[i]] });
        let lift: f64 = (0..3).filter(|&i| carried[i] > 0.0).map(|i| carried[i] * (worst[i] - low[corners[i]])).sum();
        clears(lowest_top + lift, weights, worst)
    };
    // To leave the lift out is quicker, and only ever stricter.
    check_planes(surface, foot, |corners, weights| {
        clears_worst(corners, weights, [0.0; 3]) || clears_worst(corners, weights, corners.map(|v| foot.weight_of(v)))
    })
}

/// The foot's position, once it is seen to lie in a triangle of the ground.
fn position(mesh: &Mesh, foot: &Foot) -> Result<Point, String> {
    let total: f64 = foot.shares().map(|(_, weight)| weight).sum();
    let is_on_ground = mesh.fan(foot.site()).iter().any(|&triangle| foot.is_in(mesh.triangles[triangle as usize]));
    if total != 1.0 || !is_on_ground {
        return Err("the tower does not stand on the ground".into());
    }
    Ok([0, 1].map(|axis| foot.shares().map(|(v, weight)| weight * mesh.points[v][axis]).sum()))
}

/// `is_clear` says whether the top is above a plane, given three vertices on it and the foot's weights on those.
fn check_planes(surface: &Surface, foot: &Foot, is_clear: impl Fn([u32; 3], [f64; 3]) -> bool) -> Result<(), String> {
    let mesh = &*surface.mesh;
    let at = position(mesh, foot)?;
    let is_above = |corners: [u32; 3], inverse_area: f64| {
        let [a, b, c] = each(corners, |v| mesh.point(v));
        is_clear(corners, each([orient(b, c, at), orient(c, a, at), orient(a, b, at)], |w| w * inverse_area))
    };
    for (&corners, &inverse_area) in mesh.triangles.iter().zip(&mesh.inverse_area) {
        if !is_above(corners, inverse_area) && !foot.is_in(corners) {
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
        rest.iter().take_while(move |v| v.0 <= to + MARGIN).map(|v| v.1)
    };
    for &[a, b] in &mesh.rim {
        let turn = orient(at, mesh.point(a), mesh.point(b));
        let [a, b] = if turn > 0.0 { [a, b] } else { [b, a] };
        let (first, last) = (mesh.point(a), mesh.point(b));
        let (from, to) = (angle(first), angle(last));
        let spans = if from <= to { [(from, to), (4.0, 4.0)] } else { [(from, 4.0), (-4.0, to)] };
        for vertex in spans.into_iter().flat_map(|(from, to)| between(from, to)) {
            let point = mesh.point(vertex);
            let area = orient(point, first, last);
            let crosses = turn != 0.0 && orient(at, first, point) >= 0.0 && orient(at, point, last) >= 0.0;
            if crosses && area != 0.0 && point != at && !is_above([vertex, a, b], 1.0 / area) {
                return Err(format!("one of vertex {vertex} and edge {:?} hides the other across a void", [a, b]));
            }
        }
    }
    Ok(())
}
