//! What to solve on a survey. Each task has a folder with its options, its report and its work.

mod cover;
mod doubts;
mod kind;
mod link_row;
mod links;
mod observer;
mod placed;
mod pool;
mod sampling;
mod seen;
mod settings;
mod shelf;
mod stages;
mod summary;
mod tiles;
mod transects;
mod viewshed;
mod work;

pub use cover::Cover;
pub(crate) use kind::{About, Kind, obstacle_facts};
pub use links::{LinkCounts, Links};
pub use observer::Observer;
pub(crate) use observer::{Announcer, Progress};
pub(crate) use pool::{check_threads, with_pool};
pub use sampling::Sampling;
pub use seen::Seen;
pub(crate) use shelf::InMemory;
pub(crate) use stages::{Part, Shelf, regions_for_all_threads, run_stages};
pub use summary::{Counts, Summary};
pub use tiles::Tiles;
pub(crate) use tiles::Tiling;
pub use transects::{Along, Transects};
#[cfg(feature = "python")]
pub(crate) use viewshed::HAS_GAPS;
pub use viewshed::{Viewshed, ViewshedMode};
pub(crate) use work::{Batch, Context, Outlets, Work};

use serde_json::{Map, Value};

use crate::options::{Options, Setting, described};
use crate::survey::Input;

/// What a job solves.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "a job has one, and callers build the variants")]
pub enum Task {
    /// One tower per tile.
    Tiles(Tiles),
    /// One tower per straight line.
    Transects(Transects),
    /// What given towers see.
    Viewshed(Viewshed),
    /// A network of towers for the whole survey.
    Cover(Cover),
    /// The clearance of each link between given towers.
    Links(Links),
}

impl Task {
    /// Every task, with its defaults, in the order of the help and of a pipeline's work.
    pub(crate) fn all() -> [Self; 5] {
        [
            Self::Tiles(Tiles::default()),
            Self::Transects(Transects::unplaced()),
            Self::Cover(Cover::default()),
            Self::Viewshed(Viewshed::default()),
            Self::Links(Links::default()),
        ]
    }

    pub(crate) fn kind(&self) -> &dyn Kind {
        match self {
            Self::Tiles(tiles) => tiles,
            Self::Transects(transects) => transects,
            Self::Viewshed(viewshed) => viewshed,
            Self::Cover(cover) => cover,
            Self::Links(links) => links,
        }
    }

    pub(crate) fn name(&self) -> &'static str {
        self.kind().about().name
    }

    /// By name, the options of each task and then those of its survey.
    pub(crate) fn described() -> Map<String, Value> {
        let with_survey = |task: Self| [described(task), described(Input::new(""))].concat().into();
        Self::all().into_iter().map(|task| (task.name().into(), with_survey(task))).collect()
    }
}

impl Options for Task {
    fn table(&mut self) -> Vec<Setting<'_>> {
        match self {
            Self::Tiles(tiles) => tiles.table(),
            Self::Transects(transects) => transects.table(),
            Self::Viewshed(viewshed) => viewshed.table(),
            Self::Cover(cover) => cover.table(),
            Self::Links(links) => links.table(),
        }
    }
}
