//! Towers between vertices, against known answers, the oracle and their own invariants.

use fastrand::Rng;
use serde_json::Value;
use watchtower::solve::Scenario;
use watchtower::solve::surface::{Base, Method, Options, Tower, shortest_tower};
use watchtower::terrain::Surface;

use crate::support::sample::Sample;
use crate::support::{SCENARIOS, assert_near, json_lines, numbers, shared};

fn options(scenario: Scenario, epsilon: f64) -> Options {
    let mut options = Options::default();
    (options.scenario, options.epsilon, options.base) = (scenario, epsilon, Base::Anywhere);
    options
}

fn anywhere(surface: &Surface, scenario: Scenario, epsilon: f64) -> Tower {
    shortest_tower(surface, &options(scenario, epsilon)).unwrap()
}

fn matches(surface: &Surface, case: &Value) {
    for scenario in [Scenario::Nominal, Scenario::Guaranteed] {
        assert_near(anywhere(surface, scenario, 0.5).height, case[scenario.to_string()].as_f64().unwrap(), 1e-6);
    }
    let bracket = numbers(&case["optimistic"]);
    for epsilon in [0.01, 1e-6] {
        let Tower { height, lower_bound, .. } = anywhere(surface, Scenario::Optimistic, epsilon);
        assert!(bracket[0] - 1e-6 <= height && lower_bound <= bracket[1] + 1e-6 && height - lower_bound <= epsilon);
    }
}

#[test]
fn known_scattered_points() {
    for case in json_lines("tests/cases/anywhere.jsonl") {
        let [x, y, low, high] = ["x", "y", "low", "high"].map(|key| numbers(&case[key]));
        matches(&Surface::scattered(&x, &y, low, high).unwrap(), &case);
    }
}

#[test]
#[ignore = "needs the real data"]
fn known_real_grids() {
    let grids =
        Vec::from_iter(json_lines(shared("cases/anywhere.jsonl")).into_iter().filter(|case| case["x"].is_null()));
    assert_eq!(grids.len(), 6);
    for case in grids {
        let [z, error] = ["z", "error"].map(|key| Vec::from_iter(case[key].as_array().unwrap().iter().map(numbers)));
        let (low, high) = z.concat().iter().zip(error.concat()).map(|(z, error)| (z - error, z + error)).unzip();
        matches(&Surface::grid(z.len(), z[0].len(), low, high).unwrap(), &case);
    }
}

#[test]
fn the_three_heights_are_the_programs_at_the_foot_and_no_vertex_is_better() {
    let (mut random, mut between) = (Rng::with_seed(20), 0);
    for round in 0..200 {
        let Sample { surface, ground, .. } = Sample::draw(&mut random, 7);
        for (scenario, on_a_vertex) in SCENARIOS.into_iter().zip(ground.best(&ground.sites())) {
            let mut options = options(scenario, [1e-6, 0.01, 0.3][round % 3]);
            options.method = if round % 5 == 0 { Method::Scheme } else { Method::Exact };
            let tower = shortest_tower(&surface, &options).unwrap();
            let slack = |scenario| if scenario == Scenario::Optimistic { options.epsilon } else { 1e-6 };
            assert!(tower.height - tower.lower_bound <= slack(scenario), "round {round}: {tower:?}");
            assert!(tower.height <= on_a_vertex + slack(scenario) && tower.lower_bound <= on_a_vertex + 1e-7);

            let program = ground.program_on(tower.foot.shares().collect());
            assert_near(program.on(&tower.terrain), tower.height, 1e-6);
            assert_near(tower.foot.interpolate(&tower.terrain), tower.base, 0.0);
            for (other, expected) in SCENARIOS.into_iter().zip(program.all()) {
                assert_near(tower.heights.of(other), expected, slack(other));
            }
            assert_eq!(tower.blockers.is_empty(), tower.height == 0.0, "{tower:?}");
            between += usize::from(tower.foot.shares().count() > 1);
        }
    }
    assert!(between > 200, "{between}");
}

#[test]
fn no_sampled_base_beats_the_bound() {
    let mut random = Rng::with_seed(21);
    for _ in 0..120 {
        let Sample { surface, ground, .. } = Sample::draw(&mut random, 7);
        let towers = SCENARIOS.map(|scenario| anywhere(&surface, scenario, 0.0));
        for draw in 0..60 {
            let mut base = ground.any_base(&mut random);
            // A wrong bound shows soonest beside the tower.
            if draw % 2 == 0 {
                let foot = Vec::from_iter(towers[draw % 3].foot.shares());
                base = ground.base_near(&foot, 0.5f64.powi(random.i32(1..10)), &mut random);
            }
            for (tower, height) in towers.iter().zip(ground.program_on(base).all()) {
                assert!(height >= tower.lower_bound - 2e-7, "{height} against {tower:?}");
            }
        }
    }
}

#[test]
fn a_tilt_changes_no_height() {
    let mut random = Rng::with_seed(22);
    for _ in 0..200 {
        let sample = Sample::draw(&mut random, 12);
        let (east, south) = (40.0 * random.f64() - 20.0, 6.0 * random.f64());
        let tilted =
            sample.changed(|row, col, low, high| (low + east * col + south * row, high + east * col + south * row));
        for scenario in SCENARIOS {
            assert_near(anywhere(&tilted, scenario, 0.0).height, anywhere(&sample.surface, scenario, 0.0).height, 2e-6);
        }
    }
}

#[test]
fn a_tower_stands_only_between_allowed_vertices_and_none_there_beats_it() {
    let mut random = Rng::with_seed(23);
    for _ in 0..80 {
        let Sample { surface, ground, .. } = Sample::draw(&mut random, 6);
        let mut allowed: Vec<bool> = ground.low.iter().map(|_| random.bool()).collect();
        allowed[ground.sites()[0]] = true;
        let towers = SCENARIOS.map(|scenario| {
            let mut options = options(scenario, 0.0);
            options.allowed = Some(allowed.clone());
            shortest_tower(&surface, &options).unwrap()
        });
        for tower in &towers {
            assert!(tower.foot.shares().all(|(v, _)| allowed[v]) && tower.height - tower.lower_bound <= 1e-6);
        }
        let bases = (0..80).map(|_| ground.any_base(&mut random)).filter(|base| base.iter().all(|&(v, _)| allowed[v]));
        for heights in bases.map(|base| ground.program_on(base).all()) {
            assert!(towers.iter().zip(heights).all(|(tower, height)| height >= tower.lower_bound - 2e-7));
        }
    }
}
