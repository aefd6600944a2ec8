//! What the chosen towers see. It sweeps afresh and counts cell by cell, and takes no figure from the search.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rayon::prelude::*;

use super::scene::{Buffers, Scene};
use crate::error::{Error, Result};
use crate::report::{NO_GROUND, OUTSIDE_AREA, Picture, Role, class_of};
use crate::solve::Scenario;
use crate::solve::cover::{Cell, DenseSet, SparseSet, cells_of};
use crate::task::lookout::Viewpoint;
use crate::task::seen::SCENARIOS;
use crate::terrain::Window;

/// In the pictures of all the towers' own views together, and in one.
const MOST_PIXELS: usize = 1 << 25;
const MOST_PIXELS_EACH: usize = 1 << 20;
/// Towers whose three views are held at once.
const BATCH: usize = 64;

pub(super) struct Measured {
    /// In the order of building.
    pub towers: Vec<Measure>,
    /// Per scenario, how many of the wanted cells enough towers see.
    pub seen: [usize; 3],
    /// Row-major, as a [`Picture`] has them.
    pub classes: Vec<u8>,
}

pub(super) struct Measure {
    pub tower: Viewpoint,
    pub role: Role,
    pub picture: Picture,
}

pub(super) struct Measurer<'a> {
    pub scene: &'a Scene<'a>,
    pub wanted: &'a DenseSet,
    pub scenario: Scenario,
    pub redundancy: usize,
}

/// Per cell, how many towers see it, up to 255.
struct Counts(Vec<u8>);

impl Counts {
    fn new(scene: &Scene) -> Self {
        Self(vec![0; 64 * scene.numbering.squares()])
    }

    fn of(&self, cell: Cell) -> usize {
        self.0[cell as usize].into()
    }

    fn add(&mut self, view: &SparseSet) {
        view.cells().for_each(|cell| self.0[cell as usize] = self.0[cell as usize].saturating_add(1));
    }
}

impl Measurer<'_> {
    /// The first `existing` of `towers` stand already.
    pub fn measure(&self, towers: &[Viewpoint], existing: usize) -> Result<Measured> {
        let (scene, own_scenario) = (self.scene, usize::from(class_of(self.scenario)) - 1);
        let (mut counts, mut views, mut pictures) = (SCENARIOS.map(|_| Counts::new(scene)), Vec::new(), Vec::new());
        let look = |buffers: &mut Buffers, tower: &Viewpoint| {
            let seen = |&scenario| scene.seen_by(tower, scenario, &scene.ground, buffers).map_err(|_| Error::Cancelled);
            let three = SCENARIOS.iter().map(seen).collect::<Result<Vec<_>>>()?;
            Ok((self.picture(tower, &three, (MOST_PIXELS / towers.len()).min(MOST_PIXELS_EACH))?, three))
        };
        for batch in towers.chunks(BATCH) {
            for (picture, three) in batch.par_iter().map_init(Buffers::default, look).collect::<Result<Vec<_>>>()? {
                counts.iter_mut().zip(&three).for_each(|(counts, view)| counts.add(view));
                views.push(SparseSet::new(three[own_scenario].within(self.wanted)));
                pictures.push(picture);
            }
        }
        let all = self.wanted.count();
        let (percent, mut so_far) = (|cells: usize| 100.0 * cells as f64 / all as f64, 0);
        let mut measures = Vec::new();
        for (rank, (tower, completed)) in (1..).zip(self.in_order(&views, existing)?) {
            so_far += completed;
            let sole = views[tower].cells().filter(|&cell| counts[own_scenario].of(cell) == self.redundancy).count();
            let [alone, sole, cumulative] = [views[tower].count(), sole, so_far].map(percent);
            let role = Role { rank, is_existing: tower < existing, alone, sole, cumulative };
            measures.push(Measure { tower: towers[tower], role, picture: pictures[tower].clone() });
        }
        let seen = |counts: &Counts| self.wanted.cells().filter(|&cell| counts.of(cell) >= self.redundancy).count();
        Ok(Measured { towers: measures, seen: counts.each_ref().map(seen), classes: self.classes(&counts) })
    }

    /// The existing towers and then the new, each time the one that sees most of what is still short.
    /// With each comes how many cells it is the last needed for.
    fn in_order(&self, views: &[SparseSet], existing: usize) -> Result<Vec<(usize, usize)>> {
        let (mut counts, mut short, mut order) = (Counts::new(self.scene), self.wanted.clone(), Vec::new());
        let key = |tower: usize, short: &DenseSet| (tower < existing, views[tower].count_within(short), Reverse(tower));
        let mut queue = BinaryHeap::from_iter((0..views.len()).map(|tower| key(tower, &short)));
        while let Some(counted @ (.., Reverse(tower))) = queue.pop() {
            self.scene.progress.check()?;
            let now = key(tower, &short);
            if now != counted {
                queue.push(now);
                continue;
            }
            counts.add(&views[tower]);
            let helped = views[tower].within(&short).flat_map(cells_of);
            let completed = Vec::from_iter(helped.filter(|&cell| counts.of(cell) >= self.redundancy));
            completed.iter().for_each(|&cell| short.remove(cell));
            order.push((tower, completed.len()));
        }
        Ok(order)
    }

    fn classes(&self, counts: &[Counts; 3]) -> Vec<u8> {
        let numbering = self.scene.numbering;
        let class = |cell: Cell| match self.scene.ground.contains(cell) {
            true => {
                let class = counts.iter().filter(|counts| counts.of(cell) >= self.redundancy).count() as u8;
                if self.wanted.contains(cell) { class } else { class + OUTSIDE_AREA }
            }
            false => NO_GROUND,
        };
        (0..numbering.rows)
            .flat_map(|row| (0..numbering.cols).map(move |col| class(numbering.cell([col, row]))))
            .collect()
    }

    /// `three` are the tower's views by scenario. What is hidden stays clear.
    fn picture(&self, tower: &Viewpoint, three: &[SparseSet], most_pixels: usize) -> Result<Picture> {
        let place = |cell| self.scene.numbering.place(cell).map(|at| at as i64);
        let of_square = |(square, _)| Window::between(place(64 * square as Cell), place(64 * square as Cell + 63));
        let seen = three[0].squares().map(of_square).fold(Window::between(tower.cell, tower.cell), Window::joined);
        let step = (seen.len() as f64 / most_pixels as f64).sqrt().ceil() as usize;
        let (corner, cols) = ([seen.col as usize, seen.row as usize], seen.cols.div_ceil(step));
        let mut values = vec![NO_GROUND; cols * seen.rows.div_ceil(step)];
        for (class, view) in (1..).zip(three) {
            for cell in view.cells() {
                let [col, row] = self.scene.numbering.place(cell);
                if seen.index([col as i64, row as i64]).is_some()
                    && (col - corner[0]) % step == 0
                    && (row - corner[1]) % step == 0
                {
                    values[(row - corner[1]) / step * cols + (col - corner[0]) / step] = class;
                }
            }
        }
        drawn(self.scene, Picture::new(corner, step, cols, &values))
    }
}

pub(super) fn drawn(scene: &Scene, picture: Result<Picture, impl std::fmt::Display>) -> Result<Picture> {
    picture.map_err(|cause| Error::input(scene.survey.dem_path(), format!("cannot be drawn: {cause}")))
}
