//! `cover` against brute-force sight lines and HiGHS's integer optimum.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::Value;
use watchtower::solve::cover::fewest_sets;
use watchtower::solve::viewshed::{Options, Sweep};
use watchtower::solve::{SolveError, network};
use watchtower::terrain::{Heightfield, Standing};

use crate::support::covering::Covering;
use crate::support::raster::Raster;
use crate::support::sight::Land;
use crate::support::{Row, SCENARIOS, Scratch, assert_near};

const ERROR: f64 = 0.4;

/// The rows, and the metadata's result.
pub fn cover(scratch: &Scratch, args: &str) -> (Vec<Row>, Value) {
    let rows = scratch.report(&format!("cover {args} -o report.geojson"));
    (rows, scratch.json("report.geojson")["watchtower"]["result"].clone())
}

pub fn count(result: &Value, key: &str) -> usize {
    result[key].as_u64().unwrap() as usize
}

/// A small survey with voids, on which each of the planner's options is set or not by chance.
struct Case {
    scratch: Scratch,
    land: Land,
    options: Options,
    args: String,
    sites: Vec<usize>,
    wanted: Vec<usize>,
    existing: Vec<(usize, f64)>,
    redundancy: usize,
}

impl Case {
    fn new(seed: u64) -> Self {
        let (scratch, mut random) = (Scratch::new(), Rng::with_seed(seed));
        let (hills, mut options) = (Raster::hills(9, 11, seed), Options::default());
        let dem = Raster::new(9, 11, |row, col| if random.f64() < 0.05 { f64::NAN } else { hills.at(row, col) });
        dem.save(&scratch, "dem.tif");
        let mut land = Land::new(9, 11, dem.intervals(ERROR));
        (options.cell_size, options.curvature, options.scenario) = ([10.0; 2], 0.85714, SCENARIOS[seed as usize % 3]);
        (options.target_height, options.range) = (f64::from(random.u8(..3)), random.bool().then_some(50.0));
        let redundancy = 1 + usize::from(seed % 4 == 3);
        let mut args = format!(
            "dem.tif --error {ERROR} --effort 0.2 --scenario {} --target-height {} --redundancy {redundancy}",
            options.scenario, options.target_height
        );
        args.extend(options.range.map(|metres| format!(" --range {metres}")));
        let ground = Vec::from_iter((0..99).filter(|&cell| land.is_ground(cell)));
        let [mut sites, mut wanted] = ["sites", "area"].map(|flag| {
            if random.bool() {
                return ground.clone();
            }
            let mask = Raster::new(9, 11, |_, _| f64::from(random.f64() < 0.6));
            mask.save(&scratch, &format!("{flag}.tif"));
            args += &format!(" --{flag} {flag}.tif");
            ground.iter().copied().filter(|&cell| mask.values[cell] > 0.0).collect()
        });
        let existing = Vec::from_iter(random.bool().then(|| (ground[random.usize(..ground.len())], 1.5)));
        for &(cell, height) in &existing {
            scratch.write("old.csv", format!("x,y,height_m\n{},{height}\n", dem.centre(cell / 11, cell % 11)));
            args += " --existing old.csv";
            sites.retain(|&site| site != cell);
        }
        if seed % 5 < 2 {
            let trees = Raster::new(9, 11, |_, _| random.choice([0.0, 0.0, 0.0, 0.0, 1.0, 2.5, 9.0]).unwrap());
            trees.save(&scratch, "trees.tif");
            (land.obstacles, land.obstacle_error) = (trees.values, 0.5);
            let standing = [(); 2].map(|()| random.choice([Standing::Ground, Standing::Top]).unwrap());
            [options.mast_on, options.target_on] = standing;
            args += &format!(
                " --obstacles trees.tif --obstacle-error 0.5 --mast-on {} --target-on {}",
                standing[0], standing[1]
            );
            wanted.retain(|&cell| options.target_on == Standing::Top || land.obstacles[cell] <= options.target_height);
        }
        Self { scratch, land, options, args, sites, wanted, existing, redundancy }
    }

    fn view(&self, (site, height): (usize, f64), options: &Options) -> Vec<usize> {
        (0..99)
            .filter(|&cell| self.land.least_height(site, height, cell, options) <= options.target_height + 1e-7)
            .collect()
    }

    fn counts(&self, towers: &[(usize, f64)], options: &Options) -> Vec<usize> {
        let views = Vec::from_iter(towers.iter().map(|&tower| self.view(tower, options)));
        (0..99).map(|cell| views.iter().filter(|view| view.contains(&cell)).count()).collect()
    }

    fn percent(&self, towers: &[(usize, f64)], redundancy: usize, options: &Options) -> f64 {
        let counts = self.counts(towers, options);
        100.0 * self.wanted.iter().filter(|&&cell| counts[cell] >= redundancy).count() as f64 / self.wanted.len() as f64
    }

