//! Solves blocks of one task on one survey, and saves each as it is done.

use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use rayon::prelude::*;

use super::blocks::{BlockSummary, Saved};
use super::fingerprint::Watch;
use crate::error::{Error, Result};
use crate::report::Staging;
use crate::task::{Outlets, Progress, Work};

pub(super) struct Solver<'a> {
    pub work: &'a dyn Work,
    pub saved: &'a Saved<'a>,
    pub watch: Watch<'a>,
    pub progress: Progress<'a>,
    pub witnesses: Option<&'a Path>,
}

impl Solver<'_> {
    /// Fails with the first block that fails, whatever order the threads reach them in.
    pub fn solve(&self, blocks: &[usize]) -> Result<()> {
        self.progress.plan(blocks.iter().map(|&block| self.units(block).len()).sum());
        let first_failure = AtomicUsize::new(usize::MAX);
        let solve = |&block: &usize| {
            if block > first_failure.load(Ordering::Relaxed) {
                return Ok(());
            }
            self.solve_block(block).inspect_err(|_| _ = first_failure.fetch_min(block, Ordering::Relaxed))
        };
        blocks.par_iter().with_max_len(1).map(solve).collect::<Vec<_>>().into_iter().collect()
    }

    fn units(&self, block: usize) -> Range<usize> {
        let size = self.work.block_size();
        block * size..self.work.units().min((block + 1) * size)
    }

    fn solve_block(&self, block: usize) -> Result<()> {
        let (start, staging) = (Instant::now(), self.witnesses.map(Staging::for_folder).transpose()?);
        let witnesses = staging.as_ref().map(Staging::folder);
        let outlets = Outlets { progress: self.progress, witnesses, certificate: None, painter: None, has_map: false };
        let batch = match self.work.solve_serially(self.units(block), outlets) {
            Err(error @ (Error::Cancelled | Error::Output { .. })) => return Err(error),
            // Whatever came of reading files that changed meanwhile says nothing of them.
            outcome => self.watch.check().map(|()| outcome)?,
        };
        let mut batch = batch.or_else(|error| self.saved.put_failure(block, &error.to_string()).and(Err(error)))?;
        // One list may serve a whole archive, and each survey would repeat the others' targets.
        batch.network.iter_mut().for_each(|(_, sights)| sights.targets.retain(|target| target.view.is_some()));
        Staging::commit(staging)?;
        let summary = BlockSummary::of(&batch, self.witnesses.unwrap_or(Path::new("")), start.elapsed().as_secs_f64())?;
        self.saved.put_block(block, &summary, &batch)
    }
}
