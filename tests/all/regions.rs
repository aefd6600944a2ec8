//! A network that is planned in regions: against every plan there is, against one planned whole, and through shards and kills.

use gdal::Dataset;
use gdal::vector::LayerAccess;
use serde_json::Value;

use crate::cover::{count, cover};
use crate::plans::{Marks, Trial, by_chance_on, confirm_targets, hold_to_the_best, target_rows};
use crate::resume::frozen;
use crate::support::raster::Raster;
use crate::support::{Row, Scratch, assert_near, assert_same};

/// Four regions, and up to nine once they are shifted. The towers crowd round the borders.
fn in_small_regions(seed: u64) -> Trial {
    by_chance_on([20, 22], seed, |brief, random| {
        (brief.sight.range, brief.region_size) = (Some(39.0), Some(18.0));
        for plot in &mut brief.plots {
            let cell = 22 * random.usize(9..20) + random.usize(11..22);
            plot.cell = if brief.land.is_ground(cell) { cell } else { plot.cell };
        }
        brief.coverage = brief.coverage.map(|percent| percent / 7.0);
    })
}

#[test]
fn shares_are_exact_and_bounds_true_across_borders() {
    // These plans have two or three towers, so one more is much.
    let Marks { reached, unreached, tightness, loss } = hold_to_the_best(60, 0.9, in_small_regions);
    println!("{reached}, {unreached}, {tightness}, {loss}");
    assert!(reached >= 10 && unreached >= 3 && tightness > 0.6 && loss < 0.05);
}

#[test]
fn each_target_is_told_its_tower_across_borders() {
    let mut with_targets = 0;
    for (scratch, brief, flags) in (0..20).map(in_small_regions).filter(|(_, brief, _)| brief.are_targets) {
        let (rows, _) = cover(&scratch, &format!("{flags} -o t.gpkg"));
        confirm_targets(&brief, &rows, &target_rows(&scratch, "t.gpkg"));
        with_targets += 1;
    }
    assert!(with_targets >= 4);
}

const QUESTION: &str = "dem.tif --error 0.3 --target-height 2 --range 60";
const REGIONS: &str = "--region-size 40 --effort 0.02";

/// Hills in the west and a plain in the east, with a lake that fills a region, and files for each option.
fn countryside() -> (Scratch, Raster) {
    let (scratch, hills) = (Scratch::new(), Raster::hills(90, 100, 4));
    let dem = hills.map(|row, col, z| match (row, col) {
        (38.., ..43) if row < 83 => f64::NAN,
        (_, 60..) => 200.0 + 0.1 * z,
        _ => z,
    });
    dem.save(&scratch, "dem.tif");
    dem.map(|row, col, _| if (row / 3 + col / 4) % 7 == 0 { 6.0 } else { 0.0 }).save(&scratch, "trees.tif");
    dem.map(|row, col, _| if row == 40 { f64::NAN } else { (row * col % 5) as f64 }).save(&scratch, "values.tif");
    dem.map(|row, col, _| f64::from(row + col > 50)).save(&scratch, "area.tif");
    let homes =
        (0..400).map(|home| format!("{},{},{}\n", dem.centre(home * 37 % 91, home * 53 % 100), home % 4, 1 + home % 3));
    scratch.write("homes.csv", format!("x,y,weight,height_m\n{}", String::from_iter(homes)));
    let lines = (0..12).map(|road| format!("{road},\"LINESTRING({0} 4000000,{0} 3999100)\"\n", 500_030 + 85 * road));
    scratch.write("roads.csv", format!("id,WKT\n{}", String::from_iter(lines)));
    scratch.write("old.csv", format!("x,y,height_m,name\n{},9,Knoll\n{},20,\n", dem.centre(39, 79), dem.centre(5, 41)));
    (scratch, dem)
}

fn warnings_of(scratch: &Scratch, flags: &str) -> Vec<String> {
    let run = scratch.run(&format!("cover {flags} -o w.csv --overwrite")).exits(0);
    run.stderr.lines().filter(|line| line.starts_with("warning")).map(String::from).collect()
}

