//! How many of some cells each candidate sees, kept up to date square by square.

use super::selection::{Incidence, Selection};
use crate::solve::cover::sets::DenseSet;
use crate::solve::cpu::{self, Vectors};

pub(crate) struct Gains {
    /// Per candidate.
    pub counts: Vec<u32>,
    counted: DenseSet,
}

impl Gains {
    pub fn new(selection: &Selection, counted: DenseSet) -> Self {
        Self { counts: selection.views.iter().map(|view| view.count_within(&counted) as u32).collect(), counted }
    }

    /// Makes `cells` those that count in a square, and tells how much work that was.
    pub fn recount(&mut self, index: &Incidence, square: usize, cells: u64) -> u64 {
        let (old, (candidates, bits)) = (std::mem::replace(&mut self.counted.0[square], cells), index.of(square));
        if old == cells {
            return 1;
        }
        cpu::up_to(
            Vectors::Bits256,
            #[inline(always)]
            || {
                for (&candidate, bits) in candidates.iter().zip(bits) {
                    let count = &mut self.counts[candidate as usize];
                    *count = *count + (bits & cells).count_ones() - (bits & old).count_ones();
                }
            },
        );
        candidates.len() as u64
    }
}
