//! Finds weights on the cells that prove a high [bound](super::proof).
//!
//! They are the dual of a linear program in which a site may hold part of a tower:
//!
//! ```text
//! minimise Σ share(site)   such that   Σ max(0, 1 − served(cell)) ≤ spare,   0 ≤ share ≤ 1
//! ```
//!
//! where `served` is the sum of the shares that see a cell, over its need. The method is Pock and
//! Chambolle's preconditioned primal-dual one, on the few sites and cells that matter at present. Any
//! weights prove something, so it needs neither to converge nor to round with care.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::solve::cover::search::tally::Demands;
use crate::solve::cover::sets::{Cell, DenseSet, SparseSet, cells_of};

/// A cell that is served better than this has no weight for now.
const NEARLY_SHORT: f32 = 1.3;
/// Steps of the method between two changes of what is in play.
const STEPS: std::ops::RangeInclusive<f64> = 40.0..=1000.0;

/// A site in play, and its share of a tower.
pub(crate) struct Part<'a> {
    pub site: Cell,
    pub view: Cow<'a, SparseSet>,
    pub share: f32,
}

pub(crate) struct Relaxation<'a> {
    needs: &'a Demands,
    spare: usize,
    pub parts: Vec<Part<'a>>,
    /// The cells that have any, in rising order. A weight is that of a cell's whole need.
    pub weights: Vec<(Cell, f32)>,
}

/// Cells in play that have the same need and are seen from the same parts.
#[derive(Default)]
struct Group {
    cells: f32,
    per_need: f32,
    /// Of each cell.
    weight: f32,
    step: f32,
    /// The sum of the later steps' weights, whose mean swings less than the last.
    total: f32,
}

/// The program on what is in play.
struct Core {
    groups: Vec<Group>,
    /// Per part, the groups that it sees.
    seen: Vec<Box<[u32]>>,
    /// Each cell in play, with its group.
    members: Vec<(Cell, u32)>,
}

impl<'a> Relaxation<'a> {
    pub fn new(needs: &'a Demands, spare: usize, parts: Vec<Part<'a>>) -> Self {
        Self { needs, spare, parts, weights: Vec::new() }
    }

    fn cells_in_play(&self) -> DenseSet {
        let squares = self.needs.cells().0.len();
        let mut served = vec![0.0; 64 * squares];
        for part in self.parts.iter().filter(|part| part.share > 0.0) {
            part.view.cells().for_each(|cell| served[cell as usize] += part.share);
        }
        let is_near = |&cell: &Cell| served[cell as usize] < NEARLY_SHORT * self.needs.of(cell) as f32;
        DenseSet::of(
            squares,
            self.needs.cells().cells().filter(is_near).chain(self.weights.iter().map(|&(cell, _)| cell)),
        )
    }

    fn core(&self) -> Core {
        let (in_play, mut random) = (self.cells_in_play(), fastrand::Rng::with_seed(1));
        // Cells are told apart by a random mark per part. A rare clash would only weaken the weights.
        let mut marks = vec![0u32; 64 * in_play.0.len()];
        for part in &self.parts {
            let mark = random.u32(..);
            part.view.within(&in_play).flat_map(cells_of).for_each(|cell| marks[cell as usize] ^= mark);
        }
        let (mut numbers, mut groups, mut firsts) = (HashMap::new(), Vec::new(), DenseSet::empty(in_play.0.len()));
        let mut group_of = marks;
        for cell in in_play.cells() {
            let need = self.needs.of(cell);
            let number = *numbers.entry((group_of[cell as usize], need)).or_insert_with(|| {
                firsts.insert(cell);
                groups.push(Group { per_need: 1.0 / need as f32, ..Group::default() });
                groups.len() - 1
            });
            groups[number].cells += 1.0;
            group_of[cell as usize] = number as u32;
        }
        for &(cell, weight) in &self.weights {
            let group = &mut groups[group_of[cell as usize] as usize];
            group.weight += weight / group.cells;
        }
        if self.weights.is_empty() {
            let even = self.parts.iter().map(|part| part.share).sum::<f32>() / in_play.count() as f32;
            groups.iter_mut().for_each(|group| group.weight = even);
        }
        let seen =
            |part: &Part| part.view.within(&firsts).flat_map(cells_of).map(|cell| group_of[cell as usize]).collect();
        let members = in_play.cells().map(|cell| (cell, group_of[cell as usize])).collect();
        Core { groups, seen: self.parts.iter().map(seen).collect(), members }
    }

