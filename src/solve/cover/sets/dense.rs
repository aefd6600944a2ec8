use std::marker::PhantomData;

use super::{Member, members_of};

/// A set that holds every square, for random access.
#[derive(Clone, PartialEq)]
pub(crate) struct DenseSet<M> {
    pub squares: Vec<u64>,
    member: PhantomData<M>,
}

impl<M: Member> DenseSet<M> {
    pub fn from_squares(squares: Vec<u64>) -> Self {
        Self { squares, member: PhantomData }
    }

    pub fn empty(squares: usize) -> Self {
        Self::from_squares(vec![0; squares])
    }

    pub fn of(squares: usize, members: impl IntoIterator<Item = M>) -> Self {
        let mut set = Self::empty(squares);
        members.into_iter().for_each(|member| set.insert(member));
        set
    }

    /// The same numbers, as those of another kind.
    pub fn cast<Other: Member>(self) -> DenseSet<Other> {
        DenseSet::from_squares(self.squares)
    }

    pub fn insert(&mut self, member: M) {
        let (square, bit) = member.square();
        self.squares[square] |= bit;
    }

    pub fn remove(&mut self, member: M) {
        let (square, bit) = member.square();
        self.squares[square] &= !bit;
    }

    pub fn contains(&self, member: M) -> bool {
        let (square, bit) = member.square();
        self.squares[square] & bit != 0
    }

    pub fn count(&self) -> usize {
        self.squares.iter().map(|bits| bits.count_ones() as usize).sum()
    }

    pub fn members(&self) -> impl Iterator<Item = M> + Clone {
        self.squares.iter().copied().enumerate().flat_map(members_of)
    }

    pub fn and(&self, other: &Self) -> Self {
        Self::from_squares(self.squares.iter().zip(&other.squares).map(|(own, other)| own & other).collect())
    }

    pub fn or(&self, other: &Self) -> Self {
        Self::from_squares(self.squares.iter().zip(&other.squares).map(|(own, other)| own | other).collect())
    }

    pub fn without(&self, other: &Self) -> Self {
        Self::from_squares(self.squares.iter().zip(&other.squares).map(|(own, other)| own & !other).collect())
    }
}
