//! A second raster, such as the error or a site mask, read on the DEM's grid.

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

/// Some of the layer's own cells.
struct Source {
    window: Window,
    values: Vec<f64>,
}

impl Source {
    fn at(&self, cell: [i64; 2]) -> f64 {
        self.window.index(cell).map_or(f64::NAN, |index| self.values[index])
    }

    fn bilinear(&self, position: Point) -> f64 {
        let corner = position.map(|v| v.floor() as i64);
        let weighted = Window::between(corner, corner.map(|v| v.saturating_add(1))).cells().map(|cell| {
            let weight: f64 = [0, 1].map(|axis| 1.0 - (position[axis] - cell[axis] as f64).abs()).iter().product();
            if weight < 1e-9 { 0.0 } else { weight * self.at(cell) }
        });
        weighted.sum()
    }
}

fn centre_of(quad: [Point; 4]) -> Point {
    [0, 1].map(|axis| 0.25 * quad.iter().map(|corner| corner[axis]).sum::<f64>())
}

impl Overlay {
    /// `what` names the layer's role in messages.
    pub fn new(layer: Mosaic, onto: Grid, dem: &Mosaic, what: &str, warnings: &mut Vec<String>) -> Result<Self> {
        let systems = dem.crs.clone().zip(layer.crs.clone());
        systems.iter().try_for_each(|(own, other)| own.check_download(other, &onto))?;
        let mut overlay = Self { layer, onto, systems, shift: None };
        let layer = &mut overlay.layer;
        warnings.append(&mut layer.warnings);
        if layer.first().stored.is_georeferenced != dem.first().stored.is_georeferenced {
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

    /// The DEM's cells that the layer may overlap.
    pub fn reach(&self) -> Result<Window> {
        let (whole, own) = (self.onto.window(), self.layer.grid);
        if let Some([cols, rows]) = self.shift {
            return Ok(Window { col: -cols, row: -rows, ..own.window() }.meet(whole));
        }
        if !self.overlaps()? {
            return Ok(Window::whole(0, 0));
        }
        if self.systems.as_ref().is_some_and(|(dem, layer)| !dem.is_same(layer) || dem.full_turn().is_some()) {
            return Ok(whole);
        }
        let [least, most] = extent(own.corners().map(|corner| self.onto.locate(own.position(corner))));
        Ok(Window::between(least.map(|v| v.round() as i64), most.map(|v| v.round() as i64)).meet(whole))
    }

    /// The same, but no more than the rectangle round its outline where it is in another CRS.
    pub fn reach_closely(&self) -> Result<Window> {
        let (reach, own) = (self.reach()?, self.layer.grid);
        let Some((dem, layer)) = self.systems.as_ref().filter(|_| self.is_warped()) else { return Ok(reach) };
        let (convert, middle) = (layer.converter(dem)?, self.onto.position(self.onto.centre())[0]);
        let corners = own.corners().map(|corner| self.onto.locate(dem.wrap(convert(own.position(corner)), middle)));
        let [least, most] = extent(corners);
        let outline = Window::between(least.map(|v| v.max(-1.0) as i64), most.map(|v| v.min(1e9) as i64));
        Ok(if corners.as_flattened().iter().all(|v| v.is_finite()) { outline.grown([1, 1]).meet(reach) } else { reach })
    }

    /// The mean of the layer's bilinear surface over each cell, or its value at the centre where the layer is no finer. NaN where
    /// any of that is void.
    pub fn smooth_mean(&self, window: Window) -> Result<Vec<f64>> {
        const MOST_PER_SIDE: f64 = 16.0;
        let warped = |_, [corner, east, south, _]: [Point; 4], source: &Source| {
            let sides = [east, south].map(|end| [end[0] - corner[0], end[1] - corner[1]]);
            let [cols, rows] = sides.map(|[x, y]| x.hypot(y).round().clamp(1.0, MOST_PER_SIDE) as usize);
            let value = |point: [i64; 2]| {
                let [along, down] = [(point[0] as f64 + 0.5) / cols as f64, (point[1] as f64 + 0.5) / rows as f64];
                source.bilinear([0, 1].map(|axis| corner[axis] + along * sides[0][axis] + down * sides[1][axis]))
            };
            Window::whole(rows, cols).cells().map(value).sum::<f64>() / (cols * rows).max(1) as f64
        };
        self.read(window, later_unless_void, |_, value| value, warped)
    }

    /// Whether its cells are a good deal larger than the DEM's.
    pub fn is_coarser(&self) -> Result<bool> {
        let (locate, [col, row]) = (self.locator()?, self.onto.centre());
        let [[x0, y0], [x1, y1]] = [[col, row], [col + 1.0, row + 1.0]].map(locate);
        Ok((x1 - x0).hypot(y1 - y0) < 1.0)
    }

    /// The value under each cell's centre.
    pub fn at_centres(&self, window: Window) -> Result<Vec<f64>> {
        self.read(window, later_unless_void, |_, value| value, |_, quad, source| self.at_centre(quad, source))
    }

    /// The mean of the values whose centres lie in each cell, so that none of a finer layer is passed over; or else the one under
    /// the cell's centre. A void among them counts as 0, and a negative value is never hidden.
    pub fn mean(&self, window: Window) -> Result<Vec<f64>> {
        let warped = |_, quad, source: &Source| {
            let under = self.under(extent(quad), 0.5);
            let values = || under.cells().map(|cell| source.at(cell)).filter(|value| !value.is_nan());
            match values().reduce(f64::min) {
                Some(least) if least < 0.0 => least,
                Some(_) if under.len() > 1 => values().sum::<f64>() / under.len() as f64,
                _ => self.at_centre(quad, source),
            }
        };
        self.read(window, later_unless_void, |_, value| value, warped)
    }

    /// The largest value that each cell overlaps, in any file, so that warping never understates an error; or a
    /// negative one, so that it is never hidden. NaN where the cell's centre has no value.
    pub fn largest(&self, window: Window) -> Result<Vec<f64>> {
        let worse = |a: f64, b: f64| if a.min(b) < 0.0 { a.min(b) } else { a.max(b) };
        let warped = |_, quad, source: &Source| match self.at_centre(quad, source) {
            void if void.is_nan() => void,
            own => self.under(extent(quad), 1e-6).cells().map(|cell| source.at(cell)).fold(own, worse),
        };
        self.read(window, worse, |_, value| value, warped)
    }

    /// The most that `measure` makes of any value that each cell overlaps, given the cell and how far from its centre that value
    /// lies, in cells. NaN where there is none.
    pub fn tallest(&self, window: Window, measure: impl Fn([i64; 2], Point, f64) -> f64) -> Result<Vec<f64>> {
        let warped = |cell, quad: [Point; 4], source: &Source| {
            let [east, south] = [1, 2].map(|corner| [0, 1].map(|axis| quad[corner][axis] - quad[0][axis]));
            let own = Grid { origin: centre_of(quad), col_step: east, row_step: south, rows: 1, cols: 1 };
            let values = self.under(extent(quad), 1e-6).cells().map(|under| (under, source.at(under)));
            let known = values.filter(|(_, value)| !value.is_nan());
            known
                .map(|(under, value)| measure(cell, own.locate(under.map(|v| v as f64)), value))
                .fold(f64::NAN, f64::max)
        };
        self.read(window, f64::max, |cell, value| measure(cell, [0.0; 2], value), warped)
    }

    fn at_centre(&self, quad: [Point; 4], source: &Source) -> f64 {
        self.under([centre_of(quad); 2], 0.0).cells().next().map_or(f64::NAN, |cell| source.at(cell))
    }

    /// `join` decides where files overlap. A cell's value comes from `aligned`, given the layer's; or else from `warped`, given
    /// its corners among the layer's cells.
    fn read(
        &self,
        window: Window,
        join: impl Fn(f64, f64) -> f64 + Copy,
        aligned: impl Fn([i64; 2], f64) -> f64,
        warped: impl Fn([i64; 2], [Point; 4], &Source) -> f64,
    ) -> Result<Vec<f64>> {
        if let Some([cols, rows]) = self.shift {
            let mut values =
                self.layer.read_joining(Window { col: window.col + cols, row: window.row + rows, ..window }, join)?;
            for (row, values) in (window.row..).zip(values.chunks_mut(window.cols.max(1))) {
                (window.col..).zip(values).for_each(|(col, value)| *value = aligned([col, row], *value));
            }
            return Ok(values);
        }
        let (locate, mut values, mut waiting) = (self.locator()?, vec![f64::NAN; window.len()], vec![window]);
        while let Some(part) = waiting.pop() {
            let lattice = Window { rows: part.rows + 1, cols: part.cols + 1, ..part };
            let corners: Vec<Point> = lattice.cells().map(|cell| locate(cell.map(|v| v as f64 - 0.5))).collect();
            let under = self.under(extent(corners.iter().copied()), 0.0);
            if under.len() > MOST_CELLS && part.len() == 1 {
                let cause = "millions of its cells lie under one of the DEM's; coarsen it with gdalwarp -r max";
                return Err(Error::input(&self.layer.path, cause));
            } else if under.len() > MOST_CELLS {
                waiting.extend(part.halves());
                continue;
            }
            let source = Source { window: under, values: self.layer.read_joining(under, join)? };
            for (number, cell) in part.cells().enumerate() {
                let first = number + number / part.cols;
                let quad =
                    [first, first + 1, first + lattice.cols, first + lattice.cols + 1].map(|corner| corners[corner]);
                values[window.index(cell).unwrap_or_default()] = warped(cell, quad, &source);
            }
        }
        Ok(values)
    }
}

/// Where files overlap, the later one's value stands.
fn later_unless_void(earlier: f64, later: f64) -> f64 {
    if later.is_nan() { earlier } else { later }
}
