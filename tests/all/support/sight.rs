//! One sight line at a time, in whole numbers as far as possible. It shares nothing with the sweep.

use watchtower::solve::viewshed::Options;
use watchtower::solve::{Scenario, links};
use watchtower::terrain::Standing;

pub struct Land {
    pub rows: usize,
    pub cols: usize,
    pub low: Vec<f64>,
    pub high: Vec<f64>,
    /// NaN is none.
    pub obstacles: Vec<f64>,
    pub obstacle_error: f64,
}

type Cell = [i64; 2];

/// The Earth's, in metres.
const DIAMETER: f64 = 12_756_274.0;

impl Land {
    pub fn new(rows: usize, cols: usize, (low, high): (Vec<f64>, Vec<f64>)) -> Self {
        Self { rows, cols, obstacles: vec![0.0; low.len()], obstacle_error: 0.0, low, high }
    }

    fn index(&self, [col, row]: Cell) -> Option<usize> {
        let is_inside = (0..self.cols as i64).contains(&col) && (0..self.rows as i64).contains(&row);
        is_inside.then(|| row as usize * self.cols + col as usize).filter(|&index| !self.low[index].is_nan())
    }

    fn cell(&self, index: usize) -> Cell {
        [(index % self.cols) as i64, (index / self.cols) as i64]
    }

    /// The ground triangles of the square whose north-west corner this is.
    fn triangles(&self, [col, row]: Cell) -> impl Iterator<Item = [Cell; 3]> {
        let both = [[col + 1, row], [col, row + 1]].map(|corner| [[col, row], corner, [col + 1, row + 1]]);
        both.into_iter().filter(|corners| corners.iter().all(|&corner| self.index(corner).is_some()))
    }

    pub fn is_ground(&self, index: usize) -> bool {
        let [col, row] = self.cell(index);
        let squares = [[col, row], [col - 1, row], [col, row - 1], [col - 1, row - 1]];
        squares.into_iter().flat_map(|square| self.triangles(square)).any(|corners| corners.contains(&[col, row]))
    }

    /// In a scenario, the ground and the obstacle on a cell: as feet find them, and as they hide.
    fn levels(&self, cell: Cell, scenario: Scenario) -> [[f64; 2]; 2] {
        let share_of_feet = match scenario {
            Scenario::Optimistic => 1.0,
            Scenario::Nominal => 0.5,
            _ => 0.0,
        };
        let index = self.index(cell).unwrap();
        let (low, high, middle) = (self.low[index], self.high[index], self.obstacles[index].max(0.0));
        [share_of_feet, 1.0 - share_of_feet]
            .map(|share| [low + share * (high - low), middle + (2.0 * share - 1.0) * self.obstacle_error.min(middle)])
    }

    fn hides(&self, cell: Cell, scenario: Scenario) -> f64 {
        self.levels(cell, scenario)[1].iter().sum()
    }

    /// A foot, and how far above it the obstacle ends.
    fn stand(&self, cell: Cell, standing: Standing, scenario: Scenario) -> (f64, f64) {
        let [[ground, under_foot], [_, over_foot]] = self.levels(cell, scenario);
        if standing == Standing::Top { (ground + under_foot, 0.0) } else { (ground, over_foot) }
    }

