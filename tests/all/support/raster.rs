//! Test rasters, written through GDAL.

use gdal::DriverManager;
use gdal::raster::Buffer;
use gdal::spatial_ref::SpatialRef;

use super::Scratch;

#[derive(Clone)]
pub struct Raster {
    pub rows: usize,
    pub cols: usize,
    pub values: Vec<f64>,
    pub transform: [f64; 6],
    /// Empty for none.
    pub crs: &'static str,
    pub nodata: Option<f64>,
    pub unit: &'static str,
}

impl Raster {
    /// Cells of 10 m in UTM zone 11N, from a function of row and column.
    pub fn new(rows: usize, cols: usize, mut value: impl FnMut(usize, usize) -> f64) -> Self {
        let values = (0..rows * cols).map(|index| value(index / cols, index % cols)).collect();
        Self {
            rows,
            cols,
            values,
            transform: [500_000.0, 10.0, 0.0, 4_000_000.0, 0.0, -10.0],
            crs: "EPSG:32611",
            nodata: None,
            unit: "",
        }
    }

    /// Rough hills in whole metres, which every format stores exactly.
    pub fn hills(rows: usize, cols: usize, seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        Self::new(rows, cols, |row, col| {
            (200.0 + 30.0 * (row as f64 / 3.0).sin() * (col as f64 / 4.0).cos() + 9.0 * random.f64()).round()
        })
    }

    /// A raster that the binary wrote, with nodata as NaN.
    pub fn load(scratch: &Scratch, name: &str) -> Self {
        Self::load_band(scratch, name, 1)
    }

    pub fn load_band(scratch: &Scratch, name: &str, band: usize) -> Self {
        let dataset = gdal::Dataset::open(scratch.path(name)).unwrap();
        let (band, (cols, rows)) = (dataset.rasterband(band).unwrap(), dataset.raster_size());
        let (values, nodata) = (band.read_band_as::<f64>().unwrap(), band.no_data_value());
        let value = |row, col| Some(values[(row, col)]).filter(|&value| Some(value) != nodata).unwrap_or(f64::NAN);
        Self { transform: dataset.geo_transform().unwrap(), ..Self::new(rows, cols, value) }
    }

    /// A grid of a known case: null is a void, and cells are 4 m.
    pub fn of_case(grid: &serde_json::Value) -> Self {
        let (rows, cols) = (grid.as_array().unwrap().len(), grid[0].as_array().unwrap().len());
        let values = Self::new(rows, cols, |row, col| grid[row][col].as_f64().unwrap_or(f64::NAN));
        Self { transform: [500_000.0, 4.0, 0.0, 4e6, 0.0, -4.0], ..values }
    }

    /// A cell's centre, as `X,Y`.
    pub fn centre(&self, row: usize, col: usize) -> String {
        let [x, width, _, y, _, height] = self.transform;
        format!("{},{}", x + width * (col as f64 + 0.5), y + height * (row as f64 + 0.5))
    }

    #[track_caller]
    pub fn assert_near(&self, expected: &[f64], tolerance: f64) {
        assert_eq!(self.values.len(), expected.len());
        for (cell, (own, expected)) in self.values.iter().zip(expected).enumerate() {
            assert!(
                (own - expected).abs() <= tolerance || own.is_nan() && expected.is_nan(),
                "cell {cell}: {own} for {expected}"
            );
        }
    }

    pub fn at(&self, row: usize, col: usize) -> f64 {
        self.values[row * self.cols + col]
    }

    /// The same grid, with values from the row, the column and the old value.
    pub fn map(&self, value: impl Fn(usize, usize, f64) -> f64) -> Self {
        Self {
            values: Self::new(self.rows, self.cols, |row, col| value(row, col, self.at(row, col))).values,
            ..self.clone()
        }
    }

    /// The values from the first to the last row and column.
    pub fn part(&self, rows: [usize; 2], cols: [usize; 2]) -> Self {
        Self::new(rows[1] - rows[0] + 1, cols[1] - cols[0] + 1, |row, col| self.at(rows[0] + row, cols[0] + col))
    }

    pub fn intervals(&self, error: f64) -> (Vec<f64>, Vec<f64>) {
        self.values.iter().map(|z| (z - error, z + error)).unzip()
    }

    pub fn save(&self, scratch: &Scratch, name: &str) {
        scratch.write(name, "");
        let driver = DriverManager::get_driver_by_name("GTiff").unwrap();
        let mut dataset = driver.create_with_band_type::<f64, _>(scratch.path(name), self.cols, self.rows, 1).unwrap();
        dataset.set_geo_transform(&self.transform).unwrap();
        if !self.crs.is_empty() {
            dataset.set_spatial_ref(&SpatialRef::from_definition(self.crs).unwrap()).unwrap();
        }
        let (mut band, size) = (dataset.rasterband(1).unwrap(), (self.cols, self.rows));
        if self.nodata.is_some() {
            band.set_no_data_value(self.nodata).unwrap();
        }
        if !self.unit.is_empty() {
            let unit = std::ffi::CString::new(self.unit).unwrap();
            // SAFETY: the band and the text outlive the call.
            unsafe { gdal_sys::GDALSetRasterUnitType(band.c_rasterband(), unit.as_ptr()) };
        }
        band.write((0, 0), size, &mut Buffer::new(size, self.values.clone())).unwrap();
    }
}
