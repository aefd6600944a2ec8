//! `cover` beside plain greedy, and what a large survey costs.

use watchtower::solve::Scenario;
use watchtower::solve::cover::fewest_sets;
use watchtower::solve::viewshed::{Options, Sweep};
use watchtower::terrain::Heightfield;

use crate::data::{mirrored, read};
use crate::support::Scratch;
use crate::support::covering::{SET_COVERS, read_sets};
use crate::support::raster::Raster;
use crate::{measure, measure_earlier, ratio_to};

const SIDE: usize = 390;
const SPACING: usize = 10;

/// Takes the set with the most new members until `needed` of them are held. Returns how many sets it
/// took, and how many members it fell short by.
fn greedy(sets: &[Vec<usize>], members: usize, needed: usize) -> (usize, usize) {
    let (mut is_held, mut held, mut taken) = (vec![false; members], 0, 0);
    let mut queue = std::collections::BinaryHeap::from_iter(sets.iter().map(Vec::len).zip(0..));
    while let Some((counted @ 1.., set)) = queue.pop().filter(|_| held < needed) {
        match sets[set].iter().filter(|&&member| !is_held[member]).count() {
            gain if gain < counted => queue.push((gain, set)),
            gain => {
                sets[set].iter().for_each(|&member| is_held[member] = true);
                (held, taken) = (held + gain, taken + 1);
            }
        }
    }
    (taken, needed.saturating_sub(held))
}

/// What the highest cell of each block sees: the literature's usual candidates.
fn high_views(dem: &Raster, error: &Raster, height: f64, options: &Options) -> Vec<Vec<usize>> {
    let (low, high) = dem.values.iter().zip(&error.values).map(|(z, error)| (z - error, z + error)).unzip();
    let (field, mut sweep, mut seen) = (Heightfield::new(SIDE, SIDE, low, high).unwrap(), Sweep::default(), Vec::new());
    let view = |block: usize| {
        let corner = SPACING * (block / (SIDE / SPACING) * SIDE + block % (SIDE / SPACING));
        let cells = (0..SPACING * SPACING).map(|cell| corner + cell / SPACING * SIDE + cell % SPACING);
        let site = cells.max_by(|&a, &b| dem.values[a].total_cmp(&dem.values[b])).unwrap();
        sweep.seen(&field, site, height, options, &mut seen).unwrap();
        (0..seen.len()).filter(|&cell| seen[cell]).collect()
    };
    (0..(SIDE / SPACING).pow(2)).map(view).collect()
}

pub fn answer(scratch: &Scratch) -> [String; 2] {
    let result = &scratch.json("c.geojson")["watchtower"]["result"];
    assert_eq!(result["reached"], true);
    [result["towers"].to_string(), format!("{} ({})", result["lower_bound"], result["bound_over"].as_str().unwrap())]
}

