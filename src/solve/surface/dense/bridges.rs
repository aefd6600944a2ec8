//! Carries limits across voids, by the [rim planes](crate::solve::surface::rim). Those follow no pattern, so they go one by one.
//!
//! A rim plane joins a vertex to an edge on its ray. One pass narrows the vertex from the edge, like
//! [`STRAIGHT`](super::limits::STRAIGHT). The opposite pass narrows the end of the edge that is nearer to the ray, like
//! [`ASIDE`](super::limits::ASIDE).

use super::limits::{Limits, Pass};
use super::rings::{Place, Rings};
use crate::solve::surface::plane::Plane;
use crate::terrain::{Mesh, each, sector_of};

/// A rim plane, solved for the limit of one corner.
pub(super) struct Bridge {
    pub plane: u32,
    /// Zero for the plane's vertex.
    pub corner: u8,
    /// A bit for each pass in which it narrowed that limit.
    passes: u8,
    pub slot: u32,
    /// The slots of the other two corners, each with its factor. The first is across the void.
    premises: [(u32, f32); 2],
}

/// For the inward passes and for the outward ones, by the number of the arc that they narrow.
#[derive(Default)]
pub(super) struct Bridges([Vec<Vec<Bridge>>; 2]);

impl Bridges {
    pub fn build(&mut self, mesh: &Mesh, rings: &Rings, rim: &[Plane]) {
        for by_arc in &mut self.0 {
            by_arc.iter_mut().for_each(Vec::clear);
            if !rim.is_empty() {
                by_arc.resize_with(rings.arcs.len(), Vec::new);
            }
        }
        for (index, plane) in (0..).zip(rim) {
            let [near, far] = if plane.weights[1].abs() < plane.weights[2].abs() { [2, 1] } else { [1, 2] };
            // An end of no weight may lie in another sector, so the other end lends it a place.
            let placed = [0, near, if plane.weights[far] == 0.0 { near } else { far }];
            let sector = sector_of(rings.offset(mesh, plane.corners[0]));
            let places = each(placed, |corner| rings.place(rings.offset(mesh, plane.corners[corner]), sector));
            let [vertex, near_end, far_end] = each([(0, 0), (1, near), (2, far)], |(i, corner)| {
                (rings.slot(places[i]) as u32, plane.weights[corner].abs() as f32 * places[i].ring as f32)
            });
            let bridge = |corner: usize, (slot, size): (u32, f32), across: (u32, f32)| {
                let premises = [across, far_end].map(|(slot, other_size)| (slot, other_size / size));
                Bridge { plane: index, corner: corner as u8, passes: 0, slot, premises }
            };
            let is_vertex_behind = plane.weights[0] < 0.0;
            self.0[usize::from(is_vertex_behind)][places[0].arc()].push(bridge(0, vertex, near_end));
            self.0[usize::from(!is_vertex_behind)][places[1].arc()].push(bridge(near, near_end, vertex));
        }
    }

    /// Narrows the arc of `place`, and tells whether that changed anything.
    #[inline(always)]
    pub fn narrow(&mut self, limits: &mut Limits, opposite: &Limits, place: Place, pass: Pass) -> bool {
        let Some(bridges) = self.0[pass.number % 2].get_mut(place.arc()) else { return false };
        let mut has_narrowed = false;
        for bridge in bridges {
            let [(first, first_factor), (second, second_factor)] = bridge.premises.map(|(at, by)| (at as usize, by));
            let (slot, of_second) = (bridge.slot as usize, if bridge.corner == 0 { &*limits } else { opposite });
            let value = first_factor * limits.values[first] + second_factor * of_second.values[second];
            let rate = first_factor * limits.rates[first] + second_factor * of_second.rates[second];
            let gain = value - limits.values[slot] + (rate - limits.rates[slot]) * pass.rise;
            if gain * place.ring as f32 > pass.worthwhile {
                (limits.values[slot], limits.rates[slot]) = (value, rate);
                bridge.passes |= 1 << pass.number;
                has_narrowed = true;
            }
        }
        has_narrowed
    }

    /// Those that narrowed the arc of `place` in a pass, the last first.
    pub fn used(&self, place: Place, pass: usize) -> impl Iterator<Item = &Bridge> {
        let bridges = self.0[pass % 2].get(place.arc()).into_iter().flatten();
        bridges.rev().filter(move |bridge| bridge.passes >> pass & 1 == 1)
    }
}
