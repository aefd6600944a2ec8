//! Two lines in each of a few bins of bearing, between which the horizon is sure to lie.
//!
//! A lane follows one *ray*, and its *bin* reaches to the next lane's. No bin is wider than a cell, so it holds at most one
//! vertex of a ring. A ring brings two polylines: its own edges, and the *zigzag* of those that join it to the ring before.
//!
//! ```text
//!                            ray       ray
//!   ring i − 1    ────────────┼─(inner)─┼─────────
//!                           ╱ ┊       ╲ ┊            zigzag: behind, inner, ahead
//!   ring i        ──(behind)──┼─────────┼(ahead)──
//!                             └── bin ──┘
//! ```
//!
//! Both are straight between rays and vertices, in slope against bearing. So a line that is above or below those points is above
//! or below all of the polyline. Every bound gives way by more than single precision can lose.

use fearless_simd::prelude::*;

use super::band::{Band, Marks, NOTHING, RINGS, Row, Slopes};
use super::perspective::Perspective;
use super::wedge::{Sector, Wedge};
use crate::solve::lanes::Picks;

/// The most lanes that a vector has on any CPU.
const MOST_LANES: usize = 16;
/// Of the largest slope in play. It is over thirty roundings, and no bound takes twenty.
const MARGIN: f32 = 2e-6;

/// A slope at each end of each bin.
#[derive(Clone, Copy)]
struct Line<Ends> {
    left: Ends,
    right: Ends,
}

type Stored = Line<[f32; MOST_LANES]>;

impl Stored {
    /// In a bin, at a share of its width.
    #[inline(always)]
    fn at(&self, bin: usize, share: f32) -> f32 {
        self.left[bin] * (1.0 - share) + self.right[bin] * share
    }

    #[inline(always)]
    fn load<S: Simd>(&self, simd: S) -> Line<S::f32s> {
        Line { left: lanes_from(simd, &self.left, 0), right: lanes_from(simd, &self.right, 0) }
    }

    #[inline(always)]
    fn store<S: Simd>(&mut self, line: Line<S::f32s>) {
        line.left.store_slice(&mut self.left[..S::f32s::LEN]);
        line.right.store_slice(&mut self.right[..S::f32s::LEN]);
    }
}

#[inline(always)]
fn lanes_from<S: Simd>(simd: S, values: &[f32], first: usize) -> S::f32s {
    S::f32s::from_slice(simd, &values[first..][..S::f32s::LEN])
}

/// The line between each ray's value and the next one's.
#[inline(always)]
fn between_rays<S: Simd>(values: S::f32s) -> Line<S::f32s> {
    Line { left: values, right: values.rotate_elements_left::<1>() }
}

/// A ring's vertex in each bin.
#[derive(Clone, Copy)]
struct Vertices<S: Simd> {
    is_in_bin: S::mask32s,
    slope: S::f32s,
    /// The shares of the bin to its left and to its right.
    left: S::f32s,
    right: S::f32s,
}

impl<S: Simd> Vertices<S> {
    /// The slope of a line where they are.
    #[inline(always)]
    fn on(&self, line: Line<S::f32s>) -> S::f32s {
        line.left.mul_add(self.right, line.right * self.left)
    }
}

/// Where the rays cross one ring. Lengths along it are in bins of the first ring, so they are whole numbers, and exact.
#[derive(Clone, Copy)]
struct Crossings<S: Simd> {
    /// How far each ray moves from ring to ring, and the length of a cell.
    steps: S::f32s,
    cell: S::f32s,
    /// The cell behind each ray, and how far behind it is.
    behind: S::f32s,
    to_behind: S::f32s,
    /// Of that cell's value, from a vector which starts with the first ray's.
    picks: Picks<S>,
}

impl<S: Simd> Crossings<S> {
    /// `first` is the cell behind the first ray.
    #[inline(always)]
    fn new(simd: S, fan: &Fan, ring: isize, first: isize) -> Self {
        let (lanes, cell) = (lane_numbers(simd), fan.rays as f32);
        let along = lanes.mul_add(ring as f32, (fan.first_ray * ring - first * fan.rays) as f32);
        let further: S::i32s = ((along - 0.5) * cell.recip()).to_int();
        let cells: S::f32s = further.to_float();
        Self {
            steps: lanes + fan.first_ray as f32,
            cell: S::f32s::splat(simd, cell),
            behind: cells + first as f32,
            to_behind: cells.mul_add(-cell, along),
            picks: Picks::new(further),
        }
    }

