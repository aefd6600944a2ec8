//! Plans towers that watch an elevation model, given its errors.
//!
//! Each cell of a DEM is an interval of possible heights. A tower's height then depends on the
//! [scenario](solve::Scenario): the kindest terrain in the intervals, their midpoints, or every terrain.
//!
//! - [`solve::surface`], [`solve::profile`], [`solve::viewshed`], [`solve::links`] and [`solve::network`] are the solvers, on
//!   the values of [`terrain`].
//! - `Job` is the whole path, from a raster to a report, as the command of each `Task` runs it. It needs the default feature
//!   `files`, and so GDAL and PROJ.
//!
//! Options and results are `#[non_exhaustive]`: make options with their constructor or `default()`,
//! then set fields.

#![warn(missing_docs)]
// Parts of the core, such as gridding, are offered only through files so far.
#![cfg_attr(not(feature = "files"), allow(dead_code, unused_imports))]

mod named;
pub mod solve;
pub mod terrain;

pub use solve::network::{Mast, Network};
pub use solve::sampling::Correlation;

#[cfg(feature = "files")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "files")]
mod cloud;
#[cfg(feature = "tasks")]
mod content;
#[cfg(feature = "tasks")]
mod error;
#[cfg(feature = "files")]
mod job;
#[cfg(feature = "tasks")]
mod options;
#[cfg(feature = "tasks")]
mod os;
#[cfg(feature = "tasks")]
mod parallel;
#[cfg(feature = "files")]
mod pipeline;
#[cfg(feature = "python")]
mod python;
#[cfg(feature = "files")]
mod report;
#[cfg(feature = "tasks")]
mod survey;
#[cfg(feature = "tasks")]
mod task;
#[cfg(feature = "tasks")]
mod text;

#[cfg(feature = "files")]
pub use {
    error::Error,
    job::{Calibrate, Calibration, Job},
    survey::{Input, Obstacles, Uncertainty, ZAxis, ZUnit},
    task::{
        Along, Counts, Cover, LinkCounts, Links, Observer, Sampling, Seen, Summary, Task, Tiles, Transects, Viewshed,
        ViewshedMode,
    },
};
