//! Points sorted into small squares, in an order that does not depend on the one they came in.

use super::{NEIGHBOURS, Spot};
use crate::terrain::Point;

/// In spacings. Nine points a bucket leave few empty by chance, and the nearest dozen lie in the buckets next door.
const SIDE: f64 = 3.0;
const MOST_A_SIDE: f64 = 4096.0;

pub(super) struct Buckets {
    pub cols: usize,
    pub rows: usize,
    corner: Point,
    side: f64,
    /// Row-major by bucket. A point that overlapping files both hold is here once.
    spots: Vec<Spot>,
    /// Where each bucket begins among them, and then where the last ends.
    starts: Vec<u32>,
}

/// A point, counted from the place that it is near.
#[derive(Clone, Copy)]
pub(super) struct Neighbour {
    pub offset: Spot,
    squared_distance: f64,
}

impl Buckets {
    /// There must be some point.
    pub fn new(spots: Vec<Spot>, spacing: f64) -> Self {
        let [corner, far] = crate::terrain::extent(spots.iter().map(|&[x, y, _]| [x, y]));
        let (width, height) = (far[0] - corner[0], far[1] - corner[1]);
        let own_spacing = (width * height / spots.len() as f64).sqrt();
        let side = (SIDE * spacing).max(own_spacing).max(width.max(height) / MOST_A_SIDE);
        let [cols, rows] = [width, height].map(|length| (length / side) as usize + 1);
        let mut buckets = Self { cols, rows, corner, side, spots: Vec::new(), starts: Vec::new() };
        buckets.fill(spots);
        buckets
    }

    fn fill(&mut self, spots: Vec<Spot>) {
        let homes = Vec::from_iter(spots.iter().map(|&[x, y, _]| self.holding([x, y]) as u32));
        let mut next = vec![0u32; self.cols * self.rows + 1];
        homes.iter().for_each(|&home| next[home as usize + 1] += 1);
        (1..next.len()).for_each(|bucket| next[bucket] += next[bucket - 1]);
        let (starts, mut sorted) = (next.clone(), vec![[0.0; 3]; spots.len()]);
        for (spot, home) in spots.into_iter().zip(homes) {
            sorted[next[home as usize] as usize] = spot;
            next[home as usize] += 1;
        }
        let mut kept = 0;
        for ends in starts.windows(2) {
            let (first, own) = (kept, ends[0] as usize..ends[1] as usize);
            self.starts.push(first as u32);
            sorted[own.clone()].sort_unstable_by_key(|spot| spot.map(f64::to_bits));
            for index in own {
                if kept == first || sorted[kept - 1] != sorted[index] {
                    sorted[kept] = sorted[index];
                    kept += 1;
                }
            }
        }
        self.starts.push(kept as u32);
        sorted.truncate(kept);
        self.spots = sorted;
    }

    /// The column and row of the bucket that holds a place, or of the nearest.
    fn place(&self, at: Point) -> [usize; 2] {
        [(0, self.cols), (1, self.rows)]
            .map(|(axis, count)| (((at[axis] - self.corner[axis]) / self.side) as usize).min(count - 1))
    }

    pub fn holding(&self, at: Point) -> usize {
        let [col, row] = self.place(at);
        row * self.cols + col
    }

    pub fn all(&self) -> &[Spot] {
        &self.spots
    }

    pub fn of(&self, bucket: usize) -> &[Spot] {
        self.run(bucket, bucket)
    }

    fn run(&self, first: usize, last: usize) -> &[Spot] {
        &self.spots[self.starts[first] as usize..self.starts[last + 1] as usize]
    }

    /// Finds the [`NEIGHBOURS`] nearest points, if so many are within `limit`, and returns how far the very nearest is.
    pub fn nearest(&self, [x, y]: Point, limit: f64, found: &mut Vec<Neighbour>) -> Option<f64> {
        let mut radius = (0.8 * self.side).min(limit);
        loop {
            found.clear();
            let [[first_col, first_row], [last_col, last_row]] =
                [-radius, radius].map(|step| self.place([x + step, y + step]));
            for row in first_row..=last_row {
                for spot in self.run(row * self.cols + first_col, row * self.cols + last_col) {
                    let offset = [spot[0] - x, spot[1] - y, spot[2]];
                    let squared_distance = offset[0] * offset[0] + offset[1] * offset[1];
                    if squared_distance <= radius * radius {
                        found.push(Neighbour { offset, squared_distance });
                    }
                }
            }
            match found.len() {
                NEIGHBOURS.. => break,
                _ if radius >= limit => return None,
                _ => radius = (1.5 * radius).min(limit),
            }
        }
        // Floats that are not negative rise with their bits.
        found.select_nth_unstable_by_key(NEIGHBOURS - 1, |neighbour| neighbour.squared_distance.to_bits());
        found.truncate(NEIGHBOURS);
        Some(found.iter().map(|neighbour| neighbour.squared_distance).fold(f64::INFINITY, f64::min).sqrt())
    }
}
