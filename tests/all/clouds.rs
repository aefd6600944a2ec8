//! A cloud in place of a DEM, in every command and in pipelines.

use std::os::unix::fs::MetadataExt;

use crate::support::Scratch;
use crate::support::archive::{solved, surveys};
use crate::support::cloud::{Bands, Cloud, rolling};
use crate::support::raster::Raster;

#[test]
fn every_task_gives_on_a_cloud_what_it_gives_on_the_gridded_file() {
    let scratch = Scratch::new();
    Cloud::scattered(50.0, 40.0, rolling).only(|x, y| (x - 9.0).hypot(y - 9.0) > 6.0).save(&scratch, "hill.laz");
    let gridding = "--resolution 2 --error 0.05 --max-gap 3 --bbox 500002,4000000,500050,4000037";
    scratch.run(&format!("grid hill.laz {gridding} -o hill.tif")).exits(0);
    let surveys = [format!("hill.laz {gridding} --error-scale 1.96"), "hill.tif --error-scale 1.96".into()];
    for (task, flags) in
        [("tiles", "--tile-size 8"), ("transects", "--along rows"), ("cover", "--max-height 2 --effort 0")]
    {
        let [of_cloud, of_file] = surveys.each_ref().map(|survey| scratch.report(&format!("{task} {survey} {flags}")));
        assert!(of_cloud.len() > 1 && of_cloud == of_file, "{task}");
    }
    let [of_cloud, of_file] = surveys.each_ref().map(|survey| {
        scratch.run(&format!("viewshed {survey} --at 500030,4000020 --height 2 -o seen.tif --overwrite")).exits(0);
        Raster::load(&scratch, "seen.tif")
    });
    of_cloud.assert_near(&of_file.values, 0.0);
    let [of_cloud, of_file] = surveys.each_ref().map(|survey| scratch.run(&format!("info {survey}")).exits(0).stdout);
    let differing = of_file.lines().filter(|line| !of_cloud.contains(line)).map(|line| line[..12].trim());
    assert_eq!(Vec::from_iter(differing), ["File", "Height unit", "Nodata", "Intervals"]);
    assert_eq!(scratch.shell("ls -A").stdout, "hill.laz\nhill.tif\nreport.csv\nseen.qml\nseen.tif\nseen.tif.aux.xml\n");
    scratch.refuses("tiles hill.laz hill.tif -o t.csv", &["hill.laz", "point cloud", "watchtower grid"]);
    scratch.run("info hill.tif --classes 2").exits(0).says(&["do nothing to a raster"]);
}

#[test]
fn a_folder_is_its_clouds_or_else_the_files_gridded_from_them() {
    let (scratch, cloud) = (Scratch::new(), Cloud::scattered(40.0, 20.0, rolling));
    cloud.only(|x, _| x < 20.0).save(&scratch, "f/west.laz");
    cloud.only(|x, _| x >= 20.0).save(&scratch, "f/east.laz");
    scratch.shell("for side in west east; do watchtower grid f/$side.laz -o f/$side.tif; done").exits(0);
    scratch.run("info f").exits(0).says(&["a point cloud", "in 2 files", "40 columns"]);
    scratch.shell("rm f/*.laz; watchtower info f").exits(0).says(&["2 files, GTiff", "40 columns"]);
}

/// Each kept grid's inode and time of writing.
fn grids(scratch: &Scratch) -> Vec<(u64, i64)> {
    let files = scratch.files("out/.cache").into_iter().filter(|file| file.ends_with("gridded.tif"));
    files.map(|file| file.metadata().unwrap()).map(|file| (file.ino(), file.mtime_nsec())).collect()
}

