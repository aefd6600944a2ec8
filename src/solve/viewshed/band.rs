//! A few rings of a wedge, as slopes in single precision.

use super::perspective::Perspective;
use super::run::Run;
use super::wedge::{Crossing, Wedge};

pub(super) const RINGS: usize = 8;
/// The most cells between a wedge's edges. With those beside them, they fit [`Marks`].
pub(super) const WIDEST: usize = 120;
/// Cells are worked out so many at a time, and a vector of as many may be read from any of them.
const CHUNK: usize = 16;
const COLUMNS: usize = 128 + 2 * CHUNK;
/// Lower than any slope. Unlike an infinity, it can be weighed by zero.
pub(super) const NOTHING: f32 = -1e30;

pub(super) type Slopes = [f32; COLUMNS];

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Row {
    /// Both are NaN where there is none.
    pub ground: Slopes,
    pub targets: Slopes,
    pub ring: isize,
    /// The same, which is the width of a bin here, and its inverse.
    pub bin: f32,
    pub per_bin: f32,
    /// The cell in column 0, which is just outside the wedge.
    pub first: isize,
}

/// Some of a row's columns. Each word starts 32 columns after the last, so that a vector's lanes never straddle two.
#[derive(Clone, Copy, Default)]
pub(super) struct Marks([u64; 4]);

impl Marks {
    /// Takes up to 32 `bits`, of which the lowest is `column`'s.
    #[inline(always)]
    pub fn add(&mut self, column: isize, bits: u64) {
        self.0[column as usize / 32 % 4] |= bits << (column as usize % 32);
    }

    /// A bit for each of the first 64 columns, and for each of the next.
    #[inline(always)]
    pub fn halves(self) -> [u64; 2] {
        let [first, second, third, fourth] = self.0;
        [first | second << 32, second >> 32 | third | fourth << 32]
    }
}

/// What a ring's slopes are worked out from.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Heights {
    middles: [f64; COLUMNS],
    radii: [f64; COLUMNS],
    obstacles: [f64; COLUMNS],
}

pub(super) struct Band {
    /// The ring before the band, and then its own.
    pub rows: [Row; 1 + RINGS],
    /// Per column, over all the rows: the highest ground, the highest target, and the greatest size of the ground's slope.
    pub peaks: [f32; COLUMNS],
    pub highest_targets: [f32; COLUMNS],
    pub sizes: [f32; COLUMNS],
    heights: [Heights; RINGS],
}

impl Default for Band {
    fn default() -> Self {
        let (slopes, metres) = ([f32::NAN; COLUMNS], [0.0; COLUMNS]);
        Self {
            rows: [Row { ring: 0, bin: 0.0, per_bin: 0.0, first: 0, ground: slopes, targets: slopes }; _],
            peaks: slopes,
            highest_targets: slopes,
            sizes: slopes,
            heights: [Heights { middles: metres, radii: metres, obstacles: metres }; _],
        }
    }
}

/// It ignores a NaN in `new`.
#[inline(always)]
fn raise(highest: &mut f32, new: f32) {
    *highest = if new > *highest { new } else { *highest };
}

impl Band {
    /// Moves on to the rings from `first_ring` on.
    #[inline(always)]
    pub fn load(&mut self, perspective: &Perspective, wedge: Wedge, first_ring: isize) {
        let [before, .., last] = &mut self.rows;
        *before = Row { targets: before.targets, ..*last };
        let width = self.read(perspective, wedge, first_ring);
        let common = perspective.planes.common_radius();
        match (&perspective.planes.field.obstacles, common) {
            (None, Some(radius)) => self.project(perspective, width, |[middle, ..]| ([middle; 2], radius)),
            (None, None) => self.project(perspective, width, |[middle, radius, _]| ([middle; 2], radius)),
            (Some(_), _) => self.project(perspective, width, |[middle, radius, obstacle]| {
                (perspective.raised_by(obstacle).map(|rise| middle + rise), common.unwrap_or(radius))
            }),
        }
        if first_ring == 1 {
            // The triangles of the first ring have the tower at a corner, and only their outer edges hide anything.
            self.rows[0] = Row { ring: 0, ..self.rows[1] };
        }
        self.summarise(width);
    }

