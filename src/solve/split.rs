//! Divides a rectangle into few parts that each pass a test, such as "a short enough tower sees it".
//!
//! It finds the best division by straight cuts on a lattice of eighths, treats each lattice cell
//! that still fails the same way, then rejoins neighbours. Plain quartering is among the divisions
//! tried, so the result is never worse; it is not a proven minimum.

use std::collections::HashMap;

/// A rectangle by its first and last column, then its first and last row. Neighbours share a border.
pub(crate) type Part = [[usize; 2]; 2];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fit {
    /// It has no ground, and needs no tower.
    Empty,
    Served,
    TooTall,
    /// No cut can help.
    NoSite,
}

/// Ground left unserved outweighs any number of towers.
const PER_UNSERVED_CELL: u64 = 1 << 24;
const LATTICE_HALVINGS: u32 = 3;

/// The parts in reading order, with those that are empty left out. No cut leaves a side below `least_side`.
pub(crate) fn split(whole: Part, least_side: usize, test: impl FnMut(Part) -> Fit) -> Vec<Part> {
    let mut planner = Planner { test, least_side, fits: HashMap::new(), plans: HashMap::new() };
    planner.cost(whole, &planner.lattice(whole), u64::MAX);
    let mut parts = Vec::new();
    planner.collect(whole, &mut parts);
    planner.rejoin(&mut parts);
    parts.retain(|&part| planner.fit(part) != Fit::Empty);
    parts.sort_by_key(|[cols, rows]| (rows[0], cols[0]));
    parts
}

#[derive(Clone, Copy)]
enum Plan {
    AtLeast(u64),
    Whole(u64),
    Cut(u64, [Part; 2]),
}

struct Planner<F> {
    test: F,
    least_side: usize,
    fits: HashMap<Part, Fit>,
    plans: HashMap<Part, Plan>,
}

/// Per axis, where cuts may go, the most central first.
type Lattice = [Vec<usize>; 2];

impl<F: FnMut(Part) -> Fit> Planner<F> {
    fn fit(&mut self, part: Part) -> Fit {
        *self.fits.entry(part).or_insert_with(|| (self.test)(part))
    }

    fn lattice(&self, part: Part) -> Lattice {
        part.map(|span| {
            let (mut spans, mut cuts) = (vec![span], Vec::new());
            for _ in 0..LATTICE_HALVINGS {
                spans.retain(|[from, to]| to - from >= 2 * self.least_side);
                cuts.extend(spans.iter().map(|[from, to]| (from + to) / 2));
                spans = spans.iter().flat_map(|&[from, to]| [[from, (from + to) / 2], [(from + to) / 2, to]]).collect();
            }
            cuts
        })
    }

    /// The least cost of `part` if that is below `limit`, and otherwise some cost that is not.
    fn cost(&mut self, part: Part, lattice: &Lattice, limit: u64) -> u64 {
        match self.plans.get(&part) {
            Some(&(Plan::Whole(cost) | Plan::Cut(cost, _))) => return cost,
            Some(&Plan::AtLeast(cost)) if cost >= limit => return cost,
            _ => {}
        }
        let unserved = 1 + PER_UNSERVED_CELL * part.iter().map(|[from, to]| (to - from) as u64).product::<u64>();
        let plan = match self.fit(part) {
            Fit::Empty => Plan::Whole(0),
            Fit::Served => Plan::Whole(1),
            Fit::NoSite => Plan::Whole(unserved),
            Fit::TooTall => {
                let finer = self.lattice(part);
                match [lattice, &finer].into_iter().find(|lattice| halves(part, lattice).next().is_some()) {
                    Some(lattice) => self.best_cut(part, lattice, limit),
                    None => Plan::Whole(unserved),
                }
            }
        };
        self.plans.insert(part, plan);
        let (Plan::AtLeast(cost) | Plan::Whole(cost) | Plan::Cut(cost, _)) = plan;
        cost
    }

    fn best_cut(&mut self, part: Part, lattice: &Lattice, mut limit: u64) -> Plan {
        let mut plan = Plan::AtLeast(limit.max(2));
        // Two parts are the fewest possible, and cheap to look for, so they are tried first.
        for most in [3, u64::MAX] {
            for [first, second] in halves(part, lattice) {
                let within = limit.min(most);
                if within <= 2 {
                    return plan;
                }
                let cost = self.cost(first, lattice, within);
                if cost < within
                    && let total = cost.saturating_add(self.cost(second, lattice, within - cost))
                    && total < within
                {
                    (plan, limit) = (Plan::Cut(total, [first, second]), total);
                }
            }
        }
        plan
    }

