//! The optimistic tower. Its top lies on the lower boundary of the visibility polygon P.
//!
//! For a top `w` above the edge from `k` to `k + 1`, the base can rise until a sight line grazes the
//! top of some interval on each side:
//!
//! ```text
//!                    w
//!                 .' | `.          height = (x - x[k]) (x[k+1] - x) / (x[k+1] - x[k]) × (σL + σR)
//!        σL    .'    |   `.  σR
//!           k'-------x-----k+1     σL, σR: the steepest rise to w from any top on that side
//!        .'                   `.
//!   high[a]                   high[b]
//! ```
//!
//! While `a`, `b` and the edge of P stay the same, the height is log-concave in x, so it is least
//! where one of them changes. `docs/profiles.md` has the proof, and the reason that this is linear.

use super::Base;
use super::envelope::{Envelope, Line, Piece};
use crate::terrain::Profile;

pub(super) fn best_site(profile: &Profile, polygon: &Envelope, base: Base) -> f64 {
    let (x, high) = (profile.x(), profile.high());
    let (mut least, mut site, mut piece) = (f64::INFINITY, x[0], 0);
    for (&x, &high) in x.iter().zip(high) {
        let height = polygon.advance(&mut piece, x).at(x) - high;
        if height < least {
            (least, site) = (height, x);
        }
    }
    if base == Base::Vertex || least <= 0.0 {
        return site;
    }

    // No base is above the line through the tops. So only under a corner of P can an edge beat its ends.
    let (mut leftwards, mut rightwards) = (None, None);
    let (mut edge, mut first) = (0, 1);
    while let Some(corner) = polygon.pieces.get(first) {
        while x[edge + 1] <= corner.start {
            edge += 1;
        }
        let count = polygon.pieces[first..].iter().take_while(|piece| piece.start < x[edge + 1]).count();
        let pieces = &polygon.pieces[first - 1..first + count];
        first += count;
        let tops = Line::through([x[edge], high[edge]], [x[edge + 1], high[edge + 1]]);
        let may_win =
            |piece: &Piece| piece.start > x[edge] && piece.line.at(piece.start) - tops.at(piece.start) < least;
        if profile.is_bridge(edge) || !pieces[1..].iter().any(may_win) {
            continue;
        }
        // One edge needs only the hulls on its two sides, so each grows no further than is asked.
        let rightwards = rightwards.get_or_insert_with(|| Hull::grown(profile, x.len() - 1, edge + 1));
        let leftwards = leftwards.get_or_insert_with(|| Hull::grown(profile, 0, 0));
        leftwards.grow(profile, edge);
        let span = Span { profile, pieces, from: x[edge], to: x[edge + 1] };
        let (height, x) = span.least_height(&span.chain(leftwards, edge), &span.chain(rightwards, edge + 1));
        if height < least {
            (least, site) = (height, x);
        }
    }
    site
}

/// The lower hulls of the tops from one end of the profile to each vertex, as a tree.
struct Hull {
    end: usize,
    /// Per vertex, counted from `end`, its neighbour on the hull that ends with it.
    links: Vec<usize>,
}

impl Hull {
    fn grown(profile: &Profile, end: usize, to: usize) -> Self {
        let mut hull = Self { end, links: vec![end] };
        hull.grow(profile, to);
        hull
    }

    fn grow(&mut self, profile: &Profile, to: usize) {
        let (x, high) = (profile.x(), profile.high());
        for count in self.links.len()..=self.end.abs_diff(to) {
            let (v, mut a) = (self.end.abs_diff(count), self.end.abs_diff(count - 1));
            let is_steeper = |b: usize, a: usize| {
                (high[v] - high[b]) * (x[v] - x[a]).abs() >= (high[v] - high[a]) * (x[v] - x[b]).abs()
            };
            while let Some(b) = self.next(a).filter(|&b| is_steeper(b, a)) {
                a = b;
            }
            self.links.push(a);
        }
    }

    #[inline]
    fn next(&self, vertex: usize) -> Option<usize> {
        (vertex != self.end).then(|| self.links[self.end.abs_diff(vertex)])
    }
}

/// One edge, and the pieces of P above it.
struct Span<'a> {
    profile: &'a Profile,
    pieces: &'a [Piece],
    from: f64,
    to: f64,
}

/// The tops that can be the steepest on one side of an edge, nearest first.
struct Chain {
    vertices: Vec<usize>,
    /// Where the steepest changes, ascending.
    changes: Vec<f64>,
}

