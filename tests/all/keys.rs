//! Flags, pipeline keys and recorded parameters are three views of the same options.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::release::flags;
use crate::support::Scratch;
use crate::support::cloud::{Cloud, rolling};
use crate::support::raster::Raster;

/// A valid value for every key, none of them its default. The options of one case go together.
fn cases() -> Vec<(&'static str, Value)> {
    vec![
        ("input", json!({"error": "bands.vrt", "error_band": 2})),
        ("input", json!({"dem": "bands.vrt", "band": 2})),
        ("input", json!({"z_axis": "down"})),
        ("input", json!({"error_scale": 1.5})),
        ("input", json!({"z_unit": "ft"})),
        ("input", json!({"nodata": 150.0})),
        ("input", json!({"src_crs": "EPSG:32612"})),
        ("input", json!({"bbox": [500_020.0, 3_999_850.0, 500_150.0, 3_999_990.0]})),
        ("input", json!({"resolution": 20.0})),
        ("input", json!({"max_cells": 400})),
        ("input", json!({"dem": "cloud.laz", "classes": [2, 8], "max_gap": 0.6})),
        ("tiles", json!({"tile_size": 8})),
        ("tiles", json!({"scenario": "guaranteed"})),
        ("tiles", json!({"epsilon": 500.0})),
        ("tiles", json!({"method": "scheme"})),
        ("tiles", json!({"curvature": 5.0})),
        ("tiles", json!({"max_height": 1.0, "min_tile_size": 2})),
        ("tiles", json!({"sites": "mask.tif"})),
        ("tiles", json!({"base": "anywhere"})),
        ("tiles", json!({"witness": "w"})),
        ("transects", json!({"along": "cols", "every": 3})),
        ("transects", json!({"lines": "track.csv", "step": 4.0})),
        ("transects", json!({"along": "rows", "base": "anywhere", "scenario": "nominal", "curvature": 0.0})),
        (
            "cover",
            json!({"max_height": 4.0, "coverage": 60.0, "scenario": "guaranteed", "target_height": 30.0, "effort": 0.0}),
        ),
        (
            "cover",
            json!({"max_height": 4.0, "towers": 3, "range": 70.0, "curvature": 0.0, "redundancy": 2, "effort": 0.0}),
        ),
        (
            "cover",
            json!({"max_height": 4.0, "sites": "mask.tif", "area": "error.tif", "existing": "old.csv", "effort": 0.0}),
        ),
        (
            "cover",
            json!({"max_height": 4.0, "effort": 0.0, "obstacles": ["error.tif"], "obstacle_unit": "ft", "min_obstacle": 0.1}),
        ),
        (
            "cover",
            json!({"max_height": 4.0, "effort": 0.0, "surface": ["dem.tif"], "obstacle_error": 1.0, "mast_on": "top"}),
        ),
        (
            "cover",
            json!({"max_height": 4.0, "effort": 0.0, "obstacles": ["track.csv"], "obstacle_height": 9.0, "target_on": "top"}),
        ),
        ("cover", json!({"max_height": 4.0, "effort": 0.0, "bare_earth": true})),
        ("cover", json!({"max_height": 4.0, "effort": 0.0, "range": 25.0, "region_size": 12})),
        (
            "cover",
            json!({"mast": ["4:10"], "budget": 35.0, "site_cost": "error.tif", "weights": "error.tif", "effort": 0.0}),
        ),
        ("cover", json!({"max_height": 4.0, "towers": 3, "spacing": 50.0, "min_angle": 20.0, "effort": 0.0})),
        ("cover", json!({"max_height": 4.0, "targets": "old.csv", "exclude": "mask.tif", "max_slope": 40.0})),
        ("cover", json!({"max_height": 4.0, "near": "track.csv", "within": 30.0, "effort": 0.0})),
        ("cover", json!({"max_height": 9.0, "connect": 90.0, "frequency": 24.0, "clearance": 0.3, "effort": 0.0})),
        ("links", json!({"from": "old.csv", "to": "old.csv", "height": 9.0, "target_height": 2.0, "range": 300.0})),
        (
            "links",
            json!({"from": "old.csv", "frequency": 2.4, "clearance": 1.0, "curvature": 0.5, "scenario": "guaranteed"}),
        ),
        ("links", json!({"from": "old.csv", "obstacles": ["error.tif"], "obstacle_unit": "ft", "min_obstacle": 0.1})),
        ("links", json!({"from": "old.csv", "surface": ["dem.tif"], "obstacle_error": 1.0, "mast_on": "top"})),
        (
            "links",
            json!({"from": "old.csv", "to": "old.csv", "obstacles": ["track.csv"], "obstacle_height": 9.0, "target_on": "top"}),
        ),
        ("links", json!({"from": "old.csv", "bare_earth": true})),
        (
            "links",
            json!({"from": "old.csv", "height": 30.0, "correlation": "40:0.5,90:0.25", "samples": 70, "seed": 3}),
        ),
        (
            "cover",
            json!({"max_height": 9.0, "coverage": 30.0, "correlation": "90:1", "samples": 20, "seed": 3, "confidence": 80.0}),
        ),
    ]
}

