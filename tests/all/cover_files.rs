//! What `cover` reads, writes, says and refuses, alone and in a pipeline.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use gdal::vector::LayerAccess;
use gdal::{Dataset, Metadata};
use serde_json::{Value, json};
use watchtower::{Cover, Error, Input, Job, Observer, Task, Uncertainty};

use crate::cover::{count, cover};
use crate::support::archive::{add_survey, solved, surveys};
use crate::support::parquet::Parquet;
use crate::support::raster::Raster;
use crate::support::{Scratch, assert_near};

const QUICK: &str = "dem.tif --error 0.3 --effort 0.05";

fn with(dem: &Raster) -> Scratch {
    let scratch = Scratch::new();
    dem.save(&scratch, "dem.tif");
    scratch
}

fn recorded(scratch: &Scratch, name: &str) -> Value {
    let text = match name.ends_with("parquet") {
        true => Parquet::open(&scratch.path(name)).entry("watchtower"),
        false => Dataset::open(scratch.path(name)).unwrap().metadata_item("watchtower", ""),
    };
    serde_json::from_str::<Value>(&text.unwrap()).unwrap()["result"].clone()
}

#[test]
fn a_report_is_the_same_alone_as_beside_those_that_need_pictures() {
    let (scratch, names) = (with(&Raster::hills(12, 40, 1)), ["c.csv", "c.tif", "c.kml", "c.html"]);
    let written = |outputs: &str| {
        scratch.shell(&format!("watchtower cover {QUICK} --max-height 9 --overwrite -o {outputs}")).exits(0);
    };
    let bytes = |name| std::fs::read(scratch.path(name)).unwrap();
    written(&names.join(" -o "));
    for (name, beside_others) in names.map(|name| (name, bytes(name))) {
        written(name);
        assert!(bytes(name) == beside_others, "{name}");
    }
}

#[test]
fn every_format_has_the_result_and_the_geopackage_the_unseen_ground() {
    // Wider than one piece of the polygons, and than one patch of the raster.
    let dem = Raster::hills(12, 530, 1).map(|row, col, z| if (row, col / 4) == (5, 9) { f64::NAN } else { z });
    let scratch = with(&dem);
    dem.map(|_, col, _| f64::from(col >= 20)).save(&scratch, "area.tif");
    let outputs = "-o c.parquet -o c.gpkg -o c.html -o c.tif";
    let (rows, result) =
        cover(&scratch, &format!("{QUICK} --max-height 9 --coverage 60 --range 150 --area area.tif {outputs}"));
    let columns = "survey,rank,existing,scenario,height_m,row,col,x,y,ground_m,seen_pct,sole_pct,cumulative_pct,base_m";
    assert!(scratch.read("report.csv").starts_with(columns));
    for name in ["c.parquet", "c.gpkg", "c.tif"] {
        assert_eq!(recorded(&scratch, name), result, "{name}");
    }
    let gains = rows.windows(2).map(|pair| pair[1].number("cumulative_pct") - pair[0].number("cumulative_pct"));
    assert!(gains.is_sorted_by(|earlier, later| earlier + 1e-9 >= *later));

    scratch.run("viewshed dem.tif --error 0.3 --from c.parquet --range 150 -o v.tif").exits(0);
    let (own, theirs) = (Raster::load(&scratch, "c.tif"), Raster::load(&scratch, "v.tif"));
    let west = ((theirs.transform[0] - own.transform[0]) / 10.0) as usize;
    own.part([0, 11], [west, west + theirs.cols - 1]).assert_near(&theirs.values, 0.0);

    scratch.shell("gdal_rasterize -l unseen -burn 1 -a_nodata 9 -init 0 -te 500000 3999880 505300 4000000 -tr 10 10 c.gpkg u.tif").exits(0);
    let unseen = own.map(|_, col, class| f64::from(col >= 20 && class < 2.0));
    Raster::load(&scratch, "u.tif").assert_near(&unseen.values, 0.0);
    let package = Dataset::open(scratch.path("c.gpkg")).unwrap();
    let area: f64 = package
        .layer_by_name("unseen")
        .unwrap()
        .features()
        .map(|patch| patch.field_as_double(1).unwrap().unwrap())
        .sum();
    assert_near(area, 100.0 * unseen.values.iter().sum::<f64>(), 1e-6);
    assert_near(
        area / result["ground_m2"].as_f64().unwrap(),
        1.0 - result["nominal_pct"].as_f64().unwrap() / 100.0,
        1e-9,
    );
}

