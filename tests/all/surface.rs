//! The 2.5D solver against known answers, the oracle and its own invariants.

use fastrand::Rng;
use watchtower::solve::surface::{Method, Options, Tower, decide, shortest_tower, zero_watchtower};
use watchtower::solve::{Scenario, SolveError};
use watchtower::terrain::Surface;

use crate::support::oracle::Ground;
use crate::support::sample::Sample;
use crate::support::{SCENARIOS, assert_near, json_lines, numbers};

fn options(scenario: Scenario, epsilon: f64) -> Options {
    let mut options = Options::default();
    (options.scenario, options.epsilon) = (scenario, epsilon);
    options
}

fn exact(surface: &Surface, scenario: Scenario) -> Tower {
    shortest_tower(surface, &options(scenario, 0.0)).unwrap()
}

fn matches_all_scenarios(surface: &Surface, case: &serde_json::Value) {
    for scenario in SCENARIOS {
        assert_near(exact(surface, scenario).height, case[scenario.to_string()].as_f64().unwrap(), 2e-6);
    }
}

#[test]
fn known_scattered_points() {
    for case in json_lines("tests/cases/points.jsonl") {
        let [x, y, low, high] = ["x", "y", "low", "high"].map(|key| numbers(&case[key]));
        matches_all_scenarios(&Surface::scattered(&x, &y, low, high).unwrap(), &case);
    }
}

#[test]
fn known_grids_with_voids() {
    for case in json_lines("tests/cases/voids.jsonl") {
        let (rows, error): (Vec<_>, _) =
            (case["z"].as_array().unwrap().iter().map(numbers).collect(), case["error"].as_f64().unwrap());
        let (low, high) = rows.concat().iter().map(|z| (z - error, z + error)).unzip();
        matches_all_scenarios(&Surface::grid(rows.len(), rows[0].len(), low, high).unwrap(), &case);
    }
}

#[test]
fn every_scenario_and_method_matches_one_program_per_site() {
    let mut random = Rng::with_seed(10);
    for _ in 0..150 {
        let Sample { surface, ground, .. } = Sample::draw(&mut random, 8);
        let best = ground.best(&ground.sites());
        assert_eq!(zero_watchtower(&surface).unwrap().is_some(), best[0] < 1e-7);
        for (scenario, best) in SCENARIOS.into_iter().zip(best) {
            for (method, epsilon) in
                [(Method::Exact, 0.0), (Method::Exact, 0.5), (Method::Scheme, 0.0), (Method::Scheme, 0.05)]
            {
                let mut options = options(scenario, epsilon);
                options.method = method;
                let (tower, slack) = (shortest_tower(&surface, &options).unwrap(), epsilon.max(1e-6));
                assert!(tower.lower_bound <= best + 1e-7 && best <= tower.height + 1e-7, "{best} against {tower:?}");
                assert!(tower.height - tower.lower_bound <= slack && (best > 1e-9 || tower.height == 0.0), "{tower:?}");
                let program = ground.program(tower.site);
                assert_near(program.on(&tower.terrain), tower.height, 1e-6);
                for (other, expected) in SCENARIOS.into_iter().zip(program.all()) {
                    assert_near(
                        tower.heights.of(other),
                        expected,
                        if other == Scenario::Optimistic { slack } else { 1e-7 },
                    );
                }
                assert!(SCENARIOS.map(|scenario| tower.heights.of(scenario)).is_sorted());
                assert_eq!(tower.blockers.is_empty(), tower.height == 0.0, "{tower:?}");
            }
        }
    }
}

#[test]
fn large_gentle_surfaces_match_the_program_at_their_site() {
    let mut random = Rng::with_seed(11);
    for _ in 0..25 {
        let (size, wave, relief) = (random.usize(20..34), 0.1 + 0.3 * random.f64(), 0.3 + random.f64());
        let height = |v: usize| {
            relief * (wave * (v / size) as f64).sin() * (wave * (v % size) as f64).cos() + 0.05 * random.f64()
        };
        let intervals: (Vec<f64>, Vec<f64>) = (0..size * size).map(height).map(|z| (z - 0.1, z + 0.1)).unzip();
        let surface = Surface::grid(size, size, intervals.0.clone(), intervals.1.clone()).unwrap();
        let (tower, ground) = (exact(&surface, Scenario::Optimistic), Ground::grid(size, size, intervals));
        assert_near(tower.height, ground.program(tower.site).optimistic(), 1e-6);
        for rival in [tower.site.saturating_sub(1), tower.site.saturating_sub(size), random.usize(..size * size)] {
            assert!(ground.program(rival).optimistic() >= tower.lower_bound - 1e-7);
        }
    }
}

