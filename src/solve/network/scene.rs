//! A whole grid in memory, and what can be seen from one of its cells.

use std::sync::{Arc, OnceLock};

use super::radio::Air;
use super::stencil::Stencil;
use super::targets::{PlacedTarget, Targets};
use super::workers::Workers;
use crate::solve::Scenario;
use crate::solve::cover::{Demand, DenseSet, Member, Numbering, Places, Site, SparseSet, Stopped};
use crate::solve::viewshed::{GRAZE, SightModel, Sweep, Viewpoint, Wedge};
use crate::terrain::{CellAreas, Heightfield, Metric, Point, Window, rises};

/// The metric at any position among the cells.
pub(crate) type Ruler<'a> = &'a (dyn Fn(Point) -> Metric + Sync);

pub(crate) struct Scene<'a> {
    pub field: &'a Heightfield,
    pub numbering: Numbering,
    /// Any cell of it may have to be seen.
    pub ground: DenseSet<Demand>,
    /// With whether each of the field's cells has any. `None` if the demands are the cells.
    targets: Option<Arc<(Targets, Vec<bool>)>>,
    pub(super) model: SightModel,
    pub(super) workers: &'a dyn Workers,
    /// At the centre.
    pub metric: Metric,
    pub areas: CellAreas,
    /// `None` if the central metric holds for every cell, as it does on a survey grid.
    pub(super) ruler: Option<Ruler<'a>>,
    /// `None` until it is tuned.
    pub(super) air: Option<Air<'a>>,
    /// Other terrains that judge in its place what a tower sees, and how many of them must agree.
    pub(super) panel: Option<(Vec<Scene<'a>>, usize)>,
}

#[derive(Default)]
pub(crate) struct Buffers {
    sweep: Sweep,
    stencil: Stencil,
}

impl<'a> Scene<'a> {
    /// The field is some or all of a `survey`, which is counted from the field's corner. Lengths and areas are taken alike in any part.
    pub fn new(
        field: &'a Heightfield,
        survey: Window,
        model: SightModel,
        ruler: Ruler<'a>,
        workers: &'a dyn Workers,
    ) -> Self {
        let numbering = Numbering { cols: field.cols, rows: field.rows };
        let mut ground = numbering.inside(Window::whole(field.rows, field.cols));
        let voids = (0..field.len()).take_while(|_| field.may_have_voids).filter(|&cell| !field.is_ground(cell));
        voids.for_each(|cell| ground.remove(numbering.at([cell % field.cols, cell / field.cols])));
        let [west, north] = [survey.col, survey.row].map(|first| first as f64 - 0.5);
        let [east, south] = [west + survey.cols as f64, north + survey.rows as f64];
        let metric = ruler([west.midpoint(east), north.midpoint(south)]);
        let is_uniform = [[west, north], [east, north], [east, south], [west, south]].map(ruler) == [metric; 4];
        let areas = CellAreas::new(survey, |cell| ruler(cell).cell_area());
        Self {
            field,
            numbering,
            ground,
            targets: None,
            model,
            workers,
            metric,
            areas,
            ruler: (!is_uniform).then_some(ruler),
            air: None,
            panel: None,
        }
    }

    /// The same on another terrain with the same voids.
    pub(super) fn on<'b>(&'b self, field: &'b Heightfield) -> Scene<'b> {
        let Self { numbering, model, workers, metric, ruler, .. } = *self;
        let (ground, targets, areas) = (self.ground.clone(), self.targets.clone(), self.areas.clone());
        let mut scene =
            Scene { field, numbering, ground, targets, model, workers, metric, areas, ruler, air: None, panel: None };
        scene.air = self.air.as_ref().map(|air| air.over(&scene));
        scene
    }

    /// From here on these are the demands. Each is on the ground.
    pub fn watch(&mut self, targets: &[PlacedTarget]) {
        let mut has_any = vec![false; self.field.len()];
        targets.iter().for_each(|target| has_any[self.index(target.cell)] = true);
        self.targets = Some(Arc::new((Targets::new(self.numbering, targets), has_any)));
    }

    pub fn targets(&self) -> Option<&Targets> {
        self.targets.as_deref().map(|(targets, _)| targets)
    }

    /// Whatever each is worth. It is empty if the demands are the cells.
    pub(super) fn every_target(&self) -> DenseSet<Demand> {
        let count = self.targets().map_or(0, |targets| targets.listed.len());
        DenseSet::of(count.div_ceil(64), (0..count).map(Demand::numbered))
    }

    pub(super) fn places(&self, masts: usize) -> Places {
        Places {
            grid: self.numbering,
            masts,
            targets: self.targets().map(|own| own.places.clone()),
            metric: self.metric,
        }
    }

