//! Numbers things so that most of those which are alike share a number.

/// How many keys are remembered. So few stay in the cache.
const SLOTS: usize = 1 << 15;

/// A key that it has forgotten gets a second number. Things that are alike lie near each other, so few do.
pub(super) struct Grouping {
    slots: Vec<([u32; 3], u32)>,
    count: u32,
}

impl Grouping {
    pub fn new() -> Self {
        Self { slots: vec![([0; 3], u32::MAX); SLOTS], count: 0 }
    }

    /// New numbers count up from 0.
    #[inline(always)]
    pub fn number(&mut self, key: [u32; 3]) -> usize {
        let hash = key.iter().fold(0u32, |hash, &part| (hash.rotate_left(13) ^ part).wrapping_mul(0x9e37_79b9));
        let slot = &mut self.slots[(hash >> (u32::BITS - SLOTS.ilog2())) as usize];
        if slot.0 != key || slot.1 == u32::MAX {
            *slot = (key, self.count);
            self.count += 1;
        }
        slot.1 as usize
    }
}
