//! Each function of the Python module beside the library's, from the same heights to the same answer on one thread.

use std::time::Instant;

use serde_json::{Value, json};
use watchtower::solve::{Scenario, links, network, profile, surface, viewshed};
use watchtower::terrain::{Heightfield, Profile, Surface};

use crate::data::{mirrored, read};
use crate::profiles::{MAPPED_FROM, take_fresh_pages};
use crate::support::Scratch;
use crate::support::raster::Raster;

const ERROR: f64 = 0.196;
const TURNS: usize = 4;

fn intervals(dem: &Raster) -> (Vec<f64>, Vec<f64>) {
    dem.values.iter().map(|z| (z - ERROR, z + ERROR)).unzip()
}

fn field(dem: &Raster) -> Heightfield {
    let (low, high) = intervals(dem);
    Heightfield::new(dem.rows, dem.cols, low, high).unwrap()
}

/// `in_rust` returns the figure that the module's result has under `key`.
fn compare(function: &str, dem: &Raster, mut options: Value, key: &str, in_rust: impl Fn() -> f64) {
    let (scratch, python) = (Scratch::new(), std::env::var("WATCHTOWER_BENCH_PYTHON").expect("`make bench` sets it"));
    scratch.write("z.f64", Vec::from_iter(dem.values.iter().flat_map(|z| z.to_ne_bytes())));
    (options["error"], options["cell_size"]) = (json!(ERROR), json!(1));
    let shape = if dem.rows == 1 { json!([dem.cols]) } else { json!([dem.rows, dem.cols]) };
    if dem.rows > 1 {
        (options["threads"], options["curvature"]) = (json!(1), json!(0));
    }
    // A profile's time is largely that of its memory, so both sides get theirs alike.
    let allocator = if dem.rows == 1 { format!("MALLOC_MMAP_THRESHOLD_={MAPPED_FROM}") } else { String::new() };
    let line = format!(
        "{allocator} '{python}' '{}/benches/module.py' {function} {shape} '{options}'",
        env!("CARGO_MANIFEST_DIR")
    );
    let (mut own, mut theirs) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..TURNS {
        // Each side is timed on its second call, when its memory is at hand.
        in_rust();
        let (start, figure) = (Instant::now(), in_rust());
        own = own.min(start.elapsed().as_secs_f64());
        let printed = scratch.shell(&line).exits(0).json();
        theirs = theirs.min(printed["seconds"].as_f64().unwrap());
        let found = printed["result"][key].as_f64().unwrap();
        assert!((found - figure).abs() <= 0.01, "{function}: {found} {figure}");
    }
    println!("| `{function}` | {shape} | {own:.3} | {:.2} |", theirs / own);
}

pub fn run() {
    println!("| function | cells | in Rust, s | Python / Rust |\n| --- | --- | --- | --- |");
    let square = read(&Scratch::with_real_data(), "slovenia_1m", [0, 0], 1000);
    let large = mirrored(&square, 4000, 4000);
    compare("viewshed", &large, json!({"at": [2000, 2000], "height": 15, "mode": "count"}), "seen", || {
        let mut seen = Vec::new();
        viewshed::Sweep::default().seen(&field(&large), 2000 * 4001, 15.0, &Default::default(), &mut seen).unwrap();
        seen.into_iter().filter(|&is_seen| is_seen).count() as f64
    });

    let small = mirrored(&square, 390, 390);
    compare("cover", &small, json!({"max_height": 3, "coverage": 99}), "towers", || {
        let mut options = network::Options::default();
        (options.max_height, options.coverage) = (Some(3.0), Some(99.0));
        network::plan(&field(&small), &options).unwrap().network.towers as f64
    });

    let at = Vec::from_iter((0..200).map(|tower| [tower * 1237 % 4000, tower * 2903 % 4000]));
    compare("links", &large, json!({"at": at, "height": 30, "frequency": 5.8}), "guaranteed", || {
        let (field, mut options) = (field(&large), links::Options::default());
        options.frequency = Some(5.8);
        let (judge, ends) =
            (links::Judge::new(&field), Vec::from_iter(at.iter().map(|[row, col]| (row * 4000 + col, 30.0))));
        let pairs = (0..ends.len()).flat_map(|to| (0..to).map(move |from| [from, to]));
        pairs.filter(|pair| judge.link(pair.map(|end| ends[end]), &options).unwrap().class == Some(3)).count() as f64
    });

    compare("shortest_tower", &small, json!({}), "height_m", || {
        let (low, high) = intervals(&small);
        surface::shortest_tower(&Surface::grid(390, 390, low, high).unwrap(), &Default::default()).unwrap().height
    });

    take_fresh_pages();
    let line = mirrored(&square, 1, 1_000_000);
    compare("profile", &line, json!({}), "height", || {
        let (low, high) = intervals(&line);
        let profile = Profile::new((0..line.cols).map(|x| x as f64).collect(), low, high).unwrap();
        profile::shortest_tower(&profile, Scenario::Optimistic, Default::default()).unwrap().height
    });
}
