//! Follows a conflict back to the planes that prove it, and weighs those in `f64`.

use std::collections::BTreeMap;

use super::limits::{ASIDE, Limits};
use super::rings::{Place, Rings};
use crate::solve::surface::plane::Plane;
use crate::terrain::{Mesh, orient};

/// One limit being narrowed. Steps are ordered as they were taken.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Step {
    pass: usize,
    /// The ring, negated on the way inwards.
    progress: isize,
    place: Place,
    is_aside: bool,
}

/// A limit as it stood in one pass, which also says which kind it is. `None` is before the first.
type Premise = (Place, Option<usize>);

impl Step {
    /// The limits at the other two corners of its triangle.
    fn premises(&self) -> [Premise; 2] {
        let (Place { ring, along, .. }, is_outwards) = (self.place, self.pass % 2 == 1);
        let (from_ring, right, on_left) =
            if is_outwards { (ring - 1, along, along) } else { (ring + 1, along + 1, ring - along) };
        let neighbour = |along| (Place { ring: from_ring, along, ..self.place }, Some(self.pass));
        let sibling = |along| (Place { along, ..self.place }, self.pass.checked_sub(1));
        match (self.is_aside, 2 * on_left > ring) {
            (false, _) => [neighbour(right - 1), neighbour(right)],
            (true, true) => [neighbour(right - 1), sibling(along - 1)],
            (true, false) => [neighbour(right), sibling(along + 1)],
        }
    }
}

pub(super) struct Trace<'a> {
    pub mesh: &'a Mesh,
    pub rings: &'a Rings,
    /// Those of even passes, and of odd ones.
    pub limits: [&'a Limits; 2],
}

impl Trace<'_> {
    /// The planes that closed an interval in a pass, less those with under `least_share` of the weight.
    pub fn proof(&self, place: Place, pass: usize, least_share: f64) -> Vec<(Plane, f64)> {
        let both_ends = [(place, Some(pass)), (place, pass.checked_sub(1))];
        let mut demands: BTreeMap<Step, f64> =
            both_ends.into_iter().filter_map(|end| Some((self.source(end)?, 1.0))).collect();
        let (mut planes, mut total) = (Vec::new(), 0.0);
        while let Some((step, demand)) = demands.pop_last() {
            if demand <= least_share * total {
                continue;
            }
            let premises = step.premises();
            let plane = self.plane([step.place, premises[0].0, premises[1].0]);
            let size = |place| plane.terms().find(|term| term.0 == self.vertex(place)).map_or(0.0, |term| term.1.abs());
            let weight = demand / size(step.place);
            for premise in premises {
                if let Some(source) = self.source(premise) {
                    *demands.entry(source).or_default() += weight * size(premise.0);
                }
            }
            planes.push((plane, weight));
            total += weight;
        }
        if total.is_finite() { Plane::merged(planes) } else { Vec::new() }
    }

    /// `None` if the limit is still the given one.
    fn source(&self, (place, pass): Premise) -> Option<Step> {
        let (kind, latest) = (pass? % 2, pass? / 2);
        let so_far = self.limits[kind].rules[self.rings.slot(place)] & (u32::MAX >> (30 - 2 * latest));
        let shift = so_far.checked_ilog2()? / 2 * 2;
        let progress = if kind == 1 { place.ring as isize } else { -(place.ring as isize) };
        Some(Step { pass: shift as usize + kind, progress, place, is_aside: so_far >> shift & ASIDE != 0 })
    }

    fn vertex(&self, place: Place) -> u32 {
        self.rings.vertex(place) as u32
    }

    /// With its corners in the mesh's order.
    fn plane(&self, places: [Place; 3]) -> Plane {
        let mut corners = places.map(|place| self.vertex(place));
        corners.sort_unstable();
        let [a, b, c] = corners.map(|v| self.mesh.point(v));
        if orient(a, b, c) < 0.0 {
            corners.swap(1, 2);
        }
        Plane::new(self.mesh, corners, 1.0, self.mesh.points[self.rings.site], false)
    }
}
