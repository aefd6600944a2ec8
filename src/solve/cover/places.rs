//! Where sites and demands lie. A site is one mast on one cell, and a demand is a cell or a listed target.

use std::sync::Arc;

use super::instance::{Demand, Site};
use super::sets::{Member, Numbering};
use crate::terrain::{Metric, Point};

#[derive(Clone)]
pub(crate) struct Places {
    pub grid: Numbering,
    /// The squares of one place's masts follow each other, so that neighbours are close in the order of sites.
    pub masts: usize,
    /// The column and row of each demand, unless the demands are the cells.
    pub targets: Option<Arc<[[usize; 2]]>>,
    pub metric: Metric,
}

impl Places {
    pub fn site_squares(&self) -> usize {
        self.masts * self.grid.squares()
    }

    pub fn site(&self, place: [usize; 2], mast: usize) -> Site {
        let cell = self.grid.at::<Site>(place).number();
        Site::numbered(64 * (cell / 64 * self.masts + mast) + cell % 64)
    }

    pub fn mast(&self, site: Site) -> usize {
        site.number() / 64 % self.masts
    }

    /// Its column and row.
    pub fn of_site(&self, site: Site) -> [usize; 2] {
        self.grid.place(Site::numbered(64 * (site.number() / 64 / self.masts) + site.number() % 64))
    }

    pub fn of_demand(&self, demand: Demand) -> [usize; 2] {
        self.targets.as_ref().map_or_else(|| self.grid.place(demand), |targets| targets[demand.number()])
    }

    pub fn demand_squares(&self) -> usize {
        self.targets.as_ref().map_or(self.grid.squares(), |targets| targets.len().div_ceil(64))
    }

    #[inline(always)]
    pub fn in_metres(&self, place: [usize; 2]) -> Point {
        self.metric.flattened(place.map(|at| at as f64))
    }
}
