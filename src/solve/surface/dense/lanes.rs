//! Eight `f32` side by side. The compiler makes vector instructions of each operation, and every CPU rounds them alike.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

pub(super) const LANES: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Lanes(pub [f32; LANES]);

/// Per lane, all bits or none.
#[derive(Clone, Copy)]
pub(super) struct LaneMask(pub [u32; LANES]);

impl Lanes {
    pub const COUNTING: Self = Self([0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);

    #[inline(always)]
    pub fn all(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn load(values: &[f32], at: usize) -> Self {
        Self(values[at..at + LANES].try_into().unwrap())
    }

    #[inline(always)]
    pub fn store(self, values: &mut [f32], at: usize) {
        values[at..at + LANES].copy_from_slice(&self.0);
    }

    /// No NaN is above or below anything.
    #[inline(always)]
    pub fn above(self, other: Self) -> LaneMask {
        LaneMask(from_fn(|i| if self.0[i] > other.0[i] { u32::MAX } else { 0 }))
    }
}

impl LaneMask {
    pub const NONE: Self = Self([0; LANES]);

    #[inline(always)]
    pub fn choose(self, yes: Lanes, no: Lanes) -> Lanes {
        Lanes(from_fn(|i| if self.0[i] != 0 { yes.0[i] } else { no.0[i] }))
    }

    #[inline(always)]
    pub fn or(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i] | other.0[i]))
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        self.0.iter().fold(0, |any, lane| any | lane) != 0
    }
}

macro_rules! lane_by_lane {
    ($($name:ident $method:ident $sign:tt),+) => {$(
        impl $name for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(from_fn(|i| self.0[i] $sign other.0[i]))
            }
        }
    )+};
}
lane_by_lane!(Add add +, Sub sub -, Mul mul *, Div div /);