/// Far north, where each row of cells has its own width.
#[test]
fn threads_change_nothing_on_a_large_survey_in_degrees() {
    let hills = Raster::hills(150, 110, 2);
    let scratch = with(&Raster { crs: "EPSG:4326", transform: [10.0, 0.004, 0.0, 70.0, 0.0, -0.002], ..hills });
    let line = format!("{QUICK} --max-height 40 --target-height 5 --range 4000 --coverage 100 -o c.tif");
    let (rows, result) = cover(&scratch, &format!("{line} --threads 1"));
    assert_eq!((&result["nominal_pct"], &result["bound_over"]), (&json!(100.0), &json!("sites")));
    assert!(2 * count(&result, "lower_bound") > rows.len(), "{result}");
    assert_eq!(cover(&scratch, &format!("{line} --threads 5")), (rows, result));
    scratch.run("viewshed dem.tif --error 0.3 --from report.geojson --target-height 5 --range 4000 -o v.tif").exits(0);
    Raster::load(&scratch, "c.tif").assert_near(&Raster::load(&scratch, "v.tif").values, 0.0);
}

#[test]
fn more_effort_finds_fewer_towers() {
    let scratch = with(&Raster::hills(30, 30, 3));
    let towers =
        |effort| cover(&scratch, &format!("dem.tif --error 0 --max-height 5 --coverage 100 --effort {effort}")).0.len();
    assert!(towers(0.2) < towers(0.0));
}

#[test]
fn sites_may_be_points_in_any_form() {
    let dem = Raster::hills(12, 12, 4).map(|row, col, z| if (row, col) == (6, 6) { f64::NAN } else { z });
    let scratch = with(&dem);
    let points: String =
        [(1, 1), (2, 9), (9, 2), (6, 6), (40, 1)].map(|(row, col)| dem.centre(row, col) + ",7\n").concat();
    scratch.write("sites.csv", format!("x,y,id\n{points}"));
    let convert = "-oo X_POSSIBLE_NAMES=x -oo Y_POSSIBLE_NAMES=y -s_srs EPSG:32611 -t_srs EPSG:4326";
    scratch.shell(&format!("ogr2ogr {convert} sites.gpkg sites.csv")).exits(0);
    for file in ["sites.csv", "sites.gpkg"] {
        let line = format!("cover {QUICK} --max-height 1 --towers 9 --sites {file}");
        scratch.run(&format!("{line} -o {file}.parquet")).exits(0).says(&[
            "1 of 5 points",
            "off the raster",
            "1 points of --sites are on voids",
        ]);
        let mut places = Vec::from_iter(scratch.report(&line).iter().map(|row| (row.index("row"), row.index("col"))));
        places.sort_unstable();
        assert_eq!(places, [(1, 1), (2, 9), (9, 2)]);
    }
    assert_eq!(cover(&scratch, &format!("{QUICK} --max-height 1 --towers 9 --sites sites.csv.parquet")).0.len(), 3);
}

#[test]
fn a_share_out_of_reach_is_an_answer_with_a_warning() {
    // A wall hides the last 20 columns. The second survey has too many sites to sweep from each.
    for (rows, cols, area) in [(10, 40, "20000 m²"), (130, 125, "0.260 km²")] {
        let dem = Raster::new(rows, cols, |_, col| if col == cols - 21 { 500.0 } else { 0.0 });
        let scratch = with(&dem);
        dem.map(|_, col, _| f64::from(col < cols - 21)).save(&scratch, "west.tif");
        let line = "dem.tif --error 0 --effort 0.05 --max-height 5 --sites west.tif";
        let hidden = format!("{:.2}% of the ground ({area}) is seen from no allowed site", 2000.0 / cols as f64);
        let run =
            scratch.run(&format!("cover {line} -o c.gpkg")).exits(0).says(&[&hidden, "not reached", "1 tower of 5 m"]);
        assert!(!run.stderr.contains("about"));
        assert_eq!(recorded(&scratch, "c.gpkg")["reached"], false);
        scratch
            .run(&format!("cover {line} --towers 2 --coverage 99 -o d.csv"))
            .exits(0)
            .says(&["cannot be reached", "--towers"]);
    }
}

