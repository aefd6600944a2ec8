use std::cmp::Ordering;

/// A value per unit of price or of weight, which compares exactly.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ratio {
    pub value: u64,
    /// At least 1.
    pub per: u32,
}

impl Ord for Ratio {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        (u128::from(self.value) * u128::from(other.per)).cmp(&(u128::from(other.value) * u128::from(self.per)))
    }
}

impl PartialOrd for Ratio {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Ratio {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Ratio {}
