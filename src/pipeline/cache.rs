//! Saved work. An entry is a checksum line and then lines of JSON, renamed into place, so it is
//! either whole or treated as absent.
//!
//! ```text
//! .cache/v1/files/HASH     the fingerprint of one input path
//!          work/KEY/plan   one task on one survey; KEY covers its files, parameters and solver
//!          work/KEY/7      that task's block 7
//!          work/KEY/stage-2-7   part 7 of a stage that comes before its blocks
//!          work/KEY/gridded, and gridded.tif   a cloud's grid; KEY covers its files and how it is gridded
//!          shards/I-of-N   whether that shard has finished
//!          report          what the present report was made from
//! ```

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};

const FOLDER: &str = ".cache/v1";

pub(super) fn digest(bytes: impl AsRef<[u8]>) -> String {
    blake3::hash(bytes.as_ref()).to_hex()[..32].to_owned()
}

pub(super) struct Cache {
    root: PathBuf,
    is_writable: bool,
}

impl Cache {
    pub fn open(dir: &Path) -> Result<Self> {
        let root = dir.join(FOLDER);
        fs::create_dir_all(root.join("partial")).map_err(|error| Error::output(dir, error))?;
        Ok(Self { root, is_writable: true })
    }

    /// Drops all writes, for a dry run.
    pub fn read_only(dir: &Path) -> Self {
        Self { root: dir.join(FOLDER), is_writable: false }
    }

    pub fn exists(&self) -> bool {
        self.root.exists()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    /// The lines of an entry, if it is intact.
    pub fn body(&self, name: &str) -> Option<String> {
        let mut checksum = fs::read_to_string(self.root.join(name)).ok()?;
        let body = checksum.split_off(checksum.find('\n')? + 1);
        // The name is covered too, so an entry copied over another is noticed.
        (checksum.trim_end() == digest([name, &body].concat())).then_some(body)
    }

    /// One line of an entry.
    pub fn get<T: DeserializeOwned>(&self, name: &str, line: usize) -> Option<T> {
        serde_json::from_str(self.body(name)?.split('\n').nth(line)?).ok()
    }

    /// Does nothing if there is no such entry.
    pub fn copy(&self, from: &str, to: &str) -> Result<()> {
        self.body(from).map_or(Ok(()), |body| self.put_lines(to, [Ok(body)]))
    }

    pub fn put(&self, name: &str, value: &impl Serialize) -> Result<()> {
        self.put_lines(name, [serde_json::to_string(value)])
    }

    pub fn put_lines(&self, name: &str, lines: impl IntoIterator<Item = serde_json::Result<String>>) -> Result<()> {
        let path = self.root.join(name);
        let write = || -> std::io::Result<()> {
            let body = lines.into_iter().collect::<serde_json::Result<Vec<_>>>()?.join("\n");
            fs::create_dir_all(path.parent().unwrap_or(&self.root))?;
            // Made like any other file, so that those who share the folder can read it.
            let mut partial =
                tempfile::Builder::new().make_in(self.root.join("partial"), |path| fs::File::create_new(path))?;
            partial.write_all(format!("{}\n{body}", digest([name, &body].concat())).as_bytes())?;
            partial.persist(&path).map(drop).map_err(|error| error.error)
        };
        if self.is_writable { write().map_err(|error| Error::output(&path, error)) } else { Ok(()) }
    }

    /// Removes an entry or a folder of them. What cannot be removed only wastes space.
    pub fn remove(&self, name: &str) {
        let path = self.root.join(name);
        if self.is_writable {
            fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path)).ok();
        }
    }

    pub fn list(&self, folder: &str) -> impl Iterator<Item = String> {
        let entries = fs::read_dir(self.root.join(folder)).into_iter().flatten().flatten();
        entries.map(move |entry| format!("{folder}/{}", entry.file_name().to_string_lossy()))
    }

    /// Removes all that is not live. No other run may be using the cache.
    pub fn keep_only(&self, is_live: impl Fn(&str) -> bool) {
        let all = ["files", "work", "partial"].into_iter().flat_map(|folder| self.list(folder));
        all.filter(|name| !is_live(name)).for_each(|name| self.remove(&name));
    }
}
