//! The proof of how little a network can cost.

pub(super) mod pricing;
pub(super) mod proof;
pub(super) mod prover;
pub(super) mod relaxation;
