//! Trees and buildings from rasters and shapes.

use serde_json::Value;
use watchtower::solve::viewshed::Options;
use watchtower::terrain::Standing;

use crate::cover::cover;
use crate::support::raster::Raster;
use crate::support::sight::Land;
use crate::support::{Run, SCENARIOS, Scratch, assert_near};

/// Hills of 24 x 30 cells of 10 m, with a wood and a barn on them.
struct Farm {
    scratch: Scratch,
    dem: Raster,
    heights: Raster,
}

impl Farm {
    fn new() -> Self {
        let (scratch, dem) = (Scratch::new(), Raster::hills(24, 30, 2).map(|_, _, z| 200.0 + z / 8.0));
        let heights = dem.map(|row, col, _| match (row, col) {
            (4..10, 6..14) => 18.0,
            (15..17, 20..23) => 7.0,
            _ => 0.0,
        });
        dem.save(&scratch, "dem.tif");
        heights.save(&scratch, "heights.tif");
        heights.map(|row, col, height| dem.at(row, col) + height).save(&scratch, "dsm.tif");
        Self { scratch, dem, heights }
    }

    fn look(&self, args: &str) -> Run {
        let at = self.dem.centre(12, 15);
        self.scratch.run(&format!("viewshed dem.tif --error 0.2 --at {at} --height 12 -o v.tif --overwrite {args}"))
    }

    /// The heights that the run takes, as the least targets that a very tall tower sees.
    #[track_caller]
    fn taken(&self, args: &str) -> (Raster, Run) {
        let at = self.dem.centre(12, 15);
        let line =
            format!("viewshed dem.tif --error 0 --at {at} --height 1e7 --mode height -o v.tif --overwrite {args}");
        let run = self.scratch.run(&line).exits(0);
        (Raster::load(&self.scratch, "v.tif"), run)
    }

    #[track_caller]
    fn reads(&self, args: &str) {
        let (heights, run) = self.taken(args);
        heights.assert_near(&self.heights.values, 1e-3);
        assert_eq!(run.stderr, "", "{args}");
    }

    fn shapes(&self, name: &str, header: &str, rows: &[(&str, &str)]) {
        let lines = rows.iter().map(|(shape, fields)| format!("\"{shape}\",{fields}\n"));
        self.scratch.write("shapes.csv", format!("WKT,{header}\n{}", String::from_iter(lines)));
        self.scratch
            .shell(&format!("ogr2ogr -overwrite -a_srs EPSG:32611 -oo KEEP_GEOM_COLUMNS=NO {name} shapes.csv"))
            .exits(0);
    }
}

const WOOD: &str = "POLYGON((500060 3999960,500140 3999960,500140 3999900,500060 3999900,500060 3999960))";
/// It touches six cells, and holds the centres of only one of them.
const BARN: &str = "POLYGON((500208 3999847,500222 3999847,500222 3999838,500208 3999838,500208 3999847))";

#[test]
fn a_viewshed_matches_its_sight_lines_wherever_things_stand() {
    let farm = Farm::new();
    let mut land = Land::new(24, 30, farm.dem.intervals(0.4));
    (land.obstacles, land.obstacle_error) = (farm.heights.values.clone(), 3.0);
    let mut options = Options::default();
    (options.cell_size, options.curvature, options.target_height) = ([10.0; 2], 0.85714, 5.0);
    for (mast_on, target_on) in
        [(Standing::Ground, Standing::Ground), (Standing::Top, Standing::Ground), (Standing::Top, Standing::Top)]
    {
        (options.mast_on, options.target_on) = (mast_on, target_on);
        let line = format!(
            "viewshed dem.tif --error 0.2 --error-scale 2 --obstacle-error 1.5 --obstacles heights.tif --at {} --height 12 \
             --target-height 5 --mast-on {mast_on} --target-on {target_on} -o v.tif --overwrite",
            farm.dem.centre(15, 20)
        );
        let run = farm.scratch.run(&line).exits(0);
        let least = SCENARIOS.map(|scenario| {
            options.scenario = scenario;
            land.least_heights(15 * 30 + 20, 12.0, &options)
        });
        let classes = Vec::from_iter((0..720).map(|cell| least.iter().filter(|own| own[cell] <= 5.0).count() as f64));
        Raster::load(&farm.scratch, "v.tif").assert_near(&classes, 0.0);
        let open = Vec::from_iter((0..720).filter(|&cell| target_on == Standing::Top || land.obstacles[cell] <= 5.0));
        let share = 100.0 * open.iter().filter(|&&cell| classes[cell] >= 1.0).count() as f64 / open.len() as f64;
        let run = run.says(&[&format!("Optimistic {share:.2}%"), "heights.tif, from 0.5 m up, ± 2 × 1.5 m"]);
        assert_eq!(run.stdout.contains("Covered    7.50% (5400 m²)"), target_on == Standing::Ground);
    }
}

