//! Plans with prices, weights, targets and rules, against every plan there is.

use fastrand::Rng;
use gdal::Dataset;
use gdal::vector::LayerAccess;
use watchtower::Mast;
use watchtower::solve::network;
use watchtower::solve::viewshed::Options;
use watchtower::terrain::Heightfield;

use crate::cover::cover;
use crate::support::brief::{Brief, Plot, Wish};
use crate::support::raster::Raster;
use crate::support::sight::Land;
use crate::support::{Row, SCENARIOS, Scratch, assert_near};

/// With the flags that ask it.
pub type Trial = (Scratch, Brief, String);

/// A small survey with voids, on which each option is set or not by chance.
pub fn by_chance(seed: u64, amend: impl FnOnce(&mut Brief, &mut Rng)) -> Trial {
    by_chance_on([9, 11], seed, amend)
}

pub fn by_chance_on([rows, cols]: [usize; 2], seed: u64, amend: impl FnOnce(&mut Brief, &mut Rng)) -> Trial {
    let (scratch, mut random, hills) = (Scratch::new(), Rng::with_seed(seed), Raster::hills(rows, cols, seed));
    let dem = Raster::new(rows, cols, |row, col| if random.f64() < 0.04 { f64::NAN } else { hills.at(row, col) });
    dem.save(&scratch, "dem.tif");
    let mut sight = Options::default();
    (sight.cell_size, sight.curvature, sight.scenario) = ([10.0; 2], 0.0, SCENARIOS[seed as usize % 3]);
    (sight.target_height, sight.range) = (2.0, (random.u8(..3) == 0).then_some(75.0));
    let mut brief = Brief::new(Land::new(rows, cols, dem.intervals(0.4)), sight);
    let ground = Vec::from_iter(brief.wishes.iter().map(|wish| wish.cell));
    // A third of the cases have numbers that no unit divides.
    let is_whole = random.u8(..3) > 0;
    let amount =
        |random: &mut Rng, most: f64| if is_whole { (most * random.f64()).floor() } else { most * random.f64() };
    let any_cell = |random: &mut Rng| ground[random.usize(..ground.len())];
    let plot = |_| Plot {
        cell: any_cell(&mut random),
        cost: amount(&mut random, 9.0),
        max_height: (random.u8(..4) == 0).then_some(8.0),
    };
    brief.plots = (0..7).map(plot).collect();
    brief.masts = vec![[3.0, 10.0], [25.0, 15.0 + amount(&mut random, 20.0)]];
    match random.u8(..3) {
        0 => brief.wishes.iter_mut().for_each(|wish| wish.weight = amount(&mut random, 5.0)),
        1 => {
            let target = |_| Wish {
                cell: any_cell(&mut random),
                weight: amount(&mut random, 9.0),
                height: amount(&mut random, 6.0),
            };
            (brief.wishes, brief.are_targets) = ((0..80).map(target).collect(), true);
        }
        _ => {}
    }
    brief.existing.extend((random.u8(..3) == 0).then(|| (any_cell(&mut random), 2.0)));
    brief.spacing = (random.u8(..3) == 0).then_some(30.0);
    match random.u8(..5) {
        0 => brief.redundancy = 2,
        1 => brief.min_angle = Some(random.choice([30.0, 45.0]).unwrap()),
        _ => {}
    }
    match random.bool() {
        // A third ask for everything, which is often out of reach.
        true => brief.coverage = Some(f64::from(random.u8(40..130).min(100))),
        false => brief.budget = Some(f64::from(random.u8(40..90))),
    }
    amend(&mut brief, &mut random);
    let flags = format!("dem.tif --error 0.4 --effort 0.05 {}", brief.save(&scratch, &dem));
    (scratch, brief, flags)
}

pub struct Marks {
    /// How many plans reached a share, and how many could not.
    pub reached: usize,
    pub unreached: usize,
    /// Means: of the bounds over the least costs, and of the share by which a plan costs more or sees less than the best.
    pub tightness: f64,
    pub loss: f64,
}

