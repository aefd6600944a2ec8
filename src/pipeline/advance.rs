//! Brings one survey's saved work up to date, block by block.

use super::blocks::{BlockSummary, Outline, Saved};
use super::cache::{Cache, digest};
use super::discover::Listed;
use super::fingerprint::{self, Watch};
use super::grids::Grids;
use super::identity::Identity;
use super::inherit::Heir;
use super::seams::Extent;
use super::shard::Shard;
use super::solver::Solver;
use super::spec::Pipeline;
use crate::cloud::griddings;
use crate::error::{Error, Result};
use crate::job;
use crate::parallel;
use crate::report::Format;
use crate::solve::network::Network;
use crate::survey::{Cloud, Input, Tally};
use crate::task::{Announcer, Context, Counts, Kind, Observer, Progress, Task, regions_for_all_threads, run_stages};
use crate::terrain::GridMeshes;

const UNWATCHED_STAGES: &str = "shards cannot share its regions, since its files could change unseen between their stages; copy \
                                them with gdal_translate or ogr2ogr, or run without --shard";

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
    /// The warning that it is solved on every run, because a change to it might go unseen.
    pub unwatched: Option<String>,
    /// Per task.
    pub counts: Vec<Counts>,
    /// Of its cover, if it has one.
    pub network: Option<Network>,
    /// Of solving, whenever that was.
    pub seconds: f64,
    pub blocks: usize,
    /// In this run.
    pub solved_blocks: usize,
    /// Whether a shard stopped at a stage that others have yet to finish.
    pub is_waiting: bool,
    pub(super) missing_blocks: Vec<usize>,
    pub(super) fingerprint: Option<String>,
    /// Its entries in the cache: per task its work; and its files, and the grids of those that are clouds.
    pub(super) work: Vec<String>,
    pub(super) files: Vec<String>,
    pub(super) has_crs: bool,
    pub(super) extent: Option<Extent>,
}

pub(super) struct Advance<'a> {
    pub pipeline: &'a Pipeline,
    pub cache: &'a Cache,
    pub mode: Mode,
    pub observer: &'a dyn Observer,
    pub meshes: GridMeshes,
}

/// What is kept of a survey from one turn to the next.
pub(super) struct Turn<'a> {
    listed: &'a Listed,
    announcer: Announcer<'a>,
    solved_blocks: usize,
    /// Whether no other survey is under way. Only then are its regions planned, or a kill would lose one of each survey.
    pub is_alone: bool,
}

impl<'a> Turn<'a> {
    pub fn first(listed: &'a Listed, observer: &'a dyn Observer) -> Self {
        let announcer = Announcer::new(observer, format!("{}: ", listed.name));
        Self { listed, announcer, solved_blocks: 0, is_alone: false }
    }
}

/// A survey that is opened only if something has to be read from it.
struct Subject<'a> {
    name: &'a str,
    input: &'a Input,
    identity: &'a Identity,
    is_watched: bool,
    is_alone: bool,
    progress: Progress<'a>,
}

/// How far a turn has taken a survey.
enum Reached {
    Regions,
    End,
}

/// An outline with what is saved of each of its blocks.
struct Standing {
    outline: Outline,
    blocks: Vec<Option<BlockSummary>>,
}

impl Standing {
    fn of(outline: Outline, saved: &Saved, task: &dyn Kind) -> Self {
        let has_witnesses =
            |summary: &BlockSummary| task.witnesses().is_none_or(|folder| summary.has_whole_witnesses(folder));
        // A network that was inherited whole is no first block of one in regions.
        let is_own = |&block: &usize| block > 0 || outline.parts == 0 || saved.pieces(block).is_some();
        let summary = |block| Some(block).filter(is_own).and_then(|block| saved.summary(block)).filter(has_witnesses);
        Self { blocks: parallel::map(0..outline.blocks, summary), outline }
    }

    fn missing(&self) -> impl Iterator<Item = usize> {
        (0..self.blocks.len()).filter(|&block| self.blocks[block].is_none())
    }
}

