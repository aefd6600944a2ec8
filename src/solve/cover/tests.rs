//! Tests on plain sets, with weights, prices and little room. Those on terrain are in `tests/`.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use fastrand::Rng;
use highs::{RowProblem, Sense};

use super::bound::Proof;
use super::instance::{Candidate, Price};
use super::*;

fn numbered<M: Member>(numbers: impl IntoIterator<Item = usize>) -> Vec<M> {
    numbers.into_iter().map(M::numbered).collect()
}

#[test]
fn cells_are_numbered_once_each() {
    let numbering = Numbering { cols: 19, rows: 9 };
    assert!(numbering.places().all(|place| numbering.place(numbering.at::<Site>(place)) == place));
    assert_eq!(
        DenseSet::<Site>::of(numbering.squares(), numbering.places().map(|place| numbering.at(place))).count(),
        19 * 9
    );
    for [first, last] in
        [[[3, 2], [16, 8]], [[-4, -1], [7, 30]], [[9, 4], [9, 4]], [[5, 5], [4, 9]], [[25, 0], [30, 9]]]
    {
        let window = crate::terrain::Window::between(first, last);
        let inside = numbering.places().filter(|place| window.holds(place.map(|at| at as i64)));
        assert!(
            numbering.inside::<Site>(window)
                == DenseSet::of(numbering.squares(), inside.map(|place| numbering.at(place)))
        );
    }
}

#[test]
fn the_tally_agrees_with_counting_demand_by_demand() {
    let mut random = Rng::with_seed(1);
    for towers_each in 1..=3 {
        let mut some = |share: f64| numbered::<Demand>((0..150).filter(|_| random.f64() < share));
        let (wanted, standing) = (some(0.9), some(0.3));
        // Enough for a demand's count to fill every digit.
        let sets = Vec::from_iter((0..31).map(|set| some(if set % 2 == 0 { 0.1 } else { 0.95 })));
        let (open, weight) =
            (DenseSet::of(3, wanted.clone()), |demand: Demand| 1 + (demand.number().pow(2) % 700) as u32);
        let mut demands = Demands::new(open.clone(), towers_each, Weights::new(&open, weight));
        demands.lessen(&SparseSet::of(&standing));
        let views = Vec::from_iter(sets.iter().map(|set| SparseSet::of(set)));
        let columns: Columns =
            views.iter().zip(0..).map(|(view, site)| Column::of_set(Site::numbered(site), 1, view)).collect();
        let mut selection = Selection::new(&columns, &demands, &[]);
        for candidate in numbered::<Candidate>((0..31).chain(0..31).chain((0..200).map(|_| random.usize(..6)))) {
            selection.toggle(candidate, drop);
            let (tally, need) =
                (&selection.tally, |demand: &Demand| towers_each - usize::from(standing.contains(demand)));
            let seen =
                |demand: &Demand| selection.chosen.iter().filter(|tower| sets[tower.number()].contains(demand)).count();
            let in_need = wanted.iter().copied().filter(|demand| need(demand) > 0);
            assert!(tally.short.members().eq(in_need.clone().filter(|demand| seen(demand) < need(demand))));
            let one_short = DenseSet::<Demand>::from_squares((0..3).map(|square| tally.one_short(square)).collect());
            assert!(one_short.members().eq(in_need.clone().filter(|demand| seen(demand) + 1 == need(demand))));
            assert!(tally.tight.members().eq(in_need.filter(|demand| seen(demand) <= need(demand))));
            assert_eq!(tally.missing, tally.short.members().map(|demand| u64::from(weight(demand))).sum::<u64>());
        }
    }
}

#[test]
fn a_proof_gives_up_the_dearest_demands_and_takes_the_largest_loads() {
    let (all, multipliers) = (numbered::<Demand>(0..5), [0.5, 0.25, 0.25, 0.125, 0.125]);
    let (open, multipliers) = (DenseSet::of(1, all.clone()), Vec::from_iter(all.into_iter().zip(multipliers)));
    let views =
        [&[0][..], &[1, 3], &[2], &[4], &[3]].map(|view| SparseSet::of(&numbered::<Demand>(view.iter().copied())));
    let cost = |spare, first_weight: u32, prices: [Price; 5]| {
        let weights = Weights::new(&open, |demand| if demand.number() == 0 { first_weight } else { 1 });
        let proof = Proof::new(
            &multipliers,
            &Demands::new(open.clone(), 1, weights),
            Claim::Cost { spare },
            &super::crew::Backwards,
        );
        proof.least(views.iter().map(|view| proof.load(view)).zip(prices))
    };
    // The dues are 10, 6, 4 and 0 eighths, and the loads 4, 3, 2, 1 and 1.
    assert_eq!([0, 1, 2, 5].map(|spare| cost(spare, 1, [1; 5])), [4, 2, 1, 0]);
    // With the first demand weighing 4, the next two are spared, and the due is 6. At 20, the first site is bought last.
    assert_eq!([cost(2, 4, [1; 5]), cost(2, 4, [20, 2, 2, 2, 2]), cost(0, 4, [20, 2, 2, 2, 2])], [2, 6, 23]);
}

