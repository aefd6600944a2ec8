//! Follows a conflict back to the planes that prove it, and weighs those in `f64`.
//!
//! The passes are undone in reverse. Each limit carries a *demand*, the weight that the proof puts on it. The step that narrowed
//! it turns that into a weight on its plane, and into demands on the plane's other corners.

use std::ops::Range;

use super::bridges::{Bridge, Bridges};
use super::limits::{ASIDE, Limits, Pass};
use super::rings::{Place, Rings};
use crate::solve::surface::plane::Plane;
use crate::terrain::{Mesh, each, orient};

/// Reversed, so that the first demand sets both ends.
const NO_PLACES: Range<usize> = Range { start: usize::MAX, end: 0 };

/// Holds only buffers between proofs.
#[derive(Default)]
pub(super) struct Demands {
    /// Per slot, on its ceiling and on its floor. All are zero between proofs.
    amounts: Vec<[f64; 2]>,
    /// Per ring, a span of places outside which there is no demand.
    spans: Vec<Range<usize>>,
}

pub(super) struct Trace<'a> {
    pub mesh: &'a Mesh,
    pub rings: &'a Rings,
    /// Those of even passes, and of odd ones.
    pub limits: [&'a Limits; 2],
    pub bridges: &'a Bridges,
    pub rim: &'a [Plane],
    pub demands: &'a mut Demands,
    /// A plane with less of the weight is left out.
    pub least_share: f64,
    pub planes: Vec<(Plane, f64)>,
    pub total: f64,
}

impl Trace<'_> {
    /// The planes that closed the interval at `closed` in the pass `last`.
    pub fn proof(mut self, closed: Place, last: usize) -> Vec<(Plane, f64)> {
        let count = self.rings.count();
        self.demands.amounts.resize(self.rings.slots.max(self.demands.amounts.len()), [0.0; 2]);
        self.demands.spans.resize(count + 1, NO_PLACES);
        (0..2).for_each(|kind| self.demand(closed, kind, 1.0));
        for pass in (0..=last).rev() {
            for step in 0..count {
                let ring = if pass % 2 == 1 { count - step } else { step + 1 };
                if self.demands.spans[ring].is_empty() {
                    continue;
                }
                for along in self.demands.spans[ring].clone() {
                    self.undo(Place { ring, along, ..closed }, pass);
                }
                for bridge in self.bridges.used(Place { ring, ..closed }, pass) {
                    self.undo_bridge(bridge, closed.sector, pass);
                }
            }
        }
        for (ring, span) in self.demands.spans.drain(..).enumerate() {
            span.for_each(|along| self.demands.amounts[self.rings.slot(Place { ring, along, ..closed })] = [0.0; 2]);
        }
        if self.total.is_finite() { Plane::merged(self.planes) } else { Vec::new() }
    }

    #[inline(always)]
    fn demand(&mut self, place: Place, kind: usize, amount: f64) {
        self.demands.amounts[self.rings.slot(place)][kind] += amount;
        let span = &mut self.demands.spans[place.ring];
        *span = span.start.min(place.along)..span.end.max(place.along + 1);
    }

    /// Clears the demand on the limit that a pass narrowed, unless it is too small to follow.
    #[inline(always)]
    fn take_demand(&mut self, slot: usize, pass: usize) -> Option<f64> {
        let demand = &mut self.demands.amounts[slot][pass % 2];
        (*demand > self.least_share * self.total).then(|| std::mem::take(demand))
    }

    #[inline(always)]
    fn add(&mut self, plane: Plane, weight: f64) {
        self.planes.push((plane, weight));
        self.total += weight;
    }

    #[inline(always)]
    fn undo(&mut self, place: Place, pass: usize) {
        let (slot, kind) = (self.rings.slot(place), pass % 2);
        let rules = self.limits[kind].rules[slot] >> Pass::shift(pass) & 3;
        if rules == 0 {
            return;
        }
        let Some(demand) = self.take_demand(slot, pass) else { return };
        let is_aside = rules & ASIDE != 0;
        let [one, other] = premises(place, kind == 1, is_aside);
        let weight = demand / one.area_with(other);
        self.demand(one, kind, weight * place.area_with(other));
        self.demand(other, kind ^ usize::from(is_aside), weight * place.area_with(one));
        self.add(self.plane([place, one, other]), weight);
    }

    fn undo_bridge(&mut self, bridge: &Bridge, sector: usize, pass: usize) {
        let Some(demand) = self.take_demand(bridge.slot as usize, pass) else { return };
        let (plane, corner) = (self.rim[bridge.plane as usize], usize::from(bridge.corner));
        let weight = demand / plane.weights[corner].abs();
        for (vertex, on_vertex) in plane.terms().filter(|&(vertex, _)| vertex != plane.corners[corner]) {
            let place = self.rings.place(self.rings.offset(self.mesh, vertex), sector);
            self.demand(place, usize::from(on_vertex > 0.0), weight * on_vertex.abs());
        }
        self.add(plane, weight);
    }

    /// With its corners in the mesh's order.
    fn plane(&self, places: [Place; 3]) -> Plane {
        let [a, b, c] = each(places, |place| self.rings.vertex(place) as u32);
        let (first, last) = (a.min(b).min(c), a.max(b).max(c));
        let mut corners = [first, a ^ b ^ c ^ first ^ last, last];
        let [a, b, c] = each(corners, |v| self.mesh.point(v));
        if orient(a, b, c) < 0.0 {
            corners.swap(1, 2);
        }
        Plane::new(self.mesh, corners, 1.0, self.mesh.points[self.rings.site], false)
    }
}

/// The other two corners of the triangle that narrowed a place: a neighbour, and then a neighbour or a sibling.
#[inline(always)]
fn premises(place: Place, is_outwards: bool, is_aside: bool) -> [Place; 2] {
    let Place { ring, along, .. } = place;
    let (from_ring, right, on_left) =
        if is_outwards { (ring - 1, along, along) } else { (ring + 1, along + 1, ring - along) };
    let neighbour = |along| Place { ring: from_ring, along, ..place };
    match (is_aside, 2 * on_left > ring) {
        (false, _) => [neighbour(right - 1), neighbour(right)],
        (true, true) => [neighbour(right - 1), Place { along: along - 1, ..place }],
        (true, false) => [neighbour(right), Place { along: along + 1, ..place }],
    }
}
