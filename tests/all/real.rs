//! Real surveys, which the repository does not hold. `make test-real` runs these.

use watchtower::solve::Scenario;
use watchtower::solve::cover::{cheapest_sets, fewest_sets};

use crate::cover::{count, cover};
use crate::support::covering::{SET_COVERS, read_sets};
use crate::support::raster::Raster;
use crate::support::{HEIGHTS, SCENARIOS, Scratch, assert_near, assert_same, json_lines, shared};

const POZO: &str = "data/pozo_4m_dem.tif --error data/pozo_4m_std.tif --nodata 0";

#[test]
#[ignore = "needs the real data"]
fn known_profiles() {
    crate::profile::match_known_answers(shared("cases/profiles.jsonl"));
}

#[test]
#[ignore = "needs the real data"]
fn known_tiles() {
    let scratch = Scratch::with_real_data();
    let mut reports = std::collections::HashMap::new();
    for case in json_lines(shared("cases/tiles.jsonl")) {
        let error = case["error"].as_str().map_or(case["error"].to_string(), |name| format!("data/{name}"));
        let (dem, scale, size) = (case["dem"].as_str().unwrap(), &case["error_scale"], &case["tile_size"]);
        for scenario in SCENARIOS {
            let args = format!(
                "tiles data/{dem} --error {error} --error-scale {scale} --tile-size {size} --scenario {scenario} --curvature 0 --epsilon 0"
            );
            let rows = reports.entry(args.clone()).or_insert_with(|| scratch.report(&args));
            let row = rows
                .iter()
                .find(|row| case["tile_row"] == row.index("tile_row") && case["tile_col"] == row.index("tile_col"))
                .unwrap();
            assert_near(row.number("height_m"), case[scenario.to_string()].as_f64().unwrap(), 2e-6);
        }
    }
}

#[test]
#[ignore = "needs the real data"]
fn known_viewsheds() {
    let scratch = Scratch::new();
    for case in json_lines(shared("cases/viewsheds.jsonl")) {
        let dem = Raster::of_case(&case["z"]);
        dem.save(&scratch, "dem.tif");
        Raster::of_case(&case["error"]).save(&scratch, "error.tif");
        let at = dem.centre(case["row"].as_u64().unwrap() as usize, case["col"].as_u64().unwrap() as usize);
        let line = format!(
            "viewshed dem.tif --error error.tif --curvature 0 --at {at} --height {} -o v.tif --overwrite",
            case["height"]
        );
        let least = SCENARIOS.map(|scenario| Raster::of_case(&case[scenario.to_string()]));
        for (scenario, least) in SCENARIOS.iter().zip(&least) {
            scratch.run(&format!("{line} --mode height --scenario {scenario}")).exits(0);
            Raster::load(&scratch, "v.tif").assert_near(&least.values, 1e-4);
        }
        scratch.run(&format!("{line} --target-height 0.5")).exits(0);
        let classes =
            least[0].map(|row, col, z| 0.0 * z + least.iter().filter(|least| least.at(row, col) <= 0.5).count() as f64);
        Raster::load(&scratch, "v.tif").assert_near(&classes.values, 0.0);
    }
}

/// The reports of `tiles` are the towers, so this reads them back on every kind of survey too.
#[test]
#[ignore = "needs the real data"]
fn the_towers_of_every_survey_see_its_ground() {
    let scratch = Scratch::with_real_data();
    for (survey, range) in [
        ("data/minnesota_1m.tif --error 0.196", 100),
        ("data/carrizo_2m_southup.tif --error 0.196", 200),
        ("data/oso_6ft_feet.tif --error 0.196 --resolution 5.5", 520),
        ("data/N44W072.hgt --error 5", 7400),
        ("data/noaa_bluetopo.tiff", 120_000),
        ("data/formats/rotated.tif --error 0.5", 9000),
        ("data/formats/web_mercator.tif --error 0.5", 90_000_000),
        ("data/marsh_2m.asc --error 0.196", 200),
        (POZO, 400),
    ] {
        scratch.run(&format!("tiles {survey} --scenario guaranteed -o t.parquet --overwrite")).exits(0);
        let line =
            format!("viewshed {survey} --from t.parquet --range {range} --target-height 0.02 -o v.tif --overwrite");
        let run = scratch.run(&line).exits(0);
        assert!(!run.stderr.contains("skipped"), "{}", run.stderr);
        run.says(&["Guaranteed 100.00%"]);
    }
}

