//! The highest that hides in each block of a field, for blocks of every size.

use crate::solve::Scenario;
use crate::terrain::Heightfield;

/// The smallest blocks are `2^FINEST` squares on a side.
pub(super) const FINEST: u32 = 3;

/// Squares between cell centres, with the cells on all four of their borders.
#[derive(Clone, Copy)]
pub(super) struct Block {
    /// By scenario, and rounded up. They are -∞ where there is no ground.
    pub tops: [f32; 3],
    /// Whether any of its cells is not [surveyed](Heightfield::is_surveyed).
    pub has_gaps: bool,
}

struct Level {
    cols: usize,
    blocks: Vec<Block>,
}

pub(super) struct Pyramid(Vec<Level>);

impl Block {
    const EMPTY: Self = Self { tops: [f32::NEG_INFINITY; 3], has_gaps: false };

    #[inline(always)]
    fn joined(self, other: Self) -> Self {
        // A comparison passes over a void's NaN.
        let tops = [0, 1, 2].map(|at| if other.tops[at] > self.tops[at] { other.tops[at] } else { self.tops[at] });
        Self { tops, has_gaps: self.has_gaps | other.has_gaps }
    }
}

impl Level {
    fn finest(field: &Heightfield) -> Self {
        let side = 1 << FINEST;
        let [cols, rows] = [field.cols, field.rows].map(|cells| cells.div_ceil(side));
        let (mut blocks, mut line) = (vec![Block::EMPTY; cols * rows], Vec::new());
        for row in 0..field.rows {
            line.clear();
            line.extend((row * field.cols..(row + 1) * field.cols).map(|cell| Block {
                tops: Scenario::ALL.map(|scenario| scenario.planes(field).hides(cell) as f32),
                has_gaps: !field.is_surveyed(cell),
            }));
            for col in 0..cols {
                let cells = line[col * side..].iter().take(side + 1);
                let run = cells.fold(Block::EMPTY, |run, &cell| run.joined(cell));
                for band in [row.saturating_sub(1) / side, row / side] {
                    blocks[band * cols + col] = blocks[band * cols + col].joined(run);
                }
            }
        }
        let tops = blocks.iter_mut().flat_map(|block| &mut block.tops);
        tops.filter(|top| top.is_finite()).for_each(|top| *top = top.next_up());
        Self { cols, blocks }
    }

    fn coarser(&self) -> Option<Self> {
        let cols = self.cols.div_ceil(2);
        let mut blocks = vec![Block::EMPTY; cols * (self.blocks.len() / self.cols).div_ceil(2)];
        for (index, &block) in self.blocks.iter().enumerate() {
            let own = &mut blocks[index / self.cols / 2 * cols + index % self.cols / 2];
            *own = own.joined(block);
        }
        (self.blocks.len() > 1).then_some(Self { cols, blocks })
    }
}

impl Pyramid {
    pub fn new(field: &Heightfield) -> Self {
        Self(std::iter::successors(Some(Level::finest(field)), Level::coarser).collect())
    }

    /// The two blocks, of `2^size` squares on a side, that hold two squares of the field.
    #[inline(always)]
    pub fn holding(&self, squares: [[i64; 2]; 2], size: u32) -> Block {
        let Level { cols, blocks } = &self.0[(size - FINEST) as usize];
        let [one, other] = squares.map(|[col, row]| blocks[(row >> size) as usize * cols + (col >> size) as usize]);
        one.joined(other)
    }
}
