//! One sight line at a time, in whole numbers as far as possible. It shares nothing with the sweep.

use watchtower::solve::Scenario;
use watchtower::solve::viewshed::Options;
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

    /// The least height above `target` that a tower on `site` sees; NaN off the ground, out of range, and from a buried tower.
    pub fn least_height(&self, site: usize, height: f64, target: usize, options: &Options) -> f64 {
        let (from, to) = (self.cell(site), self.cell(target));
        let offset = |cell: Cell| [cell[0] - from[0], cell[1] - from[1]];
        let metres = |cell: Cell| {
            (offset(cell)[0] as f64 * options.cell_size[0]).hypot(offset(cell)[1] as f64 * options.cell_size[1])
        };
        if !self.is_ground(target) || options.range.is_some_and(|range| metres(to) > range + 1e-9) {
            return f64::NAN;
        }
        let share_of_feet = match options.scenario {
            Scenario::Optimistic => 1.0,
            Scenario::Nominal => 0.5,
            _ => 0.0,
        };
        let z = |cell: Cell, share: f64| {
            let index = self.index(cell).unwrap();
            self.low[index] + share * (self.high[index] - self.low[index])
                - options.curvature * metres(cell).powi(2) / 12_756_274.0
        };
        let obstacle = |cell: Cell, share: f64| {
            let middle = self.obstacles[self.index(cell).unwrap()].max(0.0);
            middle + (2.0 * share - 1.0) * self.obstacle_error.min(middle)
        };
        // A foot, and how far above it the obstacle ends.
        let stand = |cell: Cell, standing: Standing| match standing {
            Standing::Top => (z(cell, share_of_feet) + obstacle(cell, share_of_feet), 0.0),
            _ => (z(cell, share_of_feet), obstacle(cell, 1.0 - share_of_feet)),
        };
        let ((base, over_base), (foot, over_foot)) = (stand(from, options.mast_on), stand(to, options.target_on));
        if height < over_base - 1e-9 {
            return f64::NAN;
        }
        let (eye, ray, mut needed) = (base + height, offset(to), foot + over_foot);
        for [a, b] in self
            .squares_near(from, ray)
            .flat_map(|square| self.triangles(square))
            .flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]])
        {
            let [side_a, side_b] = [a, b].map(|end| ray[0] * offset(end)[1] - ray[1] * offset(end)[0]);
            if side_a * side_b > 0 || side_a == side_b {
                continue;
            }
            let [along_a, along_b] = [a, b].map(|end| ray[0] * offset(end)[0] + ray[1] * offset(end)[1]);
            let whole = (side_b - side_a) * (ray[0] * ray[0] + ray[1] * ray[1]);
            let share_of_way = (along_a * side_b - along_b * side_a) as f64 / whole as f64;
            if 0.0 < share_of_way && share_of_way < 1.0 {
                let [z_a, z_b] = [a, b].map(|end| z(end, 1.0 - share_of_feet) + obstacle(end, 1.0 - share_of_feet));
                let ground = (z_a * side_b as f64 - z_b * side_a as f64) / (side_b - side_a) as f64;
                needed = needed.max(eye + (ground - eye) / share_of_way);
            }
        }
        needed - foot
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