#[test]
fn heights_come_on_any_grid_in_any_unit_and_in_many_files() {
    let farm = Farm::new();
    let (scratch, heights) = (&farm.scratch, &farm.heights);
    // Only one of the four small cells of each has the height, and the rest are lower or void.
    let spotty =
        |row: usize, col: usize| heights.at(row / 2, col / 2) * [0.3, 1.0, f64::NAN, 0.0][row % 2 * 2 + col % 2];
    Raster { transform: [500_000.0, 5.0, 0.0, 4e6, 0.0, -5.0], ..Raster::new(48, 60, spotty) }
        .save(scratch, "fine.tif");
    Raster { unit: "ft", ..heights.map(|_, _, height| height / 0.3048) }.save(scratch, "feet.tif");
    heights.map(|_, _, height| height / 0.3048).save(scratch, "silent_feet.tif");
    heights.map(|row, _, height| if row < 12 { height } else { 0.4 }).save(scratch, "wood.tif");
    heights.map(|_, _, height| height.min(7.0)).save(scratch, "low.tif");
    let shifted = "+proj=tmerc +lon_0=-117 +k=0.9996 +x_0=700000 +datum=WGS84";
    let make = format!(
        "mkdir tiles; gdal_translate -q -srcwin 0 0 10 24 heights.tif tiles/a.tif; gdal_translate -q -srcwin 10 0 20 24 heights.tif tiles/b.tif
        zip -qr tiles.zip tiles; gdal_translate -q -a_srs '{shifted}' -a_ullr 700000 4000000 700300 3999760 fine.tif other.tif"
    );
    scratch.shell(&make).exits(0);
    for args in [
        "--obstacles heights.tif",
        "--surface dsm.tif",
        "--obstacles fine.tif",
        "--obstacles other.tif",
        "--obstacles feet.tif",
        "--obstacles silent_feet.tif --obstacle-unit ft",
        "--obstacles wood.tif --obstacles low.tif",
        "--obstacles tiles",
        "--obstacles tiles.zip",
        "--obstacles 'tiles/*.tif'",
        "--obstacles tiles/*.tif",
    ] {
        farm.reads(args);
    }
    farm.taken("--obstacles heights.tif --min-obstacle 8")
        .0
        .assert_near(&heights.map(|_, _, own| own * f64::from(own > 8.0)).values, 1e-3);
    let coarse = Raster::new(8, 10, |row, col| {
        heights.part([3 * row, 3 * row + 2], [3 * col, 3 * col + 2]).values.into_iter().fold(0.0, f64::max)
    });
    for args in ["--obstacles fine.tif", "--surface dsm.tif"] {
        farm.taken(&format!("{args} --resolution 30")).0.assert_near(&coarse.values, 1e-3);
    }
    farm.taken("--surface dsm.tif --bbox 500050,3999800,500250,3999970")
        .0
        .assert_near(&heights.part([3, 19], [5, 24]).values, 1e-3);
    farm.look("--obstacles tiles/b.tif").exits(0).says(&["do not reach 33.33% (24000 m²) of the ground"]);
    let info = scratch.run("info dem.tif --obstacles tiles/b.tif").exits(0);
    info.says(&["4.2% of the ground, up to 18.0 m tall; their data do not reach 33.3%"]);
}

#[test]
fn a_finer_surface_makes_no_obstacle_of_a_bare_slope() {
    let (farm, slope) = (Farm::new(), |row: f64, col: f64| 300.0 + 6.0 * col - 3.0 * row);
    farm.dem.map(|row, col, _| slope(row as f64, col as f64)).save(&farm.scratch, "dem.tif");
    let top = |row: usize, col: usize| {
        slope(0.5 * row as f64 - 0.25, 0.5 * col as f64 - 0.25) + if (row, col) == (10, 11) { 9.0 } else { 0.0 }
    };
    Raster { transform: [500_000.0, 5.0, 0.0, 4e6, 0.0, -5.0], ..Raster::new(48, 60, top) }
        .save(&farm.scratch, "dsm.tif");
    let heights = farm.taken("--surface dsm.tif").0;
    heights.assert_near(&heights.map(|row, col, _| if (row, col) == (5, 5) { 9.0 + 2.25 } else { 0.0 }).values, 1e-3);
}

