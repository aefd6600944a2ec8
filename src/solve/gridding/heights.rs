//! The Delaunay surface at the cell centres.
//!
//! Most points of a block's wide margin cannot be a corner of any triangle over a centre, and are left out. Such a
//! triangle has an empty circle round it. If that is under three buckets across, its corners are within three buckets of
//! the centre. If it is wider, it holds a whole empty bucket within three of each corner.

use super::Spot;
use super::buckets::Buckets;
use super::centres::Centres;
use crate::terrain::each;

const NEAR_BUCKETS: usize = 3;
/// A centre on an edge must not fall between two triangles by rounding.
const LEAST_WEIGHT: f64 = -1e-9;

/// The surface at one centre.
#[derive(Clone, Copy)]
pub(super) struct Interpolated {
    pub height: f64,
    /// The distance to its triangle's corners, weighted as their heights are.
    pub span: f64,
}

/// Row-major. NaN where no triangle holds the centre, or only one whose circle is wider than `widest_radius`.
pub(super) fn at_centres(buckets: &Buckets, centres: &Centres, widest_radius: f64) -> Vec<Interpolated> {
    let spots = possible_corners(buckets, centres);
    let places = Vec::from_iter(spots.iter().map(|&[x, y, _]| delaunator::Point { x, y }));
    let mut heights = vec![Interpolated { height: f64::NAN, span: f64::NAN }; centres.cols * centres.rows];
    for corners in delaunator::triangulate(&places).triangles.chunks_exact(3) {
        let [a, b, c] = each([0, 1, 2], |corner| spots[corners[corner]]);
        let least = [a[0].min(b[0]).min(c[0]), a[1].min(b[1]).min(c[1])];
        let most = [a[0].max(b[0]).max(c[0]), a[1].max(b[1]).max(c[1])];
        let [cols, rows] = centres.within(least, most);
        if cols.is_empty() || rows.is_empty() || !has_circle_within(a, b, c, widest_radius) {
            continue;
        }
        let whole = twice_area(a, b, c);
        for (col, row) in rows.flat_map(|row| cols.clone().map(move |col| (col, row))) {
            let [x, y] = centres.centre(col, row);
            let weights = each([(b, c), (c, a), (a, b)], |(from, to)| twice_area([x, y, 0.0], from, to) / whole);
            if weights.iter().all(|&weight| weight >= LEAST_WEIGHT) {
                let height = a[2] + weights[1] * (b[2] - a[2]) + weights[2] * (c[2] - a[2]);
                let distance = |corner: Spot| squared_distance([x, y, 0.0], corner).sqrt();
                let span = weights[0] * distance(a) + weights[1] * distance(b) + weights[2] * distance(c);
                heights[row * centres.cols + col] = Interpolated { height, span };
            }
        }
    }
    heights
}

fn twice_area(a: Spot, b: Spot, c: Spot) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

fn squared_distance(from: Spot, to: Spot) -> f64 {
    (to[0] - from[0]).powi(2) + (to[1] - from[1]).powi(2)
}

/// The radius is the product of the sides over four times the area.
fn has_circle_within(a: Spot, b: Spot, c: Spot, radius: f64) -> bool {
    squared_distance(a, b) * squared_distance(b, c) * squared_distance(c, a)
        < (2.0 * twice_area(a, b, c) * radius).powi(2)
}

fn possible_corners(buckets: &Buckets, centres: &Centres) -> Vec<Spot> {
    let (cols, rows) = (buckets.cols, buckets.rows);
    let mut is_marked = Vec::from_iter((0..cols * rows).map(|bucket| buckets.of(bucket).is_empty()));
    for index in 0..centres.cols * centres.rows {
        is_marked[buckets.holding(centres.centre(index % centres.cols, index / centres.cols))] = true;
    }
    // Along rows, then along columns. Beyond the last bucket there are no points, so that counts as empty.
    for (stride, count) in [(1, cols), (cols, rows)] {
        let is_near_a_mark = |bucket: usize| {
            let is_inside = (NEAR_BUCKETS..count.saturating_sub(NEAR_BUCKETS)).contains(&(bucket / stride % count));
            !is_inside || (0..=2 * NEAR_BUCKETS).any(|step| is_marked[bucket + step * stride - NEAR_BUCKETS * stride])
        };
        is_marked = (0..cols * rows).map(is_near_a_mark).collect();
    }
    (0..cols * rows).filter(|&bucket| is_marked[bucket]).flat_map(|bucket| buckets.of(bucket)).copied().collect()
}
