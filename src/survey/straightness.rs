//! Sight lines are drawn straight on the grid, and measured by its scale at one place. This says when that is not true enough.

use super::crs::ruler::{TRUE_TO_SCALE, TrueLine};
use super::{Crs, Survey};
use crate::error::Result;
use crate::terrain::{Point, Window};

/// A line between two positions among the cells.
#[derive(Clone, Copy)]
pub(crate) struct Sight {
    pub ends: [Point; 2],
    /// Where the scale is taken.
    pub measured_at: Point,
}

impl Sight {
    pub fn measured_midway(ends: [Point; 2]) -> Self {
        Self { ends, measured_at: [0, 1].map(|axis| ends[0][axis].midpoint(ends[1][axis])) }
    }

    /// The sides and diagonals of a window, measured at its centre.
    pub fn across(window: Window) -> [Self; 6] {
        let [west, north] = [window.col as f64, window.row as f64];
        let [east, south] = [west + (window.cols - 1) as f64, north + (window.rows - 1) as f64];
        let corners = [[west, north], [east, north], [east, south], [west, south]];
        let measured_at = [west.midpoint(east), north.midpoint(south)];
        [[0, 1], [1, 2], [2, 3], [3, 0], [0, 2], [1, 3]]
            .map(|ends| Self { ends: ends.map(|end| corners[end]), measured_at })
    }
}

impl Survey {
    /// The longest sights from a cell in each direction: towards the edges and corners of the grid, as far as the range.
    pub fn sights_from(&self, cell: Point, range: Option<f64>) -> Result<Vec<Sight>> {
        const DIRECTIONS: usize = 16;
        let (metric, last) = (self.metric(cell)?, [self.grid().cols, self.grid().rows].map(|count| (count - 1) as f64));
        let size = metric.cell_size();
        let compass = (0..DIRECTIONS).map(|step| (std::f64::consts::TAU * step as f64 / DIRECTIONS as f64).sin_cos());
        let compass = compass.map(|(south, east)| [east / size[0], south / size[1]]);
        let corners =
            [[0.0, 0.0], [last[0], 0.0], [0.0, last[1]], last].map(|[col, row]| [col - cell[0], row - cell[1]]);
        let sight = |run: Point| {
            let room =
                |axis: usize| (if run[axis] < 0.0 { cell[axis] } else { last[axis] - cell[axis] }) / run[axis].abs();
            let share = room(0).min(room(1)).min(range.unwrap_or(f64::INFINITY) / metric.metres(run));
            Sight { ends: [cell, [0, 1].map(|axis| cell[axis] + share * run[axis])], measured_at: cell }
        };
        Ok(compass.chain(corners).map(sight).collect())
    }

    /// Whether its rows and columns meet at another angle than a right one, on the ground.
    pub fn is_sheared(&self) -> bool {
        let shear = |corner| self.metric(corner).map(|metric| metric.dot([1.0, 0.0], [0.0, 1.0]) / metric.cell_area());
        self.grid().corners().into_iter().any(|corner| !shear(corner).is_ok_and(|shear| shear.abs() < 1e-4))
    }

    /// A warning, if some of `sights` stray by over a cell or are not true to scale.
    pub fn doubt_sights(&self, sights: impl IntoIterator<Item = Sight>) -> Result<Option<String>> {
        let (mut stray, mut mismeasured, mut places) = (0.0f64, 0.0f64, Vec::new());
        for Sight { ends, measured_at } in sights {
            let run = [0, 1].map(|axis| ends[1][axis] - ends[0][axis]);
            let (cells, metric) = (run[0].hypot(run[1]), self.metric(measured_at)?);
            if cells >= 1.0
                && let Some(TrueLine { metres, stray: own }) = self.ruler.true_line(self.grid(), ends)?
            {
                let cell_width = metric.cell_area() * cells / metric.metres(run);
                stray = stray.max(own / cell_width);
                mismeasured = mismeasured.max((metric.metres(run) / metres - 1.0).abs());
                places.push(measured_at);
            }
        }
        let faults = [
            (stray > 1.0).then(|| format!("stray up to {stray:.1} cells from the true ones")),
            // Rounded, or a grid that is just taken at its word would be doubted.
            (mismeasured > TRUE_TO_SCALE + 5e-5)
                .then(|| format!("are out by up to {:.2}% in length", 100.0 * mismeasured)),
        ];
        let faults = Vec::from_iter(faults.into_iter().flatten()).join(", and ");
        let Some(crs) = self.description.crs.as_ref().filter(|_| !faults.is_empty()) else { return Ok(None) };
        let centre = [0, 1].map(|axis| places.iter().map(|place| place[axis]).sum::<f64>() / places.len() as f64);
        let remedy = self
            .warp_command(crs, centre)
            .map_or("a local projection".into(), |command| format!("a local projection: {command}"));
        Ok(Some(format!(
            "on this grid, the longest sight lines {faults}; keep them shorter, or put the survey on {remedy}"
        )))
    }

    /// Onto an azimuthal equidistant projection. `None` where PROJ cannot say where `centre` is.
    fn warp_command(&self, crs: &Crs, centre: Point) -> Option<String> {
        let [lon, lat] = crs.converter(&Crs::wgs84().ok()?).ok()?(self.grid().position(centre));
        let target = format!("+proj=aeqd +lat_0={lat:.4} +lon_0={lon:.4} +datum=WGS84");
        let is_one_raster = self.dem.path.is_file() && !self.store.is_cloud(&self.dem.path);
        let dem = self.dem.path.to_str().filter(|_| is_one_raster).unwrap_or("SURVEY_AS_ONE_RASTER");
        let dem = if dem.starts_with('-') { format!("./{dem}") } else { dem.into() };
        let source = self.given_crs.iter().flat_map(|given| ["-s_srs", given]);
        let rest = [
            "-t_srs",
            &target,
            "-novshiftgrid",
            "-r",
            "bilinear",
            "-ot",
            "Float32",
            "-dstnodata",
            "nan",
            &dem,
            "local.tif",
        ];
        shlex::try_join(["gdalwarp"].into_iter().chain(source).chain(rest)).ok()
    }
}
