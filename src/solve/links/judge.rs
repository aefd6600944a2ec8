//! Searches the ground under a path. The pyramid rules out most of it, and the edges of the rest are walked.

use std::ops::Range;

use super::findings::{Findings, Sample, Tightest};
use super::path::{Crossing, Path};
use super::pyramid::{Block, FINEST, Pyramid};
use crate::solve::Scenario;
use crate::solve::viewshed::GRAZE;
use crate::terrain::{Heightfield, Window, triangle_corners};

/// Judges links on one field. Making it takes a pass over the cells, so keep it for many.
pub struct Judge<'a> {
    pub(super) field: &'a Heightfield,
    /// Where the field lies among the cells of the paths.
    window: Window,
    pyramid: Pyramid,
}

/// What a search finds the least of: the room under the path, over how far raising a mast by a metre lifts it there.
#[derive(Clone, Copy)]
enum Lever {
    Both,
    From,
    To,
}

impl Lever {
    fn at(self, share: f64) -> f64 {
        match self {
            Self::Both => 1.0,
            Self::From => 1.0 - share,
            Self::To => share,
        }
    }
}

struct Search<'a> {
    judge: &'a Judge<'a>,
    path: &'a Path<'a>,
    scenario: Scenario,
    lever: Lever,
    /// Only what is lower is looked for.
    least: Tightest,
    /// It ends on finding anything below this.
    enough: f64,
}

/// Steps of a path that lie in one block along its longer axis.
#[derive(Clone)]
struct Span {
    steps: Range<i64>,
    block: Block,
    /// The step at which it passes to the other half of that block. `None` in the finest.
    middle: Option<i64>,
}

impl Search<'_> {
    /// No more than anything in the span.
    fn bound(&self, Span { steps, block, .. }: &Span) -> f64 {
        let shares = [steps.start, steps.end].map(|step| self.path.share(step));
        let room = self.path.least_ceiling(self.scenario, shares) - f64::from(block.tops[self.scenario.position()]);
        let [one, other] = shares.map(|share| self.lever.at(share));
        room / if room < 0.0 { one.min(other) } else { one.max(other) }
    }

    fn descend(&mut self, span: &Span, bound: f64) {
        if bound >= self.least.room || self.least.room < self.enough {
            return;
        }
        let Some(halves) = self.judge.halves(self.path, span) else { return self.walk(span.steps.clone()) };
        let bounds = halves.each_ref().map(|half| self.bound(half));
        let first = usize::from(bounds[1] < bounds[0]);
        self.descend(&halves[first], bounds[first]);
        self.descend(&halves[1 - first], bounds[1 - first]);
    }

    fn walk(&mut self, steps: Range<i64>) {
        let planes = self.scenario.planes(self.judge.field);
        self.path.visit_crossings(steps, |crossing| {
            let hides = self.judge.on_edge(&crossing, |cell| planes.hides(cell));
            let room = (self.path.ceiling(self.scenario, crossing.share) - hides) / self.lever.at(crossing.share);
            if room < self.least.room {
                self.least = Tightest { room, share: crossing.share };
            }
        });
    }

    fn run(mut self, steps: Range<i64>) -> Tightest {
        if !steps.is_empty() {
            let span = self.judge.span(self.path, steps);
            self.descend(&span, self.bound(&span));
        }
        self.least
    }
}

impl<'a> Judge<'a> {
    /// For links between this field's cells.
    pub fn new(field: &'a Heightfield) -> Self {
        Self::of_window(field, Window::whole(field.rows, field.cols))
    }

    pub(crate) fn of_window(field: &'a Heightfield, window: Window) -> Self {
        Self { field, window, pyramid: Pyramid::new(field) }
    }

    /// Adds what lies under some steps. The window must hold as much of their [surroundings](Path::surroundings) as there is.
    pub(crate) fn examine(&self, path: &Path, steps: Range<i64>, findings: &mut Findings) {
        let search = |scenario, lever, least| {
            Search { judge: self, path, scenario, lever, least, enough: f64::NEG_INFINITY }.run(steps.clone())
        };
        for (scenario, least) in Scenario::ALL.into_iter().zip(&mut findings.tightest) {
            *least = search(scenario, Lever::Both, *least);
        }
        if findings.tightest[findings.scenario.position()].room < 0.0 {
            for (lever, rise) in [Lever::From, Lever::To].into_iter().zip(&mut findings.rises) {
                *rise = -search(findings.scenario, lever, Tightest { room: -*rise, share: 0.0 }).room;
            }
        }
        if !steps.is_empty() {
            findings.unsurveyed += self.unsurveyed(path, &self.span(path, steps.clone()));
        }
        if !findings.samples.is_empty() {
            self.sample(path, steps, findings);
        }
    }

    /// Sooner than [`Self::examine`] could say. The field must hold the whole path.
    pub(crate) fn is_clear(&self, path: &Path, scenario: Scenario) -> bool {
        self.is_clear_over(path, 0..path.steps(), scenario)
    }