/// A square grid on which each site sees some of the demands near it.
struct Random {
    instance: Instance,
    views: Per<Site, Vec<Demand>>,
    sweeps: AtomicUsize,
}

impl Random {
    /// Weights and prices run from 1 to `most`.
    fn new(seed: u64, side: usize, most: u32, effort: f64) -> Self {
        const REACH: usize = 4;
        let (mut random, numbering) = (Rng::with_seed(seed), Numbering { cols: side, rows: side });
        let open: DenseSet<Demand> =
            DenseSet::of(numbering.squares(), numbering.places().map(|place| numbering.at(place)));
        let view = |site: usize| {
            let at = numbering.place(Site::numbered(site));
            let is_near =
                |demand: &Demand| (0..2).all(|axis| numbering.place(*demand)[axis].abs_diff(at[axis]) <= REACH);
            Vec::from_iter(open.members().filter(is_near).filter(|_| random.f64() < 0.5))
        };
        let views = (0..64 * numbering.squares()).map(view).collect();
        let [weights, prices] =
            [(); 2].map(|()| Vec::from_iter((0..64 * numbering.squares()).map(|_| random.u32(1..=most))));
        let (sites, weights) = (open.clone().cast::<Site>(), Weights::new(&open, |demand| weights[demand.number()]));
        let (demands, prices) = (Demands::new(open, 1, weights), Prices::new(&sites, |site| prices[site.number()]));
        let places =
            Places { grid: numbering, masts: 1, targets: None, metric: crate::terrain::Metric::of_cell_size([1.0; 2]) };
        let instance = Instance {
            places,
            spacing: 0.0,
            crossing: None,
            weight_slack: 0,
            demands,
            sites,
            prices,
            reach: [REACH; 2],
            effort,
            room: Room::default(),
            scope: Scope::Whole,
        };
        Self { instance, views, sweeps: 0.into() }
    }

    /// The cost of some sites and what they leave short, counted afresh.
    fn judge(&self, sites: &[Site]) -> (Cost, Weight) {
        let Instance { demands, prices, .. } = &self.instance;
        let short =
            demands.open().members().filter(|demand| !sites.iter().any(|&site| self.views[site].contains(demand)));
        (
            sites.iter().map(|&site| Cost::from(prices.of(site))).sum(),
            short.map(|demand| demands.weights.of(demand)).sum(),
        )
    }

    /// By HiGHS: the least cost that leaves at most `spare` short, or with a `budget` the least that is left short.
    fn optimum(&self, spare: Weight, budget: Option<Cost>) -> u64 {
        let (Instance { demands, prices, sites, .. }, mut program) = (&self.instance, RowProblem::default());
        let of_missing = f64::from(budget.is_some());
        let price = |site| f64::from(prices.of(site));
        let bought = Vec::from_iter(
            sites.members().map(|site| (site, program.add_integer_column((1.0 - of_missing) * price(site), 0..=1))),
        );
        let mut missing = Vec::new();
        for demand in demands.open().members() {
            let weight = demands.weights.of(demand) as f64;
            let short = program.add_integer_column(of_missing * weight, 0..=1);
            let coverers = bought.iter().filter(|(site, _)| self.views[*site].contains(&demand));
            program.add_row(1.., coverers.map(|&(_, column)| (column, 1.0)).chain([(short, 1.0)]));
            missing.push((short, weight));
        }
        match budget {
            Some(budget) => {
                program.add_row(..=budget as f64, bought.iter().map(|&(site, column)| (column, price(site))))
            }
            None => program.add_row(..=spare as f64, missing),
        }
        let mut model = program.optimise(Sense::Minimise);
        model.make_quiet();
        model.solve().objective_value().round() as u64
    }

    fn answer(&self, question: Question) -> Answer {
        answer(&self.instance, question, &[], Proving::WhatIsAffordable, self, None).unwrap()
    }
}

impl Visibility for Random {
    fn views(&self, sites: &[Site], _height: f64) -> Result<Vec<SparseSet<Demand>>, Stopped> {
        self.sweeps.fetch_add(sites.len(), Relaxed);
        Ok(sites.iter().map(|&site| SparseSet::of(&self.views[site])).collect())
    }

    fn coverers(&self, demands: &[Demand], _height: f64) -> Result<Vec<SparseSet<Site>>, Stopped> {
        let coverers = |demand| {
            Vec::from_iter(self.instance.sites.members().filter(|&site| self.views[site].binary_search(demand).is_ok()))
        };
        Ok(demands.iter().map(|demand| SparseSet::of(&coverers(demand))).collect())
    }

