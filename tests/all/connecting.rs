//! Networks whose towers must be linked, and targets that are served by radio.

use fastrand::Rng;
use gdal::Dataset;
use gdal::vector::LayerAccess;
use watchtower::solve::network::{self, Target};
use watchtower::terrain::Heightfield;

use crate::cover::cover;
use crate::plans::{Marks, by_chance, confirm_targets, hold_to_the_best, target_rows};
use crate::support::brief::Brief;
use crate::support::raster::Raster;
use crate::support::sight::Land;
use crate::support::{Row, Scratch, assert_near};

fn connected(brief: &mut Brief, random: &mut Rng) {
    brief.min_angle = None;
    brief.connect = Some(f64::from(random.u8(25..80)));
    brief.frequency = random.choice([None, Some(0.9), Some(5.8)]).unwrap();
    brief.sight.range = brief.sight.range.map(|_| 45.0);
}

#[test]
fn connected_plans_are_the_best_there_are_and_their_bounds_are_true() {
    let Marks { reached, unreached, .. } = hold_to_the_best(80, 0.05, |seed| by_chance(seed, connected));
    assert!(reached >= 10 && unreached >= 5, "{reached}, {unreached}");
}

#[test]
fn with_a_frequency_a_target_needs_its_zone_clear() {
    let (mut tried, mut lost) = (0, 0);
    for seed in 0..24 {
        let (scratch, mut brief, flags) =
            by_chance(seed, |brief, _| brief.frequency = brief.are_targets.then_some(0.4));
        if brief.are_targets {
            let (rows, result) = cover(&scratch, &format!("{flags} -o plan.gpkg"));
            let [_, share] = brief.confirm(&rows, &result);
            confirm_targets(&brief, &rows, &target_rows(&scratch, "plan.gpkg"));
            brief.frequency = None;
            lost += usize::from(brief.share(&Vec::from_iter(&brief.towers(&rows, seed as usize % 3))) > share);
            tried += 1;
        }
    }
    assert!(tried >= 5 && lost >= 3, "{tried}, {lost}");
}

/// Level ground of 1 km by 50 m, with fibre at its west end and a home at its east end.
fn far_home() -> (Scratch, Raster) {
    let (scratch, dem) = (Scratch::new(), Raster::new(5, 101, |_, _| 0.0));
    dem.save(&scratch, "dem.tif");
    scratch.write("fibre.csv", format!("x,y,height_m,name\n{},10,Exchange\n", dem.centre(2, 0)));
    scratch.write("home.csv", format!("x,y,height_m\n{},5\n", dem.centre(2, 100)));
    (scratch, dem)
}

const TO_THE_HOME: &str =
    "--error 0.1 --existing fibre.csv --targets home.csv --max-height 10 --range 100 --effort 0.1";

#[test]
fn relays_that_see_nothing_carry_the_signal_and_are_built_first() {
    let (scratch, _) = far_home();
    let line = format!("dem.tif {TO_THE_HOME} --connect 300 --frequency 5.8 -o plan.gpkg");
    let (rows, result) = cover(&scratch, &line);
    let column = |name| Vec::from_iter(rows.iter().map(|row| row.text(name)));
    assert_eq!((column("col"), column("parent")), (vec!["0", "30", "60", "90"], vec!["", "1", "2", "3"]));
    assert_eq!(column("cumulative_pct"), ["0.0", "0.0", "0.0", "100.0"]);
    assert_eq!((&result["reached"], &result["lower_bound"]), (&true.into(), &1.into()));

    let package = Dataset::open(scratch.path("plan.gpkg")).unwrap();
    let link = |feature: gdal::vector::Feature| {
        let text = |name| feature.field_as_string(feature.field_index(name).unwrap()).unwrap().unwrap_or_default();
        ["from", "to", "from_name", "length_m", "class"].map(text).join(" ")
    };
    let links = Vec::from_iter(package.layer_by_name("links").unwrap().features().map(link));
    assert_eq!(links, ["1 2 Exchange 300 3", "2 3  300 3", "3 4  300 3"]);
    let words = ["Links      3 of up to 300 m", "curvature of 0.75", "hops to the targets, but not for the ground"];
    scratch.run(&format!("cover {line} --overwrite")).exits(0).says(&words);
    assert_eq!(scratch.report("links dem.tif --error 0.1 --from plan.gpkg --range 300").len(), 3);
}

