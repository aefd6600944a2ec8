//! What each release stored and accepted, from `tests/releases/`. Later releases may only add to it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::support::Scratch;
use crate::support::archive::edit_entry;
use crate::support::raster::Raster;
use crate::support::stored::{assert_as_good_networks, assert_same_files};

/// A release's folder as `then`, and a copy to work in as `now`.
fn released(name: &str) -> Scratch {
    let (scratch, root) = (Scratch::new(), env!("CARGO_MANIFEST_DIR"));
    scratch.shell(&format!("cp -r '{root}/tests/releases/{name}' then && cp -r then now")).exits(0);
    scratch
}

const FORMATS: [&str; 4] = ["parquet", "geojson", "gpkg", "csv"];

/// Each of `names` that has no extension stands for a report in every format.
fn files(names: &str) -> impl Iterator<Item = String> {
    names.split_whitespace().flat_map(|name| match name.contains('.') {
        true => vec![name.to_owned()],
        false => FORMATS.map(|format| format!("{name}.{format}")).into(),
    })
}

/// That release misread some files, so none of its saved rows is trusted.
#[test]
fn the_first_releases_cache_and_manifest_open_and_its_surveys_are_solved_again_alike() {
    let scratch = released("de443f6");
    assert_eq!(scratch.run("run now/nightly.toml --dry-run").exits(0).stdout, "changed    north\nchanged    south\n");
    scratch.shell("rm now/out/t*; watchtower run now/nightly.toml").exits(0).says(&["2 solved, 0 cached"]);
    assert_same_files(&scratch, files("out/towers out/transects out/manifest.json"));
    scratch.run("run now/nightly.toml").exits(0).says(&["0 solved, 2 cached"]);
    scratch
        .shell("cp -r then again; cd again; rm archive/north*; cp archive/south_std.tif archive/south_dem.tif")
        .exits(0);
    assert_eq!(scratch.run("run again/nightly.toml --dry-run").stdout, "changed    south\nremoved    north\n");
}

#[test]
fn the_first_releases_commands_still_give_its_files() {
    let scratch = released("de443f6");
    scratch.shell("cd now; rm -r out witness single.csv *.json; bash commands.sh").exits(0).says(&["2 solved"]);
    assert_same_files(&scratch, files("out/towers out/transects out/manifest.json"));
    assert_same_files(&scratch, files("single.csv witness/south_dem_r0_c0.tif profile.json points.json"));
}

/// This fails when a cache key changes. If that was meant, expect its surveys to be solved again instead.
#[test]
fn the_cache_of_0_2_0_gives_its_reports_without_solving() {
    let scratch = released("0.2.0");
    scratch.shell("rm now/out/*.*; watchtower run now/nightly.toml").exits(0).says(&["0 solved, 2 cached"]);
    assert_same_files(&scratch, files("out/towers out/cover out/manifest.json"));
    assert_eq!(scratch.run("run now/more.toml --dry-run").exits(0).stdout, "cached     hills\n");
    scratch.shell("rm now/more/*.*; watchtower run now/more.toml").exits(0).says(&["0 solved, 1 cached"]);
    assert_same_files(&scratch, files("more/towers more/transects more/cover more/manifest.json"));
}

/// As if that release had saved this text for `hills.tif`.
fn with_saved_text(today: &str, then: &str) -> Scratch {
    let scratch = released("0.2.0");
    let is_its_plan =
        |path: &PathBuf| path.ends_with("plan") && std::fs::read_to_string(path).unwrap().contains("hills.tif");
    let plans = Vec::from_iter(scratch.files("now/out/.cache/v1/work").into_iter().filter(is_its_plan));
    assert!(!plans.is_empty());
    for plan in plans {
        edit_entry(&plan, |body| {
            assert!(body.contains(today));
            body.replace(today, then)
        });
    }
    scratch
}

#[test]
fn the_cache_of_0_2_0_outlasts_a_new_proj_but_not_another_crs() {
    let newest_member = r#"MEMBER[\"World Geodetic System 1984 (G2139)\"],"#;
    for (today, then, state) in [(newest_member, "", "cached "), ("-117,", "-111,", "changed")] {
        let said = with_saved_text(today, then).run("run now/nightly.toml --dry-run").exits(0).stdout.clone();
        assert!(said.starts_with(&format!("{state}    hills.tif")), "{said}");
    }
}

