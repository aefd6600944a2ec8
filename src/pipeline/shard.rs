//! Who may run at once on one output folder, and which shards have finished.
//!
//! The locks are the kernel's, so they end with their process however it dies.

use std::fs::{File, TryLockError};
use std::path::Path;
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::cache::Cache;
use crate::error::{Error, Result};

/// One of `count` shares of a pipeline's blocks.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Shard {
    index: usize,
    count: usize,
}

impl std::str::FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        let valid = parts.filter(|&(index, count)| index < count && count <= 1_000_000);
        valid.map(|(index, count)| Self { index, count }).ok_or("expected I/N with I from 0 to N - 1, such as 0/4")
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}

#[derive(Serialize, Deserialize)]
struct Mark {
    shard: Shard,
    is_finished: bool,
    time: SystemTime,
}

impl Shard {
    /// Blocks are dealt round, from a shard that the survey's name alone decides, since shards that
    /// start at different times may find different surveys.
    pub(super) fn owns(self, survey: &str, block: usize) -> bool {
        let [a, b, c, d, ..] = *blake3::hash(survey.as_bytes()).as_bytes();
        (u32::from_le_bytes([a, b, c, d]) as usize + block) % self.count == self.index
    }

    /// Which of so many surveys it looks at first.
    pub(super) fn first_of(self, surveys: usize) -> usize {
        surveys * self.index / self.count
    }

    pub(super) fn mark(self, cache: &Cache, is_finished: bool) -> Result<()> {
        cache.put(
            &format!("shards/{}-of-{}", self.index, self.count),
            &Mark { shard: self, is_finished, time: SystemTime::now() },
        )
    }

    /// The shards of the latest array, each with whether it has finished.
    pub(super) fn latest_array(cache: &Cache) -> Vec<(Self, bool)> {
        let marks: Vec<Mark> = cache.list("shards").filter_map(|name| cache.get(&name, 0)).collect();
        let count = marks.iter().max_by_key(|mark| mark.time).map_or(0, |mark| mark.shard.count);
        let mut array: Vec<_> = (0..count).map(|index| (Self { index, count }, false)).collect();
        marks
            .iter()
            .filter(|mark| mark.shard.count == count)
            .for_each(|mark| array[mark.shard.index].1 = mark.is_finished);
        array
    }
}

/// Held until dropped. Different shards share the folder; a whole run or a merge has it alone.
pub(super) fn lock(dir: &Path, shard: Option<Shard>) -> Result<Vec<File>> {
    let take = |name: String, is_shared: bool, holder: String| {
        let path = dir.join(name);
        let file = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(&path)
            .map_err(|error| Error::output(&path, error))?;
        let cause = match if is_shared { file.try_lock_shared() } else { file.try_lock() } {
            Ok(()) => return Ok(file),
            Err(TryLockError::WouldBlock) => {
                format!("{holder} is already running there and holds the lock; wait for it, or stop it")
            }
            Err(TryLockError::Error(error)) => {
                format!("it cannot be locked: {error}; use a file system that supports flock")
            }
        };
        Err(Error::Output { path: dir.to_owned(), cause })
    };
    let mut locks = vec![take(".lock".into(), shard.is_some(), "another run or shard".into())?];
    if let Some(shard) = shard {
        locks.push(take(
            format!(".cache/shard-{}-of-{}.lock", shard.index, shard.count),
            false,
            format!("shard {shard}"),
        )?);
    }
    Ok(locks)
}
