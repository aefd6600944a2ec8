//! Files whose numbers are not plain heights in metres.

use gdal::{Dataset, DatasetOptions, GdalOpenFlags, Metadata};

use crate::support::raster::Raster;
use crate::support::{HEIGHTS, Row, Scratch, assert_same};

/// Hills as `dem.tif`, and their right towers.
pub struct Right {
    pub scratch: Scratch,
    pub dem: Raster,
    rows: Vec<Row>,
}

impl Right {
    pub fn new(dem: Raster) -> Self {
        let scratch = Scratch::new();
        dem.save(&scratch, "dem.tif");
        Self { rows: scratch.report("tiles dem.tif --error 0.5 --tile-size 8 --scenario guaranteed"), scratch, dem }
    }

    /// Checks that a survey gives the right towers, and returns its warnings.
    #[track_caller]
    pub fn read(&self, survey: &str) -> String {
        let line = format!("tiles {survey} --tile-size 8 --scenario guaranteed -o read.csv --overwrite");
        let warnings = self.scratch.run(&line).exits(0).stderr;
        let columns = ["x", "y", "ground_m", HEIGHTS[2], HEIGHTS[3]];
        assert_same(&self.scratch.csv("read.csv"), &self.rows, &columns, 5e-3);
        warnings
    }

    #[track_caller]
    pub fn reads_quietly(&self, survey: &str) {
        assert_eq!(self.read(survey), "", "{survey}");
    }

    #[track_caller]
    pub fn warns(&self, survey: &str, words: &[&str]) {
        self.scratch.run(&format!("tiles {survey} -o warned.csv --overwrite")).exits(0).says(&["warning"]).says(words);
    }

    #[track_caller]
    pub fn prepare(&self, lines: &str) {
        self.scratch.shell(&format!("set -e; {lines}")).exits(0);
    }
}

pub fn hills() -> Raster {
    let mut random = fastrand::Rng::with_seed(2);
    let hills = Raster::hills(15, 18, 2);
    Raster::new(15, 18, |row, col| hills.at(row, col) + (100.0 * random.f64()).round() / 128.0)
}

#[test]
fn units_are_read_wherever_they_are_declared() {
    let right = Right::new(hills());
    right.dem.map(|_, _, z| z / 0.3048).save(&right.scratch, "ft.tif");
    right.prepare(
        "gdal_translate -of AAIGrid ft.tif a.asc; gdal_translate -of EHdr -ot Float32 ft.tif b.flt; rm *.aux.xml
        printf 'Projection UTM\\nZone 11\\nDatum WGS84\\nUnits METERS\\nZunits FEET\\nParameters\\n' | tee a.prj b.prj c.prj
        zip a.zip a.asc a.prj
        gdal_translate -co PROFILE=BASELINE -co TFW=YES ft.tif c.tif; gdal_translate -co PROFILE=BASELINE -co TFW=YES ft.tif d.tif
        rm *.aux.xml; gdalsrsinfo -o wkt_esri --single-line EPSG:32611+8228 > d.prj
        gdal_translate -of VRT -a_srs '+proj=utm +zone=11 +datum=WGS84 +vunits=ft +type=crs' ft.tif e.vrt",
    );
    for file in ["a.asc", "b.flt", "a.zip", "c.tif", "d.tif", "e.vrt"] {
        right.reads_quietly(&format!("{file} --error 0.5"));
    }
    crate::support::archive::write_pipeline(&right.scratch, "c.tif", "");
    assert_eq!(crate::support::archive::solved(&right.scratch), "c");
    right.prepare("sed -i s/FEET/NO/ c.prj");
    assert_eq!(crate::support::archive::solved(&right.scratch), "c");
    right.prepare("echo nonsense > c.prj");
    right.warns("c.tif --error 0.5", &["c.prj", "no CRS"]);
}

#[test]
fn impossible_heights_earn_a_warning_whose_remedy_works() {
    let right = Right::new(hills().map(|row, col, z| if (row, col) == (4, 5) { f64::NAN } else { z }));
    right.dem.map(|_, _, z| 1000.0 * z).save(&right.scratch, "mm.tif");
    right.warns("mm.tif --error 0.5", &["no ground on Earth", "--z-unit"]);
    right.reads_quietly("mm.tif --error 0.5 --z-unit mm");
    for value in [-9999.0, 65535.0, -32768.0] {
        right.dem.map(|_, _, z| if z.is_nan() { value } else { z }).save(&right.scratch, "one.tif");
        right.warns("one.tif --error 0.5", &[&value.to_string(), "--nodata"]);
        right.reads_quietly(&format!("one.tif --error 0.5 --nodata {value}"));
    }
}

#[test]
fn pictures_are_not_taken_for_heights() {
    let right = Right::new(Raster::hills(15, 18, 2));
    right.prepare("gdaldem hillshade dem.tif shade.tif; gdal_translate -ot Byte dem.tif byte.tif");
    right.prepare("gdal_translate -b 1 -b 1 -b 1 -co PHOTOMETRIC=RGB byte.tif rgb.tif; ln -s dem.tif link.tif");
    right.warns("shade.tif --error 0.5", &["hillshade", "--z-unit"]);
    right.reads_quietly("byte.tif --error 0.5 --z-unit m");
    right.scratch.refuses("tiles rgb.tif --error 0.5 -o t.csv", &["colour picture", "--band"]);
    right.reads_quietly("rgb.tif --error 0.5 --band 2");
    for own in ["./dem.tif", "link.tif"] {
        right.scratch.refuses(&format!("tiles dem.tif --error {own} -o t.csv"), &["their own error"]);
    }
}

#[test]
fn a_band_can_be_picked_and_depths_turned_upright() {
    let right = Right::new(hills());
    right.dem.map(|_, _, z| -z).save(&right.scratch, "down.tif");
    right.dem.map(|_, _, _| 0.5).save(&right.scratch, "std.tif");
    right
        .prepare("gdalbuildvrt -separate all.vrt down.tif dem.tif std.tif; gdal_translate -b 1 -b 3 all.vrt depth.tif");
    right.warns("all.vrt --error-band 3", &["3 bands", "--band"]);
    right.reads_quietly("all.vrt --error-band 3 --band 2");
    right.scratch.refuses("tiles all.vrt --error 1 --band 4 -o t.csv", &["no band 4", "--band"]);
    {
        let options = DatasetOptions { open_flags: GdalOpenFlags::GDAL_OF_UPDATE, ..Default::default() };
        let dataset = Dataset::open_ex(right.scratch.path("depth.tif"), options).unwrap();
        (1..)
            .zip(["depth", "uncertainty"])
            .for_each(|(band, name)| dataset.rasterband(band).unwrap().set_description(name).unwrap());
    }
    right.warns("depth.tif", &["holds depths", "--z-axis down"]);
    right.reads_quietly("depth.tif --z-axis down");
    right.prepare("gdal_translate -a_scale -1 depth.tif negated.tif");
    right.reads_quietly("negated.tif");
}

#[test]
fn alpha_is_a_void_in_any_data_type() {
    let right = Right::new(Raster::hills(15, 18, 2).map(|row, col, z| if row + col < 7 { f64::NAN } else { z }));
    for kind in ["Float32", "Int16", "UInt16", "Float64"] {
        right.prepare(&format!("gdalwarp -ot {kind} -srcnodata nan -dstalpha -dstnodata None dem.tif {kind}.tif"));
        right.reads_quietly(&format!("{kind}.tif --error 0.5"));
    }
}
