//! Lengths and areas on grids that are far from true to scale, against PROJ's own projections and the ellipsoid's formula.

use gdal::spatial_ref::{AxisMappingStrategy, CoordTransform, SpatialRef};
use gdal::vector::LayerAccess;

use crate::support::raster::Raster;
use crate::support::{Scratch, assert_near};

fn flat(rows: usize, cols: usize, crs: &'static str, [west, north]: [f64; 2], cell: f64) -> Raster {
    Raster { crs, transform: [west, cell, 0.0, north, 0.0, -cell], ..Raster::new(rows, cols, |_, _| 100.0) }
}

fn convert(from: &str, to: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
    let [from, to] = [from, to].map(|definition| {
        let mut crs = SpatialRef::from_definition(definition).unwrap();
        crs.set_axis_mapping_strategy(AxisMappingStrategy::TraditionalGisOrder);
        crs
    });
    let (mut x, mut y): (Vec<_>, Vec<_>) = points.into_iter().unzip();
    CoordTransform::new(&from, &to).unwrap().transform_coords(&mut x, &mut y, &mut []).unwrap();
    x.into_iter().zip(y).collect()
}

/// In km², of WGS 84 between two latitudes and so many degrees of longitude.
fn band_area(south: f64, north: f64, width: f64) -> f64 {
    let (minor, eccentricity) = (6_356.752_314_f64, 0.081_819_190_843_f64);
    let from_equator = |latitude: f64| {
        let sine = latitude.to_radians().sin();
        sine / (1.0 - (eccentricity * sine).powi(2)) + (eccentricity * sine).atanh() / eccentricity
    };
    0.5 * minor * minor * width.to_radians() * (from_equator(north) - from_equator(south))
}

fn square_kilometres(text: &str, after: &str) -> f64 {
    text.split_once(after).unwrap().1.split_whitespace().next().unwrap().parse().unwrap()
}

#[test]
fn a_range_holds_in_every_direction_on_a_sheared_grid() {
    // In Andalusia, Europe's equal-area grid is true along both axes and 1% out on the diagonals.
    let (scratch, dem) = (Scratch::new(), flat(211, 211, "EPSG:3035", [2_889_450.0, 1_750_550.0], 100.0));
    dem.save(&scratch, "dem.tif");
    let line = "viewshed dem.tif --error 0 --curvature 0 --at 2900000,1740000 --height 30 --range 10000 -o v.tif";
    assert_eq!(scratch.run(line).exits(0).stderr, "");
    let (seen, (lon, lat)) = (Raster::load(&scratch, "v.tif"), convert("EPSG:3035", "EPSG:4258", [(2.9e6, 1.74e6)])[0]);
    let [west, _, _, north, ..] = seen.transform;
    let centre = |cell: usize| {
        (west + 100.0 * (cell % seen.cols) as f64 + 50.0, north - 100.0 * (cell / seen.cols) as f64 - 50.0)
    };
    let local = format!("+proj=aeqd +lat_0={lat} +lon_0={lon} +ellps=GRS80");
    for ((east, north), class) in
        convert("EPSG:3035", &local, (0..seen.values.len()).map(centre)).into_iter().zip(&seen.values)
    {
        let metres = east.hypot(north);
        assert!(if *class > 0.0 { metres < 10_020.0 } else { metres > 9_980.0 }, "{metres}");
    }
}