    #[inline(always)]
    fn next_ring(&mut self, does_first_move_on: bool) {
        let along = self.to_behind + self.steps;
        let moves_on = along.simd_gt(self.cell);
        self.to_behind = moves_on.select(along - self.cell, along);
        self.behind = moves_on.select(self.behind + 1.0, self.behind);
        self.picks = self.picks.moved(does_first_move_on, moves_on);
    }

    /// For each ray, the value of the cell behind it, where the first ray's is in `column`.
    #[inline(always)]
    fn pick(&self, simd: S, slopes: &Slopes, column: isize) -> S::f32s {
        self.picks.of(simd, &slopes[column as usize % 128..])
    }

    /// Those just ahead of the rays.
    #[inline(always)]
    fn vertices(&self, simd: S, row: &Row, first: isize) -> Vertices<S> {
        let to_ahead = self.cell - self.to_behind;
        Vertices {
            is_in_bin: to_ahead.simd_lt(row.bin) & lane_numbers(simd).simd_lt(Fan::bins::<S>() as f32),
            slope: self.pick(simd, &row.ground, first + 1 - row.first),
            left: to_ahead * row.per_bin,
            right: (S::f32s::splat(simd, row.bin) - to_ahead) * row.per_bin,
        }
    }
}

#[inline(always)]
fn lane_numbers<S: Simd>(simd: S) -> S::f32s {
    S::f32s::from_fn(simd, |lane| lane as f32)
}

/// What a band of rings did to a fan.
pub(super) struct Record {
    pub first_ring: isize,
    /// Per ring, the bins in which its edges may be on the horizon.
    pub touched: [u16; RINGS],
    /// The upper line before the band.
    ceiling: Stored,
}

impl Record {
    /// No edge before the band is above this in a bin, at a share of its width.
    pub fn ceiling(&self, bin: usize, share: f32) -> f32 {
        self.ceiling.at(bin, share)
    }
}

pub(super) struct Fan {
    /// Its first ray is at the bearing `first_ray / rays`.
    first_ray: isize,
    rays: isize,
    pub last_ring: isize,
    upper: Stored,
    lower: Stored,
    /// The least of the lower line.
    floor: f32,
    pub records: Vec<Record>,
}

impl Fan {
    /// How many bins one has.
    pub const fn bins<S: Simd>() -> usize {
        S::f32s::LEN - 1
    }

    /// One that spans a wedge, with nothing on its horizon. It keeps its `records` in the memory of an earlier fan's.
    pub fn new<S: Simd>(wedge: Wedge, sector: &Sector, mut records: Vec<Record>) -> Self {
        records.clear();
        // The last lane has a ray but no bin, and nothing reaches its lines.
        let slopes = std::array::from_fn(|lane| if lane < Self::bins::<S>() { NOTHING } else { -NOTHING });
        let line = Line { left: slopes, right: slopes };
        let [first_ray, rays] = [wedge.number, wedge.count].map(|fans| (fans * Self::bins::<S>()) as isize);
        let last_ring = sector.last_ring(wedge.bearings()) as isize;
        Self { first_ray, rays, last_ring, upper: line, lower: line, floor: NOTHING, records }
    }

    /// Takes over the horizon of the fan that it is half of.
    pub fn inherit<S: Simd>(&mut self, parent: &Self) {
        self.floor = -NOTHING;
        for bin in 0..Self::bins::<S>() {
            let [(own, left), (_, right)] = [0.0, 1.0].map(|share| self.place_in(parent, bin, share));
            for (line, whole, margin) in
                [(&mut self.upper, &parent.upper, MARGIN), (&mut self.lower, &parent.lower, -MARGIN)]
            {
                let slack = margin * whole.left[own].abs().max(whole.right[own].abs());
                (line.left[bin], line.right[bin]) = (whole.at(own, left) + slack, whole.at(own, right) + slack);
            }
            self.floor = self.floor.min(self.lower.left[bin].min(self.lower.right[bin]));
        }
    }

    /// A bin and a share of its width, as those of the fan that this is half of.
    #[inline(always)]
    pub fn place_in(&self, parent: &Self, bin: usize, share: f32) -> (usize, f32) {
        let halves = (self.first_ray - 2 * parent.first_ray) as usize + bin;
        (halves / 2, 0.5 * ((halves % 2) as f32 + share))
    }

    /// The cell behind a ray in a ring. A ray through a vertex has that ahead of it, but for the ray along the sector's side.
    #[inline(always)]
    fn behind(&self, ray: isize, ring: isize) -> isize {
        (((ray * ring - 1).max(0) as u32) / self.rays as u32) as isize
    }