#[test]
fn no_new_tower_may_be_needed_or_allowed() {
    let dem = Raster::new(9, 9, |_, _| 3.0);
    let scratch = with(&dem);
    scratch.write("old.csv", format!("x,y,height_m\n{},12\n", dem.centre(4, 4)));
    for question in ["--max-height 5", "--max-height 5 --towers 2", "--towers 2 --coverage 100"] {
        let (rows, result) = cover(&scratch, &format!("{QUICK} {question} --existing old.csv"));
        assert_eq!((rows.len(), count(&result, "towers"), &result["reached"]), (1, 0, &json!(true)));
    }
    dem.map(|_, _, _| 0.0).save(&scratch, "none.tif");
    let (rows, result) =
        cover(&scratch, &format!("{QUICK} --max-height 5 --sites none.tif -o c.gpkg -o c.html -o c.parquet"));
    assert_eq!((rows.len(), &result["reached"], &result["nominal_pct"]), (0, &json!(false), &json!(0.0)));
}

#[test]
fn bad_questions_and_jobs_past_a_limit_are_refused() {
    let dem = Raster::hills(120, 120, 1);
    let scratch = with(&dem);
    dem.map(|_, _, _| 0.0).save(&scratch, "none.tif");
    dem.map(|_, _, _| f64::NAN).save(&scratch, "void.tif");
    scratch.write("old.csv", format!("x,y\n{}\n", dem.centre(4, 4)));
    scratch.shell("gdalbuildvrt -te 500000 3960000 540000 4000000 wide.vrt dem.tif").exits(0);
    scratch.shell("gdalbuildvrt -te 500000 3900000 600000 4000000 huge.vrt dem.tif").exits(0);
    for (args, words) in [
        ("dem.tif", &["--max-height", "--towers and --coverage"][..]),
        ("dem.tif --towers 3", &["--max-height"]),
        ("dem.tif --max-height -1", &["--max-height"]),
        ("dem.tif --max-height 5 --coverage 101", &["--coverage", "percentage"]),
        ("dem.tif --max-height 5 --coverage nan", &["--coverage"]),
        ("dem.tif --max-height 5 --towers 0", &["--towers"]),
        ("dem.tif --max-height 5 --towers 1 --redundancy 2", &["--redundancy"]),
        ("dem.tif --max-height 5 --redundancy 0", &["--redundancy"]),
        ("dem.tif --max-height 5 --effort -1", &["--effort"]),
        ("dem.tif --max-height 5 --existing old.csv", &["old.csv", "height_m"]),
        ("dem.tif --max-height 5 --area none.tif", &["none.tif", "none of the ground"]),
        ("dem.tif --max-height 5 --range 2", &["longer --range"]),
        ("void.tif --max-height 5", &["no ground"]),
        ("wide.vrt --max-height 5", &["4000 x 4000", "--range", "--resolution"]),
        ("huge.vrt --max-height 5 --range 500 --connect 900", &["10000 x 10000", "--resolution", "--bbox"]),
    ] {
        scratch.refuses(&format!("cover {args} --error 1 -o c.gpkg -o c.tif"), words);
    }
    scratch.refuses(
        "cover dem.tif --error 1 --max-height 5 --area none.tif -o none.tif --overwrite",
        &["an input of this run"],
    );
}

#[derive(Default)]
struct Watcher {
    planned: AtomicUsize,
    finished: AtomicUsize,
    stops_at: Option<usize>,
}

