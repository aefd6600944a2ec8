use super::thinning::Thinning;
use crate::solve::cover::instance::{Candidate, Columns, Demand};
use crate::solve::cover::sets::Member;

/// The candidates' views again, by block of a [`Thinning`].
pub(crate) struct Incidence {
    pub thinning: Thinning,
    starts: Vec<usize>,
    candidates: Vec<Candidate>,
    bits: Vec<u64>,
}

impl Incidence {
    pub fn new(columns: &Columns, thinning: Thinning) -> Self {
        let (mut starts, mut latest) = (vec![0; thinning.blocks + 1], vec![u32::MAX; thinning.blocks]);
        for (column, number) in columns.values.iter().zip(0..) {
            for (block, _) in column.view.squares().map(|square| thinning.of(square)) {
                starts[block + 1] += usize::from(std::mem::replace(&mut latest[block], number) != number);
            }
        }
        (0..thinning.blocks).for_each(|block| starts[block + 1] += starts[block]);
        let count = starts[thinning.blocks];
        let (mut candidates, mut bits, mut ends) =
            (vec![Candidate::numbered(0); count], vec![0; count], starts.clone());
        latest.fill(u32::MAX);
        for (column, number) in columns.values.iter().zip(0..) {
            for (block, seen) in column.view.squares().map(|square| thinning.of(square)) {
                ends[block] += usize::from(std::mem::replace(&mut latest[block], number) != number);
                candidates[ends[block] - 1] = Candidate::numbered(number as usize);
                bits[ends[block] - 1] |= seen;
            }
        }
        Self { thinning, starts, candidates, bits }
    }

    /// The candidates that see into a block, in rising order, and what each sees of the sample there.
    #[inline(always)]
    pub fn of(&self, block: usize) -> (&[Candidate], &[u64]) {
        let run = self.starts[block]..self.starts[block + 1];
        (&self.candidates[run.clone()], &self.bits[run])
    }

    /// The candidates that see into a square's block.
    pub fn near(&self, square: usize) -> &[Candidate] {
        self.of(self.thinning.of((square, 0)).0).0
    }

    /// Of a demand as the sample numbers it.
    pub fn coverers(&self, demand: Demand) -> impl Iterator<Item = Candidate> {
        let (block, bit) = demand.square();
        let (candidates, bits) = self.of(block);
        candidates.iter().zip(bits).filter(move |&(_, bits)| bits & bit != 0).map(|(&candidate, _)| candidate)
    }
}
