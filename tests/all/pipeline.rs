//! `watchtower run` and `watchtower merge` over an archive.

use crate::support::archive::{PIPELINE, add_survey, archive, solved, surveys, write_pipeline};
use crate::support::raster::Raster;
use crate::support::{Scratch, assert_near, assert_same, utf16};

#[test]
fn keys_give_the_rows_that_flags_give() {
    let scratch = archive();
    Raster::new(60, 60, |row, _| (row % 3) as f64).save(&scratch, "mask.tif");
    let tiles = "tile_size = 16\nscenario = \"nominal\"\nmax_height = 60\nmin_tile_size = 2\nsites = \"mask.tif\"\nwitness = \"w\"\ncurvature = 0";
    let transects = "[transects]\nalong = \"cols\"\nevery = 5\nbase = \"anywhere\"\n[output]\ncrs = \"EPSG:3857\"";
    let formats = r#"["csv", "gpkg", "html", "geojson"]"#;
    scratch.write(
        "p.toml",
        PIPELINE
            .replace("tile_size = 4", tiles)
            .replace("[output]", transects)
            .replace(r#"["parquet", "csv"]"#, formats),
    );
    scratch.shell("mkdir elsewhere && cd elsewhere && watchtower run ../p.toml").exits(0);
    for (file, command) in [
        (
            "towers",
            "tiles --tile-size 16 --scenario nominal --max-height 60 --min-tile-size 2 --sites mask.tif --curvature 0",
        ),
        ("transects", "transects --along cols --every 5 --base anywhere"),
    ] {
        let by_flags = ["a", "b", "c"].map(|name| {
            let mut rows = scratch.report(&format!(
                "{command} archive/{name}_dem.tif --error archive/{name}_std.tif --error-scale 1.96 --crs EPSG:3857"
            ));
            rows.iter_mut().for_each(|row| drop(row.0.insert("survey".into(), name.into())));
            rows
        });
        assert_eq!(scratch.csv(&format!("out/{file}.csv")), by_flags.concat());
        assert!(
            ["gpkg", "html", "geojson"].iter().all(|format| scratch.path(&format!("out/{file}.{format}")).exists())
        );
    }
    assert_eq!(scratch.files("w").len(), scratch.csv("out/towers.csv").len());
    scratch.shell("rm w/b_r0_c0.tif").exits(0);
    assert_eq!(solved(&scratch), "b");
    Raster::new(60, 60, |_, _| 1.0).save(&scratch, "mask.tif");
    assert_eq!(solved(&scratch), "abc");
}

#[test]
fn a_bad_file_is_refused_whole_with_its_line() {
    let scratch = archive();
    for (from, to, words) in [
        ("tile_size", "tile_sise", ["line 7", "`tile_size`"]),
        ("tile_size = 4", "nodata = 0", ["line 7", "belongs in [input]"]),
        ("[tiles]", "[tile]", ["line 6", "[tiles]"]),
        ("tile_size = 4", "tile_size = 0", ["line 7", "tile_size must"]),
        ("tile_size = 4", "tile_size = \"big\"", ["line 7", "whole number"]),
        ("tile_size = 4", "scenario = \"best\"", ["line 7", "guaranteed"]),
        ("1.96", "1,960", ["line 4", "1.5"]),
        ("\"csv\"", "\"shp\"", ["line 11", "gpkg"]),
        ("dir = \"out\"", "crs = \"EPSG:0\"", ["line 10", "crs"]),
        ("[tiles]\ntile_size = 4", "", ["nothing to solve", "[tiles]"]),
        ("[tiles]\ntile_size = 4", "[transects]", ["[transects]", "lines or along"]),
        ("[input]", "version: 2\n[input]", ["line 1", "mistyped"]),
        ("[input]", "Coast\n\nthreds 1 # few\n[input]", ["line 3", "mistyped"]),
        ("[input]", "input]", ["line 1", "mistyped"]),
        ("[input]", "threads = 5000\n[input]", ["line 1", "4096"]),
        ("[input]", "version = 2\n[input]", ["version 1", "upgrade"]),
        ("archive/*_dem", "unmounted/*_dem", ["no file matches", "unmounted"]),
        ("archive/*_std", "archive/std", ["archive/std.tif", "does not exist"]),
    ] {
        scratch.write("p.toml", PIPELINE.replace(from, to));
        scratch.refuses("run p.toml", &["p.toml", words[0], words[1]]);
    }
}

#[test]
fn the_file_may_be_saved_as_windows_and_people_save_it() {
    let scratch = archive();
    assert_eq!(solved(&scratch), "abc");
    let forms: [Vec<u8>; 5] = [
        format!("\u{feff}{}", PIPELINE.replace('\n', "\r\n")).into(),
        utf16(PIPELINE),
        PIPELINE.replace("[tiles]\ntile_size", "[Tiles]\n\n\tTILE_SIZE").replace("\"csv\"", "\"CSV\"").into(),
        PIPELINE.replace("1.96", "1,96").into(),
        format!("Nightly towers\n# for the coast\n{PIPELINE}").into(),
    ];
    for form in forms {
        scratch.write("p.toml", form);
        assert_eq!(solved(&scratch), "");
    }
    for title in ["Tiles", "Version 2 of the coast", "Coast: 2024"] {
        scratch.write("p.toml", format!("{title}\n{PIPELINE}"));
        scratch.run("run p.toml").exits(0).says(&["line 1", "taken for a title"]);
    }
}

#[test]
fn only_what_changed_is_solved_again() {
    let scratch = archive();
    let before = scratch.files("");
    assert_eq!(scratch.run("run p.toml --dry-run").exits(0).stdout, "new        a\nnew        b\nnew        c\n");
    assert_eq!(scratch.files(""), before);
    assert_eq!((solved(&scratch), solved(&scratch)), ("abc".into(), "".into()));
    let first = scratch.read("out/towers.csv");
    scratch.shell("touch archive/*; rm out/towers.csv").exits(0);
    assert_eq!((solved(&scratch), scratch.read("out/towers.csv")), ("".into(), first));

    // New heights, with the old size and date.
    Raster::hills(9, 9, 77).save(&scratch, "new.tif");
    scratch.shell("touch -r archive/a_dem.tif new.tif && cp -p new.tif archive/a_dem.tif && rm archive/c_*").exits(0);
    add_survey(&scratch, "d", Raster::hills(9, 9, 4));
    assert_eq!(scratch.run("run p.toml --dry-run").stdout, "changed    a\ncached     b\nnew        d\nremoved    c\n");
    assert_eq!(solved(&scratch), "ad");
    assert!(scratch.csv("out/towers.csv").iter().all(|row| row.text("survey") != "c"));
    assert_eq!(std::fs::read_dir(scratch.path("out/.cache/v1/work")).unwrap().count(), 3);

    scratch.write(
        "archive/b_std.tif.aux.xml",
        r#"<PAMDataset><PAMRasterBand band="1"><Scale>2</Scale></PAMRasterBand></PAMDataset>"#,
    );
    assert_eq!(solved(&scratch), "b");
    scratch.write("p.toml", PIPELINE.replace("\"parquet\"", "\"geojson\""));
    assert_eq!(solved(&scratch), "");
    scratch.write("p.toml", PIPELINE.replace("1.96", "2"));
    assert_eq!(solved(&scratch), "abd");
}

#[test]
fn a_change_to_a_source_of_a_nested_mosaic_is_seen() {
    let scratch = archive();
    scratch.shell("gdalbuildvrt inner.vrt archive/b_dem.tif && gdalbuildvrt mosaic.vrt inner.vrt").exits(0);
    scratch.write("p.toml", "[input]\ndem = \"mosaic.vrt\"\nerror = 0.5\n[tiles]\n");
    assert_eq!((solved(&scratch), solved(&scratch)), ("mosaic".into(), "".into()));
    Raster::hills(13, 13, 99).save(&scratch, "archive/b_dem.tif");
    assert_eq!(solved(&scratch), "mosaic");
}

#[test]
fn a_dem_pattern_that_also_matches_the_errors_still_pairs_them() {
    let scratch = archive();
    scratch.shell("cd archive; for n in a b; do mkdir $n[1]; mv ${n}_dem.tif $n[1]/z.tif; mv ${n}_std.tif $n[1]/z_std.tif; done").exits(0);
    scratch.write(
        "p.toml",
        PIPELINE.replace("archive/*_dem", "./archive/*/*").replace("archive/*_std", "archive/*/*_std"),
    );
    assert_eq!(solved(&scratch), "a[1]/zb[1]/z");
}

#[test]
fn surveys_in_different_crss_share_one_report_in_wgs_84() {
    let scratch = archive();
    solved(&scratch);
    assert!(scratch.csv("out/towers.csv").iter().all(|row| row.text("x") == row.text("geometry_x")));
    add_survey(&scratch, "east", Raster { crs: "EPSG:32612", ..Raster::hills(9, 9, 5) });
    add_survey(&scratch, "nowhere", Raster { crs: "", ..Raster::hills(9, 9, 5) });
    scratch.run("run p.toml").exits(1).says(&["nowhere", "no CRS"]);
    for row in scratch.csv("out/towers.csv") {
        assert_near(row.number("geometry_x"), if row.text("survey") == "east" { -111.0 } else { -117.0 }, 0.01);
    }
}

/// Adds a survey that cannot be opened, one that breaks in its last block, and two halves of pairs.
fn spoil(scratch: &Scratch) {
    add_survey(scratch, "cut", Raster::hills(60, 60, 6));
    let line = "cd archive; gdal_translate cut_dem.tif whole.tif; head -c 26000 whole.tif > cut_dem.tif
        echo junk > junk_dem.tif; cp a_std.tif junk_std.tif; cp a_dem.tif lone_dem.tif; cp a_std.tif orphan_std.tif";
    scratch.shell(line).exits(0);
}

#[test]
fn bad_surveys_do_not_stop_the_rest() {
    let scratch = archive();
    solved(&scratch);
    let good = scratch.read("out/towers.csv");
    spoil(&scratch);
    let run = scratch.run("run p.toml").exits(1).says(&["4 failed", "failed: junk"]);
    assert!(!format!("{}{}", run.stdout, run.stderr).contains(['\r', '\u{1b}']));
    assert_eq!(scratch.read("out/towers.csv"), good);
    assert_eq!(scratch.json("out/manifest.json")["format_version"], 1);
    let surveys = surveys(&scratch);
    assert!(
        surveys[2]["status"] == "ok"
            && surveys[2]["counts"]["tiles"]["ok"] == 225
            && surveys[2]["seconds"].as_f64() > Some(0.0)
    );
    assert_eq!(surveys[2]["fingerprint"].as_str().unwrap().len(), 32);
    for (survey, cause) in surveys[3..].iter().zip(["truncated", "cannot open", "no error raster", "no DEM"]) {
        assert!(survey["status"] == "failed" && survey["cause"].as_str().unwrap().contains(cause), "{survey}");
    }
}

#[test]
fn shards_at_once_then_a_merge_give_the_single_runs_report() {
    let scratch = archive();
    spoil(&scratch);
    let outcome = || {
        let causes = Vec::from_iter(surveys(&scratch).iter().map(|survey| survey["cause"].clone()));
        (scratch.read("out/towers.csv"), std::fs::read(scratch.path("out/towers.parquet")).unwrap(), causes)
    };
    scratch.run("run p.toml").exits(1);
    let single = outcome();
    scratch.shell("rm -r out").exits(0);
    scratch.refuses("merge p.toml", &["4 of 4 blocks of c"]);
    scratch
        .shell("watchtower run p.toml --shard 0/3 & watchtower run p.toml --shard 2/3; wait")
        .says(&["Shard 0/3", "Shard 2/3"]);
    scratch.run("merge p.toml").exits(2).says(&["unfinished: shard 1/3;", "2 of 4 blocks of c"]);
    assert!(!scratch.path("out/towers.csv").exists());
    scratch.run("run p.toml --shard 1/3").exits(1);
    scratch.run("merge p.toml").exits(1);
    assert!(outcome() == single);
    scratch.refuses("run p.toml --shard 3/3", &["from 0"]);
}

#[test]
fn a_shards_share_does_not_depend_on_the_other_surveys() {
    let scratch = archive();
    (0..8).for_each(|seed| add_survey(&scratch, &format!("d{seed}"), Raster::hills(9, 9, seed)));
    let first = scratch.run("run p.toml --shard 0/2").exits(0).stdout;
    let second = scratch.shell("rm archive/a_*; watchtower run p.toml --shard 1/2").exits(0).stdout;
    assert!(first.contains("solved d") && second.contains("solved d"));
    scratch.run("merge p.toml").exits(0).says(&["Surveys    10"]);
}

#[test]
fn many_threads_on_many_sources_stay_within_1024_open_files() {
    let scratch = Scratch::new();
    for index in 0..1000 {
        let transform = [5e5 + 80.0 * (index % 40) as f64, 10.0, 0.0, 4e6 - 80.0 * (index / 40) as f64, 0.0, -10.0];
        Raster { transform, crs: "", ..Raster::hills(8, 8, index) }.save(&scratch, &format!("parts/{index}.tif"));
    }
    let mosaics = "gdalbuildvrt mosaic.vrt parts/*.tif && gdalbuildvrt nested.vrt mosaic.vrt && gdal_translate mosaic.vrt whole.tif";
    scratch
        .shell(&format!("{mosaics} && mkdir copies && for n in $(seq 12); do ln whole.tif copies/$n.tif; done"))
        .exits(0);
    let mut reports = Vec::new();
    for dem in ["mosaic.vrt", "nested.vrt", "copies/*.tif"] {
        write_pipeline(&scratch, dem, "tile_size = 16\nscenario = 'nominal'\nepsilon = 9\nsites = 'mosaic.vrt'");
        scratch.shell("ulimit -n 1024; watchtower run p.toml --threads 64").exits(0);
        reports.push(scratch.csv("out/towers.csv"));
    }
    reports.iter().for_each(|rows| assert_same(&rows[..260], &reports[0], &["height_m"], 0.0));
}