#[test]
fn each_cell_counts_by_its_own_area() {
    // A wall along 62°N hides the north from the one site, which is on the southern edge.
    let (scratch, flat) = (Scratch::new(), flat(100, 20, "EPSG:4326", [10.0, 70.0], 0.2));
    flat.map(|row, _, z| if row == 40 { 4000.0 } else { z }).save(&scratch, "dem.tif");
    scratch.write("site.csv", "x,y\n12.1,50.1\n");
    let (all, north) = (band_area(50.0, 70.0, 4.0), band_area(62.0, 70.0, 4.0));
    let share = 100.0 * (1.0 - north / all);
    let look = "dem.tif --error 0 --curvature 0";
    let plan = scratch.run(&format!("cover {look} --max-height 9 --coverage 65 --sites site.csv -o c.gpkg -o c.csv"));
    let view = scratch.run(&format!("viewshed {look} --from site.csv --height 9 -o v.tif"));
    // By their count, only 60% of the cells are seen.
    assert!(share > 65.0 && !plan.stdout.contains("not reached"), "{}", plan.stdout);
    assert_near(scratch.csv("c.csv")[0].number("seen_pct"), share, 0.01);
    assert_near(square_kilometres(&plan.stdout, "65% of ") / all, 1.0, 2e-4);
    assert_near(square_kilometres(&view.stdout, "Ground") / all, 1.0, 2e-4);
    view.says(&[&format!("Nominal    {share:.2}%")]);
    let report = gdal::Dataset::open(scratch.path("c.gpkg")).unwrap();
    let mut unseen = report.layer_by_name("unseen").unwrap();
    let area: f64 = unseen.features().map(|patch| patch.field_as_double(1).unwrap().unwrap()).sum();
    assert_near(area / 1e6 / north, 1.0, 2e-4);
}

#[test]
fn a_bent_sight_line_is_warned_of_with_a_command_that_cures_it() {
    // A row of 20.6 km at 60°N. The true line passes L² tan(60°) / 8R = 14.4 m north of its middle, which is 2.6 cells.
    let (scratch, dem) = (Scratch::new(), flat(5, 7400, "", [9.0, 60.0], 5e-5));
    dem.save(&scratch, "it's a dem.tif");
    scratch.write("tower.csv", "lon,lat,height\n9.0002,59.99988,30\n");
    let survey = "\"it's a dem.tif\" --src-crs 4326 --error 0 --overwrite";
    let look = "--from tower.csv -o v.tif";
    for command in ["transects --along rows -o t.csv", "cover --max-height 30 --effort 0 --sites tower.csv -o t.csv"] {
        scratch.run(&format!("{command} {survey}")).exits(0).says(&["stray up to 2.6 cells"]);
    }
    assert_eq!(scratch.run(&format!("viewshed {survey} {look} --range 12000")).exits(0).stderr, "");
    let run = scratch.run(&format!("viewshed {survey} {look}")).exits(0).says(&["stray up to 2.6 cells"]);
    scratch.shell(&run.stderr[run.stderr.find("gdalwarp").unwrap()..]).exits(0);
    assert_eq!(scratch.run(&format!("viewshed local.tif --error 0 --overwrite {look}")).exits(0).stderr, "");
}

#[test]
fn a_scale_that_changes_along_a_sight_line_is_warned_of() {
    // 60 km south from 60°N, where Mercator's scale changes by tan(60°) / R a metre.
    let (scratch, dem) = (Scratch::new(), flat(600, 5, "EPSG:3857", [1e6, 8.4e6], 200.0));
    dem.save(&scratch, "dem.tif");
    let look = format!("viewshed dem.tif --error 0 --height 30 --overwrite -o v.tif --at {}", dem.centre(0, 2));
    scratch.run(&look).exits(0).says(&["out by up to 0.81% in length", "+proj=aeqd +lat_0=60.0"]);
    assert_eq!(scratch.run(&format!("{look} --range 12000")).exits(0).stderr, "");
    flat(40, 40, "EPSG:4326", [9.0, 60.0], 0.1).save(&scratch, "wide.tif");
    scratch.run("tiles wide.tif --error 0 -o t.csv").exits(0).says(&["in length", "gdalwarp"]);
}

#[test]
fn a_range_that_reaches_no_other_cell_is_doubted() {
    let (scratch, dem) = (Scratch::new(), flat(9, 9, "EPSG:4326", [-105.7, 40.3], 0.001));
    dem.save(&scratch, "dem.tif");
    let look = format!("viewshed dem.tif --height 9 -o v.tif --at {}", dem.centre(4, 4));
    for (command, range) in
        [(&look[..], "5"), (&look, "0.1"), ("cover dem.tif --max-height 9 --effort 0 -o c.csv", "50")]
    {
        let words = format!("--range is in metres, and {range} m");
        scratch.run(&format!("{command} --error 0 --overwrite --range {range}")).exits(0).says(&[&words]);
    }
    assert_eq!(scratch.run(&format!("{look} --error 0 --overwrite --range 200")).exits(0).stderr, "");
}
