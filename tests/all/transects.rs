//! `watchtower transects` along the grid and along lines.

use watchtower::solve::Scenario;
use watchtower::solve::profile::{Base, Tower, shortest_tower};
use watchtower::terrain::Profile;

use crate::support::raster::Raster;
use crate::support::{HEIGHTS, Row, Scratch, assert_near, assert_same};

/// The library's answer for evenly spaced heights with an error of 1, on the curved Earth.
fn expected(z: &[f64], spacing: f64, base: Base) -> Tower {
    let x: Vec<f64> = (0..z.len()).map(|index| spacing * index as f64).collect();
    let end = |by: f64| Vec::from_iter(z.iter().zip(&x).map(|(z, x)| z + by - 0.85714 * x * x / (2.0 * 6_378_137.0)));
    shortest_tower(&Profile::with_voids(&x, &end(-1.0), &end(1.0)).unwrap(), Scenario::Optimistic, base).unwrap()
}

#[track_caller]
fn assert_tower(row: &Row, tower: &Tower, lead: f64) {
    assert_near(row.number("height_m"), tower.height, 1e-6);
    assert_near(row.number("guaranteed_m"), tower.heights.guaranteed, 1e-5);
    assert_near(row.number("distance_m"), lead + tower.x, 1e-5);
}

/// Writes lines given as `[col, row]` cell positions, in the test rasters' CRS.
fn save_lines(scratch: &Scratch, lines: &[&[[f64; 2]]]) {
    let feature = |line: &&[[f64; 2]]| {
        let points: Vec<_> = line.iter().map(|[col, row]| [500_005.0 + 10.0 * col, 3_999_995.0 - 10.0 * row]).collect();
        serde_json::json!({"type": "Feature", "properties": {}, "geometry": {"type": "LineString", "coordinates": points}})
    };
    let crs = serde_json::json!({"type": "name", "properties": {"name": "EPSG:32611"}});
    let features: Vec<_> = lines.iter().map(feature).collect();
    scratch.write(
        "lines.geojson",
        serde_json::json!({"type": "FeatureCollection", "crs": crs, "features": features}).to_string(),
    );
}

#[test]
fn rows_and_columns_are_profiles_with_their_voids_bridged() {
    let scratch = Scratch::new();
    let dem = Raster::hills(150, 140, 1)
        .map(|row, col, z| if row == 14 || (60..70).contains(&col) && row < 40 { f64::NAN } else { z });
    dem.save(&scratch, "dem.tif");
    let rows = scratch.report("transects dem.tif --error 1 --along rows --every 7 --base anywhere");
    assert_eq!(
        Vec::from_iter(rows.iter().map(|row| row.index("row"))),
        Vec::from_iter((0..150).step_by(7).filter(|&row| row != 14))
    );
    for row in &rows {
        assert_tower(
            row,
            &expected(&dem.part([7 * row.index("transect"); 2], [0, 139]).values, 10.0, Base::Anywhere),
            0.0,
        );
        assert_near(row.number("x"), 500_005.0 + row.number("distance_m"), 1e-6);
    }
    let cols = scratch.report("transects dem.tif --error 1 --along cols --every 2");
    assert_eq!(cols.len(), 70);
    for row in &cols {
        assert_tower(row, &expected(&dem.part([0, 149], [row.index("col"); 2]).values, 10.0, Base::Vertex), 0.0);
        assert_eq!(row.number("ground_m"), dem.at(row.index("row"), row.index("col")));
        assert_near(row.number("base_m"), row.number("ground_m") + 1.0, 1e-9);
    }
}