#[test]
fn where_no_connected_plan_will_do_it_says_so() {
    let (scratch, dem) = far_home();
    dem.map(|_, col, _| f64::from(!(20..60).contains(&col))).save(&scratch, "land.tif");
    let line = format!("cover dem.tif {TO_THE_HOME} --sites land.tif --connect 300 -o plan.geojson --overwrite");
    scratch.run(&line).exits(0).says(&["95% cannot be reached, only 0.00%", "--connect 300 binds", "an existing one"]);
    let result = &scratch.json("plan.geojson")["watchtower"]["result"];
    assert_eq!(
        (&result["reached"], &result["towers"], result["cost_bound"].as_f64()),
        (&false.into(), &0.into(), Some(0.0))
    );
    scratch.run(&format!("{line} --towers 5")).exits(0).says(&["no tower is placed", "--connect 300 binds"]);
}

#[test]
fn a_link_over_a_void_is_used_but_marked() {
    let (scratch, dem) = far_home();
    dem.map(|_, col, z| if (40..50).contains(&col) { f64::NAN } else { z }).save(&scratch, "lake.tif");
    let run = scratch.run(&format!("cover lake.tif {TO_THE_HOME} --connect 300 -o plan.csv")).exits(0);
    run.says(&["2 are guaranteed, and 1 cross unsurveyed ground", "cross voids"]);
}

#[test]
fn among_more_sites_than_can_all_be_linked_it_still_finds_the_relays() {
    let (scratch, dem) = (Scratch::new(), Raster::hills(110, 130, 7));
    dem.save(&scratch, "dem.tif");
    let question =
        "dem.tif --error 0.4 --curvature 0 --mast 30:1 --target-height 20 --range 330 --coverage 80 --effort 0.1";
    let (rows, result) = cover(&scratch, &format!("{question} --connect 260 --frequency 2.4 --threads 2"));
    assert_eq!(cover(&scratch, &format!("{question} --connect 260 --frequency 2.4 --threads 1")).0, rows);
    let mut sight = watchtower::solve::viewshed::Options::default();
    (sight.cell_size, sight.target_height, sight.range) = ([10.0; 2], 20.0, Some(330.0));
    let mut brief = Brief::new(Land::new(110, 130, dem.intervals(0.4)), sight);
    (brief.connect, brief.frequency) = (Some(260.0), Some(2.4));
    let cell = |row: &Row| row.index("row") * 130 + row.index("col");
    for row in &rows[1..] {
        let ends = [&rows[row.index("parent") - 1], row].map(|own| (cell(own), 30.0));
        assert!(row.index("parent") < row.index("rank") && brief.distance(ends[0].0, ends[1].0) <= 260.0);
        assert!(brief.land.clearance(ends, &brief.radio(&brief.sight)) >= 0.0);
    }
    let apart = cover(&scratch, question).0.len();
    assert!(result["reached"] == true && (apart + 1..=2 * apart).contains(&rows.len()), "{} for {apart}", rows.len());
    assert_near(result["nominal_pct"].as_f64().unwrap(), brief.share(&Vec::from_iter(&brief.towers(&rows, 1))), 1e-6);
}

#[test]
fn the_library_connects_a_network_from_arrays() {
    let (field, mut options) =
        (Heightfield::new(2, 41, vec![0.0; 82], vec![0.0; 82]).unwrap(), network::Options::default());
    (options.max_height, options.sight.range, options.effort) = (Some(2.0), Some(5.0), 0.05);
    (options.targets, options.connect) = (vec![Target::new(0), Target::new(40)], Some(10.0));
    let plan = network::plan(&field, &options).unwrap();
    assert_eq!(Vec::from_iter(plan.towers.iter().map(|tower| tower.parent)), [None, Some(0), Some(1), Some(2)]);
    options.frequency = Some(2400.0);
    assert!(network::plan(&field, &options).unwrap_err().to_string().contains("megahertz"));
}

#[test]
fn what_does_not_go_with_links_is_refused_by_name() {
    let (scratch, _) = far_home();
    for (flags, words) in [
        ("--max-height 9 --connect 0", &["--connect", "above zero"][..]),
        ("--max-height 9 --connect 300 --min-angle 30", &["--connect cannot go with --min-angle"]),
        ("--towers 3 --coverage 50 --connect 300", &["--connect", "shortest height"]),
        ("--max-height 9 --frequency 5.8", &["--connect", "--targets", "not to the ground"]),
        ("--max-height 9 --connect 300 --frequency 5800", &["megahertz", "write 5.8"]),
        ("--max-height 9 --connect 300 --clearance 1", &["needs --frequency"]),
    ] {
        scratch.refuses(&format!("cover dem.tif --error 0 {flags} -o c.csv"), words);
    }
    scratch
        .run("cover dem.tif --error 0 --max-height 9 --connect 8 --effort 0 -o c.csv")
        .exits(0)
        .says(&["--connect is in metres"]);
}
