//! How dense the points are and where they end, in bounded memory, whatever order they come in.

use std::collections::HashMap;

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
    /// Where one of the others is, if there are any.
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

    /// `None` if the points are too few, or span no area.
    pub fn body(mut self) -> Option<Body> {
        while self.median_count() < ENOUGH_TO_COUNT && self.side < LAST_SIDE {
            self.coarsen();
        }
        let usual_spacing = self.side / (self.median_count().max(1) as f64).sqrt();
        while self.side < LONELY * usual_spacing {
            self.coarsen();
        }
        let round = |[col, row]: [i64; 2]| (0..9).map(move |index| [col + index % 3 - 1, row + index / 3 - 1]);
        let company = |key| round(key).filter_map(|key| Some(self.squares.get(&key)?.count)).sum::<u64>();
        let mut squares = Vec::from_iter(self.squares.iter().map(|(&key, &square)| (key, square)));
        squares.sort_by_key(|&(key, square)| (square.count, key));
        let (kept, lonely): (Vec<_>, Vec<_>) =
            squares.into_iter().partition(|&(key, _)| company(key) >= NEIGHBOURS as u64);
        let Square { count, extent } = kept.iter().map(|&(_, square)| square).reduce(Square::joined)?;
        // A small cloud fills few of its squares whole.
        let area = (extent[1][0] - extent[0][0]) * (extent[1][1] - extent[0][1]);
        let spacing = usual_spacing.min((area / count as f64).sqrt());
        let (stray, thickest) = (lonely.first().map(|(_, square)| square.extent[0]), kept.last()?.1.extent[0]);
        (spacing > 0.0).then_some(Body { count, extent, spacing, stray, thickest })
    }
}
