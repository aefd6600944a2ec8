//! The tower that sees every terrain of a corridor. On a corridor of zero width that is the
//! classical shortest watchtower, so this serves the nominal scenario too.
//!
//! An edge is worst when its near end is high and its far end is low. The base is worst low, unless
//! it shares a vertex with the edge. Along one edge the height is thus the largest of a few lines.

use super::Base;
use super::envelope::{Envelope, Line};
use crate::terrain::Profile;

pub(super) struct Corridor<'a> {
    pub profile: &'a Profile,
    pub low: &'a [f64],
    pub high: &'a [f64],
}

/// An edge as a tower sees it.
#[derive(Clone, Copy)]
pub(super) struct Facing {
    far: usize,
    near: usize,
}

impl Corridor<'_> {
    #[inline]
    fn worst_line(&self, Facing { far, near }: Facing) -> Line {
        let x = self.profile.x();
        Line::through([x[far], self.low[far]], [x[near], self.high[near]])
    }

    /// The envelope of the edges on one side of each x, each counted from the vertex after its near
    /// end. `sign` is 1 for the left; for the right it is -1 and the envelope is mirrored.
    fn envelope(&self, sign: f64) -> Envelope {
        let (x, last) = (self.profile.x(), self.low.len() - 1);
        let vertex = |step: usize| if sign > 0.0 { step } else { last - step };
        let (mut envelope, mut steepest) = (Envelope::default(), f64::NEG_INFINITY);
        envelope.push(Line::NOWHERE, f64::NEG_INFINITY, 0.0);
        for step in 2..=last {
            let line = self.worst_line(Facing { far: vertex(step - 2), near: vertex(step - 1) });
            if sign * line.slope > steepest {
                steepest = sign * line.slope;
                let line = if sign > 0.0 { line } else { line.mirrored() };
                envelope.push(line, sign * x[vertex(step)], f64::INFINITY);
            }
        }
        envelope
    }

    pub fn best_site(&self, base: Base) -> f64 {
        let x = self.profile.x();
        let (left, right) = (self.envelope(1.0), self.envelope(-1.0));
        let (mut on_left, mut on_right) = (0, right.pieces.len() - 1);
        let (mut least, mut site) = (f64::INFINITY, x[0]);
        for (&x, &low) in x.iter().zip(self.low) {
            while right.pieces[on_right].start > -x {
                on_right -= 1;
            }
            let top = left.advance(&mut on_left, x).at(x).max(right.pieces[on_right].line.at(-x));
            if top - low < least {
                (least, site) = (top - low, x);
            }
        }
        if base == Base::Vertex || least <= 0.0 {
            return site;
        }

        let (mut on_left, mut on_right) = (0, right.pieces.len() - 1);
        for edge in (0..x.len() - 1).filter(|&edge| !self.profile.is_bridge(edge)) {
            let mut from = x[edge];
            while from < x[edge + 1] {
                while right.pieces[on_right].start >= -from {
                    on_right -= 1;
                }
                let sides = [*left.advance(&mut on_left, from), right.pieces[on_right].line.mirrored()];
                let left_ends = left.pieces.get(on_left + 1).map_or(f64::INFINITY, |next| next.start);
                let to = x[edge + 1].min(left_ends).min(-right.pieces[on_right].start);
                if let Some(better) = self.least_between(edge, sides, from, to, least) {
                    (least, site) = better;
                }
                from = to;
            }
        }
        site
    }

    /// The least height on a stretch of `edge` and its x, if that beats `least`.
    #[inline]
    fn least_between(&self, edge: usize, sides: [Line; 2], from: f64, to: f64, least: f64) -> Option<(f64, f64)> {
        let x = self.profile.x();
        let over = |top: Line, [left, right]: [f64; 2]| {
            let base = Line::through([x[edge + 1], right], [x[edge], left]);
            Line { x: from, z: top.at(from) - base.at(from), slope: top.slope - base.slope }
        };
        let (low, high) = (&self.low[edge..], &self.high[edge..]);
        let mut lines =
            [over(sides[0], [low[0], low[1]]), over(sides[1], [low[0], low[1]]), Line::NOWHERE, Line::NOWHERE];
        if lines[..2].iter().any(|line| line.z.min(line.at(to)) >= least) {
            return None;
        }
        if edge > 0 {
            lines[2] = over(self.worst_line(Facing { far: edge - 1, near: edge }), [high[0], low[1]]);
        }
        if edge + 2 < x.len() {
            lines[3] = over(self.worst_line(Facing { far: edge + 2, near: edge + 1 }), [low[0], high[1]]);
        }
        let crossings = (0..4).flat_map(|i| (0..i).map(move |j| lines[i].crossing(&lines[j])));
        let candidates =
            crossings.chain([from, to]).filter(|&at| from <= at && at <= to && x[edge] < at && at < x[edge + 1]);
        let heights = candidates.map(|at| (lines.iter().fold(0.0, |most, line| line.at(at).max(most)), at));
        heights.filter(|&(height, _)| height < least).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The height needed at `x`, and the edge that forces it.
    pub fn height_at(&self, x: f64) -> (f64, Option<Facing>) {
        let (left, right) = self.profile.around(x);
        let xs = self.profile.x();
        let along = if left == right { 0.0 } else { (x - xs[left]) / (xs[right] - xs[left]) };
        let lowest_base = self.profile.interpolate(self.low, x);
        let (mut height, mut worst) = (0.0, None);
        // `share` is how much of the base rises with the edge's near end.
        let mut weigh = |far: usize, near: usize, share: f64| {
            let edge = Facing { far, near };
            let needed = self.worst_line(edge).at(x) - lowest_base - share * (self.high[near] - self.low[near]);
            if needed > height && share < 1.0 {
                (height, worst) = (needed, Some(edge));
            }
        };
        let right_share = if left == right { 1.0 } else { along };
        for far in 0..left {
            weigh(far, far + 1, if far + 1 == left { 1.0 - along } else { 0.0 });
        }
        for far in right + 1..xs.len() {
            weigh(far, far - 1, if far - 1 == right { right_share } else { 0.0 });
        }
        (height, worst)
    }

    /// Changes `terrain` into one on which the tower at `x` is only just tall enough.
    pub fn worst_terrain(&self, mut terrain: Vec<f64>, x: f64, edge: Option<Facing>) -> Vec<f64> {
        let (left, right) = self.profile.around(x);
        (terrain[left], terrain[right]) = (self.low[left], self.low[right]);
        if let Some(Facing { far, near }) = edge {
            (terrain[far], terrain[near]) = (self.low[far], self.high[near]);
        }
        terrain
    }
}
