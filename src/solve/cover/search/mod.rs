//! The local search among candidates whose views are held.

mod bearings;
mod gains;
mod graph;
mod greedy;
mod incidence;
mod relays;
mod rows;
mod selection;
mod swaps;
mod tally;
mod thinning;
mod weighting;

pub(super) use bearings::Bearings;
pub(super) use graph::Graph;
pub(crate) use greedy::LazyGreedy;
pub(super) use incidence::Incidence;
pub(super) use relays::Relays;
pub(super) use selection::Selection;
pub(super) use swaps::Swaps;
pub(super) use thinning::Thinning;
pub(super) use weighting::Weighting;

use super::demands::Weight;
use super::instance::{Candidate, Cost, Solution};
use super::sets::Per;

/// What a search is after, and when it ends.
#[derive(Clone, Copy)]
pub(super) struct Terms<'a> {
    /// How much may stay short.
    pub spare: Weight,
    /// The most that may be spent until that is met. From then on it is just under the cheapest that met it.
    pub ceiling: Cost,
    /// Of [`Selection::work`].
    pub work: u64,
    pub is_stopped: &'a (dyn Fn() -> bool + Sync),
}

/// What a search has met.
pub(super) struct Found {
    /// The cheapest that leaves little enough short.
    pub enough: Option<Solution>,
    /// The best under the last ceiling.
    pub nearest: Solution,
    /// Whether the search ever took it up or put it down.
    pub was_tried: Per<Candidate, bool>,
}
