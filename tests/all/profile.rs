//! The 1.5D solvers against known answers, the oracle and their own invariants.

use fastrand::Rng;
use watchtower::solve::Scenario;
use watchtower::solve::profile::{Base, Tower, shortest_tower, taut_string, visibility_polygon};
use watchtower::terrain::Profile;

use crate::support::oracle::profile_program;
use crate::support::{SCENARIOS, assert_near, json_lines, numbers};

type Columns = [Vec<f64>; 3];

fn solve([x, low, high]: &Columns, scenario: Scenario, base: Base) -> Tower {
    shortest_tower(&Profile::new(x.clone(), low.clone(), high.clone()).unwrap(), scenario, base).unwrap()
}

fn every_kind() -> impl Iterator<Item = (Scenario, Base)> {
    SCENARIOS.into_iter().flat_map(|scenario| [(scenario, Base::Vertex), (scenario, Base::Anywhere)])
}

/// From two vertices up: whole numbers full of ties, real numbers, collinear runs, or a hill with a wide cleft.
fn draw(random: &mut Rng, most: usize) -> Columns {
    let (count, kind) = (random.usize(2..=most), random.u8(..4));
    let mut columns = Columns::default();
    let (mut x, mut z, mut slope) = (0.0, 0.0, 0.0);
    for vertex in 0..count {
        let cleft = if kind == 3 && vertex == count / 2 { 30.0 } else { 0.0 };
        let step = cleft + if kind == 1 { 0.1 + 5.0 * random.f64() } else { f64::from(random.u8(1..7)) };
        slope = if random.u8(..3) == 0 { f64::from(random.i8(-2..3)) } else { slope };
        let hill = 40.0 * (vertex as f64 / (count - 1) as f64 * std::f64::consts::PI).sin().powi(3) + random.f64();
        (x, z) =
            (x + step, [f64::from(random.u8(..12)), 12.0 * random.f64(), z + slope * step, hill][usize::from(kind)]);
        let width = if kind % 2 == 1 { 4.0 * random.f64() } else { f64::from(random.u8(..4)) };
        columns.iter_mut().zip([x, z, z + width]).for_each(|(column, value)| column.push(value));
    }
    columns
}

pub fn match_known_answers(path: impl AsRef<std::path::Path>) {
    for case in json_lines(path) {
        let columns = ["x", "low", "high"].map(|key| numbers(&case[key]));
        for base in [Base::Vertex, Base::Anywhere] {
            assert_near(
                solve(&columns, Scenario::Optimistic, base).height,
                case[base.to_string()].as_f64().unwrap(),
                1e-6,
            );
        }
    }
}

#[test]
fn known_profiles() {
    match_known_answers("tests/cases/profiles.jsonl");
}

#[test]
fn the_best_site_can_lie_between_the_papers_candidates() {
    let columns = [vec![0.0, 6.0, 12.0, 16.0], vec![2.0, 8.0, 8.0, 0.0], vec![2.0, 8.0, 10.0, 0.0]];
    let tower = solve(&columns, Scenario::Optimistic, Base::Anywhere);
    assert_near(tower.height, 68.0 / 21.0, 1e-12);
    assert_near(tower.x, 76.0 / 7.0, 1e-12);
    let [x, low, high] = &columns;
    assert_eq!(visibility_polygon(&Profile::new(x.clone(), low.clone(), high.clone()).unwrap())[1], [10.0, 12.0]);
    assert_near(profile_program(x, low, high, 10.0).optimistic(), 4.0, 1e-9);
}

#[test]
fn no_site_beats_the_answer_by_the_linear_program() {
    let mut random = Rng::with_seed(20);
    let mut between_vertices = 0;
    for _ in 0..250 {
        let columns = draw(&mut random, 10);
        let [x, low, high] = &columns;
        let least = |sites: &[f64]| {
            sites
                .iter()
                .map(|&at| profile_program(x, low, high, at).all())
                .fold([f64::INFINITY; 3], |a, b| [0, 1, 2].map(|i| a[i].min(b[i])))
        };
        let along = x.windows(2).flat_map(|edge| (0..8).map(|i| edge[0] + (edge[1] - edge[0]) * f64::from(i) / 8.0));
        let (on_vertices, anywhere) = (least(x), least(&along.chain(x.last().copied()).collect::<Vec<_>>()));
        for (kind, (scenario, base)) in every_kind().enumerate() {
            let tower = solve(&columns, scenario, base);
            let program = profile_program(x, low, high, tower.x);
            SCENARIOS
                .into_iter()
                .zip(program.all())
                .for_each(|(other, expected)| assert_near(tower.heights.of(other), expected, 1e-6));
            assert_near(program.on(&tower.terrain), tower.height, 1e-6);
            assert!((0..x.len()).all(|v| (low[v]..=high[v]).contains(&tower.terrain[v])));
            match base {
                Base::Vertex => assert_near(tower.height, on_vertices[kind / 2], 1e-6),
                _ => assert!(tower.height <= anywhere[kind / 2] + 1e-6, "{scenario} {columns:?}"),
            }
            between_vertices += usize::from(!x.contains(&tower.x));
        }
    }
    assert!(between_vertices > 100, "{between_vertices}");
}

