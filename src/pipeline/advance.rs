//! Brings one survey's saved work up to date, block by block.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use rayon::prelude::*;

use super::blocks::{BlockSummary, Plan, Saved};
use super::cache::{Cache, digest};
use super::fingerprint::{self, Fingerprint};
use super::identity::Identity;
use super::shard::Shard;
use super::spec::Pipeline;
use crate::error::{Error, Result};
use crate::report::Format;
use crate::survey::{Input, Survey, Tally};
use crate::task::{Context, Counts, Kind, Observer, Progress, Work};
use crate::terrain::GridMeshes;
use crate::{job, options};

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

/// A plan with what is saved of each of its blocks.
struct Standing {
    plan: Plan,
    blocks: Vec<Option<BlockSummary>>,
}

impl Standing {
    fn of(plan: Plan, saved: &Saved, task: &dyn Kind) -> Self {
        let has_witnesses = |summary: &BlockSummary| {
            task.witnesses().is_none_or(|folder| summary.witnesses.iter().all(|name| folder.join(name).exists()))
        };
        let blocks = (0..plan.blocks).into_par_iter().with_min_len(64);
        Self { blocks: blocks.map(|block| saved.summary(block).filter(has_witnesses)).collect(), plan }
    }

    fn missing(&self) -> impl Iterator<Item = usize> {
        (0..self.blocks.len()).filter(|&block| self.blocks[block].is_none())
    }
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
        Progress(self.observer).check()?;
        let (input, tasks) = self.pipeline.resolve(&outcome.name)?;
        let files = options::files(&input).into_iter().chain(tasks.iter().flat_map(options::files));
        outcome.files = files.map(|path| fingerprint::entry(&path)).collect();
        let Identity { work, fingerprints } = Identity::of(&outcome.name, &input, &tasks, self.cache)?;
        outcome.work = work;
        outcome.fingerprint = Some(digest(outcome.work.concat()));

        let mut subject = Subject { position, input: &input, survey: None };
        for (task, entry) in tasks.iter().zip(outcome.work.clone()) {
            let saved = Saved::new(self.cache, &entry);
            let standing = self.bring_up_to_date(&mut subject, task.kind(), &saved, outcome)?;
            self.judge(&subject, task.kind(), &saved, standing, outcome)?;
        }
        if outcome.solved_blocks > 0 && !fingerprints.iter().all(Fingerprint::is_current) {
            outcome.work.iter().for_each(|entry| self.cache.remove(entry));
            return Err(Error::input(&input.dem, "the survey's files changed while they were read; run again"));
        }
        Ok(())
    }

    /// The missing blocks that this run has to solve.
    fn wanted(&self, subject: &Subject, standing: &Standing) -> Vec<usize> {
        let Mode::Solve(shard) = self.mode else { return Vec::new() };
        standing.missing().filter(|&block| shard.is_none_or(|shard| shard.owns(subject.position, block))).collect()
    }

    fn bring_up_to_date(
        &self,
        subject: &mut Subject,
        task: &dyn Kind,
        saved: &Saved,
        outcome: &mut Outcome,
    ) -> Result<Standing> {
        let known = saved.plan().map(|plan| Standing::of(plan, saved, task));
        if let Some(standing) = known.filter(|standing| self.wanted(subject, standing).is_empty()) {
            return Ok(standing);
        }
        let survey = subject.survey.take().map_or_else(|| Survey::open(subject.input, outcome.name.clone()), Ok)?;
        job::check_crs(&survey.description, &subject.input.dem, &self.pipeline.formats, self.pipeline.crs.as_ref())?;
        let mut description = survey.description.clone();
        let warnings = &mut description.warnings;
        let work =
            task.work(Context { survey: &survey, meshes: &self.meshes, witnesses: task.witnesses(), warnings })?;
        let plan = Plan { description, blocks: work.units().div_ceil(work.block_size()) };
        saved.put_plan(&plan)?;
        let before = Standing::of(plan, saved, task);
        let wanted = self.wanted(subject, &before);
        self.solve(&*work, saved, &wanted)?;
        outcome.solved_blocks += wanted.len();
        drop(work);
        subject.survey = Some(survey);
        Ok(Standing::of(before.plan, saved, task))
    }

    /// Adds a task's standing to the outcome, or says why the survey cannot be reported.
    fn judge(
        &self,
        subject: &Subject,
        task: &dyn Kind,
        saved: &Saved,
        standing: Standing,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let (pipeline, dem) = (self.pipeline, &subject.input.dem);
        let missing: Vec<usize> = standing.missing().collect();
        let Standing { plan: Plan { description, .. }, blocks } = standing;
        if pipeline.crs.is_some() || pipeline.formats.contains(&Format::GeoJson) {
            description.crs_for(dem, if pipeline.crs.is_some() { "--crs" } else { "GeoJSON" })?;
        }
        if self.mode == Mode::Merge
            && let Some(cause) = missing.iter().find_map(|&block| saved.failure(block))
        {
            return Err(Error::Options(cause));
        }
        let (mut counts, mut tally) = (Counts::default(), Tally::default());
        for summary in blocks.iter().flatten() {
            counts.add(summary.counts);
            tally.add(&summary.tally);
            outcome.seconds += summary.seconds;
        }
        let mut warnings = description.warnings;
        if missing.is_empty() {
            if counts.rows() == 0 && !task.may_miss_a_survey() {
                return Err(task.no_rows(dem, &tally));
            }
            // Tiles come first and read every cell, so a later task would only repeat them less exactly.
            warnings.extend(tally.warnings().into_iter().filter(|_| outcome.counts.is_empty()));
        }
        warnings.retain(|warning| !outcome.warnings.contains(warning));
        outcome.warnings.extend(warnings);
        outcome.counts.push(counts);
        outcome.blocks += blocks.len();
        outcome.missing_blocks.extend(missing);
        outcome.has_crs = description.crs.is_some_and(|crs| crs.is_on_earth);
        Ok(())
    }

    /// Fails with the first block that fails, whatever order the threads reach them in.
    fn solve(&self, work: &dyn Work, saved: &Saved, blocks: &[usize]) -> Result<()> {
        let (progress, size) = (Progress(self.observer), work.block_size());
        let units = |block: usize| block * size..work.units().min((block + 1) * size);
        progress.plan(blocks.iter().map(|&block| units(block).len()).sum());
        let first_failure = AtomicUsize::new(usize::MAX);
        let solve = |&block: &usize| {
            if block > first_failure.load(Ordering::Relaxed) {
                return Ok(());
            }
            let start = Instant::now();
            match work.solve_serially(units(block), progress) {
                Ok(batch) => saved.put_block(block, batch, start.elapsed().as_secs_f64()),
                Err(error) => {
                    first_failure.fetch_min(block, Ordering::Relaxed);
                    if !matches!(error, Error::Cancelled | Error::Output { .. }) {
                        saved.put_failure(block, &error.to_string())?;
                    }
                    Err(error)
                }
            }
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
