//! Adjacent files as one raster with no seams. Each is read by its own rules, and none is resampled.

use std::collections::{HashMap, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use super::layer::{Guise, Layer};
use super::stored::Stored;
use crate::error::Result;
use crate::survey::Crs;
use crate::survey::crs::units::Declared;
use crate::survey::store::Store;
use crate::terrain::{Grid, Window};

/// Files are closed again beyond so many in the whole process, but each mosaic may keep a few.
const MOST_OPEN: usize = 256;
const LEAST_OPEN: usize = 2;
static OPEN: AtomicUsize = AtomicUsize::new(0);

/// One band of one file or more. What it says of itself is what the first says.
pub(crate) struct Mosaic {
    /// As the user gave it.
    pub path: PathBuf,
    pub grid: Grid,
    pub crs: Option<Crs>,
    pub warnings: Vec<String>,
    /// Each with its cells on the grid. Where they overlap, a later one's heights count.
    parts: Vec<(Window, Layer)>,
    /// The parts that are open, the last read last.
    recent: Mutex<VecDeque<usize>>,
}

impl Mosaic {
    /// Of at least one layer, each with its cells on the grid of the first.
    pub fn new(path: &Path, layers: Vec<Layer>, windows: Vec<Window>, warnings: Vec<String>) -> Self {
        let whole = windows.iter().copied().fold(windows[0], Window::joined);
        let (grid, crs) = (layers[0].grid.cropped(whole), layers[0].crs.clone());
        let parts = windows.into_iter().map(|own| own.relative_to(whole)).zip(layers).collect();
        Self { path: path.to_owned(), grid, crs, warnings, parts, recent: Mutex::default() }
    }

    /// Another raster of this survey. An override corrects what the survey says of itself, so it covers one on the same grid.
    pub(in crate::survey) fn open_companion(
        &self,
        store: &dyn Store,
        path: &Path,
        band: usize,
        is_crs_overridden: bool,
    ) -> Result<Self> {
        let overridden = is_crs_overridden.then(|| store.raster(path, band, self.crs.as_ref()).ok()).flatten();
        overridden.filter(|layer| layer.grid == self.grid).map_or_else(|| store.raster(path, band, None), Ok)
    }

    pub fn first(&self) -> &Layer {
        &self.parts[0].1
    }

    pub fn files(&self) -> usize {
        self.parts.len()
    }

    pub fn guise(&self) -> Option<Guise> {
        self.parts.iter().find_map(|(_, file)| file.guise)
    }

    pub fn declared(&self) -> Declared<'_> {
        Declared { path: &self.path, unit: &self.first().unit, crs: self.crs.as_ref() }
    }

    /// Changes how the cells of every file are read.
    pub fn adjust(&mut self, mut change: impl FnMut(&mut Stored)) {
        self.parts.iter_mut().for_each(|(_, file)| change(&mut file.stored));
    }

    pub fn negate(&mut self) {
        self.adjust(|stored| (stored.scale, stored.offset) = (-stored.scale, 0.0 - stored.offset));
    }

    /// Whether an `f32` holds each of its values exactly.
    pub fn is_narrow(&self) -> bool {
        self.parts.iter().all(|(_, file)| file.stored.is_narrow())
    }

    /// Whether any file has a cell in the window.
    pub fn meets(&self, window: Window) -> bool {
        self.parts_in(window).any(|part| self.parts[part].1.stored.meets(self.in_part(part, window)))
    }

    pub fn has_overlaps(&self) -> bool {
        self.parts.iter().any(|&(window, _)| self.parts_in(window).nth(1).is_some())
    }

    /// For each of the `dem`'s files, the one here with the same cells, if each has one. This grid is the DEM's less `shift`.
    pub fn partners(&self, dem: &Self, [cols, rows]: [i64; 2]) -> Option<Vec<usize>> {
        let mut by_extent = HashMap::<_, VecDeque<usize>>::new();
        for (part, (own, _)) in self.parts.iter().enumerate() {
            by_extent.entry((own.col - cols, own.row - rows, own.cols, own.rows)).or_default().push_back(part);
        }
        dem.parts
            .iter()
            .map(|(own, _)| by_extent.get_mut(&(own.col, own.row, own.cols, own.rows))?.pop_front())
            .collect()
    }

    /// The window's values in row-major order, scaled; NaN in voids and outside every file.
    pub fn read(&self, window: Window) -> Result<Vec<f64>> {
        self.read_joining(window, |earlier, later| if later.is_nan() { earlier } else { later })
    }

    /// The same, with `join` deciding where files overlap.
    pub fn read_joining(&self, window: Window, join: impl Fn(f64, f64) -> f64) -> Result<Vec<f64>> {
        if let [(_, only)] = &self.parts[..] {
            return only.read(window);
        }
        let mut values = vec![f64::NAN; window.len()];
        for part in self.parts_in(window) {
            let shared = self.parts[part].0.meet(window);
            let first = window.index([shared.col, shared.row]).unwrap_or_default();
            let read = self.read_part(part, self.in_part(part, shared))?;
            for (row, own_row) in values[first..].chunks_mut(window.cols).zip(read.chunks(shared.cols)) {
                row.iter_mut().zip(own_row).for_each(|(value, &own)| *value = join(*value, own));
            }
        }
        Ok(values)
    }

    /// For a window of the `dem`: each cell's value in the partner of the file that gives its height.
    pub fn read_beside(&self, dem: &Self, partners: &[usize], window: Window) -> Result<Vec<f64>> {
        let mut values = vec![f64::NAN; window.len()];
        for part in dem.parts_in(window) {
            let shared = dem.parts[part].0.meet(window);
            let own = dem.in_part(part, shared);
            let read = dem.read_part(part, own)?.into_iter().zip(self.read_part(partners[part], own)?);
            for (index, (height, value)) in shared.cells().filter_map(|cell| window.index(cell)).zip(read) {
                values[index] = if height.is_nan() { values[index] } else { value };
            }
        }
        Ok(values)
    }

    fn parts_in(&self, window: Window) -> impl Iterator<Item = usize> {
        (0..self.parts.len()).filter(move |&part| self.parts[part].0.meet(window).len() > 0)
    }

    /// The same cells, counted in one file.
    fn in_part(&self, part: usize, window: Window) -> Window {
        let own = self.parts[part].0;
        Window { row: window.row - own.row, col: window.col - own.col, ..window }
    }

    fn read_part(&self, part: usize, window: Window) -> Result<Vec<f64>> {
        let read = self.parts[part].1.read(window);
        self.note_read(part);
        read
    }

    fn note_read(&self, part: usize) {
        let mut recent = self.recent.lock().unwrap_or_else(PoisonError::into_inner);
        match recent.iter().rposition(|&other| other == part) {
            Some(position) => _ = recent.remove(position),
            None => _ = OPEN.fetch_add(1, Ordering::Relaxed),
        }
        recent.push_back(part);
        while recent.len() > LEAST_OPEN
            && OPEN.load(Ordering::Relaxed) > MOST_OPEN
            && let Some(oldest) = recent.pop_front()
        {
            self.parts[oldest].1.stored.cells.close_idle();
            OPEN.fetch_sub(1, Ordering::Relaxed);
        }
    }
}

impl Drop for Mosaic {
    fn drop(&mut self) {
        OPEN.fetch_sub(self.recent.get_mut().unwrap_or_else(PoisonError::into_inner).len(), Ordering::Relaxed);
    }
}
