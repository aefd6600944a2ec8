//! Which ends are linked.

use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

use crate::task::link_row::Terminal;

/// Their report takes minutes, and as a CSV two gigabytes.
pub(super) const MOST_PAIRS: usize = 5_000_000;

/// Positions in `from` and in `to`, in order. With no `to`, each two of `from` once. `None` if there are too many.
pub(super) fn pairs(from: &[Terminal], to: Option<&[Terminal]>, range: Option<f64>) -> Option<Vec<[u32; 2]>> {
    let others = to.unwrap_or(from);
    let place = |end: &Terminal| end.antenna.cell.map(|at| at as f64);
    let tree = RTree::bulk_load((0..).zip(others).map(|(index, end)| GeomWithData::new(place(end), index)).collect());
    // A length is the mean of what both ends measure, so one end alone measures at most twice that.
    let is_uniform = from.iter().chain(others).all(|end| end.antenna.metric == from[0].antenna.metric);
    let farthest = range.map(|metres| if is_uniform { metres } else { 2.0 * metres });
    let mut pairs = Vec::new();
    for (index, end) in (0..).zip(from) {
        let reach = farthest.map_or([1e9; 2], |metres| end.antenna.metric.reach(metres).map(|cells| cells as f64));
        let [least, most] = [-1.0, 1.0].map(|sign| [0, 1].map(|axis| place(end)[axis] + sign * reach[axis]));
        let is_linked = |&other: &u32| {
            (to.is_some() || other > index)
                && range.is_none_or(|metres| end.antenna.is_within(metres, &others[other as usize].antenna))
        };
        let near = tree.locate_in_envelope(&AABB::from_corners(least, most)).map(|other| other.data);
        let first = pairs.len();
        pairs.extend(near.filter(is_linked).map(|other| [index, other]));
        pairs[first..].sort_unstable();
        if pairs.len() > MOST_PAIRS {
            return None;
        }
    }
    Some(pairs)
}
