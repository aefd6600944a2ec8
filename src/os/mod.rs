//! Every call that belongs to one operating system. The rest of the crate is portable.

mod memory;
#[cfg(all(unix, feature = "files"))]
mod unix;
#[cfg(all(windows, feature = "files"))]
mod windows;

pub(crate) use memory::{keep_freed_memory, prefer_huge_pages};
#[cfg(all(unix, feature = "files"))]
pub(crate) use unix::*;
#[cfg(all(windows, feature = "files"))]
pub(crate) use windows::*;

/// When a file's content and its entry were last changed, each in seconds and nanoseconds.
pub(crate) struct FileTimes {
    pub modified: [i64; 2],
    pub changed: [i64; 2],
}
