//! The upper envelope of the edges that a wedge has passed, as slope against bearing.
//!
//! An edge is a straight segment in those two. The bearings are cut into bins, each with its own exact
//! envelope and that envelope's least and greatest slope, which settle most questions unread.

const BINS: usize = 32;
/// Bins overlap by this much, so that rounding cannot put a bearing outside the bin found for it.
const OVERLAP: f64 = 1e-13;

/// A vertex as the tower sees it.
#[derive(Clone, Copy)]
pub(super) struct Sight {
    pub bearing: f64,
    pub slope: f64,
}

/// Anchored at one of its ends, so that a steep line loses no digits.
#[derive(Clone, Copy)]
struct Line {
    from: Sight,
    gradient: f64,
}

impl Line {
    const NOTHING: Self = Self { from: Sight { bearing: 0.0, slope: f64::NEG_INFINITY }, gradient: 0.0 };

    #[inline(always)]
    fn at(&self, bearing: f64) -> f64 {
        self.from.slope + self.gradient * (bearing - self.from.bearing)
    }
}

/// A line between two bearings, both included.
#[derive(Clone, Copy)]
struct Piece {
    start: f64,
    end: f64,
    line: Line,
}

/// `f64::max` and `min` cost several instructions more, to care for a NaN that never comes here.
#[inline(always)]
pub(super) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

impl Piece {
    /// The bearings at which this is above `other`, if there are any.
    #[inline(always)]
    fn above(&self, other: &Self) -> Option<[f64; 2]> {
        let (start, end) = (larger(self.start, other.start), smaller(self.end, other.end));
        let [first, last] = [start, end].map(|bearing| self.line.at(bearing) - other.line.at(bearing));
        let crossing = || smaller(start + (end - start) * first / (first - last), end);
        let [start, end] = match (first > 0.0, last > 0.0) {
            _ if start >= end => return None,
            (false, false) => return None,
            (true, true) => [start, end],
            (true, false) => [start, crossing()],
            (false, true) => [crossing(), end],
        };
        (start < end).then_some([start, end])
    }
}

#[derive(Default)]
pub(super) struct Horizon {
    first_bearing: f64,
    bins_per_bearing: f64,
    /// Per bin, pieces that fill it in order, and their least and greatest slope.
    pieces: [Vec<Piece>; BINS],
    floors: [f64; BINS],
    ceilings: [f64; BINS],
    /// The least of the floors and the greatest of the ceilings, as of [`Self::settle`].
    pub floor: f64,
    pub ceiling: f64,
    is_settled: bool,
    spare: Vec<Piece>,
}

impl Horizon {
    /// Empties it, for a wedge between these bearings.
    pub fn reset(&mut self, bearings: [f64; 2]) {
        self.fill(bearings, |_, [start, end], pieces| pieces.push(Piece { start, end, line: Line::NOTHING }));
    }

    /// Makes it the first or the second `half` of `whole`, which lies between these bearings.
    pub fn take_half(&mut self, whole: &Self, half: usize, bearings: [f64; 2]) {
        self.fill(bearings, |bin, [start, end], pieces| {
            let inside =
                whole.pieces[(half * BINS + bin) / 2].iter().filter(|piece| piece.start < end && start < piece.end);
            pieces.extend(inside.map(|piece| Piece {
                start: larger(piece.start, start),
                end: smaller(piece.end, end),
                ..*piece
            }));
        });
    }

    fn fill(&mut self, [first, last]: [f64; 2], fill_bin: impl Fn(usize, [f64; 2], &mut Vec<Piece>)) {
        let width = (last - first) / BINS as f64;
        for bin in 0..BINS {
            let start = first + bin as f64 * width;
            self.pieces[bin].clear();
            fill_bin(bin, [start - OVERLAP, start + width + OVERLAP], &mut self.pieces[bin]);
            self.measure(bin);
        }
        (self.first_bearing, self.bins_per_bearing) = (first, 1.0 / width);
        self.settle();
    }

    #[inline(always)]
    fn bin(&self, bearing: f64) -> usize {
        let bin = smaller(larger((bearing - self.first_bearing) * self.bins_per_bearing, 0.0), (BINS - 1) as f64);
        // SAFETY: it was just clamped, which also replaces a NaN. A plain cast would clamp it again.
        unsafe { bin.to_int_unchecked::<u32>() as usize % BINS }
    }

    /// The greatest slope of any edge at `bearing`, and minus infinity if there is none.
    #[inline(always)]
    pub fn at(&self, bearing: f64) -> f64 {
        // An edge includes its ends, so where two pieces meet the higher one counts.
        let holding =
            self.pieces[self.bin(bearing)].iter().filter(|piece| piece.start <= bearing && bearing <= piece.end);
        holding.fold(f64::NEG_INFINITY, |slope, piece| larger(slope, piece.line.at(bearing)))
    }

    /// Slopes that [`Self::at`] lies between. The bearing may be off by rounding.
    #[inline(always)]
    pub fn bounds(&self, bearing: f64) -> [f64; 2] {
        let bin = self.bin(bearing);
        [self.floors[bin], self.ceilings[bin]]
    }

    /// Takes an edge's ends in order of bearing.
    #[inline(always)]
    pub fn add(&mut self, from: Sight, to: Sight) {
        let highest = larger(from.slope, to.slope);
        for bin in self.bin(from.bearing - OVERLAP)..self.bin(to.bearing + OVERLAP) + 1 {
            if highest > self.floors[bin] && from.bearing < to.bearing {
                let line = Line { from, gradient: (to.slope - from.slope) / (to.bearing - from.bearing) };
                self.merge(bin, Piece { start: from.bearing, end: to.bearing, line });
            }
        }
    }

    #[inline(always)]
    fn merge(&mut self, bin: usize, edge: Piece) {
        let (old, new) = (&mut self.pieces[bin], &mut self.spare);
        let Some(first) = old.iter().position(|piece| edge.above(piece).is_some()) else { return };
        new.clear();
        new.extend(old.drain(first..));
        let mut is_in_edge = false;
        for piece in new.iter() {
            let Some([start, end]) = edge.above(piece) else {
                old.push(*piece);
                is_in_edge = false;
                continue;
            };
            match old.last_mut() {
                Some(last) if is_in_edge && start == piece.start => last.end = end,
                _ => {
                    old.extend((piece.start < start).then_some(Piece { end: start, ..*piece }));
                    old.push(Piece { start, end, ..edge });
                }
            }
            is_in_edge = end == piece.end;
            old.extend((!is_in_edge).then_some(Piece { start: end, ..*piece }));
        }
        self.measure(bin);
    }

    #[inline(always)]
    fn measure(&mut self, bin: usize) {
        let (mut floor, mut ceiling) = (f64::INFINITY, f64::NEG_INFINITY);
        for slope in self.pieces[bin].iter().flat_map(|piece| [piece.line.at(piece.start), piece.line.at(piece.end)]) {
            (floor, ceiling) = (smaller(floor, slope), larger(ceiling, slope));
        }
        (self.floors[bin], self.ceilings[bin], self.is_settled) = (floor, ceiling, false);
    }

    /// Brings [`Self::floor`] and [`Self::ceiling`] up to date.
    #[inline(always)]
    pub fn settle(&mut self) {
        if !std::mem::replace(&mut self.is_settled, true) {
            self.floor = self.floors.into_iter().fold(f64::INFINITY, smaller);
            self.ceiling = self.ceilings.into_iter().fold(f64::NEG_INFINITY, larger);
        }
    }
}
