//! Sums over the members of a set, sixteen at a time. The lanes are as many on any CPU, so every sum is the same.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x16, mask32x16, u32x16};

use super::{DenseSet, Member, Per, SparseSet, members_of};
use crate::solve::cpu;

const LANES: usize = 16;

/// A square's values, in four parts.
#[inline(always)]
fn quarters<T>(values: &[T], square: usize) -> &[[T; LANES]] {
    values[64 * square..][..64].as_chunks().0
}

#[inline(always)]
fn quarters_mut<T>(values: &mut [T], square: usize) -> &mut [[T; LANES]] {
    values[64 * square..][..64].as_chunks_mut().0
}

/// The members of one part.
#[inline(always)]
fn mask<S: Simd>(simd: S, bits: u64, quarter: usize) -> mask32x16<S> {
    mask32x16::from_bitmask(simd, bits >> (LANES * quarter))
}

impl<M: Member> SparseSet<M> {
    /// Adds `amount` to the value of each member.
    pub fn add_to(&self, values: &mut Per<M, f32>, amount: f32) {
        let values = &mut values.values[..];
        dispatch!(cpu::level(), simd => for (square, bits) in self.squares() {
            for (quarter, own) in quarters_mut(values, square).iter_mut().enumerate() {
                // A choice between the sum and the old value would compile to a masked store, which some CPUs are slow at.
                let added = mask(simd, bits, quarter).select(f32x16::splat(simd, amount), f32x16::splat(simd, 0.0));
                (f32x16::load_array_ref(simd, own) + added).store_array(own);
            }
        });
    }

    /// The same for whole numbers, which wrap.
    pub fn add_whole_to(&self, values: &mut Per<M, u32>, amount: u32) {
        let values = &mut values.values[..];
        dispatch!(cpu::level(), simd => for (square, bits) in self.squares() {
            for (quarter, own) in quarters_mut(values, square).iter_mut().enumerate() {
                let added = mask(simd, bits, quarter).select(u32x16::splat(simd, amount), u32x16::splat(simd, 0));
                (u32x16::load_array_ref(simd, own) + added).store_array(own);
            }
        });
    }

    /// Of its members' values.
    pub fn sum(&self, values: &Per<M, f32>) -> f32 {
        let values = &values.values[..];
        dispatch!(cpu::level(), simd => {
            let mut sums = [f32x16::splat(simd, 0.0); 4];
            for (square, bits) in self.squares() {
                for (quarter, (sum, own)) in sums.iter_mut().zip(quarters(values, square)).enumerate() {
                    *sum = mask(simd, bits, quarter).select(*sum + f32x16::load_array_ref(simd, own), *sum);
                }
            }
            ((sums[0] + sums[1]) + (sums[2] + sums[3])).to_array().iter().sum()
        })
    }

    /// Of the values of its members that are `among` some others, exactly.
    pub fn whole_sum(&self, values: &Per<M, u32>, among: &DenseSet<M>) -> u64 {
        /// So many squares' half words fit a word.
        const MOST_SQUARES: usize = 1 << 14;
        let (values, mut squares, mut total) = (&values.values[..], self.within(among), 0);
        dispatch!(cpu::level(), simd => for _ in 0..self.size().div_ceil(MOST_SQUARES) {
            let zero = u32x16::splat(simd, 0);
            let (mut low, mut high) = (zero, zero);
            for (square, bits) in squares.by_ref().take(MOST_SQUARES) {
                for (quarter, own) in quarters(values, square).iter().enumerate().take(if bits == 0 { 0 } else { 4 }) {
                    let own = mask(simd, bits, quarter).select(u32x16::load_array_ref(simd, own), zero);
                    (low, high) = (low + (own & 0xffff), high + (own >> 16));
                }
            }
            for (low, high) in low.to_array().into_iter().zip(high.to_array()) {
                total += u64::from(low) + (u64::from(high) << 16);
            }
        });
        total
    }

    /// The member with the greatest `score`, and of those the first. A score is never more than the member's value, so most
    /// are ruled out without one.
    pub fn best_by(&self, values: &Per<M, f32>, score: &dyn Fn(M) -> Option<f32>) -> Option<M> {
        let (values, mut best) = (&values.values[..], (f32::NEG_INFINITY, None));
        dispatch!(cpu::level(), simd => for (square, bits) in self.squares() {
            let mut hopeful = 0;
            for (quarter, own) in quarters(values, square).iter().enumerate() {
                hopeful |= f32x16::load_array_ref(simd, own).simd_gt(best.0).to_bitmask() << (LANES * quarter);
            }
            for member in members_of::<M>((square, bits & hopeful)) {
                if values[member.number()] > best.0 && let Some(own) = score(member).filter(|&own| own > best.0) {
                    best = (own, Some(member));
                }
            }
        });
        best.1
    }
}

impl<M: Member, T: Copy> Per<M, T> {
    /// The members whose value `holds`. There is a whole number of squares.
    pub fn such_that(&self, holds: impl Fn(T) -> bool) -> DenseSet<M> {
        let mut squares = Vec::with_capacity(self.len() / 64);
        cpu::up_to(
            cpu::Vectors::Bits512,
            #[inline(always)]
            || {
                for square in self.values.as_chunks::<64>().0 {
                    squares.push((0..64).fold(0, |bits, lane| bits | u64::from(holds(square[lane])) << lane));
                }
            },
        );
        DenseSet::from_squares(squares)
    }
}
