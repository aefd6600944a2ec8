//! Squares of the real surveys.

use crate::support::Scratch;
use crate::support::raster::Raster;

/// `side` cells each way from a corner, moved to a plain place in UTM.
pub fn read(scratch: &Scratch, file: &str, [row, col]: [isize; 2], side: usize) -> Raster {
    let dataset = gdal::Dataset::open(scratch.path(&format!("data/{file}.tif"))).unwrap();
    let values = dataset.rasterband(1).unwrap().read_as::<f64>((col, row), (side, side), (side, side), None).unwrap();
    let cell = dataset.geo_transform().unwrap()[1];
    Raster {
        transform: [500_000.0, cell, 0.0, 4e6, 0.0, -cell],
        ..Raster::new(side, side, |row, col| values[(row, col)])
    }
}

/// A square reflected in its borders until it has this size.
pub fn mirrored(square: &Raster, rows: usize, cols: usize) -> Raster {
    let side = square.rows;
    let reflected = |index: usize| if index % (2 * side) < side { index % side } else { side - 1 - index % side };
    Raster {
        transform: square.transform,
        ..Raster::new(rows, cols, |row, col| square.at(reflected(row), reflected(col)))
    }
}