#[test]
fn a_shape_marks_every_cell_that_it_touches() {
    let farm = Farm::new();
    farm.shapes("a.gpkg", "height_m", &[(WOOD, "18"), (BARN, "7"), ("POINT(500075 3999945)", "3"), ("POINT(1 2)", "")]);
    farm.shapes("b.geojson", "Height", &[(WOOD, "18 m"), (BARN, "22.966 ft")]);
    farm.shapes("part_1.gpkg", "height", &[(WOOD, "18")]);
    farm.shapes("part_2.gpkg", "name", &[(BARN, "barn")]);
    farm.scratch.shell("ogr2ogr -t_srs EPSG:3857 mercator.shp part_2.gpkg").exits(0);
    for files in
        ["a.gpkg", "b.geojson", "'part_*.gpkg' --obstacle-height 7", "part_1.gpkg mercator.shp --obstacle-height 7"]
    {
        farm.reads(&format!("--obstacles {files}"));
    }
    farm.shapes("roof.gpkg", "height_m", &[(BARN, "250")]);
    assert_near(farm.taken("--surface roof.gpkg").0.at(15, 21), 250.0 - farm.dem.at(15, 21), 1e-3);

    // Through the cells' corners, across the triangles' diagonals; along a border between cells; and at a slant.
    farm.dem.map(|_, _, _| 200.0).save(&farm.scratch, "dem.tif");
    for (ends, is_beyond) in [
        ("500000 3999800,500200 4000000", (|row, col| row + col < 18) as fn(usize, usize) -> bool),
        ("500100 3999700,500100 4000100", |_, col| col < 9),
        ("499990 3999931,500310 3999967", |row, _| row < 3),
    ] {
        farm.shapes("hedge.gpkg", "height_m", &[(&format!("LINESTRING({ends})"), "13")]);
        farm.look("--obstacles hedge.gpkg --target-height 12").exits(0);
        let seen = Raster::load(&farm.scratch, "v.tif");
        assert!(
            (0..720).all(|cell| !is_beyond(cell / 30, cell % 30) || seen.values[cell] == 0.0) && seen.at(23, 29) == 3.0,
            "{ends}"
        );
    }
}

#[test]
fn a_mistake_is_told_with_its_cause() {
    let farm = Farm::new();
    let (scratch, heights) = (&farm.scratch, &farm.heights);
    let dsm = Raster::load(scratch, "dsm.tif");
    dsm.map(|_, _, z| z / 0.3048).save(scratch, "dsm_feet.tif");
    dsm.map(|_, _, z| z + 48.0).save(scratch, "ellipsoid.tif");
    heights.map(|_, _, height| 4.0 * height).save(scratch, "feet.tif");
    heights.map(|row, col, height| if (row, col) == (0, 0) { 255.0 } else { height }).save(scratch, "unflagged.tif");
    Raster { crs: "EPSG:32612", ..heights.clone() }.save(scratch, "elsewhere.tif");
    farm.shapes("flat.gpkg", "name", &[(WOOD, "wood")]);
    farm.shapes("some.gpkg", "height_m", &[(WOOD, "18"), (BARN, "")]);
    farm.shapes("storeys.gpkg", "height", &[(BARN, "2 floors")]);
    farm.shapes("far.gpkg", "height_m", &[("POINT(1 2)", "9")]);
    for (args, words) in [
        ("--obstacles dsm.tif", ["dsm.tif", "look like elevations", "--surface"]),
        ("--surface heights.tif", ["heights.tif", "heights above the ground", "--obstacles"]),
        ("--surface dsm_feet.tif", ["dsm_feet.tif", "look like feet", "--obstacle-unit ft"]),
        ("--obstacles flat.gpkg", ["flat.gpkg", "no heights", "--obstacle-height"]),
        ("--obstacles storeys.gpkg", ["storeys.gpkg", "feature 1", "floors"]),
        ("--obstacles elsewhere.tif", ["elsewhere.tif", "do not overlap", "CRS"]),
        ("--obstacles absent.tif", ["absent.tif", "cannot be read", "path"]),
        ("--obstacles heights.tif --bare-earth", ["--bare-earth", "--obstacles", "drop one"]),
        ("--obstacles heights.tif --obstacle-error -1", ["--obstacle-error", "zero or more", "-1"]),
        ("--obstacles heights.tif -o heights.tif --overwrite", ["heights.tif", "an input", "another name"]),
    ] {
        scratch.refuses(&format!("cover dem.tif --error 0 --max-height 9 -o c.csv {args}"), &words);
    }
    for (args, words) in [
        ("--obstacles feet.tif", "--obstacle-unit ft"),
        ("--obstacles unflagged.tif", "up to 255 m tall"),
        ("--surface ellipsoid.tif", "stays 48 m or more above the ground"),
        ("--obstacles some.gpkg", "1 of 2 shapes have no height"),
        ("--obstacles heights.tif elsewhere.tif", "elsewhere.tif do not overlap"),
        ("--obstacles far.gpkg", "far.gpkg do not overlap"),
        ("--mast-on top", "there are no obstacles"),
        (
            "--obstacles heights.tif --at 500075,3999945",
            "--at 500075,3999945 is 12.0 m tall, under an obstacle of 18.0 m",
        ),
    ] {
        farm.look(args).exits(0).says(&[words]);
    }
    farm.reads("--surface dsm_feet.tif --obstacle-unit ft");
    for task in ["tiles", "transects --along rows"] {
        for flag in ["--obstacles heights.tif", "--surface dsm.tif"] {
            scratch.refuses(&format!("{task} dem.tif --error 0 {flag} -o t.csv"), &["takes no obstacles"]);
        }
    }
    scratch.write("wood.csv", "x,y,height_m\n500075,3999945,5\n");
    let plan = "cover dem.tif --error 0 --max-height 9 --obstacles heights.tif --effort 0 -o c.csv --overwrite";
    scratch.run(&format!("{plan} --existing wood.csv")).exits(0).says(&["wood.csv: a buried tower", "line 2"]);
    scratch.run(&format!("{plan} --sites wood.csv")).exits(0).says(&["on 1 of 1 sites", "--mast-on top"]);
    scratch.refuses(&format!("{plan} --area heights.tif"), &["--target-on top"]);
    farm.dem.map(|row, _, z| if row < 6 { f64::NAN } else { z }).save(scratch, "dem.tif");
    farm.look("--obstacles heights.tif").exits(0).says(&["30% of the obstacles stand on voids"]);
}