    /// The same of its ends and some steps.
    pub(crate) fn is_clear_over(&self, path: &Path, steps: Range<i64>, scenario: Scenario) -> bool {
        let least = Tightest { room: -GRAZE, share: 0.0 };
        let search = Search { judge: self, path, scenario, lever: Lever::Both, least, enough: -GRAZE };
        Findings::burials(path, scenario).iter().all(Option::is_none) && search.run(steps).room >= -GRAZE
    }

    /// How much the far end alone must rise, if the near one is not buried. The field must hold the whole path.
    pub(crate) fn far_rise(&self, path: &Path, scenario: Scenario) -> f64 {
        let least = Tightest { room: Findings::burials(path, scenario)[1].unwrap_or(0.0), share: 1.0 };
        let search = Search { judge: self, path, scenario, lever: Lever::To, least, enough: f64::NEG_INFINITY };
        0.0 - search.run(0..path.steps()).room
    }

    fn span(&self, path: &Path, steps: Range<i64>) -> Span {
        let corner = [self.window.col, self.window.row];
        let [start, end] = [steps.start, steps.end].map(|step| path.cell(step));
        let first = [0, 1].map(|axis| start[axis].min(end[axis]) - corner[axis]);
        let mut last = [0, 1].map(|axis| start[axis].max(end[axis]) - corner[axis]);
        // Along the longer axis, the span ends where the next square begins.
        last[path.axis] -= 1;
        let size = i64::BITS - (first[path.axis] ^ last[path.axis]).leading_zeros();
        let middle = (size > FINEST).then(|| {
            let border = corner[path.axis] + (last[path.axis] >> (size - 1) << (size - 1));
            (border - path.ends[0].cell[path.axis]) * path.direction()
        });
        Span { steps, block: self.pyramid.holding([first, last], size.max(FINEST)), middle }
    }

    fn halves(&self, path: &Path, Span { steps, middle, .. }: &Span) -> Option<[Span; 2]> {
        middle.map(|middle| [self.span(path, steps.start..middle), self.span(path, middle..steps.end)])
    }

    fn ground(&self, cell: [i64; 2]) -> Option<usize> {
        self.window.index(cell).filter(|&index| self.field.is_ground(index))
    }

    /// A value of the cells, at a crossing. It is NaN where that is on no triangle of the ground.
    #[inline(always)]
    fn on_edge(&self, &Crossing { edge, along, sides, .. }: &Crossing, value: impl Fn(usize) -> f64) -> f64 {
        let at = |cell| self.ground(cell).map_or(f64::NAN, &value);
        let start = at(edge[0]);
        if along == 0.0 {
            return start;
        }
        let is_of_a_triangle = !self.field.may_have_voids || sides.iter().any(|&side| self.ground(side).is_some());
        if is_of_a_triangle { start + along * (at(edge[1]) - start) } else { f64::NAN }
    }

    /// As a share of the whole path.
    fn unsurveyed(&self, path: &Path, span: &Span) -> f64 {
        let ends = [span.steps.start, span.steps.end].map(|step| path.share(step));
        if !span.block.has_gaps {
            return 0.0;
        } else if span.block.tops[0] == f32::NEG_INFINITY {
            return ends[1] - ends[0];
        } else if let Some(halves) = self.halves(path, span) {
            return halves.iter().map(|half| self.unsurveyed(path, half)).sum();
        }
        let mut shares = ends.to_vec();
        path.visit_crossings(span.steps.clone(), |crossing| shares.push(crossing.share));
        shares.sort_by(f64::total_cmp);
        let is_known = |(cell, weight): ([i64; 2], f64)| {
            weight < 1e-9 || self.window.index(cell).is_some_and(|index| self.field.is_surveyed(index))
        };
        let is_gap = |piece: &&[f64]| !triangle_corners(path.position(piece[0].midpoint(piece[1]))).all(is_known);
        shares.windows(2).filter(is_gap).fold(0.0, |sum, piece| sum + piece[1] - piece[0])
    }

    /// Keeps the tightest crossing of each of the findings' equal parts, so that no ridge falls between the samples.
    fn sample(&self, path: &Path, steps: Range<i64>, Findings { samples, scenario, .. }: &mut Findings) {
        let (field, planes, parts) = (self.field, scenario.planes(self.field), samples.len() as f64);
        path.visit_crossings(steps, |crossing| {
            let share = crossing.share;
            let room = path.ceiling(*scenario, share) - self.on_edge(&crossing, |cell| planes.hides(cell));
            let kept = &mut samples[(share * parts) as usize];
            if room < kept.map_or(f64::INFINITY, |kept| kept.room) {
                let ground = self.on_edge(&crossing, |cell| field.middles.at(cell));
                let error = self.on_edge(&crossing, |cell| field.radius.at(cell));
                let obstacle = self.on_edge(&crossing, |cell| planes.obstacle(cell, -planes.lift));
                *kept = Some(Sample { share, room, ground, error, obstacle });
            }
        });
    }
}
