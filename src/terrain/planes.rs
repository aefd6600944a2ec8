//! The heights that a sweep reads, borrowed from wherever they are kept.

use super::{Heightfield, Middles, Radius};

/// One height for each cell of a grid: the middle of an interval, lifted by so many radii. NaN is a void.
#[derive(Clone, Copy)]
pub(crate) struct HeightPlane<'a> {
    pub middles: &'a Middles,
    pub radius: &'a Radius,
    pub lift: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct HeightPlanes<'a> {
    pub rows: usize,
    pub cols: usize,
    /// What a sight line must clear.
    pub hiding: HeightPlane<'a>,
    /// Where towers and targets stand. It is void wherever `hiding` is, and wherever nothing may stand.
    pub feet: HeightPlane<'a>,
}

impl HeightPlane<'_> {
    /// A cell's middle and its radius.
    pub fn interval(&self, cell: usize) -> [f64; 2] {
        [self.middles.at(cell), self.radius.at(cell)]
    }

    pub fn height(&self, cell: usize) -> f64 {
        self.middles.at(cell) + self.lift * self.radius.at(cell)
    }
}

impl HeightPlanes<'_> {
    /// Whether the two differ only in their lift, so that one reading serves both.
    pub fn share_intervals(&self) -> bool {
        let (hiding, feet) = (self.hiding, self.feet);
        std::ptr::eq(hiding.middles, feet.middles)
            && std::ptr::eq(hiding.radius, feet.radius)
            && hiding.lift == -feet.lift
    }
}

impl Heightfield {
    pub(crate) fn plane(&self, lift: f64) -> HeightPlane<'_> {
        HeightPlane { middles: &self.middles, radius: &self.radius, lift }
    }
}