    fn covering(&self, height: f64) -> Covering {
        let counts = self.counts(&self.existing, &self.options);
        let need = |cell| self.wanted.contains(&cell).then(|| self.redundancy.saturating_sub(counts[cell]));
        let views = self.sites.iter().map(|&site| self.view((site, height), &self.options)).collect();
        Covering { views, needs: (0..99).map(need).collect() }
    }

    /// Runs a question, and checks every figure and cell of its answer. Returns the cells served and the result.
    fn checked(&self, question: &str) -> (usize, Value) {
        let (rows, result) = cover(&self.scratch, &format!("{} {question} -o class.tif", self.args));
        let towers =
            Vec::from_iter(rows.iter().map(|row| (11 * row.index("row") + row.index("col"), row.number("height_m"))));
        let (old, new) = towers.split_at(self.existing.len());
        assert_eq!((old, new.len()), (&self.existing[..], count(&result, "towers")));
        assert!(new.iter().all(|(site, height)| self.sites.contains(site) && result["height_m"] == *height));
        assert_eq!(BTreeSet::from_iter(towers.iter().map(|tower| tower.0)).len(), towers.len());
        let percent = |towers: &[(usize, f64)]| self.percent(towers, self.redundancy, &self.options);
        for (index, row) in rows.iter().enumerate() {
            assert_eq!((row.index("rank"), row.text("existing") == "true"), (index + 1, index < old.len()));
            assert_near(row.number("seen_pct"), self.percent(&towers[index..=index], 1, &self.options), 1e-9);
            assert_near(row.number("cumulative_pct"), percent(&towers[..=index]), 1e-9);
            let others = [&towers[..index], &towers[index + 1..]].concat();
            assert_near(row.number("sole_pct"), percent(&towers) - percent(&others), 1e-9);
        }
        let mut classes = Vec::from_iter((0..99).map(|cell| if self.land.is_ground(cell) { 0.0 } else { f64::NAN }));
        for scenario in SCENARIOS {
            let mut options = self.options.clone();
            options.scenario = scenario;
            let recorded = result[format!("{scenario}_pct")].as_f64().unwrap();
            assert_near(recorded, self.percent(&towers, self.redundancy, &options), 1e-9);
            classes
                .iter_mut()
                .zip(self.counts(&towers, &options))
                .for_each(|(class, count)| *class += f64::from(count >= self.redundancy));
        }
        Raster::load(&self.scratch, "class.tif").assert_near(&classes, 0.0);
        ((percent(&towers) * self.wanted.len() as f64 / 100.0).round() as usize, result)
    }

    fn needed(&self, percent: usize) -> usize {
        (percent * self.wanted.len()).div_ceil(100)
    }
}

#[test]
fn the_fewest_towers_are_the_optimum_and_the_bound_is_below_it() {
    let (mut over, mut under, mut unreached) = (0, 0, 0);
    for seed in 0..24 {
        let (case, percent) = (Case::new(seed), [100, 90, 75, 100, 97][seed as usize % 5]);
        let (covering, (served, result)) =
            (case.covering(2.0), case.checked(&format!("--max-height 2 --coverage {percent}")));
        let (needed, reachable) = (case.needed(percent), covering.reachable());
        assert_eq!(result["reached"], needed <= reachable, "seed {seed}");
        assert!(served >= needed.min(reachable), "seed {seed}");
        let (fewest, towers, bound) =
            (covering.fewest_towers(needed.min(reachable)), count(&result, "towers"), count(&result, "lower_bound"));
        assert!(bound <= fewest && (fewest..=fewest + 1).contains(&towers), "seed {seed}: {fewest}, {result}");
        assert_eq!(result["bound_over"], "sites");
        (over, under, unreached) =
            (over + towers - fewest, under + fewest - bound, unreached + usize::from(needed > reachable));
    }
    assert!(over <= 1 && under <= 10 && (1..12).contains(&unreached), "{over} {under} {unreached}");
}

#[test]
fn so_many_towers_see_the_most_ground() {
    for seed in 24..36 {
        let case = Case::new(seed);
        let (served, result) = case.checked("--max-height 2 --towers 3");
        assert!(count(&result, "towers") <= 3 && result["reached"] == true && result.get("lower_bound").is_none());
        assert_eq!(served, case.covering(2.0).most_cells(3), "seed {seed}");
    }
}

#[test]
fn no_other_sites_do_with_a_much_shorter_common_height() {
    let mut reached = 0;
    for seed in 36..46 {
        let case = Case::new(seed);
        let (served, result) = case.checked("--towers 3 --coverage 90");
        let (height, needed) = (result["height_m"].as_f64().unwrap(), case.needed(90));
        assert_eq!(result["reached"], served >= needed);
        let lower = if served >= needed { 0.95 * height - 0.01 } else { height };
        assert!(height == 0.0 || case.covering(lower).most_cells(3) < needed, "seed {seed}: {result}");
        reached += usize::from(served >= needed && height > 0.0);
    }
    assert!(reached >= 5, "{reached}");
}