pub fn against_greedy() {
    println!("| survey | mast, m | to see | plain greedy | `cover` | no fewer than | CPU / GDAL | time / earlier |");
    println!("| --- | --- | --- | --- | --- | --- | --- | --- |");
    let scratch = Scratch::with_real_data();
    for (name, file, corner, height, scenario, shares) in [
        ("Pozo", "pozo_4m_dem", [94, 211], 15.0, Scenario::Nominal, &[95, 99, 100][..]),
        ("Pozo", "pozo_4m_dem", [94, 211], 15.0, Scenario::Guaranteed, &[95]),
        ("Slovenia", "slovenia_1m", [0, 0], 3.0, Scenario::Nominal, &[99, 100]),
        ("Minnesota", "minnesota_1m", [0, 0], 3.0, Scenario::Nominal, &[99, 100]),
        ("Mount Hood", "mt_hood_30m_int16", [200, 300], 30.0, Scenario::Nominal, &[95, 100]),
    ] {
        let (dem, mut options) = (read(&scratch, file, corner, SIDE), Options::default());
        let is_guaranteed = scenario == Scenario::Guaranteed;
        let error = if is_guaranteed { read(&scratch, "pozo_4m_std", corner, SIDE) } else { dem.map(|_, _, _| 0.0) };
        let error = error.map(|_, _, deviation| 1.96 * deviation);
        dem.save(&scratch, "dem.tif");
        error.save(&scratch, "error.tif");
        (options.scenario, options.target_height) = (scenario, if is_guaranteed { 2.0 } else { 0.0 });
        let views = high_views(&dem, &error, height, &options);
        let at = dem.centre(SIDE / 2, SIDE / 2).replace(',', " -oy ");
        for percent in shares {
            let gdal = measure(&scratch, 7, "", &format!("gdal_viewshed -ox {at} -oz {height} dem.tif gdal.tif"));
            let line = format!(
                "watchtower cover dem.tif --error error.tif --curvature 0 --max-height {height} --coverage {percent} \
                 --scenario {scenario} --target-height {} -o c.geojson --overwrite",
                options.target_height
            );
            let (earlier, cost) = (measure_earlier(&scratch, 1, &line), measure(&scratch, 1, "", &line));
            let (ratio, [towers, bound]) = (cost.cpu / gdal.cpu, answer(&scratch));
            let gain = ratio_to(earlier, |earlier| cost.wall / earlier.wall);
            let plain = match greedy(&views, SIDE * SIDE, (percent * SIDE * SIDE).div_ceil(100)) {
                (towers, 0) => towers.to_string(),
                (towers, short) => format!("{towers}, and {short} cells short"),
            };
            println!(
                "| {name} | {height} | {percent}%, {scenario} | {plain} | {towers} | {bound} | {ratio:.0} | {gain} |"
            );
        }
    }
    println!(
        "\n| problem | plain greedy | the search | at an effort of 50 | best known |\n| --- | --- | --- | --- | --- |"
    );
    for (name, best, _) in SET_COVERS {
        let (sets, _) = read_sets(name);
        let members = 1 + sets.iter().flatten().max().unwrap();
        let usual = fewest_sets(&sets, 1.0).len();
        let longer = if usual > best { fewest_sets(&sets, 50.0).len().to_string() } else { String::new() };
        println!("| {name} | {} | {usual} | {longer} | {best} |", greedy(&sets, members, members).0);
    }
}

/// Saves Slovenia, mirrored to size, as dem.tif. Returns the line for GDAL's viewshed from its centre.
pub fn slovenia(scratch: &Scratch, side: usize) -> String {
    let dem = mirrored(&read(scratch, "slovenia_1m", [0, 0], 1000), side, side);
    dem.save(scratch, "wide.tif");
    scratch.shell("gdal_translate -ot Float32 wide.tif dem.tif && rm wide.tif").exits(0);
    let at = dem.centre(side / 2, side / 2).replace(',', " -oy ");
    format!("gdal_viewshed -ox {at} -oz 15 -cc 0.85714 dem.tif gdal.tif")
}

pub fn large() {
    println!(
        "| cells a side | effort | threads | towers | no fewer than | time, s | CPU / GDAL | peak memory, MB | time / earlier |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- | --- | --- |");
    let scratch = Scratch::with_real_data();
    let rows = [(1265, 1, 2), (4000, 1, 2), (4000, 1, 1), (4000, 3, 2)];
    let [tenth, whole, alone, _] = rows.map(|(side, effort, threads)| {
        let gdal = measure(&scratch, 7, "", &slovenia(&scratch, side));
        let line = format!(
            "watchtower cover dem.tif --error 0.196 --max-height 15 --range 250 --effort {effort} --threads {threads} -o c.geojson --overwrite"
        );
        let runs = if effort == 1 { 3 } else { 1 };
        let earlier = ((effort, threads) == (1, 2)).then(|| measure_earlier(&scratch, runs, &line)).flatten();
        let (cost, [towers, bound]) = (measure(&scratch, runs, "", &line), answer(&scratch));
        let (ratio, gain) = (cost.cpu / gdal.cpu, ratio_to(earlier, |earlier| cost.wall / earlier.wall));
        println!("| {side} | {effort} | {threads} | {towers} | {bound} | {:.1} | {ratio:.0} | {:.0} | {gain} |", cost.wall, cost.megabytes);
        (cost.wall, scratch.read("c.geojson"))
    });
    assert!(whole.1 == alone.1, "the threads changed the answer");
    println!(
        "\nTen times the area takes {:.1} times the time. Two threads are {:.2} times as fast as one.",
        whole.0 / tenth.0,
        alone.0 / whole.0
    );
}
