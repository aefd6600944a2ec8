//! Every call that belongs to one operating system. The rest of the crate is portable.

#[cfg(unix)]
mod unix;

#[cfg(unix)]
pub(crate) use unix::*;

#[cfg(not(unix))]
compile_error!("the feature `files` needs Unix; the solvers alone build with --no-default-features");

/// When a file's content and its entry were last changed, each in seconds and nanoseconds.
pub(crate) struct FileTimes {
    pub modified: [i64; 2],
    pub changed: [i64; 2],
}
