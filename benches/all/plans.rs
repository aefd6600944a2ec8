//! What prices, weights and targets cost beside the plain question, and weighted set cover beside pycft.

use std::time::Instant;

use watchtower::solve::cover::cheapest_sets;

use crate::data::read;
use crate::support::Scratch;
use crate::support::covering::{SET_COVERS, read_sets};
use crate::support::raster::Raster;
use crate::{measure, measure_earlier, ratio_to};

const SIDE: usize = 390;

pub fn run() {
    beside_one_height();
    beside_pycft();
}

fn beside_one_height() {
    println!(
        "| survey | question | time / plain | CPU / plain | memory / plain | cost / the best single mast's | time / earlier | memory / earlier |\n| --- | --- | --- | --- | --- | --- | --- | --- |"
    );
    let (scratch, mut random) = (Scratch::with_real_data(), fastrand::Rng::with_seed(1));
    for (name, file, corner, height) in
        [("Pozo", "pozo_4m_dem", [94, 211], 15.0), ("Mount Hood", "mt_hood_30m_int16", [200, 300], 30.0)]
    {
        let dem = read(&scratch, file, corner, SIDE);
        dem.save(&scratch, "dem.tif");
        dem.map(|row, col, _| [1.0, 1.0, 2.0, 5.0, 20.0][(row / 37 * 3 + col / 29) % 5]).save(&scratch, "zones.tif");
        Raster { values: dem.values.iter().map(|_| random.f64()).collect(), ..dem.clone() }.save(&scratch, "noise.tif");
        let targets = (0..100_000)
            .map(|_| format!("{},{}\n", dem.centre(random.usize(..SIDE), random.usize(..SIDE)), random.u8(1..10)));
        scratch.write("targets.csv", format!("x,y,weight\n{}", String::from_iter(targets)));
        let run = |flags: &str| {
            let used = measure(
                &scratch,
                2,
                "",
                &format!("watchtower cover dem.tif --error 0.2 {flags} -o c.geojson --overwrite"),
            );
            (used, scratch.json("c.geojson")["watchtower"]["result"]["cost"].as_f64().unwrap())
        };
        let (plain, _) = run(&format!("--max-height {height}"));
        let earlier = measure_earlier(
            &scratch,
            2,
            &format!("watchtower cover dem.tif --error 0.2 --max-height {height} -o e.csv --overwrite"),
        );
        let masts =
            [(0.5, 70), (1.0, 100), (2.0, 170)].map(|(factor, cost)| format!("--mast {}:{cost} ", factor * height));
        for (question, flags) in [
            ("three masts, weights in zones", "--weights zones.tif"),
            ("three masts, a random weight a cell", "--weights noise.tif"),
            ("three masts, 100,000 targets", "--targets targets.csv"),
        ] {
            let (used, cost) = run(&(masts.concat() + flags));
            let single = masts.iter().map(|mast| run(&format!("{mast}{flags}")).1).fold(f64::INFINITY, f64::min);
            let [time, cpu, memory, gain] =
                [used.wall / plain.wall, used.cpu / plain.cpu, used.megabytes / plain.megabytes, cost / single];
            let [slower, larger] = [
                ratio_to(earlier, |own| used.wall / own.wall),
                ratio_to(earlier, |own| used.megabytes / own.megabytes),
            ];
            println!("| {name} | {question} | {time:.1} | {cpu:.1} | {memory:.1} | {gain:.3} | {slower} | {larger} |");
        }
    }
}

fn beside_pycft() {
    println!("\n| problem | least cost | ours | pycft's | time / pycft's |\n| --- | --- | --- | --- | --- |");
    let (scratch, python) = (Scratch::new(), std::env::var("WATCHTOWER_BENCH_PYTHON").expect("`make bench` sets it"));
    for (name, _, least) in SET_COVERS {
        let (sets, prices) = read_sets(name);
        scratch.write("sets.json", serde_json::json!([sets, prices]).to_string());
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/cft.py");
        let theirs = scratch.shell(&format!("'{python}' '{script}' sets.json")).json();
        let start = Instant::now();
        let cost: u32 = cheapest_sets(&sets, &prices, 1.0).into_iter().map(|set| prices[set]).sum();
        let ratio = start.elapsed().as_secs_f64() / theirs["seconds"].as_f64().unwrap();
        println!("| {name} | {least} | {cost} | {} | {ratio:.1} |", theirs["cost"]);
    }
}
