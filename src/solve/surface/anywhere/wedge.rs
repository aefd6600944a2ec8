//! Where a rim plane holds: at the sites whose ray through its vertex crosses its edge.
//!
//! ```text
//!   \              a ____
//!    \           / |     ‾‾‾‾
//!  behind > vertex | beyond
//!    /           \ |     ____
//!   /              b ‾‾‾‾
//! ```
//!
//! Those are two convex wedges, between the lines from the vertex through `a` and through `b`.

use super::piece::Piece;
use crate::terrain::{Point, orient};

/// More than the rounding of a piece's corner, and less than the least step of a foot.
const ROUNDING: f64 = 4e-10;

/// A rim plane's vertex, and the ends of its edge.
#[derive(Clone)]
pub(super) struct Wedges(pub [Point; 3]);

impl Wedges {
    /// A place's weights on the three corners, times twice their area. Those that are only rounding are zero.
    fn weights(&self, at: Point) -> [f64; 3] {
        let [vertex, a, b] = self.0;
        let sign = orient(vertex, a, b).signum();
        let weights = [orient(a, b, at), orient(b, vertex, at), orient(vertex, a, at)];
        weights.map(|weight| if weight.abs() > ROUNDING { sign * weight } else { 0.0 })
    }

    pub fn hold(&self, piece: &Piece) -> bool {
        let (mut is_behind, mut is_beyond) = (true, true);
        piece.corners.iter().all(|corner| {
            let [on_vertex, on_a, on_b] = self.weights(corner.at);
            is_behind &= on_a <= 0.0 && on_b <= 0.0;
            is_beyond &= on_a >= 0.0 && on_b >= 0.0 && on_vertex <= 0.0;
            is_behind || is_beyond
        })
    }

    /// Divides a piece along a side of the wedges, if one crosses it.
    pub fn divide(&self, piece: &Piece) -> Option<[Piece; 2]> {
        [1, 2].into_iter().find_map(|end| piece.divided(|at| self.weights(at)[end]))
    }
}
