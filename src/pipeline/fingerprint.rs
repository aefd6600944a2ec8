//! The identity of an input: a hash of every file that reading it depends on.
//!
//! Files are hashed again only when their size or times change, so an unchanged archive costs a few
//! `stat`s a file, and a touched or copied one is still recognised.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::cache::{Cache, digest};
use crate::error::{Error, Result};
use crate::os;
use crate::survey::{Sources, has_content, with_suffix, write_ahead_log};

/// Sidecars that would change how a file is read, were they to appear: added to its name, or in
/// place of its extension.
const SUFFIXES: [&str; 4] = [".aux.xml", ".msk", ".hdr", "w"];
const EXTENSIONS: [&str; 10] = ["prj", "PRJ", "tfw", "TFW", "wld", "aux", "hdr", "tab", "blw", "csvt"];

/// Raise it when an input comes to depend on more files, so that they are listed again. Hashes are kept.
const LISTING_VERSION: u32 = 2;

/// A file's size, and its times of modification and of change. `None` if it is absent.
pub(super) type Stamp = Option<(u64, [i64; 4])>;

pub(super) fn stamp(path: &Path) -> Stamp {
    let file = path.metadata().ok()?;
    // The change time shows an edit even when `cp -p` or rsync has put the old date back. But SQLite
    // under root sets it on a log just by reading.
    let is_log = path.as_os_str().as_encoded_bytes().ends_with(b"-wal");
    let os::FileTimes { modified, changed } = os::file_times(path, &file);
    let changed = if is_log { [0, 0] } else { changed };
    Some((file.len(), [modified[0], modified[1], changed[0], changed[1]]))
}

/// A digit for each possible sidecar of `path`: whether it exists.
fn neighbours(path: &Path) -> String {
    let suffixed = SUFFIXES.map(|suffix| with_suffix(path, suffix));
    let candidates = suffixed.into_iter().chain(EXTENSIONS.map(|extension| path.with_extension(extension)));
    // Readers make an empty log, which changes nothing.
    let exist = candidates.map(|path| path.exists()).chain([has_content(&write_ahead_log(path))]);
    exist.map(|exists| if exists { '1' } else { '0' }).collect()
}

#[derive(Serialize, Deserialize)]
struct Member {
    path: PathBuf,
    stamp: Stamp,
    neighbours: String,
    hash: String,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Fingerprint {
    members: Vec<Member>,
    pub hash: String,
    /// Why the input may change while its fingerprint does not, if it may.
    #[serde(default)]
    pub unknown: Option<String>,
    #[serde(default)]
    listing: u32,
}

/// Its name in the cache.
pub(super) fn entry(path: &Path) -> String {
    format!("files/{}", digest(path.as_os_str().as_encoded_bytes()))
}

/// The files of an input, without hashing any.
pub(super) fn sources_of(path: &Path, cache: &Cache) -> Sources {
    match cache.get::<Fingerprint>(&entry(path), 0).filter(Fingerprint::is_current) {
        Some(Fingerprint { members, unknown, .. }) => {
            Sources { files: members.into_iter().map(|member| member.path).collect(), unknown, is_partial: false }
        }
        None => Sources::of(path),
    }
}

impl Fingerprint {
    pub fn of(path: &Path, cache: &Cache) -> Result<Self> {
        let earlier = match cache.get::<Self>(&entry(path), 0) {
            Some(earlier) if earlier.is_current() => return Ok(earlier),
            earlier => earlier.map_or(Vec::new(), |earlier| earlier.members),
        };
        let known: HashMap<_, _> = earlier.iter().map(|member| ((&member.path, member.stamp), &member.hash)).collect();
        let Sources { files, unknown, is_partial } = Sources::of(path);
        let mut members = Vec::new();
        for file in files {
            let (stamp, neighbours) = (stamp(&file), neighbours(&file));
            let hash = match known.get(&(&file, stamp)) {
                Some(&hash) => hash.clone(),
                None => hash_file(&file).map_err(|error| Error::unreadable(&file, error))?,
            };
            members.push(Member { path: file, stamp, neighbours, hash });
        }
        let fingerprint = Self { hash: combined(&members), members, unknown, listing: LISTING_VERSION };
        // A partial list would never be looked at again, and would displace the hashes of a whole one.
        if !is_partial && fingerprint.members.iter().all(|member| member.path.to_str().is_some()) {
            cache.put(&entry(path), &fingerprint)?;
        }
        Ok(fingerprint)
    }

    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.members.iter().map(|member| member.path.as_path())
    }

