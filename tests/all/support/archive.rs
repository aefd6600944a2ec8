//! A small archive with its pipeline.

use std::path::Path;

use serde_json::Value;

use super::Scratch;
use super::raster::Raster;

pub const PIPELINE: &str = r#"[input]
dem = "archive/*_dem.tif"
error = "archive/*_std.tif"
error_scale = 1.96

[tiles]
tile_size = 4

[output]
dir = "out"
formats = ["parquet", "csv"]
"#;

pub fn add_survey(scratch: &Scratch, name: &str, dem: Raster) {
    dem.save(scratch, &format!("archive/{name}_dem.tif"));
    dem.map(|_, _, _| 0.5).save(scratch, &format!("archive/{name}_std.tif"));
}

/// The surveys `a` and `b` of one block each, and `c` of four.
pub fn archive() -> Scratch {
    let scratch = Scratch::new();
    for (seed, (name, size)) in (0..).zip([("a", 9), ("b", 13), ("c", 60)]) {
        add_survey(&scratch, name, Raster::hills(size, size, seed));
    }
    scratch.write("p.toml", PIPELINE);
    scratch
}

pub fn surveys(scratch: &Scratch) -> Vec<Value> {
    scratch.json("out/manifest.json")["surveys"].as_array().unwrap().clone()
}

/// Runs the pipeline and returns the names of the surveys that it had to solve.
#[track_caller]
pub fn solved(scratch: &Scratch) -> String {
    scratch.run("run p.toml").exits(0);
    surveys(scratch)
        .iter()
        .filter(|survey| survey["cached"] == false)
        .map(|survey| survey["survey"].as_str().unwrap())
        .collect()
}

/// A pipeline `p.toml` that writes `out/towers.csv`. `dem` is taken as typed, quotes and all.
pub fn write_pipeline(scratch: &Scratch, dem: &str, tiles: &str) {
    scratch.write(
        "p.toml",
        format!("[input]\ndem = '{dem}'\nerror = 0.5\n[tiles]\n{tiles}\n[output]\nformats = ['csv']\n"),
    );
}

/// Changes a saved entry of the cache, and gives it the checksum that makes it whole again.
pub fn edit_entry(path: &Path, edit: impl FnOnce(&str) -> String) {
    let name = path.to_str().unwrap().split_once("/.cache/v1/").unwrap().1;
    let body = edit(std::fs::read_to_string(path).unwrap().split_once('\n').unwrap().1);
    let checksum = blake3::hash([name, &body].concat().as_bytes()).to_hex();
    std::fs::write(path, format!("{}\n{body}", &checksum[..32])).unwrap();
}