/// Holds some plans to every plan there is. None may lose more than `slack`.
pub fn hold_to_the_best(seeds: u64, slack: f64, trial: impl Fn(u64) -> Trial) -> Marks {
    let (mut reached, mut unreached, mut tightness, mut loss) = (0, 0, Vec::new(), 0.0);
    for seed in 0..seeds {
        let (scratch, brief, flags) = trial(seed);
        println!("{seed}: {flags}");
        let (rows, result) = cover(&scratch, &flags);
        let ([cost, share], plans) = (brief.confirm(&rows, &result), brief.every_plan());
        let affordable = plans.iter().filter(|plan| brief.budget.is_none_or(|budget| plan[0] <= budget));
        let most = affordable.map(|plan| plan[1]).fold(0.0, f64::max);
        let enough = plans.iter().filter(|plan| brief.coverage.is_some_and(|percent| plan[1] >= percent - 1e-9));
        if let Some(least) = enough.map(|plan| plan[0]).reduce(f64::min) {
            let bound = result["cost_bound"].as_f64().unwrap();
            assert!(
                result["reached"] == true && cost <= (1.0 + slack) * least && bound <= least + 1e-9,
                "{least}: {result}"
            );
            tightness.extend((least > 0.0).then(|| bound / least));
            loss += if least > 0.0 { cost / least - 1.0 } else { 0.0 };
            reached += 1;
        } else {
            assert!(share >= (1.0 - slack) * most, "{most}: {result}");
            assert!(
                brief.budget.is_none() || result["share_bound_pct"].as_f64().unwrap() >= most - 1e-9,
                "{most}: {result}"
            );
            loss += if most > 0.0 { 1.0 - share / most } else { 0.0 };
            unreached += usize::from(brief.budget.is_none());
        }
    }
    Marks {
        reached,
        unreached,
        tightness: tightness.iter().sum::<f64>() / tightness.len() as f64,
        loss: loss / seeds as f64,
    }
}

#[test]
fn plans_are_the_best_there_are_and_their_bounds_are_true() {
    let Marks { reached, unreached, tightness: mean, .. } =
        hold_to_the_best(60, 0.02, |seed| by_chance(seed, |_, _| {}));
    assert!(reached >= 15 && unreached >= 3 && mean > 0.65, "{reached}, {unreached}, {mean}");
}

/// A row of the layer `targets`.
#[derive(Debug, PartialEq)]
pub struct TargetRow {
    pub name: Option<String>,
    pub weight: f64,
    pub class: Option<i64>,
    pub served_by: Option<i64>,
    pub needs: Option<f64>,
}

pub fn target_rows(scratch: &Scratch, name: &str) -> Vec<TargetRow> {
    let package = Dataset::open(scratch.path(name)).unwrap();
    let row = |feature: gdal::vector::Feature| {
        let at = |name| feature.field_index(name).unwrap();
        TargetRow {
            name: feature.field_as_string(at("name")).unwrap(),
            weight: feature.field_as_double(at("weight")).unwrap().unwrap(),
            class: feature.field_as_integer64(at("class")).unwrap(),
            served_by: feature.field_as_integer64(at("served_by")).unwrap(),
            needs: feature.field_as_double(at("needs_m")).unwrap(),
        }
    };
    package.layer_by_name("targets").unwrap().features().map(row).collect()
}

pub fn confirm_targets(brief: &Brief, rows: &[Row], targets: &[TargetRow]) {
    let by_scenario = [0, 1, 2].map(|scenario| brief.towers(rows, scenario));
    let towers = &by_scenario[SCENARIOS.iter().position(|&own| own == brief.sight.scenario).unwrap()];
    assert_eq!(targets.len(), brief.wishes.len());
    for (index, (target, wish)) in targets.iter().zip(&brief.wishes).enumerate() {
        let class = by_scenario.iter().filter(|towers| brief.serves(&Vec::from_iter(*towers), index)).count();
        assert_eq!((target.weight, target.class), (wish.weight, Some(class as i64)));
        let seeing = towers.iter().filter(|tower| brief.sees(tower, index));
        let nearest = seeing.map(|tower| brief.distance(tower.cell, wish.cell)).reduce(f64::min);
        assert_eq!(target.served_by.map(|rank| brief.distance(towers[rank as usize - 1].cell, wish.cell)), nearest);
        let least = towers.iter().map(|tower| tower.least_heights[index]).fold(f64::NAN, f64::min);
        assert_near(target.needs.unwrap_or(-1.0), if least.is_nan() { -1.0 } else { least }, 1e-6);
    }
}