/// A run that holds the whole survey judges the same towers. `sight` are the flags that say what is seen.
#[track_caller]
fn assert_judged_alike(scratch: &Scratch, sight: &str, rows: &[Row], result: &Value) {
    scratch.shell("cp report.geojson planned.geojson").exits(0);
    let (mut again, whole) = cover(scratch, &format!("{sight} --towers 0 --existing planned.geojson -o whole.tif"));
    for key in [
        "optimistic_pct",
        "nominal_pct",
        "guaranteed_pct",
        "ground_m2",
        "covered_pct",
        "weight",
        "targets_served",
        "targets_skipped",
    ] {
        let [own, theirs] = [result, &whole].map(|own| own[key].as_f64().unwrap_or(-1.0));
        assert_near(own, theirs, 1e-9 * theirs.abs());
    }
    assert_eq!(result["bare_earth"], whole["bare_earth"]);
    for percentile in 0..3 {
        let [own, theirs] = [result, &whole].map(|own| own["sampled_pct"][percentile].as_f64().unwrap_or(-1.0));
        assert_near(own, theirs, 1e-9);
    }
    Raster::load(scratch, "regions.tif").assert_near(&Raster::load(scratch, "whole.tif").values, 0.0);
    let mut rows = rows.to_vec();
    [&mut rows, &mut again].into_iter().for_each(|all| all.sort_by_key(|row| [row.index("row"), row.index("col")]));
    assert_same(&rows, &again, &["x", "y", "ground_m", "base_m", "seen_pct", "sole_pct"], 1e-9);
}

#[test]
fn every_option_gives_nearly_the_whole_plan_and_exactly_its_shares() {
    let (scratch, _) = countryside();
    for (sight, rules) in [
        ("", "--max-height 8"),
        ("", "--max-height 8 --coverage 100"),
        ("--obstacles trees.tif --area area.tif", "--max-height 8 --coverage 70 --existing old.csv"),
        ("--weights values.tif", "--mast 4:10 --mast 15:16 --site-cost values.tif --coverage 80 --max-slope 30"),
        ("--targets homes.csv --frequency 5.8", "--max-height 12 --near roads.csv --within 15 --coverage 75"),
        ("--redundancy 2 --scenario guaranteed", "--max-height 12 --spacing 35 --coverage 60"),
        ("--min-angle 30", "--max-height 12 --coverage 50"),
        ("--correlation 90:1 --samples 9", "--max-height 8 --towers 30"),
    ] {
        let line = format!("{QUESTION} {sight} {rules}");
        let (_, whole) = cover(&scratch, &format!("{line} --effort 0.02"));
        let (rows, result) = cover(&scratch, &format!("{line} {REGIONS} -o regions.tif"));
        let [cost, share] =
            ["cost", "nominal_pct"].map(|key| result[key].as_f64().unwrap() / whole[key].as_f64().unwrap());
        println!("{line}: {cost:.3} of the cost, {share:.3} of the share\n{result}\n{whole}");
        assert!(result["reached"] == true && cost <= 1.08 && share >= 0.97);
        assert!(result["cost_bound"].as_f64() <= whole["cost"].as_f64());
        assert!(result["share_bound_pct"].as_f64().is_none_or(|most| most >= whole["nominal_pct"].as_f64().unwrap()));
        let gap =
            |one: &Row, other: &Row| (one.number("x") - other.number("x")).hypot(one.number("y") - other.number("y"));
        let spacing = if rules.contains("--spacing") { 35.0 } else { 10.0 };
        assert!((0..rows.len()).all(|tower| rows[..tower].iter().all(|other| gap(&rows[tower], other) >= spacing)));
        assert_judged_alike(&scratch, &format!("{QUESTION} {sight}"), &rows, &result);
        assert_eq!(
            warnings_of(&scratch, &format!("{line} --region-size 40 --effort 0")),
            warnings_of(&scratch, &format!("{line} --effort 0"))
        );
    }
}

