//! Makes a network one whose towers are all linked. Links are known only among a shortlist of sites, which grows each round.

use std::collections::BTreeSet;

use super::Planner;
use crate::solve::cover::allowance::Allowance;
use crate::solve::cover::columns::high_sites;
use crate::solve::cover::instance::{Candidate, Columns, Goal, Linked, Linker, Site, Solution, Stopped};
use crate::solve::cover::search::{Graph, Incidence, Relays, Selection, Terms};
use crate::solve::cover::sets::{DenseSet, Member, SparseSet};

const ROUNDS: usize = 8;
/// As shares of a plain search's: the work, and the sweeps at first and in all the later rounds.
const WORK: f64 = 1.1;
const FIRST_SWEEPS: f64 = 0.1;
const LATER_SWEEPS: f64 = 0.12;
/// A link is judged for every so many cells that the plain search sweeps, and at least so many are in all.
const CELLS_PER_LINK: f64 = 600.0;
const LEAST_LINKS: f64 = 5e5;
/// Past this many sites, finding the pairs in range outweighs judging them.
const MOST_SITES: usize = 16_000;
const LEAST_SITES_PER_TOWER: usize = 6;
/// The shares of the shortlist that are at first high sites spread over the ground, and the plain search's latest candidates.
const SPREAD: f64 = 0.25;
const LATEST: f64 = 0.25;

/// Sites, in the order that they were added, and their links.
struct Shortlist<'a> {
    linker: &'a mut dyn Linker,
    sites: Vec<Site>,
    held: BTreeSet<Site>,
    links: Vec<Linked>,
}

impl Shortlist<'_> {
    /// Adds the first `count` that are new, and returns them.
    fn add(&mut self, sites: impl IntoIterator<Item = Site>, count: usize) -> Result<Vec<Site>, Stopped> {
        let new = Vec::from_iter(sites.into_iter().filter(|&site| self.held.insert(site)).take(count));
        self.links.extend(self.linker.add(&new)?);
        self.sites.extend(&new);
        Ok(new)
    }

    /// `columns` are of its sites.
    fn graph(&self, columns: &Columns) -> Graph {
        let candidate = |site: &Site| Candidate::numbered(columns.values.partition_point(|column| column.site < *site));
        let candidates = Vec::from_iter(self.sites.iter().map(candidate));
        let (each, candidates) = (candidates.iter().zip(&self.links), &candidates);
        let rooted = each.clone().filter(|(_, linked)| linked.is_rooted).map(|(&own, _)| own);
        let rooted = self.linker.has_roots().then(|| DenseSet::of(columns.len().div_ceil(64), rooted));
        let pairs =
            each.flat_map(|(&own, linked)| linked.earlier.iter().map(move |&other| [own, candidates[other as usize]]));
        Graph::new(columns, pairs, rooted)
    }
}

