//! The identity of an input: a hash of every file that GDAL reads for it.
//!
//! Files are hashed again only when their size or times change, so an unchanged archive costs one
//! `stat` a file, and a touched or copied one is still recognised.

use std::fs::File;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::cache::{Cache, digest};
use crate::error::{Error, Result};
use crate::survey::files_of;

/// Sidecars that would change how a file is read, were they to appear: added to its name, or in
/// place of its extension.
const SUFFIXES: [&str; 4] = [".aux.xml", ".msk", ".hdr", "w"];
const EXTENSIONS: [&str; 9] = ["prj", "PRJ", "tfw", "TFW", "wld", "aux", "hdr", "tab", "blw"];

/// A file's size, and its times of modification and of change. `None` if it is absent.
pub(super) type Stamp = Option<(u64, [i64; 4])>;

pub(super) fn stamp(path: &Path) -> Stamp {
    use std::os::unix::fs::MetadataExt;
    // The change time shows an edit even when `cp -p` or rsync has put the old date back.
    path.metadata().ok().map(|file| (file.len(), [file.mtime(), file.mtime_nsec(), file.ctime(), file.ctime_nsec()]))
}

/// A digit for each possible sidecar of `path`: whether it exists.
fn neighbours(path: &Path) -> String {
    let suffixed = SUFFIXES.map(|suffix| PathBuf::from(format!("{}{suffix}", path.display())));
    let candidates = suffixed.into_iter().chain(EXTENSIONS.map(|extension| path.with_extension(extension)));
    candidates.map(|path| if path.exists() { '1' } else { '0' }).collect()
}

#[derive(Serialize, Deserialize)]
struct Member {
    path: String,
    stamp: Stamp,
    neighbours: String,
    hash: String,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Fingerprint {
    members: Vec<Member>,
    pub hash: String,
}

/// Its name in the cache.
pub(super) fn entry(path: &Path) -> String {
    format!("files/{}", digest(path.as_os_str().as_encoded_bytes()))
}

impl Fingerprint {
    pub fn of(path: &Path, cache: &Cache) -> Result<Self> {
        let earlier = match cache.get::<Self>(&entry(path), 0) {
            Some(earlier) if earlier.is_current() => return Ok(earlier),
            earlier => earlier.map_or(Vec::new(), |earlier| earlier.members),
        };
        let known: std::collections::HashMap<_, _> =
            earlier.iter().map(|member| ((member.path.as_str(), member.stamp), &member.hash)).collect();
        let mut files = files_of(path);
        files.push(path.to_owned());
        files.sort();
        files.dedup();
        let mut members = Vec::new();
        for file in files {
            let (name, stamp, neighbours) = (file.to_string_lossy().into_owned(), stamp(&file), neighbours(&file));
            let hash = match known.get(&(name.as_str(), stamp)) {
                Some(&hash) => hash.clone(),
                None => hash_file(&file).map_err(|error| Error::unreadable(&file, error))?,
            };
            members.push(Member { path: name, stamp, neighbours, hash });
        }
        // Names without folders, so that an archive can move.
        let mut lines: Vec<String> =
            members.iter().map(|m| format!("{} {}", m.hash, m.path.rsplit('/').next().unwrap_or_default())).collect();
        lines.sort();
        let fingerprint = Self { hash: digest(lines.join("\n")), members };
        cache.put(&entry(path), &fingerprint)?;
        Ok(fingerprint)
    }

    /// Whether the files are still as they were.
    pub fn is_current(&self) -> bool {
        let is_same = |member: &Member| {
            let path = Path::new(&member.path);
            stamp(path) == member.stamp && neighbours(path) == member.neighbours
        };
        self.members.iter().all(is_same)
    }
}

/// A folder or an absent file has no content of its own.
fn hash_file(path: &Path) -> std::io::Result<String> {
    if !path.is_file() {
        return Ok(String::new());
    }
    Ok(blake3::Hasher::new().update_reader(File::open(path)?)?.finalize().to_hex()[..32].to_owned())
}
