//! The paper's decision procedure: start from the tops of the intervals and lower what hides
//! something, farthest first.
//!
//! Where two corners hide a third, the pass has to share the lowering between them and may share
//! badly. So success proves "yes", and failure proves nothing.

use super::plane::Plane;
use super::planes::Planes;
use super::problem::Problem;

/// Distance does not order all planes perfectly, so a sweep may leave work for the next.
const SWEEPS: usize = 8;

/// A terrain that `top` sees, if lowering finds one.
pub(super) fn lower(problem: &Problem, planes: &Planes, top: f64) -> Option<Vec<f64>> {
    let distance = |plane: &Plane| {
        let hiding = plane.terms().filter(|&(_, weight)| weight > 0.0).map(|(v, _)| problem.mesh.point(v));
        hiding.map(|[x, y]| (x - planes.foot.at[0]).abs() + (y - planes.foot.at[1]).abs()).fold(0.0, f64::max)
    };
    let mut order: Vec<(f64, Plane)> = planes.iter().map(|plane| (distance(&plane), plane)).collect();
    order.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut z = problem.high.clone();
    for _ in 0..SWEEPS {
        let mut settled = true;
        for (_, plane) in &order {
            let excess = plane.value(&z) - top;
            if excess <= 1e-9 {
                continue;
            }
            settled = false;
            let hiding = || plane.terms().filter(|&(_, weight)| weight > 0.0).map(|(v, weight)| (v as usize, weight));
            let room: f64 = hiding().map(|(v, weight)| weight * (z[v] - problem.low[v])).sum();
            if room < excess {
                return None;
            }
            hiding().for_each(|(v, _)| z[v] -= (z[v] - problem.low[v]) * excess / room);
        }
        if settled {
            return Some(z);
        }
    }
    None
}