fn survey() -> Scratch {
    let (scratch, dem) = (Scratch::new(), Raster::hills(20, 20, 3));
    dem.map(|row, col, z| if (row, col) == (9, 9) { 150.0 } else { z }).save(&scratch, "dem.tif");
    dem.map(|row, _, _| f64::from(row < 2)).save(&scratch, "mask.tif");
    dem.map(|_, col, _| 0.1 * col as f64).save(&scratch, "error.tif");
    scratch.write("track.csv", "id,WKT\n1,\"LINESTRING(500010 3999990,500180 3999830)\"\n");
    Cloud::scattered(20.0, 20.0, rolling).save(&scratch, "cloud.laz");
    scratch.write("old.csv", "x,y,height_m\n500105,3999855,6\n500015,3999985,8\n");
    scratch.shell("gdalbuildvrt -separate bands.vrt mask.tif error.tif").exits(0);
    scratch
}

#[test]
fn each_key_does_and_records_what_its_flag_does() {
    let scratch = survey();
    let plain = scratch.report("tiles dem.tif --error 9");
    for (section, options) in cases() {
        let task = if section == "input" { "tiles" } else { section };
        let options = options.as_object().unwrap();
        let mut sections = json!({"input": {"dem": "dem.tif", "error": 9}, task: {}, "output": {"formats": ["csv"]}});
        options.iter().for_each(|(key, value)| sections[section][key] = value.clone());
        scratch.write("p.toml", toml::to_string(&sections).unwrap());
        scratch.run("run p.toml").exits(0).says(&["1 solved"]);

        let given = [&sections["input"], &sections[task]].into_iter().flat_map(|keys| keys.as_object().unwrap());
        let as_flag = |(key, value): (&String, &Value)| {
            format!(" --{} {}", key.replace('_', "-"), value.to_string().trim_matches(['[', ']']).replace("true", ""))
        };
        let by_flags = scratch.report(&format!(
            "{task} {} -o t.geojson {}",
            sections["input"]["dem"],
            given.filter(|(key, _)| *key != "dem").map(as_flag).collect::<String>()
        ));
        let stem = if task == "tiles" { "towers" } else { task };
        assert_eq!(scratch.csv(&format!("out/{stem}.csv")), by_flags, "{options:?}");
        let changes_no_row = ["src_crs", "max_cells", "witness"].iter().any(|key| options.contains_key(*key));
        assert_eq!(by_flags == plain, changes_no_row, "{options:?}");

        let (manifest, report) = (scratch.json("out/manifest.json"), scratch.json("t.geojson"));
        for (key, value) in options {
            assert_eq!(&report["watchtower"]["parameters"][key], value);
            let folder = scratch.path("w").canonicalize().unwrap_or_default();
            assert_eq!(
                manifest["parameters"][section][key],
                if key == "witness" { json!(folder) } else { value.clone() }
            );
        }
    }
}

#[test]
fn flags_keys_and_recorded_parameters_have_the_same_names() {
    let scratch = survey();
    let own_flags = ["output", "crs", "overwrite", "quiet", "progress", "threads", "help"];
    let tasks =
        [("tiles", ""), ("transects", "along = 'rows'"), ("cover", "max_height = 90"), ("links", "from = 'old.csv'")];
    for (task, needed) in tasks {
        scratch.write("p.toml", format!("[input]\ndem = \"dem.tif\"\nerror = 1\n[{task}]\n{needed}"));
        scratch.run("run p.toml").exits(0);
        let parameters = &scratch.json("out/manifest.json")["parameters"];
        let names = |options: &Value| Vec::from_iter(options.as_object().unwrap().keys().cloned());
        let recorded = BTreeSet::from_iter([names(&parameters["input"]), names(&parameters[task])].concat());
        let tested = cases().into_iter().filter(|(section, _)| ["input", task].contains(section));
        let keys = BTreeSet::from_iter(tested.flat_map(|(_, options)| names(&options)).chain(["dem".into()]));
        let flags = flags(&scratch.run(&format!("{task} -h")).stdout).into_keys();
        let flags = flags.filter(|flag| !own_flags.contains(&flag.as_str())).map(|flag| flag.replace('-', "_"));
        // A pipeline refuses that one by name.
        assert!(recorded.iter().filter(|&key| key != "certificate").eq(&keys), "{recorded:?}\n{keys:?}");
        assert_eq!(recorded, BTreeSet::from_iter(flags.chain(["dem".into()])));
    }
}

#[test]
fn the_keys_that_are_not_options_take_effect() {
    let scratch = survey();
    let output = "[output]\ndir = \"there\"\nformats = [\"csv\"]\ncrs = \"EPSG:4326\"";
    let pipeline = format!("version = 1\nthreads = 3\n[input]\ndem = \"dem.tif\"\nerror = 1\n[tiles]\n{output}");
    scratch.write("p.toml", &pipeline);
    scratch.run("run p.toml").exits(0);
    assert_eq!(scratch.csv("there/towers.csv"), scratch.report("tiles dem.tif --error 1 --crs EPSG:4326"));
    assert!(!scratch.path("there/towers.parquet").exists());
    scratch.write("p.toml", pipeline.replace("error = 1", "error = 1\nmax_cells = 399"));
    scratch.shell("rm -r there; watchtower run p.toml").exits(1).says(&["too large", "399"]);
}
