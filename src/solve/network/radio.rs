//! Links on a scene: between its towers, and from them to its targets.

use super::scene::Scene;
use super::sweeper::Sweeper;
use crate::solve::Scenario;
use crate::solve::cover::{Demand, Linked, Linker, Member, Site, SparseSet, Stopped};
use crate::solve::links::{Antenna, Findings, Judge, Path, Radio};
use crate::solve::viewshed::{SightModel, Viewpoint};
use crate::terrain::Standing;

/// With more sites than this in sight of a target, they all count as serving it for the bound, which stays true.
const MOST_JUDGED_COVERERS: usize = 2048;

pub(super) struct Air<'a> {
    radio: Radio,
    judge: Judge<'a>,
    /// Per demand, where a target is served only by a clear link. Otherwise it is empty.
    targets: Vec<Antenna>,
}

impl Air<'_> {
    /// The same over another terrain.
    pub fn over<'b>(&self, scene: &Scene<'b>) -> Air<'b> {
        let moved =
            |own: &Antenna| scene.antenna_on(Viewpoint::new(own.cell, own.height, own.metric), scene.model.target_on);
        Air { radio: self.radio, judge: Judge::new(scene.field), targets: self.targets.iter().map(moved).collect() }
    }
}

impl<'a> Scene<'a> {
    /// From here on it has links. With a frequency, they are what serves any targets that it [watches](Self::watch).
    pub fn tune(&mut self, radio: Radio) {
        let demands = self.targets().filter(|_| radio.frequency.is_some()).map_or(0, |targets| targets.listed.len());
        let targets = (0..demands).map(|number| self.demand(Demand::numbered(number)));
        let antennas = targets.map(|own| self.antenna_on(self.viewpoint(own.cell, own.height), self.model.target_on));
        self.air = Some(Air { radio, judge: Judge::new(self.field), targets: antennas.collect() });
    }

    fn air(&self) -> &Air<'a> {
        self.air.as_ref().expect("a scene is tuned before it is asked of links")
    }

    fn last_hops(&self) -> Option<&Air<'a>> {
        self.air.as_ref().filter(|air| !air.targets.is_empty())
    }

    fn antenna_on(&self, tower: Viewpoint, standing: Standing) -> Antenna {
        Antenna::new(tower, standing, self.field, self.index(tower.cell))
    }

    pub fn antenna(&self, tower: &Viewpoint) -> Antenna {
        self.antenna_on(*tower, self.model.mast_on)
    }

    pub fn path<'b>(&self, ends: [&'b Antenna; 2]) -> Path<'b> {
        Path::new(ends, self.air().radio)
    }

    pub fn examine(&self, path: &Path, scenario: Scenario, samples: usize) -> Findings {
        let mut findings = Findings::new(path, scenario, samples);
        self.air().judge.examine(path, 0..path.steps(), &mut findings);
        findings
    }

    pub(super) fn are_linked(&self, ends @ [one, other]: [&Antenna; 2], range: f64, scenario: Scenario) -> bool {
        one.cell != other.cell && one.is_within(range, other) && self.air().judge.is_clear(&self.path(ends), scenario)
    }

    /// How the demands are looked at. A sweep rules out most last hops, if it has the radio's curvature.
    pub(super) fn demands_model(&self) -> SightModel {
        SightModel { curvature: self.last_hops().map_or(self.model.curvature, |air| air.radio.curvature), ..self.model }
    }

    /// Keeps, of targets that a tower sees, those that it serves.
    pub(super) fn keep_served(&self, tower: &Viewpoint, scenario: Scenario, seen: &mut Vec<Demand>) {
        let Some(air) = self.last_hops() else { return };
        let tower = self.antenna(tower);
        seen.retain(|demand| air.judge.is_clear(&self.path([&tower, &air.targets[demand.number()]]), scenario));
    }

    /// Of the sites whose mast of `height` sees a demand, at least those that serve it.
    pub(super) fn serving(
        &self,
        sites: SparseSet<Site>,
        height: f64,
        demand: Demand,
        scenario: Scenario,
    ) -> SparseSet<Site> {
        let Some(air) = self.last_hops().filter(|_| sites.count() <= MOST_JUDGED_COVERERS) else { return sites };
        let serves = |&site: &Site| {
            let tower = self.antenna(&self.viewpoint(self.cell(site), height));
            air.judge.is_clear(&self.path([&tower, &air.targets[demand.number()]]), scenario)
        };
        SparseSet::of(&Vec::from_iter(sites.members().filter(serves)))
    }

    /// The least height at which a tower would serve a target, which it sees from `seen_from` up.
    pub(super) fn served_from(&self, tower: &Antenna, demand: Demand, seen_from: f64, scenario: Scenario) -> f64 {
        let Some(air) = self.last_hops() else { return seen_from };
        let just_seen = Antenna { height: seen_from, ..air.targets[demand.number()] };
        seen_from + air.judge.far_rise(&self.path([tower, &just_seen]), scenario)
    }
}

/// The links among a search's sites.
pub(super) struct SiteLinks<'a> {
    sweeper: &'a Sweeper<'a>,
    range: f64,
    roots: Vec<Antenna>,
    added: Vec<Antenna>,
}

impl<'a> SiteLinks<'a> {
    pub fn new(sweeper: &'a Sweeper<'a>, range: f64, existing: &[Viewpoint]) -> Self {
        Self {
            sweeper,
            range,
            roots: existing.iter().map(|tower| sweeper.scene.antenna(tower)).collect(),
            added: Vec::new(),
        }
    }
}

impl Scene<'_> {
    /// The positions of those of `others` that an antenna links with.
    pub(super) fn linked_with(&self, own: &Antenna, others: &[Antenna], range: f64, scenario: Scenario) -> Vec<u32> {
        // A length is the mean of what both ends measure, so one end alone measures at most twice that.
        let reach = own.metric.reach(if self.ruler.is_some() { 2.0 * range } else { range });
        let is_near = |other: &Antenna| {
            [0, 1].iter().all(|&axis| own.cell[axis].abs_diff(other.cell[axis]) <= reach[axis] as u64)
        };
        let is_linked = |other: &Antenna| is_near(other) && self.are_linked([other, own], range, scenario);
        (0..).zip(others).filter(|(_, other)| is_linked(other)).map(|(position, _)| position).collect()
    }
}

impl Linker for SiteLinks<'_> {
    fn range(&self) -> f64 {
        self.range
    }

    fn has_roots(&self) -> bool {
        !self.roots.is_empty()
    }

    fn add(&mut self, sites: &[Site]) -> Result<Vec<Linked>, Stopped> {
        let (&Sweeper { scene, scenario, .. }, first) = (self.sweeper, self.added.len());
        self.added.extend(sites.iter().map(|&site| scene.antenna(&self.sweeper.tower(site, f64::INFINITY))));
        let (range, roots, added) = (self.range, &self.roots, &self.added);
        scene.sweep_each(&Vec::from_iter(first..added.len()), |&own, _| match scene.workers.is_stopped() {
            true => Err(Stopped),
            false => Ok(Linked {
                earlier: scene.linked_with(&added[own], &added[..own], range, scenario),
                is_rooted: roots.iter().any(|root| scene.are_linked([root, &added[own]], range, scenario)),
            }),
        })
    }
}
