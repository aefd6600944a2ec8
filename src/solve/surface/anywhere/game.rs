//! A small zero-sum game: one player mixes rows to raise the payoff, and the other mixes columns to lower it.
//!
//! With all payoffs made positive that is `maximise Σu subject to M·u ≤ 1, u ≥ 0`, which takes a few pivots of a dense
//! tableau. A tile plays thousands of games, and setting up HiGHS would cost more than all the rest of each.

/// Of payoffs scaled to lie between one and two.
const LEAST_GAIN: f64 = 1e-14;
const LEAST_PIVOT: f64 = 1e-11;
/// Ties could otherwise make the pivots go round for ever.
const MOST_PIVOTS: usize = 200;

/// The indices that are played, with shares that sum to one.
pub(super) type Mix = Vec<(usize, f64)>;

pub(super) struct Outcome {
    /// What the mix of rows earns against every column. It is true however far that mix is from the best.
    pub value: f64,
    pub rows: Mix,
    pub columns: Mix,
}

#[derive(Clone, Copy)]
enum Variable {
    Column(usize),
    SlackOfRow(usize),
}

/// `payoffs` is row-major, with `width` columns.
pub(super) fn play(payoffs: &[f64], width: usize) -> Outcome {
    let all = || payoffs.chunks(width).enumerate();
    let least_of = |row: &[f64]| row.iter().copied().fold(f64::INFINITY, f64::min);
    let Some((safest, assured)) = all().map(|(index, row)| (index, least_of(row))).max_by(|a, b| a.1.total_cmp(&b.1))
    else {
        return Outcome { value: f64::NEG_INFINITY, rows: Vec::new(), columns: vec![(0, 1.0)] };
    };
    let useful = all().filter(|&(index, row)| index == safest || row.iter().any(|&payoff| payoff > assured));
    let mut tableau = Tableau::new(useful.collect(), width);
    for _ in 0..MOST_PIVOTS {
        let Some((row, column)) = tableau.next_pivot() else { break };
        tableau.pivot(row, column);
    }
    let (rows, columns) = tableau.mixes();
    let against = |column: usize| rows.iter().map(|&(row, share)| share * payoffs[row * width + column]).sum::<f64>();
    let value = (0..width).map(against).fold(f64::INFINITY, f64::min);
    let columns = if columns.is_empty() { vec![(0, 1.0)] } else { columns };
    match !rows.is_empty() && value >= assured {
        true => Outcome { value, rows, columns },
        false => Outcome { value: assured, rows: vec![(safest, 1.0)], columns },
    }
}

/// A line per basic variable and then the objective. Each has an entry per other variable and then its value.
struct Tableau {
    entries: Vec<f64>,
    basic: Vec<Variable>,
    others: Vec<Variable>,
}

impl Tableau {
    fn new(rows: Vec<(usize, &[f64])>, width: usize) -> Self {
        let widen = |(least, most): (f64, f64), &payoff: &f64| (least.min(payoff), most.max(payoff));
        let (least, most) = rows.iter().flat_map(|row| row.1).fold((f64::INFINITY, f64::NEG_INFINITY), widen);
        let scale = if most > least { 1.0 / (most - least) } else { 0.0 };
        let mut entries = Vec::with_capacity((rows.len() + 1) * (width + 1));
        for (_, row) in &rows {
            entries.extend(row.iter().map(|payoff| 1.0 + (payoff - least) * scale).chain([1.0]));
        }
        entries.extend(std::iter::repeat_n(-1.0, width).chain([0.0]));
        let basic = rows.iter().map(|&(index, _)| Variable::SlackOfRow(index)).collect();
        Self { entries, basic, others: (0..width).map(Variable::Column).collect() }
    }

    fn line(&self, row: usize) -> &[f64] {
        &self.entries[row * (self.others.len() + 1)..][..=self.others.len()]
    }

    fn next_pivot(&self) -> Option<(usize, usize)> {
        let (width, objective) = (self.others.len(), self.line(self.basic.len()));
        let gaining = (0..width).filter(|&column| objective[column] < -LEAST_GAIN);
        let column = gaining.min_by(|&a, &b| objective[a].total_cmp(&objective[b]))?;
        let limiting = (0..self.basic.len()).filter(|&row| self.line(row)[column] > LEAST_PIVOT);
        let ratios = limiting.map(|row| (row, self.line(row)[width].max(0.0) / self.line(row)[column]));
        Some((ratios.min_by(|a, b| a.1.total_cmp(&b.1))?.0, column))
    }

    fn pivot(&mut self, row: usize, column: usize) {
        let reciprocal = 1.0 / self.line(row)[column];
        let mut pivot_line: Vec<f64> = self.line(row).iter().map(|entry| entry * reciprocal).collect();
        pivot_line[column] = reciprocal;
        for (index, line) in self.entries.chunks_mut(pivot_line.len()).enumerate() {
            if index == row {
                line.copy_from_slice(&pivot_line);
            } else {
                let factor = std::mem::take(&mut line[column]);
                line.iter_mut().zip(&pivot_line).for_each(|(entry, pivot)| *entry -= factor * pivot);
            }
        }
        std::mem::swap(&mut self.basic[row], &mut self.others[column]);
    }

    /// The rows' mix is the dual solution, and the columns' the primal one.
    fn mixes(&self) -> (Mix, Mix) {
        let duals =
            self.others.iter().zip(self.line(self.basic.len())).filter_map(|(variable, &dual)| match variable {
                Variable::SlackOfRow(row) => Some((*row, dual)),
                Variable::Column(_) => None,
            });
        let values = self.basic.iter().enumerate().filter_map(|(row, variable)| match variable {
            Variable::Column(column) => Some((*column, self.line(row)[self.others.len()])),
            Variable::SlackOfRow(_) => None,
        });
        (shares(duals), shares(values))
    }
}

fn shares(weights: impl Iterator<Item = (usize, f64)>) -> Mix {
    let positive: Vec<_> = weights.filter(|&(_, weight)| weight > 0.0 && weight.is_finite()).collect();
    let total: f64 = positive.iter().map(|&(_, weight)| weight).sum();
    positive.into_iter().map(|(index, weight)| (index, weight / total)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two mixes that hold each other to one value are both the best.
    #[test]
    fn neither_player_can_do_better() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..3000 {
            let (height, width) = (random.usize(1..40), random.usize(1..30));
            let mut payoff = || if round % 2 == 0 { 200.0 * random.f64() - 100.0 } else { f64::from(random.i8(-1..2)) };
            let payoffs: Vec<f64> = (0..height * width).map(|_| payoff()).collect();
            let Outcome { value, rows, columns } = play(&payoffs, width);
            let earned = |column| rows.iter().map(|&(row, share)| share * payoffs[row * width + column]).sum::<f64>();
            let conceded = |row: &[f64]| columns.iter().map(|&(column, share)| share * row[column]).sum::<f64>();
            assert!((0..width).all(|column| earned(column) >= value - 1e-12));
            assert!(payoffs.chunks(width).all(|row| conceded(row) <= value + 1e-9), "round {round}");
        }
    }
}
