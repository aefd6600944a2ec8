//! Divides a rectangle into few parts that each pass a test, such as "a short enough tower sees it".
//!
//! It finds the best division by straight cuts on a lattice of eighths, treats each lattice cell
//! that still fails the same way, then rejoins neighbours. Plain quartering is among the divisions
//! tried, so the result is never worse; it is not a proven minimum.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

/// A run of columns or of rows, with both ends included. It is stored as a pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(from = "[usize; 2]", into = "[usize; 2]")]
pub(crate) struct Span {
    pub first: usize,
    pub last: usize,
}

impl From<[usize; 2]> for Span {
    fn from([first, last]: [usize; 2]) -> Self {
        Self { first, last }
    }
}

impl From<Span> for [usize; 2] {
    fn from(span: Span) -> Self {
        [span.first, span.last]
    }
}

impl Span {
    fn steps(self) -> usize {
        self.last - self.first
    }

    fn middle(self) -> usize {
        self.first.midpoint(self.last)
    }

    /// Both pieces hold `at`. `None` unless it lies strictly inside.
    fn cut(self, at: usize) -> Option<[Self; 2]> {
        (self.first < at && at < self.last).then_some([Self { last: at, ..self }, Self { first: at, ..self }])
    }

    /// The span that two make if one starts where the other ends.
    fn joined(self, other: Self) -> Option<Self> {
        let whole = Self { first: self.first.min(other.first), last: self.last.max(other.last) };
        (self.last == other.first || other.last == self.first).then_some(whole)
    }
}

/// A rectangle of cells. Neighbours share a border.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Part {
    pub cols: Span,
    pub rows: Span,
}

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
    let mut planner = Planner { test, least_side, fits: HashMap::new(), divisions: HashMap::new() };
    planner.cost(whole, &planner.cut_lines(whole), u64::MAX);
    let mut parts = Vec::new();
    planner.collect(whole, &mut parts);
    planner.rejoin(&mut parts);
    parts.retain(|&part| planner.fit(part) != Fit::Empty);
    parts.sort_by_key(|part| (part.rows.first, part.cols.first));
    parts
}

#[derive(Clone, Copy)]
enum Division {
    AtLeast(u64),
    Whole(u64),
    Cut(u64, [Part; 2]),
}

struct Planner<F> {
    test: F,
    least_side: usize,
    fits: HashMap<Part, Fit>,
    divisions: HashMap<Part, Division>,
}

/// Where cuts may go, the most central first.
struct CutLines {
    cols: Vec<usize>,
    rows: Vec<usize>,
}

impl<F: FnMut(Part) -> Fit> Planner<F> {
    fn fit(&mut self, part: Part) -> Fit {
        *self.fits.entry(part).or_insert_with(|| (self.test)(part))
    }

    fn cut_lines(&self, part: Part) -> CutLines {
        let cuts_of = |span: Span| {
            let (mut spans, mut cuts) = (vec![span], Vec::new());
            for _ in 0..LATTICE_HALVINGS {
                spans.retain(|span| span.steps() >= 2 * self.least_side);
                cuts.extend(spans.iter().map(|span| span.middle()));
                spans = spans.iter().filter_map(|span| span.cut(span.middle())).flatten().collect();
            }
            cuts
        };
        CutLines { cols: cuts_of(part.cols), rows: cuts_of(part.rows) }
    }

    /// The least cost of `part` if that is below `limit`, and otherwise some cost that is not.
    fn cost(&mut self, part: Part, cut_lines: &CutLines, limit: u64) -> u64 {
        match self.divisions.get(&part) {
            Some(&(Division::Whole(cost) | Division::Cut(cost, _))) => return cost,
            Some(&Division::AtLeast(cost)) if cost >= limit => return cost,
            _ => {}
        }
        let unserved = 1 + PER_UNSERVED_CELL * (part.cols.steps() * part.rows.steps()) as u64;
        let plan = match self.fit(part) {
            Fit::Empty => Division::Whole(0),
            Fit::Served => Division::Whole(1),
            Fit::NoSite => Division::Whole(unserved),
            Fit::TooTall => {
                let finer = self.cut_lines(part);
                match [cut_lines, &finer].into_iter().find(|cut_lines| halves(part, cut_lines).next().is_some()) {
                    Some(cut_lines) => self.best_cut(part, cut_lines, limit),
                    None => Division::Whole(unserved),
                }
            }
        };
        self.divisions.insert(part, plan);
        let (Division::AtLeast(cost) | Division::Whole(cost) | Division::Cut(cost, _)) = plan;
        cost
    }