    /// Whether all of the band from this ring on is sure to be below the horizon, by the summits alone.
    #[inline(always)]
    pub fn hides<S: Simd>(&self, perspective: &Perspective, first_ring: isize) -> bool {
        let (before, last) = (first_ring - 1, first_ring + RINGS as isize - 1);
        let cells =
            [self.behind(self.first_ray, before), self.behind(self.first_ray + Self::bins::<S>() as isize, last) + 1];
        let steepest = perspective.steepest_between([before, cells[0]], [last, cells[1]]) as f32;
        steepest + MARGIN * steepest.abs().min(-NOTHING) < self.floor
    }

    /// The cell of a ring that is in a bin, and the share of the bin to its left.
    pub fn target(&self, ring: isize, bin: usize) -> (isize, f32) {
        let ray = self.first_ray + bin as isize;
        let cell = self.behind(ray, ring) + 1;
        (cell, (cell * self.rays - ray * ring) as f32 / ring as f32)
    }

    /// Judges the band's targets, each by the rings before it, and takes its edges in. It marks the columns of those that
    /// are surely `seen`, and tells the bins of those in doubt, ring by ring, unless all of the band is hidden.
    #[inline(always)]
    pub fn pass<S: Simd>(&mut self, simd: S, band: &Band, seen: &mut [Marks; RINGS]) -> Option<[u16; RINGS]> {
        let [before, first_row, .., last_row] = &band.rows;
        let (mut first, last_ray) =
            (self.behind(self.first_ray, before.ring), self.first_ray + Self::bins::<S>() as isize);
        // Rounding may move a ray by a column either way from one row to the next.
        let start = (first - before.first - 1).max(0) as usize;
        let end = (self.behind(last_ray, last_row.ring) + 4 - last_row.first) as usize;
        let margin = MARGIN * highest(simd, &band.sizes, start, end).max(0.0);
        let is_exposed = highest(simd, &band.peaks, start, end) + margin >= self.floor;
        let (mut doubts, mut touched) = ([0; RINGS], [0; RINGS]);
        if !is_exposed && highest(simd, &band.highest_targets, start, end) < self.floor {
            return None;
        }

        let (mut upper, mut lower) = (self.upper.load(simd), self.lower.load(simd));
        let mut crossings = Crossings::new(simd, self, before.ring, first);
        let mut earlier = crossings.vertices(simd, before, first);
        for number in 0..RINGS {
            let (inner, row) = (&band.rows[number], &band.rows[number + 1]);
            let moves_on = self.first_ray * row.ring > (first + 1) * self.rays;
            first += isize::from(moves_on);
            crossings.next_ring(moves_on);
            let (vertices, column) = (crossings.vertices(simd, row, first), first + 1 - row.first);
            let targets = crossings.pick(simd, &row.targets, column);
            let clearance = targets - vertices.on(upper);
            seen[number].add(column, clearance.compress(vertices.is_in_bin).simd_gt(0.0).to_bitmask());
            doubts[number] =
                (vertices.is_in_bin & clearance.simd_le(0.0) & targets.simd_ge(vertices.on(lower))).to_bitmask() as u16;
            if is_exposed {
                let corners = [
                    crossings.pick(simd, &row.ground, column - 1),
                    crossings.pick(simd, &inner.ground, first - inner.first),
                    vertices.slope,
                ];
                let edges = Edges::new(simd, &crossings, corners, inner.bin);
                let top = edges.top.left.max(edges.top.right);
                let top = (vertices.is_in_bin & vertices.slope.simd_gt(top)).select(vertices.slope, top);
                let top = (earlier.is_in_bin & earlier.slope.simd_gt(top)).select(earlier.slope, top);
                touched[number] = (top + margin).simd_ge(lower.left.min(lower.right)).to_bitmask() as u16;
                upper = edges.raised_over(simd, upper, &vertices, margin);
                lower = edges.higher_under(simd, lower, [&earlier, &vertices], margin);
                earlier = vertices;
            }
        }
        if is_exposed {
            let ceiling = self.upper;
            self.upper.store::<S>(upper);
            self.lower.store::<S>(lower);
            self.floor = lower.left.min(lower.right).reduce_min();
            self.records.push(Record { first_ring: first_row.ring, touched, ceiling });
        }
        Some(doubts)
    }
}

