//! `watchtower viewshed`, from files to its raster.

use std::sync::atomic::{AtomicUsize, Ordering};

use watchtower::solve::Scenario;
use watchtower::solve::viewshed::{Options, Sweep};
use watchtower::terrain::Heightfield;
use watchtower::{Error, Input, Job, Observer, Task, Uncertainty, Viewshed};

use crate::support::raster::Raster;
use crate::support::sight::Land;
use crate::support::{SCENARIOS, Scratch, utf16};

#[track_caller]
fn viewshed(scratch: &Scratch, args: &str) -> Raster {
    scratch.run(&format!("viewshed {args} -o v.tif --overwrite")).exits(0);
    Raster::load(scratch, "v.tif")
}

/// Per tower, the least heights that it sees.
fn expected(mode: &str, views: &[Vec<f64>], target_height: f64, is_ground: impl Fn(usize) -> bool) -> Vec<f64> {
    let value = |cell: usize| match mode {
        _ if !is_ground(cell) => f64::NAN,
        "height" => views.iter().map(|least| least[cell]).fold(f64::NAN, f64::min),
        _ => views.iter().filter(|least| least[cell] <= target_height + 1e-9).count() as f64,
    };
    (0..views[0].len()).map(value).collect()
}

#[test]
fn every_mode_matches_brute_force_with_voids_curvature_and_a_range() {
    let (scratch, mut random) = (Scratch::new(), fastrand::Rng::with_seed(1));
    let dem = Raster { transform: [5e5, 300.0, 0.0, 4e6, 0.0, -400.0], ..Raster::hills(31, 37, 1) };
    let dem = dem.map(|row, col, z| if (row * 7 + col * col) % 13 == 5 { f64::NAN } else { z });
    let error = Raster { transform: dem.transform, ..Raster::new(31, 37, |_, _| 2.0 * random.f64()) };
    dem.save(&scratch, "dem.tif");
    error.save(&scratch, "error.tif");
    let land = Land::new(31, 37, dem.values.iter().zip(&error.values).map(|(z, e)| (z - 1.5 * e, z + 1.5 * e)).unzip());
    let towers = [(0, 0, 40.0), (14, 20, 25.5), (30, 36, 9.0)];
    let lines = towers.map(|(row, col, height)| format!("{},{height}\n", dem.centre(row, col)));
    scratch.write("towers.csv", format!("x,y,height_m\n{}", lines.concat()));

    for range in [None, Some(4000.0)] {
        let mut options = Options::default();
        (options.cell_size, options.curvature, options.range) = ([300.0, 400.0], 0.85714, range);
        let range = range.map_or(String::new(), |metres| format!("--range {metres}"));
        let args = format!("dem.tif --error error.tif --error-scale 1.5 --from towers.csv --target-height 2 {range}");
        let (mut classes, mut in_range) = (vec![0.0; 31 * 37], 0);
        let mut facts = Vec::new();
        for scenario in SCENARIOS {
            options.scenario = scenario;
            let views = towers.map(|(row, col, height)| land.least_heights(row * 37 + col, height, &options));
            let [counts, heights] = ["count", "height"].map(|mode| {
                let values = expected(mode, &views, 2.0, |cell| land.is_ground(cell));
                viewshed(&scratch, &format!("{args} --mode {mode} --scenario {scenario}")).assert_near(&values, 1e-4);
                values
            });
            classes.iter_mut().zip(&counts).for_each(|(class, count)| *class += count.clamp(0.0, 1.0));
            in_range = heights.iter().filter(|height| !height.is_nan()).count();
            let seen = counts.iter().filter(|&&count| count > 0.0).count() as f64;
            facts.push(format!("{:.2}% ({:.3} km²)", 100.0 * seen / in_range as f64, 0.12 * seen));
            scratch
                .run(&format!("viewshed {args} --mode height --scenario {scenario} -o v.tif --overwrite"))
                .says(&[&facts[facts.len() - 1]]);
        }
        viewshed(&scratch, &args).assert_near(&classes, 0.0);
        assert!([0.0, 1.0, 2.0, 3.0].iter().all(|class| classes.contains(class)));
        let ground = format!("Ground     {:.3} km²", 0.12 * in_range as f64);
        scratch
            .run(&format!("viewshed {args} -o v.tif --overwrite"))
            .says(&["3 towers", &ground, &facts[0], &facts[1], &facts[2]]);
    }
}

