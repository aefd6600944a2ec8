//! Upper envelopes of lines, without a sort.
//!
//! Seen from the right, an edge no steeper than one before it lies under that one's line for good.
//! So only edges that set a record of slope matter, and they arrive in order.

use super::string::Bend;

/// Held by a point of its own, so that survey-sized coordinates cost no digits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line {
    pub x: f64,
    pub z: f64,
    pub slope: f64,
}

impl Line {
    /// Below everything.
    pub const NOWHERE: Self = Self { x: 0.0, z: f64::NEG_INFINITY, slope: 0.0 };

    /// Held by the second point.
    #[inline]
    pub fn through([from_x, from_z]: [f64; 2], [x, z]: [f64; 2]) -> Self {
        Self { x, z, slope: (z - from_z) / (x - from_x) }
    }

    #[inline]
    pub fn at(&self, x: f64) -> f64 {
        self.z + self.slope * (x - self.x)
    }

    /// Not finite for parallel lines.
    #[inline]
    pub fn crossing(&self, other: &Self) -> f64 {
        other.x + (self.at(other.x) - other.z) / (other.slope - self.slope)
    }

    pub fn mirrored(self) -> Self {
        Self { x: -self.x, z: self.z, slope: -self.slope }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub start: f64,
    pub line: Line,
}

/// Each piece runs to the start of the next.
#[derive(Default)]
pub(super) struct Envelope {
    pub pieces: Vec<Piece>,
}

impl Envelope {
    /// The envelope of the lines of a polyline's edges, over the polyline's own span.
    pub fn of_polyline(x: &[f64], bends: &[Bend]) -> Self {
        let (first, last) = (x[0], x[x.len() - 1]);
        let point = |bend: Bend| [x[bend.vertex], bend.z];
        let edges = bends.windows(2).map(|pair| Line::through(point(pair[0]), point(pair[1])));
        let mut rising = records(edges.clone(), 1.0).into_iter().peekable();
        let mut falling = records(edges.rev(), -1.0).into_iter().rev().peekable();
        let mut envelope = Self::default();
        loop {
            let is_rising_next = match (rising.peek(), falling.peek()) {
                (Some(a), Some(b)) => a.slope < b.slope,
                (a, _) => a.is_some(),
            };
            let Some(line) = (if is_rising_next { rising.next() } else { falling.next() }) else { break };
            envelope.push(line, first, last);
        }
        envelope
    }

    /// Adds a line that counts between `from` and `until`. Slopes and `from` must not fall.
    #[inline]
    pub fn push(&mut self, line: Line, from: f64, until: f64) {
        let mut start = from;
        while let Some(newest) = self.pieces.last() {
            let crossing = if line.slope > newest.line.slope {
                newest.line.crossing(&line)
            } else if line.z > newest.line.at(line.x) {
                from
            } else {
                return;
            };
            start = crossing.max(from);
            if start >= until {
                return;
            }
            if start > newest.start {
                break;
            }
            start = from;
            self.pieces.pop();
        }
        self.pieces.push(Piece { start, line });
    }

    /// The piece at `x`, searching on from `index`. Walking a whole envelope this way is linear.
    #[inline]
    pub fn advance(&self, index: &mut usize, x: f64) -> &Line {
        while self.pieces.get(*index + 1).is_some_and(|next| next.start <= x) {
            *index += 1;
        }
        &self.pieces[*index].line
    }

    /// Takes the highest of all lines, so a corner placed a rounding error off does no harm.
    pub fn at(&self, x: f64) -> f64 {
        self.pieces.iter().fold(f64::NEG_INFINITY, |most, piece| most.max(piece.line.at(x)))
    }
}

/// The lines whose slope times `sign` beats all before.
fn records(lines: impl Iterator<Item = Line>, sign: f64) -> Vec<Line> {
    let mut steepest = f64::NEG_INFINITY;
    let is_record = |line: &Line| {
        let before = steepest;
        steepest = steepest.max(sign * line.slope);
        steepest > before
    };
    lines.filter(is_record).collect()
}
