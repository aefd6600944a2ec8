//! Brings one survey's saved work up to date, block by block.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::cache::{Cache, digest};
use super::fingerprint::{self, Fingerprint};
use super::{Pipeline, Shard};
use crate::error::{Error, Result};
use crate::job::{self, Counts, Observer, Task, Work};
use crate::report::{Format, witness};
use crate::survey::{Description, Input, Survey, Tally};
use crate::terrain::GridMeshes;

/// Raise it with any change that could alter a saved row, so that no stale one is reused.
const SOLVER_VERSION: u32 = 1;

/// One task on one survey, as far as it is known without solving.
#[derive(Serialize, Deserialize)]
pub(super) struct Plan {
    pub description: Description,
    pub blocks: usize,
}

/// The first line of a block's entry. The second is its records.
#[derive(Serialize, Deserialize)]
struct BlockSummary {
    counts: Counts,
    tally: Tally,
    seconds: f64,
    witnesses: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    /// Solve what is missing, or this shard's share of it.
    Solve(Option<Shard>),
    /// Solve nothing, and take the failures that shards have recorded.
    Merge,
    /// Solve nothing.
    Look,
}

/// Where one survey stands. Its rows stay in the cache.
#[derive(Default)]
pub(crate) struct Outcome {
    pub name: String,
    pub failure: Option<String>,
    pub warnings: Vec<String>,
    /// Per task.
    pub counts: Vec<Counts>,
    /// Of solving, whenever that was.
    pub seconds: f64,
    pub blocks: usize,
    /// In this run.
    pub solved_blocks: usize,
    pub(super) missing_blocks: Vec<usize>,
    pub(super) fingerprint: Option<String>,
    /// Its entries in the cache: per task its work, and its files.
    pub(super) work: Vec<String>,
    pub(super) files: Vec<String>,
    pub(super) has_crs: bool,
}

pub(super) struct Advance<'a> {
    pub pipeline: &'a Pipeline,
    pub cache: &'a Cache,
    pub mode: Mode,
    pub observer: &'a dyn Observer,
    pub meshes: GridMeshes,
}

/// A survey that is opened only if something has to be read from it.
struct Subject<'a> {
    position: usize,
    input: &'a Input,
    survey: Option<Survey>,
}

/// Leaves out the paths of inputs, for which the fingerprints stand.
fn without_paths(mut parameters: Value) -> Value {
    for key in ["dem", "error", "sites", "lines"] {
        if let Some(path) = parameters.get_mut(key).filter(|value| value.is_string()) {
            *path = Value::Null;
        }
    }
    parameters
}

