//! A surface prepared for solving: heights near zero, and what all sites share.

use super::plane::Plane;
use super::planes::Planes;
use crate::solve::Scenario;
use crate::terrain::each;
use crate::terrain::{Mesh, Point, Surface, midpoints};

#[derive(Clone)]
pub(super) struct Problem<'a> {
    pub mesh: &'a Mesh,
    /// Subtracted from every height, so that planes lose no digits to the elevation.
    pub datum: f64,
    pub low: Vec<f64>,
    pub mid: Vec<f64>,
    pub high: Vec<f64>,
    /// The width of the widest interval.
    pub widest: f64,
    /// The mean width.
    pub typical_width: f64,
    /// Per triangle, the plane of `mid`: its height at the origin and its two slopes.
    mid_planes: Vec<[f64; 3]>,
}

impl<'a> Problem<'a> {
    pub fn new(surface: &'a Surface) -> Self {
        let mesh = &*surface.mesh;
        let datum = surface.high[mesh.ground[mesh.ground.len() / 2] as usize];
        let shifted = |values: &[f64]| values.iter().map(|z| z - datum).collect::<Vec<_>>();
        let (low, high) = (shifted(&surface.low), shifted(&surface.high));
        let mid = midpoints(&low, &high);
        let widths = || mesh.ground.iter().map(|&v| high[v as usize] - low[v as usize]);
        let widest = widths().fold(0.0, f64::max);
        // Never zero, or rounding alone would count as narrowing an interval.
        let typical_width = (widths().sum::<f64>() / mesh.ground.len() as f64).max(1e-6);
        let mid_planes = (0..mesh.triangles.len()).map(|triangle| plane_of(mesh, triangle, &mid)).collect();
        Self { mesh, datum, mid_planes, low, mid, high, widest, typical_width }
    }

    /// With some vertices held at one height each: so many radii above the middle of its interval.
    pub fn pinned(&self, leans: &[(u32, f64)]) -> Self {
        let mut pinned = self.clone();
        for &(vertex, lean) in leans {
            let v = vertex as usize;
            let z = (self.mid[v] + lean * self.radius(vertex)).clamp(self.low[v], self.high[v]);
            (pinned.low[v], pinned.mid[v], pinned.high[v]) = (z, z, z);
            for triangle in self.mesh.fan(vertex) {
                pinned.mid_planes[triangle as usize] = plane_of(self.mesh, triangle as usize, &pinned.mid);
            }
        }
        pinned
    }

    /// Whether there is only one terrain, so that the scenarios are the same.
    pub fn is_precise(&self) -> bool {
        self.widest == 0.0
    }

    /// Otherwise the highest plane gives the height.
    pub fn needs_a_program(&self, scenario: Scenario) -> bool {
        scenario == Scenario::Optimistic && !self.is_precise()
    }

    /// Half the width of an interval.
    pub fn radius(&self, vertex: u32) -> f64 {
        0.5 * (self.high[vertex as usize] - self.low[vertex as usize])
    }

    /// The height of the ground under a tower in `scenario`, per vertex.
    pub fn bases(&self, scenario: Scenario) -> &[f64] {
        match scenario {
            Scenario::Optimistic => &self.high,
            Scenario::Nominal => &self.mid,
            Scenario::Guaranteed => &self.low,
        }
    }

    /// Each triangle plane's value on the midpoints: the fast way to scan all of them.
    #[inline]
    pub fn mid_values(&self, [x, y]: Point) -> impl Iterator<Item = f64> {
        self.mid_planes.iter().map(move |plane| plane[0] + plane[1] * x + plane[2] * y)
    }

    /// Calls `visit` with each plane whose value on the midpoints is above `top`.
    #[inline]
    pub fn violated_by_midpoints(&self, planes: &Planes, top: f64, mut visit: impl FnMut(u32)) {
        for (index, value) in (0..).zip(self.mid_values(planes.foot.at)) {
            if value > top {
                visit(index);
            }
        }
        let rim = (self.mid_planes.len() as u32..).zip(&planes.rim);
        rim.filter(|(_, plane)| plane.value(&self.mid) > top).for_each(|(index, _)| visit(index));
    }

    /// The nominal height at the site of `planes`, and the plane that forces it.
    pub fn nominal(&self, planes: &Planes) -> (f64, Option<Plane>) {
        let base = planes.foot.interpolate(&self.mid);
        let (mut top, mut highest) = (base, None);
        for (triangle, value) in self.mid_values(planes.foot.at).enumerate() {
            if value > top && !planes.foot.is_in(self.mesh.triangles[triangle]) {
                (top, highest) = (value, Some(triangle as u32));
            }
        }
        let candidates = highest.map(|triangle| planes.get(triangle)).into_iter().chain(planes.rim.iter().copied());
        let heights = candidates.map(|plane| (plane.value(&self.mid) - base, Some(plane)));
        heights.fold((0.0, None), |highest, next| if next.0 > highest.0 { next } else { highest })
    }

    /// The guaranteed height at the site of `planes`, and the plane that forces it.
    pub fn guaranteed(&self, planes: &Planes) -> (f64, Option<Plane>) {
        if self.is_precise() {
            return self.nominal(planes);
        }
        let (foot, base) = (&planes.foot, planes.foot.interpolate(&self.low));
        let (top, plane) = planes.highest(
            base,
            #[inline(always)]
            |plane, top| {
                let term = |i: usize| {
                    let (v, weight) = (plane.corners[i] as usize, plane.weights[i]);
                    let (at_low, at_high) = (weight * self.low[v], weight * self.high[v]);
                    if at_low > at_high { at_low } else { at_high }
                };
                let at_most = term(0) + term(1) + term(2);
                if at_most <= top {
                    return at_most;
                }
                // A corner that is raised to hide something lifts the tower too, if that stands near it.
                let (corners, z) = (plane.corners, plane.worst_heights(Some(foot), &self.low, &self.high));
                let lift = |i: usize| foot.weight_of(corners[i]) * (z[i] - self.low[corners[i] as usize]);
                (0..3).map(|i| plane.weights[i] * z[i] - lift(i)).sum()
            },
        );
        (top - base, plane)
    }
}

#[inline]
fn plane_of(mesh: &Mesh, triangle: usize, z: &[f64]) -> [f64; 3] {
    let (corners, inverse_area) = (mesh.triangles[triangle], mesh.inverse_area[triangle]);
    let [a, b, c] = each(corners, |v| mesh.point(v));
    let [za, zb, zc] = each(corners, |v| z[v as usize]);
    let east = ((zb - za) * (c[1] - a[1]) - (zc - za) * (b[1] - a[1])) * inverse_area;
    let south = ((zc - za) * (b[0] - a[0]) - (zb - za) * (c[0] - a[0])) * inverse_area;
    [za - east * a[0] - south * a[1], east, south]
}
