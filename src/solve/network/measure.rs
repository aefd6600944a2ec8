//! What the chosen towers see. It sweeps afresh and counts cell by cell, and takes no figure from the search.

use super::scene::{Buffers, Scene};
use super::summary::Role;
use crate::solve::Scenario;
use crate::solve::cover::{Demand, DenseSet, LazyGreedy, Per, SparseSet, Stopped, Weight, Weights};
use crate::solve::viewshed::Viewpoint;

/// Towers whose three views are held at once.
const BATCH: usize = 64;

/// Makes what the caller wants to keep of a tower's views in [`Scenario::ALL`], given how many towers there are.
pub(crate) type Draw<'a, Drawing> = &'a (dyn Fn(&Viewpoint, &[SparseSet<Demand>], usize) -> Drawing + Sync);

pub(crate) struct Measured<Drawing> {
    /// In the order of building.
    pub towers: Vec<MeasuredTower<Drawing>>,
    /// Per scenario, how much of the wanted ground enough towers see.
    pub(super) seen: [Weight; 3],
    /// Row-major: in how many scenarios enough towers see each cell.
    pub classes: Vec<u8>,
}

pub(crate) struct MeasuredTower<Drawing> {
    pub viewpoint: Viewpoint,
    pub role: Role,
    pub drawing: Drawing,
}

pub(super) struct Measurer<'a> {
    pub scene: &'a Scene<'a>,
    pub wanted: &'a DenseSet<Demand>,
    pub weights: &'a Weights,
    pub scenario: Scenario,
    pub redundancy: usize,
}

/// Per cell, how many towers see it, up to 255.
struct Counts(Per<Demand, u8>);

impl Counts {
    fn new(scene: &Scene) -> Self {
        Self(Per::filled(64 * scene.numbering.squares(), 0))
    }

    fn of(&self, cell: Demand) -> usize {
        self.0[cell].into()
    }

    fn add(&mut self, view: &SparseSet<Demand>) {
        view.members().for_each(|cell| self.0[cell] = self.0[cell].saturating_add(1));
    }
}

impl Measurer<'_> {
    /// The first `existing` of `towers` stand already.
    pub fn measure<Drawing: Send + Sync>(
        &self,
        towers: &[Viewpoint],
        existing: usize,
        draw: Draw<Drawing>,
    ) -> Result<Measured<Drawing>, Stopped> {
        let (scene, own) = (self.scene, self.scenario.position());
        let (mut counts, mut views, mut drawings) = (Scenario::ALL.map(|_| Counts::new(scene)), Vec::new(), Vec::new());
        let look = |tower: &Viewpoint, buffers: &mut Buffers| {
            let seen = |&scenario| scene.seen_by(tower, scene.model, scenario, &scene.ground, buffers);
            let three = Scenario::ALL.iter().map(seen).collect::<Result<Vec<_>, _>>()?;
            Ok((draw(tower, &three, towers.len()), three))
        };
        for batch in towers.chunks(BATCH) {
            for (drawing, three) in scene.sweep_each(batch, look)? {
                counts.iter_mut().zip(&three).for_each(|(counts, view)| counts.add(view));
                views.push(SparseSet::new(three[own].within(self.wanted)));
                drawings.push(Some(drawing));
            }
        }
        let all = self.weights.of_set(self.wanted);
        let (percent, mut so_far) = (|weight: Weight| 100.0 * weight as f64 / all as f64, 0);
        let mut measured = Vec::new();
        for (rank, (tower, completed)) in (1..).zip(self.in_order(&views, existing)?) {
            so_far += completed;
            let sole = self.weigh(views[tower].members().filter(|&cell| counts[own].of(cell) == self.redundancy));
            let [alone, sole, cumulative] =
                [self.weights.within(&views[tower], self.wanted), sole, so_far].map(percent);
            let role = Role { rank, is_existing: tower < existing, alone, sole, cumulative };
            measured.extend(drawings[tower].take().map(|drawing| MeasuredTower {
                viewpoint: towers[tower],
                role,
                drawing,
            }));
        }
        let is_seen = |counts: &Counts, cell| counts.of(cell) >= self.redundancy;
        let seen = |counts: &Counts| self.weigh(self.wanted.members().filter(|&cell| is_seen(counts, cell)));
        let class = |place| counts.iter().filter(|counts| is_seen(counts, scene.numbering.at(place))).count() as u8;
        Ok(Measured {
            towers: measured,
            seen: counts.each_ref().map(seen),
            classes: scene.numbering.places().map(class).collect(),
        })
    }

    fn weigh(&self, cells: impl Iterator<Item = Demand>) -> Weight {
        cells.map(|cell| self.weights.of(cell)).sum()
    }

    /// The existing towers and then the new, each time the one that sees most of what is still short.
    /// With each comes how much it is the last needed for.
    fn in_order(&self, views: &[SparseSet<Demand>], existing: usize) -> Result<Vec<(usize, Weight)>, Stopped> {
        let (mut counts, mut short, mut order) = (Counts::new(self.scene), self.wanted.clone(), Vec::new());
        let gain =
            |tower: usize, short: &DenseSet<Demand>| (tower < existing, self.weights.within(&views[tower], short));
        let mut greedy = LazyGreedy::new(0..views.len(), |tower| gain(tower, &short));
        while let Some((_, tower)) = greedy.take_best(|tower| gain(tower, &short)) {
            if self.scene.workers.is_stopped() {
                return Err(Stopped);
            }
            counts.add(&views[tower]);
            let completed =
                Vec::from_iter(views[tower].members_within(&short).filter(|&cell| counts.of(cell) >= self.redundancy));
            completed.iter().for_each(|&cell| short.remove(cell));
            order.push((tower, self.weigh(completed.into_iter())));
        }
        Ok(order)
    }
}
