//! The straight line between two antennas, and the ground edges that it crosses.

use std::ops::Range;

use crate::solve::Scenario;
use crate::solve::viewshed::Viewpoint;
use crate::terrain::{Heightfield, Metric, Point, Standing, Window, squared_range};

/// In metres a nanosecond, so that dividing by gigahertz gives a wavelength in metres.
const SPEED_OF_LIGHT: f64 = 0.299_792_458;

/// What a link must clear beside the ground.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Radio {
    pub curvature: f64,
    /// In gigahertz. `None` is a plain line of sight.
    pub frequency: Option<f64>,
    /// The share of the first Fresnel zone's radius.
    pub clearance: f64,
}

/// One end of a link. Its arrays go by scenario.
#[derive(Clone, Copy)]
pub(crate) struct Antenna {
    pub cell: [i64; 2],
    pub metric: Metric,
    /// Above its foot.
    pub height: f64,
    pub feet: [f64; 3],
    /// The least height that is not buried there.
    pub burials: [f64; 3],
}

impl Antenna {
    /// `index` is the tower's cell in `field`.
    pub fn new(tower: Viewpoint, standing: Standing, field: &Heightfield, index: usize) -> Self {
        let feet = Scenario::ALL.map(|scenario| scenario.planes(field).foot(index, standing));
        let burials = Scenario::ALL.map(|scenario| scenario.planes(field).burial(index, standing));
        Self { cell: tower.cell, metric: tower.metric, height: tower.height, feet, burials }
    }

    /// Along the ground, by the scale at both ends.
    pub fn distance(&self, other: &Self) -> f64 {
        let offset = [0, 1].map(|axis| (other.cell[axis] - self.cell[axis]) as f64);
        self.metric.metres(offset).midpoint(other.metric.metres(offset))
    }

    pub fn is_within(&self, range: f64, other: &Self) -> bool {
        self.distance(other).powi(2) <= squared_range(range)
    }
}

/// A position along it is a *share* of the way, from 0 to 1. It is cut into *steps* of one cell along its longer axis.
pub(crate) struct Path<'a> {
    pub ends: [&'a Antenna; 2],
    /// In metres.
    pub length: f64,
    offset: [i64; 2],
    /// The longer one.
    pub(super) axis: usize,
    /// The Earth's bulge and the zone's radius, over `s (1 - s)` and its root at the share `s`.
    sag: f64,
    zone: f64,
}

/// Where a path meets an edge of the grid, or passes through a vertex.
pub(super) struct Crossing {
    pub share: f64,
    /// The edge's ends, and how far it is from the first to the second: 0 at a vertex.
    pub edge: [[i64; 2]; 2],
    pub along: f64,
    /// The third corners of the triangles on both sides.
    pub sides: [[i64; 2]; 2],
}

impl<'a> Path<'a> {
    pub fn new(ends @ [from, to]: [&'a Antenna; 2], Radio { curvature, frequency, clearance }: Radio) -> Self {
        let (offset, length) = ([0, 1].map(|axis| to.cell[axis] - from.cell[axis]), from.distance(to));
        Self {
            ends,
            length,
            offset,
            axis: usize::from(offset[1].abs() > offset[0].abs()),
            sag: from.metric.drop_per_area(curvature) * length * length,
            zone: frequency.map_or(0.0, |gigahertz| clearance * (SPEED_OF_LIGHT / gigahertz * length).sqrt()),
        }
    }

    pub fn steps(&self) -> i64 {
        self.offset[self.axis].abs()
    }

    /// +1 or -1.
    pub(super) fn direction(&self) -> i64 {
        self.offset[self.axis].signum()
    }

    pub(super) fn share(&self, step: i64) -> f64 {
        step as f64 / self.steps() as f64
    }

    pub fn position(&self, share: f64) -> Point {
        [0, 1].map(|axis| self.ends[0].cell[axis] as f64 + share * self.offset[axis] as f64)
    }

    /// The cell at the start of a step, or else the one just west or north of that.
    pub fn cell(&self, step: i64) -> [i64; 2] {
        [0, 1].map(|axis| self.ends[0].cell[axis] + (step * self.offset[axis]).div_euclid(self.steps().max(1)))
    }

    /// Holds every cell that some steps need: the corners of the triangles that they touch, and those cells' neighbours.
    pub fn surroundings(&self, steps: Range<i64>) -> Window {
        let [first, last] = [steps.start, steps.end].map(|step| Window::between(self.cell(step), self.cell(step)));
        first.joined(last).grown([2, 2])
    }

    /// Of the straight line between the antennas.
    pub(super) fn height(&self, scenario: Scenario, share: f64) -> f64 {
        let [from, to] = self.ends.map(|end| end.feet[scenario.position()] + end.height);
        from + share * (to - from)
    }

    /// At each end, in degrees above the horizontal, on the nominal ground.
    pub fn tilts(&self) -> [f64; 2] {
        let rise = self.height(Scenario::Nominal, 1.0) - self.height(Scenario::Nominal, 0.0);
        [rise, -rise].map(|rise| (rise - self.sag).atan2(self.length).to_degrees())
    }

    /// By how much the Earth's curve lifts the ground there.
    pub fn bulge(&self, share: f64) -> f64 {
        self.sag * share * (1.0 - share)
    }

    /// The radius that must be kept clear there.
    pub fn zone(&self, share: f64) -> f64 {
        self.zone * (share * (1.0 - share)).sqrt()
    }

    /// The highest that anything may stand there.
    pub(super) fn ceiling(&self, scenario: Scenario, share: f64) -> f64 {
        self.height(scenario, share) - self.bulge(share) - self.zone(share)
    }

    /// No more than [`Self::ceiling`] anywhere between two shares.
    pub(super) fn least_ceiling(&self, scenario: Scenario, [first, last]: [f64; 2]) -> f64 {
        let widest = 0.5f64.clamp(first, last);
        // A negative curvature sinks the ground, and least at one of the ends.
        let bulge = self.bulge(widest).max(self.bulge(first)).max(self.bulge(last));
        self.height(scenario, first).min(self.height(scenario, last)) - bulge - self.zone(widest)
    }

    /// Those of some steps, in no order. A vertex may come more than once.
    #[inline(always)]
    pub(super) fn visit_crossings(&self, steps: Range<i64>, mut visit: impl FnMut(Crossing)) {
        let [east, south] = self.offset;
        // Each family of parallel edges: their direction, a step across them, and how many of each the path takes.
        let families =
            [([0, 1], [1, 0], south, east), ([1, 0], [0, 1], east, south), ([1, 1], [1, 0], south, east - south)];
        for (edge, across, edges, lines) in families {
            let count = lines.abs();
            let [first, end] = [steps.start, steps.end].map(|step| (step * count + self.steps() - 1) / self.steps());
            let behind = if edge == [1, 1] { [[1, 0], [0, 1]] } else { [[1, 1], across.map(|cells: i64| -cells)] };
            for line in first.max(1)..end {
                let (whole, rest) = ((line * edges).div_euclid(count), (line * edges).rem_euclid(count));
                let start = [0, 1]
                    .map(|axis| self.ends[0].cell[axis] + line * lines.signum() * across[axis] + whole * edge[axis]);
                let beyond = |step: [i64; 2]| [start[0] + step[0], start[1] + step[1]];
                let [share, along] = [line, rest].map(|part| part as f64 / count as f64);
                visit(Crossing { share, edge: [start, beyond(edge)], along, sides: behind.map(beyond) });
            }
        }
    }
}