/// Long hull chains and many corners over one edge need more cases than a linear program has time for.
#[test]
fn no_site_on_a_fine_scan_beats_the_answer_by_the_formula() {
    let mut random = Rng::with_seed(21);
    for _ in 0..3000 {
        let columns = draw(&mut random, 24);
        let [x, low, high] = &columns;
        let string = taut_string(&Profile::new(x.clone(), low.clone(), high.clone()).unwrap());
        let height = solve(&columns, Scenario::Optimistic, Base::Anywhere).height;
        for (edge, step) in (0..x.len() - 1).flat_map(|edge| (1..60).map(move |step| (edge, f64::from(step) / 60.0))) {
            let (width, at) = (x[edge + 1] - x[edge], x[edge] + step * (x[edge + 1] - x[edge]));
            let lines = (1..x.len()).map(|v| string[v] + (string[v] - string[v - 1]) * (at - x[v]) / (x[v] - x[v - 1]));
            let top = lines.fold(f64::MIN, f64::max);
            let steepest = |side: std::ops::Range<usize>| {
                side.map(|v| (top - high[v]) / (at - x[v]).abs()).fold(f64::MIN, f64::max)
            };
            let needed = step * (1.0 - step) * width * (steepest(0..edge + 1) + steepest(edge + 1..x.len()));
            assert!(height <= needed.max(0.0) + 1e-9, "{needed} at {at} beats {height}: {columns:?}");
        }
    }
}

#[test]
fn mirroring_tilting_reversing_and_survey_coordinates_change_no_height() {
    let mut random = Rng::with_seed(22);
    for _ in 0..2000 {
        let columns = draw(&mut random, 30);
        let [x, low, high] = &columns;
        let slope = 10.0 * random.f64() - 5.0;
        let lifted =
            |z: &[f64], slope: f64, by: f64| z.iter().zip(x).map(|(z, x)| z + slope * x + by).collect::<Vec<_>>();
        let variants = [
            [x.iter().map(|x| -x).collect(), low.clone(), high.clone()],
            [x.clone(), lifted(low, slope, 0.0), lifted(high, slope, 0.0)],
            columns.clone().map(|column| column.into_iter().rev().collect()),
            [x.iter().map(|x| x + 5_400_000.0).collect(), lifted(low, 0.0, 4000.0), lifted(high, 0.0, 4000.0)],
        ];
        for (scenario, base) in every_kind() {
            let height = solve(&columns, scenario, base).height;
            variants
                .iter()
                .for_each(|variant| assert_near(solve(variant, scenario, base).height, height, 1e-6 * (1.0 + height)));
        }
    }
}

#[test]
fn on_exact_heights_every_scenario_is_the_classical_watchtower() {
    let mut random = Rng::with_seed(23);
    for _ in 0..500 {
        let [x, z, _] = draw(&mut random, 9);
        // The classical tower stands on a vertex, or under the crossing of two edges' lines.
        let line = |v: usize| ((z[v] - z[v - 1]) / (x[v] - x[v - 1]), x[v], z[v]);
        let pairs = (1..x.len()).flat_map(|a| (1..a).map(move |b| (a, b))).map(|(a, b)| (line(a), line(b)));
        let crossings = pairs
            .map(|((s, p, u), (t, q, w))| (w - u + s * p - t * q) / (s - t))
            .filter(|at| (x[0]..=x[x.len() - 1]).contains(at));
        let least = |sites: Vec<f64>| {
            sites.into_iter().map(|at| profile_program(&x, &z, &z, at).on(&z)).fold(f64::INFINITY, f64::min)
        };
        let expected = [least(x.clone()), least(crossings.chain(x.clone()).collect())];
        for (scenario, base) in every_kind() {
            let tower = solve(&[x.clone(), z.clone(), z.clone()], scenario, base);
            assert_near(tower.height, expected[usize::from(base == Base::Anywhere)], 1e-7);
        }
    }
}

#[test]
fn no_tower_stands_on_the_edge_that_bridges_a_void() {
    let (x, z) = ([0.0, 1.0, 2.0, 3.0, 4.0], [0.0, 1.0, f64::NAN, 1.0, 0.0]);
    for scenario in SCENARIOS {
        let tower = shortest_tower(&Profile::with_voids(&x, &z, &z).unwrap(), scenario, Base::Anywhere).unwrap();
        assert_eq!((tower.height, tower.terrain.len()), (2.0, 4));
        let whole = [vec![0.0, 1.0, 3.0, 4.0], tower.terrain.clone(), tower.terrain];
        assert_eq!(solve(&whole, scenario, Base::Anywhere).height, 1.0);
    }
}
