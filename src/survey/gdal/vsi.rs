//! The bytes of a file by GDAL's name for it, so that one in an archive reads like any other.

use std::ffi::{CString, NulError};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::os;

/// The `gdal` crate would mangle a name that is not UTF-8.
pub(super) fn c_name(name: &Path) -> Result<CString, NulError> {
    CString::new(os::with_slashes(name).as_os_str().as_encoded_bytes())
}

pub(crate) struct File(*mut gdal_sys::VSILFILE);

impl File {
    pub fn open(name: &Path) -> io::Result<Self> {
        let text = c_name(name)?;
        // SAFETY: both texts outlive the call.
        let handle = unsafe { gdal_sys::VSIFOpenL(text.as_ptr(), c"rb".as_ptr()) };
        if handle.is_null() { Err(io::ErrorKind::NotFound.into()) } else { Ok(Self(handle)) }
    }

    pub fn length(self) -> u64 {
        // SAFETY: the handle is live.
        unsafe {
            gdal_sys::VSIFSeekL(self.0, 0, libc::SEEK_END);
            gdal_sys::VSIFTellL(self.0)
        }
    }
}

impl Read for File {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // SAFETY: the handle is live, and GDAL writes no more than the buffer holds.
        Ok(unsafe { gdal_sys::VSIFReadL(buffer.as_mut_ptr().cast(), 1, buffer.len(), self.0) })
    }
}

impl Seek for File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        // SAFETY: the handle is live. GDAL's offsets are unsigned, so each is made absolute.
        unsafe {
            let place = match to {
                SeekFrom::Start(place) => Some(place),
                SeekFrom::Current(step) => gdal_sys::VSIFTellL(self.0).checked_add_signed(step),
                SeekFrom::End(step) => {
                    gdal_sys::VSIFSeekL(self.0, 0, libc::SEEK_END);
                    gdal_sys::VSIFTellL(self.0).checked_add_signed(step)
                }
            };
            let place = place.filter(|&place| gdal_sys::VSIFSeekL(self.0, place, libc::SEEK_SET) == 0);
            place.ok_or(io::ErrorKind::InvalidInput.into())
        }
    }
}

// SAFETY: a handle is tied to no thread, and nothing touches it through a shared reference.
unsafe impl Send for File {}
unsafe impl Sync for File {}

impl Drop for File {
    fn drop(&mut self) {
        // SAFETY: it is closed once.
        unsafe { gdal_sys::VSIFCloseL(self.0) };
    }
}

/// A file in GDAL's memory, which goes when this is dropped.
pub(crate) struct InMemory {
    pub name: PathBuf,
}

impl InMemory {
    pub fn new(extension: &str, bytes: Vec<u8>) -> Option<Self> {
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        let name = format!("/vsimem/watchtower-{}.{extension}", NEXT.fetch_add(1, Ordering::Relaxed));
        gdal::vsi::create_mem_file(&name, bytes).ok().map(|()| Self { name: name.into() })
    }
}

impl Drop for InMemory {
    fn drop(&mut self) {
        gdal::vsi::unlink_mem_file(&self.name).ok();
    }
}

/// Its first `count` bytes, or all if it has fewer.
pub(crate) fn head(name: &Path, count: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(name)?.take(count).read_to_end(&mut bytes).map(|_| bytes)
}

pub(crate) fn read(name: &Path) -> io::Result<Vec<u8>> {
    head(name, u64::MAX)
}

/// The name that the sidecars of a `.gz` go by. Any other name is as it was.
pub(crate) fn ungzipped(name: &Path) -> PathBuf {
    match name.as_os_str().as_encoded_bytes().strip_prefix(b"/vsigzip/") {
        Some(inner) => os::path_of_bytes(inner).with_extension(""),
        None => name.to_owned(),
    }
}
