//! Adjacent files as one raster with no seams. Each is read by its own rules, and none is resampled.

use std::collections::{HashMap, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use super::layer::{Guise, Layer};
use super::stored::Stored;
use crate::error::{Error, Result};
use crate::survey::Crs;
use crate::survey::crs::units::Declared;
use crate::survey::files::delivery::Delivery;
use crate::terrain::{Grid, Window};

/// By what part of a cell a file's corners may miss the grid. The rest is rounding in the files.
const HAIR: f64 = 0.02;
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

/// Where a file's cells are on the grid of the `first`, or why it cannot join it.
fn place(file: &Layer, first: &Layer) -> Result<Window> {
    let refuse = |own: String, others: String, remedy: &str| {
        Err(Error::input(&file.path, format!("{own}, but {} {others}; {remedy}", first.path.display())))
    };
    if !file.stored().is_georeferenced {
        return Err(Error::input(
            &file.path,
            "it is not georeferenced, so it has no place among the others; add its world file, or leave it out",
        ));
    }
    if !file
        .crs
        .as_ref()
        .zip(first.crs.as_ref())
        .map_or(file.crs.is_none() && first.crs.is_none(), |(own, other)| own.is_same(other))
    {
        let [own, others] = [file, first]
            .map(|layer| layer.crs.as_ref().map_or("no CRS".into(), |crs| format!("the CRS {}", crs.name)));
        return refuse(
            format!("it has {own}"),
            format!("has {others}"),
            "bring them to one with gdalwarp or gdal_edit, or solve them apart",
        );
    }
    let on_grid = |cell| first.grid.locate(file.grid.position(cell));
    let (start, Grid { rows, cols, .. }) = (on_grid([0.0, 0.0]), file.grid);
    let is_near = |a: [f64; 2], b: [f64; 2]| (0..2).all(|axis| (a[axis] - b[axis]).abs() < HAIR);
    if !file
        .grid
        .corners()
        .into_iter()
        .all(|corner| is_near(on_grid(corner), [start[0] + corner[0], start[1] + corner[1]]))
    {
        let [own, others] = [file, first].map(|layer| {
            let [width, height] = [layer.grid.col_step, layer.grid.row_step].map(|[x, y]| x.hypot(y));
            format!("{width} x {height}")
        });
        return refuse(
            format!("its cell size is {own}"),
            format!("has {others}, or is turned otherwise"),
            "resample one with gdalwarp -tap, or solve them apart",
        );
    }
    let [col, row] = start.map(f64::round);
    if !is_near(start, [col, row]) || col.abs().max(row.abs()) > 1e12 {
        return refuse(
            "its cells are on one grid".into(),
            "is on another, part of a cell away".into(),
            "align them with gdalwarp -tap, or solve them apart",
        );
    }
    file.declared().check_same(first.declared())?;
    Ok(Window { row: row as i64, col: col as i64, rows, cols })
}

/// Tiles do not hold one another, but a merged copy or a hillshade of the whole holds them.
fn swallowed(parts: &[(Window, Layer)]) -> Option<String> {
    let (outer, large) = parts.iter().max_by_key(|(window, _)| window.len())?;
    let (_, small) = parts.iter().find(|(window, _)| window != outer && window.meet(*outer) == *window)?;
    Some(format!(
        "{} lies wholly inside {}, and the later by name counts; if either is another product, pick the files with a pattern",
        small.path.display(),
        large.path.display()
    ))
}

impl Mosaic {
    pub fn open(path: &Path, band: usize) -> Result<Self> {
        let delivery = Delivery::of(path)?;
        let rasters = &delivery.files;
        let (mut parts, mut places, mut warnings): (Vec<(Window, Layer)>, _, _) =
            (Vec::new(), HashMap::new(), delivery.warnings());
        for name in rasters {
            let mut file = Layer::open(name, band).map_err(|error| delivery.explained(error))?;
            warnings.append(&mut file.warnings);
            let mut window = file.grid.window();
            if rasters.len() > 1 {
                file.stored().readers.close_idle();
                window = place(&file, parts.first().map_or(&file, |(_, first)| first))?;
            }
            if let Some(twin) = places.insert((window.row, window.col, window.rows, window.cols), name) {
                let cause = format!(
                    "it covers the very ground of {0}, so one is another product, such as errors or a hillshade; pick the \
                     files with a pattern, as in \"*_dem.tif\", or pass one of them instead: {0}, {1}",
                    twin.display(),
                    name.display()
                );
                return Err(Error::input(name, cause));
            }
            parts.push((window, file));
        }
        warnings.extend(swallowed(&parts));
        let whole = parts.iter().fold(parts[0].0, |whole, &(window, _)| whole.joined(window));
        parts
            .iter_mut()
            .for_each(|(window, _)| (window.col, window.row) = (window.col - whole.col, window.row - whole.row));
        let (grid, crs) = (parts[0].1.grid.cropped(whole), parts[0].1.crs.clone());
        Ok(Self { path: path.to_owned(), grid, crs, warnings, parts, recent: Mutex::default() })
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
        self.parts.iter_mut().for_each(|(_, file)| change(file.stored_mut()));
    }

    pub fn negate(&mut self) {
        self.adjust(|stored| (stored.scale, stored.offset) = (-stored.scale, 0.0 - stored.offset));
    }

    /// Whether an `f32` holds each of its values exactly.
    pub fn is_narrow(&self) -> bool {
        self.parts.iter().all(|(_, file)| file.stored().is_narrow())
    }

    /// The window's values in row-major order, scaled; NaN in voids and outside every file.
    pub fn read(&self, window: Window) -> Result<Vec<f64>> {
        if let [(_, only)] = &self.parts[..] {
            return only.read(window);
        }
        let mut values = vec![f64::NAN; window.len()];
        for (number, (own, file)) in self.parts.iter().enumerate() {
            let shared = own.meet(window);
            if shared.len() == 0 {
                continue;
            }
            let read = file.read(Window { row: shared.row - own.row, col: shared.col - own.col, ..shared });
            self.note_read(number);
            let first = window.index([shared.col, shared.row]).unwrap_or_default();
            for (row, own_row) in values[first..].chunks_mut(window.cols).zip(read?.chunks(shared.cols)) {
                row.iter_mut().zip(own_row).for_each(|(value, &own)| *value = if own.is_nan() { *value } else { own });
            }
        }
        Ok(values)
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
            self.parts[oldest].1.stored().readers.close_idle();
            OPEN.fetch_sub(1, Ordering::Relaxed);
        }
    }
}

impl Drop for Mosaic {
    fn drop(&mut self) {
        OPEN.fetch_sub(self.recent.get_mut().unwrap_or_else(PoisonError::into_inner).len(), Ordering::Relaxed);
    }
}
