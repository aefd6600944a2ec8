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
