//! What holds of a file holds behind a VRT or in an archive.

use crate::meaning::{Right, hills};
use crate::support::raster::Raster;

const HALVES: &str = "gdal_translate -srcwin 0 0 9 15 $f w.tif; gdal_translate -srcwin 9 0 9 15 $f e.tif";

#[test]
fn a_mosaic_has_the_unit_of_its_sources() {
    let right = Right::new(hills());
    let feet = right.dem.map(|_, _, z| z / 0.3048);
    Raster { unit: "ft", ..feet.clone() }.save(&right.scratch, "band.tif");
    Raster { crs: "EPSG:32611+8228", ..feet }.save(&right.scratch, "vertical.tif");
    for file in ["vertical.tif", "band.tif"] {
        right.prepare(&format!(
            "f={file}; {HALVES}; gdalbuildvrt -a_srs EPSG:32611 m.vrt w.tif e.tif; gdalbuildvrt nested.vrt m.vrt"
        ));
        right.reads_quietly("m.vrt --error 0.5");
        right.reads_quietly("nested.vrt --error 0.5");
    }
    right.prepare("gdal_translate -of VRT -scale 0 1 0 0.3048 m.vrt metres.vrt");
    right.reads_quietly("metres.vrt --error 0.5");
    right.prepare("gdal_translate -srcwin 9 0 9 15 dem.tif e.tif");
    for file in ["m.vrt", "nested.vrt"] {
        right.scratch.refuses(&format!("tiles {file} --error 1 -o t.csv"), &["e.tif", "metres", "w.tif", "feet"]);
    }
}

#[test]
fn ground_that_no_source_fills_is_void() {
    let right = Right::new(hills().map(|row, col, z| if row > 6 && col > 8 { f64::NAN } else { z }));
    right.prepare("gdal_translate -srcwin 0 0 9 15 dem.tif w.tif; gdal_translate -srcwin 9 0 9 7 dem.tif e.tif; gdalbuildvrt m.vrt w.tif e.tif");
    right.reads_quietly("m.vrt --error 0.5");
}

#[test]
fn a_source_is_checked_like_any_file() {
    let right = Right::new(hills());
    right.prepare(
        "gdal_translate -of ENVI dem.tif cut.dat; gdalbuildvrt envi.vrt dem.tif cut.dat; truncate -s -80 cut.dat; zip envi.zip cut.*
        gdal_translate -of AAIGrid dem.tif na.asc; gdalbuildvrt na.vrt na.asc; sed -i '9s/[0-9.]*$/NA/' na.asc
        gdal_create -outsize 12000 12000 -ot Float32 -co TILED=YES -co BLOCKXSIZE=12000 -co BLOCKYSIZE=12000 -co COMPRESS=DEFLATE \
            -co SPARSE_OK=YES -a_ullr 0 12000 12000 0 block.tif; gdalbuildvrt block.vrt block.tif
        gdalbuildvrt own.vrt dem.tif; sed -i s/dem.tif/own.vrt/ own.vrt",
    );
    for (file, words) in [
        ("envi.vrt", &["cut.dat", "truncated"][..]),
        ("envi.zip", &["truncated"]),
        ("na.vrt", &["na.asc", "their folder"]),
        ("block.vrt", &["block.tif", "512 MB"]),
        ("own.vrt", &["own.vrt"]),
    ] {
        right.scratch.refuses(&format!("tiles {file} --error 1 -o t.csv"), words);
    }
}
