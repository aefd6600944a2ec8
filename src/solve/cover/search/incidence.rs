use super::thinning::Thinning;
use crate::solve::cover::crew::Crew;
use crate::solve::cover::instance::{Candidate, Column, Columns, Demand, Site};
use crate::solve::cover::sets::{Member, Per};

/// The views of one job.
const THINNED_AT_ONCE: usize = 128;

/// The candidates' views again, by block of a [`Thinning`].
pub(crate) struct Incidence {
    pub thinning: Thinning,
    /// Of the columns that it was made for.
    sites: Per<Candidate, Site>,
    starts: Vec<usize>,
    candidates: Vec<Candidate>,
    bits: Vec<u64>,
}

impl Incidence {
    /// Of all the demands, in so many `squares`.
    pub fn new(columns: &Columns, squares: usize) -> Self {
        Self::of_blocks(columns, Thinning::none(squares), || columns.values.iter().map(|column| column.view.squares()))
    }

    pub fn thinned(columns: &Columns, thinning: Thinning, crew: &dyn Crew) -> Self {
        let samples = crew.map(&mut Vec::from_iter(columns.values.chunks(THINNED_AT_ONCE)), |some| {
            let (mut seen, mut is_met) = (vec![0; thinning.blocks], vec![false; thinning.blocks]);
            let sample = |column: &Column| {
                let mut blocks = Vec::new();
                for (block, bits) in column.view.squares().map(|square| thinning.of(square)) {
                    seen[block] |= bits;
                    blocks.extend((!std::mem::replace(&mut is_met[block], true)).then_some(block));
                }
                blocks.iter().for_each(|&block| is_met[block] = false);
                Vec::from_iter(blocks.into_iter().map(|block| (block, std::mem::take(&mut seen[block]))))
            };
            Vec::from_iter(some.iter().map(sample))
        });
        Self::of_blocks(columns, thinning, || samples.iter().flatten().map(|sample| sample.iter().copied()))
    }

    /// `views` gives each column's blocks, once each, with what it sees of them.
    fn of_blocks<Views: Iterator<Item: Iterator<Item = (usize, u64)>>>(
        columns: &Columns,
        thinning: Thinning,
        views: impl Fn() -> Views,
    ) -> Self {
        let mut starts = vec![0; thinning.blocks + 1];
        views().flatten().for_each(|(block, _)| starts[block + 1] += 1);
        (0..thinning.blocks).for_each(|block| starts[block + 1] += starts[block]);
        let count = starts[thinning.blocks];
        let (mut candidates, mut bits, mut ends) =
            (vec![Candidate::numbered(0); count], vec![0; count], starts.clone());
        for (view, candidate) in views().zip(columns.members()) {
            for (block, seen) in view {
                (candidates[ends[block]], bits[ends[block]]) = (candidate, seen);
                ends[block] += 1;
            }
        }
        Self { thinning, sites: columns.values.iter().map(|column| column.site).collect(), starts, candidates, bits }
    }

    /// The same as a new one, made of any `earlier` that is not thinned, whose sites must have kept their views.
    pub fn after(earlier: Option<Self>, columns: &Columns, squares: usize) -> Self {
        let Some(mut own) = earlier.filter(|earlier| earlier.thinning.ratio == 1) else {
            return Self::new(columns, squares);
        };
        let find = |site| columns.values.binary_search_by_key(site, |column| column.site).ok();
        own.renumber(&own.sites.values.iter().map(|site| find(site).map(Candidate::numbered)).collect());
        let is_new = |&candidate: &Candidate| own.sites.values.binary_search(&columns[candidate].site).is_err();
        let new: Per<Candidate, Candidate> = columns.members().filter(is_new).collect();
        let mut added = Self::new(&new.values.iter().map(|&candidate| columns[candidate]).collect(), squares);
        added.candidates.iter_mut().for_each(|candidate| *candidate = new[*candidate]);
        own.merge(&added);
        Self { sites: columns.values.iter().map(|column| column.site).collect(), ..own }
    }

    /// Drops the candidates that have no new number.
    fn renumber(&mut self, numbers: &Per<Candidate, Option<Candidate>>) {
        let (mut start, mut kept, candidates, bits) = (0, 0, &mut self.candidates[..], &mut self.bits[..]);
        for end in &mut self.starts[1..] {
            for entry in start..*end {
                if let Some(candidate) = numbers[candidates[entry]] {
                    candidates[kept] = candidate;
                    if kept < entry {
                        bits[kept] = bits[entry];
                    }
                    kept += 1;
                }
            }
            start = std::mem::replace(end, kept);
        }
    }

    /// In place, from the back, so that no second copy is held.
    fn merge(&mut self, other: &Self) {
        let mut free = self.starts[self.thinning.blocks] + other.bits.len();
        self.candidates.reserve_exact(free.saturating_sub(self.candidates.len()));
        self.bits.reserve_exact(free.saturating_sub(self.bits.len()));
        self.candidates.resize(free, Candidate::numbered(0));
        self.bits.resize(free, 0);
        let (own_candidates, own_bits) = (&mut self.candidates[..], &mut self.bits[..]);
        for block in (0..self.thinning.blocks).rev() {
            let (start, mut end) = (self.starts[block], std::mem::replace(&mut self.starts[block + 1], free));
            let (candidates, bits) = other.of(block);
            for new in candidates.iter().zip(bits).rev().map(Some).chain([None]) {
                while end > start && new.is_none_or(|(&candidate, _)| candidate < own_candidates[end - 1]) {
                    (end, free) = (end - 1, free - 1);
                    (own_candidates[free], own_bits[free]) = (own_candidates[end], own_bits[end]);
                }
                if let Some((&candidate, &bits)) = new {
                    free -= 1;
                    (own_candidates[free], own_bits[free]) = (candidate, bits);
                }
            }
        }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::cover::crew::Backwards;
    use crate::solve::cover::sets::SparseSet;

    #[test]
    fn it_lists_who_sees_into_each_block_whether_new_thinned_or_made_of_an_earlier() {
        const SQUARES: usize = 16;
        let mut random = fastrand::Rng::with_seed(1);
        let mut view = |site: usize| {
            let demands = (0..64 * SQUARES).filter(|_| random.usize(..200) < site % 8).map(Demand::numbered);
            SparseSet::of(&Vec::from_iter(demands))
        };
        let (views, mut earlier) = (Vec::from_iter((0..40).map(&mut view)), None);
        for round in 0..100 {
            let share = [0.0, 0.2, 0.9, 1.0][random.usize(..4)];
            let sites = (0..views.len()).filter(|_| random.f64() < share);
            let columns: Columns = sites.map(|site| Column::of_set(Site::numbered(site), 1, &views[site])).collect();
            let own = match random.usize(..4) {
                0 => Incidence::thinned(&columns, Thinning::new(SQUARES, Some(4), 2, &mut random), &Backwards),
                _ => Incidence::after(earlier, &columns, SQUARES),
            };
            for block in 0..own.thinning.blocks {
                let seen = |candidate: Candidate| {
                    let squares = columns[candidate].view.squares().map(|square| own.thinning.of(square));
                    squares.filter(|square| square.0 == block).map(|square| square.1).reduce(|all, bits| all | bits)
                };
                let expected = columns.members().filter_map(|candidate| Some((candidate, seen(candidate)?)));
                let (candidates, bits) = own.of(block);
                assert!(candidates.iter().copied().zip(bits.iter().copied()).eq(expected), "round {round}");
            }
            earlier = Some(own);
        }
    }
}
