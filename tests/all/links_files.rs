//! `watchtower links`, from lists of towers to each kind of report.

use fastrand::Rng;
use gdal::Dataset;
use gdal::vector::LayerAccess;
use serde_json::json;
use watchtower::solve::links::Options;
use watchtower::terrain::Standing;

use crate::support::raster::Raster;
use crate::support::sight::Land;
use crate::support::{Row, SCENARIOS, Scratch, assert_near};

/// A cell and a height.
type End = (usize, f64);

fn list(dem: &Raster, ends: &[End]) -> String {
    let row = |&(cell, height): &End| format!("{},{height},on {cell}\n", dem.centre(cell / dem.cols, cell % dem.cols));
    format!("x,y,height_m,name\n{}", String::from_iter(ends.iter().map(row)))
}

fn radio(frequency: Option<f64>, curvature: f64) -> Options {
    let mut options = Options::default();
    (options.frequency, options.sight.curvature, options.sight.cell_size) = (frequency, curvature, [10.0; 2]);
    options
}

#[track_caller]
pub fn confirm_clearances(row: &Row, land: &Land, ends: [End; 2], options: &Options) {
    for scenario in SCENARIOS {
        let mut options = options.clone();
        options.sight.scenario = scenario;
        let (own, expected) =
            (row.text(&format!("{scenario}_m")).parse().unwrap_or(f64::INFINITY), land.clearance(ends, &options));
        assert!(own == expected || (own - expected).abs() < 1e-5, "{own} for {expected}: {row:?}");
    }
}

fn numbers(row: &Row) -> [usize; 2] {
    [row.index("from"), row.index("to")]
}

#[test]
fn towers_are_linked_to_each_other_and_to_points_past_obstacles() {
    let (scratch, dem, mut random) = (Scratch::new(), Raster::hills(30, 40, 1), Rng::with_seed(1));
    let trees = Raster::new(30, 40, |_, _| if random.f64() < 0.1 { 12.0 } else { 0.0 });
    dem.save(&scratch, "dem.tif");
    trees.save(&scratch, "trees.tif");
    let land = Land { obstacles: trees.values, obstacle_error: 1.5, ..Land::new(30, 40, dem.intervals(0.4)) };
    let mut ends =
        |count, most: u8| Vec::from_iter((0..count).map(|_| (random.usize(..1200), f64::from(random.u8(14..most)))));
    let (towers, homes) = (ends(9, 90), ends(12, 20));
    scratch.write("towers.csv", list(&dem, &towers));
    scratch.write("homes.csv", list(&dem, &homes).replacen(&format!(",{},on", homes[0].1), ",,on", 1));
    let survey = "links dem.tif --error 0.4 --obstacles trees.tif --obstacle-error 1.5 --from towers.csv";

    let rows = scratch.report(survey);
    assert!(rows.iter().map(numbers).eq((1..=9).flat_map(|from| (from + 1..=9).map(move |to| [from, to]))));
    for row in &rows {
        confirm_clearances(row, &land, numbers(row).map(|number| towers[number - 1]), &radio(None, 0.85714));
        assert_eq!(row.text("to_name"), format!("on {}", towers[row.index("to") - 1].0));
    }

    let flags = "--to homes.csv --target-on top --frequency 0.9 --clearance 0.8 --range 200 --height 50";
    let (rows, mut options) =
        (scratch.report(&format!("{survey} {flags} --target-height {}", homes[0].1)), radio(Some(0.9), 0.75));
    (options.clearance, options.sight.target_on) = (0.8, Standing::Top);
    let metres = |one: usize, other: usize| {
        10.0 * ((one % 40).abs_diff(other % 40) as f64).hypot((one / 40).abs_diff(other / 40) as f64)
    };
    let all = (1..=9).flat_map(|from| (1..=12).map(move |to| [from, to]));
    assert!(
        rows.iter().map(numbers).eq(all.filter(|&[from, to]| metres(towers[from - 1].0, homes[to - 1].0) <= 200.0))
    );
    for row in &rows {
        let (from, to) = (towers[row.index("from") - 1].0, homes[row.index("to") - 1]);
        confirm_clearances(row, &land, [(from, 50.0), to], &options);
        assert_near(row.number("length_m"), metres(from, to.0), 1e-9);
    }
    assert!(["0", "3"].iter().all(|class| rows.iter().any(|row| row.text("class") == *class)));
}