#[test]
#[ignore = "needs the real data"]
fn every_survey_solves_within_epsilon_in_every_scenario() {
    let scratch = Scratch::with_real_data();
    let constant = [
        "slovenia_1m.tif",
        "minnesota_1m.tif",
        "carrizo_2m_southup.tif",
        "marsh_2m.asc",
        "mt_hood_30m_int16.tif",
        "N44W072.hgt",
    ];
    let others =
        [format!("{POZO} --error-scale 1.96"), "data/noaa_F00788_8m.bag".into(), "data/noaa_bluetopo.tiff".into()];
    for survey in constant.map(|name| format!("data/{name} --error 0.196")).into_iter().chain(others) {
        for scenario in SCENARIOS {
            let tiles = scratch.report(&format!("tiles {survey} --scenario {scenario}"));
            for row in &tiles {
                assert!((0.0..=0.01).contains(&(row.number("height_m") - row.number("lower_bound_m"))), "{row:?}");
            }
            // A transect's `lower_bound_m` is its height, so its bound is put to the towers of the other
            // runs: none, with either base, may be shorter in this scenario.
            let transects = |scenario: Scenario, base: &str| {
                scratch.report(&format!("transects {survey} --scenario {scenario} --along cols --base {base}"))
            };
            let best = transects(scenario, "anywhere");
            let other = if scenario == Scenario::Nominal { Scenario::Guaranteed } else { Scenario::Nominal };
            for rivals in [transects(scenario, "vertex"), transects(other, "anywhere")] {
                assert_eq!(rivals.len(), best.len());
                for (row, rival) in best.iter().zip(&rivals) {
                    let needed = rival.number(&format!("{scenario}_m"));
                    assert!(row.number("lower_bound_m") <= needed + 1e-6 * needed.max(1.0), "{row:?} {rival:?}");
                }
            }
            for row in tiles.iter().chain(&best) {
                assert!(HEIGHTS[1..].iter().map(|column| row.number(column)).is_sorted(), "{row:?}");
            }
        }
    }
}

#[test]
#[ignore = "needs the real data"]
fn oso_in_feet_and_in_metres_agree_to_a_centimetre() {
    let scratch = Scratch::with_real_data();
    let [feet, metres] = ["feet", "metres"]
        .map(|unit| scratch.report(&format!("tiles data/oso_6ft_{unit}.tif --error 0.15 --epsilon 0")));
    assert_same(&feet, &metres, &["height_m"], 0.01);
}

#[test]
#[ignore = "needs the real data"]
fn each_file_is_read_as_it_should_be() {
    let scratch = Scratch::with_real_data();
    for (name, words) in [
        ("pozo_4m_dem.tif", &["--nodata 0"][..]),
        ("oso_6ft_feet.tif", &["--z-unit", "US survey feet"]),
        ("carrizo_2m_southup.tif", &["south-up", "no CRS"]),
        ("marsh_2m.asc", &["999"]),
        ("noaa_F00788_8m.bag", &["band 2"]),
        ("noaa_bluetopo.tiff", &["band 2", "1228.480 x 1352.320 m"]),
        ("N44W072.hgt", &["66.275 x 92.602 m"]),
        ("formats/aaigrid_degrees_no_crs.asc", &["look like degrees"]),
        ("formats/hfa_band_unit_feet.img", &["feet (from the band)"]),
        ("formats/netcdf_scale_offset.nc", &["× 0.01 + 1.5"]),
        ("formats/mask_band.tif", &["mask band", "not georeferenced"]),
    ] {
        scratch.run(&format!("info data/{name}")).exits(0).says(words);
    }
    for file in std::fs::read_dir(shared("data/formats")).unwrap() {
        let name = file.unwrap().file_name().into_string().unwrap();
        let run = scratch.run(&format!(
            "tiles data/formats/{name} --error 0.5 -o t.csv -o t.parquet -o t.gpkg -o t.html --overwrite"
        ));
        match name.as_str() {
            "compound_vertical_feet.tif" => run.exits(2).says(&["too small"]),
            _ => run.exits(0),
        };
    }
}