    /// Whether the files are still as they were.
    pub fn is_current(&self) -> bool {
        self.listing == LISTING_VERSION
            && self.has_same_stamps()
            && self.members.iter().all(|member| neighbours(&member.path) == member.neighbours)
    }

    fn has_same_stamps(&self) -> bool {
        self.members.iter().all(|member| stamp(&member.path) == member.stamp)
    }
}

/// Covers names without their folders, so that an archive can move. Namesakes are numbered in path order.
fn combined(members: &[Member]) -> String {
    let mut namesakes = HashMap::new();
    let mut line = |member: &Member| {
        let name = member.path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        match *namesakes.entry(name.clone()).and_modify(|count| *count += 1).or_insert(0) {
            0 => format!("{} {name}", member.hash),
            count => format!("{} {name}/{count}", member.hash),
        }
    };
    let mut lines: Vec<String> = members.iter().map(&mut line).collect();
    lines.sort();
    digest(lines.join("\n"))
}

/// A folder or an absent file has no content of its own.
fn hash_file(path: &Path) -> std::io::Result<String> {
    if !path.is_file() {
        return Ok(String::new());
    }
    Ok(blake3::Hasher::new().update_reader(File::open(path)?)?.finalize().to_hex()[..32].to_owned())
}

/// A file as a run wrote it.
#[derive(Serialize, Deserialize)]
pub(super) struct Seal {
    stamp: Stamp,
    hash: String,
}

impl Seal {
    pub fn of(file: &Path) -> Result<Self> {
        Ok(Self { stamp: stamp(file), hash: hash_file(file).map_err(|error| Error::output(file, error))? })
    }

    pub fn fits(&self, file: &Path) -> bool {
        stamp(file) == self.stamp || hash_file(file).is_ok_and(|hash| hash == self.hash)
    }
}

/// Notices a change to a survey's files, cheaply enough to be asked before each block is saved.
pub(super) struct Watch<'a> {
    dem: &'a Path,
    fingerprints: &'a [Fingerprint],
    /// A sidecar cannot come or go without changing its folder.
    folders: BTreeMap<&'a Path, Stamp>,
}

impl<'a> Watch<'a> {
    pub fn start(dem: &'a Path, fingerprints: &'a [Fingerprint]) -> Result<Self> {
        let members = fingerprints.iter().flat_map(|fingerprint| &fingerprint.members);
        let folders = members.filter_map(|member| member.path.parent()).map(|folder| (folder, stamp(folder)));
        let watch = Self { dem, fingerprints, folders: folders.collect() };
        watch.require(Fingerprint::is_current).map(|()| watch)
    }

    pub fn check(&self) -> Result<()> {
        // A log that is there but empty may fill without touching its folder.
        let has_log = |member: &Member| member.path.extension().is_some_and(|kind| kind.eq_ignore_ascii_case("gpkg"));
        let has_logs = self.fingerprints.iter().any(|fingerprint| fingerprint.members.iter().any(has_log));
        let is_quiet = !has_logs && self.folders.iter().all(|(folder, then)| stamp(folder) == *then);
        self.require(if is_quiet { Fingerprint::has_same_stamps } else { Fingerprint::is_current })
    }

    fn require(&self, is_unchanged: fn(&Fingerprint) -> bool) -> Result<()> {
        match self.fingerprints.iter().all(is_unchanged) {
            true => Ok(()),
            false => Err(Error::input(self.dem, "the survey's files changed while they were read; run again")),
        }
    }
}