#[test]
fn every_report_says_whether_it_is_of_bare_earth() {
    let farm = Farm::new();
    let (scratch, plan) = (&farm.scratch, "dem.tif --error 0.2 --max-height 9 --effort 0 --coverage 60");
    for (flags, is_bare, covered) in [("", true, 0.0), ("--obstacles heights.tif --mast-on top", false, 7.5)] {
        let (rows, result) = cover(scratch, &format!("{plan} {flags} -o c.tif"));
        assert_eq!((&result["bare_earth"], rows[0].text("bare_earth")), (&Value::Bool(is_bare), &*is_bare.to_string()));
        assert_near(result["covered_pct"].as_f64().unwrap(), covered, 1e-9);
        assert_near(result["ground_m2"].as_f64().unwrap(), 720.0 * (100.0 - covered), 1e-6);
        for row in rows {
            let roof = if is_bare { 0.0 } else { farm.heights.at(row.index("row"), row.index("col")) };
            assert_near(row.number("base_m") - row.number("ground_m"), roof, 1e-9);
        }
        let run = farm.look(flags).exits(0);
        assert_eq!(run.stdout.contains("Obstacles  none: this is bare earth"), is_bare);
        scratch
            .shell("gdalinfo c.tif; gdalinfo v.tif | grep -c bare_earth")
            .says(&[&format!(r#""bare_earth":{is_bare}"#), "\n1\n"]);
    }
    scratch.run("tiles dem.tif --error 0 -o t.csv").exits(0).says(&["bare earth"]);
    assert_eq!(scratch.csv("t.csv")[0].text("bare_earth"), "true");
}

#[test]
fn a_pipeline_pairs_each_survey_with_its_obstacles_and_notices_a_change() {
    let farm = Farm::new();
    let scratch = &farm.scratch;
    scratch
        .shell("mkdir in; for n in a b; do cp dem.tif in/${n}_dem.tif; cp heights.tif in/${n}_chm.tif; done")
        .exits(0);
    let cover = "[cover]\nmax_height=20\neffort=0\nobstacles=['in/*_chm.tif']";
    scratch.write(
        "p.toml",
        format!("[input]\ndem='in/*_dem.tif'\nerror=0\n[tiles]\n{cover}\n[output]\nformats=['csv']\n"),
    );
    scratch.run("run p.toml").exits(0).says(&["counted in the networks of 2 of 2 surveys", "Covered    7.50%"]);
    assert_eq!(
        ["towers", "cover"].map(|name| scratch.csv(&format!("out/{name}.csv"))[0].text("bare_earth") == "true"),
        [true, false]
    );
    farm.heights.map(|_, _, height| f64::from(height > 9.0) * height).save(scratch, "in/b_chm.tif");
    scratch.run("run p.toml").exits(0).says(&["solved b: 1 of 2 blocks", "1 solved, 1 cached", "Covered    7.08%"]);
}
