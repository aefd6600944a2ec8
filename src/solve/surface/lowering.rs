//! The paper's decision procedure: start from the tops of the intervals and lower what hides
//! something, farthest first.
//!
//! Where two corners hide a third, the pass has to share the lowering between them and may share
//! badly. So success proves "yes", and failure proves nothing.

use super::problem::Problem;
use super::row::Row;
use super::rows::Rows;

/// Distance does not order all rows perfectly, so a sweep may leave work for the next.
const SWEEPS: usize = 8;

/// A terrain that `top` sees, if lowering finds one.
pub(super) fn lower(problem: &Problem, rows: &Rows, top: f64) -> Option<Vec<f64>> {
    let distance = |row: &Row| {
        let hiding = row.terms().filter(|&(_, weight)| weight > 0.0).map(|(v, _)| problem.mesh.point(v));
        hiding.map(|[x, y]| (x - rows.foot.at[0]).abs() + (y - rows.foot.at[1]).abs()).fold(0.0, f64::max)
    };
    let mut order: Vec<(f64, Row)> = rows.iter().map(|row| (distance(&row), row)).collect();
    order.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut z = problem.high.clone();
    for _ in 0..SWEEPS {
        let mut settled = true;
        for (_, row) in &order {
            let excess = row.value(&z) - top;
            if excess <= 1e-9 {
                continue;
            }
            settled = false;
            let hiding = || row.terms().filter(|&(_, weight)| weight > 0.0).map(|(v, weight)| (v as usize, weight));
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
