//! Runs over an archive: find the surveys, bring their saved work up to date, publish one report.
//!
//! A whole run, a shard, a merge and a dry run are the same walk with different permission to solve.

mod advance;
mod blocks;
mod cache;
mod discover;
mod fingerprint;
mod grids;
mod guard;
mod identity;
mod inherit;
mod keys;
mod pattern;
mod publish;
mod seams;
mod shard;
mod solver;
mod spec;
mod walk;

use std::path::PathBuf;
use std::time::Instant;

pub(crate) use advance::Outcome;
pub(crate) use shard::Shard;
pub(crate) use spec::Pipeline;

use crate::error::{Error, Result};
use crate::report::{NewFolders, Unclaimed, remove_abandoned};
use crate::survey::{Survey, is_cloud};
use crate::task::{Observer, Task, with_pool};
use advance::Mode;
use cache::Cache;
use discover::Listed;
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
        let (start, surveys) = (Instant::now(), self.list(log)?);
        let folders = NewFolders::make(self.output_folders())?;
        let cache = Cache::open(&self.dir)?;
        let _locks = shard::lock(&self.dir, shard)?;
        folders.keep();
        shard.map(|shard| shard.mark(&cache, false)).transpose()?;
        let outcomes = self.walk(&surveys, &cache, Mode::Solve(shard), log)?;
        if let Some(shard) = shard {
            shard.mark(&cache, true)?;
            return Ok(Finished { outcomes, reports: Vec::new(), were_rewritten: false });
        }
        cache.remove("shards");
        self.publish(outcomes, &cache, start, log)
    }

    /// Publishes what shards have solved, or refuses and names what is missing.
    pub(crate) fn merge(&self, log: &dyn Log) -> Result<Finished> {
        let (start, surveys) = (Instant::now(), self.list(log)?);
        // Where no shard has run there is nothing to lock, and a refusal must make no folder.
        let has_run = Cache::read_only(&self.dir).exists();
        let cache = if has_run { Cache::open(&self.dir)? } else { Cache::read_only(&self.dir) };
        let _locks = has_run.then(|| shard::lock(&self.dir, None)).transpose()?;
        let outcomes = self.walk(&surveys, &cache, Mode::Merge, log)?;
        let mut shards = Vec::new();
        for (shard, is_finished) in Shard::latest_array(&cache) {
            let owes = |outcome: &Outcome| outcome.missing_blocks.iter().any(|&block| shard.owns(&outcome.name, block));
            shards.extend((!is_finished || outcomes.iter().any(owes)).then(|| format!("shard {shard}")));
        }
        let lacking = outcomes.iter().filter(|outcome| !outcome.missing_blocks.is_empty());
        let surveys: Vec<_> =
            lacking.map(|o| format!("{} of {} blocks of {}", o.missing_blocks.len(), o.blocks, o.name)).collect();
        if has_run && shards.is_empty() && surveys.is_empty() {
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
        let outcomes = self.walk(&self.list(log)?, &Cache::read_only(&self.dir), Mode::Look, log)?;
        let mut last = self.last_surveys();
        let state = |outcome: Outcome| {
            let state = match last.remove(&outcome.name) {
                _ if outcome.failure.is_some() => "failed",
                Some(_) if outcome.unwatched.is_some() => "changed",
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

    /// How often all shards must run in turn before a merge. It reads no more than the surveys' headers.
    pub(crate) fn rounds(&self, log: &dyn Log) -> usize {
        let most_stages = |cells| self.tasks.iter().map(|task| task.kind().most_stages(cells)).max().unwrap_or(0);
        let cells = |Listed { name, .. }: &Listed| {
            let input = Some(self.pair(name).input).filter(|input| !is_cloud(&input.dem))?;
            Survey::inspect(&input, name.clone()).ok().map(|survey| survey.grid().window().len())
        };
        // Surveys may yet arrive before the shards start.
        let surveys = (most_stages(None) > 0).then(|| self.list(log).ok()).flatten().unwrap_or_default();
        1 + surveys.iter().map(|survey| most_stages(cells(survey))).max().unwrap_or(most_stages(None))
    }

    /// The surveys, once it is clear that the run would replace none of its inputs.
    fn list(&self, log: &dyn Log) -> Result<Vec<Listed>> {
        let list = || self.discover(log).and_then(|surveys| self.check_outputs(&surveys).map(|()| surveys));
        with_pool(self.threads, |pool| pool.install(list))
    }

    fn publish(&self, mut outcomes: Vec<Outcome>, cache: &Cache, start: Instant, log: &dyn Log) -> Result<Finished> {
        if outcomes.iter().any(|outcome| outcome.failure.is_none() && outcome.has_crs) {
            for outcome in outcomes.iter_mut().filter(|outcome| outcome.failure.is_none() && !outcome.has_crs) {
                outcome.fail("it has no CRS, so it cannot share a report with surveys that have one; add one, or set src_crs (--src-crs)".into());
                log.survey(outcome);
            }
        }
        // The lock shows that no other run of the pipeline is alive, on any machine.
        self.output_folders().for_each(|folder| remove_abandoned(folder, Unclaimed::Remove));
        let publisher = Publisher { pipeline: self, cache, outcomes: &outcomes, observer: log };
        let reports = self.all_reports();
        if outcomes.iter().all(|outcome| outcome.failure.is_some()) && reports.iter().any(|report| report.exists()) {
            publisher.write_manifest(start.elapsed())?;
            let cause = "no survey could be read, so the last reports and the saved work stay as they are; check that \
                         the archive is mounted, and see each survey's cause above or in the manifest";
            return Err(Error::input(&self.path, cause));
        }
        let were_rewritten = publisher.write_reports()?;
        let extents = outcomes.iter().filter_map(|outcome| Some((outcome.name.as_str(), outcome.extent.as_ref()?)));
        if let Some(warning) = were_rewritten.then(|| seams::warning(extents)).flatten() {
            log.warning(&warning);
        }
        let mut gone = self.last_surveys();
        outcomes.iter().for_each(|outcome| drop(gone.remove(&outcome.name)));
        for (name, _) in gone.iter().filter(|(_, fingerprint)| fingerprint.is_some()) {
            log.warning(&format!("{name}: it is no longer found, and has left the report"));
        }
        publisher.write_manifest(start.elapsed())?;
        publisher.prune_cache();
        Ok(Finished { outcomes, reports, were_rewritten })
    }
}
