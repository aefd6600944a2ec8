//! Tests that need the sweep's insides. Those against brute force are in `tests/`.

use super::*;

#[test]
fn vector_instructions_change_no_bit_and_wedges_share_no_cell() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut sweep = Sweep::default();
    for _ in 0..12 {
        let (rows, cols) = (random.usize(2..260), random.usize(2..260));
        let height = |cell: usize| 9.0 * (0.07 * (cell % cols) as f64).sin() + random.f64();
        let low: Vec<f64> = (0..rows * cols).map(height).collect();
        let field = Heightfield::new(rows, cols, low.clone(), low.iter().map(|z| z + 0.3).collect()).unwrap();
        let bushes = Vec::from_iter((0..rows * cols).map(|_| 3.0 * random.f64().powi(9)));
        let field = if random.bool() { field.with_obstacles(bushes, 0.2).unwrap() } else { field };
        let options =
            Options { scenario: Scenario::Optimistic, curvature: 9.0, mast_on: Standing::Top, ..Options::default() };
        let view = options.view(&field, random.usize(..rows * cols), 20.0 * random.f64()).unwrap();
        let planes = options.scenario.planes(&field);
        let [fast, plain] = [false, true].map(|is_plain| {
            crate::solve::cpu::IS_PLAIN.set(is_plain);
            let (mut seen, mut least) = (Vec::new(), Vec::new());
            for wedge in Wedge::all(planes, &view) {
                sweep.visit_seen(planes, &view, wedge, |cell| seen.push(cell));
                sweep.visit_least_heights(planes, &view, wedge, |cell, height| least.push((cell, height.to_bits())));
            }
            least.sort_unstable();
            (seen, least)
        });
        assert!(fast == plain && fast.1.iter().map(|&(cell, _)| cell).eq(0..rows * cols));
    }
}

/// Ground of every kind that could mislead a bracket: ties, cliffs, voids, and heights that single precision cannot hold.
fn awkward_ground(random: &mut fastrand::Rng) -> Option<Heightfield> {
    let (rows, cols) =
        if random.u8(..8) == 0 { (random.usize(2..9), 900) } else { (random.usize(2..150), random.usize(2..150)) };
    let (kind, voids, base) =
        (random.u8(..6), [0.0, 0.0, 0.002, 0.2][random.usize(..4)], [0.0, 8000.0][random.usize(..2)]);
    let heights = Vec::from_iter((0..rows * cols).map(|cell| {
        let [col, row] = [cell % cols, cell / cols].map(|at| at as f64);
        let hills = 6.0 * (0.05 * col).sin() * (0.08 * row).cos();
        let height = match kind {
            0 => hills + 0.1 * random.f64(),
            1 => hills.round(),
            2 => 0.25 * col - 0.5 * row,
            3 => 0.3 * col + 1e-6 * random.f64(),
            4 => 0.01 * random.f64() - 3000.0 * f64::from(random.u8(..20) == 0),
            _ => 40.0 * f64::from(random.u8(..200) == 0),
        };
        if random.f64() < voids { f64::NAN } else { base + height }
    }));
    Heightfield::new(rows, cols, heights.clone(), heights).ok()
}

#[test]
fn the_sieve_sees_what_the_exact_horizon_does_with_vectors_of_any_width() {
    let (mut random, mut sweep) = (fastrand::Rng::with_seed(2), Sweep::default());
    let (mut seen, mut least, mut counts) = (Vec::new(), Vec::new(), [0; 2]);
    for case in 0..1500 {
        let Some(field) = awkward_ground(&mut random) else { continue };
        let [height, target_height] = [(); 2].map(|()| [0.0, 0.0, 1.0, 15.0][random.usize(..4)]);
        let (range, curvature) = (random.bool().then(|| 200.0 * random.f64()), [0.0, 500.0][random.usize(..2)]);
        let options =
            Options { target_height, range, curvature, cell_size: [1.0, 1.0 + random.f64()], ..Options::default() };
        let site = random.usize(..field.len());
        if sweep.least_heights(&field, site, height, &options, &mut least).is_err() {
            continue;
        }
        for level in crate::solve::cpu::levels() {
            crate::solve::cpu::LEVEL.set(Some(level));
            sweep.seen(&field, site, height, &options, &mut seen).unwrap();
            for (cell, (&is_seen, &least)) in seen.iter().zip(&least).enumerate() {
                assert_eq!(is_seen, least <= target_height + GRAZE, "case {case}, cell {cell}, {level:?}");
                counts[usize::from(is_seen)] += 1;
            }
        }
    }
    assert!(counts.iter().all(|&count| count > 1_000_000), "{counts:?}");
}
