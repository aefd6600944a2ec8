//! Tests that need the sweep's insides. Those against brute force are in `tests/`.

use super::*;
use crate::terrain::HeightPlanes;

#[test]
fn vector_instructions_change_no_bit_and_wedges_share_no_cell() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut sweep = Sweep::default();
    for _ in 0..12 {
        let (rows, cols) = (random.usize(2..260), random.usize(2..260));
        let height = |cell: usize| 9.0 * (0.07 * (cell % cols) as f64).sin() + random.f64();
        let low: Vec<f64> = (0..rows * cols).map(height).collect();
        let field = Heightfield::new(rows, cols, low.clone(), low.iter().map(|z| z + 0.3).collect()).unwrap();
        let options = Options { scenario: Scenario::Optimistic, curvature: 9.0, ..Options::default() };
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

/// How far a target must rise for its sight line to clear every edge that it crosses, by walking them all.
fn rise_by_walking(planes: HeightPlanes, view: &View, target: usize) -> f64 {
    let place = |cell: usize| [(cell % planes.cols) as f64, (cell / planes.cols) as f64];
    let (from, to, eye) = (place(view.site), place(target), planes.feet.height(view.site) + view.height);
    let mut least_top = f64::NEG_INFINITY;
    for (start, step) in
        (0..planes.rows * planes.cols).flat_map(|cell| [[1, 0], [0, 1], [1, 1]].map(|step| (cell, step)))
    {
        if start % planes.cols + step[0] >= planes.cols || start / planes.cols + step[1] >= planes.rows {
            continue;
        }
        let cross = |a: [f64; 2], b: [f64; 2]| a[0] * b[1] - a[1] * b[0];
        let (line, edge) = ([to[0] - from[0], to[1] - from[1]], step.map(|cells| cells as f64));
        let offset = [place(start)[0] - from[0], place(start)[1] - from[1]];
        let [along_line, along_edge] = [cross(offset, edge), cross(offset, line)].map(|part| part / cross(line, edge));
        if along_line > 0.0 && along_line < 1.0 && (0.0..=1.0).contains(&along_edge) {
            let [first, last] = [start, start + step[0] + step[1] * planes.cols].map(|cell| planes.hiding.height(cell));
            least_top = least_top.max(eye + (first + along_edge * (last - first) - eye) / along_line);
        }
    }
    (least_top - planes.feet.height(target)).max(0.0)
}

#[test]
fn what_hides_and_where_feet_stand_may_be_two_fields() {
    let (mut random, mut sweep, mut hidden) = (fastrand::Rng::with_seed(2), Sweep::default(), 0);
    for _ in 0..40 {
        let (rows, cols) = (random.usize(2..18), random.usize(2..18));
        let [ground, canopy] = [2.0, 6.0].map(|tallest| {
            let low = Vec::from_iter((0..rows * cols).map(|_| tallest * random.f64().powi(3)));
            Heightfield::new(rows, cols, low.clone(), low.iter().map(|z| z + random.f64()).collect()).unwrap()
        });
        let planes = HeightPlanes { rows, cols, hiding: canopy.plane(1.0), feet: ground.plane(-1.0) };
        let view = Options::default().view(&ground, random.usize(..rows * cols), 12.0 * random.f64()).unwrap();
        let (mut least, mut seen) = (vec![f64::NAN; rows * cols], vec![false; rows * cols]);
        for wedge in Wedge::all(planes, &view) {
            sweep.visit_least_heights(planes, &view, wedge, |cell, height| least[cell] = height);
            sweep.visit_seen(planes, &view, wedge, |cell| seen[cell] = true);
        }
        for cell in 0..rows * cols {
            let walked = rise_by_walking(planes, &view, cell);
            assert!(
                (least[cell] - walked).abs() < 1e-6 && seen[cell] == (walked == 0.0),
                "{} for {walked}",
                least[cell]
            );
            hidden += usize::from(!seen[cell]);
        }
    }
    assert!(hidden > 1000, "{hidden}");
}
