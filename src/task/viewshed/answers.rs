//! What one group of towers makes of each cell of its field. Any thread may add to any cell, in any order.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicU32};

use super::ViewshedMode;
use crate::solve::viewshed::{Sweep, View, Wedge};
use crate::terrain::HeightPlanes;

/// In each, 0 is nothing and more is better.
pub(super) enum Answers {
    /// Or the count of a lone tower, which needs no locked addition.
    Classes(Box<[AtomicU8]>),
    Counts(Box<[AtomicU32]>),
    /// See [`of_height`].
    Heights(Box<[AtomicU32]>),
}

/// The inverted bits of an `f32`, which fall as it rises. The inverse of 0 is NaN.
pub(super) fn of_height(metres: f64) -> u32 {
    !(metres as f32).to_bits()
}

impl Answers {
    pub fn new(cells: usize, mode: ViewshedMode, towers: usize) -> Self {
        // SAFETY: zeros are valid atomics. Made so, the pages that no tower sees are never written.
        unsafe {
            match mode {
                ViewshedMode::Count if towers > 1 => Self::Counts(Box::new_zeroed_slice(cells).assume_init()),
                ViewshedMode::Probability => Self::Counts(Box::new_zeroed_slice(cells).assume_init()),
                ViewshedMode::Class | ViewshedMode::Count => Self::Classes(Box::new_zeroed_slice(cells).assume_init()),
                ViewshedMode::Height => Self::Heights(Box::new_zeroed_slice(cells).assume_init()),
            }
        }
    }

    /// Classes must come in rising order, one `class` at a time.
    pub fn add(&self, sweep: &mut Sweep, planes: HeightPlanes, view: &View, wedge: Wedge, class: u8) {
        match self {
            Self::Classes(cells) => sweep.visit_seen(planes, view, wedge, |cell| cells[cell].store(class, Relaxed)),
            Self::Counts(cells) => sweep.visit_seen(planes, view, wedge, |cell| _ = cells[cell].fetch_add(1, Relaxed)),
            Self::Heights(cells) => sweep.visit_least_heights(planes, view, wedge, |cell, least| {
                if of_height(least) > cells[cell].load(Relaxed) {
                    cells[cell].fetch_max(of_height(least), Relaxed);
                }
            }),
        }
    }

    /// Joins a run of them to those of other groups.
    pub fn join_to(&mut self, run: Range<usize>, others: &mut [u32], join: impl Fn(u32, u32) -> u32) {
        match self {
            Self::Classes(cells) => {
                others
                    .iter_mut()
                    .zip(&mut cells[run])
                    .for_each(|(other, own)| *other = join(*other, (*own.get_mut()).into()));
            }
            Self::Counts(cells) | Self::Heights(cells) => {
                others.iter_mut().zip(&mut cells[run]).for_each(|(other, own)| *other = join(*other, *own.get_mut()));
            }
        }
    }
}
