//! Moves values between the lanes of a vector.

use fearless_simd::prelude::*;

/// From the bytes of one lane to those of the next.
const NEXT_LANE: i32 = 0x0404_0404;

/// For each lane of a vector, the lane that it is to take its value from. That is kept as the numbers of its four bytes.
#[derive(Clone, Copy)]
pub(super) struct Picks<S: Simd>(S::i32s);

impl<S: Simd> Picks<S> {
    #[inline(always)]
    pub fn new(lanes: S::i32s) -> Self {
        Self(lanes * NEXT_LANE + 0x0302_0100)
    }

    /// All a lane back if `is_back`, and those of `forward` a lane on.
    #[inline(always)]
    pub fn moved(self, is_back: bool, forward: S::mask32s) -> Self {
        let bytes = self.0 - NEXT_LANE * i32::from(is_back);
        Self(forward.select(bytes + NEXT_LANE, bytes))
    }

    /// From the vector that `values` starts with.
    #[inline(always)]
    pub fn of(self, simd: S, values: &[f32]) -> S::f32s {
        let values = &values[..S::f32s::LEN];
        // AVX2 moves whole lanes in one instruction, and bytes in six.
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = simd.level().as_avx2().filter(|_| S::f32s::LEN == 8) {
            use std::arch::x86_64::{__m256, __m256i, _mm256_permutevar8x32_ps};

            use fearless_simd::{f32x8, i32x8};
            fearless_simd::kernel!(
                #[inline(always)]
                fn permute(avx2: Avx2, values: __m256, lanes: __m256i) -> __m256 {
                    _mm256_permutevar8x32_ps(values, lanes)
                }
            );
            // It heeds only the lowest three bits, where this puts a quarter of the first byte's number.
            let lanes = i32x8::from_slice(avx2, self.0.as_slice()) >> 2;
            let picked: f32x8<_> = permute(avx2, f32x8::from_slice(avx2, values).into(), lanes.into()).simd_into(avx2);
            return S::f32s::from_slice(simd, picked.as_slice());
        }
        S::f32s::from_slice(simd, values).swizzle_dyn(self.0.bitcast::<S::u8s>())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[inline(always)]
    fn check_picks<S: Simd>(simd: S, random: &mut fastrand::Rng) {
        let values = Vec::from_iter((0..S::f32s::LEN).map(|_| random.f32()));
        let lanes = Vec::from_iter(values.iter().map(|_| random.i32(1..values.len() as i32 - 1)));
        let (is_back, is_high) = (random.bool(), S::f32s::from_slice(simd, &values).simd_gt(0.5));
        let picked = Picks::<S>::new(S::i32s::from_slice(simd, &lanes)).moved(is_back, is_high).of(simd, &values);
        let expected =
            |(&lane, &own): (&i32, &f32)| values[(lane - i32::from(is_back) + i32::from(own > 0.5)) as usize];
        assert_eq!(picked.as_slice(), Vec::from_iter(lanes.iter().zip(&values).map(expected)));
    }

    #[test]
    fn each_lane_takes_the_value_that_it_picks_with_vectors_of_any_width() {
        let mut random = fastrand::Rng::with_seed(1);
        for level in crate::solve::cpu::levels() {
            for _ in 0..200 {
                fearless_simd::dispatch!(level, simd => check_picks(simd, &mut random));
            }
        }
    }
}
