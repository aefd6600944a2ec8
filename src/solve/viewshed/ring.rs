//! One ring of a wedge, as slopes in lanes and facts about them in bits. The loops here have no
//! branches, so that they compile to vector instructions.
//!
//! Between two rings lie two kinds of triangle. A sight line crosses them by turns:
//!
//! ```text
//!   ring i − 1    (j−1)────────(j)             pointed: its tip is cell j of ring i
//!                    ╲ pointed ╱ ╲             blunt: its outer edge joins cells j and j + 1
//!                     ╲       ╱   ╲
//!                      ╲     ╱blunt╲
//!   ring i               (j)───────(j+1)
//! ```

use std::ops::Range;

use super::band::COUNTING;
use super::perspective::Perspective;
use super::run::Run;

const LANES: usize = 64;

/// One bit per lane.
pub(super) type Lanes = u64;

/// The lanes that are set, in rising order.
#[inline(always)]
pub(super) fn each_lane(mut lanes: Lanes) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = std::num::NonZero::new(lanes)?.trailing_zeros();
        lanes &= lanes - 1;
        Some(lowest as usize % LANES)
    })
}

/// Which triangles the tower sees from above, and which from below. A void is neither.
#[derive(Clone, Copy, Default)]
pub(super) struct Faces {
    pub front: Lanes,
    pub back: Lanes,
}

impl Faces {
    /// The edges at which a sight line's slope peaks, as it leaves these triangles for `next`. Only
    /// they can hide anything beyond the next triangle.
    #[inline(always)]
    pub fn crests(self, next: Self) -> Lanes {
        self.front & !next.front | !self.back & next.back
    }

    #[inline(always)]
    pub fn shifted(self, shift: impl Fn(Lanes) -> Lanes) -> Self {
        Self { front: shift(self.front), back: shift(self.back) }
    }
}

pub(super) struct Ring {
    pub number: isize,
    /// The cell in lane 0.
    pub first: isize,
    /// Whether its cells reach the second half of the lanes.
    is_wide: bool,
    /// Of what hides. Lane `k` is at `k + 1`, and all that holds no ground is NaN.
    ground: [f64; LANES + 2],
    /// Of each target, with the allowance for grazing.
    pub targets: [f64; LANES],
    /// Of the edge of the ring before, where it crosses each target's sight line.
    pub last_edges: [f64; LANES],
    radii: [f64; LANES],
    /// Ground that is not below the horizon's floor.
    pub exposed: Lanes,
    pub blunt: Faces,
}

impl Default for Ring {
    fn default() -> Self {
        let (lanes, ground) = ([0.0; LANES], [f64::NAN; LANES + 2]);
        let blunt = Faces::default();
        Self {
            number: 0,
            first: 0,
            is_wide: false,
            ground,
            targets: lanes,
            last_edges: lanes,
            radii: lanes,
            exposed: 0,
            blunt,
        }
    }
}

/// Visits half of the lanes, or all. Loops of a fixed length have no tail, and no exit to mispredict.
#[inline(always)]
fn for_lanes(is_wide: bool, mut visit: impl FnMut(usize)) {
    for lane in 0..LANES / 2 {
        visit(lane);
    }
    if is_wide {
        for lane in LANES / 2..LANES {
            visit(lane);
        }
    }
}

