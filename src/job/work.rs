//! A task on one survey as numbered units, which any thread may solve in any order.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use rayon::prelude::*;

use super::tiles::TileWork;
use super::transects::TransectWork;
use super::{Observer, Task};
use crate::error::{Error, Result};
use crate::report::Record;
use crate::solve::SolveError;
use crate::survey::{Survey, Tally};
use crate::terrain::GridMeshes;

/// The outcome of some units, in order.
#[derive(Default)]
pub(crate) struct Batch {
    pub records: Vec<Record>,
    /// Tiles or transects with no ground.
    pub empty: usize,
    pub tally: Tally,
}

pub(crate) struct Work<'a> {
    kind: Kind<'a>,
    pub units: usize,
    /// How many units are worth saving as one.
    pub block_size: usize,
}

enum Kind<'a> {
    Tiles(TileWork<'a>),
    Transects(TransectWork<'a>),
}

impl<'a> Work<'a> {
    /// Witnesses, if the task asks for them, go to the folder `witness`.
    pub fn new(
        survey: &'a Survey,
        task: &'a Task,
        meshes: &'a GridMeshes,
        witness: Option<&Path>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        Ok(match task {
            Task::Tiles(options) => {
                let work = TileWork::new(survey, options, meshes, witness, warnings)?;
                let block_size = (65_536 / options.tile_size.pow(2)).clamp(1, 64);
                Self { units: work.tiling.count, block_size, kind: Kind::Tiles(work) }
            }
            Task::Transects(options) => {
                let work = TransectWork::new(survey, options, warnings)?;
                Self { units: work.batches(), block_size: 1, kind: Kind::Transects(work) }
            }
        })
    }

    fn solve_unit(&self, unit: usize, observer: &dyn Observer) -> Result<Batch> {
        if observer.is_cancelled() {
            return Err(Error::Cancelled);
        }
        let batch = match &self.kind {
            Kind::Tiles(work) => work.solve(unit),
            Kind::Transects(work) => work.solve(unit),
        };
        observer.finished(1);
        batch
    }

    /// Solves on the current thread pool. The outcome, an error too, is the same on any number of threads.
    pub fn solve(&self, units: Range<usize>, observer: &dyn Observer) -> Result<Batch> {
        let batches = units.into_par_iter().with_max_len(1).map(|unit| self.solve_unit(unit, observer));
        joined(batches.collect::<Vec<_>>().into_iter())
    }

    pub fn solve_serially(&self, units: Range<usize>, observer: &dyn Observer) -> Result<Batch> {
        joined(units.map(|unit| self.solve_unit(unit, observer)))
    }
}

fn joined(mut batches: impl Iterator<Item = Result<Batch>>) -> Result<Batch> {
    batches.try_fold(Batch::default(), |mut all, batch| {
        let batch = batch?;
        all.records.extend(batch.records);
        all.empty += batch.empty;
        all.tally.add(&batch.tally);
        Ok(all)
    })
}

/// A fault in a solver costs one row, not the night's run.
pub(super) fn guarded<T>(solve: impl FnOnce() -> Result<T, SolveError>) -> Result<T, SolveError> {
    catch_unwind(AssertUnwindSafe(solve))
        .unwrap_or_else(|_| Err(SolveError::Numerical("the solver hit an internal fault".into())))
}
