//! The library's viewshed against one sight line at a time.

use fastrand::Rng;
use watchtower::solve::viewshed::{Options, Sweep};
use watchtower::solve::{Scenario, SolveError};
use watchtower::terrain::{Heightfield, Standing, TerrainError};

use crate::support::SCENARIOS;
use crate::support::sight::Land;

pub struct Sample {
    pub land: Land,
    pub field: Heightfield,
    pub site: usize,
    pub height: f64,
    pub options: Options,
}

impl Sample {
    /// Whole numbers, and so ties, are common. So are voids, obstacles, and towers on borders and corners.
    pub fn draw(random: &mut Rng, sides: std::ops::Range<usize>) -> Self {
        loop {
            let (rows, cols) = (random.usize(2..sides.end), random.usize(sides.clone()));
            let (rows, cols) = if random.bool() { (rows, cols) } else { (cols, rows) };
            let (kind, wave) = (random.usize(..6), 0.02 + 0.5 * random.f64());
            let void_share = random.choice([0.0, 0.0, 0.03, 0.3]).unwrap();
            let intervals = (0..rows * cols).map(|cell| {
                let (row, col) = ((cell / cols) as f64, (cell % cols) as f64);
                let hills = 6.0 * (wave * row).sin() * (wave * col).cos();
                let (z, width) = match kind {
                    0 => (800.0, 0.0),
                    1 => (0.1 * row - 0.3 * col + 1500.0, 0.0),
                    2 => (f64::from(random.u8(..3)), f64::from(random.u8(..2))),
                    3 => (hills.round(), 0.0),
                    4 => (hills + 0.1 * random.f64(), 0.2 * random.f64()),
                    _ => (9.0 * random.f64(), random.f64()),
                };
                if random.f64() < void_share { (f64::NAN, f64::NAN) } else { (z, z + width) }
            });
            let mut land = Land::new(rows, cols, intervals.unzip());
            let [row, col] = [rows, cols]
                .map(|count| [0, count - 1, random.usize(..count), random.usize(..count)][random.usize(..4)]);
            if !land.is_ground(row * cols + col) {
                continue;
            }
            let mut options = Options::default();
            options.scenario = random.choice(SCENARIOS).unwrap();
            options.target_height = random.choice([0.0, 0.0, 1.0, 0.37]).unwrap();
            options.cell_size = random.choice([[1.0, 1.0], [30.0, 40.0], [90.0, 10.0]]).unwrap();
            options.range = (random.u8(..3) == 0).then(|| options.cell_size[0] * random.usize(..sides.end) as f64);
            options.curvature = random.choice([0.0, 0.0, 0.85714, -3.0]).unwrap();
            let mut field = Heightfield::new(rows, cols, land.low.clone(), land.high.clone()).unwrap();
            if let Some(share) = random.choice([None, None, Some(0.02), Some(0.5)]).unwrap() {
                let heights = [f64::NAN, 0.25, 1.0, 2.0, 3.0 * random.f64(), 20.0 * random.f64()];
                land.obstacles.fill_with(|| if random.f64() < share { random.choice(heights).unwrap() } else { 0.0 });
                land.obstacle_error = random.choice([0.0, 0.5, 1.0]).unwrap();
                field = field.with_obstacles(land.obstacles.clone(), land.obstacle_error).unwrap();
                [options.mast_on, options.target_on] =
                    [(); 2].map(|()| random.choice([Standing::Ground, Standing::Top]).unwrap());
            }
            let height = random.choice([0.0, 1.0, 2.0, 7.3, 60.0]).unwrap();
            return Self { land, field, site: row * cols + col, height, options };
        }
    }

    fn seen(&self, sweep: &mut Sweep) -> Vec<bool> {
        let mut seen = vec![true; 3];
        sweep.seen(&self.field, self.site, self.height, &self.options, &mut seen).unwrap();
        seen
    }

    /// Returns how many of the targets are ties that a strict comparison could get wrong.
    fn check(&self, sweep: &mut Sweep, targets: impl Iterator<Item = usize>) -> usize {
        let Self { land, field, site, height, options } = self;
        let (seen, mut least, mut ties) = (self.seen(sweep), Vec::new(), 0);
        sweep.least_heights(field, *site, *height, options, &mut least).unwrap();
        for target in targets {
            let expected = land.least_height(*site, *height, target, options);
            let place = || format!("{} x {}, from {site} to {target}, {options:?}", land.rows, land.cols);
            assert_eq!(field.is_ground(target), land.is_ground(target));
            let is_right = (least[target] - expected).abs() < 2e-7 || least[target].is_nan() && expected.is_nan();
            assert!(is_right, "{} for {expected}: {}", least[target], place());
            let excess = expected - options.target_height;
            assert!(seen[target] == (excess <= 1e-9) || (1e-9..2e-7).contains(&excess), "{excess}: {}", place());
            ties += usize::from(excess.abs() < 1e-9 && expected > 0.0);
        }
        ties
    }
}