#[test]
fn one_goal_is_met_where_it_is_cheapest_and_where_it_can_be() {
    let (scratch, dem) = countryside();
    // The plain is over half of the ground, and far cheaper to see.
    let (rows, _) = cover(&scratch, &format!("{QUESTION} {REGIONS} --max-height 2 --coverage 30"));
    assert!(rows.iter().all(|row| row.index("col") >= 60));
    // Only two regions have sites, and must do nearly all that they can.
    dem.map(|row, col, _| f64::from(row < 80 && col >= 80)).save(&scratch, "east.tif");
    let line = format!("{QUESTION} {REGIONS} --max-height 9 --sites east.tif");
    assert_eq!(cover(&scratch, &format!("{line} --coverage 28")).1["reached"], true);
    scratch
        .run(&format!("cover {line} --coverage 60 -o r.csv"))
        .exits(0)
        .says(&["60% cannot be reached", "--sites binds"]);
    scratch
        .run(&format!("cover {QUESTION} {REGIONS} --mast 9:10 --budget 50 --coverage 60 -o b.csv"))
        .exits(0)
        .says(&["--budget 50 binds", "5 towers"]);
}

/// Far north, where each row of cells has its own width.
#[test]
fn a_survey_in_degrees_is_measured_alike_in_any_region() {
    let (scratch, hills) = (Scratch::new(), Raster::hills(150, 110, 2));
    Raster { crs: "EPSG:4326", transform: [10.0, 0.004, 0.0, 70.0, 0.0, -0.002], ..hills }.save(&scratch, "dem.tif");
    let sight = "dem.tif --error 0.3 --target-height 5 --range 1200";
    let (rows, result) = cover(
        &scratch,
        &format!("{sight} --max-height 40 --coverage 80 --region-size 60 --effort 0.02 -o regions.tif"),
    );
    assert_eq!(result["reached"], true);
    assert_judged_alike(&scratch, sight, &rows, &result);
}

#[test]
fn the_raster_has_overviews_and_the_polygons_have_every_unseen_cell() {
    let scratch = Scratch::new();
    Raster::hills(12, 2100, 1).save(&scratch, "dem.tif");
    let line = format!(
        "{QUESTION} --max-height 9 --coverage 60 --region-size 500 --effort 0 -o c.gpkg -o c.tif -o c.html -o c.kmz"
    );
    scratch
        .run(&format!("cover {line}"))
        .exits(0)
        .says(&["stage: 1 of 7", "stage: 7 of 7, measuring what is seen; about"]);
    let (_, result) = cover(&scratch, &line);
    scratch.shell("gdalinfo c.tif").says(&["Overviews: 1050x6, 525x3, 263x2, 132x1"]);
    scratch.shell("gdal_rasterize -l unseen -burn 1 -a_nodata 9 -init 0 -te 500000 3999880 521000 4000000 -tr 10 10 c.gpkg u.tif").exits(0);
    let unseen = Raster::load(&scratch, "c.tif").map(|_, _, class| f64::from(class < 2.0));
    Raster::load(&scratch, "u.tif").assert_near(&unseen.values, 0.0);
    let package = Dataset::open(scratch.path("c.gpkg")).unwrap();
    let area: f64 =
        package.layer_by_name("unseen").unwrap().features().map(|own| own.field_as_double(1).unwrap().unwrap()).sum();
    assert_near(
        100.0 * area / result["ground_m2"].as_f64().unwrap(),
        100.0 - result["nominal_pct"].as_f64().unwrap(),
        1e-9,
    );
}

#[test]
fn a_bound_among_many_sites_is_not_just_the_towers_of_a_hasty_search() {
    let scratch = Scratch::new();
    Raster::hills(130, 260, 1).save(&scratch, "dem.tif");
    let line = "dem.tif --error 0.3 --target-height 2 --range 120 --max-height 30 --region-size 130";
    let [hasty, patient] = [0.0, 0.1].map(|effort| cover(&scratch, &format!("{line} --effort {effort}")).1);
    assert_eq!(hasty["bound_over"], "candidates");
    assert!(count(&hasty, "lower_bound") <= count(&patient, "towers"), "{hasty} {patient}");
    assert!(count(&patient, "towers") < count(&hasty, "towers"), "{hasty} {patient}");
}

