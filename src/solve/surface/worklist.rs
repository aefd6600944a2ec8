//! A set of planes, taken in the order of their numbers, forwards and backwards by turns.
//!
//! It is a bit for each plane, so adding one takes no branch. That suits relaxation, which adds many and needs no better order.

pub(super) struct Worklist {
    words: Vec<u64>,
    is_backwards: bool,
    word: usize,
    /// The bits of that word that this sweep has yet to pass.
    ahead: u64,
}

impl Worklist {
    pub fn new(planes: usize) -> Self {
        Self { words: vec![0; planes.div_ceil(64)], is_backwards: true, word: 0, ahead: 0 }
    }

    #[inline(always)]
    pub fn add(&mut self, plane: u32) {
        self.words[plane as usize / 64] |= 1 << (plane % 64);
    }

    #[inline(always)]
    pub fn remove(&mut self, plane: u32) {
        self.words[plane as usize / 64] &= !(1 << (plane % 64));
    }

    pub fn len(&self) -> usize {
        self.words.iter().filter(|&&word| word != 0).map(|word| word.count_ones() as usize).sum()
    }

    pub fn start_sweep(&mut self) {
        self.is_backwards = !self.is_backwards;
        (self.word, self.ahead) = (if self.is_backwards { self.words.len() - 1 } else { 0 }, u64::MAX);
    }

    /// The next plane of this sweep. It stays in the set.
    #[inline(always)]
    pub fn next_plane(&mut self) -> Option<u32> {
        loop {
            let bits = self.words.get(self.word)? & self.ahead;
            if bits != 0 {
                let bit = if self.is_backwards { bits.ilog2() } else { bits.trailing_zeros() };
                self.ahead = if self.is_backwards { (1 << bit) - 1 } else { (u64::MAX - 1) << bit };
                return Some(self.word as u32 * 64 + bit);
            }
            self.word = if self.is_backwards { self.word.wrapping_sub(1) } else { self.word + 1 };
            self.ahead = u64::MAX;
        }
    }

    pub fn into_planes(mut self) -> Vec<u32> {
        self.start_sweep();
        std::iter::from_fn(|| self.next_plane()).collect()
    }
}