#[test]
fn each_target_says_who_serves_it_and_what_height_it_needs() {
    let (mut served, mut hidden, mut out_of_range) = (0, 0, 0);
    for (scratch, brief, flags) in
        (0..40).map(|seed| by_chance(seed, |_, _| {})).filter(|(_, brief, _)| brief.are_targets)
    {
        let (rows, _) = cover(&scratch, &format!("{flags} -o t.gpkg"));
        let targets = target_rows(&scratch, "t.gpkg");
        confirm_targets(&brief, &rows, &targets);
        served += targets.iter().filter(|target| target.served_by.is_some()).count();
        hidden += targets.iter().filter(|target| target.served_by.is_none() && target.needs.is_some()).count();
        out_of_range += targets.iter().filter(|target| target.needs.is_none()).count();
    }
    assert!(served > 100 && hidden > 50 && out_of_range > 0, "{served}, {hidden}, {out_of_range}");
}

/// The most value in `room`, or with the pairs swapped and `is_least` the least room for so much value.
fn knapsack(mut items: Vec<[f64; 2]>, mut room: f64, is_least: bool) -> f64 {
    items.sort_by(|a, b| (b[0] * a[1]).total_cmp(&(a[0] * b[1])));
    let take = |[value, size]: [f64; 2]| {
        let [gain, size] = if is_least { [size, value] } else { [value, size] };
        let part = (room / size).clamp(0.0, 1.0);
        room -= part * size;
        part * gain
    };
    items.into_iter().filter(|item| item[0] > 0.0).map(take).sum()
}

#[test]
fn a_certificate_proves_its_bound_by_sight_lines_alone() {
    let (mut of_costs, mut of_shares) = (0, 0);
    for seed in 0..50 {
        let (scratch, brief, flags) = by_chance(seed, |_, _| {});
        let (_, result) = cover(&scratch, &format!("{flags} --certificate proof.csv"));
        let wish = |row: &Row| match brief.are_targets {
            true => row.index("target") - 1,
            false => {
                brief.wishes.iter().position(|wish| wish.cell == 11 * row.index("row") + row.index("col")).unwrap()
            }
        };
        let (proof, whole) = (scratch.csv("proof.csv"), brief.wishes.iter().map(|wish| wish.weight).sum::<f64>());
        let need = |row: &Row| if row.0.contains_key("need") { row.number("need") } else { 1.0 };
        let dues = Vec::from_iter(
            proof.iter().map(|row| [need(row) * row.number("weight"), 100.0 * brief.wishes[wish(row)].weight / whole]),
        );
        let load =
            |tower: &_| proof.iter().filter(|row| brief.sees(tower, wish(row))).map(|row| row.number("weight")).sum();
        let clear = brief.offers().into_iter().filter(|tower| {
            brief.existing.iter().all(|own| brief.distance(own.0, tower.cell) >= brief.spacing.unwrap_or(0.0))
        });
        let (loads, due) =
            (Vec::from_iter(clear.map(|tower| [load(&tower), tower.cost])), dues.iter().map(|due| due[0]).sum::<f64>());
        let costs = Vec::from_iter(loads.iter().map(|load| load[1]));
        if let Some(budget) = brief.budget {
            let proven = 100.0 - knapsack(dues, due - knapsack(loads, budget, false), true);
            // It may be rounded to a whole weight, which is at most 1.
            assert!(
                result["share_bound_pct"].as_f64().unwrap() >= proven - 100.0 / whole - 1e-6,
                "{seed}: {proven}, {result}"
            );
            of_shares += usize::from(proven < 99.0);
        } else if result["reached"] == true {
            let spare = 100.0 - brief.coverage.unwrap();
            let are_whole = brief.wishes.iter().all(|wish| wish.weight.fract() == 0.0);
            let spare = if are_whole { (spare / 100.0 * whole + 1e-6).floor() * 100.0 / whole } else { spare };
            let proven = knapsack(loads, due - knapsack(dues, spare, false), true);
            // No plan costs a part of what divides every price.
            let unit =
                (1..=40).rev().map(f64::from).find(|unit| costs.iter().all(|cost| cost % unit == 0.0)).unwrap_or(1.0);
            assert!(
                result["cost_bound"].as_f64().unwrap() <= unit * (proven / unit).ceil() + 1e-6,
                "{seed}: {proven}, {result}"
            );
            of_costs += usize::from(proven > 5.0);
        }
    }
    assert!(of_costs >= 10 && of_shares >= 10, "{of_costs}, {of_shares}");
}