impl Observer for Watcher {
    fn planned(&self, units: usize) {
        self.planned.fetch_add(units, Relaxed);
    }

    fn finished(&self, units: usize) {
        self.finished.fetch_add(units, Relaxed);
    }

    fn is_cancelled(&self) -> bool {
        self.stops_at.is_some_and(|steps| self.finished.load(Relaxed) >= steps)
    }
}

#[test]
fn it_reports_progress_and_stops_at_any_stage() {
    let scratch = with(&Raster::hills(30, 30, 3));
    let (mut input, mut options) = (Input::new(scratch.path("dem.tif")), Cover::default());
    (input.error, options.max_height, options.effort) = (Some(Uncertainty::Metres(0.0)), Some(5.0), 0.2);
    let job = Job::new(input, Task::Cover(options), [scratch.path("c.csv")]);
    for stops_at in [1, 70, 120, 170, 200] {
        let watcher = Watcher { stops_at: Some(stops_at), ..Watcher::default() };
        assert!(matches!(job.run(&watcher), Err(Error::Cancelled)));
        assert!(watcher.finished.into_inner() <= stops_at + 40 && scratch.files("").len() == 1);
    }
    let watcher = Watcher::default();
    let summary = job.run(&watcher).unwrap();
    assert_eq!(watcher.planned.into_inner(), watcher.finished.into_inner());
    assert_eq!(summary.network.unwrap().towers, scratch.csv("c.csv").len());
}

#[test]
fn a_pipeline_covers_each_survey_once_and_in_shards() {
    let scratch = Scratch::new();
    for (seed, name) in (0..).zip(["a", "b", "c"]) {
        add_survey(&scratch, name, Raster::hills(14, 12 + seed as usize, seed));
    }
    let mask = Raster::new(14, 14, |row, _| f64::from(row < 2));
    mask.save(&scratch, "sites.tif");
    let sections = "[input]\ndem = 'archive/*_dem.tif'\nerror = 0.3\n[tiles]\n[output]\nformats = ['csv', 'gpkg', 'html', 'parquet']";
    scratch.write(
        "p.toml",
        format!("{sections}\n[cover]\nmax_height = 3\ncoverage = 100\neffort = 0.05\nsites = 'sites.tif'"),
    );
    assert_eq!(solved(&scratch), "abc");
    let (rows, page, lines) = (scratch.csv("out/cover.csv"), scratch.read("out/cover.html"), surveys(&scratch));
    let alone = "archive/b_dem.tif --error 0.3 --max-height 3 --coverage 100 --effort 0.05 --sites sites.tif";
    let (own_rows, own_result) = cover(&scratch, alone);
    assert_eq!(lines[1]["result"], own_result);
    crate::support::assert_same(
        &Vec::from_iter(rows.iter().filter(|row| row.text("survey") == "b").cloned()),
        &own_rows,
        &["rank", "x", "y", "cumulative_pct"],
        0.0,
    );
    let total = recorded(&scratch, "out/cover.parquet");
    assert_eq!((count(&total, "towers"), &total["reached"]), (rows.len(), &json!(false)));
    assert_eq!(
        count(&total, "lower_bound"),
        lines.iter().map(|line| count(&line["result"], "lower_bound")).sum::<usize>()
    );
    assert_eq!(recorded(&scratch, "out/towers.parquet"), Value::Null);

    scratch.shell("rm out/cover.*").exits(0);
    assert_eq!(solved(&scratch), "");
    assert!(scratch.read("out/cover.html") == page && scratch.read("out/manifest.json").contains("no allowed site"));
    scratch
        .shell("rm -r out; for i in 0 1; do watchtower run p.toml --shard $i/2; done; watchtower merge p.toml")
        .exits(0)
        .says(&["Networks"]);
    assert!(scratch.csv("out/cover.csv") == rows && scratch.read("out/cover.html") == page);
    mask.map(|_, _, _| 1.0).save(&scratch, "sites.tif");
    assert_eq!(solved(&scratch), "abc");
    assert_eq!(recorded(&scratch, "out/cover.gpkg")["reached"], true);
}
