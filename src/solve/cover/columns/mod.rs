//! Which sites become candidates: high ones at first, and then those that column generation finds.

mod coverers;
mod generation;
mod pool;
mod seeds;

pub(super) use coverers::Coverers;
pub(super) use generation::{Generator, Quota};
pub(super) use pool::Pool;
pub(super) use seeds::high_sites;
