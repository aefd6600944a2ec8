//! Runs a loop with wider instructions than a portable build may assume.
//!
//! Every version is compiled from the same code, and Rust neither fuses nor reorders arithmetic, so they agree to the bit.

use fearless_simd::Level;

#[cfg(test)]
thread_local! {
    /// Keeps to the instructions that every CPU has, so that tests can compare.
    pub(super) static IS_PLAIN: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
    /// Stands in for the CPU's own.
    pub(super) static LEVEL: std::cell::Cell<Option<Level>> = const { std::cell::Cell::new(None) };
}

/// The widest vectors that this CPU has, for code that is written in them.
pub(super) fn level() -> Level {
    #[cfg(test)]
    if let Some(level) = LEVEL.get() {
        return level;
    }
    Level::new()
}

/// Each width of vector that this CPU has.
#[cfg(test)]
pub(super) fn levels() -> Vec<Level> {
    let mut levels = vec![Level::new(), Level::baseline()];
    #[cfg(target_arch = "x86_64")]
    levels.extend(Level::new().as_avx2().map(Level::Avx2));
    levels
}

/// The widest vectors that a loop gains from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Vectors {
    Bits256,
    Bits512,
}

/// Each of the `values` in another type.
#[cfg(feature = "files")]
pub(crate) fn converted<T: Copy, U>(values: &[T], convert: impl Fn(T) -> U) -> Vec<U> {
    let mut converted = Vec::with_capacity(values.len());
    up_to(
        Vectors::Bits256,
        #[inline(always)]
        || {
            for (slot, &value) in converted.spare_capacity_mut().iter_mut().zip(values) {
                slot.write(convert(value));
            }
        },
    );
    // SAFETY: so many were just written.
    unsafe { converted.set_len(values.len()) };
    converted
}

/// `run`, and all that it calls, must be `#[inline(always)]` to gain.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub(crate) fn up_to<T>(vectors: Vectors, run: impl FnOnce() -> T) -> T {
    #[cfg(test)]
    if IS_PLAIN.get() {
        return run();
    }
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2") && is_x86_feature_detected!("popcnt") {
        #[target_feature(enable = "avx2,bmi2,popcnt")]
        fn with_avx2<T>(run: impl FnOnce() -> T) -> T {
            run()
        }
        #[target_feature(enable = "avx2,bmi2,popcnt,avx512f,avx512vl")]
        fn with_avx512<T>(run: impl FnOnce() -> T) -> T {
            run()
        }
        let is_wider =
            vectors == Vectors::Bits512 && is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512vl");
        // SAFETY: the CPU has the features that each version is compiled for.
        return unsafe { if is_wider { with_avx512(run) } else { with_avx2(run) } };
    }
    run()
}
