//! What can be said against a question before it is answered.

use crate::terrain::Heightfield;

/// A wide interval hides bare ground from a guaranteed view, since any cell may sink behind its neighbour.
pub(super) fn low_target(field: &Heightfield, target_height: f64) -> Option<String> {
    let sample = (0..field.len()).step_by((field.len() / 10_000) | 1).filter(|&cell| field.is_ground(cell));
    let mut widths: Vec<f64> = sample.map(|cell| 2.0 * field.radius.at(cell)).collect();
    widths.sort_by(f64::total_cmp);
    let usual = *widths.get(widths.len() / 2).filter(|&&usual| target_height < usual - 1e-9)?;
    Some(format!(
        "--target-height {target_height} is below the usual interval's width of {usual:.2} m, so little is guaranteed to \
         be seen: any cell may sink behind its neighbour; if what must be seen is that tall, raise it to {} or more, \
         and otherwise go by the nominal scenario",
        (usual - 1e-9).ceil()
    ))
}