    fn best_cut(&mut self, part: Part, cut_lines: &CutLines, mut limit: u64) -> Division {
        let mut plan = Division::AtLeast(limit.max(2));
        // Two parts are the fewest possible, and cheap to look for, so they are tried first.
        for most in [3, u64::MAX] {
            for [first, second] in halves(part, cut_lines) {
                let within = limit.min(most);
                if within <= 2 {
                    return plan;
                }
                let cost = self.cost(first, cut_lines, within);
                if cost < within
                    && let total = cost.saturating_add(self.cost(second, cut_lines, within - cost))
                    && total < within
                {
                    (plan, limit) = (Division::Cut(total, [first, second]), total);
                }
            }
        }
        plan
    }

    fn collect(&self, part: Part, parts: &mut Vec<Part>) {
        match self.divisions.get(&part) {
            Some(Division::Cut(_, halves)) => halves.iter().for_each(|&half| self.collect(half, parts)),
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
fn halves(part: Part, cut_lines: &CutLines) -> impl Iterator<Item = [Part; 2]> {
    let side_by_side =
        cut_lines.cols.iter().filter_map(move |&at| Some(part.cols.cut(at)?.map(|cols| Part { cols, ..part })));
    let stacked =
        cut_lines.rows.iter().filter_map(move |&at| Some(part.rows.cut(at)?.map(|rows| Part { rows, ..part })));
    side_by_side.chain(stacked)
}

/// The rectangle that two parts make together, if they make one.
fn union(a: Part, b: Part) -> Option<Part> {
    if a.rows == b.rows {
        a.cols.joined(b.cols).map(|cols| Part { cols, ..a })
    } else {
        a.rows.joined(b.rows).filter(|_| a.cols == b.cols).map(|rows| Part { rows, ..a })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn quartered(part: Part, fits: &impl Fn(Part) -> bool) -> usize {
        let halve = |span: Span| if span.steps() >= 8 { span.cut(span.middle()).unwrap().to_vec() } else { vec![span] };
        let [cols, rows] = [part.cols, part.rows].map(halve);
        if fits(part) || cols.len() * rows.len() == 1 {
            return 1;
        }
        cols.iter().flat_map(|&cols| rows.iter().map(move |&rows| quartered(Part { cols, rows }, fits))).sum()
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
            let holds = |Part { cols, rows }, [col, row]: &[usize; 2]| {
                (cols.first..cols.last).contains(col) && (rows.first..rows.last).contains(row)
            };
            let fits = |part: Part| points.iter().filter(|p| holds(part, p)).count() <= 1;
            let whole = Part { cols: [0, cols].into(), rows: [0, rows].into() };
            let parts = split(whole, 4, |part| if fits(part) { Fit::Served } else { Fit::TooTall });
            for cell in (0..cols).flat_map(|col| (0..rows).map(move |row| [col, row])) {
                assert_eq!(parts.iter().filter(|&&part| holds(part, &cell)).count(), 1);
            }
            for &part in &parts {
                let sides = [part.cols.steps(), part.rows.steps()];
                assert!(sides[0] >= cols.min(4) && sides[1] >= rows.min(4), "{part:?}");
                assert!(fits(part) || sides.iter().all(|&side| side < 8), "{part:?}");
            }
            assert!(parts.len() <= quartered(whole, &fits));
            (ours, theirs) = (ours + parts.len(), theirs + quartered(whole, &fits));
        }
        assert!(3 * ours < 2 * theirs, "{ours} against {theirs}");
    }
}
