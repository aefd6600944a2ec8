//! What must be seen: by how many towers, and what each is worth.

use std::sync::Arc;

use super::instance::Demand;
use super::sets::{DenseSet, Member, SparseSet, members_of};
use crate::solve::cpu::{self, Vectors};

/// In whole units, so that sums are exact.
pub(crate) type Weight = u64;

/// A demand weighs the least of its square, plus a remainder that is held as bit planes. Weights that change slowly across a
/// grid need few planes, and weights of 1 need nothing.
#[derive(Default)]
pub(crate) struct Weights {
    floors: Vec<u32>,
    /// Plane `k` holds the demands whose remainder has the bit `k`.
    planes: Vec<DenseSet<Demand>>,
}

impl Weights {
    /// Each is at least 1.
    pub fn new(demands: &DenseSet<Demand>, weight: impl Fn(Demand) -> u32) -> Self {
        let mut weights = Self::default();
        if demands.members().all(|demand| weight(demand) == 1) {
            return weights;
        }
        for square in demands.squares.iter().copied().enumerate() {
            let own = Vec::from_iter(members_of(square).map(|demand| (demand, weight(demand))));
            let floor = own.iter().map(|&(_, weight)| weight).min().unwrap_or(1);
            weights.floors.push(floor);
            for (demand, remainder) in own.into_iter().map(|(demand, weight)| (demand, weight - floor)) {
                let digits = weights.planes.len().max((u32::BITS - remainder.leading_zeros()) as usize);
                weights.planes.resize_with(digits, || DenseSet::empty(demands.squares.len()));
                let planes = weights.planes.iter_mut().enumerate();
                planes.filter(|(digit, _)| remainder >> digit & 1 == 1).for_each(|(_, plane)| plane.insert(demand));
            }
        }
        weights
    }

    pub fn are_all_one(&self) -> bool {
        self.floors.is_empty()
    }

    #[inline(always)]
    pub fn of_square(&self, (square, bits): (usize, u64)) -> Weight {
        let count = |bits: u64| Weight::from(bits.count_ones());
        let Some(&floor) = self.floors.get(square) else { return count(bits) };
        let remainders = self.planes.iter().zip(0..).map(|(plane, digit)| count(bits & plane.squares[square]) << digit);
        Weight::from(floor) * count(bits) + remainders.sum::<Weight>()
    }

    #[inline(always)]
    pub fn of(&self, demand: Demand) -> Weight {
        if self.are_all_one() { 1 } else { self.of_square(demand.square()) }
    }

    pub fn of_set(&self, set: &DenseSet<Demand>) -> Weight {
        set.squares.iter().copied().enumerate().map(|square| self.of_square(square)).sum()
    }

    /// Of the demands that are in both.
    pub fn within(&self, view: &SparseSet<Demand>, set: &DenseSet<Demand>) -> Weight {
        cpu::up_to(
            Vectors::Bits256,
            #[inline(always)]
            || {
                let mut total = 0;
                match self.are_all_one() {
                    true => view.within(set).for_each(|(_, bits)| total += Weight::from(bits.count_ones())),
                    false => view.within(set).for_each(|square| total += self.of_square(square)),
                }
                total
            },
        )
    }
}

#[derive(Clone)]
pub(crate) struct Demands {
    /// Level `k`, from 0, holds those that need more than `k` towers. There is at least one level.
    levels: Vec<DenseSet<Demand>>,
    pub weights: Arc<Weights>,
}

impl Demands {
    pub fn new(demands: DenseSet<Demand>, towers_each: usize, weights: Weights) -> Self {
        Self { levels: vec![demands; towers_each], weights: Arc::new(weights) }
    }

    /// Those that need any tower.
    pub fn open(&self) -> &DenseSet<Demand> {
        &self.levels[0]
    }

    pub fn open_weight(&self) -> Weight {
        self.weights.of_set(self.open())
    }

    pub fn squares(&self) -> usize {
        self.open().squares.len()
    }

    pub(super) fn levels(&self) -> &[DenseSet<Demand>] {
        &self.levels
    }

    /// How many towers it needs.
    pub fn need(&self, demand: Demand) -> usize {
        self.levels.iter().take_while(|level| level.contains(demand)).count()
    }

    /// Counts a tower that stands for good.
    pub fn lessen(&mut self, view: &SparseSet<Demand>) {
        for (square, bits) in view.squares() {
            for level in 0..self.levels.len() {
                let above = self.levels.get(level + 1).map_or(0, |above| above.squares[square]);
                self.levels[level].squares[square] &= above | !bits;
            }
        }
    }

    pub fn without(&self, demands: &DenseSet<Demand>) -> Self {
        Self { levels: self.levels.iter().map(|level| level.without(demands)).collect(), weights: self.weights.clone() }
    }

    /// Those that all of these towers together leave short.
    pub fn beyond<'a>(&self, views: impl IntoIterator<Item = &'a SparseSet<Demand>>) -> DenseSet<Demand> {
        let mut rest = self.clone();
        views.into_iter().for_each(|view| rest.lessen(view));
        rest.levels.swap_remove(0)
    }

    /// What those weigh.
    pub fn missed_by<'a>(&self, views: impl IntoIterator<Item = &'a SparseSet<Demand>>) -> Weight {
        self.weights.of_set(&self.beyond(views))
    }
}
