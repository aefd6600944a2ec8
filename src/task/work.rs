//! A task on one survey as numbered units, which any thread may solve in any order.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use super::observer::Progress;
use super::seen::Seen;
use super::stages::Stages;
use crate::content::{Canvas, Painter, Picture, Record, Shown, Sights, WitnessKeeper};
use crate::error::Result;
use crate::parallel;
use crate::solve::SolveError;
use crate::solve::network::Network;
use crate::survey::{Survey, Tally};
use crate::terrain::GridMeshes;

/// The outcome of some units, in order.
#[derive(Default)]
pub(crate) struct Batch {
    pub records: Vec<Record>,
    /// Tiles or transects with no ground.
    pub empty: usize,
    pub tally: Tally,
    /// The names of the witnesses that were written.
    pub witnesses: Vec<String>,
    pub warnings: Vec<String>,
    pub seen: Option<Seen>,
    pub network: Option<(Network, Sights)>,
    /// Where its sights hold only a sketch: the classes of some cells, in full.
    pub pieces: Vec<Picture>,
    pub viewshed: Option<Shown>,
}

impl Batch {
    /// Up to the first error.
    pub fn joined(mut batches: impl Iterator<Item = Result<Self>>) -> Result<Self> {
        batches.try_fold(Self::default(), |mut all, batch| {
            let batch = batch?;
            all.records.extend(batch.records);
            all.empty += batch.empty;
            all.tally.add(&batch.tally);
            all.witnesses.extend(batch.witnesses);
            all.warnings.extend(batch.warnings);
            all.seen = all.seen.or(batch.seen);
            all.network = all.network.or(batch.network);
            all.pieces.extend(batch.pieces);
            all.viewshed = all.viewshed.or(batch.viewshed);
            Ok(all)
        })
    }
}

/// What a task is given to plan its work.
pub(crate) struct Context<'a, 'w> {
    pub survey: &'a Survey,
    pub meshes: &'a GridMeshes,
    pub warnings: &'w mut Vec<String>,
}

/// Where a unit sends what is not in its [`Batch`].
#[derive(Clone, Copy)]
pub(crate) struct Outlets<'a> {
    pub progress: Progress<'a>,
    /// If the task asks for any.
    pub witnesses: Option<&'a dyn WitnessKeeper>,
    /// Where to stage the task's certificate, if it asks for one.
    pub certificate: Option<&'a Path>,
    /// Takes the patches of [`Work::canvas`], if a raster is asked for.
    pub painter: Option<&'a dyn Painter>,
    /// Whether [`Batch::viewshed`] is asked for.
    pub has_map: bool,
    /// Whether [`Batch::pieces`] are.
    pub has_polygons: bool,
    /// Whether the profiles of links are. They take twice as long as judging the links.
    pub has_profiles: bool,
}

impl Outlets<'_> {
    /// Whether a network's pictures are asked for. A pipeline asks for polygons, so its cache can serve any later report.
    pub fn has_pictures(&self) -> bool {
        self.has_map || self.has_polygons
    }
}

pub(crate) trait Work: Sync + Send {
    /// They must be closed before any unit is solved.
    fn stages(&mut self) -> Option<&mut dyn Stages> {
        None
    }

    fn units(&self) -> usize;

    /// How many units are worth saving as one.
    fn block_size(&self) -> usize {
        1
    }

    /// How many a job solves before it writes any.
    fn units_at_once(&self, threads: usize) -> usize {
        16 * self.block_size() * threads
    }

    /// The raster that its units paint.
    fn canvas(&self) -> Option<Canvas> {
        None
    }

    /// The outcome depends on nothing but the unit.
    fn solve_unit(&self, unit: usize, outlets: Outlets) -> Result<Batch>;

    /// Solves on the current thread pool. The outcome, an error too, is the same on any number of threads.
    fn solve(&self, units: Range<usize>, outlets: Outlets) -> Result<Batch> {
        let solve = |unit| outlets.progress.step(|| self.solve_unit(unit, outlets));
        Batch::joined(parallel::try_map(units, solve)?.into_iter().map(Ok))
    }

    fn solve_serially(&self, units: Range<usize>, outlets: Outlets) -> Result<Batch> {
        Batch::joined(units.map(|unit| outlets.progress.step(|| self.solve_unit(unit, outlets))))
    }
}

/// A fault in a solver costs one row, not the night's run.
pub(super) fn guarded<T>(solve: impl FnOnce() -> Result<T, SolveError>) -> Result<T, SolveError> {
    catch_unwind(AssertUnwindSafe(solve))
        .unwrap_or_else(|_| Err(SolveError::Numerical("the solver hit an internal fault".into())))
}
