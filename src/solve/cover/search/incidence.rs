use crate::solve::cover::instance::{Candidate, Columns, Demand};
use crate::solve::cover::sets::Member;

/// The candidates' views again, by square.
pub(crate) struct Incidence {
    starts: Vec<usize>,
    candidates: Vec<Candidate>,
    bits: Vec<u64>,
}

impl Incidence {
    pub fn new(columns: &Columns, squares: usize) -> Self {
        let mut starts = vec![0; squares + 1];
        columns.values.iter().flat_map(|column| column.view.squares()).for_each(|(square, _)| starts[square + 1] += 1);
        (0..squares).for_each(|square| starts[square + 1] += starts[square]);
        let (mut candidates, mut bits) = (vec![Candidate::numbered(0); starts[squares]], vec![0; starts[squares]]);
        let mut next = starts.clone();
        for candidate in columns.members() {
            for (square, seen) in columns[candidate].view.squares() {
                (candidates[next[square]], bits[next[square]]) = (candidate, seen);
                next[square] += 1;
            }
        }
        Self { starts, candidates, bits }
    }

    /// The candidates that see into a square, in rising order, and what each sees there.
    #[inline(always)]
    pub fn of(&self, square: usize) -> (&[Candidate], &[u64]) {
        let run = self.starts[square]..self.starts[square + 1];
        (&self.candidates[run.clone()], &self.bits[run])
    }

    pub fn coverers(&self, demand: Demand) -> impl Iterator<Item = Candidate> {
        let (square, bit) = demand.square();
        let (candidates, bits) = self.of(square);
        candidates.iter().zip(bits).filter(move |&(_, bits)| bits & bit != 0).map(|(&candidate, _)| candidate)
    }
}