#[test]
fn hundreds_of_towers_in_several_groups_add_up_on_any_number_of_threads() {
    let (scratch, mut random) = (Scratch::new(), fastrand::Rng::with_seed(2));
    let (rows, cols) = (700, 7000);
    let dem = Raster::hills(rows, cols, 2).map(|row, col, z| if (row + 3 * col) % 41 == 0 { f64::NAN } else { z });
    dem.save(&scratch, "wide.tif");
    scratch.shell("gdal_translate -ot Int16 -a_nodata 0 wide.tif dem.tif").exits(0);
    let field = Heightfield::new(rows, cols, dem.values.clone(), dem.values.clone()).unwrap();
    let corners = [1, rows * cols - 2];
    let sites = Vec::from_iter(
        (0..300).map(|_| random.usize(..rows * cols)).chain(corners).filter(|&cell| field.is_ground(cell)),
    );
    let lines: String = sites.iter().map(|site| dem.centre(site / cols, site % cols) + "\n").collect();
    scratch.write("towers.csv", format!("x,y\n{lines}"));

    let (mut options, mut sweep, mut seen) = (Options::default(), Sweep::default(), Vec::new());
    (options.cell_size, options.range) = ([10.0; 2], Some(1300.0));
    let mut counts = Vec::from_iter((0..rows * cols).map(|cell| if field.is_ground(cell) { 0.0 } else { f64::NAN }));
    for site in sites {
        sweep.seen(&field, site, 60.0, &options, &mut seen).unwrap();
        let near = site.saturating_sub(131 * cols)..(rows * cols).min(site + 131 * cols);
        near.filter(|&cell| seen[cell]).for_each(|cell| counts[cell] += 1.0);
    }
    let args = "--error 0 --from towers.csv --height 60 --range 1300 --curvature 0 --mode count";
    viewshed(&scratch, &format!("wide.tif {args}")).assert_near(&counts, 0.0);
    let [one, many] = [1, 5].map(|threads| {
        viewshed(&scratch, &format!("dem.tif {args} --threads {threads}")).assert_near(&counts, 0.0);
        std::fs::read(scratch.path("v.tif")).unwrap()
    });
    assert!(one == many);
}

#[test]
fn towers_from_tiles_see_their_tiles_whatever_the_reports_format() {
    let scratch = Scratch::new();
    Raster::hills(25, 33, 3).save(&scratch, "dem.tif");
    for (scenario, least_class) in [(Scenario::Nominal, 2.0), (Scenario::Guaranteed, 3.0)] {
        let outputs = "-o t.parquet -o t.geojson -o t.gpkg --crs EPSG:3857";
        for row in scratch
            .report(&format!("tiles dem.tif --error 0.7 --tile-size 16 --epsilon 0 --scenario {scenario} {outputs}"))
        {
            let tower = format!("--at {},{} --height {}", row.text("x"), row.text("y"), row.text("height_m"));
            let [rows, cols] = ["row", "col"].map(|axis| ["min", "max"].map(|end| row.index(&format!("{axis}_{end}"))));
            let classes = viewshed(&scratch, &format!("dem.tif --error 0.7 {tower}"));
            assert!(classes.part(rows, cols).values.iter().all(|&class| class >= least_class), "{row:?}");
        }
        let [first, others @ ..] = ["report.csv", "t.parquet", "t.geojson", "t.gpkg"].map(|report| {
            let line = format!("viewshed dem.tif --error 0 --from {report} --mode count -o v.tif --overwrite");
            assert_eq!(scratch.run(&line).exits(0).says(&["4 towers", "100.00%"]).stderr, "");
            Raster::load(&scratch, "v.tif").values
        });
        assert!(first.contains(&1.0) && first.contains(&2.0) || scenario == Scenario::Guaranteed);
        assert!(others.iter().all(|values| *values == first));
    }
}

#[test]
fn towers_come_in_many_forms() {
    let scratch = Scratch::new();
    Raster::hills(20, 20, 4).save(&scratch, "dem.tif");
    // A point on a cell's north-west corner is in that cell.
    let expected = viewshed(&scratch, "dem.tif --error 1 --at 500050 3999970 --at 500155,3999855 --height 12.5").values;
    scratch.write("plain.csv", "name,X,Y,Height (m)\nA,500055,3999965,12.5\nB,500155,3999855,12.5\n");
    scratch.write(
        "sheet.csv",
        utf16("Masts\r\nEasting;Northing;height_m\r\n500055;3999965;12,5\r\n500155,0;3999855;12,5\r\n"),
    );
    scratch.write("wkt.csv", "height_m,WKT\n12.5,\"MULTIPOINT(500055 3999965,500155 3999855)\"\n");
    let convert = "ogr2ogr -s_srs EPSG:32611 -t_srs EPSG:4326 -explodecollections";
    let degrees = "-lco GEOMETRY=AS_XY -select height_m; sed -i 1s/X,Y/lon,lat/ degrees.csv";
    scratch.shell(&format!("{convert} points.shp wkt.csv; {convert} degrees.csv wkt.csv {degrees}")).exits(0);
    for file in ["plain.csv", "sheet.csv", "wkt.csv", "points.shp", "degrees.csv"] {
        assert_eq!(viewshed(&scratch, &format!("dem.tif --error 1 --from {file}")).values, expected, "{file}");
    }
    assert_ne!(viewshed(&scratch, "dem.tif --error 1 --from plain.csv --height 90").values, expected);
}

