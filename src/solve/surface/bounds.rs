//! Lower bounds on every site's height, raised lazily: a cut is read at a site only while that
//! site could still have the lowest bound. On a grid, a [`Lattice`] spares most sites any reading.

use super::cut::Cut;
use super::foot::Foot;
use super::lattice::Lattice;
use super::plane::Plane;
use super::problem::Problem;
use super::question::Ledger;
use crate::solve::Scenario;
use crate::solve::cpu::{self, Vectors};

/// So many sites are passed over at once if none of them is below the limit.
const RUN: usize = 32;
/// After so many cuts, too few sites are in the running to be worth a pass over them all.
const CUTS_ON_THE_LATTICE: usize = 12;

pub(super) struct Bounds<'a> {
    problem: &'a Problem<'a>,
    scenario: Scenario,
    bases: &'a [f64],
    cuts: Vec<Cut>,
    lattice: Option<Lattice>,
    /// Per vertex, and infinite for one that is out of the running. Not clamped at zero, so that among sites that may need
    /// no tower the likeliest comes first.
    heights: Vec<f64>,
    cuts_read: Vec<u32>,
    /// Recent leaders. Starting from them spares most sites a reading.
    leaders: Vec<usize>,
    least_closed: f64,
}

/// A site that is still in the running.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub site: u32,
    /// Never negative.
    pub bound: f64,
}

impl<'a> Bounds<'a> {
    pub fn new(problem: &'a Problem<'a>, scenario: Scenario, sites: Vec<u32>) -> Self {
        let mut heights = vec![f64::INFINITY; problem.mesh.points.len()];
        sites.iter().for_each(|&site| heights[site as usize] = f64::NEG_INFINITY);
        Self {
            problem,
            scenario,
            bases: problem.bases(scenario),
            cuts: Vec::new(),
            lattice: problem.mesh.shape.filter(|_| sites.len() > 1).and_then(Lattice::new),
            cuts_read: vec![0; heights.len()],
            heights,
            leaders: Vec::from_iter(sites.get(sites.len() / 2).map(|&site| site as usize)),
            least_closed: f64::INFINITY,
        }
    }

    #[inline(always)]
    fn height_by(&self, cut: &Cut, site: u32) -> f64 {
        cut.top(site, self.problem.mesh.point(site)) - self.bases[site as usize]
    }

    /// What all the cuts prove at one site.
    pub fn at(&self, site: u32) -> f64 {
        self.cuts.iter().fold(0.0, |most, cut| most.max(self.height_by(cut, site)))
    }

    /// Reads cuts at a site until its bound reaches `limit`. If it stays below, the site leads, and sets the limit.
    #[inline(always)]
    fn challenge(&mut self, site: usize, limit: &mut f64) {
        while self.heights[site] < *limit {
            let Some(cut) = self.cuts.get(self.cuts_read[site] as usize) else {
                *limit = self.heights[site];
                return self.leaders.push(site);
            };
            self.heights[site] = self.heights[site].max(self.height_by(cut, site as u32));
            self.cuts_read[site] += 1;
        }
    }

    /// The open site with the lowest bound, if that is below `limit`.
    pub fn lowest(&mut self, limit: f64) -> Option<Candidate> {
        cpu::up_to(
            Vectors::Bits256,
            #[inline(always)]
            || self.find_lowest(limit),
        )
    }

    #[inline(always)]
    fn find_lowest(&mut self, mut limit: f64) -> Option<Candidate> {
        let earlier = std::mem::take(&mut self.leaders);
        // Every 37th site first: a coarse look finds a low limit before the full pass.
        let coarse = (0..self.heights.len()).step_by(37);
        for site in earlier.into_iter().rev().take(8).chain(coarse) {
            self.challenge(site, &mut limit);
        }
        for start in (0..self.heights.len()).step_by(RUN) {
            let run = start..self.heights.len().min(start + RUN);
            // No early exit, so that it is a few vector instructions.
            if self.heights[run.clone()].iter().fold(false, |any, &height| any | (height < limit)) {
                for site in run {
                    self.challenge(site, &mut limit);
                }
            }
        }
        Some(Candidate { site: *self.leaders.last()? as u32, bound: limit.max(0.0) })
    }

    /// Takes a site out of the running.
    pub fn close(&mut self, candidate: Candidate) {
        self.heights[candidate.site as usize] = f64::INFINITY;
        self.least_closed = self.least_closed.min(self.at(candidate.site));
    }

    /// A height that no site beats, given that `height` is reached.
    pub fn proven(&mut self, height: f64) -> f64 {
        let limit = height.min(self.least_closed).max(0.0);
        if limit == 0.0 { 0.0 } else { self.lowest(limit).map_or(limit, |open| open.bound) }
    }

    pub fn into_cuts(self) -> Vec<Cut> {
        self.cuts
    }

    /// The cut that asks most of `site`.
    pub fn strongest(&self, site: u32) -> Option<&Cut> {
        let heights = self.cuts.iter().map(|cut| (self.height_by(cut, site), cut));
        heights.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, cut)| cut)
    }
}

impl Ledger for Bounds<'_> {
    fn record(&mut self, foot: &Foot, proof: Vec<(Plane, f64)>) -> f64 {
        let cut = Cut::new(self.problem, self.scenario, foot.at, proof);
        let height = self.height_by(&cut, foot.site());
        if let Some(lattice) =
            self.lattice.as_ref().filter(|_| cut.is_concave() && self.cuts.len() < CUTS_ON_THE_LATTICE)
        {
            cpu::up_to(
                Vectors::Bits256,
                #[inline(always)]
                || {
                    lattice.raise(
                        &mut self.heights,
                        self.bases,
                        #[inline(always)]
                        |at| cut.top_if_it_holds(at),
                    )
                },
            );
        }
        self.cuts.push(cut);
        height
    }

    fn has_rival_below(&mut self, height: f64) -> bool {
        self.lowest(height).is_some()
    }
}
