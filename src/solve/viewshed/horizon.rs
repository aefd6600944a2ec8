//! The upper envelope of the edges that a wedge has passed, as slope against bearing.
//!
//! An edge is a straight segment in those two. The bearings are cut into bins, each with its own exact
//! envelope and that envelope's least slope, which rules most edges out unread.

const BINS: usize = u32::BITS as usize;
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

/// In four lanes, so that no comparison waits for the one before.
#[inline(always)]
fn least(values: &[f64; BINS]) -> f64 {
    let fours = values.as_chunks::<4>().0.iter();
    let [a, b, c, d] = fours.fold([values[0]; 4], |lanes, four| std::array::from_fn(|i| smaller(lanes[i], four[i])));
    smaller(smaller(a, b), smaller(c, d))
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
    /// Per bin, pieces that fill it in order, and as of [`Self::settle`] their least slope.
    pieces: [Vec<Piece>; BINS],
    floors: [f64; BINS],
    /// The least of the floors.
    pub floor: f64,
    /// The bins whose floors are out of date, as bits.
    raised: u32,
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
        }
        (self.first_bearing, self.bins_per_bearing, self.raised) = (first, 1.0 / width, u32::MAX);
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
        let pieces = &mut self.pieces[bin];
        let (mut at, mut is_raised) = (pieces.iter().filter(|piece| piece.end <= edge.start).count(), false);
        while let Some(&piece) = pieces.get(at).filter(|piece| piece.start < edge.end) {
            at += 1;
            let Some([start, mut end]) = edge.above(&piece) else { continue };
            // The edge hides a run of pieces, of which the two at its ends may keep a part.
            let (first, mut last) = (at - 1, piece);
            while end == last.end
                && let Some(next) = pieces.get(at)
                && let Some([_, further]) = edge.above(next).filter(|&[start, _]| start == next.start)
            {
                (at, last, end) = (at + 1, *next, further);
            }
            let [has_before, has_after] = [piece.start < start, end < last.end].map(usize::from);
            let (count, kept) = (pieces.len(), first + has_before + 1 + has_after);
            // Room for two more. A part that is not kept is written and then written over.
            pieces.extend([edge; 2]);
            pieces.copy_within(at..count, kept);
            pieces[first] = Piece { end: start, ..piece };
            pieces[kept - 1] = Piece { start: end, ..last };
            pieces[first + has_before] = Piece { start, end, ..edge };
            pieces.truncate(count + kept - at);
            (at, is_raised) = (kept, true);
        }
        self.raised |= u32::from(is_raised) << bin;
    }

    #[inline(always)]
    fn measure(&mut self, bin: usize) {
        let ends = self.pieces[bin].iter().flat_map(|piece| [piece.line.at(piece.start), piece.line.at(piece.end)]);
        self.floors[bin] = ends.fold(f64::INFINITY, smaller);
    }

    /// Brings all floors up to date.
    #[inline(always)]
    pub fn settle(&mut self) {
        if self.raised != 0 {
            while self.raised != 0 {
                self.measure(self.raised.trailing_zeros() as usize % BINS);
                self.raised &= self.raised - 1;
            }
            self.floor = least(&self.floors);
        }
    }
}