/// `misread/` holds what that release saved of inputs that it got wrong.
#[test]
fn what_0_2_0_misread_is_solved_again() {
    let scratch = released("0.2.0");
    for name in ["gaps", "degrees", "twins", "copies"] {
        let run = format!("cd now/misread; watchtower run {name}.toml");
        let before = scratch.read(&format!("then/misread/{name}/cover.csv"));
        scratch.shell(&run).exits(0).says(&["1 solved, 0 cached"]);
        let after = scratch.read(&format!("now/misread/{name}/cover.csv"));
        scratch.shell(&format!("rm -r now/misread/{name}; {run}")).exits(0);
        assert!(after != before && after == scratch.read(&format!("now/misread/{name}/cover.csv")), "{name}");
    }
}

#[test]
fn a_dry_run_grids_no_cloud() {
    let scratch = released("0.2.0");
    let files = scratch.files("now");
    assert_eq!(
        scratch.run("run now/nightly.toml --dry-run").exits(0).stdout,
        "cached     hills.tif\nchanged    knolls.las\n"
    );
    assert_eq!(scratch.files("now"), files);
}

#[test]
fn the_commands_of_0_2_0_still_give_its_files() {
    let scratch = released("0.2.0");
    scratch
        .shell("cd now; rm -r out more *.tif* *.qml *.gpkg anywhere.csv; bash commands.sh && bash more.sh")
        .exits(0)
        .says(&["2 solved"]);
    assert_same_files(&scratch, files("out/towers more/towers more/transects more/points.json anywhere.csv grid.tif"));
    assert_same_files(&scratch, files("class.tif count.tif height.tif class.tif.aux.xml network.tif.aux.xml"));
    assert_same_files(&scratch, files("class.qml count.qml height.qml network.qml"));
    assert_as_good_networks(&scratch, files("out/cover out/manifest.json more/cover more/manifest.json"));
    assert_as_good_networks(&scratch, files("more/shortest.geojson network.gpkg network.tif"));
    // Whichever towers were chosen, the raster is what they see.
    scratch.run("viewshed now/archive/hills.tif --error 0.2 --from now/network.gpkg -o seen.tif").exits(0);
    Raster::load(&scratch, "now/network.tif").assert_near(&Raster::load(&scratch, "seen.tif").values, 0.0);
}

#[test]
fn the_grid_and_the_reports_of_0_2_0_serve_as_inputs() {
    let scratch = released("0.2.0");
    let seen = FORMATS.map(|format| {
        scratch
            .run(&format!("viewshed then/grid.tif --from then/out/cover.{format} --mode count -o {format}.tif"))
            .exits(0)
            .says(&["5 towers"]);
        Raster::load(&scratch, &format!("{format}.tif"))
    });
    seen[1..].iter().for_each(|other| other.assert_near(&seen[0].values, 0.0));
}

/// Per flag in a command's help, its value's name and its bracketed default and choices.
pub fn flags(help: &str) -> BTreeMap<String, Vec<String>> {
    let mut entries: Vec<String> = Vec::new();
    for line in help.lines().take_while(|line| !line.starts_with("Example")).map(str::trim) {
        match entries.last_mut() {
            _ if line.starts_with('-') => entries.push(line.into()),
            Some(entry) => *entry += &format!(" {line}"),
            None => {}
        }
    }
    let flag = |entry: &String| {
        let name = entry.split_once("--").unwrap().1.split(' ').next().unwrap().to_owned();
        let spelling = entry.split("  ").next().unwrap().split(['<', ',']).next().unwrap().trim().to_owned();
        let notes = entry.split('[').skip(1).filter_map(|note| note.split(']').next()?.split_once(": "));
        let notes = notes.flat_map(|(kind, values)| values.split(", ").map(move |value| format!("{kind} {value}")));
        (name, notes.chain([spelling]).collect())
    };
    entries.iter().map(flag).collect()
}

#[test]
fn flags_keep_their_defaults_and_choices() {
    for (release, flag_count) in [("de443f6", 85), ("0.2.0", 184)] {
        let (scratch, mut count) = (released(release), 0);
        for command in scratch.shell("basename -s .help then/*.help").stdout.lines() {
            let now = flags(&scratch.run(&format!("{command} -h")).exits(0).stdout);
            for (flag, notes) in flags(&scratch.read(&format!("then/{command}.help"))) {
                let kept = now.get(&flag).unwrap_or_else(|| panic!("{command} has lost --{flag}"));
                assert!(notes.iter().all(|note| kept.contains(note)), "{command} --{flag}: {notes:?} became {kept:?}");
                count += 1;
            }
        }
        assert_eq!(count, flag_count);
    }
}
