//! Plans towers that watch an elevation model, given its errors.
//!
//! Each cell of a DEM is an interval of possible heights. A tower's height then depends on the
//! [scenario](solve::Scenario): the kindest terrain in the intervals, their midpoints, or every terrain.
//!
//! - [`Job`] is the whole path, from a raster to a report, as the command of each [`Task`] runs it.
//! - [`solve::surface`], [`solve::profile`], [`solve::viewshed`] and [`solve::cover`] are the solvers alone, on the values of [`terrain`].
//!
//! Options and results are `#[non_exhaustive]`: make options with their constructor or `default()`,
//! then set fields.

#![warn(missing_docs)]

#[doc(hidden)]
pub mod cli;
mod cloud;
mod error;
mod job;
mod named;
mod options;
mod os;
mod pipeline;
mod report;
pub mod solve;
mod survey;
mod task;
pub mod terrain;
mod text;

pub use error::Error;
pub use job::Job;
pub use solve::network::Network;
pub use survey::{Input, Uncertainty, ZAxis, ZUnit};
pub use task::{Along, Counts, Cover, Observer, Seen, Summary, Task, Tiles, Transects, Viewshed, ViewshedMode};
