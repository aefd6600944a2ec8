//! The two heights that a sweep reads on each cell, both worked out from what a field holds of it.
//!
//! With ground `z ± e`, an obstacle `c ± k`, and a lift `s` of +1 for the optimistic scenario and −1 for the guaranteed:
//!
//! | plane | height |
//! | --- | --- |
//! | what hides | `z − s·e + c − s·k` |
//! | feet on the ground | `z + s·e`; what is lower than `c − s·k` is buried |
//! | feet on top | `z + s·e + c + s·k` |

use super::obstacles::obstacle_height;
use super::{Heightfield, Standing};

#[derive(Clone, Copy)]
pub(crate) struct HeightPlanes<'a> {
    pub field: &'a Heightfield,
    /// How many errors feet stand above the middle. What hides is as many below.
    pub lift: f64,
}

impl HeightPlanes<'_> {
    /// The ground's middle and its radius.
    pub fn interval(&self, cell: usize) -> [f64; 2] {
        [self.field.middles.at(cell), self.field.radius.at(cell)]
    }

    /// NaN off the ground.
    #[inline(always)]
    pub fn hides(&self, cell: usize) -> f64 {
        let [middle, radius] = self.interval(cell);
        middle - self.lift * radius + self.obstacle(cell, -self.lift)
    }

    #[inline(always)]
    pub fn obstacle(&self, cell: usize, lift: f64) -> f64 {
        let obstacles = self.field.obstacles.as_ref();
        obstacles.map_or(0.0, |obstacles| obstacle_height(obstacles.heights.at(cell), obstacles.error, lift))
    }

    pub fn foot(&self, cell: usize, standing: Standing) -> f64 {
        let [middle, radius] = self.interval(cell);
        match standing {
            Standing::Ground => middle + self.lift * radius,
            Standing::Top => middle + self.lift * radius + self.obstacle(cell, self.lift),
        }
    }

    /// The least height that is not buried there.
    pub fn burial(&self, cell: usize, standing: Standing) -> f64 {
        match standing {
            Standing::Ground => self.obstacle(cell, -self.lift),
            Standing::Top => 0.0,
        }
    }
}
