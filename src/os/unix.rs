use std::ffi::OsStr;
use std::fs::{File, Metadata};
use std::io::{self, IsTerminal};
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

use super::FileTimes;

/// A name for whatever file standard input comes from.
pub(crate) const STANDARD_INPUT: &str = "/dev/stdin";

/// From GDAL's bytes for it, or from a part of `as_encoded_bytes`.
pub(crate) fn path_of_bytes(bytes: &[u8]) -> PathBuf {
    OsStr::from_bytes(bytes).into()
}

/// The same path with `/` between its parts, as patterns and GDAL's names need it.
pub(crate) fn with_slashes(path: &Path) -> PathBuf {
    path.to_owned()
}

pub(crate) fn file_times(_path: &Path, file: &Metadata) -> FileTimes {
    FileTimes { modified: [file.mtime(), file.mtime_nsec()], changed: [file.ctime(), file.ctime_nsec()] }
}

/// Any number of threads may read one file so at once.
pub(crate) fn read_exact_at(file: &File, bytes: &mut [u8], start: u64) -> io::Result<()> {
    file.read_exact_at(bytes, start)
}

/// Waits until a file, or a folder's list of names, is on the disk.
pub(crate) fn sync(path: &Path) -> io::Result<()> {
    File::open(path)?.sync_all()
}

/// Whether another process holds a POSIX lock on the file, as each SQLite connection does on its index.
pub(crate) fn is_locked(path: &Path) -> bool {
    let Ok(file) = File::open(path) else { return false };
    // SAFETY: zeros are a valid `flock`, which then spans the whole file, and the call only fills it in.
    unsafe {
        let mut lock: libc::flock = std::mem::zeroed();
        lock.l_type = libc::F_WRLCK as _;
        libc::fcntl(file.as_raw_fd(), libc::F_GETLK, &mut lock) == 0 && lock.l_type != libc::F_UNLCK as libc::c_short
    }
}

/// Whether another process keeps the file from being replaced, which here none can.
pub(crate) fn is_held(_path: &Path) -> bool {
    false
}

/// Empty if it has none.
pub(crate) fn host_name() -> String {
    let mut bytes = [0u8; 256];
    // SAFETY: the call writes no more than it is told to, so the last zero stays.
    unsafe { libc::gethostname(bytes.as_mut_ptr().cast(), bytes.len() - 1) };
    std::ffi::CStr::from_bytes_until_nul(&bytes).unwrap_or_default().to_string_lossy().into_owned()
}

/// From here on, the first signal to stop goes to `handle`, on a thread of its own, and ends nothing by itself.
pub(crate) fn on_stop_signal(handle: impl FnOnce(i32) + Send + 'static) {
    // Under nohup the hang-up is ignored, and must stay so; only a terminal can send one.
    let hang_up = io::stdout().is_terminal().then_some(SIGHUP);
    // Catching SIGXFSZ turns a file-size limit into a write error with a message.
    let Ok(mut signals) = Signals::new([SIGINT, SIGTERM, SIGXFSZ].into_iter().chain(hang_up)) else { return };
    std::thread::spawn(move || signals.forever().find(|&signal| signal != SIGXFSZ).map(handle));
}

/// Runs no handler of GDAL's, which other threads may still be using.
pub(crate) fn exit_at_once(status: i32) -> ! {
    signal_hook::low_level::exit(status)
}