    /// Whatever each is worth.
    pub(super) fn demands_in(&self, window: Window) -> DenseSet<Demand> {
        let Some(Targets { places, .. }) = self.targets() else { return self.numbering.inside(window) };
        let inside = (0..places.len()).filter(|&number| window.holds(places[number].map(|at| at as i64)));
        DenseSet::of(places.len().div_ceil(64), inside.map(Demand::numbered))
    }

    /// About the most columns and rows between a new tower and a cell that it sees.
    pub(super) fn reach(&self) -> [usize; 2] {
        let [cols, rows] = self.model.range.map_or([usize::MAX; 2], |metres| self.metric.reach(metres));
        [cols.min(self.field.cols), rows.min(self.field.rows)]
    }

    /// Its cell, and its height above its foot.
    pub fn demand(&self, demand: Demand) -> PlacedTarget {
        match self.targets() {
            Some(own) => PlacedTarget {
                cell: own.places[demand.number()].map(|at| at as i64),
                height: own.heights[demand.number()],
            },
            None => PlacedTarget { cell: self.cell(demand), height: self.model.target_height },
        }
    }

    /// Calls `visit` with each target in a tower's range, and the least height at which it would be seen.
    pub(super) fn visit_targets(
        &self,
        tower: &Viewpoint,
        scenario: Scenario,
        buffers: &mut Buffers,
        mut visit: impl FnMut(Demand, f64),
    ) -> Result<(), Stopped> {
        let Some((targets, has_any)) = self.targets.as_deref() else { return Ok(()) };
        let (view, planes, cols) =
            (tower.view(self.window(), self.demands_model()), scenario.planes(self.field), self.field.cols);
        for wedge in Wedge::all(planes, &view) {
            if self.workers.is_stopped() {
                return Err(Stopped);
            }
            buffers.sweep.visit_least_heights(planes, &view, wedge, |cell, least| {
                if has_any[cell] {
                    targets.on_cell([cell % cols, cell / cols]).for_each(|demand| visit(demand, least));
                }
            });
        }
        Ok(())
    }

    /// The demands of `among` that a tower sees.
    pub(super) fn demands_seen_by(
        &self,
        tower: &Viewpoint,
        scenario: Scenario,
        among: &DenseSet<Demand>,
        buffers: &mut Buffers,
    ) -> Result<SparseSet<Demand>, Stopped> {
        if let Some((panel, quorum)) = &self.panel {
            let views = panel.iter().map(|member| member.demands_seen_by(tower, scenario, among, buffers));
            return Ok(SparseSet::in_at_least(*quorum, &views.collect::<Result<Vec<_>, _>>()?));
        }
        let Some(targets) = self.targets() else { return self.seen_by(tower, self.model, scenario, among, buffers) };
        let mut seen = Vec::new();
        if let Some(target_height) = targets.common_height {
            let cells = self.seen_by(
                tower,
                SightModel { target_height, ..self.demands_model() },
                scenario,
                &self.ground,
                buffers,
            )?;
            let in_view = |(square, bits)| targets.in_square(square).filter(move |own| own.1 & bits != 0);
            seen.extend(cells.squares().flat_map(in_view).map(|own| own.0));
        } else {
            let is_seen = |demand: Demand, least: f64| least <= targets.heights[demand.number()] + GRAZE;
            self.visit_targets(tower, scenario, buffers, |demand, least| {
                seen.extend(is_seen(demand, least).then_some(demand))
            })?;
            seen.sort_unstable();
        }
        seen.retain(|&demand| among.contains(demand));
        self.keep_served(tower, scenario, &mut seen);
        Ok(SparseSet::of(&seen))
    }

    pub fn window(&self) -> Window {
        Window::whole(self.field.rows, self.field.cols)
    }

    pub fn member<M: Member>(&self, cell: [i64; 2]) -> M {
        self.numbering.at(cell.map(|at| at as usize))
    }

    pub fn cell(&self, member: impl Member) -> [i64; 2] {
        self.numbering.place(member).map(|at| at as i64)
    }

    pub fn is_ground(&self, cell: [i64; 2]) -> bool {
        self.window().index(cell).is_some_and(|index| self.field.is_ground(index))
    }

    pub fn ground_where<M: Member>(&self, holds: impl Fn([i64; 2]) -> bool) -> DenseSet<M> {
        DenseSet::of(self.numbering.squares(), self.ground.members().filter(|&cell| holds(self.cell(cell)))).cast()
    }

    /// Of the nominal ground, in degrees.
    pub fn slope(&self, cell: [i64; 2]) -> f64 {
        let height = |cell| if self.is_ground(cell) { self.elevation(cell) } else { f64::NAN };
        self.metric_at(cell).gradient(rises(height, cell)).atan().to_degrees()
    }