#[test]
fn what_takes_the_whole_survey_is_refused_by_name_before_any_work() {
    let (scratch, _) = countryside();
    for (flags, words) in [
        ("--max-height 9 --connect 100", "--connect"),
        ("--max-height 9 --correlation 90:1 --confidence 90", "--confidence"),
        ("--max-height 9 --certificate proof.csv", "--certificate"),
        ("--towers 9 --coverage 50", "the search for the shortest height"),
    ] {
        scratch
            .refuses(&format!("cover {QUESTION} {REGIONS} {flags} -o r.csv"), &["--region-size cannot go with", words]);
    }
    scratch.refuses("cover dem.tif --error 0 --max-height 9 --region-size 40 -o r.csv", &["no --range"]);
    scratch
        .refuses(&format!("cover {QUESTION} --max-height 9 --region-size 35 -o r.csv"), &["too small", "at least 36"]);
    scratch.shell("gdal_create -outsize 40000 40000 -ot Float32 -co SPARSE_OK=YES -co TILED=YES -a_srs EPSG:32611 -a_ullr 500000 4000000 540000 3960000 huge.tif").exits(0);
    let huge = "cover huge.tif --error 0 --max-height 9 --range 250 -o r.csv";
    scratch.refuses(&format!("{huge} --connect 500"), &["huge.tif", "--connect", "cannot be planned in regions"]);
    scratch.refuses(&format!("{huge} --region-size 20000"), &["huge.tif", "the limit is 256000000"]);
}

#[test]
fn too_many_towers_are_refused_before_the_survey_is_read_unless_most_of_it_is_not_wanted() {
    let (scratch, _) = countryside();
    let huge = "gdal_translate -of VRT -outsize 40000 40000 -a_ullr 500000 4000000 540000 3960000 dem.tif huge.vrt";
    let cover = "[cover]\nmax_height = 9\nrange = 10\n";
    scratch.shell(huge).exits(0);
    let refused = scratch.run("cover huge.vrt --error 0 --max-height 9 --range 10 -o r.csv").exits(2);
    assert!(refused.stderr.contains("the limit is 1000000") && !refused.stderr.contains("stage"), "{}", refused.stderr);
    scratch.write("point.csv", "x,y\n520000,3980000\n");
    for (area, state) in [("", "failed"), ("area = 'point.csv'", "new")] {
        scratch.write("p.toml", format!("[input]\ndem = 'huge.vrt'\nerror = 0\n{cover}{area}"));
        scratch.run("run p.toml --dry-run").says(&[state]);
    }
}

/// A pipeline in regions, and the reports that it gives undisturbed. Its cache is empty.
fn staged() -> (Scratch, impl Fn(&Scratch)) {
    let (scratch, _) = countryside();
    let cover =
        "max_height = 8\ntarget_height = 2\nrange = 60\nregion_size = 40\neffort = 0.02\nweights = \"values.tif\"";
    scratch.write("p.toml", format!("[input]\ndem = \"dem.tif\"\nerror = 0.3\n[cover]\n{cover}\n[output]\nformats = [\"csv\", \"html\", \"gpkg\"]\n"));
    let reports = |scratch: &Scratch| {
        let unseen =
            scratch.shell("ogr2ogr -f CSV -lco GEOMETRY=AS_WKT /vsistdout/ out/cover.gpkg unseen").exits(0).stdout;
        [scratch.read("out/cover.csv"), scratch.read("out/cover.html"), unseen]
    };
    scratch.run("run p.toml --threads 1").exits(0).says(&["dem: 2 of 7"]);
    let first = reports(&scratch);
    assert!(first[2].contains("POLYGON"));
    scratch.shell("rm -r out").exits(0);
    (scratch, move |scratch: &Scratch| assert!(reports(scratch) == first))
}

#[test]
fn shards_share_the_regions_in_rounds_and_give_what_one_run_and_the_command_give() {
    let (scratch, assert_undisturbed) = staged();
    assert_eq!(scratch.run("rounds p.toml").exits(0).stdout, "8\n");
    scratch.run("run p.toml --shard 1/3").exits(0).says(&["solved 3 blocks", "run each again"]);
    scratch.run("merge p.toml").exits(2).says(&["cannot merge yet"]);
    for _ in 0..8 {
        let at_once =
            "for shard in 0 1 2; do watchtower run p.toml --shard $shard/3 --threads $((1 + 4 * shard)) & done; wait";
        assert!(!scratch.shell(at_once).stderr.contains("error"));
    }
    scratch.run("merge p.toml").exits(0);
    assert_undisturbed(&scratch);
    let by_flags = scratch.report(&format!("cover {QUESTION} {REGIONS} --max-height 8 --weights values.tif"));
    assert_eq!(by_flags, scratch.csv("out/cover.csv"));
    scratch.run("run p.toml").exits(0).says(&["1 cached"]);
    scratch.shell("sed -i /region_size/d p.toml").exits(0);
    assert_eq!(scratch.run("rounds p.toml").exits(0).stdout, "1\n");
}

