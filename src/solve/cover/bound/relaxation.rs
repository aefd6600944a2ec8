//! Finds multipliers on the demands that prove a high [bound](super::proof).
//!
//! They are the dual of a linear program in which a site may hold part of a tower:
//!
//! ```text
//! minimise Σ price × share   such that   Σ weight × max(0, 1 − served) ≤ spare,   0 ≤ share ≤ 1
//! ```
//!
//! where `served` is the sum of the shares that see a demand, over its need. The method is Pock and
//! Chambolle's preconditioned primal-dual one, on the few sites and demands that matter at present. Any
//! multipliers prove something, so it needs neither to converge nor to round with care.

use std::borrow::Cow;

use super::strip::{Strip, Touch};
use crate::solve::cover::crew::Crew;
use crate::solve::cover::demands::{Demands, Weight};
use crate::solve::cover::instance::{Demand, Site};
use crate::solve::cover::sets::SparseSet;

/// Steps of the method between two changes of what is in play.
const STEPS: std::ops::RangeInclusive<f64> = 40.0..=1000.0;
/// The most rises by so many each time, since there is no use in precision while sites that matter are not yet in play.
const FURTHER_STEPS: f64 = 70.0;
/// Of demands, in one [`Strip`]. So many stay in the cache.
pub(super) const STRIP_SQUARES: usize = 4096;

/// A site in play, and its share of a tower.
pub(super) struct Part<'a> {
    pub site: Site,
    pub view: Cow<'a, SparseSet<Demand>>,
    pub share: f32,
    /// As a multiple of a usual one.
    pub price: f32,
}

pub(super) struct Relaxation<'a> {
    demands: &'a Demands,
    pub spare: Weight,
    pub parts: Vec<Part<'a>>,
    /// The demands that have any, in rising order. A multiplier is that of a demand's whole need.
    pub multipliers: Vec<(Demand, f32)>,
    most_steps: f64,
    crew: &'a dyn Crew,
}

impl<'a> Relaxation<'a> {
    pub fn new(demands: &'a Demands, spare: Weight, parts: Vec<Part<'a>>, crew: &'a dyn Crew) -> Self {
        Self { demands, spare, parts, multipliers: Vec::new(), most_steps: 0.0, crew }
    }

    /// Aims at so much `work`, and tells how much it did.
    pub fn improve(&mut self, work: f64) -> f64 {
        let (crew, squares) = (self.crew, self.demands.squares());
        let mut ranges =
            Vec::from_iter((0..squares).step_by(STRIP_SQUARES).map(|first| first..squares.min(first + STRIP_SQUARES)));
        let mut strips =
            crew.map(&mut ranges, |range| Strip::new(range.clone(), self.demands, &self.parts, &self.multipliers));
        if self.multipliers.is_empty() {
            let even =
                self.parts.iter().map(|part| part.share).sum::<f32>() / strips.iter().map(Strip::weight).sum::<f32>();
            strips.iter_mut().for_each(|strip| strip.start_at(even));
        }
        let part_steps = self.balance(&mut strips);
        let step_work: usize = strips.iter().map(Strip::step_work).sum();
        self.most_steps += FURTHER_STEPS;
        let steps = (work / step_work as f64).min(self.most_steps).clamp(*STEPS.start(), *STEPS.end()) as usize;
        let mut cap = 0.0;
        let mut loads = crew.map(&mut strips, |strip| strip.settle(f32::MAX, false));
        for step in (0..steps).take_while(|_| !crew.is_stopped()) {
            let move_share = |((part, load), step): ((&mut Part, f32), &f32)| {
                let share = (part.share + step * (load - part.price)).clamp(0.0, 1.0);
                // The multipliers answer to where the share is heading.
                2.0 * share - std::mem::replace(&mut part.share, share)
            };
            let totals = self.totals(&loads);
            let ahead = Vec::from_iter(self.parts.iter_mut().zip(totals).zip(&part_steps).map(move_share));
            crew.map(&mut strips, |strip| strip.answer(&ahead));
            cap = self.cap(&mut strips, cap);
            // The mean of the later steps' multipliers swings less than the last.
            loads = crew.map(&mut strips, |strip| strip.settle(cap, 2 * step >= steps));
        }
        // In the memory that it has, since fresh pages cost more than the copy.
        self.multipliers.clear();
        crew.map(&mut strips, |strip| strip.mean_multipliers(steps / 2))
            .iter()
            .for_each(|own| self.multipliers.extend(own));
        (steps * step_work + strips.iter().map(Strip::setting_up_work).sum::<usize>()) as f64
    }

    /// Of the parts' shares, in usual prices.
    pub fn cost(&self) -> f64 {
        self.parts.iter().map(|part| f64::from(part.share * part.price)).sum()
    }

    /// Per part, over all the strips.
    fn totals(&self, by_strip: &[Vec<Touch>]) -> Vec<f32> {
        let mut totals = vec![0.0; self.parts.len()];
        by_strip.iter().flatten().for_each(|touch| totals[touch.part] += touch.amount);
        totals
    }

    /// Sets each group's step, and returns each part's. The more a thing touches, the shorter its step, and the two kinds are
    /// balanced by how large the multipliers and the shares are.
    fn balance(&self, strips: &mut [Strip]) -> Vec<f32> {
        let (multipliers, touched): (Vec<f64>, Vec<_>) =
            self.crew.map(strips, |strip| strip.sizes()).into_iter().unzip();
        let touched = self.totals(&touched);
        let shares =
            self.parts.iter().zip(&touched).map(|(part, touched)| f64::from(touched * part.share * part.share));
        let balance = ((multipliers.iter().sum::<f64>() + 1e-12) / (shares.sum::<f64>() + 1e-3)).sqrt() as f32;
        self.crew.map(strips, |strip| strip.set_steps(balance));
        touched.into_iter().map(|touched| 1.0 / (balance * touched.max(1.0))).collect()
    }

    /// The multiplier per weight at which it pays to give a demand up: what is cut off above it, in steps, is the spare.
    fn cap(&self, strips: &mut [Strip], guess: f32) -> f32 {
        const MOST_TRIES: usize = 20;
        if self.spare == 0 {
            return f32::MAX;
        }
        // Newton's method on a convex function, which is below the root after its first step.
        let mut cap = guess;
        for _ in 0..MOST_TRIES {
            let cuts = self.crew.map(strips, |strip| strip.cut_off_above(cap));
            let [cut, slope] = cuts.into_iter().fold([0.0; 2], |sums, own| [sums[0] + own[0], sums[1] + own[1]]);
            let excess = cut - self.spare as f64;
            if cap == 0.0 && excess < 0.0 {
                break;
            }
            cap = if slope > 0.0 { (cap + (excess / slope) as f32).max(0.0) } else { 0.0 };
            // A step from so near leaves next to nothing.
            if excess.abs() < 0.03 * self.spare as f64 {
                break;
            }
        }
        cap
    }
}
