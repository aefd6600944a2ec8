use super::*;

fn grid(spots: Vec<Spot>, block: Block, rules: &Rules) -> Vec<Cell> {
    GriddedBlock::new(spots, block, rules).into_cells()
}

fn rough(x: f64, y: f64) -> f64 {
    (0.7 * x).sin() + (0.4 * y).cos()
}

/// One point a square metre, less those in `holes`, which are `[x, y, radius]`.
fn scattered(seed: u64, side: f64, holes: &[[f64; 3]], ground: fn(f64, f64) -> f64) -> Vec<Spot> {
    let mut random = fastrand::Rng::with_seed(seed);
    let places = (0..(side * side) as usize).map(|_| [side * random.f64(), side * random.f64()]);
    let is_dry = |&[x, y]: &Point| holes.iter().all(|hole| (x - hole[0]).hypot(y - hole[1]) > hole[2]);
    places.filter(is_dry).map(|[x, y]| [x, y, ground(x, y)]).collect()
}

/// The Delaunay triangle over a place is the one that interpolates x² + y² lowest there. Returns its height and radius.
fn by_every_triple(spots: &[Spot], [x, y]: Point) -> Option<(f64, f64)> {
    let spots = Vec::from_iter(spots.iter().map(|spot| [spot[0] - x, spot[1] - y, spot[2]]));
    let (mut lowest, mut found) = (f64::INFINITY, None);
    for (i, a) in spots.iter().enumerate() {
        for (j, b) in spots[..i].iter().enumerate() {
            for c in &spots[..j] {
                let sides = [(b, c), (c, a), (a, b)];
                let areas = sides.map(|(from, to)| from[0] * to[1] - from[1] * to[0]);
                let whole: f64 = areas.iter().sum();
                let mix =
                    |value: fn(&Spot) -> f64| (areas[0] * value(a) + areas[1] * value(b) + areas[2] * value(c)) / whole;
                let lifted = mix(|spot| spot[0].powi(2) + spot[1].powi(2));
                if areas.iter().all(|area| area * whole >= 0.0) && lifted < lowest {
                    let lengths = sides.map(|(from, to)| (to[0] - from[0]).hypot(to[1] - from[1]));
                    (lowest, found) =
                        (lifted, Some((mix(|spot| spot[2]), lengths.iter().product::<f64>() / (2.0 * whole.abs()))));
                }
            }
        }
    }
    found
}

#[test]
fn heights_and_voids_are_those_of_the_slow_oracle() {
    let (mut voids, mut heights) = (0, 0);
    for seed in 0..6 {
        let spots = scattered(seed, 11.0, &[[4.0, 6.0, 3.0]], rough);
        let rules = Rules { cell: 1.1, max_gap: 2.0, ..Rules::for_spacing(1.0) };
        let cells = grid(spots.clone(), Block { first: [-0.5, 11.5], cols: 12, rows: 12 }, &rules);
        for (index, cell) in cells.iter().enumerate() {
            let [x, y] = [-0.5 + 1.1 * (index % 12) as f64, 11.5 - 1.1 * (index / 12) as f64];
            let is_near = spots.iter().any(|spot| (spot[0] - x).hypot(spot[1] - y) <= 2.0);
            match by_every_triple(&spots, [x, y]).filter(|&(_, radius)| is_near && radius < WIDEST_BRIDGE) {
                Some((height, _)) => {
                    assert!((f64::from(cell.height) - height).abs() < 1e-5, "seed {seed}, cell {index}");
                    heights += 1;
                }
                None => {
                    assert!(cell.height.is_nan() && cell.sigma.is_nan(), "seed {seed}, cell {index}");
                    voids += 1;
                }
            }
        }
    }
    assert!(voids > 200 && heights > 400);
}

#[test]
fn a_small_block_of_shuffled_and_doubled_points_has_the_cells_of_the_whole() {
    let holes = [[60.0, 70.0, 38.0], [115.0, 30.0, 9.0], [120.0, 110.0, 16.0], [0.0, 0.0, 30.0]];
    let mut spots = scattered(1, 150.0, &holes, rough);
    let rules = Rules { cell: 1.0, max_gap: 15.0, ..Rules::for_spacing(1.0) };
    let whole = grid(spots.clone(), Block { first: [0.5, 149.5], cols: 150, rows: 150 }, &rules);
    let mut random = fastrand::Rng::with_seed(2);
    spots.extend_from_within(..5000);
    for _ in 0..40 {
        random.shuffle(&mut spots);
        let (col, row) = (random.usize(..140), random.usize(..140));
        let block = Block { first: [0.5 + col as f64, 149.5 - row as f64], cols: 10, rows: 10 };
        for (index, own) in grid(spots.clone(), block, &rules).into_iter().enumerate() {
            let other = whole[(row + index / 10) * 150 + col + index % 10];
            let is_same = (own.height - other.height).abs() < 1e-5 && (own.sigma - other.sigma).abs() < 1e-5;
            assert!(is_same || own.height.is_nan() && other.height.is_nan(), "cell {index} from {col}, {row}");
        }
    }
}

#[test]
fn a_slope_is_no_error_and_a_gap_is_a_growing_one_and_then_a_void() {
    let spots = scattered(3, 80.0, &[[60.0, 40.0, 15.0]], |x, y| 900.0 + 0.8 * x - 0.5 * y);
    let row =
        grid(spots, Block { first: [5.0, 40.0], cols: 56, rows: 1 }, &Rules { cell: 1.0, ..Rules::for_spacing(1.0) });
    let (solid, gap, void) = (&row[..39], &row[43..48], &row[51..]);
    assert!(
        solid.iter().zip(5..).all(|(cell, x)| cell.sigma < 1e-3 && (cell.height - 880.0 - 0.8 * x as f32).abs() < 1e-3)
    );
    assert!(gap[0].sigma > 0.02 && gap.windows(2).all(|pair| pair[1].sigma > pair[0].sigma));
    assert!(void.iter().all(|cell| cell.height.is_nan()));
}

#[test]
fn points_on_a_regular_grid_keep_their_heights() {
    let spots =
        Vec::from_iter((0..900).map(|index| [f64::from(index % 30), f64::from(index / 30), f64::from(index % 7)]));
    let rules = Rules { cell: 1.0, ..Rules::for_spacing(1.0) };
    let cells = grid(spots, Block { first: [0.0, 29.0], cols: 30, rows: 30 }, &rules);
    assert!(
        cells.iter().zip(0..).all(|(cell, index)| cell.height == (((29 - index / 30) * 30 + index % 30) % 7) as f32)
    );
}

#[test]
fn the_census_finds_the_density_and_the_extent_past_lakes_and_strays_in_any_order() {
    let mut spots = scattered(4, 500.0, &[[200.0, 200.0, 180.0]], rough);
    let count = spots.len() as u64;
    spots.extend([[-9000.0, 7.0, 0.0], [250.0, 4e6, 0.0]]);
    let [shuffled, sorted] = [false, true].map(|sorts| {
        if sorts {
            spots.sort_by(|a, b| a[0].total_cmp(&b[0]));
        }
        let mut census = Census::default();
        spots.chunks(7001).for_each(|part| census.add(part));
        census.body().unwrap()
    });
    assert_eq!((shuffled.spacing, shuffled.extent), (sorted.spacing, sorted.extent));
    assert_eq!((sorted.count, sorted.stray), (count, Some([250.0, 4e6])));
    assert!((sorted.spacing - 1.0).abs() < 0.03 && sorted.extent[0][0] >= 0.0 && sorted.extent[1][1] <= 500.0);
}