    /// Sets each group's step, and returns each part's. The more a thing touches, the shorter its step,
    /// and the two kinds are balanced by how large the weights and the shares are.
    fn steps(&self, Core { groups, seen, .. }: &mut Core) -> Vec<f32> {
        let (mut of_groups, mut of_parts) = (vec![0.0f32; groups.len()], vec![0.0f32; seen.len()]);
        for (own, touched) in seen.iter().zip(&mut of_parts) {
            for &number in own {
                let group = &groups[number as usize];
                of_groups[number as usize] += group.per_need;
                *touched += group.cells * group.per_need;
            }
        }
        let weights =
            groups.iter().zip(&of_groups).map(|(group, touched)| touched * group.cells * group.weight * group.weight);
        let shares = self.parts.iter().zip(&of_parts).map(|(part, touched)| touched * part.share * part.share);
        let balance =
            ((weights.map(f64::from).sum::<f64>() + 1e-12) / (shares.map(f64::from).sum::<f64>() + 1e-3)).sqrt() as f32;
        groups.iter_mut().zip(of_groups).for_each(|(group, touched)| group.step = balance / touched.max(1.0));
        of_parts.into_iter().map(|touched| 1.0 / (balance * touched.max(1.0))).collect()
    }

    /// Aims at so much `work`, in visits of a part to a group, and tells how much it did.
    pub fn improve(&mut self, work: f64, is_stopped: impl Fn() -> bool) -> f64 {
        let mut core = self.core();
        let (part_steps, Core { mut groups, seen, members }) = (self.steps(&mut core), core);
        let visits = seen.iter().map(|own| own.len()).sum::<usize>() + 4 * groups.len();
        let steps = (work / visits as f64).clamp(*STEPS.start(), *STEPS.end()) as usize;
        let mut cap = 0.0;
        for step in (0..steps).take_while(|_| !is_stopped()) {
            let prices = Vec::from_iter(groups.iter().map(|group| group.cells * group.weight * group.per_need));
            let mut served = vec![0.0f32; groups.len()];
            for ((part, own), step) in self.parts.iter_mut().zip(&seen).zip(&part_steps) {
                let share = (part.share + step * (sum_of(&prices, own) - 1.0)).clamp(0.0, 1.0);
                // The weights answer to where the share is heading.
                let ahead = 2.0 * share - std::mem::replace(&mut part.share, share);
                if ahead != 0.0 {
                    own.iter().for_each(|&group| served[group as usize] += ahead);
                }
            }
            for (group, served) in groups.iter_mut().zip(served) {
                group.weight += group.step * (1.0 - served * group.per_need);
            }
            cap = self.cap(&groups, cap);
            for group in &mut groups {
                group.weight = group.weight.clamp(0.0, cap);
                group.total += if 2 * step >= steps { group.weight } else { 0.0 };
            }
        }
        let mean = |(cell, group): (Cell, u32)| (cell, groups[group as usize].total / (steps / 2) as f32);
        self.weights = members.into_iter().map(mean).filter(|&(_, weight)| weight > 0.0).collect();
        (steps * visits) as f64
    }

    /// The weight at which it pays to give a cell up: what is cut off above it, in steps, is the spare.
    fn cap(&self, groups: &[Group], guess: f32) -> f32 {
        const MOST_TRIES: usize = 20;
        if self.spare == 0 {
            return f32::INFINITY;
        }
        // Newton's method on a convex function, which is below the root after its first step.
        let mut cap = guess;
        for _ in 0..MOST_TRIES {
            let (mut cut, mut slope) = (0.0, 0.0);
            for group in groups.iter().filter(|group| group.weight > cap) {
                let per_weight = f64::from(group.cells / group.step);
                (cut, slope) = (cut + f64::from(group.weight - cap) * per_weight, slope + per_weight);
            }
            let excess = cut - self.spare as f64;
            if excess.abs() < 1e-3 * self.spare as f64 || cap == 0.0 && excess < 0.0 {
                break;
            }
            cap = if slope > 0.0 { (cap + (excess / slope) as f32).max(0.0) } else { 0.0 };
        }
        cap
    }
}

/// In four sums, so that no addition waits for the one before.
fn sum_of(values: &[f32], positions: &[u32]) -> f32 {
    let (fours, rest) = positions.as_chunks::<4>();
    let sums = fours.iter().fold([0.0; 4], |sums, four| std::array::from_fn(|i| sums[i] + values[four[i] as usize]));
    sums.into_iter().chain(rest.iter().map(|&position| values[position as usize])).sum()
}