#[test]
fn links_longer_than_one_reading_of_the_survey_are_judged_whole() {
    let mut random = Rng::with_seed(2);
    for (rows, cols) in [(9, 4500), (4500, 9)] {
        let (scratch, hills) = (Scratch::new(), Raster::hills(rows, cols, 2));
        let dem = hills.map(|row, col, z| if (2040..2052).contains(&(row + col)) { f64::NAN } else { z });
        dem.save(&scratch, "dem.tif");
        let land = Land::new(rows, cols, dem.intervals(0.5));
        let cells = std::iter::repeat_with(|| random.usize(..rows * cols)).filter(|&cell| land.is_ground(cell));
        let towers = Vec::from_iter(cells.take(7).map(|cell| (cell, 60.0)));
        scratch.write("towers.csv", list(&dem, &towers));
        let report = scratch.report("links dem.tif --error 0.5 --from towers.csv --frequency 5.8");
        assert!(report.len() == 21 && report.iter().any(|row| row.number("unsurveyed_m") > 0.0));
        for row in report {
            let (ends, options) = (numbers(&row).map(|number| towers[number - 1]), radio(Some(5.8), 0.75));
            confirm_clearances(&row, &land, ends, &options);
            let rise = land.rooms(ends, &options).iter().map(|[share, room]| -room / share).fold(0.0, f64::max);
            assert_near(row.number("to_rise_m"), rise, 1e-5 * (1.0 + rise));
            assert_near(
                row.number("unsurveyed_m"),
                row.number("length_m") * land.unsurveyed(ends[0].0, ends[1].0, 20_000),
                5.0,
            );
        }
    }
}

#[test]
fn a_row_says_where_to_point_and_where_it_is_tight() {
    // At 60° north and 3° east of the zone's meridian, the grid's north is 2.6° east of the true one.
    let (scratch, wall) = (Scratch::new(), Raster::new(101, 3, |row, _| if row == 75 { 30.0 } else { 0.0 }));
    let dem = Raster { transform: [667_000.0, 10.0, 0.0, 6_656_000.0, 0.0, -10.0], ..wall };
    dem.save(&scratch, "dem.tif");
    scratch.write("towers.csv", list(&dem, &[(301, 10.0), (1, 50.0)]));
    let row = &scratch.report("links dem.tif --error 1 --from towers.csv --curvature 0")[0];
    let expected = [
        ("length_m", 1000.0),
        ("bearing_deg", 2.6),
        ("back_bearing_deg", 182.6),
        ("tilt_deg", 2.29),
        ("back_tilt_deg", -2.29),
        ("nominal_m", -10.0),
        ("tightest_m", 250.0),
        ("tightest_x", 667_015.0),
        ("tightest_y", 6_655_245.0),
        ("from_rise_m", 13.33),
        ("to_rise_m", 40.0),
    ];
    expected.into_iter().for_each(|(column, value)| assert_near(row.number(column), value, 0.02));
    let row = &scratch.report("links dem.tif --error 1 --from towers.csv --curvature 1 --scenario guaranteed")[0];
    assert_near(row.number("to_rise_m"), 48.0 + 4.0 * 250.0 * 750.0 / 12_756_274.0, 1e-6);
    assert_near(row.number("tilt_deg") + row.number("back_tilt_deg"), -(1000.0 / 6_378_137.0f64).to_degrees(), 1e-4);
}

#[test]
fn every_format_holds_the_lines_and_the_names_as_text() {
    let (scratch, dem) = (Scratch::new(), Raster::hills(12, 12, 3));
    dem.save(&scratch, "dem.tif");
    scratch.write("towers.csv", list(&dem, &[(0, 80.0), (143, 80.0)]).replace("on 0", "=1+1"));
    let line = "links dem.tif --error 0.4 --from towers.csv -o l.csv -o l.gpkg -o l.geojson -o l.parquet -o l.html";
    scratch.run(line).exits(0).says(&["1 link in", "Guaranteed 1 clear", "no Fresnel zone"]);
    for (file, name) in [("l.csv", "'=1+1"), ("l.gpkg", "=1+1")] {
        let dataset = Dataset::open(scratch.path(file)).unwrap();
        let mut layer = dataset.layer(0).unwrap();
        let feature = layer.features().next().unwrap();
        assert_eq!(feature.geometry().unwrap().wkt().unwrap(), "LINESTRING (500005 3999995,500115 3999885)");
        assert_eq!(feature.field_as_string(feature.field_index("from_name").unwrap()).unwrap().unwrap(), name);
    }
    let feature = &scratch.json("l.geojson")["features"][0];
    assert_eq!((&feature["geometry"]["type"], &feature["properties"]["class"]), (&json!("LineString"), &json!(3)));
    scratch.run(&format!("{line} --overwrite")).exits(0);
    scratch.refuses("links dem.tif --error 0.4 --from towers.csv -o towers.csv --overwrite", &["towers.csv"]);
}

#[test]
fn a_link_across_the_antimeridian_is_cut_there_in_geojson() {
    let (scratch, level) = (Scratch::new(), Raster::new(4, 20, |_, _| 5.0));
    let dem = Raster { transform: [179.99, 0.001, 0.0, -16.0, 0.0, -0.001], crs: "EPSG:4326", ..level };
    dem.save(&scratch, "dem.tif");
    scratch.write("towers.csv", "lon,lat,height_m\n179.9905,-16.0005,9\n-179.9905,-16.0025,9\n");
    let row = &scratch.report("links dem.tif --error 0 --from towers.csv -o l.geojson")[0];
    assert_near(row.number("length_m"), 2045.6, 0.5);
    assert_near(row.number("bearing_deg"), 96.2, 0.05);
    let parts = &scratch.json("l.geojson")["features"][0]["geometry"]["coordinates"];
    assert_eq!((&parts[0][1][0], &parts[1][0][0]), (&json!(180.0), &json!(-180.0)));
    assert_near(parts[0][1][1].as_f64().unwrap(), -16.0015, 1e-9);
}

