//! Advice on memory, which changes no result.

/// glibc hands freed memory back to the system until it has freed one larger block. Each tile, or each strip that is read,
/// would then wait for fresh pages, which is a third of the time of a quick one.
pub(crate) fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(8 << 20)));
}

/// For a large buffer that is about to be filled. Faulting it in by small pages takes a tenth of a viewshed.
#[cfg(target_os = "linux")]
pub(crate) fn prefer_huge_pages<T>(buffer: &[T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = buffer.as_ptr().cast::<u8>();
    let before = start.align_offset(HUGE_PAGE);
    let length = size_of_val(buffer).saturating_sub(before) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        // SAFETY: the range lies inside the buffer, and the advice changes no byte. It may be refused.
        unsafe { libc::madvise(start.add(before).cast_mut().cast(), length, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn prefer_huge_pages<T>(_buffer: &[T]) {}
