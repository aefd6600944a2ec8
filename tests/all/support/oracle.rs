//! Slow answers straight from the definitions: one whole linear program per site, in HiGHS.
//! Nothing here calls the library.

use std::collections::BTreeMap;

use highs::{HighsModelStatus, RowProblem, Sense};

/// A sum of heights that the top must reach.
pub type Sum = Vec<(usize, f64)>;

/// One site: what its top must clear, and what its base is.
pub struct Program<'a> {
    pub rows: Vec<Sum>,
    pub base: Sum,
    pub low: &'a [f64],
    pub high: &'a [f64],
}

impl Program<'_> {
    /// Each row less the base: the tower must be as tall as every one of these.
    fn heights(&self) -> impl Iterator<Item = BTreeMap<usize, f64>> {
        self.rows.iter().map(|row| {
            let mut terms = BTreeMap::new();
            row.iter().for_each(|&(v, weight)| *terms.entry(v).or_default() += weight);
            self.base.iter().for_each(|&(v, weight)| *terms.entry(v).or_default() -= weight);
            terms
        })
    }

    pub fn optimistic(&self) -> f64 {
        let mut problem = RowProblem::default();
        let height = problem.add_column(1.0, 0.0..);
        let datum = self.low[self.base[0].0];
        let bounds =
            self.low.iter().zip(self.high).map(|(l, h)| if l.is_nan() { 0.0..=0.0 } else { l - datum..=h - datum });
        let z: Vec<_> = bounds.map(|bounds| problem.add_column(0.0, bounds)).collect();
        for terms in self.heights() {
            let terms = terms.into_iter().filter(|term| term.1.abs() > 1e-9).map(|(v, weight)| (z[v], weight));
            problem.add_row(..=0.0, terms.chain([(height, -1.0)]));
        }
        let mut model = problem.optimise(Sense::Minimise);
        model.set_option("threads", 1);
        let solved = model.solve();
        assert_eq!(solved.status(), HighsModelStatus::Optimal);
        solved.objective_value()
    }

    fn tallest(&self, term: impl Fn(usize, f64) -> f64) -> f64 {
        self.heights().map(|terms| terms.into_iter().map(|(v, weight)| term(v, weight)).sum()).fold(0.0, f64::max)
    }

    /// The height needed on one terrain.
    pub fn on(&self, terrain: &[f64]) -> f64 {
        self.tallest(|v, weight| weight * terrain[v])
    }

    /// Optimistic, nominal and guaranteed.
    pub fn all(&self) -> [f64; 3] {
        let nominal = self.tallest(|v, weight| weight * 0.5 * (self.low[v] + self.high[v]));
        [self.optimistic(), nominal, self.tallest(|v, weight| (weight * self.low[v]).max(weight * self.high[v]))]
    }
}

pub fn profile_program<'a>(x: &[f64], low: &'a [f64], high: &'a [f64], at: f64) -> Program<'a> {
    let line = |edge: usize| {
        let along = (at - x[edge]) / (x[edge + 1] - x[edge]);
        vec![(edge, 1.0 - along), (edge + 1, along)]
    };
    let under = (0..x.len() - 1).find(|&edge| at <= x[edge + 1]).unwrap();
    Program { rows: (0..x.len() - 1).map(line).collect(), base: line(under), low, high }
}

pub struct Ground {
    points: Vec<[f64; 2]>,
    triangles: Vec<[usize; 3]>,
    /// Empty when there is no void.
    rim: Vec<[usize; 2]>,
    pub low: Vec<f64>,
    pub high: Vec<f64>,
}

impl Ground {
    pub fn grid(rows: usize, cols: usize, (low, high): (Vec<f64>, Vec<f64>)) -> Self {
        let squares = (0..(rows - 1) * cols).filter(|v| v % cols < cols - 1);
        let mut triangles: Vec<_> =
            squares.flat_map(|v| [[v, v + 1, v + cols + 1], [v, v + cols, v + cols + 1]]).collect();
        triangles.retain(|corners| corners.iter().all(|&v| !low[v].is_nan()));
        let mut uses = BTreeMap::new();
        triangles
            .iter()
            .flat_map(|&[a, b, c]| [[a, b], [b, c], [a, c]])
            .for_each(|edge| *uses.entry(edge).or_insert(0) += 1);
        let has_voids = low.iter().any(|z| z.is_nan());
        let rim = uses.into_iter().filter(|&(_, count)| has_voids && count == 1).map(|(edge, _)| edge).collect();
        Self {
            points: (0..rows * cols).map(|v| [(v % cols) as f64, (v / cols) as f64]).collect(),
            triangles,
            rim,
            low,
            high,
        }
    }

    pub fn sites(&self) -> Vec<usize> {
        (0..self.points.len()).filter(|v| self.triangles.as_flattened().contains(v)).collect()
    }

    /// A place in a triangle, often on its border or on a line through other vertices.
    pub fn any_base(&self, random: &mut fastrand::Rng) -> Sum {
        let (corners, steps) =
            (self.triangles[random.usize(..self.triangles.len())], [4, 16, 1 << 20][random.usize(..3)]);
        let [a, b] = [0, 1].map(|_| f64::from(random.u32(..=steps)) / f64::from(steps));
        let weights = [a.min(b), (a - b).abs(), 1.0 - a.max(b)];
        corners.into_iter().zip(weights).filter(|&(_, weight)| weight > 0.0).collect()
    }

    /// `base`, moved this share of the way to a corner of a triangle that holds it.
    pub fn base_near(&self, base: &Sum, share: f64, random: &mut fastrand::Rng) -> Sum {
        let holding = self.triangles.iter().filter(|corners| base.iter().all(|(v, _)| corners.contains(v)));
        let corner = random.choice(Vec::from_iter(holding.flatten())).unwrap();
        base.iter().map(|&(v, weight)| (v, (1.0 - share) * weight)).chain([(*corner, share)]).collect()
    }

    pub fn program(&self, site: usize) -> Program<'_> {
        self.program_on(vec![(site, 1.0)])
    }

    pub fn program_on(&self, base: Sum) -> Program<'_> {
        let [x, y] = [0, 1].map(|axis| base.iter().map(|&(v, weight)| weight * self.points[v][axis]).sum::<f64>());
        let weights = |corners: [usize; 3]| {
            let [a, b, c] = corners.map(|v| self.points[v]);
            let areas = [(b, c), (c, a), (a, b)].map(|(p, q)| (q[0] - p[0]) * (y - p[1]) - (q[1] - p[1]) * (x - p[0]));
            areas.map(|area| area / areas.iter().sum::<f64>())
        };
        let mut rim_vertices = self.rim.as_flattened().to_vec();
        rim_vertices.sort_unstable();
        rim_vertices.dedup();
        let pairs = rim_vertices.iter().flat_map(|&v| self.rim.iter().map(move |&[a, b]| [v, a, b]));
        let crossed = pairs.filter(|&corners| {
            let [v, a, b] = weights(corners);
            v.is_finite() && v != 0.0 && v * a <= 0.0 && v * b <= 0.0
        });
        let rows = self
            .triangles
            .iter()
            .copied()
            .chain(crossed)
            .map(|corners| corners.into_iter().zip(weights(corners)).collect());
        Program { rows: rows.collect(), base, low: &self.low, high: &self.high }
    }

    /// The least optimistic, nominal and guaranteed height over `sites`.
    pub fn best(&self, sites: &[usize]) -> [f64; 3] {
        let all = sites.iter().map(|&site| self.program(site).all());
        all.fold([f64::INFINITY; 3], |best, heights| [0, 1, 2].map(|i| best[i].min(heights[i])))
    }
}
