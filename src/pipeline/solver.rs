//! Solves one task's stages and blocks on one survey, and saves each part or block as it is done.

use std::collections::HashSet;
use std::ops::Range;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::blocks::{BlockSummary, Saved};
use super::fingerprint::Watch;
use super::shard::Shard;
use crate::error::{Error, Result};
use crate::parallel;
use crate::report::Staging;
use crate::task::{Outlets, Part, Progress, Shelf, Work};

pub(super) struct Solver<'a> {
    pub survey: &'a str,
    pub shard: Option<Shard>,
    pub saved: &'a Saved<'a>,
    pub watch: Watch<'a>,
    /// If not, no part of an earlier run is used.
    pub is_watched: bool,
    pub progress: Progress<'a>,
    pub witnesses: Option<&'a Path>,
    /// `None` for work that is not in regions.
    pub regions_at_once: Option<usize>,
    pub staged: Mutex<Staged>,
}

#[derive(Default)]
pub(super) struct Staged {
    /// In this run.
    solved: HashSet<[usize; 2]>,
    /// Of the parts that were read back. The first block counts them.
    seconds: f64,
}

impl Solver<'_> {
    fn staged(&self) -> MutexGuard<'_, Staged> {
        self.staged.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn solved_parts(&self) -> usize {
        self.staged().solved.len()
    }

    /// Fails with the first block that fails, whatever order the threads reach them in.
    pub fn solve(&self, work: &dyn Work, blocks: &[usize]) -> Result<()> {
        self.progress.plan(blocks.iter().map(|&block| units(work, block).len()).sum());
        let side_by_side = |some: &[usize]| parallel::try_map(some, |&block| self.solve_block(work, block)).map(drop);
        blocks.chunks(self.parts_at_once()).try_for_each(side_by_side)
    }

    /// A failure is recorded as this block's.
    pub fn checked<T>(&self, block: usize, outcome: Result<T>) -> Result<T> {
        if let Err(error @ (Error::Cancelled | Error::Output { .. })) = outcome {
            return Err(error);
        }
        // Whatever came of reading files that changed meanwhile says nothing of them.
        self.watch.check()?;
        outcome.or_else(|error| self.saved.put_failure(block, &error.to_string()).and(Err(error)))
    }

    fn solve_block(&self, work: &dyn Work, block: usize) -> Result<()> {
        let (start, staging) = (Instant::now(), self.witnesses.map(Staging::for_folder).transpose()?);
        let (progress, witnesses) = (self.progress, staging.as_ref().map(|staging| staging as _));
        let outlets = Outlets {
            progress,
            witnesses,
            certificate: None,
            painter: None,
            has_map: false,
            has_polygons: true,
            has_profiles: true,
        };
        let mut batch = self.checked(block, work.solve_serially(units(work, block), outlets))?;
        // One list may serve a whole archive, and each survey would repeat the others' targets.
        batch.network.iter_mut().for_each(|(_, sights)| sights.targets.retain(|target| target.view.is_some()));
        Staging::commit(staging)?;
        let seconds = start.elapsed().as_secs_f64() + if block == 0 { self.staged().seconds } else { 0.0 };
        let summary = BlockSummary::of(&batch, self.witnesses.unwrap_or(Path::new("")), seconds)?;
        self.saved.put_block(block, &summary, &batch)
    }
}

fn units(work: &dyn Work, block: usize) -> Range<usize> {
    block * work.block_size()..work.units().min((block + 1) * work.block_size())
}

impl Shelf for Solver<'_> {
    fn holds(&self, place: [usize; 2]) -> bool {
        self.staged().solved.contains(&place) || self.is_watched && self.saved.part(place).is_some()
    }

    fn is_own(&self, [stage, part]: [usize; 2]) -> bool {
        self.shard.is_none_or(|shard| shard.owns(self.survey, stage + part))
    }

    fn parts_at_once(&self) -> usize {
        self.regions_at_once.unwrap_or(usize::MAX)
    }

    fn put(&self, place: [usize; 2], solve: &dyn Fn() -> Result<Part>) -> Result<()> {
        let (start, part) = (Instant::now(), solve()?);
        self.watch.check()?;
        self.saved.put_part(place, part, start.elapsed().as_secs_f64())?;
        self.staged().solved.insert(place);
        Ok(())
    }

    fn take(&self, place: [usize; 2]) -> Result<Part> {
        let lost = || Error::Options("its saved work changed during the run; run again".into());
        let (part, seconds) = self.saved.part(place).ok_or_else(lost)?;
        self.staged().seconds += seconds;
        Ok(part)
    }
}
