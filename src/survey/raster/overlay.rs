//! A second raster, the error or a site mask, read on the DEM's grid.

use super::mosaic::Mosaic;
use crate::error::{Error, Result};
use crate::survey::Crs;
use crate::terrain::{Grid, Point, Window, extent};

/// Grids that agree to this part of a cell are the same; the rest is rounding in the files.
const HAIR: f64 = 1e-3;
/// The most source cells held at once.
const MOST_CELLS: usize = 1 << 22;

pub(crate) struct Overlay {
    pub layer: Mosaic,
    onto: Grid,
    /// The DEM's CRS and the layer's, when both have one.
    systems: Option<(Crs, Crs)>,
    /// What to add to a DEM cell to get the layer's, when the two grids line up.
    pub shift: Option<[i64; 2]>,
}

impl Overlay {
    /// `what` names the layer's role in messages.
    pub fn new(layer: Mosaic, onto: Grid, dem: &Mosaic, what: &str, warnings: &mut Vec<String>) -> Result<Self> {
        let systems = dem.crs.clone().zip(layer.crs.clone());
        systems.iter().try_for_each(|(own, other)| own.check_download(other, &onto))?;
        let mut overlay = Self { layer, onto, systems, shift: None };
        let layer = &mut overlay.layer;
        warnings.append(&mut layer.warnings);
        if layer.first().stored().is_georeferenced != dem.first().stored().is_georeferenced {
            if (layer.grid.rows, layer.grid.cols) != (dem.grid.rows, dem.grid.cols) {
                let cause = "only one of it and the DEM is georeferenced, and their sizes differ; georeference both";
                return Err(Error::input(&layer.path, cause));
            }
            warnings.push(format!("only one of the DEM and the {what} is georeferenced; they are paired cell by cell"));
            layer.grid = dem.grid;
        }
        let locate = overlay.locator()?;
        let first = locate([0.0, 0.0]).map(f64::round);
        let lines_up = |cell: Point| (0..2).all(|axis| (locate(cell)[axis] - cell[axis] - first[axis]).abs() < HAIR);
        if onto.corners().into_iter().chain([onto.centre()]).all(lines_up) {
            overlay.shift = Some(first.map(|v| v as i64));
        } else if overlay.layer.crs.is_some() != dem.crs.is_some() {
            warnings.push(format!("only one of the DEM and the {what} has a CRS; they are taken to share it"));
        }
        Ok(overlay)
    }

    pub fn is_warped(&self) -> bool {
        self.shift.is_none()
    }

    /// Takes positions among the DEM's cells to positions among the layer's.
    fn locator(&self) -> Result<impl Fn(Point) -> Point + use<>> {
        let (onto, grid) = (self.onto, self.layer.grid);
        let convert = self.systems.as_ref().map(|(from, to)| from.converter(to)).transpose()?;
        let (crs, middle) = (self.layer.crs.clone(), grid.position(grid.centre())[0]);
        Ok(move |cell| {
            let position = convert.as_ref().map_or(onto.position(cell), |convert| convert(onto.position(cell)));
            grid.locate(crs.as_ref().map_or(position, |crs| crs.wrap(position, middle)))
        })
    }

    /// Where a lattice over the DEM's cell centres falls among the layer's cells.
    fn probes(&self) -> Result<Vec<Point>> {
        const STEPS: usize = 16;
        let (locate, [col, row]) = (self.locator()?, self.onto.centre());
        let share = |step: usize| 2.0 * step as f64 / STEPS as f64;
        Ok((0..=STEPS).flat_map(|i| (0..=STEPS).map(move |j| [col * share(i), row * share(j)])).map(locate).collect())
    }

    pub fn overlaps(&self) -> Result<bool> {
        Ok(self.under(extent(self.probes()?), 0.0).len() > 0)
    }

    /// Whether part of the DEM lies outside the layer.
    pub fn falls_short(&self) -> Result<bool> {
        Ok(self.probes()?.into_iter().any(|probe| self.under([probe; 2], 0.0).len() == 0))
    }

    /// The layer's cells that a box of its positions reaches into by more than `inset`.
    fn under(&self, [least, most]: [Point; 2], inset: f64) -> Window {
        let cell = |position: f64, absent: i64| {
            if position.is_finite() { (position.clamp(-9.0, 1e12) + 0.5).floor() as i64 } else { absent }
        };
        let window = Window::between(least.map(|v| cell(v + inset, 0)), most.map(|v| cell(v - inset, -1)));
        window.clipped(self.layer.grid.rows, self.layer.grid.cols)
    }

    /// The value under each cell's centre.
    pub fn at_centres(&self, window: Window) -> Result<Vec<f64>> {
        self.read(window, false)
    }

    /// The largest value that each cell overlaps, in any file, so that warping never understates an error; or a
    /// negative one, so that it is never hidden. NaN where the cell's centre has no value.
    pub fn largest(&self, window: Window) -> Result<Vec<f64>> {
        self.read(window, true)
    }

    fn read(&self, window: Window, whole_cells: bool) -> Result<Vec<f64>> {
        let worse = |a: f64, b: f64| if a.min(b) < 0.0 { a.min(b) } else { a.max(b) };
        let read_layer =
            |window| if whole_cells { self.layer.read_joining(window, worse) } else { self.layer.read(window) };
        if let Some([cols, rows]) = self.shift {
            return read_layer(Window { col: window.col + cols, row: window.row + rows, ..window });
        }
        let locate = self.locator()?;
        let lattice = Window { rows: window.rows + 1, cols: window.cols + 1, ..window };
        let corners: Vec<Point> = lattice.cells().map(|cell| locate(cell.map(|v| v as f64 - 0.5))).collect();
        let source = self.under(extent(corners.iter().copied()), 0.0);
        if source.len() > MOST_CELLS {
            if window.len() == 1 {
                let cause = "millions of its cells lie under one of the DEM's; coarsen it with gdalwarp -r max";
                return Err(Error::input(&self.layer.path, cause));
            }
            let mut values = vec![f64::NAN; window.len()];
            for half in window.halves() {
                let indices = half.cells().filter_map(|cell| window.index(cell));
                indices.zip(self.read(half, whole_cells)?).for_each(|(index, value)| values[index] = value);
            }
            return Ok(values);
        }
        let values = read_layer(source)?;
        let values_in = |part: Window| part.cells().filter_map(|cell| source.index(cell)).map(|index| values[index]);
        let value = |index: usize| {
            let first = index + index / window.cols;
            let quad = [first, first + 1, first + lattice.cols, first + lattice.cols + 1].map(|corner| corners[corner]);
            let centre = [0, 1].map(|axis| 0.25 * quad.iter().map(|corner| corner[axis]).sum::<f64>());
            let at_centre = values_in(self.under([centre; 2], 0.0)).next().unwrap_or(f64::NAN);
            if at_centre.is_nan() || !whole_cells {
                return at_centre;
            }
            values_in(self.under(extent(quad), 1e-6)).fold(at_centre, worse)
        };
        Ok((0..window.len()).map(value).collect())
    }
}