#[test]
fn arrays_give_the_network_that_files_give() {
    for (seed, max_height, coverage, towers) in
        [(3, Some(2.0), None, None), (4, Some(2.0), None, Some(3)), (8, None, Some(90.0), Some(3))]
    {
        let (case, mut options) = (Case::new(seed), network::Options::default());
        let [sites, area] =
            [&case.sites, &case.wanted].map(|cells| Some((0..99).map(|cell| cells.contains(&cell)).collect()));
        (options.sight, options.sites, options.area, options.existing) =
            (case.options.clone(), sites, area, case.existing.clone());
        (options.max_height, options.coverage, options.towers) = (max_height, coverage, towers);
        (options.redundancy, options.effort) = (case.redundancy, 0.2);
        let (low, high) = Raster::load(&case.scratch, "dem.tif").intervals(ERROR);
        let field = Heightfield::new(9, 11, low, high).unwrap();
        let plan = network::plan(&field, &options).unwrap();

        let flags = [("max-height", max_height), ("coverage", coverage), ("towers", towers.map(|count| count as f64))];
        let flags: String = flags.iter().filter_map(|(flag, value)| Some(format!(" --{flag} {}", (*value)?))).collect();
        let (rows, result) = cover(&case.scratch, &format!("{}{flags} -o class.tif", case.args));
        let of_row =
            |row: &Row| (11 * row.index("row") + row.index("col"), row.number("height_m"), row.number("sole_pct"));
        assert!(rows.iter().map(of_row).eq(plan.towers.iter().map(|tower| (tower.site, tower.height, tower.sole))));
        assert_eq!(result["guaranteed_pct"], plan.network.guaranteed);
        let classes = Raster::load(&case.scratch, "class.tif").values;
        assert!(classes.into_iter().map(|class| class as u8).eq(plan.classes));

        options.area = Some(vec![true]);
        assert!(
            matches!(network::plan(&field, &options), Err(SolveError::InvalidOption(cause)) if cause.contains("area"))
        );
    }
}

/// There are too many sites to sweep from each, so the candidates and the bound both come from column generation.
#[test]
fn among_many_sites_the_bound_holds_for_them_all() {
    let (scratch, mut random) = (Scratch::new(), Rng::with_seed(5));
    let (dem, area) = (Raster::hills(115, 118, 5), Raster::new(115, 118, |_, _| f64::from(random.f64() < 0.005)));
    dem.save(&scratch, "dem.tif");
    area.save(&scratch, "area.tif");
    let ((low, high), mut options) = (dem.intervals(0.0), Options::default());
    (options.cell_size, options.range, options.curvature) = ([10.0; 2], Some(200.0), 0.85714);
    let (field, mut sweep, mut seen) = (Heightfield::new(115, 118, low, high).unwrap(), Sweep::default(), Vec::new());
    let wanted = Vec::from_iter((0..area.values.len()).filter(|&cell| area.values[cell] > 0.0));
    let view = |site| {
        sweep.seen(&field, site, 6.0, &options, &mut seen).unwrap();
        Vec::from_iter((0..wanted.len()).filter(|&index| seen[wanted[index]]))
    };
    let views = Vec::from_iter(BTreeSet::from_iter((0..area.values.len()).map(view)));
    let covering = Covering { views, needs: vec![Some(1); wanted.len()] };
    for percent in [100, 90] {
        let args =
            format!("dem.tif --error 0 --area area.tif --range 200 --max-height 6 --coverage {percent} --effort 0.5");
        let (result, fewest) =
            (cover(&scratch, &args).1, covering.fewest_towers((percent * wanted.len()).div_ceil(100)));
        assert!(fewest > 10 && result["bound_over"] == "sites" && result["reached"] == true, "{fewest} {result}");
        assert!((fewest - 1..=fewest).contains(&count(&result, "lower_bound")), "{fewest} {result}");
        assert!((fewest..=fewest + 1).contains(&count(&result, "towers")), "{fewest} {result}");
    }
}

#[test]
fn the_search_alone_finds_the_fewest_sets() {
    for seed in 0..20 {
        let mut random = Rng::with_seed(seed);
        let sets = Vec::from_iter((0..40).map(|_| Vec::from_iter((0..random.usize(..12)).map(|_| random.usize(..70)))));
        let union = |chosen: &[usize]| BTreeSet::from_iter(chosen.iter().flat_map(|&set| &sets[set]));
        let (chosen, all) = (fewest_sets(&sets, 0.003), union(&Vec::from_iter(0..40)));
        let views = sets.iter().map(|set| Vec::from_iter(BTreeSet::from_iter(set.clone()))).collect();
        assert_eq!(union(&chosen), all);
        assert_eq!(chosen.len(), Covering { views, needs: vec![Some(1); 70] }.fewest_towers(all.len()));
    }
    assert!(fewest_sets(&[], 1.0).is_empty() && fewest_sets(&[vec![]], 1.0).is_empty());
}