fn hills(side: usize) -> Heightfield {
    let (low, high) = Raster::hills(side, side, 5).intervals(0.2);
    Heightfield::new(side, side, low, high).unwrap()
}

#[test]
fn a_choice_of_masts_costs_no_more_than_the_best_one_alone() {
    let (field, mut options) = (hills(30), network::Options::default());
    (options.sight.cell_size, options.sight.target_height, options.effort) = ([10.0; 2], 1.0, 0.03);
    let mut gains = 0;
    for [low, high] in [[11.0, 13.0], [18.0, 40.0], [30.0, 90.0]] {
        let masts = [Mast::new(4.0, 10.0), Mast::new(15.0, low), Mast::new(40.0, high)];
        let mut cost = |masts: &[Mast]| {
            options.masts = masts.to_vec();
            let network = network::plan(&field, &options).unwrap().network;
            assert!(network.reached && network.cost_bound <= network.cost);
            network.cost.unwrap()
        };
        let (alone, together) = (masts.chunks(1).map(&mut cost).fold(f64::INFINITY, f64::min), cost(&masts));
        assert!(together <= alone, "{together} for {alone}");
        gains += usize::from(together < alone);
    }
    assert!(gains > 0);
}

#[test]
fn one_mast_at_any_price_and_even_weights_are_the_plain_question() {
    let (field, mut plain) = (hills(20), network::Options::default());
    (plain.sight.cell_size, plain.max_height, plain.effort) = ([10.0; 2], Some(6.0), 0.05);
    let mut priced = plain.clone();
    (priced.max_height, priced.masts, priced.weights) = (None, vec![Mast::new(6.0, 1234.56)], Some(vec![0.3; 400]));
    let [plain, priced] = [plain, priced].map(|options| network::plan(&field, &options).unwrap());
    assert!(plain.towers.iter().map(|tower| tower.site).eq(priced.towers.iter().map(|tower| tower.site)));
    assert_near(priced.network.cost_bound.unwrap(), 1234.56 * plain.network.lower_bound.unwrap() as f64, 1e-6);
}

#[test]
fn the_library_takes_targets_and_refuses_what_it_cannot_mean() {
    let (field, mut options) = (hills(20), network::Options::default());
    (options.masts, options.budget, options.effort) = (vec![Mast::new(1.0, 5.0)], Some(5.0), 0.05);
    options.sight.range = Some(3.0);
    options.targets = [0, 399, 399].map(network::Target::new).into();
    let found = network::plan(&field, &options).unwrap();
    assert_eq!(Vec::from_iter(found.targets.iter().map(|target| target.served_by)), [None, Some(1), Some(1)]);
    assert_eq!((found.network.targets_seen, found.towers[0].cost), (2, 5.0));
    type Spoiler = fn(&mut network::Options);
    let faults: [(Spoiler, &str); 4] = [
        (|own| own.targets[0].cell = 400, "on the ground"),
        (|own| own.targets[0].weight = -1.0, "zero or more"),
        (|own| own.site_costs = Some(vec![1.0]), "each cell"),
        (|own| own.budget = Some(4.0), "buys no mast"),
    ];
    for (spoil, words) in faults {
        let mut spoilt = options.clone();
        spoil(&mut spoilt);
        assert!(network::plan(&field, &spoilt).unwrap_err().to_string().contains(words), "{words}");
    }
}