impl Advance<'_> {
    /// A fault of the survey goes into the outcome. An error is one that stops the whole run. There is no outcome yet if the
    /// survey needs another turn, alone.
    pub fn survey(&self, turn: &mut Turn) -> Result<Option<Outcome>> {
        Progress(self.observer).check()?;
        let (Listed { name, fault }, solved_blocks) = (turn.listed, turn.solved_blocks);
        let mut outcome = Outcome { name: name.clone(), failure: fault.clone(), solved_blocks, ..Outcome::default() };
        if fault.is_none() {
            match self.try_survey(turn, &mut outcome) {
                Ok(Reached::Regions) => {
                    turn.solved_blocks = outcome.solved_blocks;
                    return Ok(None);
                }
                Ok(Reached::End) if outcome.solved_blocks > 0 => {
                    outcome.warnings.iter().for_each(|warning| turn.announcer.warning(warning))
                }
                Ok(Reached::End) => {}
                Err(error @ (Error::Cancelled | Error::Output { .. })) => return Err(error),
                Err(error) => outcome.fail(error.to_string()),
            }
        }
        Ok(Some(outcome))
    }

    fn try_survey(&self, turn: &Turn, outcome: &mut Outcome) -> Result<Reached> {
        let (name, is_alone, progress) = (turn.listed.name.as_str(), turn.is_alone, Progress(&turn.announcer));
        let paired = self.pipeline.pair(name);
        outcome.files = paired.files().map(|path| fingerprint::entry(&path)).collect();
        paired.lack.map_or(Ok(()), Err)?;
        let identity = Identity::of(name, &paired.input, &paired.tasks, self.cache)?;
        outcome.fingerprint = Some(digest(identity.work.concat()));
        outcome.work.clone_from(&identity.work);
        let clouds = paired.tasks.iter().flat_map(|task| griddings(&paired.input, task.kind().obstacles()));
        outcome.files.extend(clouds.map(|gridding| identity.grid(&gridding)));
        let unknown = identity.fingerprints.iter().find_map(|fingerprint| fingerprint.unknown.as_ref());
        outcome.unwatched = unknown.map(|cause| {
            format!("{cause}, so the survey is solved again on every run; to avoid that, copy it with gdal_translate or ogr2ogr")
        });
        outcome.warnings.extend(outcome.unwatched.clone());

        let (input, is_watched) = (&paired.input, unknown.is_none());
        let subject = Subject { name, input, identity: &identity, is_watched, is_alone, progress };
        for (index, (task, entry)) in paired.tasks.iter().zip(&identity.work).enumerate() {
            let saved = Saved::new(self.cache, entry);
            // Gridding takes long, and writes. Without it, all that is known is that there is work to do.
            if self.mode == Mode::Look
                && saved.outline().is_none()
                && let Some(cloud) = self.grids(&subject).lacking(task.kind()).first()
            {
                outcome.missing_blocks.push(0);
                return Cloud::open(&cloud.input, &mut Vec::new()).map(|_| Reached::End);
            }
            match self.bring_up_to_date(&subject, index, task, &saved, outcome)? {
                Some(standing) => self.judge(&subject, task.kind(), &saved, standing, outcome)?,
                None => return Ok(Reached::Regions),
            }
        }
        Ok(Reached::End)
    }

    fn grids<'s>(&'s self, &Subject { name, input, identity, .. }: &Subject<'s>) -> Grids<'s> {
        Grids { name, input, identity, cache: self.cache }
    }

    /// The blocks that this run has to solve.
    fn wanted(&self, subject: &Subject, standing: &Standing) -> Vec<usize> {
        let Mode::Solve(shard) = self.mode else { return Vec::new() };
        let due = (0..standing.blocks.len()).filter(|&block| standing.blocks[block].is_none() || !subject.is_watched);
        due.filter(|&block| shard.is_none_or(|shard| shard.owns(subject.name, block))).collect()
    }

    /// Any shard may have parts to solve, though none of the blocks is its own.
    fn has_stages_due(&self, subject: &Subject, standing: &Standing) -> bool {
        let is_unsolved = standing.missing().next().is_some() || !subject.is_watched;
        standing.outline.parts > 0 && is_unsolved && matches!(self.mode, Mode::Solve(_))
    }

    /// `None` if its regions must wait until the survey is alone.
    fn bring_up_to_date(
        &self,
        subject: &Subject,
        index: usize,
        options: &Task,
        saved: &Saved,
        outcome: &mut Outcome,
    ) -> Result<Option<Standing>> {
        let task = options.kind();
        let may_trust_outline = subject.is_watched || !matches!(self.mode, Mode::Solve(_));
        let known = saved.outline().filter(|_| may_trust_outline).map(|outline| Standing::of(outline, saved, task));
        if let Some(standing) =
            known.filter(|own| self.wanted(subject, own).is_empty() && !self.has_stages_due(subject, own))
        {
            return Ok(Some(standing));
        }
        let watch = Watch::start(&subject.input.dem, &subject.identity.fingerprints)?;
        let opened = self.grids(subject).open(task, subject.progress)?;
        let survey = &opened.survey;
        job::check_crs(&survey.description, &subject.input.dem, &self.pipeline.formats, self.pipeline.crs.as_ref())?;
        let mut description = survey.description.clone();
        let mut work = task.work(Context { survey, meshes: &self.meshes, warnings: &mut description.warnings })?;
        let parts = work.stages().iter().flat_map(|own| own.stages()).map(|stage| stage.steps.len()).sum();
        let mut outline = Outline { description, blocks: work.units().div_ceil(work.block_size()), parts };
        watch.check()?;
        let heir = Heir { cache: self.cache, identity: subject.identity, input: subject.input, survey };
        let may_inherit = saved.outline().is_none() && subject.is_watched;
        if let Some(legacy) = may_inherit.then(|| heir.legacy(index, options, &outline)).flatten() {
            (outline.blocks, outline.parts) = (legacy.outline().map_or(outline.blocks, |own| own.blocks), 0);
            match self.mode {
                Mode::Look => return Ok(Some(Standing::of(outline, &legacy, task))),
                Mode::Solve(_) | Mode::Merge => saved.copy_blocks(&legacy, outline.blocks)?,
            }
        }
        saved.put_outline(&outline)?;
        let before = Standing::of(outline, saved, task);
        let (mut wanted, has_stages_due) = (self.wanted(subject, &before), self.has_stages_due(subject, &before));
        // An unwatched survey keeps nothing over a kill, and a second turn would solve its earlier tasks again.
        if has_stages_due && subject.is_watched && !subject.is_alone {
            return Ok(None);
        }
        if !wanted.is_empty() || has_stages_due {
            before.outline.description.warnings.iter().for_each(|warning| subject.progress.warn(warning));
        }
        let &Subject { name: survey, is_watched, progress, .. } = subject;
        let (shard, witnesses) = (if let Mode::Solve(shard) = self.mode { shard } else { None }, task.witnesses());
        let regions_at_once = (parts > 0).then(|| self.pipeline.regions_at_once.unwrap_or(1));
        let solver = Solver {
            survey,
            shard,
            saved,
            watch,
            is_watched,
            progress,
            witnesses,
            regions_at_once,
            staged: Default::default(),
        };
        if let Some(stages) = work.stages().filter(|_| has_stages_due) {
            self.idle_threads().inspect(|advice| progress.warn(advice));
            let closed = match shard.is_some() && !is_watched {
                true => Err(Error::input(&subject.input.dem, UNWATCHED_STAGES)),
                false => run_stages(stages, &solver, progress),
            };
            outcome.is_waiting = !solver.checked(0, closed)?;
            wanted.retain(|_| !outcome.is_waiting);
        }
        solver.solve(&*work, &wanted)?;
        outcome.solved_blocks += wanted.len() + solver.solved_parts();
        Ok(Some(Standing::of(before.outline, saved, task)))
    }

    fn idle_threads(&self) -> Option<String> {
        let (threads, enough) = (rayon::current_num_threads(), regions_for_all_threads());
        (self.pipeline.regions_at_once.is_none() && enough > 1).then(|| {
            format!(
                "one region is planned at a time, so that a kill loses no more, and some of the {threads} threads will idle; \
                 for speed, put regions_at_once = {enough} at the top of the pipeline file"
            )
        })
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
        let Standing { outline: Outline { description, parts, .. }, blocks } = standing;
        if let Some(purpose) = pipeline.crs.as_ref().map(|_| "--crs").or(Format::first_in_wgs84(&pipeline.formats)) {
            description.crs_for(dem, purpose)?;
        }
        if self.mode == Mode::Merge
            && let Some(cause) = missing.iter().find_map(|&block| saved.failure(block))
        {
            return Err(Error::Options(cause));
        }
        outcome.extent = Some(Extent::of(&description));
        let of_datums = job::datum_warnings(&description, &pipeline.formats, pipeline.crs.as_ref());
        let mut warnings = [description.warnings, of_datums].concat();
        let (mut counts, mut tally) = (Counts::default(), Tally::default());
        for summary in blocks.iter().flatten() {
            warnings.extend_from_slice(&summary.warnings);
            outcome.network = outcome.network.or(summary.network);
            counts.add(summary.counts);
            tally.add(&summary.tally);
            outcome.seconds += summary.seconds;
        }
        if missing.is_empty() {
            if counts.rows() == 0 && !task.may_miss_a_survey() {
                return Err(task.no_rows(dem, &tally));
            }
            // Tiles come first and read every cell, so a later task would only repeat them less exactly.
            warnings.extend(tally.warnings().into_iter().filter(|_| outcome.counts.is_empty()));
        }
        for warning in warnings {
            if !outcome.warnings.contains(&warning) {
                outcome.warnings.push(warning);
            }
        }
        outcome.counts.push(counts);
        outcome.blocks += parts + blocks.len();
        outcome.missing_blocks.extend(missing);
        outcome.has_crs = description.crs.is_some_and(|crs| crs.is_on_earth);
        Ok(())
    }
}

impl Outcome {
    pub(super) fn fail(&mut self, cause: String) {
        self.failure = Some(cause);
        self.counts.clear();
        self.network = None;
        self.missing_blocks.clear();
    }

    /// The networks of all as one.
    pub fn joined_network(outcomes: &[Self]) -> Option<Network> {
        outcomes.iter().filter_map(|outcome| outcome.network).reduce(Network::joined)
    }

    /// Whether anything of this survey is missing from the report.
    pub fn has_failures(&self) -> bool {
        self.failure.is_some() || self.counts.iter().any(|counts| counts.failed > 0)
    }
}
