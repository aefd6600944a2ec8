//! A set of planes, taken in the order of their numbers, forwards and backwards by turns.
//!
//! It is a bit for each plane, so setting one takes no branch. That suits relaxation, which sets many and needs no better order.

pub(super) struct Worklist {
    words: Vec<u64>,
    is_backwards: bool,
    word: usize,
    /// The bits of that word that this sweep has yet to pass.
    ahead: u64,
}

impl Worklist {
    /// The planes whose value passes a test.
    pub fn of(values: &[f64], is_wanted: impl Fn(f64) -> bool) -> Self {
        let word = |values: &[f64]| values.iter().rfold(0, |bits, &value| 2 * bits + u64::from(is_wanted(value)));
        Self { words: values.chunks(64).map(word).collect(), is_backwards: true, word: 0, ahead: 0 }
    }

    #[inline(always)]
    pub fn set(&mut self, plane: u32, is_in: bool) {
        let word = &mut self.words[plane as usize / 64];
        *word = *word & !(1 << (plane % 64)) | u64::from(is_in) << (plane % 64);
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