#[test]
fn the_decision_turns_at_the_programs_height() {
    let mut random = Rng::with_seed(12);
    for _ in 0..200 {
        let Sample { surface, ground, .. } = Sample::draw(&mut random, 9);
        let site = random.choice(ground.sites()).unwrap();
        let (program, least) = (ground.program(site), ground.program(site).optimistic());
        let witness = decide(&surface, site, least + 1e-5).unwrap().unwrap();
        assert!(program.on(&witness.terrain) <= least + 1.1e-5);
        assert!(least < 1e-5 || decide(&surface, site, least - 1e-5).unwrap().is_none());
    }
}

#[test]
fn a_guaranteed_tower_sees_every_terrain_and_a_shorter_one_misses_one() {
    let mut random = Rng::with_seed(13);
    for _ in 0..100 {
        let Sample { surface, ground, .. } = Sample::draw(&mut random, 8);
        let tower = exact(&surface, Scenario::Guaranteed);
        let program = ground.program(tower.site);
        for draw in 0..40 {
            let mut share = || if draw % 2 == 0 { random.f64() } else { f64::from(random.u8(..2)) };
            let terrain: Vec<f64> = ground.low.iter().zip(&ground.high).map(|(l, h)| l + share() * (h - l)).collect();
            assert!(program.on(&terrain) <= tower.height + 1e-7);
        }
        assert!(ground.sites().iter().all(|&v| (ground.low[v]..=ground.high[v]).contains(&tower.terrain[v])));
        assert!(program.on(&tower.terrain) > tower.height - 1e-7);
    }
}

#[test]
fn wider_intervals_never_raise_the_optimistic_or_lower_the_guaranteed_height() {
    let mut random = Rng::with_seed(14);
    for _ in 0..300 {
        let sample = Sample::draw(&mut random, 14);
        let wider = sample.changed(|_, _, low, high| (low - 0.3 * random.f64(), high + 0.3 * random.f64()));
        let change = |scenario| exact(&wider, scenario).height - exact(&sample.surface, scenario).height;
        assert!(change(Scenario::Optimistic) <= 1e-6 && change(Scenario::Guaranteed) >= -1e-6);
    }
}

#[test]
fn a_tilt_changes_no_height() {
    let mut random = Rng::with_seed(15);
    for _ in 0..300 {
        let sample = Sample::draw(&mut random, 14);
        let (east, south) = (40.0 * random.f64() - 20.0, 6.0 * random.f64());
        let tilted =
            sample.changed(|row, col, low, high| (low + east * col + south * row, high + east * col + south * row));
        for scenario in SCENARIOS {
            assert_near(exact(&tilted, scenario).height, exact(&sample.surface, scenario).height, 1e-6);
        }
    }
}

#[test]
fn only_allowed_sites_are_used() {
    let mut random = Rng::with_seed(16);
    for _ in 0..80 {
        let Sample { surface, ground, .. } = Sample::draw(&mut random, 7);
        let allowed: Vec<bool> = ground.low.iter().map(|_| random.u8(..6) == 0).collect();
        let sites: Vec<usize> = ground.sites().into_iter().filter(|&site| allowed[site]).collect();
        for (scenario, best) in SCENARIOS.into_iter().zip(ground.best(&sites)) {
            let mut options = options(scenario, 0.0);
            options.allowed = Some(allowed.clone());
            match shortest_tower(&surface, &options) {
                Ok(tower) => assert!(allowed[tower.site] && (tower.height - best).abs() < 1e-6),
                Err(error) => assert!(error == SolveError::NoSite && sites.is_empty()),
            }
        }
    }
}
