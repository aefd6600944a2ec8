//! What the chosen towers see. It sweeps afresh and counts cell by cell, and takes no figure from the search.

use super::backhaul::Backhaul;
use super::question::Request;
use super::scene::{Buffers, Scene};
use super::service::Service;
use super::summary::{Role, TargetView};
use super::units::Worth;
use crate::solve::Scenario;
use crate::solve::cover::{Crew, Demand, DenseSet, LazyGreedy, Member, Places, SparseSet, Stopped, Weights};
use crate::solve::viewshed::{GRAZE, Viewpoint};

/// Towers whose three views are held at once.
const BATCH: usize = 64;
/// In degrees. Bearings that cross at less give no fix.
pub(crate) const USEFUL_ANGLE: f64 = 30.0;

/// Makes what the caller wants to keep of a tower's views of the ground in [`Scenario::ALL`], given how many towers there are.
pub(crate) type Draw<'a, Drawing> = &'a (dyn Fn(&Viewpoint, &[SparseSet<Demand>], usize) -> Drawing + Sync);

pub(crate) struct Measured<Drawing> {
    /// In the order of building.
    pub towers: Vec<MeasuredTower<Drawing>>,
    /// Per scenario, the wanted demands that are served.
    pub served: [DenseSet<Demand>; 3],
    /// Row-major: in how many scenarios each cell is served.
    pub classes: Vec<u8>,
    /// In the order that they were given.
    pub targets: Vec<TargetView>,
    /// Where a demand needs several towers, the percentage at which two cross at [`USEFUL_ANGLE`].
    pub crossed: Option<f64>,
}

pub(crate) struct MeasuredTower<Drawing> {
    pub viewpoint: Viewpoint,
    /// Among those that were given: the existing, and then the new.
    pub index: usize,
    pub role: Role,
    /// The share of sampled terrains on which the link from its parent is clear.
    pub link_probability: Option<f64>,
    pub drawing: Drawing,
}

pub(super) struct Measurer<'a> {
    pub scene: &'a Scene<'a>,
    pub request: &'a Request<'a>,
    pub worth: &'a Worth,
    pub weights: &'a Weights,
}

/// Of building.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    /// The existing towers and then the new, each time the one that sees most of what is still short.
    Greedy,
    AsGiven,
}

/// One tower's turn to be built.
#[derive(Clone, Copy)]
struct Turn {
    index: usize,
    /// The percentage that is served once it stands.
    cumulative: f64,
    /// The rank of the tower that it is linked to.
    parent: Option<usize>,
}

