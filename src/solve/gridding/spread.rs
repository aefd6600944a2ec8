//! Two measures of how far points lie from the ground, of which neither counts a slope as error, and what a gap adds.

use super::Spot;
use super::buckets::Neighbour;
use super::centres::Centres;
use super::heights::Interpolated;

/// The standard deviation of points about their least-squares plane. It finds noise, and detail between the points.
pub(super) fn from_plane(neighbours: &[Neighbour]) -> f64 {
    let count = neighbours.len() as f64;
    let mean = [0, 1, 2].map(|axis| neighbours.iter().map(|near| near.offset[axis]).sum::<f64>() / count);
    let [mut xx, mut xy, mut yy, mut xz, mut yz, mut zz] = [0.0; 6];
    for near in neighbours {
        let [x, y, z] = [0, 1, 2].map(|axis| near.offset[axis] - mean[axis]);
        [xx, xy, yy, xz, yz, zz] = [xx + x * x, xy + x * y, yy + y * y, xz + x * z, yz + y * z, zz + z * z];
    }
    // Points on one scan line fix the slope only along it.
    let nudge = 1e-9 * (xx + yy) + 1e-18;
    let (xx, yy) = (xx + nudge, yy + nudge);
    let explained = (yy * xz * xz - 2.0 * xy * xz * yz + xx * yz * yz) / (xx * yy - xy * xy);
    ((zz - explained).max(0.0) / (count - 3.0)).sqrt()
}

/// Per centre, the root mean square distance of the points from the six triangles round it, or 0 if they hold none.
/// It finds what coarse cells smooth away.
pub(super) fn from_triangles(spots: &[Spot], centres: &Centres, heights: &[Interpolated]) -> Vec<f64> {
    let (mut squares, mut counts) = (vec![0.0; heights.len()], vec![0u32; heights.len()]);
    for &[x, y, z] in spots {
        let Some(corners) = centres.triangle_at([x, y]) else { continue };
        let distance = z - corners.iter().map(|&(corner, weight)| weight * heights[corner].height).sum::<f64>();
        for (corner, _) in corners.into_iter().filter(|_| !distance.is_nan()) {
            squares[corner] += distance * distance;
            counts[corner] += 1;
        }
    }
    squares.iter().zip(counts).map(|(sum, count)| (sum / f64::from(count.max(1))).sqrt()).collect()
}

/// Widens a measured σ for a place `gap` metres from the nearest point, and `span` from its triangle's corners.
/// The constants fit gaps cut out of real clouds.
pub(super) fn in_a_gap(sigma: f64, gap: f64, span: f64, spacing: f64) -> f64 {
    /// Rough ground wanders like a random walk, whose variance grows by the measured one over so many metres.
    const STRIDE: f64 = 1.0;
    /// A smooth shore says little of what a gap hides, so this much σ is added for each metre into it.
    const UNSEEN_SLOPE: f64 = 0.03;
    let wandering = sigma.powi(2) * (span - spacing).max(0.0) / STRIDE;
    // Randomly scattered points leave only one place in 300,000 beyond two spacings.
    let unseen = UNSEEN_SLOPE * (gap - 2.0 * spacing).max(0.0);
    (sigma.powi(2) + wandering + unseen.powi(2)).sqrt()
}
