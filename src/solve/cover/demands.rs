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
    /// Square by square. Its plane `k` holds the demands whose remainder has the bit `k`.
    planes: Vec<u64>,
    /// Per square, its first plane; and then how many there are.
    starts: Vec<usize>,
    /// The sums of the weights, and of their squares.
    moments: [f64; 2],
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
            for &(_, weight) in &own {
                weights.moments[0] += f64::from(weight);
                weights.moments[1] += f64::from(weight) * f64::from(weight);
            }
            weights.floors.push(floor);
            weights.starts.push(weights.planes.len());
            let spread = own.iter().map(|&(_, weight)| weight - floor).max().unwrap_or(0);
            weights.planes.extend((0..u32::BITS - spread.leading_zeros()).map(|digit| {
                let with_digit = own.iter().filter(|&&(_, weight)| (weight - floor) >> digit & 1 == 1);
                with_digit.fold(0, |bits, (demand, _)| bits | demand.square().1)
            }));
        }
        weights.starts.push(weights.planes.len());
        weights
    }

    /// That of the demand which a random unit of all the weight belongs to, on average.
    pub fn typical(&self) -> Weight {
        if self.are_all_one() { 1 } else { (self.moments[1] / self.moments[0]) as Weight }
    }

    /// How many times as long as a plain count it takes to weigh a usual square.
    pub fn slowness(&self) -> f64 {
        /// So many planes take as long as all else in a visit to a square.
        const PLANES_PER_VISIT: f64 = 3.0;
        1.0 + self.planes.len() as f64 / self.floors.len().max(1) as f64 / PLANES_PER_VISIT
    }

    /// Weighs the demands of one square.
    #[inline(always)]
    pub fn scale(&self, square: usize) -> impl Fn(u64) -> Weight {
        let (floor, planes) = match self.floors.get(square) {
            Some(&floor) => (floor, &self.planes[self.starts[square]..self.starts[square + 1]]),
            None => (1, &[][..]),
        };
        #[inline(always)]
        move |bits: u64| {
            let count = |bits: u64| Weight::from(bits.count_ones());
            Weight::from(floor) * count(bits) + planes.iter().rev().fold(0, |sum, plane| 2 * sum + count(bits & plane))
        }
    }

    pub fn are_all_one(&self) -> bool {
        self.floors.is_empty()
    }

    #[inline(always)]
    pub fn of_square(&self, (square, bits): (usize, u64)) -> Weight {
        if bits == 0 { 0 } else { self.scale(square)(bits) }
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

    /// Of those that need any tower, of which there must be one.
    pub fn mean_weight(&self) -> Weight {
        self.open_weight() / self.open().count() as Weight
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
        let mut levels = &mut self.levels[..];
        while let [level, higher @ ..] = levels {
            let (own, above) = (&mut level.squares[..], higher.first());
            view.squares()
                .for_each(|(square, bits)| own[square] &= above.map_or(0, |above| above.squares[square]) | !bits);
            levels = higher;
        }
    }

    pub fn without(&self, demands: &DenseSet<Demand>) -> Self {
        Self { levels: self.levels.iter().map(|level| level.without(demands)).collect(), weights: self.weights.clone() }
    }

    /// With all of these towers standing for good.
    pub fn left_by<'a>(&self, views: impl IntoIterator<Item = &'a SparseSet<Demand>>) -> Self {
        let mut rest = self.clone();
        views.into_iter().for_each(|view| rest.lessen(view));
        rest
    }

    /// Those that all of these towers together leave short.
    pub fn beyond<'a>(&self, views: impl IntoIterator<Item = &'a SparseSet<Demand>>) -> DenseSet<Demand> {
        self.left_by(views).levels.swap_remove(0)
    }

    /// What those weigh.
    pub fn missed_by<'a>(&self, views: impl IntoIterator<Item = &'a SparseSet<Demand>>) -> Weight {
        self.weights.of_set(&self.beyond(views))
    }
}