    /// Tells how many columns the rings take.
    #[inline(always)]
    fn read(&mut self, perspective: &Perspective, wedge: Wedge, first_ring: isize) -> usize {
        let (sector, field, drift) = (&perspective.sector, perspective.planes.field, Run::drift(wedge));
        let [mut left, mut right] = Crossing::of(wedge, first_ring as usize - 1);
        let width = (wedge.cells_across(first_ring as usize + RINGS - 1) + 3).next_multiple_of(CHUNK).min(COLUMNS);

        for ((ring, row), heights) in (first_ring..).zip(&mut self.rows[1..]).zip(&mut self.heights) {
            left.next_ring();
            right.next_ring();
            (row.ring, row.bin, row.per_bin, row.first) = (ring, ring as f32, (ring as f32).recip(), left.cell - 1);
            heights.middles[..width].as_chunks_mut::<CHUNK>().0.iter_mut().for_each(|chunk| *chunk = [f64::NAN; CHUNK]);
            let cells = sector.on_grid(ring, row.first..right.cell + 2);
            if !cells.is_empty() {
                let columns = (cells.start - row.first) as usize..(cells.end - row.first) as usize;
                let run = Run::new(sector, ring, cells.start, drift);
                run.gather_heights(&field.middles, &mut heights.middles[columns.clone()]);
                run.gather_radii(perspective.planes, &mut heights.radii[columns.clone()]);
                if let Some(obstacles) = &field.obstacles {
                    run.gather_heights(&obstacles.heights, &mut heights.obstacles[columns]);
                }
            }
        }
        width
    }

    /// From a cell's middle, radius and obstacle, `levels` gives what hides, the foot of the target, and the radius to take.
    #[inline(always)]
    fn project(&mut self, perspective: &Perspective, width: usize, levels: impl Fn([f64; 3]) -> ([f64; 2], f64)) {
        for (row, heights) in self.rows[1..].iter_mut().zip(&self.heights) {
            let (ring, first) = (row.ring as f64, row.first as f64);
            for start in (0..width).step_by(CHUNK) {
                // Into arrays that nothing else can point to, so that the loop compiles to vectors.
                let (mut ground, mut targets) = ([0.0; CHUNK], [0.0; CHUNK]);
                let [middles, radii, obstacles] = [
                    &heights.middles[start..][..CHUNK],
                    &heights.radii[start..][..CHUNK],
                    &heights.obstacles[start..][..CHUNK],
                ];
                let first = first + start as f64;
                for lane in 0..CHUNK {
                    let (levels, radius) = levels([middles[lane], radii[lane], obstacles[lane]]);
                    let slopes = perspective.slopes(ring, first + COUNTING[lane], levels, radius);
                    [ground[lane], targets[lane]] = [slopes[0] as f32, slopes[1] as f32];
                }
                row.ground[start..][..CHUNK].copy_from_slice(&ground);
                row.targets[start..][..CHUNK].copy_from_slice(&targets);
            }
        }
    }

    #[inline(always)]
    fn summarise(&mut self, width: usize) {
        for start in (0..width).step_by(CHUNK) {
            let (mut peaks, mut targets, mut sizes) = ([NOTHING; CHUNK], [NOTHING; CHUNK], [0.0; CHUNK]);
            for (number, row) in self.rows.iter().enumerate() {
                let (ground, own) = (&row.ground[start..][..CHUNK], &row.targets[start..][..CHUNK]);
                for lane in 0..CHUNK {
                    raise(&mut peaks[lane], ground[lane]);
                    raise(&mut sizes[lane], ground[lane].abs());
                    raise(&mut targets[lane], if number > 0 { own[lane] } else { NOTHING });
                }
            }
            self.peaks[start..][..CHUNK].copy_from_slice(&peaks);
            self.highest_targets[start..][..CHUNK].copy_from_slice(&targets);
            self.sizes[start..][..CHUNK].copy_from_slice(&sizes);
        }
    }
}

/// 0, 1, 2 and so on. A load is cheaper than a conversion.
pub(super) const COUNTING: [f64; COLUMNS] = {
    let (mut numbers, mut column) = ([0.0; COLUMNS], 0);
    while column < COLUMNS {
        numbers[column] = column as f64;
        column += 1;
    }
    numbers
};
