//! A survey's masks and values, read over a whole scene.

use crate::error::Result;
use crate::report::PATCH;
use crate::solve::cover::{DenseSet, Member};
use crate::solve::network::Scene;
use crate::survey::{Sites, Values};
use crate::task::observer::Progress;
use crate::terrain::Window;

/// Row-major. It reads a band at a time, so that it can be cancelled.
fn in_bands<T>(scene: &Scene, progress: Progress, read: impl Fn(Window) -> Result<Vec<T>>) -> Result<Vec<T>> {
    let mut all = Vec::with_capacity(scene.window().len());
    for row in (0..scene.numbering.rows).step_by(PATCH) {
        progress.check()?;
        all.extend(read(Window { row: row as i64, rows: PATCH.min(scene.numbering.rows - row), ..scene.window() })?);
    }
    Ok(all)
}

pub(super) fn values_of(scene: &Scene, values: &Values, progress: Progress) -> Result<Vec<f64>> {
    in_bands(scene, progress, |band| values.read(band))
}

/// The ground that a mask holds.
pub(super) fn ground_of<M: Member>(
    scene: &Scene,
    mask: &Sites,
    flag: &str,
    progress: Progress,
    warnings: &mut Vec<String>,
) -> Result<DenseSet<M>> {
    let is_held = in_bands(scene, progress, |band| mask.allowed(band))?;
    let on_voids = mask.points().iter().filter(|&&cell| !scene.is_ground(cell)).count();
    warnings.extend((on_voids > 0).then(|| format!("{on_voids} points of {flag} are on voids, and are skipped")));
    Ok(scene.ground_where(|cell| is_held[scene.index(cell)]))
}
