//! Which demands some towers serve.

use crate::solve::cover::{Crossings, Demand, Per, Places, SparseSet};
use crate::solve::viewshed::Viewpoint;

#[derive(Clone)]
pub(super) struct Service<'a> {
    places: &'a Places,
    test: Test<'a>,
}

#[derive(Clone)]
enum Test<'a> {
    /// Per demand, how many towers see it; and how many must.
    Count(Per<Demand, u16>, u16),
    Angle(Crossings<'a>),
}

impl<'a> Service<'a> {
    pub fn new(places: &'a Places, redundancy: usize, min_angle: Option<f64>) -> Self {
        let count = || Test::Count(Per::filled(64 * places.demand_squares(), 0), redundancy as u16);
        Self { places, test: min_angle.map_or_else(count, |degrees| Test::Angle(Crossings::new(places, degrees))) }
    }

    pub fn serves(&self, demand: Demand) -> bool {
        match &self.test {
            Test::Count(counts, need) => counts[demand] >= *need,
            Test::Angle(crossings) => crossings.crossed.contains(demand),
        }
    }

    /// Calls `served` with each demand that it is the last needed for.
    pub fn add(&mut self, tower: &Viewpoint, view: &SparseSet<Demand>, mut served: impl FnMut(Demand)) {
        match &mut self.test {
            Test::Count(counts, need) => view.members().for_each(|demand| {
                counts[demand] = counts[demand].saturating_add(1);
                (counts[demand] == *need).then(|| served(demand));
            }),
            Test::Angle(crossings) => {
                crossings.add(self.places.in_metres(tower.cell.map(|at| at as usize)), view).members().for_each(served)
            }
        }
    }

    /// What would not be served without one of the towers.
    pub fn dependants(&mut self, tower: &Viewpoint, view: &SparseSet<Demand>) -> Vec<Demand> {
        match &mut self.test {
            Test::Count(counts, need) => view.members().filter(|&demand| counts[demand] == *need).collect(),
            Test::Angle(crossings) => {
                let position = self.places.in_metres(tower.cell.map(|at| at as usize));
                crossings.remove(position, view);
                crossings.add(position, view).members().collect()
            }
        }
    }
}
