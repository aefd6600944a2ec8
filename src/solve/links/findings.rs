//! What is known of one link so far, and the verdict that it comes to.

use serde::{Deserialize, Serialize};

use super::path::Path;
use crate::solve::Scenario;
use crate::solve::viewshed::GRAZE;
use crate::terrain::BURIAL_SLACK;

/// How a link fares. Lengths are in metres.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Link {
    /// Along the ground.
    pub length: f64,
    /// The clearance on the kindest terrain: the least room under the link. It is clear at 0 or more, and otherwise both masts
    /// must rise by as much. `None` if it crosses no ground.
    pub optimistic: Option<f64>,
    /// The same on the intervals' midpoints.
    pub nominal: Option<f64>,
    /// The same on every terrain.
    pub guaranteed: Option<f64>,
    /// 0 blocked, 1 clear on some terrain, 2 on the midpoints, 3 on every terrain. It is never 3 over [unsurveyed](Self::unsurveyed)
    /// ground, and it is `None` where both ends are in one cell.
    pub class: Option<u8>,
    /// How far from the first end the room is least, in the scenario that was asked for.
    pub tightest: Option<f64>,
    /// How much the first mast alone, or the second, must rise to clear it in that scenario. `None` where the other is buried.
    pub rises: [Option<f64>; 2],
    /// How much of it is over voids, or over ground that the obstacles' data do not reach.
    pub unsurveyed: f64,
}

impl Link {
    pub(crate) fn clearances(&self) -> [Option<f64>; 3] {
        [self.optimistic, self.nominal, self.guaranteed]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Tightest {
    pub room: f64,
    pub share: f64,
}

/// The ground at one crossing.
#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub share: f64,
    pub room: f64,
    pub ground: f64,
    pub error: f64,
    /// In the findings' scenario.
    pub obstacle: f64,
}

/// A path's steps may be examined in any number of parts.
pub(crate) struct Findings {
    /// Of the rises and the samples.
    pub scenario: Scenario,
    pub(super) tightest: [Tightest; 3],
    pub(super) rises: [f64; 2],
    /// As a share of the path.
    pub(super) unsurveyed: f64,
    /// One for each equal part of the path that crosses any ground.
    pub samples: Vec<Option<Sample>>,
}

impl Findings {
    /// Before any step is examined.
    pub fn new(path: &Path, scenario: Scenario, samples: usize) -> Self {
        let at_the_ends = |scenario| {
            let [from, to] = Self::burials(path, scenario).map(|room| room.unwrap_or(f64::INFINITY));
            Tightest { room: from.min(to), share: if to < from { 1.0 } else { 0.0 } }
        };
        let rises = match Self::burials(path, scenario) {
            [None, None] => [0.0; 2],
            [Some(room), None] => [-room, f64::INFINITY],
            [None, Some(room)] => [f64::INFINITY, -room],
            [Some(_), Some(_)] => [f64::INFINITY; 2],
        };
        Self {
            scenario,
            tightest: Scenario::ALL.map(at_the_ends),
            rises,
            unsurveyed: 0.0,
            samples: vec![None; samples],
        }
    }

    /// For each end that is under the obstacle on its own cell, its room there.
    pub(super) fn burials(path: &Path, scenario: Scenario) -> [Option<f64>; 2] {
        path.ends.map(|end| Some(end.height - end.burials[scenario.position()]).filter(|&room| room < -BURIAL_SLACK))
    }

    pub fn verdict(&self, path: &Path) -> Link {
        let known = |metres: f64| Some(metres).filter(|metres| metres.is_finite() && path.steps() > 0);
        let grazing = |room: f64| if room.abs() <= GRAZE { 0.0 } else { room };
        let [optimistic, nominal, guaranteed] = self.tightest.map(|tightest| known(grazing(tightest.room)));
        let clear = self.tightest.iter().filter(|tightest| tightest.room >= -GRAZE).count() as u8;
        let own = self.tightest[self.scenario.position()];
        Link {
            length: path.length,
            optimistic,
            nominal,
            guaranteed,
            class: (path.steps() > 0).then_some(if self.unsurveyed > 0.0 { clear.min(2) } else { clear }),
            tightest: known(own.room).map(|_| own.share * path.length),
            rises: self.rises.map(|rise| known(if own.room >= -GRAZE { 0.0 } else { rise })),
            unsurveyed: self.unsurveyed * path.length,
        }
    }
}