/// Plain quartering, from reports at each halved tile size: a tile's tower if it is short enough,
/// or else those of its quarters.
#[test]
#[ignore = "needs the real data"]
fn splitting_pozo_takes_fewer_towers_than_quartering() {
    let scratch = Scratch::with_real_data();
    let survey = format!("tiles {POZO} --error-scale 1.96");
    let levels = [64, 32, 16, 8, 4].map(|size| scratch.report(&format!("{survey} --tile-size {size} --epsilon 0")));
    for limit in [15.0, 30.0] {
        let (mut quarters, mut too_tall) = (0, std::collections::HashSet::new());
        for (level, rows) in levels.iter().enumerate() {
            let mut next = std::collections::HashSet::new();
            for row in rows {
                let (r, c) = (row.index("tile_row"), row.index("tile_col"));
                let is_needed = level == 0 || too_tall.contains(&(r / 2, c / 2));
                let is_split = is_needed && level < 4 && row.number("height_m") > limit && next.insert((r, c));
                quarters += usize::from(is_needed && !is_split);
            }
            too_tall = next;
        }
        let parts = scratch.report(&format!("{survey} --max-height {limit}"));
        println!("at most {limit} m: {} towers, against {quarters} by quartering", parts.len());
        assert!(parts.len() < quarters && parts.iter().all(|row| row.number("height_m") <= limit));
    }
}

#[test]
#[ignore = "needs the real data"]
fn known_covers() {
    let (scratch, mut optimal) = (Scratch::new(), 0);
    let cases = json_lines(shared("cases/covers.jsonl"));
    for case in &cases {
        Raster::of_case(&case["z"]).save(&scratch, "dem.tif");
        Raster::of_case(&case["error"]).save(&scratch, "error.tif");
        let given = ["scenario", "max_height", "target_height", "range", "coverage"]
            .into_iter()
            .filter(|key| !case[key].is_null());
        let flags: String = given.map(|key| format!(" --{} {}", key.replace('_', "-"), case[key])).collect();
        let result = cover(&scratch, &format!("dem.tif --error error.tif --curvature 0{flags}")).1;
        let (towers, bound, fewest) = (count(&result, "towers"), count(&result, "lower_bound"), count(case, "towers"));
        assert!(result["reached"] == true && (fewest..=fewest + 1).contains(&towers), "{flags}: {result}");
        assert!(case["relaxation"].as_f64().unwrap() <= bound as f64 && bound <= fewest, "{flags}: {result}");
        optimal += usize::from(towers == fewest);
    }
    println!("{optimal} of {} covers are optimal", cases.len());
    assert!(optimal >= 10);
}

#[test]
#[ignore = "needs the real data"]
fn known_set_covers() {
    for (name, fewest, least_cost) in SET_COVERS {
        let (sets, prices) = read_sets(name);
        let effort = if name == "scpa1" { 50.0 } else { 1.0 };
        let (few, cheap) = (fewest_sets(&sets, effort), cheapest_sets(&sets, &prices, 1.0));
        let members =
            |sets: Vec<&Vec<usize>>| std::collections::BTreeSet::from_iter(sets.into_iter().flatten().copied());
        for chosen in [&few, &cheap] {
            assert_eq!(members(chosen.iter().map(|&set| &sets[set]).collect()), members(sets.iter().collect()));
        }
        let cost: u32 = cheap.iter().map(|&set| prices[set]).sum();
        println!(
            "{name}: {} sets for the best known {fewest}, and a cost of {cost} for the least {least_cost}",
            few.len()
        );
        assert!(few.len() <= fewest && 100 * cost <= 101 * least_cost);
    }
}

#[test]
#[ignore = "needs the real data"]
fn few_towers_watch_pozo() {
    let scratch = Scratch::with_real_data();
    scratch
        .shell("for r in dem std; do gdal_translate -srcwin 211 94 390 390 data/pozo_4m_$r.tif $r.tif; done")
        .exits(0);
    for (flags, most) in
        [("", 7), ("--coverage 99", 19), ("--scenario guaranteed --target-height 2", 28), ("--coverage 100", 80)]
    {
        let result = cover(
            &scratch,
            &format!("dem.tif --error std.tif --error-scale 1.96 --curvature 0 --max-height 15 {flags}"),
        )
        .1;
        println!("{flags}: {result}");
        assert!(result["reached"] == true && count(&result, "towers") <= most);
        assert!(count(&result, "lower_bound") as f64 >= 0.85 * count(&result, "towers") as f64);
        assert!(most < 80 || result["bound_over"] == "sites");
    }
}
