//! A survey's masks and values, read over the cells that are held.

use crate::content::PATCH;
use crate::error::Result;
use crate::solve::cover::{DenseSet, Member};
use crate::solve::network::Scene;
use crate::survey::{Sites, Values};
use crate::task::observer::Progress;
use crate::terrain::Window;

#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    /// The scene's cells, among the survey's.
    pub held: Window,
    /// Those of them that a census counts, among the scene's.
    pub counted: Window,
    pub progress: Progress<'a>,
}

impl Reader<'_> {
    /// Row-major. It reads a band at a time, so that it can be cancelled.
    fn in_bands<T>(self, read: impl Fn(Window) -> Result<Vec<T>>) -> Result<Vec<T>> {
        let (held, mut all) = (self.held, Vec::with_capacity(self.held.len()));
        for row in (0..held.rows).step_by(PATCH) {
            self.progress.check()?;
            all.extend(read(Window { row: held.row + row as i64, rows: PATCH.min(held.rows - row), ..held })?);
        }
        Ok(all)
    }

    pub fn values(self, values: &Values) -> Result<Vec<f64>> {
        self.in_bands(|band| values.read(band))
    }

    /// The ground that a mask holds.
    pub fn ground<M: Member>(self, scene: &Scene, mask: &Sites) -> Result<DenseSet<M>> {
        let is_held = self.in_bands(|band| mask.allowed(band))?;
        Ok(scene.ground_where(|cell| is_held[scene.index(cell)]))
    }

    pub fn points_on_voids(self, scene: &Scene, mask: Option<&Sites>) -> usize {
        let cells = mask.into_iter().flat_map(Sites::points).map(|&cell| self.held.offset_of(cell));
        cells.filter(|&cell| self.counted.holds(cell) && !scene.is_ground(cell)).count()
    }
}

pub(super) fn of_points_on_voids(count: usize, flag: &str) -> Option<String> {
    (count > 0).then(|| format!("{count} points of {flag} are on voids, and are skipped"))
}