    /// Whether it is under an obstacle.
    pub fn is_covered(&self, PlacedTarget { cell, height }: PlacedTarget) -> bool {
        self.field.obstacles.is_some() && self.field.is_covered(self.index(cell), height, self.model.target_on)
    }

    pub fn metric_at(&self, cell: [i64; 2]) -> Metric {
        self.ruler.map_or(self.metric, |ruler| ruler(cell.map(|at| at as f64)))
    }

    pub(super) fn viewpoint(&self, cell: [i64; 2], height: f64) -> Viewpoint {
        Viewpoint::new(cell, height, self.metric_at(cell))
    }

    /// In the field's rows.
    pub fn index(&self, [col, row]: [i64; 2]) -> usize {
        row as usize * self.field.cols + col as usize
    }

    pub fn elevation(&self, cell: [i64; 2]) -> f64 {
        self.field.middles.at(self.index(cell))
    }

    /// Of a mast, in the nominal scenario.
    pub fn base(&self, cell: [i64; 2]) -> f64 {
        Scenario::Nominal.planes(self.field).foot(self.index(cell), self.model.mast_on)
    }

    /// Those of `cells` of which `holds` is true, given each one's index. None on bare earth.
    fn among_obstacles<M: Member>(&self, cells: &DenseSet<M>, holds: impl Fn(usize) -> bool) -> DenseSet<M> {
        let members = cells.members().take_while(|_| self.field.obstacles.is_some());
        DenseSet::of(self.numbering.squares(), members.filter(|&member| holds(self.index(self.cell(member)))))
    }

    /// The demands that are worth something: the targets, or else the cells of an area. Cells under obstacles come apart.
    pub fn wanted_and_covered(&self, area: &DenseSet<Demand>, worth: &dyn Fn(Demand) -> f64) -> [DenseSet<Demand>; 2] {
        let (squares, has_worth) = (self.places(1).demand_squares(), |&demand: &Demand| worth(demand) > 0.0);
        if let Some(targets) = self.targets() {
            let wanted = (0..targets.listed.len()).map(Demand::numbered).filter(has_worth);
            return [DenseSet::of(squares, wanted), DenseSet::empty(self.numbering.squares())];
        }
        let area = DenseSet::of(squares, area.members().filter(has_worth));
        let SightModel { target_height, target_on, .. } = self.model;
        let covered = self.among_obstacles(&area, |cell| self.field.is_covered(cell, target_height, target_on));
        [area.without(&covered), covered]
    }

    /// The part of an area that the obstacles' data do not reach.
    pub(super) fn unsurveyed(&self, area: &DenseSet<Demand>) -> DenseSet<Demand> {
        self.among_obstacles(area, |cell| self.field.obstacle(cell).is_nan())
    }

    /// The sites where a mast of this height would be buried.
    pub fn buried(&self, sites: &DenseSet<Site>, height: f64, scenario: Scenario) -> DenseSet<Site> {
        self.among_obstacles(sites, |cell| scenario.planes(self.field).buries(cell, height, self.model.mast_on))
    }

    /// What `sweep` makes of each item, on the caller's threads.
    pub(super) fn sweep_each<T: Sync, U: Send + Sync>(
        &self,
        items: &[T],
        sweep: impl Fn(&T, &mut Buffers) -> Result<U, Stopped> + Sync,
    ) -> Result<Vec<U>, Stopped> {
        let outcomes = Vec::from_iter(items.iter().map(|_| OnceLock::new()));
        self.workers.each(items.len(), &|buffers, number| _ = outcomes[number].set(sweep(&items[number], buffers)));
        outcomes.into_iter().map(|outcome| outcome.into_inner().unwrap_or(Err(Stopped))).collect()
    }

    /// The cells of `among` that a tower sees.
    pub(super) fn seen_by<M: Member>(
        &self,
        tower: &Viewpoint,
        model: SightModel,
        scenario: Scenario,
        among: &DenseSet<M>,
        buffers: &mut Buffers,
    ) -> Result<SparseSet<M>, Stopped> {
        let (view, reach) = (tower.view(self.window(), model), tower.reach(self.window(), tower.range(model)));
        let (planes, Buffers { sweep, stencil }) = (scenario.planes(self.field), buffers);
        stencil.clear(self.numbering, reach);
        for wedge in Wedge::all(planes, &view) {
            if self.workers.is_stopped() {
                return Err(Stopped);
            }
            sweep.visit_seen_runs(planes, &view, wedge, |run| stencil.mark(run));
        }
        Ok(SparseSet::new(stencil.squares(self.numbering).map(|(square, bits)| (square, bits & among.squares[square]))))
    }
}
