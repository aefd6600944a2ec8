//! One task's saved work on one survey: a plan, and the blocks of units that it lists.

use serde::{Deserialize, Serialize};

use super::cache::Cache;
use crate::error::Result;
use crate::report::Record;
use crate::survey::{Description, Tally};
use crate::task::{Batch, Counts};

/// One task on one survey, as far as it is known without solving.
#[derive(Serialize, Deserialize)]
pub(super) struct Plan {
    pub description: Description,
    pub blocks: usize,
}

/// The first line of a block's entry. The second is its records.
#[derive(Serialize, Deserialize)]
pub(super) struct BlockSummary {
    pub counts: Counts,
    pub tally: Tally,
    pub seconds: f64,
    pub witnesses: Vec<String>,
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

    pub fn plan(&self) -> Option<Plan> {
        self.cache.get(&self.name("plan"), 0)
    }

    pub fn put_plan(&self, plan: &Plan) -> Result<()> {
        self.cache.put(&self.name("plan"), plan)
    }

    pub fn summary(&self, block: usize) -> Option<BlockSummary> {
        self.cache.get(&self.name(block), 0)
    }

    pub fn records(&self, block: usize) -> Option<Vec<Record>> {
        self.cache.get(&self.name(block), 1)
    }

    pub fn put_block(&self, block: usize, batch: Batch, seconds: f64) -> Result<()> {
        let summary =
            BlockSummary { counts: Counts::of(&batch), tally: batch.tally, seconds, witnesses: batch.witnesses };
        self.cache
            .put_lines(&self.name(block), [serde_json::to_string(&summary), serde_json::to_string(&batch.records)])
    }

    /// Why a shard could not solve a block.
    pub fn failure(&self, block: usize) -> Option<String> {
        self.cache.get(&self.name(format_args!("{block}.failed")), 0)
    }

    pub fn put_failure(&self, block: usize, cause: &str) -> Result<()> {
        self.cache.put(&self.name(format_args!("{block}.failed")), &cause)
    }
}
