//! Which of a DEM's cells are solved, and in what blocks.

use crate::error::{Error, Result};
use crate::survey::raster::mosaic::Mosaic;
use crate::survey::{Input, LONGEST_SIDE};
use crate::terrain::{Point, Window, extent};

/// The most cells along one side of a `--resolution` block.
const LARGEST_BLOCK: f64 = 1000.0;

/// The cells whose centres `--bbox` holds; on a rotated raster, the rectangle of cells round them.
pub(crate) fn cut(dem: &Mosaic, input: &Input) -> Result<Window> {
    let grid = &dem.grid;
    let mut area = grid.window();
    if let Some([west, south, east, north]) = input.bbox {
        let middle = [0.5 * (west + east), 0.0];
        let turns =
            dem.crs.as_ref().map_or(0.0, |crs| crs.wrap(middle, grid.position(grid.centre())[0])[0] - middle[0]);
        let corners = [[west, south], [west, north], [east, south], [east, north]];
        let [least, most] = extent(corners.map(|[x, y]| grid.locate([x + turns, y]).map(|v| v.clamp(-9.0, 1e12))));
        area = Window::between(least.map(|v| (v - 1e-6).ceil() as i64), most.map(|v| (v + 1e-6).floor() as i64));
        area = area.clipped(grid.rows, grid.cols);
        if area.len() == 0 {
            let [[west, south], [east, north]] = grid.bounds();
            let cause =
                format!("--bbox lies outside it; give the box in the DEM's CRS, within {west},{south},{east},{north}");
            return Err(Error::input(&dem.path, cause));
        }
    }
    if area.len() as u64 > input.max_cells || area.rows.max(area.cols) > LONGEST_SIDE {
        return Err(Error::input(
            &dem.path,
            format!(
                "it is too large: {} x {} cells, over the limit of {} cells or {LONGEST_SIDE} a side; \
             choose a part with --bbox, or raise --max-cells",
                area.cols, area.rows, input.max_cells
            ),
        ));
    }
    Ok(area)
}

/// The columns and rows of cells that `--resolution` joins into one.
pub(crate) fn block(input: &Input, metres: f64, cell_size: Point, warnings: &mut Vec<String>) -> Result<[usize; 2]> {
    let counts = cell_size.map(|size| (metres / size).round().max(1.0));
    let [width, height] = [0, 1].map(|axis| counts[axis] * cell_size[axis]);
    if counts.iter().any(|&count| count > LARGEST_BLOCK) {
        let cause = format!("--resolution {metres} would join more than {LARGEST_BLOCK} cells a side; lower it");
        return Err(Error::input(&input.dem, cause));
    }
    if [width, height].iter().any(|size| (size / metres - 1.0).abs() > 0.01) {
        warnings.push(format!(
            "--resolution {metres} is no whole number of cells, so cells are {width:.3} x {height:.3} m"
        ));
    }
    Ok(counts.map(|count| count as usize))
}
