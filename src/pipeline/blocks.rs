//! One task's saved work on one survey: an outline, and the blocks of units that it lists.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::cache::Cache;
use super::fingerprint::Seal;
use crate::content::{Picture, Record, Sights};
use crate::error::Result;
use crate::report::witness;
use crate::solve::network::Network;
use crate::survey::{Description, Tally};
use crate::task::{Batch, Counts, Part};

/// One task on one survey, as far as it is known without solving.
#[derive(Serialize, Deserialize)]
pub(super) struct Outline {
    pub description: Description,
    pub blocks: usize,
    /// Of all the stages that come before those.
    #[serde(default)]
    pub parts: usize,
}

/// The first line of a block's entry. The second is its records, a third what its network sees, and a fourth its pieces of that.
#[derive(Serialize, Deserialize)]
pub(super) struct BlockSummary {
    pub counts: Counts,
    pub tally: Tally,
    pub seconds: f64,
    witnesses: Vec<String>,
    /// One per witness, but none in entries of the first release.
    #[serde(default)]
    seals: Vec<Seal>,
    #[serde(default)]
    pub warnings: Vec<String>,
    #[serde(default)]
    pub network: Option<Network>,
}

impl BlockSummary {
    /// `folder` holds the batch's witnesses, if it has any.
    pub fn of(batch: &Batch, folder: &Path, seconds: f64) -> Result<Self> {
        let seals = batch.witnesses.iter().map(|name| Seal::of(&folder.join(name))).collect::<Result<_>>()?;
        Ok(Self {
            counts: Counts::of(batch),
            tally: batch.tally.clone(),
            seconds,
            witnesses: batch.witnesses.clone(),
            seals,
            warnings: batch.warnings.clone(),
            network: batch.network.as_ref().map(|(network, _)| *network),
        })
    }

    pub fn has_whole_witnesses(&self, folder: &Path) -> bool {
        let is_whole = |(index, name): (usize, &String)| {
            let file = folder.join(name);
            match self.seals.get(index) {
                Some(seal) => seal.fits(&file),
                None => witness::is_readable(&file),
            }
        };
        self.witnesses.iter().enumerate().all(is_whole)
    }
}

pub(super) struct Saved<'a> {
    cache: &'a Cache,
    entry: String,
}

impl<'a> Saved<'a> {
    pub fn new(cache: &'a Cache, entry: &str) -> Self {
        Self { cache, entry: entry.to_owned() }
    }

    fn name(&self, part: impl std::fmt::Display) -> String {
        format!("{}/{part}", self.entry)
    }

    pub fn outline(&self) -> Option<Outline> {
        self.cache.get(&self.name("plan"), 0)
    }

    pub fn put_outline(&self, outline: &Outline) -> Result<()> {
        self.cache.put(&self.name("plan"), outline)
    }

    pub fn summary(&self, block: usize) -> Option<BlockSummary> {
        self.cache.get(&self.name(block), 0)
    }

    pub fn records(&self, block: usize) -> Option<Vec<Record>> {
        self.cache.get(&self.name(block), 1)
    }

    pub fn sights(&self, block: usize) -> Option<Sights> {
        self.cache.get(&self.name(block), 2)
    }

    pub fn pieces(&self, block: usize) -> Option<Vec<Picture>> {
        self.cache.get(&self.name(block), 3)
    }

    pub fn put_block(&self, block: usize, summary: &BlockSummary, batch: &Batch) -> Result<()> {
        let lines = [serde_json::to_string(summary), serde_json::to_string(&batch.records)];
        let sights = batch.network.as_ref().map(|(_, sights)| sights);
        let of_network = [serde_json::to_string(&sights), serde_json::to_string(&batch.pieces)];
        self.cache.put_lines(&self.name(block), lines.into_iter().chain(of_network))
    }

    fn name_of_part(&self, [stage, part]: [usize; 2]) -> String {
        self.name(format_args!("stage-{stage}-{part}"))
    }

    /// With the seconds that it took.
    pub fn part(&self, place: [usize; 2]) -> Option<(Part, f64)> {
        let body = self.cache.body(&self.name_of_part(place))?;
        let (seconds, part) = body.split_once('\n')?;
        Some((Part(part.into()), seconds.parse().ok()?))
    }

    pub fn put_part(&self, place: [usize; 2], Part(part): Part, seconds: f64) -> Result<()> {
        self.cache.put_lines(&self.name_of_part(place), [serde_json::to_string(&seconds), Ok(part)])
    }

    pub fn copy_blocks(&self, from: &Self, blocks: usize) -> Result<()> {
        (0..blocks).try_for_each(|block| self.cache.copy(&from.name(block), &self.name(block)))
    }

    /// Why a shard could not solve a block.
    pub fn failure(&self, block: usize) -> Option<String> {
        self.cache.get(&self.name(format_args!("{block}.failed")), 0)
    }

    pub fn put_failure(&self, block: usize, cause: &str) -> Result<()> {
        // An earlier night's block must not stand in for it.
        self.cache.remove(&self.name(block));
        self.cache.put(&self.name(format_args!("{block}.failed")), &cause)
    }
}