impl Advance<'_> {
    /// A fault of the survey goes into the outcome. An error is one that stops the whole run.
    pub fn survey(&self, position: usize, name: &str) -> Result<Outcome> {
        let mut outcome = Outcome { name: name.to_owned(), ..Outcome::default() };
        match self.try_survey(position, &mut outcome) {
            Ok(()) => {}
            Err(error @ (Error::Cancelled | Error::Output { .. })) => return Err(error),
            Err(error) => {
                // GDAL may have listed too few files, say for a mosaic with a source missing.
                outcome.files.iter().take(2).for_each(|entry| self.cache.remove(entry));
                outcome.fail(error.to_string());
            }
        }
        Ok(outcome)
    }

    fn try_survey(&self, position: usize, outcome: &mut Outcome) -> Result<()> {
        if self.observer.is_cancelled() {
            return Err(Error::Cancelled);
        }
        let (input, tasks) = self.pipeline.resolve(&outcome.name)?;
        let mut fingerprints = Vec::new();
        let mut identify = |path: Option<&Path>| -> Result<String> {
            let Some(path) = path else { return Ok(String::new()) };
            outcome.files.push(fingerprint::entry(path));
            let fingerprint = Fingerprint::of(path, self.cache)?;
            let hash = fingerprint.hash.clone();
            fingerprints.push(fingerprint);
            Ok(hash)
        };
        let files = digest([identify(Some(&input.dem))?, identify(input.error_raster())?].join(" "));
        let solver = format!("{} {SOLVER_VERSION}", env!("CARGO_PKG_VERSION"));
        let shared = format!("{solver} {files} {}", without_paths(input.parameters()));
        for task in &tasks {
            let key =
                format!("{shared} {} {} {}", identify(task.file())?, without_paths(task.parameters()), outcome.name);
            outcome.work.push(format!("work/{}", digest(key)));
        }
        outcome.fingerprint = Some(digest(outcome.work.concat()));

        let mut subject = Subject { position, input: &input, survey: None };
        for (task, entry) in tasks.iter().zip(outcome.work.clone()) {
            self.task(&mut subject, task, &entry, outcome)?;
        }
        if outcome.solved_blocks > 0 && !fingerprints.iter().all(Fingerprint::is_current) {
            outcome.work.iter().for_each(|entry| self.cache.remove(entry));
            return Err(Error::input(&input.dem, "the survey's files changed while they were read; run again"));
        }
        Ok(())
    }

    fn task(&self, subject: &mut Subject, task: &Task, entry: &str, outcome: &mut Outcome) -> Result<()> {
        let (pipeline, dem) = (self.pipeline, &subject.input.dem);
        let saved = |block: usize| {
            let summary: BlockSummary = self.cache.get(&format!("{entry}/{block}"), 0)?;
            let has_witnesses =
                task.witness().is_none_or(|folder| summary.witnesses.iter().all(|name| folder.join(name).exists()));
            has_witnesses.then_some(summary)
        };
        let is_ours = |block: usize| matches!(self.mode, Mode::Solve(shard) if shard.is_none_or(|s| s.owns(subject.position, block)));
        let load = |plan: &Plan| (0..plan.blocks).into_par_iter().with_min_len(64).map(saved).collect::<Vec<_>>();
        let wanted = |blocks: &[Option<BlockSummary>]| {
            Vec::from_iter((0..blocks.len()).filter(|&b| blocks[b].is_none() && is_ours(b)))
        };

        let known = self.cache.get::<Plan>(&format!("{entry}/plan"), 0).map(|plan| (load(&plan), plan));
        let (blocks, plan) = match known {
            Some((blocks, plan)) if wanted(&blocks).is_empty() => (blocks, plan),
            _ => {
                let survey = match &mut subject.survey {
                    Some(survey) => survey,
                    unopened => unopened.insert(Survey::open(subject.input, outcome.name.clone())?),
                };
                job::check_crs(&survey.description, dem, &pipeline.formats, pipeline.crs.as_ref())?;
                let mut description = survey.description.clone();
                let work = Work::new(survey, task, &self.meshes, task.witness(), &mut description.warnings)?;
                let plan = Plan { description, blocks: work.units.div_ceil(work.block_size) };
                self.cache.put(&format!("{entry}/plan"), &plan)?;
                let wanted = wanted(&load(&plan));
                self.solve(&work, task, entry, &wanted, &outcome.name)?;
                outcome.solved_blocks += wanted.len();
                (load(&plan), plan)
            }
        };
        if pipeline.crs.is_some() || pipeline.formats.contains(&Format::GeoJson) {
            plan.description.crs_for(dem, if pipeline.crs.is_some() { "--crs" } else { "GeoJSON" })?;
        }

        let missing = Vec::from_iter((0..blocks.len()).filter(|&block| blocks[block].is_none()));
        let recorded =
            || missing.iter().find_map(|block| self.cache.get::<String>(&format!("{entry}/{block}.failed"), 0));
        if let Some(cause) = (self.mode == Mode::Merge).then(recorded).flatten() {
            return Err(Error::Options(cause));
        }
        let (mut counts, mut tally) = (Counts::default(), Tally::default());
        for summary in blocks.iter().flatten() {
            counts.add(summary.counts);
            tally.add(&summary.tally);
            outcome.seconds += summary.seconds;
        }
        let mut warnings = plan.description.warnings;
        if missing.is_empty() {
            // Lines that are shared by an archive may well miss this survey.
            if counts.rows() == 0 && (matches!(task, Task::Tiles(_)) || task.file().is_none()) {
                return Err(job::no_ground(dem, &tally));
            }
            // Tiles come first and read every cell, so transects would only repeat them less exactly.
            warnings.extend(tally.warnings().into_iter().filter(|_| outcome.counts.is_empty()));
        }
        warnings.retain(|warning| !outcome.warnings.contains(warning));
        outcome.warnings.extend(warnings);
        outcome.counts.push(counts);
        outcome.blocks += blocks.len();
        outcome.missing_blocks.extend(missing);
        outcome.has_crs = plan.description.crs.is_some_and(|crs| crs.is_on_earth);
        Ok(())
    }

    /// Fails with the first block that fails, whatever order the threads reach them in.
    fn solve(&self, work: &Work, task: &Task, entry: &str, blocks: &[usize], name: &str) -> Result<()> {
        let units = |block: usize| block * work.block_size..work.units.min((block + 1) * work.block_size);
        self.observer.planned(blocks.iter().map(|&block| units(block).len()).sum());
        let first_failure = AtomicUsize::new(usize::MAX);
        let solve = |&block: &usize| {
            if block > first_failure.load(Ordering::Relaxed) {
                return Ok(());
            }
            let start = Instant::now();
            let batch = work.solve_serially(units(block), self.observer).or_else(|error| {
                first_failure.fetch_min(block, Ordering::Relaxed);
                if !matches!(error, Error::Cancelled | Error::Output { .. }) {
                    self.cache.put(&format!("{entry}/{block}.failed"), &error.to_string())?;
                }
                Err(error)
            })?;
            let witnessed = batch.records.iter().filter(|record| task.witness().is_some() && record.site.is_some());
            let summary = BlockSummary {
                counts: Counts::of(&batch),
                witnesses: witnessed.filter_map(|record| witness::file_name(name, &record.place)).collect(),
                tally: batch.tally,
                seconds: start.elapsed().as_secs_f64(),
            };
            self.cache.put_lines(
                &format!("{entry}/{block}"),
                [serde_json::to_string(&summary), serde_json::to_string(&batch.records)],
            )
        };
        blocks.par_iter().with_max_len(1).map(solve).collect::<Vec<_>>().into_iter().collect()
    }
}

impl Outcome {
    pub(super) fn fail(&mut self, cause: String) {
        self.failure = Some(cause);
        self.counts.clear();
        self.missing_blocks.clear();
    }

    /// Whether anything of this survey is missing from the report.
    pub fn has_failures(&self) -> bool {
        self.failure.is_some() || self.counts.iter().any(|counts| counts.failed > 0)
    }
}