impl Planner<'_> {
    /// Puts a linked network in the place of the best. `known` is one, and the answer is no worse.
    pub fn connect(&mut self, linker: &mut dyn Linker, known: &[Site], report: &dyn Fn(f64)) -> Result<(), Stopped> {
        let (instance, unlinked, range) = (self.instance, self.best.sites.clone(), linker.range());
        let allowance = Allowance::new(instance, instance.effort, unlinked.len());
        let room = self.shortlist_size(range, allowance).max(LEAST_SITES_PER_TOWER * unlinked.len());
        let mut shortlist = Shortlist { linker, sites: Vec::new(), held: BTreeSet::new(), links: Vec::new() };
        shortlist.add(self.with_each_mast(&[known, &unlinked].concat()), usize::MAX)?;
        let has_all_sites = instance.sites.count() <= room;
        if has_all_sites {
            shortlist.add(instance.sites.members(), usize::MAX)?;
        } else {
            shortlist.add(high_sites(instance, (SPREAD * room as f64) as usize, self.visibility), usize::MAX)?;
            shortlist.add(self.pool.by_recency(), (LATEST * room as f64) as usize)?;
        }
        let mut unswept = Vec::from_iter(shortlist.sites.iter().copied().filter(|&site| !self.pool.holds(site)));
        self.random.shuffle(&mut unswept);
        unswept.truncate((FIRST_SWEEPS * allowance.sweeps as f64) as usize);
        self.admit(&[known, &unswept].concat(), known)?;
        (self.best, self.present) = (self.measured(known.to_vec()), unlinked.clone());

        let intake = room.saturating_sub(shortlist.sites.len()).max(room / 4) / (ROUNDS - 2);
        for round in 0..ROUNDS {
            let Goal { spare, budget } = self.goal;
            let is_last = round + 1 == ROUNDS;
            // The last round makes the same cost see more, or a goal that is out of reach cost less.
            let goal = match self.best.missing {
                missing if is_last && missing <= spare => Goal { spare: 0, budget: self.best.cost },
                missing if is_last => Goal { spare: missing, budget },
                missing if missing <= spare => Goal { spare, budget: self.best.cost.saturating_sub(1) },
                _ => self.goal,
            };
            if is_last || round == 1 && !known.is_empty() {
                self.present.clone_from(&self.best.sites);
            }
            let stranded =
                self.link_up(&shortlist, goal, (WORK * allowance.search / ROUNDS as f64) as u64, &unlinked)?;
            if !has_all_sites && round + 2 < ROUNDS {
                self.widen(
                    &mut shortlist,
                    &stranded,
                    [intake, (LATER_SWEEPS * allowance.sweeps as f64) as usize / (ROUNDS - 2)],
                )?;
            }
            report((round + 1) as f64 / ROUNDS as f64);
        }
        Ok(())
    }

    /// As many sites as have, among them, the links in range that there is time to judge.
    fn shortlist_size(&self, range: f64, allowance: Allowance) -> usize {
        let places = &self.instance.places;
        let links = (allowance.sweeps as f64 * self.instance.cells_in_reach() as f64 / CELLS_PER_LINK).max(LEAST_LINKS);
        let area = (places.grid.cols * places.grid.rows) as f64 * places.metric.cell_area();
        let share_in_range = (std::f64::consts::PI * range * range / area).min(1.0);
        ((2.0 * links / share_in_range).sqrt() as usize).min(MOST_SITES)
    }

    /// The views of `sites` must be held.
    fn measured(&self, sites: Vec<Site>) -> Solution {
        let missing = self.instance.demands.missed_by(sites.iter().map(|&site| self.pool.view(site)));
        Solution { cost: self.instance.cost(&sites), missing, sites }
    }

    /// Searches on from the present towers. Returns those of `wanted` that no chain reaches.
    fn link_up(&mut self, shortlist: &Shortlist, goal: Goal, work: u64, wanted: &[Site]) -> Result<Vec<Site>, Stopped> {
        let (instance, visibility, blind) = (self.instance, self.visibility, SparseSet::of(&[]));
        // A site that has not been swept can still be a relay.
        let view = |site: Site| if self.pool.holds(site) { self.pool.view(site) } else { &blind };
        let columns: Columns = shortlist.held.iter().map(|&site| instance.column(site, view(site))).collect();
        let graph = shortlist.graph(&columns);
        let reachable = BTreeSet::from_iter(graph.reachable().members().map(|candidate| columns[candidate].site));
        let beyond = instance.demands.beyond(reachable.iter().map(|&site| view(site)));
        let (coverable, lost) = (instance.demands.without(&beyond), instance.demands.weights.of_set(&beyond));
        let terms = Terms {
            spare: goal.spare.saturating_sub(lost),
            ceiling: goal.budget,
            work,
            is_stopped: &|| visibility.is_stopped(),
        };
        let (selection, incidence) =
            (Selection::new(&columns, &coverable, &self.present), Incidence::new(&columns, coverable.squares()));
        let [best, last] = Relays::new(selection, &graph, &incidence, &mut self.random).run(terms);
        if visibility.is_stopped() {
            return Err(Stopped);
        }
        self.present = last.sites;
        self.admit(&best.sites, &best.sites)?;
        self.offer(self.measured(best.sites));
        Ok(wanted.iter().copied().filter(|site| !reachable.contains(site)).collect())
    }

    /// Adds up to `count` sites, for about so many `sweeps`: some that see what is short, some beside the present towers, and
    /// some that might be their relays or those of the `stranded`.
    fn widen(
        &mut self,
        shortlist: &mut Shortlist,
        stranded: &[Site],
        [count, sweeps]: [usize; 2],
    ) -> Result<(), Stopped> {
        self.pool.round += 1;
        shortlist.add(self.with_each_mast(&self.present), usize::MAX)?;
        let seeing = sweeps.min(count) * 2 / 3;
        self.generate(seeing * 4 / 5)?;
        let beside = self.beside_the_present(seeing / 5, 0..3);
        self.admit(&[beside, self.with_each_mast(&self.present)].concat(), &[])?;
        let seeing = shortlist.add(self.pool.by_recency(), seeing)?.len();
        let reach = self.instance.places.metric.reach(shortlist.linker.range());
        let relays = Vec::from_iter((0..2 * count).filter_map(|_| self.high_site_near(stranded, reach)));
        let relays = shortlist.add(relays, count - seeing)?;
        self.admit(&relays[..relays.len().min(sweeps / 3)], &[])
    }

    /// The highest of a few random sites within `reach` of a stranded tower, or nearer than that to a present one.
    fn high_site_near(&mut self, stranded: &[Site], reach: [usize; 2]) -> Option<Site> {
        let (places, sites) = (&self.instance.places, &self.instance.sites);
        let (tower, halvings) = match self.random.choice(stranded).filter(|_| self.random.bool()) {
            Some(tower) => (tower, 0),
            None => (self.random.choice(&self.present).or(stranded.first())?, self.random.u32(..5)),
        };
        let (centre, size, draws) =
            (places.of_site(*tower), [places.grid.cols, places.grid.rows], 1 << self.random.u32(1..6));
        let drawn = (0..draws).map(|_| {
            let place = [0, 1].map(|axis| {
                let far = (reach[axis].min(size[axis]) >> halvings).max(1);
                self.random.usize(centre[axis].saturating_sub(far)..=(centre[axis] + far).min(size[axis] - 1))
            });
            places.site(place, self.random.usize(..places.masts))
        });
        let elevation = |site: &Site| self.visibility.elevation(*site);
        drawn.filter(|&site| sites.contains(site)).max_by(|one, other| elevation(one).total_cmp(&elevation(other)))
    }
}