#[test]
fn a_tower_that_cannot_stand_is_refused_or_skipped() {
    let scratch = Scratch::new();
    // The north-east corner has a height, but no triangle.
    Raster::hills(9, 9, 5).map(|row, col, z| if (row, col) == (1, 8) { f64::NAN } else { z }).save(&scratch, "dem.tif");
    scratch.write("one.csv", "x,y,height\n500085,3999985,5\n");
    scratch.write("many.csv", "x,y,height\n500085,3999985,5\n1,2,5\n,,5\n500005,3999995,5\n");
    scratch.write("bare.csv", "x,y\n500005,3999995\n");
    scratch.write("sunk.csv", "x,y,height\n500005,3999995,-5\n");
    scratch.write("none.geojson", r#"{"type": "FeatureCollection", "features": []}"#);
    for (args, words) in [
        ("--at 500090,3999995 --height 5", ["off the raster", "500000,3999910"]),
        ("--at 500005,3999995 --at 500085,3999985 --height 5", ["500085,3999985", "on a void"]),
        ("--at 500085,3999995 --height 5", ["dem.tif", "on a void"]),
        ("--at nan,1 --height 5", ["dem.tif", "off the raster"]),
        ("--from one.csv", ["one.csv", "line 2 is on a void"]),
        ("--from bare.csv", ["line 2 has no height_m", "--height"]),
        ("--from sunk.csv", ["line 2", "zero or more"]),
        ("--from none.geojson", ["none.geojson", "no points"]),
        ("--from dem.tif", ["dem.tif", "is a raster"]),
        ("--at 500005,3999995", ["--at", "--height"]),
        ("--height 5", ["--at", "--from"]),
        ("--from many.csv --range 0", ["--range", "above zero"]),
        ("--from many.csv --target-height -1", ["--target-height", "zero or more"]),
        ("--from many.csv -o t.csv", ["t.csv", ".tif"]),
        ("--from many.csv --crs EPSG:4326", ["--crs", "grid"]),
        ("--from many.csv -o dem.tif --overwrite", ["dem.tif", "an input"]),
    ] {
        scratch.refuses(&format!("viewshed dem.tif --error 1 -o v.tif {args}"), &words);
    }
    scratch.refuses("tiles dem.tif --error 1 -o v.tif", &["v.tif", "parquet"]);
    let skipped = "3 of 4 towers are skipped: line 2 is on a void, line 3 is off the raster, line 4 is no point";
    scratch.run("viewshed dem.tif --error 1 --from many.csv -o v.tif").exits(0).says(&[
        skipped,
        "1 tower ",
        "width of 2.00 m",
    ]);
    let run = scratch.run("viewshed dem.tif --error 1 --from many.csv --target-height 2 -o w.tif").exits(0);
    assert!(!run.stderr.contains("--target-height"));
}

#[test]
fn with_a_range_only_the_ground_near_the_towers_is_read() {
    let (scratch, dem) = (Scratch::new(), Raster { crs: "", ..Raster::hills(60, 60, 6) });
    dem.save(&scratch, "dem.tif");
    Raster { transform: [1e6, 10.0, 0.0, 3.5e6, 0.0, -10.0], ..dem.clone() }.save(&scratch, "far.tif");
    // A source that is missing fails any read that comes near it.
    Raster { transform: [7.5e5, 10.0, 0.0, 3.75e6, 0.0, -10.0], ..dem.clone() }.save(&scratch, "lost.tif");
    scratch.shell("gdalbuildvrt -vrtnodata -9999 huge.vrt dem.tif far.tif lost.tif; rm lost.tif").exits(0);
    let tower = "--error 1 --at 500305,3999695 --height 20";
    scratch.refuses(&format!("viewshed huge.vrt {tower} -o v.tif"), &["50060 x 50060", "--range", "--resolution"]);
    let (whole, near) =
        (viewshed(&scratch, &format!("dem.tif {tower}")), viewshed(&scratch, &format!("huge.vrt {tower} --range 100")));
    assert_eq!((near.rows, near.cols, near.transform), (21, 21, [500_200.0, 10.0, 0.0, 3_999_800.0, 0.0, -10.0]));
    let in_range = |row: usize, col: usize| row.abs_diff(10).pow(2) + col.abs_diff(10).pow(2) <= 100;
    near.assert_near(
        &whole.part([20, 40], [20, 40]).map(|row, col, class| if in_range(row, col) { class } else { 0.0 }).values,
        0.0,
    );

    let both = format!("viewshed huge.vrt {tower} --at 1000305,3499695 --range 100 --curvature 0 -o both.tif");
    scratch.run(&both).exits(0).says(&["far apart", "63400 m²"]);
    scratch
        .shell(
            "gdal_translate -srcwin 0 0 21 21 both.tif a.tif; gdal_translate -srcwin 50000 50000 21 21 both.tif b.tif",
        )
        .exits(0);
    assert_eq!(Raster::load(&scratch, "a.tif").values, Raster::load(&scratch, "b.tif").values);
}

#[test]
fn the_raster_describes_itself_and_replaces_only_its_own_sidecars() {
    let scratch = Scratch::new();
    Raster::hills(300, 300, 7).save(&scratch, "dem.tif");
    let tower = "dem.tif --error 1 --at 501505,3998495 --height 20";
    viewshed(&scratch, tower);
    let described =
        ["Block=256x256", "COMPRESSION=DEFLATE", "NoData Value=255", "Color Table", "3: surely seen", "32611"];
    scratch
        .shell("gdalinfo -stats v.tif; gdaladdo -ro v.tif 2")
        .says(&described)
        .says(&[r#""at":[[501505.0,3998495.0]],"height":20.0"#]);
    viewshed(&scratch, &format!("{tower} --mode height"));
    assert!(scratch.read("v.qml").contains("10 to 30 m") && !scratch.path("v.tif.ovr").exists());
    assert!(!scratch.shell("gdalinfo v.tif").says(&["Float32", "Unit Type: m"]).stdout.contains("STATISTICS"));
    scratch.write("v.qml", "the user's own");
    viewshed(&scratch, tower);
    assert_eq!(scratch.read("v.qml"), "the user's own");

    let before = scratch.files("");
    let full = format!("ulimit -f 8; watchtower viewshed {tower} --mode height -o w.tif");
    scratch.shell(&full).exits(2).says(&["cannot write", "w.tif", "File too large"]);
    assert_eq!(scratch.files(""), before);
}

/// Asks to stop once so many steps are done.
struct Impatient {
    patience: usize,
    planned: AtomicUsize,
    finished: AtomicUsize,
}

impl Observer for Impatient {
    fn planned(&self, units: usize) {
        self.planned.fetch_add(units, Ordering::Relaxed);
    }

    fn finished(&self, units: usize) {
        self.finished.fetch_add(units, Ordering::Relaxed);
    }

    fn is_cancelled(&self) -> bool {
        self.finished.load(Ordering::Relaxed) >= self.patience
    }
}

#[test]
fn one_long_unit_reports_its_steps_and_stops_between_them() {
    let scratch = Scratch::new();
    Raster::hills(40, 40, 8).save(&scratch, "dem.tif");
    let (mut input, mut options) = (Input::new(scratch.path("dem.tif")), Viewshed::default());
    input.error = Some(Uncertainty::Metres(1.0));
    (options.at, options.height) = (vec![[500_105.0, 3_999_895.0]; 20], Some(9.0));
    let mut job = Job::new(input, Task::Viewshed(options), [scratch.path("v.tif")]);
    job.threads = Some(1);
    let observer = |patience| Impatient { patience, planned: 0.into(), finished: 0.into() };

    let impatient = observer(5);
    assert!(matches!(job.run(&impatient), Err(Error::Cancelled)));
    assert!(impatient.finished.into_inner() <= 6 && scratch.files("").len() == 1);
    let patient = observer(usize::MAX);
    let seen = job.run(&patient).unwrap().seen.unwrap();
    assert_eq!((seen.towers, seen.ground), (20, 160_000.0));
    assert!(seen.optimistic > seen.nominal && seen.nominal > seen.guaranteed && seen.guaranteed > Some(0.0));
    assert_eq!([patient.planned.into_inner(), patient.finished.into_inner()], [62, 62]);
}
