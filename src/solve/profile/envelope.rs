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
        let line = |edge: usize| Line::through(point(bends[edge]), point(bends[edge + 1]));
        let edges = 0..bends.len() - 1;
        // Marked from the right, then read from the left, which is their order of slope.
        let mut is_falling_record = vec![false; edges.len()];
        records(edges.clone().rev(), line, -1.0).for_each(|(edge, _)| is_falling_record[edge] = true);
        let mut falling = edges.clone().filter(|&edge| is_falling_record[edge]).map(line).peekable();
        let mut envelope = Self::default();
        for (edge, rising) in records(edges, line, 1.0) {
            while let Some(line) = falling.next_if(|line| line.slope <= rising.slope) {
                envelope.push(line, first, last);
            }
            if !is_falling_record[edge] {
                envelope.push(rising, first, last);
            }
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

/// The edges whose slope times `sign` beats all before, with their lines.
fn records(
    edges: impl Iterator<Item = usize>,
    line: impl Fn(usize) -> Line,
    sign: f64,
) -> impl Iterator<Item = (usize, Line)> {
    let mut steepest = f64::NEG_INFINITY;
    edges.filter_map(move |edge| {
        let line = line(edge);
        (sign * line.slope > steepest).then(|| {
            steepest = sign * line.slope;
            (edge, line)
        })
    })
}