#[test]
fn a_link_that_cannot_be_trusted_is_marked() {
    let (scratch, dem) =
        (Scratch::new(), Raster::new(9, 20, |row, col| if row < 5 && col == 10 { f64::NAN } else { 0.0 }));
    dem.save(&scratch, "dem.tif");
    dem.part([0, 8], [0, 14]).map(|_, _, _| 0.0).save(&scratch, "trees.tif");
    scratch
        .write("towers.csv", list(&dem, &[(20, 9.0), (39, 9.0), (20, 12.0), (140, 9.0), (159, 9.0)]) + "0,0,9,far\n");
    let line = "links dem.tif --error 0.1 --from towers.csv";
    let words = ["both ends in one cell", "cross voids", "Unknown", "Unjudged   1", "line 7 is off the raster"];
    scratch.run(&format!("{line} -o l.gpkg")).exits(0).says(&words);
    let of = |rows: &[Row], pair| {
        let row = rows.iter().find(|row| numbers(row) == pair).unwrap();
        (row.text("class").to_owned(), row.number("unsurveyed_m").round(), !row.text("message").is_empty())
    };
    let rows = scratch.report(line);
    assert_eq!(of(&rows, [1, 2]), ("2".into(), 20.0, true));
    assert_eq!(of(&rows, [1, 3]), (String::new(), 0.0, true));
    assert_eq!(of(&rows, [4, 5]), ("3".into(), 0.0, false));
    assert_eq!(of(&scratch.report(&format!("{line} --obstacles trees.tif")), [4, 5]), ("2".into(), 50.0, true));
}

#[test]
fn mistakes_are_refused_with_their_remedies() {
    let (scratch, dem) = (Scratch::new(), Raster::hills(60, 60, 3));
    dem.save(&scratch, "dem.tif");
    scratch.write("two.csv", list(&dem, &[(0, 9.0), (3599, 9.0)]));
    scratch.write("many.csv", list(&dem, &Vec::from_iter((0..3600).map(|cell| (cell, 9.0)))));
    scratch.write("bare.csv", "x,y\n500005,3999995\n500105,3999995\n");
    for (flags, words) in [
        ("", &["--from"][..]),
        ("--from two.csv --frequency 900", &["megahertz", "write 0.9"]),
        ("--from two.csv --frequency 0", &["--frequency must be above 0"]),
        ("--from two.csv --frequency 5 --clearance 60", &["write 0.6"]),
        ("--from two.csv --clearance 1", &["needs --frequency"]),
        ("--from two.csv --target-height 2", &["--to"]),
        ("--from two.csv --range 500", &["two.csv", "no two", "raise --range"]),
        ("--from many.csv", &["many.csv", "3600 towers", "--range"]),
        ("--from bare.csv", &["bare.csv", "no height_m", "--height"]),
    ] {
        scratch.refuses(&format!("links dem.tif --error 0 {flags} -o l.csv"), words);
    }
    scratch
        .run("links dem.tif --error 0 --from two.csv --to bare.csv --frequency 5 -o l.csv")
        .exits(0)
        .says(&["--target-height"]);
}

#[test]
fn a_pipeline_links_each_survey_s_own_towers_in_several_blocks() {
    let (scratch, dem) = (Scratch::new(), Raster::hills(20, 20, 5));
    dem.save(&scratch, "archive/here.tif");
    Raster { transform: [600_000.0, 10.0, 0.0, 4e6, 0.0, -10.0], ..dem.clone() }.save(&scratch, "archive/there.tif");
    dem.map(|row, _, _| if row == 9 { 6.0 } else { 0.0 }).save(&scratch, "hedge.tif");
    scratch.write("towers.csv", list(&dem, &Vec::from_iter((0..370).map(|cell| (cell, 20.0)))));
    let keys = "[input]\ndem = 'archive/*.tif'\nerror = 0.3\n[output]\nformats = ['csv']\n[links]\nfrom = 'towers.csv'\nfrequency = 2.4\n";
    scratch.write("p.toml", keys);
    scratch.run("run p.toml --threads 2").exits(0);
    scratch.run("links archive/here.tif --error 0.3 --from towers.csv --frequency 2.4 --threads 1 -o l.csv").exits(0);
    assert!(
        scratch.read("out/links.csv") == scratch.read("l.csv")
            && scratch.read("l.csv").lines().count() == 1 + 370 * 369 / 2
    );
    assert_eq!(scratch.json("out/manifest.json")["surveys"][1]["counts"]["links"]["ok"], 0);

    let keys = keys.replace("*.tif", "h*.tif").replace("'csv'", "'geojson'");
    scratch.write("p.toml", keys + "range = 25\nobstacles = 'hedge.tif'\n");
    scratch.run("run p.toml").exits(0);
    assert_eq!(scratch.json("out/links.geojson")["watchtower"]["bare_earth"], false);
}
