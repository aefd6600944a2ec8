//! Lower bounds on every site's height, raised lazily: a cut is read at a site only while that
//! site could still have the lowest bound.

use super::cut::Cut;
use super::foot::Foot;
use super::plane::Plane;
use super::problem::Problem;
use super::question::Ledger;
use super::vectors::widest;
use crate::solve::Scenario;

pub(super) struct Bounds<'a> {
    problem: &'a Problem<'a>,
    scenario: Scenario,
    bases: &'a [f64],
    cuts: Vec<Cut>,
    sites: Vec<u32>,
    /// Not clamped at zero, so that among sites that may need no tower the likeliest comes first.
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
    index: usize,
}

impl<'a> Bounds<'a> {
    pub fn new(problem: &'a Problem<'a>, scenario: Scenario, sites: Vec<u32>) -> Self {
        let count = sites.len();
        Self {
            problem,
            scenario,
            bases: problem.bases(scenario),
            cuts: Vec::new(),
            sites,
            heights: vec![f64::NEG_INFINITY; count],
            cuts_read: vec![0; count],
            leaders: vec![count / 2],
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

    /// Reads cuts at a site until its bound reaches `limit`; tells whether it stayed below.
    #[inline(always)]
    fn stays_below(&mut self, index: usize, limit: f64) -> bool {
        while self.heights[index] < limit {
            let Some(cut) = self.cuts.get(self.cuts_read[index] as usize) else {
                return true;
            };
            self.heights[index] = self.heights[index].max(self.height_by(cut, self.sites[index]));
            self.cuts_read[index] += 1;
        }
        false
    }

    /// The open site with the lowest bound, if that is below `limit`.
    pub fn lowest(&mut self, limit: f64) -> Option<Candidate> {
        widest(
            #[inline(always)]
            || self.find_lowest(limit),
        )
    }

    #[inline(always)]
    fn find_lowest(&mut self, mut limit: f64) -> Option<Candidate> {
        let mut leaders = Vec::new();
        let earlier = std::mem::take(&mut self.leaders);
        // Every 37th site first: a coarse look finds a low limit before the full pass.
        let coarse = (0..self.sites.len()).step_by(37);
        for index in earlier.into_iter().rev().take(8).chain(coarse) {
            if self.stays_below(index, limit) {
                limit = self.heights[index];
                leaders.push(index);
            }
        }
        let mut from = 0;
        while let Some(skipped) = self.heights[from..].iter().position(|&height| height < limit) {
            let index = from + skipped;
            if self.stays_below(index, limit) {
                limit = self.heights[index];
                leaders.push(index);
            }
            from = index + 1;
        }
        self.leaders = leaders;
        let index = *self.leaders.last()?;
        Some(Candidate { site: self.sites[index], bound: limit.max(0.0), index })
    }

    /// Takes a site out of the running.
    pub fn close(&mut self, candidate: Candidate) {
        self.heights[candidate.index] = f64::INFINITY;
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
        self.cuts.push(cut);
        height
    }

    fn has_rival_below(&mut self, height: f64) -> bool {
        self.lowest(height).is_some()
    }
}
