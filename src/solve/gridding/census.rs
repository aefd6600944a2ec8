//! How dense the points are and where they end, in bounded memory, whatever order they come in.

use std::collections::{BTreeMap, HashMap};

use super::{NEIGHBOURS, Spot};
use crate::terrain::{Point, extent};

/// Squares are joined four to one whenever more than this many hold a point.
const MOST_SQUARES: usize = 1 << 17;
/// In metres. Powers of two keep every point in the same square however that square came about.
const FIRST_SIDE: f64 = 1.0;
const LAST_SIDE: f64 = 8192.0;
/// Squares that usually hold so many points show the density, and not its chance ups and downs.
const ENOUGH_TO_COUNT: u64 = 32;
/// In spacings. A few points this far from all others are strays.
const LONELY: f64 = 64.0;
/// So is a group with at most one in so many of the points, that would make the grid so many times as large.
const FEW: u64 = 100;
const STRETCH: f64 = 25.0;

#[derive(Clone, Copy)]
struct Square {
    count: u64,
    extent: [Point; 2],
}

#[derive(Clone)]
pub(crate) struct Census {
    side: f64,
    squares: HashMap<[i64; 2], Square>,
}

/// The points that are not strays.
pub(crate) struct Body {
    pub count: u64,
    pub extent: [Point; 2],
    /// The side of the square that usually holds one point.
    pub spacing: f64,
    /// How many others there are, and where one of them is.
    pub strays: u64,
    pub stray: Option<Point>,
    /// A place among the points where they are thickest.
    pub thickest: Point,
}

impl Default for Census {
    fn default() -> Self {
        Self { side: FIRST_SIDE, squares: HashMap::new() }
    }
}

impl Square {
    fn area(self) -> f64 {
        (self.extent[1][0] - self.extent[0][0]) * (self.extent[1][1] - self.extent[0][1])
    }
    fn joined(self, other: Self) -> Self {
        Self { count: self.count + other.count, extent: extent([self.extent, other.extent].into_iter().flatten()) }
    }
}

impl Census {
    pub fn add(&mut self, mut spots: &[Spot]) {
        while let Some(&[x, y, _]) = spots.first() {
            // Points that follow one another mostly share a square.
            let key = [x, y].map(|at| (at / self.side).floor());
            let is_inside =
                |spot: &&Spot| (0..2).all(|axis| (0.0..1.0).contains(&(spot[axis] / self.side - key[axis])));
            let (own, rest) = spots.split_at(1 + spots[1..].iter().take_while(is_inside).count());
            let square = Square { count: own.len() as u64, extent: extent(own.iter().map(|&[x, y, _]| [x, y])) };
            self.join(key.map(|index| index as i64), square);
            while self.squares.len() > MOST_SQUARES {
                self.coarsen();
            }
            spots = rest;
        }
    }

    fn join(&mut self, key: [i64; 2], square: Square) {
        self.squares.entry(key).and_modify(|own| *own = own.joined(square)).or_insert(square);
    }

    fn coarsen(&mut self) {
        self.side *= 2.0;
        for (key, square) in std::mem::take(&mut self.squares) {
            self.join(key.map(|index| index.div_euclid(2)), square);
        }
    }

    fn median_count(&self) -> u64 {
        let mut counts = Vec::from_iter(self.squares.values().map(|square| square.count));
        counts.sort_unstable();
        counts.get(counts.len() / 2).copied().unwrap_or(0)
    }

    /// The squares that touch one another, group by group, from the largest.
    fn groups(&self) -> Vec<(Square, Vec<Square>)> {
        let (mut left, mut groups) = (BTreeMap::from_iter(self.squares.clone()), Vec::new());
        while let Some(first) = left.pop_first() {
            let (mut waiting, mut group) = (vec![first], Vec::new());
            while let Some(([col, row], square)) = waiting.pop() {
                group.push(square);
                waiting
                    .extend((0..9).filter_map(|index| left.remove_entry(&[col + index % 3 - 1, row + index / 3 - 1])));
            }
            groups.push((group.iter().copied().reduce(Square::joined).unwrap_or(first.1), group));
        }
        groups.sort_by_key(|(whole, _)| std::cmp::Reverse(whole.count));
        groups
    }

    /// `None` if the points are too few, or span no area.
    pub fn body(mut self) -> Option<Body> {
        while self.median_count() < ENOUGH_TO_COUNT && self.side < LAST_SIDE {
            self.coarsen();
        }
        let usual_spacing = self.side / (self.median_count().max(1) as f64).sqrt();
        while self.side < LONELY * usual_spacing {
            self.coarsen();
        }
        let (groups, all) = (self.groups(), self.squares.values().map(|square| square.count).sum::<u64>());
        let is_few = |group: &Square| FEW * group.count <= all;
        let bulk = groups.iter().map(|group| group.0).filter(|group| !is_few(group)).reduce(Square::joined);
        let is_stray = |group: Square| {
            let stretches = |bulk: Square| bulk.joined(group).area() > STRETCH * bulk.area();
            // Where many small groups are the survey, as along a road, none is a stray for being small.
            let is_bulk_most = bulk.is_some_and(|bulk| 10 * bulk.count >= 9 * all);
            group.count < NEIGHBOURS as u64 || is_few(&group) && is_bulk_most && bulk.is_some_and(stretches)
        };
        let (strays, kept): (Vec<_>, Vec<_>) = groups.into_iter().partition(|group| is_stray(group.0));
        let body @ Square { count, extent } = kept.iter().map(|group| group.0).reduce(Square::joined)?;
        // A small cloud fills few of its squares whole.
        let spacing = usual_spacing.min((body.area() / count as f64).sqrt());
        let thickest = kept.iter().flat_map(|group| &group.1).max_by_key(|square| square.count)?.extent[0];
        let stray = strays.last().map(|group| group.0.extent[0]);
        (spacing > 0.0).then_some(Body { count, extent, spacing, strays: all - count, stray, thickest })
    }
}
