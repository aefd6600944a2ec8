//! Runs a loop with wider vector instructions than a portable build may assume.
//!
//! Both versions are compiled from the same code, and Rust neither fuses nor reorders arithmetic, so they agree to the bit.

#[cfg(test)]
thread_local! {
    pub(super) static IS_PLAIN: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// `run`, and all that it calls, must be `#[inline(always)]` to gain.
#[inline(always)]
pub(super) fn widest<T>(run: impl FnOnce() -> T) -> T {
    #[cfg(test)]
    if IS_PLAIN.get() {
        return run();
    }
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2<T>(run: impl FnOnce() -> T) -> T {
            run()
        }
        // SAFETY: the CPU has the feature.
        return unsafe { with_avx2(run) };
    }
    run()
}