impl Measurer<'_> {
    /// `new` towers come with their costs.
    pub fn measure<Drawing: Send + Sync>(
        &self,
        new: &[(Viewpoint, f64)],
        order: Order,
        draw: Draw<Drawing>,
    ) -> Result<Measured<Drawing>, Stopped> {
        let (scene, &Request { aim, scenario, wanted, existing, .. }) = (self.scene, self.request);
        let towers = Vec::from_iter(existing.iter().chain(new.iter().map(|own| &own.0)).copied());
        let (places, own, crew) = (scene.places(1), scenario.position(), scene as &dyn Crew);
        let cells = Places { targets: None, ..places.clone() };
        let services = |places| Vec::from(Scenario::ALL.map(|_| Service::new(places, aim.redundancy, aim.min_angle)));
        // The services of the ground, and then those of any targets.
        let mut all = services(&cells);
        all.extend(scene.targets().map(|_| services(&places)).unwrap_or_default());
        // A target that is worth nothing still has its row.
        let every = scene.every_target();
        let (first, mut views, mut drawings) = (all.len() - 3, Vec::new(), Vec::new());
        let look = |tower: &Viewpoint, buffers: &mut Buffers| {
            let ground = |&scenario| scene.seen_by(tower, scene.model, scenario, &scene.ground, buffers);
            let mut seen = Scenario::ALL.iter().map(ground).collect::<Result<Vec<_>, _>>()?;
            let drawing = draw(tower, &seen, towers.len());
            for scenario in Scenario::ALL.into_iter().take(first) {
                seen.push(scene.demands_seen_by(tower, scenario, &every, buffers)?);
            }
            Ok((drawing, seen))
        };
        for batch in towers.chunks(BATCH) {
            let looks = scene.sweep_each(batch, look)?;
            crew.map(&mut Vec::from_iter(all.iter_mut().enumerate()), |(number, service)| {
                batch.iter().zip(&looks).for_each(|(tower, (_, seen))| service.add(tower, &seen[*number], drop));
            });
            for (drawing, seen) in looks {
                views.push(SparseSet::new(seen[first + own].within(wanted)));
                drawings.push(Some(drawing));
            }
        }
        let class = |place| all[..3].iter().filter(|service| service.serves(scene.numbering.at(place))).count() as u8;
        let served_in = |scenario: usize| {
            DenseSet::of(wanted.squares.len(), wanted.members().filter(|&demand| all[first + scenario].serves(demand)))
        };
        let (classes, served) =
            crew.join(|| scene.numbering.places().map(class).collect(), || [0, 1, 2].map(served_in));
        let mut targets = vec![TargetView::default(); every.count()];
        for (demand, &listed) in every.members().zip(scene.targets().iter().flat_map(|own| &own.listed)) {
            targets[listed].class = all[first..].iter().filter(|service| service.serves(demand)).count() as u8;
        }
        drop(all);

        let mut service = Service::new(&places, aim.redundancy, aim.min_angle);
        let (order, mut measured) = (self.in_order(&towers, &views, order, &mut service)?, Vec::new());
        for (rank, &Turn { index, cumulative, parent }) in (1..).zip(&order) {
            let (viewpoint, view) = (towers[index], &views[index]);
            let sole = self.worth.share(service.dependants(&viewpoint, view).into_iter());
            let cost = Some(index.checked_sub(existing.len()).map_or(0.0, |index| new[index].1));
            let role = Role {
                rank,
                is_existing: index < existing.len(),
                alone: self.worth.share_of_view(view),
                sole,
                cumulative,
                cost,
                parent,
            };
            measured.extend(drawings[index].take().map(|drawing| MeasuredTower {
                viewpoint,
                index,
                role,
                link_probability: None,
                drawing,
            }));
        }
        let crossed = (aim.redundancy > 1 && aim.min_angle.is_none()).then(|| {
            let mut fixes = Service::new(&places, 2, Some(USEFUL_ANGLE));
            towers.iter().zip(&views).for_each(|(tower, view)| fixes.add(tower, view, drop));
            self.worth.share(wanted.members().filter(|&demand| fixes.serves(demand)))
        });
        self.find_servers(&Vec::from_iter(measured.iter().map(|tower| tower.viewpoint)), &mut targets)?;
        Ok(Measured { towers: measured, served, classes, targets, crossed })
    }

    /// The existing towers and then these in the order of building, and the percentage that is served once each stands.
    pub fn ordered(&self, new: &[Viewpoint]) -> Result<(Vec<Viewpoint>, Vec<f64>), Stopped> {
        let (scene, &Request { aim, scenario, wanted, existing, .. }) = (self.scene, self.request);
        let (towers, places) = ([existing, new].concat(), scene.places(1));
        let views =
            scene.sweep_each(&towers, |tower, buffers| scene.demands_seen_by(tower, scenario, wanted, buffers))?;
        let turns =
            self.in_order(&towers, &views, Order::Greedy, &mut Service::new(&places, aim.redundancy, aim.min_angle))?;
        Ok(turns.into_iter().map(|turn| (towers[turn.index], turn.cumulative)).unzip())
    }

    /// Where towers must be linked, each one's relays come just before it.
    fn in_order(
        &self,
        towers: &[Viewpoint],
        views: &[SparseSet<Demand>],
        order: Order,
        service: &mut Service,
    ) -> Result<Vec<Turn>, Stopped> {
        let &Request { aim, scenario, existing, .. } = self.request;
        let backhaul = aim.connect.map(|range| Backhaul::new(self.scene, towers, existing.len(), range, scenario));
        let (backhaul, mut is_built, mut ranks) =
            (backhaul.transpose()?, vec![false; towers.len()], vec![0; towers.len()]);
        let (mut short, mut turns, mut so_far) = (self.request.wanted.clone(), Vec::new(), 0.0);
        let gain = |tower: usize, short: &DenseSet<Demand>| {
            (order == Order::Greedy).then(|| (tower < existing.len(), self.weights.within(&views[tower], short)))
        };
        let mut greedy = LazyGreedy::new(0..views.len(), |tower| gain(tower, &short));
        while let Some((_, tower)) = greedy.take_best(|tower| gain(tower, &short)) {
            if self.scene.workers.is_stopped() {
                return Err(Stopped);
            }
            if is_built[tower] {
                continue;
            }
            let backhaul = backhaul.as_ref().filter(|_| tower >= existing.len());
            for index in backhaul.map_or(vec![tower], |backhaul| backhaul.chain_to(tower, &is_built)) {
                service.add(&towers[index], &views[index], |demand| {
                    short.remove(demand);
                    so_far += self.worth.of(demand);
                });
                let parent =
                    backhaul.and_then(|backhaul| backhaul.parent(index, &is_built)).map(|parent| ranks[parent]);
                turns.push(Turn { index, cumulative: (100.0 * so_far / self.worth.total).min(100.0), parent });
                (is_built[index], ranks[index]) = (true, turns.len());
            }
        }
        Ok(turns)
    }

    /// `towers` are in the order of their ranks.
    fn find_servers(&self, towers: &[Viewpoint], views: &mut [TargetView]) -> Result<(), Stopped> {
        let (scene, scenario) = (self.scene, self.request.scenario);
        let Some(targets) = scene.targets() else { return Ok(()) };
        let mut nearest = vec![f64::INFINITY; views.len()];
        let look = |tower: &Viewpoint, buffers: &mut Buffers| {
            let (mut in_range, antenna) = (Vec::new(), scene.antenna(tower));
            let visit = |demand, least| in_range.push((demand, scene.served_from(&antenna, demand, least, scenario)));
            scene.visit_targets(tower, scenario, buffers, visit).map(|()| in_range)
        };
        for (batch, some) in towers.chunks(BATCH).enumerate() {
            for ((rank, tower), in_range) in (1 + batch * BATCH..).zip(some).zip(scene.sweep_each(some, look)?) {
                for (demand, least) in in_range {
                    let (index, target) = (targets.listed[demand.number()], scene.demand(demand));
                    let metres = tower.metric.metres([0, 1].map(|axis| (target.cell[axis] - tower.cell[axis]) as f64));
                    views[index].needs = Some(views[index].needs.map_or(least, |lowest| lowest.min(least)));
                    if least <= target.height + GRAZE && metres < nearest[index] {
                        (nearest[index], views[index].served_by) = (metres, Some(rank));
                    }
                }
            }
        }
        Ok(())
    }
}