#[test]
fn each_segment_is_a_transect_in_any_crs_and_format() {
    let scratch = Scratch::new();
    let dem = Raster::hills(30, 40, 2);
    dem.save(&scratch, "dem.tif");
    save_lines(
        &scratch,
        &[
            &[[-5.0, 4.0], [30.0, 4.0], [30.0, 4.0], [30.0, 25.0]],
            &[[90.0, 0.0], [95.0, 9.0]],
            &[[39.0, 9.0], [0.0, 9.0]],
        ],
    );
    let rows = scratch
        .report("transects dem.tif --error 1 --lines lines.geojson -o t.gpkg -o t.parquet -o t.geojson -o t.html");
    assert_eq!(Vec::from_iter(rows.iter().map(|row| row.index("transect"))), [0, 1, 3]);
    assert_tower(&rows[0], &expected(&dem.part([4, 4], [0, 30]).values, 10.0, Base::Vertex), 50.0);
    assert!(rows[0].text("message").contains("leaves the raster") && rows[1].text("message").is_empty());
    assert_tower(&rows[1], &expected(&dem.part([4, 25], [30, 30]).values, 10.0, Base::Vertex), 0.0);
    assert_tower(
        &rows[2],
        &expected(&Vec::from_iter((0..40).rev().map(|col| dem.at(9, col))), 10.0, Base::Vertex),
        0.0,
    );
    scratch.shell("ogrinfo -so t.gpkg transects").exits(0).says(&["Line String", "Feature Count: 3"]);

    for (name, crs) in [("lines.shp", "EPSG:4326"), ("lines.gpkg", "EPSG:2229")] {
        scratch.shell(&format!("ogr2ogr -t_srs {crs} -dim XYZ -nlt PROMOTE_TO_MULTI {name} lines.geojson")).exits(0);
        assert_same(&scratch.report(&format!("transects dem.tif --error 1 --lines {name}")), &rows, &HEIGHTS, 1e-4);
    }
}

#[test]
fn a_feature_with_no_geometry_is_skipped_with_a_warning() {
    let scratch = Scratch::new();
    Raster::hills(9, 9, 4).save(&scratch, "dem.tif");
    save_lines(&scratch, &[&[[0.0, 0.0], [8.0, 8.0]]]);
    let nothing = r#""features":[{"type":"Feature","properties":{},"geometry":null},"#;
    scratch.write("lines.geojson", scratch.read("lines.geojson").replace(r#""features":["#, nothing));
    scratch.run("transects dem.tif --error 1 --lines lines.geojson -o t.csv").exits(0).says(&["1 ok", "no geometry"]);
}

#[test]
fn lines_are_sampled_on_the_triangles_of_the_tiles() {
    let scratch = Scratch::new();
    let dem = Raster::hills(12, 12, 3);
    dem.save(&scratch, "dem.tif");
    // Halfway across a cell, either diagonal meets the edge from north-west to south-east.
    save_lines(&scratch, &[&[[0.0, 11.0], [11.0, 0.0]]]);
    let height = |half: usize| {
        let (row, col) = (11 - half.div_ceil(2), half / 2);
        if half.is_multiple_of(2) { dem.at(row, col) } else { 0.5 * (dem.at(row, col) + dem.at(row + 1, col + 1)) }
    };
    let rows = scratch.report("transects dem.tif --error 1 --lines lines.geojson --step 7.072");
    assert_tower(&rows[0], &expected(&Vec::from_iter((0..=22).map(height)), 50f64.sqrt(), Base::Vertex), 0.0);
}

#[test]
fn lines_that_cannot_be_used_are_refused() {
    let scratch = Scratch::new();
    Raster::hills(9, 9, 4).save(&scratch, "dem.tif");
    let refuses = |options: &str, words: &[&str]| {
        scratch.refuses(&format!("transects dem.tif --error 1 -o t.csv {options}"), words)
    };
    save_lines(&scratch, &[&[[50.0, 0.0], [60.0, 0.0]]]);
    refuses("--lines lines.geojson", &["lines.geojson", "no line crosses"]);
    scratch.write("point.geojson", r#"{"type":"Point","coordinates":[0,0]}"#);
    refuses("--lines point.geojson", &["point.geojson", "no lines"]);
    refuses("--lines absent.gpkg", &["absent.gpkg", "No such file"]);
    refuses("", &["--lines or --along"]);
    refuses("--along rows --step 5", &["--step goes with --lines"]);
    refuses("--along rows --every 0", &["--every"]);
    save_lines(&scratch, &[&[[0.0, 0.0], [8.0, 8.0]]]);
    refuses("--lines lines.geojson --step 1e-9", &["raise --step"]);
}