impl Span<'_> {
    /// Follows the hull away from the edge while P dips below the extension of the hull's edges.
    /// Those extensions get ever lower, so the dips are nested.
    fn chain(&self, hull: &Hull, nearest: usize) -> Chain {
        let top = |v: usize| [self.profile.x()[v], self.profile.high()[v]];
        let mut vertices = vec![nearest];
        let (mut changes, mut exits) = (Vec::new(), Vec::new());
        let (mut first, mut last, mut v) = (1, self.pieces.len() - 1, nearest);
        while let Some(farther) = hull.next(v) {
            let extension = Line::through(top(farther), top(v));
            let is_below = |piece: usize, x: f64| self.pieces[piece].line.at(x) < extension.at(x);
            let dips_at_corner = |piece: usize| is_below(piece, self.pieces[piece].start);
            while first <= last && !dips_at_corner(first) {
                first += 1;
            }
            while first <= last && !dips_at_corner(last) {
                last -= 1;
            }
            let end = self.pieces.len() - 1;
            let crossings = match (first <= last, is_below(0, self.from), is_below(end, self.to)) {
                (true, starts_below, ends_below) => [(!starts_below).then(|| first - 1), (!ends_below).then_some(last)],
                (false, true, _) => [None, Some(0)],
                (false, _, true) => [Some(end), None],
                (false, false, false) => break,
            };
            let [entry, exit] = crossings.map(|piece| piece.map(|piece| self.pieces[piece].line.crossing(&extension)));
            changes.extend(entry);
            exits.extend(exit);
            v = farther;
            vertices.push(v);
        }
        changes.extend(exits.into_iter().rev());
        changes.retain(|&x| self.from < x && x < self.to);
        Chain { vertices, changes }
    }

    /// The least height at the corners of P and where either chain changes, and its x.
    fn least_height(&self, left: &Chain, right: &Chain) -> (f64, f64) {
        let corners: Vec<f64> = self.pieces.iter().map(|piece| piece.start).filter(|&x| x > self.from).collect();
        let mut best = (f64::INFINITY, self.from);
        for candidates in [&corners, &left.changes, &right.changes] {
            let (mut piece, mut on_left, mut on_right) = (0, 0, 0);
            for &x in candidates {
                while self.pieces.get(piece + 1).is_some_and(|next| next.start <= x) {
                    piece += 1;
                }
                let top = [x, self.pieces[piece].line.at(x)];
                let rises = self.steepest(left, &mut on_left, top) + self.steepest(right, &mut on_right, top);
                let height = (x - self.from) * (self.to - x) / (self.to - self.from) * rises;
                if height < best.0 {
                    best = (height, x);
                }
            }
        }
        best
    }

    /// The steepest rise from a chain to `top`, climbing from the last answer: it has one peak.
    fn steepest(&self, chain: &Chain, index: &mut usize, top: [f64; 2]) -> f64 {
        let rise = |index: usize| rise(self.profile, chain.vertices[index], top);
        while *index + 1 < chain.vertices.len() && rise(*index + 1) >= rise(*index) {
            *index += 1;
        }
        while *index > 0 && rise(*index - 1) > rise(*index) {
            *index -= 1;
        }
        rise(*index)
    }
}

#[inline]
fn rise(profile: &Profile, vertex: usize, [x, z]: [f64; 2]) -> f64 {
    (z - profile.high()[vertex]) / (x - profile.x()[vertex]).abs()
}

/// The height at `x` under the lowest `top` in P, and the taut string's `terrain` changed
/// into one that this tower sees.
pub(super) fn tower_at(profile: &Profile, mut terrain: Vec<f64>, top: f64, x: f64) -> (f64, Vec<f64>) {
    let (left, right) = profile.around(x);
    if left == right {
        terrain[left] = profile.high()[left];
        return (top - terrain[left], terrain);
    }
    // Each vertex can rise to the sight line over the steepest top behind it.
    let (xs, high) = (profile.x(), profile.high());
    let ceiling = |v: usize, steepest: f64| (top - steepest * (x - xs[v]).abs()).min(high[v]);
    let steepest = |side: std::ops::Range<usize>| side.map(|v| rise(profile, v, [x, top])).fold(f64::MIN, f64::max);
    let (from_left, from_right) = (steepest(0..right), steepest(right..xs.len()));
    let along = (x - xs[left]) / (xs[right] - xs[left]);
    let height = top - (1.0 - along) * ceiling(left, from_left) - along * ceiling(right, from_right);
    // If that passes the top, a blend with the string just reaches it; the top sees both.
    let gap = (top - profile.interpolate(&terrain, x)).max(0.0);
    let share = if height < 0.0 { gap / (gap - height) } else { 1.0 };
    let mut raise = |steepest: f64, v: usize| {
        let steepest = steepest.max(rise(profile, v, [x, top]));
        let ceiling = ceiling(v, steepest).max(terrain[v]);
        terrain[v] = (terrain[v] + share * (ceiling - terrain[v])).min(ceiling);
        steepest
    };
    (0..right).fold(f64::MIN, &mut raise);
    (right..xs.len()).rev().fold(f64::MIN, &mut raise);
    (height.max(0.0), terrain)
}