#[test]
fn every_cell_of_small_grids_matches_its_sight_line() {
    let (mut random, mut sweep, mut ties) = (Rng::with_seed(1), Sweep::default(), 0);
    for _ in 0..4000 {
        let sample = Sample::draw(&mut random, 2..18);
        ties += sample.check(&mut sweep, 0..sample.land.low.len());
    }
    assert!(ties > 300, "{ties}");
}

#[test]
fn grids_of_many_wedges_match_their_sight_lines() {
    let (mut random, mut sweep) = (Rng::with_seed(2), Sweep::default());
    for round in 0..90 {
        let sample = Sample::draw(&mut random, if round < 80 { 60..330 } else { 500..1100 });
        let targets = Vec::from_iter((0..1000).map(|_| random.usize(..sample.land.low.len())));
        sample.check(&mut sweep, targets.into_iter());
    }
}

#[test]
fn each_scenario_contains_the_next() {
    let (mut random, mut sweep, mut gaps) = (Rng::with_seed(3), Sweep::default(), [0, 0]);
    for _ in 0..300 {
        let mut sample = Sample::draw(&mut random, 2..90);
        let views = SCENARIOS.map(|scenario| {
            sample.options.scenario = scenario;
            sample.seen(&mut sweep)
        });
        for (gap, pair) in gaps.iter_mut().zip(views.windows(2)) {
            assert!(pair[0].iter().zip(&pair[1]).all(|(wider, narrower)| wider >= narrower));
            *gap += usize::from(pair[0] != pair[1]);
        }
    }
    assert!(gaps[0] > 50 && gaps[1] > 50, "{gaps:?}");
}

#[test]
fn seeing_is_symmetric() {
    let (mut random, mut sweep) = (Rng::with_seed(4), Sweep::default());
    for _ in 0..300 {
        let mut sample = Sample::draw(&mut random, 2..80);
        let (seen, site) = (sample.seen(&mut sweep), sample.site);
        std::mem::swap(&mut sample.height, &mut sample.options.target_height);
        std::mem::swap(&mut sample.options.mast_on, &mut sample.options.target_on);
        for target in (0..20).map(|_| random.usize(..seen.len())) {
            sample.site = target;
            assert!(!sample.field.is_ground(target) || sample.seen(&mut sweep)[site] == seen[target]);
        }
    }
}

#[test]
fn bad_values_are_refused() {
    let new = |rows, low: &[f64], high: &[f64]| Heightfield::new(rows, 2, low.into(), high.into());
    assert_eq!(new(3, &[0.0; 4], &[0.0; 4]).unwrap_err(), TerrainError::LengthMismatch);
    assert_eq!(new(2, &[1.0; 4], &[0.0; 4]).unwrap_err(), TerrainError::LowAboveHigh(0));
    assert_eq!(new(1, &[0.0; 2], &[0.0; 2]).unwrap_err(), TerrainError::NoGround);
    assert_eq!(Heightfield::new(0, 0, Vec::new(), Vec::new()).unwrap_err(), TerrainError::NoGround);
    let field = new(2, &[0.0, f64::NAN, 0.0, 0.0], &[0.0; 4]).unwrap();
    for (heights, error) in
        [(vec![0.0; 3], 0.0), (vec![-1.0; 4], 0.0), (vec![f64::INFINITY; 4], 0.0), (vec![1.0; 4], f64::NAN)]
    {
        assert!(field.clone().with_obstacles(heights, error).is_err());
    }
    let seen = |site, height, options: &Options| Sweep::default().seen(&field, site, height, options, &mut Vec::new());
    let mut options = Options::default();
    assert_eq!(options.scenario, Scenario::Nominal);
    assert_eq!([seen(1, 1.0, &options), seen(4, 1.0, &options)], [Err(SolveError::NoSite), Err(SolveError::NoSite)]);
    assert!(matches!(seen(0, f64::NAN, &options), Err(SolveError::InvalidOption(_))));
    options.cell_size = [1.0, 0.0];
    assert!(matches!(seen(0, 1.0, &options), Err(SolveError::InvalidOption(_))));
}
