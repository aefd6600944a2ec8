//! Confirms a tower from the definition of seeing. It shares the mesh with the solvers and nothing else.

use crate::solve::clears;
use crate::terrain::each;
use crate::terrain::{Point, Surface, orient};

/// Checks that `terrain` lies inside the intervals and that a top at height `top` over `site` sees
/// all of its ground, across voids too. The error says what is wrong.
pub(crate) fn check(surface: &Surface, site: usize, top: f64, terrain: &[f64]) -> Result<(), String> {
    let inside = |v: usize| surface.low[v] <= terrain[v] && terrain[v] <= surface.high[v];
    if let Some(vertex) = surface.mesh.ground.iter().find(|&&v| !inside(v as usize)) {
        return Err(format!("vertex {vertex} is outside its interval"));
    }
    if !clears(top, [1.0], [terrain[site]]) {
        return Err("the top is below its base".into());
    }
    check_planes(surface, site, top, |v, _| terrain[v])
}

/// Checks that a tower of `height` at `site` sees every terrain.
pub(crate) fn check_guarantee(surface: &Surface, site: usize, height: f64) -> Result<(), String> {
    let worst = |v: usize, weight: f64| if weight > 0.0 && v != site { surface.high[v] } else { surface.low[v] };
    check_planes(surface, site, surface.low[site] + height, worst)
}

fn check_planes(surface: &Surface, site: usize, top: f64, height: impl Fn(usize, f64) -> f64) -> Result<(), String> {
    let mesh = &*surface.mesh;
    let at = mesh.points[site];
    let is_above = |corners: [u32; 3], inverse_area: f64| {
        let [a, b, c] = each(corners, |v| mesh.point(v));
        let weights = each([orient(b, c, at), orient(c, a, at), orient(a, b, at)], |w| w * inverse_area);
        clears(top, weights, each([0, 1, 2], |i| height(corners[i] as usize, weights[i])))
    };
    for (&corners, &inverse_area) in mesh.triangles.iter().zip(&mesh.inverse_area) {
        if !is_above(corners, inverse_area) && !corners.contains(&(site as u32)) {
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
            if crosses && area != 0.0 && vertex as usize != site && !is_above([vertex, a, b], 1.0 / area) {
                return Err(format!("one of vertex {vertex} and edge {:?} hides the other across a void", [a, b]));
            }
        }
    }
    Ok(())
}
