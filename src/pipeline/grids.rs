//! Opens a pipeline's survey. A cloud is gridded once, and the file kept for every task, shard and later run.

use std::fs::{self, File};

use serde::{Deserialize, Serialize};

use super::cache::Cache;
use super::fingerprint::{Seal, Watch};
use super::identity::Identity;
use crate::cloud::{Gridded, Gridding, StandIn};
use crate::error::{Error, Result};
use crate::report::{Staging, Unclaimed, remove_abandoned};
use crate::survey::{Input, Survey, is_cloud};
use crate::task::Progress;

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

/// Whether opening the survey would have to grid it first.
pub(super) fn is_ungridded(input: &Input, identity: &Identity, cache: &Cache) -> bool {
    let is_whole = |kept: Kept| kept.seal.fits(&cache.path(&identity.grid).join("gridded.tif"));
    is_cloud(&input.dem) && !kept(cache, &identity.grid).is_some_and(is_whole)
}

pub(super) fn open(
    name: &str,
    input: &Input,
    identity: &Identity,
    cache: &Cache,
    progress: Progress,
) -> Result<Survey> {
    if !is_cloud(&input.dem) {
        return Survey::open(input, name.into());
    }
    let folder = cache.path(&identity.grid);
    let (file, unwritable) = (folder.join("gridded.tif"), |error| Error::output(&folder, error));
    // Another shard that is gridding it now will be done sooner than this one could be.
    let lock = fs::create_dir_all(&folder).and_then(|()| File::create(folder.join("lock"))).map_err(unwritable)?;
    lock.lock().map_err(unwritable)?;
    let is_watched = identity.fingerprints.iter().all(|fingerprint| fingerprint.unknown.is_none());
    if let Some(Kept { gridded, .. }) = kept(cache, &identity.grid).filter(|kept| is_watched && kept.seal.fits(&file)) {
        return StandIn::kept(gridded, file).survey(input, name.into());
    }
    remove_abandoned(&folder, Unclaimed::Remove);
    let watch = Watch::start(&input.dem, &identity.fingerprints)?;
    let outcome = Gridding::from(input.clone()).write(&file, progress);
    let (gridded, staging) = watch.check().and(outcome)?;
    Staging::commit([staging])?;
    let kept = Kept { survey: name.into(), gridded, seal: Seal::of(&file)? };
    cache.put(&format!("{}/gridded", identity.grid), &kept)?;
    StandIn::kept(kept.gridded, file).survey(input, name.into())
}
