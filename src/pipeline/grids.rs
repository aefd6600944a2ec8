//! Opens a pipeline's survey. A cloud is gridded once, and the file kept for every task, shard and later run.

use std::fs::{self, File};

use serde::{Deserialize, Serialize};

use super::cache::Cache;
use super::fingerprint::{Seal, Watch};
use super::identity::Identity;
use crate::cloud::{Gridded, Gridding, Opened, StandIn, griddings};
use crate::error::{Error, Result};
use crate::report::{Staging, Unclaimed, remove_abandoned};
use crate::survey::Input;
use crate::task::{Kind, Progress};

pub(super) const GRIDDED_FILE: &str = "gridded.tif";

#[derive(Serialize, Deserialize)]
struct Kept {
    survey: String,
    gridded: Gridded,
    seal: Seal,
}

fn kept(cache: &Cache, entry: &str) -> Option<Kept> {
    cache.get(&format!("{entry}/gridded"), 0)
}

/// The survey whose grid an entry holds, if it holds one.
pub(super) fn survey_of(cache: &Cache, entry: &str) -> Option<String> {
    kept(cache, entry).map(|kept| kept.survey)
}

/// One survey's clouds.
pub(super) struct Grids<'a> {
    pub name: &'a str,
    pub input: &'a Input,
    pub identity: &'a Identity,
    pub cache: &'a Cache,
}

impl Grids<'_> {
    /// `None` if it has to be gridded, as it does each time if a change to the files could go unseen.
    fn saved(&self, gridding: &Gridding) -> Option<StandIn> {
        let entry = self.identity.grid(gridding);
        let file = self.cache.path(&entry).join(GRIDDED_FILE);
        let is_watched = self.identity.fingerprints.iter().all(|fingerprint| fingerprint.unknown.is_none());
        let kept = kept(self.cache, &entry).filter(|kept| is_watched && kept.seal.fits(&file))?;
        Some(StandIn::kept(kept.gridded, file))
    }

    /// Those that opening the survey for a task would have to grid.
    pub fn lacking(&self, task: &dyn Kind) -> Vec<Gridding> {
        griddings(self.input, task.obstacles()).into_iter().filter(|gridding| self.saved(gridding).is_none()).collect()
    }

    pub fn open(&self, task: &dyn Kind, progress: Progress) -> Result<Opened> {
        let opened =
            Opened::new(self.input, self.name.into(), task.obstacles(), |gridding| self.grid(gridding, progress))?;
        opened.survey.require_errors().map(|()| opened)
    }

    fn grid(&self, gridding: &Gridding, progress: Progress) -> Result<StandIn> {
        let entry = self.identity.grid(gridding);
        let folder = self.cache.path(&entry);
        let (file, unwritable) = (folder.join(GRIDDED_FILE), |error| Error::output(&folder, error));
        // Another shard that is gridding it now will be done sooner than this one could be.
        let lock = fs::create_dir_all(&folder).and_then(|()| File::create(folder.join("lock"))).map_err(unwritable)?;
        lock.lock().map_err(unwritable)?;
        if let Some(stand_in) = self.saved(gridding) {
            return Ok(stand_in);
        }
        remove_abandoned(&folder, Unclaimed::Remove);
        let watch = Watch::start(&self.input.dem, &self.identity.fingerprints)?;
        let outcome = gridding.write(&file, progress);
        let (gridded, staging) = watch.check().and(outcome)?;
        Staging::commit([staging])?;
        let kept = Kept { survey: self.name.into(), gridded, seal: Seal::of(&file)? };
        self.cache.put(&format!("{entry}/gridded"), &kept)?;
        Ok(StandIn::kept(kept.gridded, file))
    }
}