impl Ring {
    /// Makes this ring `number` from cell `first` on, of which `cells` are on the grid.
    #[inline(always)]
    pub fn load(&mut self, perspective: &Perspective, number: isize, first: isize, cells: Range<isize>, drift: isize) {
        let lanes = (cells.start - first) as usize..(cells.end - first) as usize;
        (self.number, self.first, self.is_wide) = (number, first, lanes.end > LANES / 2);
        let run = Run::new(&perspective.sector, number, cells.start, drift);
        let Self { ground, targets, radii, is_wide, .. } = self;
        let (ring, first) = (number as f64, first as f64);
        ground.fill(f64::NAN);
        run.gather_heights(&perspective.planes.field.middles, &mut ground[1..][lanes.clone()]);
        perspective.planes.common_radius().inspect(|&radius| radii.fill(radius));
        run.gather_radii(perspective.planes, &mut radii[lanes.clone()]);
        if let Some(obstacles) = &perspective.planes.field.obstacles {
            // Until each lane is worked out, `targets` holds its obstacle.
            run.gather_heights(&obstacles.heights, &mut targets[lanes]);
            for_lanes(
                *is_wide,
                #[inline(always)]
                |lane| {
                    let (middle, [hiding, foot]) = (ground[lane + 1], perspective.raised_by(targets[lane]));
                    [ground[lane + 1], targets[lane]] =
                        perspective.slopes(ring, first + COUNTING[lane], [middle + hiding, middle + foot], radii[lane]);
                },
            );
        } else {
            for_lanes(
                *is_wide,
                #[inline(always)]
                |lane| {
                    [ground[lane + 1], targets[lane]] =
                        perspective.slopes(ring, first + COUNTING[lane], [ground[lane + 1]; 2], radii[lane]);
                },
            );
        }
    }

    #[inline(always)]
    pub fn ground(&self, lane: usize) -> f64 {
        self.ground[lane + 1]
    }

    /// The lanes of which `holds` is true.
    #[inline(always)]
    pub fn such_that(&self, holds: impl Fn(usize) -> bool) -> Lanes {
        let mut lanes = 0;
        for_lanes(
            self.is_wide,
            #[inline(always)]
            |lane| lanes |= Lanes::from(holds(lane)) << lane,
        );
        lanes
    }

    /// The lanes that hold these cells.
    #[inline(always)]
    pub fn lanes_of(&self, cells: Range<isize>) -> Lanes {
        let below = |cell: isize| (1 << (cell - self.first)) - 1;
        below(cells.end) & !below(cells.start)
    }

    /// How many lanes further on a cell's namesake in the ring `before` is: 0 or 1.
    #[inline(always)]
    pub fn shift_from(&self, before: &Self) -> usize {
        usize::from(self.first > before.first)
    }

    /// Finds the last edges and the blunt triangles, and returns the pointed ones.
    #[inline(always)]
    pub fn face(&mut self, before: &Self) -> Faces {
        // The ground of cells `j - 1` and `j` of the ring before, by the lane of cell `j` here.
        let shift = self.shift_from(before);
        let (lower, upper) = (&before.ground[shift..][..LANES], &before.ground[shift + 1..][..LANES]);
        let (first, per_ring, per_ring_before) =
            (self.first as f64, 1.0 / self.number as f64, 1.0 / before.number as f64);
        let (mut pointed, mut blunt) = (Faces::default(), Faces::default());
        let Self { ground, last_edges, .. } = self;
        for_lanes(
            self.is_wide,
            #[inline(always)]
            |lane| {
                let (cell, own, next) = (first + COUNTING[lane], ground[lane + 1], ground[lane + 2]);
                let last_edge = upper[lane] + (lower[lane] - upper[lane]) * (cell * per_ring);
                // This ring's edge, behind the blunt triangle's inner corner.
                let own_edge = own + (next - own) * (cell * per_ring_before);
                last_edges[lane] = last_edge;
                pointed.front |= Lanes::from(own >= last_edge) << lane;
                pointed.back |= Lanes::from(own < last_edge) << lane;
                blunt.front |= Lanes::from(own_edge >= upper[lane]) << lane;
                blunt.back |= Lanes::from(own_edge < upper[lane]) << lane;
            },
        );
        self.blunt = blunt;
        pointed
    }

    /// The first ring's blunt triangles have the tower at a corner, which sees any that is ground.
    #[inline(always)]
    pub fn face_tower(&mut self) {
        self.blunt =
            Faces { front: self.such_that(|lane| !(self.ground(lane) + self.ground(lane + 1)).is_nan()), back: 0 };
    }
}
