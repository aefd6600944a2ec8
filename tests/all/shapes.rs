//! Shapes as they are delivered: in other CRSs, world-sized, in layers and in archives.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::raster::Raster;
use crate::support::{Scratch, assert_near};

fn ring(west: f64, south: f64, east: f64, north: f64) -> Value {
    json!([[west, south], [east, south], [east, north], [west, north], [west, south]])
}

fn polygon(rings: &[Value]) -> Value {
    json!({"type": "Polygon", "coordinates": rings})
}

fn in_utm(mut geometry: Value) -> String {
    geometry["crs"] = json!({"type": "name", "properties": {"name": "EPSG:32611"}});
    geometry.to_string()
}

/// The allowed cells of `dem.tif` by row and column: at so short a range, each is a tower.
fn allowed(scratch: &Scratch, sites: &str) -> BTreeSet<(usize, usize)> {
    let rows = scratch.report(&format!(
        "cover dem.tif --error 0 --max-height 1 --range 0.01 --effort 0 --coverage 100 --sites '{sites}'"
    ));
    rows.iter().map(|row| (row.index("row"), row.index("col"))).collect()
}

fn cells(holds: impl Fn(usize, usize) -> bool) -> BTreeSet<(usize, usize)> {
    (0..10).flat_map(|row| (0..10).map(move |col| (row, col))).filter(|&(row, col)| holds(row, col)).collect()
}

fn flat(crs: &'static str, transform: [f64; 6]) -> Scratch {
    let scratch = Scratch::new();
    Raster { crs, transform, ..Raster::new(10, 10, |_, _| 5.0) }.save(&scratch, "dem.tif");
    scratch
}

const UTM: [f64; 6] = [500_000.0, 10.0, 0.0, 4e6, 0.0, -10.0];

#[test]
fn an_edge_is_straight_in_its_own_crs() {
    // The survey's middle is at 36.14427 N, 117 W. A chord between the parallel's ends passes 450 m north of it.
    let scratch = flat("EPSG:32611", UTM);
    scratch.write("north.json", polygon(&[ring(-118.0, 36.14427, -116.0, 37.0)]).to_string());
    assert_eq!(allowed(&scratch, "north.json"), cells(|row, _| row < 5));
    let world = polygon(&[ring(-180.0, -90.0, 180.0, 90.0), ring(-118.0, 36.14427, -116.0, 37.0)]);
    scratch.write("world.json", world.to_string());
    assert_eq!(allowed(&scratch, "world.json"), cells(|row, _| row >= 5));

    scratch.write(
        "line.json",
        json!({"type": "LineString", "coordinates": [[-118, 36.14427], [-116, 36.14427]]}).to_string(),
    );
    let rows = scratch.report("transects dem.tif --error 0 --lines line.json");
    assert_eq!(rows.len(), 1);
    assert_near(rows[0].number("y"), 3_999_950.0, 1.0);
    assert_near(rows[0].number("distance_m"), 90_000.0, 150.0);
    // On a survey of 200 km it bends by three cells.
    Raster { transform: [400_000.0, 200.0, 0.0, 4_002_000.0, 0.0, -200.0], ..Raster::new(20, 1000, |_, _| 5.0) }
        .save(&scratch, "wide.tif");
    let rows = scratch.report("transects wide.tif --error 0 --lines line.json --crs EPSG:4326");
    assert!(rows.len() > 1);
    rows.iter().for_each(|row| assert_near(row.number("geometry_y"), 36.14427, 0.0009));
}

#[test]
fn no_meridian_tears_a_shape() {
    let scratch = flat("EPSG:4326", [-100.0, 0.001, 0.0, 35.01, 0.0, -0.001]);
    let (own, opposite) = (ring(-100.0, 35.0, -99.997, 35.01), ring(79.0, 34.0, 81.0, 36.0));
    scratch.write("two.json", json!({"type": "MultiPolygon", "coordinates": [[own], [opposite]]}).to_string());
    assert_eq!(allowed(&scratch, "two.json"), cells(|_, col| col < 3));
    scratch.write("world.json", polygon(&[ring(-179.0, -89.0, 179.0, 89.0), own]).to_string());
    assert_eq!(allowed(&scratch, "world.json"), cells(|_, col| col >= 3));
    scratch.write("far.json", json!({"type": "LineString", "coordinates": [[79, 35.007], [81, 35.007]]}).to_string());
    scratch.refuses("transects dem.tif --error 0 --lines far.json -o t.csv", &["crosses"]);

    let scratch = flat("EPSG:4326", [179.95, 0.01, 0.0, 10.1, 0.0, -0.01]);
    let halves = [[ring(179.98, 10.0, 180.0, 11.0)], [ring(-180.0, 10.0, -179.97, 11.0)]];
    scratch.write("cut.json", json!({"type": "MultiPolygon", "coordinates": halves}).to_string());
    scratch.write("whole.json", polygon(&[ring(179.98, 10.0, -179.97, 11.0)]).to_string());
    for file in ["cut.json", "whole.json"] {
        assert_eq!(allowed(&scratch, file), cells(|_, col| (3..8).contains(&col)), "{file}");
    }

    Raster { crs: "EPSG:4326", transform: [0.0, 1.0, 0.0, 2.0, 0.0, -1.0], ..Raster::new(4, 360, |_, _| 5.0) }
        .save(&scratch, "globe.tif");
    scratch.write("greenwich.json", json!({"type": "LineString", "coordinates": [[-3, 0], [3, 0]]}).to_string());
    let rows = scratch.report("transects globe.tif --error 0 --lines greenwich.json");
    assert!(rows.len() == 2 && rows.iter().all(|row| (row.number("x") - 180.0).abs() >= 177.0), "{rows:?}");
}

