//! What adjacent files must agree on, and what counts where they overlap.

use crate::meaning::{Right, hills};
use crate::support::Scratch;
use crate::support::raster::Raster;

const HALVES: &str = "mkdir -p km; gdal_translate -srcwin 0 0 9 15 $west dem.tif km/w.tif; gdal_translate -srcwin 9 0 9 15 $east dem.tif";

#[test]
fn tiles_must_share_a_vertical_datum_if_they_declare_one() {
    let right = Right::new(hills());
    let deliver = |west: &str, east: &str| {
        right.prepare(&format!("west='-a_srs {west}' east='-a_srs {east}'; {HALVES} km/e.tif; gdalbuildvrt -allow_projection_difference m.vrt km/*.tif"));
    };
    deliver("EPSG:32611+5703", "EPSG:32611");
    right.reads_quietly("km --error 0.5");
    for (east, words) in [("EPSG:32611+3855", "EGM2008"), ("EPSG:32611+6357", "depths below")] {
        deliver("EPSG:32611+5703", east);
        for survey in ["km", "m.vrt"] {
            right.scratch.refuses(&format!("info {survey} --error 0"), &["w.tif", "e.tif", "1988", words]);
        }
    }
    deliver("EPSG:32611+5703", "EPSG:32612+3855");
    right.reads_quietly("km --error 0.5 --src-crs EPSG:32611+5703");
}

#[test]
fn a_crs_is_the_same_whatever_the_order_of_its_axes() {
    for crs in ["EPSG:3006", "EPSG:2193", "EPSG:31467"] {
        let right = Right::new(Raster { crs, ..hills() });
        right.prepare(&format!("east='-of AAIGrid'; {HALVES} km/e.asc; rm -f km/*.aux.xml"));
        right.reads_quietly("km --error 0.5");
    }
}

#[test]
fn tiles_on_both_sides_of_the_antimeridian_are_neighbours() {
    let transform = [180.0 - 9.0 / 8192.0, 1.0 / 8192.0, 0.0, -17.0, 0.0, -1.0 / 8192.0];
    let right = Right::new(Raster { crs: "EPSG:4326", transform, ..hills() });
    let east = [-180.0, transform[1], 0.0, -17.0, 0.0, transform[5]];
    Raster { crs: "EPSG:4326", transform, ..right.dem.part([0, 14], [0, 8]) }.save(&right.scratch, "km/e179.tif");
    Raster { crs: "EPSG:4326", transform: east, ..right.dem.part([0, 14], [9, 17]) }
        .save(&right.scratch, "km/a180.tif");
    right.scratch.run("info km --error 0").exits(0).says(&["18 columns x 15 rows", "0.0%"]);
    let [many, one] = ["km", "dem.tif"].map(|dem| right.scratch.report(&format!("tiles {dem} --error 0.5")));
    crate::support::assert_same(&many, &one, &["row", "col", "height_m"], 1e-6);
}

#[test]
fn files_of_one_extent_are_read_if_they_fill_different_cells_or_are_one_tile() {
    let right = Right::new(hills());
    right.dem.map(|row, _, z| if row < 7 { z } else { f64::NAN }).save(&right.scratch, "km/2019/t.tif");
    right.dem.map(|row, _, z| if row > 5 { z } else { f64::NAN }).save(&right.scratch, "km/2020/t.tif");
    right.reads_quietly("km --error 0.5");
    right.prepare("mkdir two; cp dem.tif two/t.tif; gdal_translate -of AAIGrid dem.tif two/t.asc");
    right.reads_quietly("two --error 0.5");
}

#[test]
fn a_height_in_an_overlap_has_the_error_of_its_own_file() {
    let right = Right::new(hills());
    // The later file's collar is void, with an error of 0. Under its own heights lies the earlier file's larger error.
    let later = right.dem.map(|_, col, z| if col < 8 { f64::NAN } else { z });
    right.dem.save(&right.scratch, "a.tif");
    later.save(&right.scratch, "b.tif");
    later.map(|_, _, z| if z.is_nan() { 0.5 } else { 3.0 }).save(&right.scratch, "a_std.tif");
    later.map(|_, _, z| if z.is_nan() { 0.0 } else { 0.5 }).save(&right.scratch, "b_std.tif");
    right.prepare(
        "mkdir dtm std; for part in a:0 b:5; do name=${part%:*}; window=\"-srcwin ${part#*:} 0 13 15\"
        gdal_translate $window $name.tif dtm/$name.tif; gdal_translate $window ${name}_std.tif std/$name.tif; done",
    );
    right.reads_quietly("dtm --error std");
    right.scratch.run("info dem.tif --error std").exits(0).says(&["0.500 to 3.000 m"]);
}

#[test]
fn the_space_between_distant_files_is_void_and_holds_no_tile() {
    let scratch = Scratch::new();
    hills().save(&scratch, "km/a.tif");
    Raster { transform: [564_000.0, 10.0, 0.0, 3_936_000.0, 0.0, -10.0], ..hills() }.save(&scratch, "km/b.tif");
    let rows = scratch.report("tiles km --error 0.5");
    assert_eq!(rows.len(), 2);
    crate::support::assert_same(&rows[..1], &rows[1..], &["height_m"], 1e-6);
    scratch.run("info km --error 0").exits(0).says(&["(41170930 of 41171470 cells)", "2 with ground"]);
}
