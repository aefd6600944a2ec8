//! Towers going up one by one.

use crate::solve::cover::{Demand, DenseSet, LazyGreedy, Places, SparseSet, Weights};
use crate::solve::network::question::Aim;
use crate::solve::network::service::Service;
use crate::solve::network::units::Worth;
use crate::solve::viewshed::Viewpoint;

#[derive(Clone)]
pub(super) struct Building<'a> {
    service: Service<'a>,
    pub short: DenseSet<Demand>,
    worth: &'a Worth,
    weights: &'a Weights,
}

pub(super) struct Unbuilt<'a> {
    pub tower: Viewpoint,
    pub view: &'a SparseSet<Demand>,
    pub price: f64,
}

/// One tower's turn.
pub(super) struct Built {
    /// Among those that were given.
    pub index: usize,
    /// The worth that was short in its view, and the part of that which it was the last needed for.
    pub helped: f64,
    pub served: f64,
}

impl<'a> Building<'a> {
    pub fn new(
        places: &'a Places,
        aim: Aim,
        wanted: &DenseSet<Demand>,
        worth: &'a Worth,
        weights: &'a Weights,
    ) -> Self {
        Self { service: Service::new(places, aim.redundancy, aim.min_angle), short: wanted.clone(), worth, weights }
    }

    pub fn missing(&self) -> f64 {
        self.worth.sum(&self.short)
    }

    /// Returns the worth that it newly serves.
    pub fn add(&mut self, tower: &Viewpoint, view: &SparseSet<Demand>) -> f64 {
        let mut served = 0.0;
        self.service.add(tower, view, |demand| {
            self.short.remove(demand);
            served += self.worth.of(demand);
        });
        served
    }

    /// Each time the one that sees most of what is short, for its price.
    pub fn add_all(&mut self, towers: &[Unbuilt]) -> Vec<Built> {
        let (weights, unit) = (self.weights, self.worth.unit);
        let helped = |index: usize, short: &DenseSet<Demand>| unit * weights.within(towers[index].view, short) as f64;
        // The bits of numbers from zero up are in their order.
        let merit = |index: usize, short: &DenseSet<Demand>| {
            (helped(index, short) / towers[index].price.max(f64::MIN_POSITIVE)).to_bits()
        };
        let (mut greedy, mut turns) = (LazyGreedy::new(0..towers.len(), |index| merit(index, &self.short)), Vec::new());
        while let Some((_, index)) = greedy.take_best(|index| merit(index, &self.short)) {
            let helped = helped(index, &self.short);
            turns.push(Built { index, helped, served: self.add(&towers[index].tower, towers[index].view) });
        }
        turns
    }
}