#[test]
fn a_layer_can_be_picked_and_what_was_taken_is_said() {
    let scratch = flat("EPSG:32611", UTM);
    // This ring is not closed.
    let corners = json!([[500_030, 3_999_900], [500_000, 3_999_900], [500_000, 4e6], [500_030, 4e6]]);
    scratch.write("west.json", in_utm(polygon(&[corners])));
    scratch.write("south.json", in_utm(polygon(&[ring(500_000.0, 3_999_900.0, 500_100.0, 3_999_920.0)])));
    let files = "ogr2ogr two.gpkg west.json; ogr2ogr -update two.gpkg south.json
        gdal_translate -ot Float32 dem.tif both.gpkg; ogr2ogr -update both.gpkg west.json
        ogr2ogr -f 'ESRI Shapefile' land west.json; zip -r land.zip land; rm land/west.shx";
    scratch.shell(files).exits(0);
    for sites in [
        "west.json",
        "two.gpkg|layername=west",
        "GPKG:two.gpkg:west",
        "both.gpkg",
        "land.zip",
        "land.zip|layername=west",
    ] {
        assert_eq!(allowed(&scratch, sites), cells(|_, col| col < 3), "{sites}");
    }
    assert_eq!(allowed(&scratch, "two.gpkg"), cells(|row, col| col < 3 || row >= 8));
    assert_eq!(allowed(&scratch, "GPKG:both.gpkg:both").len(), 100);
    let tiles = "tiles dem.tif --error 0 --overwrite";
    scratch.run(&format!("{tiles} -o t.csv --sites two.gpkg")).says(&["2 layers", "west", "south", "|layername="]);
    scratch.run(&format!("{tiles} -o t.csv --sites both.gpkg")).says(&["a raster too"]);
    scratch.refuses(&format!("{tiles} -o u.csv --sites 'two.gpkg|layername=east'"), &["no layer \"east\"", "west"]);
    scratch.refuses(&format!("{tiles} -o u.csv --sites land/west.shp"), &[".shx is missing"]);
    scratch.refuses(&format!("{tiles} -o two.gpkg --sites 'two.gpkg|layername=west'"), &["an input of this run"]);
    assert_eq!(scratch.report("transects dem.tif --error 0 --lines 'two.gpkg|layername=south'").len(), 1);

    crate::support::archive::write_pipeline(&scratch, "dem.tif", "sites = 'two.gpkg|layername=west'");
    assert_eq!(crate::support::archive::solved(&scratch) + &crate::support::archive::solved(&scratch), "dem");
    scratch.shell("ogr2ogr -update -append -nln west two.gpkg south.json").exits(0);
    assert_eq!(crate::support::archive::solved(&scratch), "dem");
}

#[test]
fn points_are_sites_and_nothing_is_dropped_without_a_word() {
    let scratch = flat("EPSG:32611", UTM);
    let point = json!({"type": "Point", "coordinates": [500_071, 3_999_958]});
    let line = json!({"type": "LineString", "coordinates": [[500_000, 4e6], [500_050, 4e6]]});
    let plot = polygon(&[ring(500_018.0, 3_999_918.0, 500_022.0, 3_999_922.0)]);
    scratch.write("mixed.json", in_utm(json!({"type": "GeometryCollection", "geometries": [point, line, plot]})));
    scratch.run("tiles dem.tif --error 0 --sites mixed.json -o t.csv").exits(0).says(&[
        "1 of 3 shapes",
        "1 polygons",
        "no cell's centre",
    ]);
    assert_eq!(["row", "col"].map(|column| scratch.csv("t.csv")[0].index(column)), [4, 7]);
}

#[test]
fn a_mask_in_text_is_a_raster_unless_it_is_a_table_of_points() {
    let scratch = flat("EPSG:32611", UTM);
    Raster::new(10, 10, |_, col| f64::from(col < 3)).save(&scratch, "mask.tif");
    let files =
        "gdal_translate -of AAIGrid mask.tif a.txt; gdal_translate -of XYZ -co ADD_HEADER_LINE=YES mask.tif b.csv
        cp mask.tif c.raster; echo notes > notes.txt; zip c.zip c.raster notes.txt";
    scratch.shell(files).exits(0);
    for file in ["a.txt", "b.csv", "c.zip"] {
        assert_eq!(allowed(&scratch, file), cells(|_, col| col < 3), "{file}");
    }
    scratch.write("four.csv", "x,y,id\n500005,3999995,0\n500095,3999995,1\n500005,3999905,2\n500095,3999905,3\n");
    assert_eq!(allowed(&scratch, "four.csv"), cells(|row, col| row % 9 == 0 && col % 9 == 0));
}

#[test]
fn a_name_need_not_be_utf8() {
    let scratch = flat("EPSG:32611", UTM);
    let line = "n=$(printf 'H\\xf6he.tif'); cp dem.tif $n; watchtower tiles $n --error 0 --sites $n -o t.csv";
    scratch.shell(line).exits(0);
    assert_eq!(scratch.csv("t.csv")[0].text("survey"), "H\u{fffd}he");
}
