//! Which files an input stands for, and which others reading it depends on.

pub(super) mod delivery;
pub(super) mod kinds;
pub(super) mod names;
pub(super) mod sources;
mod verdicts;
