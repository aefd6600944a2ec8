//! Runs over an archive: find the surveys, bring their saved work up to date, publish one report.
//!
//! A whole run, a shard, a merge and a dry run are the same walk with different permission to solve.

mod advance;
mod blocks;
mod cache;
mod discover;
mod fingerprint;
mod identity;
mod keys;
mod publish;
mod shard;
mod spec;

use std::fs;
use std::path::PathBuf;
use std::time::Instant;

use rayon::prelude::*;

pub(crate) use advance::Outcome;
pub(crate) use shard::Shard;
pub(crate) use spec::Pipeline;

use crate::error::{Error, Result};
use crate::job::with_pool;
use crate::report::STAGING_PREFIX;
use crate::task::{Observer, Task};
use advance::{Advance, Mode};
use cache::Cache;
use publish::Publisher;

/// Follows a pipeline, from any of its threads.
pub(crate) trait Log: Observer {
    fn survey(&self, outcome: &Outcome);
}

pub(crate) struct Finished {
    pub outcomes: Vec<Outcome>,
    /// Empty after a shard.
    pub reports: Vec<PathBuf>,
    pub were_rewritten: bool,
}

impl Pipeline {
    pub(crate) fn tasks(&self) -> &[Task] {
        &self.tasks
    }

    /// Solves what is missing and publishes; or solves one shard's share and leaves that to a merge.
    pub(crate) fn run(&self, shard: Option<Shard>, log: &dyn Log) -> Result<Finished> {
        let (start, names) = (Instant::now(), self.discover()?);
        let cache = Cache::open(&self.dir)?;
        let _locks = shard::lock(&self.dir, shard)?;
        for folder in self.witness_folders() {
            fs::create_dir_all(folder).map_err(|error| Error::output(folder, error))?;
        }
        shard.map(|shard| shard.mark(&cache, false)).transpose()?;
        let outcomes = self.walk(&names, &cache, Mode::Solve(shard), log)?;
        if let Some(shard) = shard {
            shard.mark(&cache, true)?;
            return Ok(Finished { outcomes, reports: Vec::new(), were_rewritten: false });
        }
        cache.remove("shards");
        self.publish(outcomes, &cache, start, log)
    }

    /// Publishes what shards have solved, or refuses and names what is missing.
    pub(crate) fn merge(&self, log: &dyn Log) -> Result<Finished> {
        let (start, names) = (Instant::now(), self.discover()?);
        let cache = Cache::open(&self.dir)?;
        let _locks = shard::lock(&self.dir, None)?;
        let outcomes = self.walk(&names, &cache, Mode::Merge, log)?;
        let mut shards = Vec::new();
        for (shard, is_finished) in Shard::latest_array(&cache) {
            let owes = |(position, outcome): (usize, &Outcome)| {
                outcome.missing_blocks.iter().any(|&block| shard.owns(position, block))
            };
            shards.extend((!is_finished || outcomes.iter().enumerate().any(owes)).then(|| format!("shard {shard}")));
        }
        let lacking = outcomes.iter().filter(|outcome| !outcome.missing_blocks.is_empty());
        let surveys: Vec<_> =
            lacking.map(|o| format!("{} of {} blocks of {}", o.missing_blocks.len(), o.blocks, o.name)).collect();
        if shards.is_empty() && surveys.is_empty() {
            return self.publish(outcomes, &cache, start, log);
        }
        let list = |label: &str, items: &[String]| match items.len() {
            0 => String::new(),
            1..=20 => format!("{label}: {}; ", items.join(", ")),
            count => format!("{label}: {} and {} more; ", items[..20].join(", "), count - 20),
        };
        let (unfinished, missing) = (list("unfinished", &shards), list("missing", &surveys));
        Err(Error::input(
            &self.path,
            format!("cannot merge yet; {unfinished}{missing}run those shards, or `watchtower run` for the rest"),
        ))
    }

    /// Each survey with what a run would do with it, then those that would leave the report. Writes nothing.
    pub(crate) fn dry_run(&self, log: &dyn Log) -> Result<Vec<(&'static str, Outcome)>> {
        let outcomes = self.walk(&self.discover()?, &Cache::read_only(&self.dir), Mode::Look, log)?;
        let mut last = self.last_surveys();
        let state = |outcome: Outcome| {
            let state = match last.remove(&outcome.name) {
                _ if outcome.failure.is_some() => "failed",
                _ if outcome.missing_blocks.is_empty() => "cached",
                None => "new",
                Some(earlier) if earlier != outcome.fingerprint => "changed",
                Some(_) => "unfinished",
            };
            (state, outcome)
        };
        let mut states: Vec<_> = outcomes.into_iter().map(state).collect();
        states.extend(last.into_keys().map(|name| ("removed", Outcome { name, ..Outcome::default() })));
        Ok(states)
    }

    fn walk(&self, names: &[String], cache: &Cache, mode: Mode, log: &dyn Log) -> Result<Vec<Outcome>> {
        let advance = Advance { pipeline: self, cache, mode, observer: log, meshes: Default::default() };
        let one = |(position, name): (usize, &String)| {
            let outcome = advance.survey(position, name)?;
            if mode != Mode::Look {
                log.survey(&outcome);
            }
            Ok(outcome)
        };
        with_pool(self.threads, |pool| pool.install(|| names.par_iter().enumerate().with_max_len(1).map(one).collect()))
    }

    fn publish(&self, mut outcomes: Vec<Outcome>, cache: &Cache, start: Instant, log: &dyn Log) -> Result<Finished> {
        if outcomes.iter().any(|outcome| outcome.failure.is_none() && outcome.has_crs) {
            for outcome in outcomes.iter_mut().filter(|outcome| outcome.failure.is_none() && !outcome.has_crs) {
                outcome.fail("it has no CRS, so it cannot share a report with surveys that have one; add one, or set src_crs (--src-crs)".into());
                log.survey(outcome);
            }
        }
        // Only a killed run leaves these, and the lock shows that none is alive.
        let folders = self.witness_folders().chain([self.dir.as_path()]);
        for entry in folders.flat_map(fs::read_dir).flatten().flatten() {
            if entry.file_name().to_string_lossy().starts_with(STAGING_PREFIX) {
                fs::remove_dir_all(entry.path()).ok();
            }
        }
        let publisher = Publisher { pipeline: self, cache, outcomes: &outcomes, observer: log };
        let (were_rewritten, reports) = (publisher.write_reports()?, publisher.files());
        publisher.write_manifest(start.elapsed())?;
        cache.keep_only(
            &outcomes
                .iter()
                .flat_map(|outcome| outcome.work.iter().chain(&outcome.files))
                .map(String::as_str)
                .collect(),
        );
        Ok(Finished { outcomes, reports, were_rewritten })
    }
}
