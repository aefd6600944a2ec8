//! The order in which a linked network can be built, and each new tower's parent. It judges the links afresh.

use std::collections::VecDeque;

use super::scene::Scene;
use crate::solve::Scenario;
use crate::solve::cover::Stopped;
use crate::solve::links::Antenna;
use crate::solve::viewshed::Viewpoint;

/// A parent is the surest of so many of the nearest.
const MOST_TRIED: usize = 16;

pub(super) struct Backhaul<'a> {
    scene: &'a Scene<'a>,
    scenario: Scenario,
    antennas: Vec<Antenna>,
    /// Per tower, those that it links with. Links between two that stand already are left out.
    neighbours: Vec<Vec<usize>>,
}

impl<'a> Backhaul<'a> {
    /// The first `existing` of the towers stand already.
    pub fn new(
        scene: &'a Scene<'a>,
        towers: &[Viewpoint],
        existing: usize,
        range: f64,
        scenario: Scenario,
    ) -> Result<Self, Stopped> {
        let (antennas, new) =
            (Vec::from_iter(towers.iter().map(|tower| scene.antenna(tower))), Vec::from_iter(existing..towers.len()));
        let earlier = scene
            .sweep_each(&new, |&own, _| Ok(scene.linked_with(&antennas[own], &antennas[..own], range, scenario)))?;
        let mut neighbours = vec![Vec::new(); towers.len()];
        for (own, others) in new.into_iter().zip(earlier) {
            others.iter().for_each(|&other| neighbours[other as usize].push(own));
            neighbours[own].extend(others.into_iter().map(|other| other as usize));
        }
        Ok(Self { scene, scenario, antennas, neighbours })
    }

    /// The fewest towers to build so that one is linked to any that `is_built`, in order and ending with itself. It is alone if
    /// nothing is built yet.
    pub fn chain_to(&self, tower: usize, is_built: &[bool]) -> Vec<usize> {
        let (mut towards, mut waiting) = (vec![None; is_built.len()], VecDeque::from([tower]));
        while let Some(own) = waiting.pop_front() {
            if self.neighbours[own].iter().any(|&other| is_built[other]) {
                return std::iter::successors(Some(own), |&step| towards[step]).collect();
            }
            for &other in &self.neighbours[own] {
                if other != tower && towards[other].is_none() {
                    towards[other] = Some(own);
                    waiting.push_back(other);
                }
            }
        }
        vec![tower]
    }

    /// Of those that are built and link with it: one over surveyed ground, then of the best class, and then the nearest.
    pub fn parent(&self, tower: usize, is_built: &[bool]) -> Option<usize> {
        let (own, mut built) = (&self.antennas[tower], self.neighbours[tower].clone());
        built.retain(|&other| is_built[other]);
        built.sort_by(|&one, &other| own.distance(&self.antennas[one]).total_cmp(&own.distance(&self.antennas[other])));
        built.into_iter().take(MOST_TRIED).min_by_key(|&other| {
            let path = self.scene.path([&self.antennas[other], own]);
            let link = self.scene.examine(&path, self.scenario, 0).verdict(&path);
            (link.unsurveyed > 0.0, std::cmp::Reverse(link.class))
        })
    }
}
