//! Which files an input stands for, which others reading it depends on, and the store that fetches them.

pub(super) mod delivery;
mod joining;
pub(super) mod kinds;
pub(super) mod names;
mod obstacles;
pub(super) mod sources;
pub(super) mod store;
mod verdicts;