#[test]
fn on_many_threads_one_region_is_under_way_unless_the_file_allows_more() {
    let (scratch, assert_undisturbed) = staged();
    let is_far_on_with_no_gap = || {
        let files = scratch.files("out/.cache/v1/work");
        let saved = |stage, part| files.iter().any(|path| path.ends_with(format!("stage-{stage}-{part}")));
        assert!((0..7).all(|stage| (1..9).all(|part| saved(stage, part - 1) || !saved(stage, part))), "{files:?}");
        saved(5, 0)
    };
    scratch.shell("mkdir -p out/.cache/v1/work").exits(0);
    let mut child = frozen(&scratch, "run p.toml --threads 16", is_far_on_with_no_gap);
    child.kill().and_then(|()| child.wait()).unwrap();
    scratch.run("run p.toml --threads 16").exits(0).says(&["regions_at_once = 4"]);
    let run_with = |count| {
        scratch.shell(&format!(
            "rm -rf out; (echo regions_at_once = {count}; cat p.toml) > q.toml; watchtower run q.toml --threads 16"
        ))
    };
    run_with(0).exits(2).says(&["line 1", "regions_at_once must be 1 or more"]);
    assert!(!run_with(4).exits(0).stderr.contains("idle"));
    assert_undisturbed(&scratch);
}

#[test]
fn surveys_plan_their_regions_one_after_another_and_each_counts_and_warns_once() {
    let (scratch, dem) = countryside();
    for name in ["east", "west"] {
        Raster { crs: "", ..dem.clone() }.save(&scratch, &format!("{name}_dem.tif"));
    }
    let cover = "[cover]\nmax_height = 8\nrange = 60\ncoverage = 50\nregion_size = 40\neffort = 0";
    scratch.write(
        "p.toml",
        format!("[input]\ndem = '*_dem.tif'\nerror = 0\n[tiles]\n{cover}\n[output]\nformats = ['csv']\n"),
    );
    let run = scratch.run("run p.toml --threads 4").exits(0);
    let stages = run.stderr.lines().filter(|line| line.starts_with("stage"));
    let mut surveys = Vec::from_iter(stages.map(|line| line.contains("west")));
    surveys.dedup();
    assert_eq!(surveys, [false, true], "{}", run.stderr);
    let warnings = Vec::from_iter(run.stderr.lines().filter(|line| line.starts_with("warning")));
    assert!(
        warnings.len() >= 2 && (0..warnings.len()).all(|own| !warnings[..own].contains(&warnings[own])),
        "{warnings:?}"
    );
    let blocks = run.stdout.split_once(" blocks").unwrap().0.rsplit(' ');
    assert!(matches!(Vec::from_iter(blocks)[..], [all, "of", solved, ..] if all == solved), "{}", run.stdout);
}

#[test]
fn a_kill_loses_no_region_that_was_done_and_a_damaged_one_is_solved_again() {
    let (scratch, assert_undisturbed) = staged();
    let parts = || {
        Vec::from_iter(
            scratch.files("out/.cache/v1/work").into_iter().filter(|path| path.to_string_lossy().contains("stage-")),
        )
    };
    for done in [4, 15, 40] {
        let mut child = frozen(&scratch, "run p.toml --threads 2", || parts().len() >= done);
        child.kill().and_then(|()| child.wait()).unwrap();
    }
    let kept = parts();
    std::fs::write(kept.iter().find(|path| path.ends_with("stage-2-1")).unwrap(), "damaged").unwrap();
    let said = scratch.run("run p.toml").exits(0).stdout;
    // The rows and the one piece of the picture are blocks too.
    let all = parts().len() + 2;
    assert!(said.contains(&format!(" {} of {all} blocks", all - kept.len() + 1)), "{said}");
    assert_undisturbed(&scratch);
}