    /// For each ground edge between two cells, the share of the way at which it is crossed, and `value` there.
    fn crossings(&self, from: Cell, to: Cell, value: impl Fn(Cell) -> f64) -> Vec<[f64; 2]> {
        let offset = |cell: Cell| [cell[0] - from[0], cell[1] - from[1]];
        let ray = offset(to);
        let crossing = |[a, b]: [Cell; 2]| {
            let [side_a, side_b] = [a, b].map(|end| ray[0] * offset(end)[1] - ray[1] * offset(end)[0]);
            let [along_a, along_b] = [a, b].map(|end| ray[0] * offset(end)[0] + ray[1] * offset(end)[1]);
            let whole = (side_b - side_a) * (ray[0] * ray[0] + ray[1] * ray[1]);
            let share = (along_a * side_b - along_b * side_a) as f64 / whole as f64;
            (side_a * side_b <= 0 && side_a != side_b && 0.0 < share && share < 1.0)
                .then(|| [share, (value(a) * side_b as f64 - value(b) * side_a as f64) / (side_b - side_a) as f64])
        };
        let triangles = self.squares_near(from, ray).flat_map(|square| self.triangles(square));
        triangles.flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]).filter_map(crossing).collect()
    }

    fn metres(from: Cell, to: Cell, options: &Options) -> f64 {
        ((to[0] - from[0]) as f64 * options.cell_size[0]).hypot((to[1] - from[1]) as f64 * options.cell_size[1])
    }

    /// The least height above `target` that a tower on `site` sees; NaN off the ground, out of range, and from a buried tower.
    pub fn least_height(&self, site: usize, height: f64, target: usize, options: &Options) -> f64 {
        let (from, to, scenario) = (self.cell(site), self.cell(target), options.scenario);
        if !self.is_ground(target) || options.range.is_some_and(|range| Self::metres(from, to, options) > range + 1e-9)
        {
            return f64::NAN;
        }
        let drop = |cell: Cell| options.curvature * Self::metres(from, cell, options).powi(2) / DIAMETER;
        let (base, over_base) = self.stand(from, options.mast_on, scenario);
        let (foot, over_foot) = self.stand(to, options.target_on, scenario);
        if height < over_base - 1e-9 {
            return f64::NAN;
        }
        let (eye, foot) = (base + height, foot - drop(to));
        let crossings = self.crossings(from, to, |cell| self.hides(cell, scenario) - drop(cell));
        crossings.into_iter().map(|[share, ground]| eye + (ground - eye) / share).fold(foot + over_foot, f64::max)
            - foot
    }

    /// The room under a link at each edge that it crosses, and at each end that is buried, after the share of the way.
    pub fn rooms(&self, [(from, low), (to, high)]: [(usize, f64); 2], options: &links::Options) -> Vec<[f64; 2]> {
        let (from, to, sight) = (self.cell(from), self.cell(to), &options.sight);
        let (base, over_base) = self.stand(from, sight.mast_on, sight.scenario);
        let (foot, over_foot) = self.stand(to, sight.target_on, sight.scenario);
        let room = |[share, hides]: [f64; 2]| {
            let [near, far] = [share, 1.0 - share].map(|part| part * Self::metres(from, to, sight));
            let radius =
                options.frequency.map_or(0.0, |ghz| (299_792_458.0 / (ghz * 1e9) * near * far / (near + far)).sqrt());
            let line = (1.0 - share) * (base + low) + share * (foot + high);
            [share, line - hides - sight.curvature * near * far / DIAMETER - options.clearance * radius]
        };
        let ends = [[0.0, low - over_base], [1.0, high - over_foot]].into_iter().filter(|end| end[1] < -1e-5);
        self.crossings(from, to, |cell| self.hides(cell, sight.scenario)).into_iter().map(room).chain(ends).collect()
    }

    /// Infinite if the link crosses nothing.
    pub fn clearance(&self, ends: [(usize, f64); 2], options: &links::Options) -> f64 {
        self.rooms(ends, options).iter().map(|crossing| crossing[1]).fold(f64::INFINITY, f64::min)
    }

    /// The share of `count` even points between two cells that have a void, or unknown obstacles, on a corner of their triangle.
    pub fn unsurveyed(&self, from: usize, to: usize, count: usize) -> f64 {
        let is_known =
            |cell: Cell| self.index(cell).is_some_and(|index| self.is_ground(index) && !self.obstacles[index].is_nan());
        let is_unknown = |step: &usize| {
            let (from, to, share) = (self.cell(from), self.cell(to), (*step as f64 + 0.5) / count as f64);
            let [x, y] = [0, 1].map(|axis| from[axis] as f64 + share * (to[axis] - from[axis]) as f64);
            let square = [[0, 0], [1, 0], [0, 1], [1, 1]].map(|[east, south]| [x as i64 + east, y as i64 + south]);
            // On this mesh, a cell bears on the hexagon round it.
            let bears = |&[col, row]: &Cell| {
                let (east, south) = (x - col as f64, y - row as f64);
                east.abs().max(south.abs()).max((east - south).abs()) < 1.0 - 1e-9
            };
            !square.into_iter().filter(bears).all(is_known)
        };
        (0..count).filter(is_unknown).count() as f64 / count as f64
    }

    /// At least every square that the sight line touches.
    fn squares_near(&self, from: Cell, ray: Cell) -> impl Iterator<Item = Cell> {
        let steps = ray[0].abs().max(ray[1].abs()).max(1);
        (0..=steps).flat_map(move |step| {
            let [col, row] = [0, 1].map(|axis| from[axis] + (ray[axis] * step).div_euclid(steps));
            (-1..=1).flat_map(move |east| (-1..=1).map(move |south| [col + east, row + south]))
        })
    }

    pub fn least_heights(&self, site: usize, height: f64, options: &Options) -> Vec<f64> {
        (0..self.low.len()).map(|target| self.least_height(site, height, target, options)).collect()
    }
}
