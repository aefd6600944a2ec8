//! Work that comes before a task's units. Its stages follow each other, and the parts of one may be solved apart, on any machines.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::observer::Progress;
use crate::error::{Error, Result};
use crate::parallel;

/// One region keeps about so many threads busy.
const THREADS_PER_REGION: usize = 4;

pub(crate) struct Stage {
    pub name: &'static str,
    /// Of progress, per part.
    pub steps: Vec<usize>,
}

/// The outcome of one part, as a line of JSON. A job reads it back as a pipeline does, so the two cannot differ.
pub(crate) struct Part(pub String);

impl Part {
    pub fn of(outcome: &impl Serialize) -> Result<Self> {
        serde_json::to_string(outcome).map(Self).map_err(unreadable)
    }

    pub fn read<T: DeserializeOwned>(&self) -> Result<T> {
        serde_json::from_str(&self.0).map_err(unreadable)
    }
}

fn unreadable(error: serde_json::Error) -> Error {
    Error::Options(format!(
        "the work on a region cannot be kept or read back: {error}; delete any .cache, and run again"
    ))
}

/// Those of one stage, in order.
pub(crate) type Parts<'a> = &'a mut dyn Iterator<Item = Result<Part>>;

pub(crate) trait Stages: Sync {
    fn stages(&self) -> Vec<Stage>;

    /// The outcome depends on nothing but the part, and those of the earlier stages.
    fn solve_part(&self, stage: usize, part: usize, progress: Progress) -> Result<Part>;

    fn close_stage(&mut self, stage: usize, parts: Parts, progress: Progress) -> Result<()>;
}

/// Where parts are kept, by stage and number.
pub(crate) trait Shelf: Sync {
    fn holds(&self, place: [usize; 2]) -> bool;

    /// If not, another run solves it.
    fn is_own(&self, place: [usize; 2]) -> bool;

    /// How many may be under way, and so be lost to a kill.
    fn parts_at_once(&self) -> usize;

    /// Keeps what `solve` gives.
    fn put(&self, place: [usize; 2], solve: &dyn Fn() -> Result<Part>) -> Result<()>;

    fn take(&self, place: [usize; 2]) -> Result<Part>;
}

/// How many regions keep the current pool busy.
pub(crate) fn regions_for_all_threads() -> usize {
    rayon::current_num_threads().div_ceil(THREADS_PER_REGION)
}

/// Solves its own parts and closes the stages, as far as the others' parts are there. Tells whether all are closed.
pub(crate) fn run_stages(work: &mut dyn Stages, shelf: &dyn Shelf, progress: Progress) -> Result<bool> {
    let stages = work.stages();
    let places = |stage: usize| (0..stages[stage].steps.len()).map(move |part| [stage, part]);
    let due = |stage| Vec::from_iter(places(stage).filter(|&place| shelf.is_own(place) && !shelf.holds(place)));
    let due = Vec::from_iter((0..stages.len()).map(due));
    progress.plan(due.iter().flatten().map(|&[stage, part]| stages[stage].steps[part]).sum());
    for (stage, due) in due.iter().enumerate() {
        if !due.is_empty() {
            progress.begin(&format!("{} of {}, {}", stage + 1, stages.len(), stages[stage].name));
        }
        // A waiting thread would take up region upon region, and hold them all.
        for some in due.chunks(shelf.parts_at_once()) {
            let solve =
                |&[stage, part]: &[usize; 2]| shelf.put([stage, part], &|| work.solve_part(stage, part, progress));
            parallel::try_map(some, solve)?;
        }
        if !places(stage).all(|place| shelf.holds(place)) {
            return Ok(false);
        }
        work.close_stage(
            stage,
            &mut places(stage).map(|place| progress.check().and_then(|()| shelf.take(place))),
            progress,
        )?;
    }
    Ok(true)
}