    fn collect(&self, part: Part, parts: &mut Vec<Part>) {
        match self.plans.get(&part) {
            Some(Plan::Cut(_, halves)) => halves.iter().for_each(|&half| self.collect(half, parts)),
            _ => parts.push(part),
        }
    }

    fn rejoin(&mut self, parts: &mut Vec<Part>) {
        let mut settled: Vec<Part> = Vec::new();
        while let Some(part) = parts.pop() {
            let unions = settled.iter().enumerate().filter_map(|(index, &other)| Some((index, union(part, other)?)));
            match unions.collect::<Vec<_>>().into_iter().find(|&(_, union)| self.fit(union) != Fit::TooTall) {
                Some((index, union)) => {
                    settled.swap_remove(index);
                    parts.push(union);
                }
                None => settled.push(part),
            }
        }
        *parts = settled;
    }
}

/// Every way to cut `part` in two on the lattice.
fn halves(part: Part, lattice: &Lattice) -> impl Iterator<Item = [Part; 2]> {
    let cuts = (0..2).flat_map(|axis| lattice[axis].iter().map(move |&at| (axis, at)));
    cuts.filter(move |&(axis, at)| part[axis][0] < at && at < part[axis][1]).map(move |(axis, at)| {
        let (mut first, mut second) = (part, part);
        (first[axis][1], second[axis][0]) = (at, at);
        [first, second]
    })
}

/// The rectangle that two parts make together, if they make one.
fn union(a: Part, b: Part) -> Option<Part> {
    let axis =
        (0..2).find(|&axis| a[1 - axis] == b[1 - axis] && (a[axis][1] == b[axis][0] || b[axis][1] == a[axis][0]))?;
    let mut union = a;
    union[axis] = [a[axis][0].min(b[axis][0]), a[axis][1].max(b[axis][1])];
    Some(union)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn quartered(part: Part, fits: &impl Fn(Part) -> bool) -> usize {
        let halve = |[from, to]: [usize; 2]| {
            if to - from >= 8 { vec![[from, (from + to) / 2], [(from + to) / 2, to]] } else { vec![[from, to]] }
        };
        let [cols, rows] = part.map(halve);
        if fits(part) || cols.len() * rows.len() == 1 {
            return 1;
        }
        cols.iter().flat_map(|&cols| rows.iter().map(move |&rows| quartered([cols, rows], fits))).sum()
    }

    #[test]
    fn parts_cover_the_whole_exactly_and_never_outnumber_quarters() {
        let mut random = fastrand::Rng::with_seed(8);
        let (mut ours, mut theirs) = (0, 0);
        for _ in 0..150 {
            let (cols, rows) = (random.usize(1..90), random.usize(1..90));
            // A part may hold at most one of these points.
            let points: Vec<_> =
                (0..random.usize(..14)).map(|_| [random.usize(..cols), random.usize(..rows)]).collect();
            let holds =
                |part: Part, p: &[usize; 2]| (0..2).all(|axis| (part[axis][0]..part[axis][1]).contains(&p[axis]));
            let fits = |part: Part| points.iter().filter(|p| holds(part, p)).count() <= 1;
            let whole = [[0, cols], [0, rows]];
            let parts = split(whole, 4, |part| if fits(part) { Fit::Served } else { Fit::TooTall });
            for cell in (0..cols).flat_map(|col| (0..rows).map(move |row| [col, row])) {
                assert_eq!(parts.iter().filter(|&&part| holds(part, &cell)).count(), 1);
            }
            for &part in &parts {
                let sides = part.map(|[from, to]| to - from);
                assert!(sides[0] >= cols.min(4) && sides[1] >= rows.min(4), "{part:?}");
                assert!(fits(part) || sides.iter().all(|&side| side < 8), "{part:?}");
            }
            assert!(parts.len() <= quartered(whole, &fits));
            (ours, theirs) = (ours + parts.len(), theirs + quartered(whole, &fits));
        }
        assert!(3 * ours < 2 * theirs, "{ours} against {theirs}");
    }
}
