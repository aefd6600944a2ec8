//! Sets of numbered things as bits, in squares of 64. On a grid a square is 8 × 8 cells.

mod dense;
mod lanes;
mod numbering;
mod sparse;

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

pub(crate) use dense::DenseSet;
pub(crate) use numbering::{Numbering, SIDE};
pub(crate) use sparse::SparseSet;

/// A number that counts one kind of thing, and so cannot be taken for another.
pub(crate) trait Member: Copy + Ord {
    fn numbered(number: usize) -> Self;

    fn number(self) -> usize;

    /// The square that it is in, and its bit there.
    #[inline(always)]
    fn square(self) -> (usize, u64) {
        (self.number() / 64, 1 << (self.number() % 64))
    }
}

/// Declares a [`Member`].
macro_rules! member {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) struct $name(u32);

        impl $crate::solve::cover::Member for $name {
            #[inline(always)]
            fn numbered(number: usize) -> Self {
                Self(number as u32)
            }

            #[inline(always)]
            fn number(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use member;

/// Those of one square, in rising order.
#[inline(always)]
pub(crate) fn members_of<M: Member>((square, mut bits): (usize, u64)) -> impl Iterator<Item = M> + Clone {
    std::iter::from_fn(move || {
        let lowest = std::num::NonZero::new(bits)?.trailing_zeros();
        bits &= bits - 1;
        Some(M::numbered(64 * square + lowest as usize))
    })
}

/// A value for each member.
#[derive(Clone)]
pub(crate) struct Per<M, T> {
    pub values: Vec<T>,
    member: PhantomData<M>,
}

impl<M: Member, T> Per<M, T> {
    pub fn filled(count: usize, value: T) -> Self
    where
        T: Clone,
    {
        Self { values: vec![value; count], member: PhantomData }
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn members(&self) -> impl DoubleEndedIterator<Item = M> + use<M, T> {
        (0..self.len()).map(M::numbered)
    }
}

impl<M, T> FromIterator<T> for Per<M, T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self { values: values.into_iter().collect(), member: PhantomData }
    }
}

impl<M: Member, T> Index<M> for Per<M, T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, member: M) -> &T {
        &self.values[member.number()]
    }
}

impl<M: Member, T> IndexMut<M> for Per<M, T> {
    #[inline(always)]
    fn index_mut(&mut self, member: M) -> &mut T {
        &mut self.values[member.number()]
    }
}
