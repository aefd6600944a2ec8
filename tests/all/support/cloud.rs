//! Test clouds, written by `las`, and the two bands that `grid` makes of them.

use las::point::{Classification, Format};
use las::{Builder, Point, Transform, Vector, Vlr, Writer};

use super::Scratch;
use super::raster::Raster;

pub const WEST: f64 = 500_000.0;
pub const SOUTH: f64 = 4_000_000.0;

#[derive(Clone)]
pub struct Cloud {
    pub points: Vec<Point>,
    pub minor_version: u8,
    pub format: u8,
    pub offset: [f64; 3],
    pub records: Vec<Vlr>,
    pub extended_records: Vec<Vlr>,
}

pub fn record(record_id: u16, data: Vec<u8>) -> Vlr {
    Vlr { user_id: "LASF_Projection".into(), record_id, description: String::new(), data }
}

/// GeoTIFF keys, each with its value.
pub fn keys(keys: &[[u16; 2]]) -> Vlr {
    let words =
        [1, 1, 0, keys.len() as u16].into_iter().chain(keys.iter().flat_map(|&[key, value]| [key, 0, 1, value]));
    record(34735, words.flat_map(u16::to_le_bytes).collect())
}

pub fn wkt(definition: &str) -> Vlr {
    record(2112, gdal::spatial_ref::SpatialRef::from_definition(definition).unwrap().to_wkt().unwrap().into())
}

pub fn point(x: f64, y: f64, z: f64, class: u8) -> Point {
    Point { x, y, z, classification: Classification::new(class).unwrap(), ..Point::default() }
}

pub fn rolling(x: f64, y: f64) -> f64 {
    300.0 + 4.0 * (x / 9.0).sin() * (y / 7.0).cos() + 0.05 * x
}

impl Cloud {
    /// Four ground points a square metre in UTM zone 11N, with heights from the metres east and north of the corner.
    pub fn scattered(width: f64, height: f64, mut ground: impl FnMut(f64, f64) -> f64) -> Self {
        let mut random = fastrand::Rng::with_seed(7);
        let mut one = || {
            let [x, y] = [width, height].map(|side| (1000.0 * side * random.f64()).round() / 1000.0);
            point(WEST + x, SOUTH + y, (1000.0 * ground(x, y)).round() / 1000.0, 2)
        };
        Self {
            points: (0..(4.0 * width * height) as usize).map(|_| one()).collect(),
            minor_version: 2,
            format: 0,
            offset: [WEST, SOUTH, 0.0],
            records: vec![keys(&[[3072, 32611]])],
            extended_records: Vec::new(),
        }
    }

    /// The points that `keeps` takes, by their metres east and north of the corner.
    pub fn only(&self, keeps: impl Fn(f64, f64) -> bool) -> Self {
        let points = self.points.iter().filter(|point| keeps(point.x - WEST, point.y - SOUTH)).cloned().collect();
        Self { points, ..self.clone() }
    }

    /// Compressed if its name ends in `.laz`.
    pub fn writer(&self, scratch: &Scratch, name: &str) -> Writer<std::io::BufWriter<std::fs::File>> {
        let mut builder = Builder::from((1, self.minor_version));
        builder.point_format = Format::new(self.format).unwrap();
        let [x, y, z] = self.offset.map(|offset| Transform { scale: 0.001, offset });
        (builder.transforms, builder.vlrs, builder.evlrs) =
            (Vector { x, y, z }, self.records.clone(), self.extended_records.clone());
        scratch.write(name, "");
        Writer::from_path(scratch.path(name), builder.into_header().unwrap()).unwrap()
    }

    pub fn save(&self, scratch: &Scratch, name: &str) {
        let (mut writer, format) = (self.writer(scratch, name), Format::new(self.format).unwrap());
        for point in &self.points {
            let (gps_time, color) = (format.has_gps_time.then_some(0.0), format.has_color.then(Default::default));
            writer.write_point(Point { gps_time, color, ..point.clone() }).unwrap();
        }
        writer.close().unwrap();
    }
}

pub struct Bands {
    pub heights: Raster,
    pub sigmas: Raster,
}

impl Bands {
    pub fn load(scratch: &Scratch, name: &str) -> Self {
        Self { heights: Raster::load(scratch, name), sigmas: Raster::load_band(scratch, name, 2) }
    }

    /// Runs `grid`, which must succeed and say `words`.
    #[track_caller]
    pub fn of(scratch: &Scratch, args: &str, words: &[&str]) -> Self {
        scratch.run(&format!("grid {args} -o gridded.tif --overwrite")).exits(0).says(words);
        Self::load(scratch, "gridded.tif")
    }

    #[track_caller]
    pub fn assert_same(&self, other: &Self) {
        assert_eq!((self.heights.transform, self.heights.cols), (other.heights.transform, other.heights.cols));
        self.heights.assert_near(&other.heights.values, 0.0);
        self.sigmas.assert_near(&other.sigmas.values, 0.0);
    }

    /// The height and σ on the solvers' triangles; NaN off them.
    pub fn at(&self, x: f64, y: f64) -> [f64; 2] {
        let [west, width, _, north, _, height] = self.heights.transform;
        let (x, y) = ((x - west) / width - 0.5, (y - north) / height - 0.5);
        if x.min(y) < 0.0 || x >= (self.heights.cols - 1) as f64 || y >= (self.heights.rows - 1) as f64 {
            return [f64::NAN; 2];
        }
        let (col, row, east, south) = (x as usize, y as usize, x.fract(), y.fract());
        [&self.heights, &self.sigmas].map(|band| {
            let (first, last) = (band.at(row, col), band.at(row + 1, col + 1));
            match east > south {
                true => first + east * (band.at(row, col + 1) - first) + south * (last - band.at(row, col + 1)),
                false => first + south * (band.at(row + 1, col) - first) + east * (last - band.at(row + 1, col)),
            }
        })
    }

    /// Of the points on the triangles: the percentage within 1.96σ, and the root mean square of σ over that of their errors.
    pub fn calibration(&self, held_out: &[Point], metres_per_unit: f64) -> [f64; 2] {
        let judge = |point: &Point| {
            let [height, sigma] = self.at(point.x, point.y);
            (!height.is_nan()).then_some([(point.z * metres_per_unit - height).abs(), sigma])
        };
        let judged = Vec::from_iter(held_out.iter().filter_map(judge));
        assert!(
            judged.len() as f64 > 0.85 * held_out.len() as f64,
            "{} of {} are on ground",
            judged.len(),
            held_out.len()
        );
        let within = judged.iter().filter(|[error, sigma]| *error <= 1.96 * sigma).count();
        let [errors, sigmas] = [0, 1].map(|part| judged.iter().map(|pair| pair[part].powi(2)).sum::<f64>());
        [100.0 * within as f64 / judged.len() as f64, (sigmas / errors).sqrt()]
    }
}
