//! White noise that is a function of where it lies, so that any window of it can be made alone.

use std::sync::LazyLock;

/// A value is one of `2^BITS` quantiles of the normal distribution, which reach 3.7 deviations.
const BITS: u32 = 12;
const PER_HASH: usize = 4;
/// 2⁶⁴ over the golden ratio.
const STRIDE: u64 = 0x9e37_79b9_7f4a_7c15;

static QUANTILES: LazyLock<[f32; 1 << BITS]> = LazyLock::new(|| {
    let quantiles: [f64; 1 << BITS] =
        std::array::from_fn(|rank| normal_quantile((rank as f64 + 0.5) / f64::from(1 << BITS)));
    let deviation = (quantiles.iter().map(|value| value * value).sum::<f64>() / f64::from(1 << BITS)).sqrt();
    quantiles.map(|value| (value / deviation) as f32)
});

pub(crate) fn normal_density(value: f64) -> f64 {
    libm::exp(-0.5 * value * value) / std::f64::consts::TAU.sqrt()
}

/// By Newton's method, which from 0 never overshoots.
pub(crate) fn normal_quantile(share: f64) -> f64 {
    let mut value = 0.0;
    loop {
        let step = (0.5 * libm::erfc(-value / std::f64::consts::SQRT_2) - share) / normal_density(value);
        value -= step;
        if step.abs() < 1e-9 {
            return value;
        }
    }
}

/// The finaliser of SplitMix64.
#[inline(always)]
fn mixed(bits: u64) -> u64 {
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// Names one endless sheet of noise, or one row of it.
#[derive(Clone, Copy)]
pub(super) struct Key(pub u64);

impl Key {
    /// Another that is unrelated to it, for each number.
    #[inline(always)]
    pub fn with(self, number: u64) -> Self {
        Self(mixed(mixed(self.0).wrapping_add(number.wrapping_add(1).wrapping_mul(STRIDE))))
    }

    /// So many values of a row, from the column `first` on.
    #[inline(always)]
    pub fn row(self, row: i64, first: i64, count: usize, buffer: &mut Vec<f32>) -> &[f32] {
        let (start, skipped) = (first.div_euclid(PER_HASH as i64), first.rem_euclid(PER_HASH as i64) as usize);
        let (quantiles, mut state) =
            (&*QUANTILES, self.with(row as u64).0.wrapping_add((start as u64).wrapping_mul(STRIDE)));
        buffer.resize((skipped + count).next_multiple_of(PER_HASH).max(buffer.len()), 0.0);
        for values in buffer[..(skipped + count).next_multiple_of(PER_HASH)].chunks_exact_mut(PER_HASH) {
            let bits = mixed(state);
            for (lane, value) in values.iter_mut().enumerate() {
                *value = quantiles[(bits >> (16 * lane)) as usize % (1 << BITS)];
            }
            state = state.wrapping_add(STRIDE);
        }
        &buffer[skipped..skipped + count]
    }
}