/// Of the values from `start` to `end`.
#[inline(always)]
fn highest<S: Simd>(simd: S, values: &[f32], start: usize, end: usize) -> f32 {
    let (lanes, mut highest) = (lane_numbers(simd), S::f32s::splat(simd, NOTHING));
    for first in (start..end).step_by(S::f32s::LEN) {
        highest = lanes.simd_lt((end - first) as f32).select(lanes_from(simd, values, first).max(highest), highest);
    }
    highest.reduce_max()
}

/// The two polylines of a ring at the ends of each bin. They are NaN beside a void, where an edge may be missing.
struct Edges<S: Simd> {
    ring: Line<S::f32s>,
    zigzag: Line<S::f32s>,
    /// No edge is above this at a ray. It is never NaN.
    top: Line<S::f32s>,
}

impl<S: Simd> Edges<S> {
    /// Takes the slopes at the corners of the triangle that each ray leaves the ring by, and the number of the ring before.
    #[inline(always)]
    fn new(simd: S, crossings: &Crossings<S>, [behind, inner, ahead]: [S::f32s; 3], inner_ring: f32) -> Self {
        let Crossings { cell, behind: cells, to_behind, .. } = *crossings;
        let to_ahead = cell - to_behind;
        let ring = (ahead - behind).mul_add(to_behind * cell.recip(), behind);

        // Cell `j` of ring `i − 1` is `j / (i − 1)` of the way from cell `j` of ring `i` to the next.
        let is_short_of_inner = (to_behind * inner_ring).simd_lt(cells * cell);
        let end = is_short_of_inner.select(behind, ahead);
        let part = is_short_of_inner.select(to_behind, to_ahead) * inner_ring;
        let whole = is_short_of_inner.select(cells, S::f32s::splat(simd, inner_ring) - cells) * cell;
        // Along a side of the sector both are 0.
        let share = part.simd_lt(whole).select(part / whole, S::f32s::splat(simd, 1.0));
        let zigzag = (inner - end).mul_add(share, end);

        let is_void = (ring + zigzag).is_nan();
        if !is_void.any_true() {
            return Self {
                ring: between_rays::<S>(ring),
                zigzag: between_rays::<S>(zigzag),
                top: between_rays::<S>(ring.max(zigzag)),
            };
        }
        let [ring, zigzag] = [is_void.select(ring + zigzag, ring), is_void.select(ring + zigzag, zigzag)];
        let corners = between_rays::<S>(behind.max_precise(ahead).max_precise(inner.max_precise(NOTHING)));
        let (level, top) = (corners.left.max(corners.right), between_rays::<S>(ring.max(zigzag)));
        let is_ragged = (top.left + top.right).is_nan();
        let top = Line { left: is_ragged.select(level, top.left), right: is_ragged.select(level, top.right) };
        Self { ring: between_rays::<S>(ring), zigzag: between_rays::<S>(zigzag), top }
    }

    /// `upper`, raised until no edge is above it. It is over the vertices of the ring before already.
    #[inline(always)]
    fn raised_over(&self, simd: S, upper: Line<S::f32s>, vertices: &Vertices<S>, margin: f32) -> Line<S::f32s> {
        let line =
            Line { left: upper.left.max(self.top.left + margin), right: upper.right.max(self.top.right + margin) };
        let excess = vertices.slope + margin - vertices.on(line);
        let rise = (vertices.is_in_bin & excess.simd_gt(0.0)).select(excess, S::f32s::splat(simd, 0.0));
        Line { left: line.left + rise, right: line.right + rise }
    }

    /// A line under the higher polyline, in each bin where that is higher on the whole than `lower`.
    #[inline(always)]
    fn higher_under(
        &self,
        simd: S,
        lower: Line<S::f32s>,
        [inner, own]: [&Vertices<S>; 2],
        margin: f32,
    ) -> Line<S::f32s> {
        let Self { ring, zigzag, .. } = *self;
        let is_zigzag = (zigzag.left + zigzag.right).simd_gt(ring.left + ring.right);
        let line =
            Line { left: is_zigzag.select(zigzag.left, ring.left), right: is_zigzag.select(zigzag.right, ring.right) };
        let zero = S::f32s::splat(simd, 0.0);
        let dip = own.is_in_bin.select((own.on(line) - own.slope).max(zero), zero);
        let dip = (is_zigzag & inner.is_in_bin).select((inner.on(line) - inner.slope).max(dip), dip) + margin;
        let line = Line { left: line.left - dip, right: line.right - dip };
        let is_higher = (line.left + line.right).simd_gt(lower.left + lower.right);
        Line { left: is_higher.select(line.left, lower.left), right: is_higher.select(line.right, lower.right) }
    }
}
