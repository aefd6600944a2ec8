//! Each function does what its namesake in `unix.rs` says.

use std::fs::{File, Metadata};
use std::io;
use std::os::windows::fs::{FileExt, MetadataExt, OpenOptionsExt};
use std::os::windows::io::AsRawHandle;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use windows_sys::Win32::Foundation::{ERROR_SHARING_VIOLATION, TRUE};
use windows_sys::Win32::Storage::FileSystem::{
    DELETE, FILE_BASIC_INFO, FILE_FLAG_BACKUP_SEMANTICS, FILE_READ_ATTRIBUTES, FileBasicInfo,
    GetFileInformationByHandleEx,
};
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;
use windows_sys::Win32::System::Threading::{GetCurrentProcess, TerminateProcess};
use windows_sys::core::BOOL;

use super::FileTimes;

/// No name leads to a redirected file, but the shell holds it, so [`is_held`] guards it.
pub(crate) const STANDARD_INPUT: &str = "CONIN$";

/// GDAL's names are UTF-8 here.
pub(crate) fn path_of_bytes(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}

/// It loses the `\\?\` of a canonical path, under which `/` is no separator, and whose `?` would pass for a wildcard. Rust and
/// GDAL put that back on a path that is long.
pub(crate) fn with_slashes(path: &Path) -> PathBuf {
    let Some(text) = path.to_str() else { return path.to_owned() };
    let has_drive = |rest: &&str| rest.get(1..2) == Some(":");
    let plain = match text.strip_prefix(r"\\?\UNC\") {
        Some(share) => format!(r"\\{share}"),
        None => text.strip_prefix(r"\\?\").filter(has_drive).unwrap_or(text).to_owned(),
    };
    plain.replace('\\', "/").into()
}

pub(crate) fn file_times(path: &Path, file: &Metadata) -> FileTimes {
    const TICKS_PER_SECOND: i64 = 10_000_000;
    let split = |ticks: i64| [ticks / TICKS_PER_SECOND, ticks % TICKS_PER_SECOND * 100];
    FileTimes { modified: split(file.last_write_time() as i64), changed: split(change_time(path).unwrap_or_default()) }
}

fn change_time(path: &Path) -> Option<i64> {
    let file =
        File::options().access_mode(FILE_READ_ATTRIBUTES).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path).ok()?;
    let (mut times, size) = (FILE_BASIC_INFO::default(), size_of::<FILE_BASIC_INFO>() as u32);
    // SAFETY: the handle is live, and the call fills in no more than `size` bytes.
    let is_read =
        unsafe { GetFileInformationByHandleEx(file.as_raw_handle(), FileBasicInfo, (&raw mut times).cast(), size) };
    (is_read != 0).then_some(times.ChangeTime)
}

pub(crate) fn read_exact_at(file: &File, mut bytes: &mut [u8], mut start: u64) -> io::Result<()> {
    while !bytes.is_empty() {
        match file.seek_read(bytes, start)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            count => (bytes, start) = (&mut bytes[count..], start + count as u64),
        }
    }
    Ok(())
}

/// Only a handle that may write can be flushed. Many file systems cannot flush a folder, so that is only tried.
pub(crate) fn sync(path: &Path) -> io::Result<()> {
    let opened = File::options().write(true).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path);
    opened.and_then(|file| file.sync_all()).or_else(|error| if path.is_dir() { Ok(()) } else { Err(error) })
}

fn is_sharing_violation(opened: io::Result<File>) -> bool {
    opened.is_err_and(|error| error.raw_os_error() == Some(ERROR_SHARING_VIOLATION as i32))
}

/// SQLite keeps its index open for as long as it has a lock on it.
pub(crate) fn is_locked(path: &Path) -> bool {
    is_sharing_violation(File::options().read(true).share_mode(0).open(path))
}

/// Most programs open a file so that none can delete it meanwhile.
pub(crate) fn is_held(path: &Path) -> bool {
    is_sharing_violation(File::options().access_mode(DELETE).open(path))
}

pub(crate) fn host_name() -> String {
    std::env::var("COMPUTERNAME").unwrap_or_default()
}

/// Ctrl-C, Ctrl-Break and the closing of the console all count as an interrupt.
pub(crate) fn on_stop_signal(handle: impl FnOnce(i32) + Send + 'static) {
    type Handler = Box<dyn FnOnce(i32) + Send>;
    static WAITING: Mutex<Option<Handler>> = Mutex::new(None);
    extern "system" fn on_event(_event: u32) -> BOOL {
        let handle = WAITING.lock().unwrap_or_else(PoisonError::into_inner).take();
        handle.into_iter().for_each(|handle| handle(libc::SIGINT));
        TRUE
    }
    *WAITING.lock().unwrap_or_else(PoisonError::into_inner) = Some(Box::new(handle));
    // SAFETY: the function lives for ever, and the system calls it on a thread of its own.
    unsafe { SetConsoleCtrlHandler(Some(on_event), TRUE) };
}

pub(crate) fn exit_at_once(status: i32) -> ! {
    // SAFETY: that handle is always live.
    unsafe { TerminateProcess(GetCurrentProcess(), status as u32) };
    std::process::abort()
}
