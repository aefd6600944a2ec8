use super::thinning::Thinning;
use crate::solve::cover::instance::{Candidate, Columns, Demand, Site};
use crate::solve::cover::sets::{Member, Per};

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
        Self { thinning, sites: columns.values.iter().map(|column| column.site).collect(), starts, candidates, bits }
    }

    /// The same as a new one. Where neither is thinned it is made of the `earlier`, whose sites must have kept their views.
    pub fn after(earlier: Option<Self>, columns: &Columns, thinning: Thinning) -> Self {
        let Some(mut own) = earlier.filter(|earlier| earlier.thinning.ratio == 1 && thinning.ratio == 1) else {
            return Self::new(columns, thinning);
        };
        let find = |site| columns.values.binary_search_by_key(site, |column| column.site).ok();
        own.renumber(&own.sites.values.iter().map(|site| find(site).map(Candidate::numbered)).collect());
        let is_new = |&candidate: &Candidate| own.sites.values.binary_search(&columns[candidate].site).is_err();
        let new: Per<Candidate, Candidate> = columns.members().filter(is_new).collect();
        let mut added = Self::new(&new.values.iter().map(|&candidate| columns[candidate]).collect(), thinning);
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
    use crate::solve::cover::instance::Column;
    use crate::solve::cover::sets::SparseSet;

    #[test]
    fn one_made_of_an_earlier_is_the_same_as_a_new_one() {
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
            let side = if random.usize(..8) == 0 { 2 } else { 1 };
            let thinning = || Thinning::new(SQUARES, Some(4), side, &mut fastrand::Rng::with_seed(round));
            let (own, new) = (Incidence::after(earlier, &columns, thinning()), Incidence::new(&columns, thinning()));
            assert!((0..new.thinning.blocks).all(|block| own.of(block) == new.of(block)), "round {round}");
            earlier = Some(own);
        }
    }
}
