use std::marker::PhantomData;
use std::ops::Range;

use super::{DenseSet, Member, members_of};

/// A set that holds only its occupied squares, in rising order. What a tower sees is patchy, so most are empty.
#[derive(Clone, PartialEq)]
pub(crate) struct SparseSet<M> {
    squares: Box<[u32]>,
    bits: Box<[u64]>,
    member: PhantomData<M>,
}

impl<M: Member> SparseSet<M> {
    /// From squares in rising order.
    pub fn new(squares: impl IntoIterator<Item = (usize, u64)>) -> Self {
        let occupied = squares.into_iter().filter(|&(_, bits)| bits != 0);
        let (squares, bits): (Vec<u32>, Vec<u64>) = occupied.map(|(square, bits)| (square as u32, bits)).unzip();
        Self { squares: squares.as_slice().into(), bits: bits.as_slice().into(), member: PhantomData }
    }

    /// From members in rising order.
    pub fn of(members: &[M]) -> Self {
        let square = |run: &[M]| (run[0].square().0, run.iter().fold(0, |bits, member| bits | member.square().1));
        Self::new(members.chunk_by(|a, b| a.square().0 == b.square().0).map(square))
    }

    /// The members of so many of the sets, which is 1 or more.
    pub fn in_at_least(count: usize, sets: &[Self]) -> Self {
        let (mut squares, mut levels) = (Vec::from_iter(sets.iter().flat_map(Self::squares)), vec![0; count + 1]);
        squares.sort_by_key(|&(square, _)| square);
        Self::new(squares.chunk_by(|one, other| one.0 == other.0).map(|run| {
            // Level `k` holds the members of at least `k` sets so far.
            levels.fill(0);
            levels[0] = u64::MAX;
            for (_, bits) in run {
                (1..=count).rev().for_each(|level| levels[level] |= levels[level - 1] & bits);
            }
            (run[0].0, levels[count])
        }))
    }

    /// Its members in some squares, numbered from the first of those.
    pub fn cut<Part: Member>(&self, squares: Range<usize>) -> SparseSet<Part> {
        // Most sets lie wholly to one side, which their ends show without a search.
        let position = |edge: usize| match &*self.squares {
            [first, ..] if edge <= *first as usize => 0,
            [.., last] if edge > *last as usize => self.size(),
            all => all.partition_point(|&own| (own as usize) < edge),
        };
        let [start, end] = [squares.start, squares.end].map(position);
        let moved = self.squares[start..end].iter().map(|&square| square - squares.start as u32).collect();
        SparseSet { squares: moved, bits: self.bits[start..end].into(), member: PhantomData }
    }

    /// How many squares it holds. Its memory and the time of any pass over it go by this.
    pub fn size(&self) -> usize {
        self.squares.len()
    }

    pub fn square(&self, position: usize) -> usize {
        self.squares[position] as usize
    }

    #[inline(always)]
    pub fn squares(&self) -> impl Iterator<Item = (usize, u64)> {
        self.squares.iter().zip(&self.bits).map(|(&square, &bits)| (square as usize, bits))
    }

    #[inline(always)]
    pub fn members(&self) -> impl Iterator<Item = M> {
        self.squares().flat_map(members_of)
    }

    /// Its squares, with only the members that are in `other` too.
    #[inline(always)]
    pub fn within(&self, other: &DenseSet<M>) -> impl Iterator<Item = (usize, u64)> {
        self.squares().map(|(square, bits)| (square, bits & other.squares[square]))
    }

    #[inline(always)]
    pub fn members_within(&self, other: &DenseSet<M>) -> impl Iterator<Item = M> {
        self.within(other).flat_map(members_of)
    }

    pub fn count(&self) -> usize {
        self.bits.iter().map(|bits| bits.count_ones() as usize).sum()
    }

    pub fn contains(&self, member: M) -> bool {
        let (square, bit) = member.square();
        self.squares.binary_search(&(square as u32)).is_ok_and(|position| self.bits[position] & bit != 0)
    }
}