    fn elevation(&self, site: Site) -> f64 {
        self.views[site].len() as f64
    }

    fn report(&self, _done: f64) {}
}

impl Crew for Random {
    fn each(&self, count: usize, job: &(dyn Fn(usize) + Sync)) {
        (0..count).rev().for_each(job);
    }

    fn is_stopped(&self) -> bool {
        false
    }
}

#[test]
fn with_weights_and_prices_the_cost_is_near_the_optimum_and_the_bound_is_below_it() {
    let (mut costs, mut optima, mut bounds) = (0, 0, 0);
    for seed in 0..9 {
        let case = Random::new(seed, 11, 9, 0.02);
        let spare = [0, 10, 90][seed as usize % 3];
        let (found, optimum) = (case.answer(Question::Cheapest { height: 0.0, spare }), case.optimum(spare, None));
        let ((cost, missing), bound) = (case.judge(&found.sites), found.bound.unwrap());
        assert!(missing <= spare && bound.among_candidates.is_none() && bound.least <= optimum, "seed {seed}");
        (costs, optima, bounds) = (costs + cost, optima + optimum, bounds + bound.least);
    }
    assert!(100 * costs <= 103 * optima && 100 * bounds >= 80 * optima, "{costs} {optima} {bounds}");
}

#[test]
fn a_budget_is_kept_and_buys_nearly_the_most_weight() {
    for seed in 10..16 {
        let (case, budget) = (Random::new(seed, 11, 9, 0.02), 3 + seed % 4);
        let found = case.answer(Question::MostSeen { height: 0.0, budget, slack: 0 });
        let ((cost, missing), all) = (case.judge(&found.sites), case.instance.demands.open_weight());
        let (least, bound) = (case.optimum(0, Some(budget)), found.bound.unwrap().least);
        assert!(cost <= budget && 100 * (all - missing) >= 98 * (all - least), "seed {seed}");
        assert!(
            bound <= least && 100 * (all - bound) <= 125 * (all - least),
            "seed {seed}: {bound} for {least} of {all}"
        );
    }
}

#[test]
fn without_room_to_ask_every_site_the_bound_is_over_the_candidates() {
    let (mut case, spare) = (Random::new(20, 48, 1, 0.0), 400);
    let roomy = case.answer(Question::Cheapest { height: 0.0, spare }).bound.unwrap();
    (case.instance.room.sites, case.instance.room.coverers) = (0, 0);
    let found = case.answer(Question::Cheapest { height: 0.0, spare });
    let ((cost, missing), bound) = (case.judge(&found.sites), found.bound.unwrap());
    assert!(roomy.among_candidates.is_none() && missing <= spare);
    // No tower sees more than 81 demands.
    assert_eq!(bound.least, (48 * 48 - spare).div_ceil(81));
    assert!(bound.among_candidates.is_some_and(|own| bound.least < own && own <= cost), "{bound:?} {cost}");
    let certified =
        answer(&case.instance, Question::Cheapest { height: 0.0, spare }, &[], Proving::ACertificate, &case, None);
    assert!(certified.unwrap().bound.is_some_and(|own| own.among_candidates.is_none() && own.least > bound.least));
}

#[test]
fn a_full_pool_evicts_idle_sites_and_keeps_the_network() {
    let mut case = Random::new(21, 32, 3, 0.05);
    case.instance.room = Room { sites: 0, views: 2000, ..Room::default() };
    let mut planner = Planner::new(&case.instance, &case, 0.0, Goal { spare: 0, budget: Cost::MAX }, 0.05);
    planner.run(&[], &drop).unwrap();
    let sweeps = case.sweeps.load(Relaxed);
    assert!(planner.pool.size <= 2000 && sweeps > 2 * planner.pool.len(), "{sweeps}");
    assert_eq!(case.judge(&planner.best.sites), (planner.best.cost, 0));
    assert!(
        planner.bound(Claim::Cost { spare: 0 }, Proving::WhatIsAffordable).unwrap().least <= planner.best.cost
            && !planner.is_cut_short()
    );
}

#[test]
fn towers_whose_views_fill_the_pool_end_the_search_and_are_named_as_the_cause() {
    let mut case = Random::new(22, 48, 1, 0.05);
    case.instance.room = Room { sites: 0, views: 100, ..Room::default() };
    let found = case.answer(Question::Cheapest { height: 0.0, spare: 0 });
    assert!(case.judge(&found.sites).1 > 0 && found.sites.len() > 10);
    assert_eq!(found.shortfall, Some(Shortfall::TooManyTowers));
    let most_seen = |budget| case.answer(Question::MostSeen { height: 0.0, budget, slack: 0 }).shortfall;
    assert_eq!([most_seen(1), most_seen(100_000)], [None, found.shortfall]);
    assert_eq!(case.answer(Question::Shortest { budget: 100_000, spare: 0, tallest: 0.01 }).shortfall, found.shortfall);
}
