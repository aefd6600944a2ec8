//! What holds of a file holds behind a VRT or in an archive.

use crate::meaning::{Right, hills};
use crate::support::raster::Raster;

#[test]
fn a_mosaic_has_the_unit_of_its_sources() {
    let right = Right::new(hills());
    let feet = right.dem.map(|_, _, z| z / 0.3048);
    for (crs, unit) in [("EPSG:32611+8228", ""), ("EPSG:32611", "ft")] {
        for (name, col) in [("w.tif", 0), ("e.tif", 9)] {
            let transform = [500_000.0 + 10.0 * col as f64, 10.0, 0.0, 4e6, 0.0, -10.0];
            Raster { crs, unit, transform, ..feet.part([0, 14], [col, col + 8]) }.save(&right.scratch, name);
        }
        right.prepare("gdalbuildvrt -a_srs EPSG:32611 m.vrt w.tif e.tif; gdalbuildvrt nested.vrt m.vrt");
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
    right.prepare(
        "gdalbuildvrt outer.vrt m.vrt; gdal_translate -of VRT outer.vrt copy.vrt; gdalwarp -of VRT m.vrt warped.vrt
        gdalbuildvrt -hidenodata -vrtnodata 0 hidden.vrt w.tif e.tif",
    );
    for name in ["m", "outer", "copy", "warped", "hidden"] {
        right.reads_quietly(&format!("{name}.vrt --error 0.5"));
    }
}

#[test]
fn a_source_is_checked_like_any_file() {
    let right = Right::new(hills());
    right.prepare(
        "gdal_translate -of ENVI dem.tif cut.dat; gdalbuildvrt envi.vrt dem.tif cut.dat; truncate -s -80 cut.dat; zip envi.zip cut.*
        gdal_translate -of AAIGrid dem.tif na.asc; gdalbuildvrt na.vrt na.asc; sed -i '9s/[0-9.]*$/NA/' na.asc
        gdal_create -outsize 12000 12000 -ot Float32 -co TILED=YES -co BLOCKXSIZE=12000 -co BLOCKYSIZE=12000 -co COMPRESS=DEFLATE \
            -co SPARSE_OK=YES -a_ullr 0 12000 12000 0 block.tif; gdalbuildvrt block.vrt block.tif
        gdal_translate -of PCRaster -ot Float32 -outsize 180 150 dem.tif x.map; gdal_translate -ot Float32 -outsize 180 150 dem.tif x.pix
        truncate -s 100000 x.map x.pix
        gdalbuildvrt own.vrt dem.tif; sed -i s/dem.tif/own.vrt/ own.vrt",
    );
    for (file, words) in [
        ("envi.vrt", &["cut.dat", "truncated"][..]),
        ("envi.zip", &["truncated"]),
        ("na.vrt", &["na.asc", "their folder"]),
        ("block.vrt", &["block.tif", "512 MB"]),
        ("x.map", &["truncated"]),
        ("x.pix", &["truncated"]),
        ("own.vrt", &["own.vrt"]),
    ] {
        right.scratch.refuses(&format!("tiles {file} --error 1 -o t.csv"), words);
    }
}
