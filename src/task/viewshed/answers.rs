//! What one group of towers makes of each cell of its field. Any thread may add to any cell, in any order.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicU32};

use super::ViewshedMode;
use crate::os;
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
        /// # Safety
        /// Zeros must be valid values of `T`.
        unsafe fn zeros<T>(cells: usize) -> Box<[T]> {
            let zeros = Box::new_zeroed_slice(cells);
            os::prefer_huge_pages(&zeros);
            // SAFETY: the caller's.
            unsafe { zeros.assume_init() }
        }
        // SAFETY: zeros are valid atomics. Made so, they take no pass to write.
        unsafe {
            match (mode, towers) {
                (ViewshedMode::Count, 2..) | (ViewshedMode::Probability, _) => Self::Counts(zeros(cells)),
                (ViewshedMode::Class | ViewshedMode::Count, _) => Self::Classes(zeros(cells)),
                (ViewshedMode::Height, _) => Self::Heights(zeros(cells)),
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
    #[inline(always)]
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