fn archive() -> (Scratch, Cloud, impl Fn(&Scratch, &str, usize)) {
    let (scratch, cloud) = (Scratch::new(), Cloud::scattered(60.0, 40.0, rolling));
    cloud.only(|x, _| x < 30.0).save(&scratch, "archive/a/west.laz");
    cloud.only(|x, _| x >= 30.0).save(&scratch, "archive/a/east.las");
    cloud.only(|_, y| y < 20.0).save(&scratch, "archive/b/all.laz");
    let write = |scratch: &Scratch, input: &str, size: usize| {
        let tasks = format!("[tiles]\ntile_size = {size}\n[transects]\nalong = 'rows'");
        scratch.write(
            "p.toml",
            format!("[input]\ndem = 'archive/*'\n{input}\n{tasks}\n[output]\nformats = ['csv', 'html']"),
        );
    };
    (scratch, cloud, write)
}

#[test]
fn a_pipeline_grids_a_cloud_once_and_again_only_when_its_cells_would_change() {
    let (scratch, cloud, write) = archive();
    write(&scratch, "error = 0.05", 8);
    assert_eq!(solved(&scratch), "ab");
    let first = grids(&scratch);
    assert_eq!((first.len(), solved(&scratch)), (2, String::new()));
    write(&scratch, "error = 0.05\nerror_scale = 2", 16);
    assert_eq!((solved(&scratch), grids(&scratch)), ("ab".into(), first.clone()));
    let alone = scratch.report("tiles archive/a --error 0.05 --error-scale 2 --tile-size 16");
    assert_eq!(scratch.csv("out/towers.csv")[..alone.len()], alone);

    cloud.only(|_, y| y < 25.0).save(&scratch, "archive/b/all.laz");
    assert_eq!(solved(&scratch), "b");
    assert_eq!(
        Vec::from_iter(grids(&scratch).iter().map(|grid| first.contains(grid))).iter().filter(|&&is| is).count(),
        1
    );
    write(&scratch, "error = 0.06", 16);
    assert_eq!(solved(&scratch), "ab");
    assert!(grids(&scratch).len() == 2 && grids(&scratch).iter().all(|grid| !first.contains(grid)));
}

#[test]
fn a_damaged_grid_is_made_again_and_a_cut_cloud_keeps_its_old_one() {
    let (scratch, _, write) = archive();
    write(&scratch, "", 8);
    solved(&scratch);
    assert!(surveys(&scratch)[0]["warnings"][0].as_str().unwrap().contains("neighbouring points share"));
    scratch.shell("truncate -s 3000 out/.cache/v1/work/*/gridded.tif").exits(0);
    write(&scratch, "", 9);
    assert_eq!(solved(&scratch), "ab");
    let before = grids(&scratch);
    scratch.shell("truncate -s 3000 archive/b/all.laz; watchtower run p.toml").exits(1).says(&["all.laz", "truncated"]);
    assert_eq!(grids(&scratch), before);
}

#[test]
fn shards_that_run_together_share_the_grids() {
    let (scratch, _, write) = archive();
    write(&scratch, "error = 0.05", 4);
    let shards = "seq 0 3 | xargs -P 4 -I I watchtower run p.toml --shard I/4 && watchtower merge p.toml";
    scratch.shell(shards).exits(0);
    let (merged, kept) = (scratch.csv("out/towers.csv"), grids(&scratch));
    scratch.shell("rm -r out; watchtower run p.toml").exits(0);
    assert!(kept.len() == 2 && scratch.csv("out/towers.csv") == merged);
}

#[test]
fn the_sample_cloud_is_less_sure_under_its_barn_and_its_wood_than_in_the_open() {
    let sample = concat!(env!("CARGO_MANIFEST_DIR"), "/sample_rasters/synthetic_cloud.las");
    let bands = Bands::of(&Scratch::new(), &format!("'{sample}'"), &["of 14400", "metres (as declared)"]);
    let [open, barn, wood] =
        [[55.0, 10.0], [20.0, 15.0], [104.0, 55.0]].map(|[x, y]| bands.at(501_000.0 + x, 4_100_000.0 + y));
    assert!(open[1] < 0.045 && barn[1] > 0.09 && wood[1] > 0.06 && barn[0] < 323.0, "{open:?} {barn:?} {wood:?}");
}
