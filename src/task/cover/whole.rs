//! From a cover's options to its rows and raster. It is one unit of work, with steps of its own.

use super::demands::DemandFiles;
use super::land::LandFiles;
use super::threads::{STEPS, Threads};
use super::{Cover, certificate, pictures, shortfall, uplinks};
use crate::error::{Error, Result};
use crate::report::{
    Canvas, Legend, NO_GROUND, NODATA, OUTSIDE_AREA, PATCH, Painter, Picture, Place, Record, SEEN_CLASSES, Sights,
    Site, Values,
};
use crate::solve::cover::Proving;
use crate::solve::network::{MeasuredTower, Planned, Request, Scene};
use crate::solve::sampling::Terrains;
use crate::solve::viewshed::Viewpoint;
use crate::solve::{Heights, Scenario};
use crate::survey::{GivenOutlook, Survey, TowerHeights};
use crate::task::doubts;
use crate::task::placed::{Placed, Placing, Twins};
use crate::task::seen::Seen;
use crate::task::settings::sight_model;
use crate::task::work::{Batch, Context, Outlets, Work};
use crate::terrain::Window;

/// The survey is held whole, at up to 48 bytes a cell.
const MOST_CELLS: usize = 64_000_000;
/// A search takes thousands of sweeps, and one of this size takes up to half a second.
const MOST_CELLS_IN_REACH: usize = 10_000_000;
/// How many circles of the range it may take to tile the ground, before any is hidden.
const MOST_CIRCLES: f64 = 10_000.0;

pub(super) struct CoverWork<'a> {
    survey: &'a Survey,
    options: &'a Cover,
    land: LandFiles<'a>,
    demands: DemandFiles,
    existing: Vec<Viewpoint>,
    /// One for each of those.
    names: Vec<Option<String>>,
    cells_in_reach: usize,
    terrains: Option<Terrains>,
}

impl<'a> CoverWork<'a> {
    pub fn new(options: &'a Cover, Context { survey, warnings, .. }: Context<'a, '_>) -> Result<Self> {
        let (grid, dem) = (survey.grid(), survey.dem_path());
        let (cols, rows, lengths) = (grid.cols, grid.rows, survey.metric(grid.centre())?);
        if cols * rows > MOST_CELLS {
            let remedy = "coarsen it with --resolution, or take a part with --bbox";
            return Err(Error::input(
                dem,
                format!("it has {cols} x {rows} cells, and `cover` takes {MOST_CELLS}; {remedy}"),
            ));
        }
        let reach = options.range.map_or([cols, rows], |metres| lengths.reach(metres));
        let reach = [reach[0].min(cols), reach[1].min(rows)];
        let [across, down] = [cols.min(2 * reach[0] + 1), rows.min(2 * reach[1] + 1)];
        if across * down > MOST_CELLS_IN_REACH {
            let cause = format!(
                "a tower would look over {across} x {down} cells, and the limit for `cover` is {MOST_CELLS_IN_REACH}; \
                 keep it to a shorter --range, or coarsen the survey with --resolution"
            );
            return Err(Error::input(dem, cause));
        }
        if options.coverage.is_some_and(|percent| percent <= 1.0) {
            warnings.push("--coverage is a percentage, and is at most 1 here; for 95%, write 95".into());
        }
        let [east, south] = [cols, rows].map(|count| (count - 1) as f64);
        let outermost = [[0.0, 0.0], [east, 0.0], [0.0, south], [east, south]];
        warnings.extend(doubts::of_range(survey, "--range", options.range));
        warnings.extend(doubts::of_range(survey, "--connect", options.connect));
        warnings.extend(doubts::of_sights(survey, &outermost.map(|corner| (corner, options.range)))?);
        let (land, demands) =
            (LandFiles::open(options, survey, warnings)?, DemandFiles::open(options, survey, warnings)?);
        let (mut existing, mut names) = (Vec::new(), Vec::new());
        if let Some(path) = &options.existing {
            let (standing, outlook) = (options.obstacles.mast_on.unwrap_or_default(), Some(GivenOutlook::default()));
            let placing = Placing { heights: TowerHeights::Listed, standing, outlook, twins: Twins::TallestCounts };
            let placed = Placed::read(survey, path, placing, warnings)?;
            let fault = placed.skipped.or(placed.towers.is_empty().then(|| "it holds no towers".into()));
            warnings.extend(fault.map(|fault| format!("{}: {fault}", path.display())));
            (existing, names) = placed.towers.into_iter().map(|tower| (tower.viewpoint, tower.name)).unzip();
        }
        let terrains = options.sampling.terrains(survey, options.needs_samples(), warnings)?;
        Ok(Self { survey, options, land, demands, existing, names, cells_in_reach: across * down, terrains })
    }

    /// Refuses a range so short that no search could place the towers.
    fn check_towers(&self, scene: &Scene, wanted: usize) -> Result<()> {
        let Cover { towers, budget, range, .. } = *self.options;
        let (redundancy, masts) = (self.options.aim().need(), self.options.aim().choice());
        let cheapest = masts.iter().map(|mast| mast.cost).fold(f64::INFINITY, f64::min);
        let towers = towers.or(budget.map(|money| (money / cheapest) as usize));
        let percent = self.options.aim().percent().unwrap_or(100.0);
        let circle = std::f64::consts::PI * range.unwrap_or(f64::INFINITY).powi(2) / scene.metric.cell_area();
        let circles = (redundancy * wanted) as f64 * percent / 100.0 / circle.max(1.0);
        let may_be_too_many = towers.is_none_or(|towers| towers as f64 > MOST_CIRCLES);
        if may_be_too_many && circles > MOST_CIRCLES + self.existing.len() as f64 {
            let cause = format!(
                "even flat ground would need {circles:.0} towers at this range, and the limit is {MOST_CIRCLES}; \
                 give a longer --range, which is in metres, or fewer --towers, or take a part with --area or --bbox"
            );
            return Err(Error::input(self.survey.dem_path(), cause));
        }
        Ok(())
    }

    fn paint(&self, painter: &Painter, classes: &[u8]) -> Result<()> {
        let (canvas, cols) = (self.class_canvas(), self.survey.grid().cols);
        let last = [cols, self.survey.grid().rows].map(|cells| ((cells - 1) / PATCH) as i64);
        Window::between([0, 0], last).cells().try_for_each(|at| {
            let (at, mut values) = (at.map(|v| v as usize), vec![NODATA; PATCH * PATCH]);
            for [col, row] in canvas.patch(at).cells().map(|place| place.map(|v| v as usize)) {
                let class = classes[row * cols + col];
                if class != NO_GROUND {
                    values[row % PATCH * PATCH + col % PATCH] = (class % OUTSIDE_AREA).into();
                }
            }
            painter.paint(at, &values)
        })
    }

    fn class_canvas(&self) -> Canvas {
        let (values, legend) = (Values::WholeUpTo(3), Legend::Classes(SEEN_CLASSES.into()));
        Canvas { window: self.survey.grid().window(), name: "class", values, legend, is_sparse: false }
    }
}

fn record<Drawing>(
    scene: &Scene,
    MeasuredTower { viewpoint: tower, role, .. }: &MeasuredTower<Drawing>,
    name: Option<String>,
) -> Record {
    let (cell, height, ground) = (tower.cell.map(|at| at as f64), tower.height, scene.elevation(tower.cell));
    let heights = Heights { optimistic: height, nominal: height, guaranteed: height };
    let site = Site { cell, distance: None, height, lower_bound: 0.0, heights, ground, base: scene.base(tower.cell) };
    Record { name, ..Record::new(Place::Shared(*role), Some(site)) }
}

impl Work for CoverWork<'_> {
    fn units(&self) -> usize {
        1
    }

    fn canvas(&self) -> Option<Canvas> {
        Some(self.class_canvas())
    }

    fn solve_unit(&self, _unit: usize, Outlets { progress, painter, certificate, .. }: Outlets) -> Result<Batch> {
        let (survey, options @ &Cover { scenario, target_height, range, curvature, .. }) = (self.survey, self.options);
        let (field, tally) = survey.read_field(survey.grid().window(), || progress.check())?;
        // Only setting up a conversion can fail, and that has worked once the centre is measured.
        let central = survey.metric(survey.grid().centre())?;
        let (ruler, threads) =
            (|cell| survey.metric(cell).unwrap_or(central), Threads { progress, steps_taken: 0.into() });
        let mut scene =
            Scene::new(&field, sight_model(target_height, range, curvature, &options.obstacles), &ruler, &threads);
        if scene.ground.count() == 0 {
            return Err(tally.no_ground(survey.dem_path()));
        }
        let mut batch = Batch { tally, ..Batch::default() };
        let wanted = self.demands.wanted(survey, &mut scene, progress, &mut batch.warnings)?;
        let is_of_ground = scene.targets().is_none();
        match (wanted.demands.count(), wanted.covered.count()) {
            (0, 0) => {
                let cause = if wanted.is_weighted() {
                    "nothing on its ground has weight"
                } else {
                    "none of its ground is in the area"
                };
                batch.warnings.push(format!("{cause}, so it gets no towers"));
                return Ok(batch);
            }
            (0, _) => return Err(Error::input(survey.dem_path(), doubts::ALL_COVERED)),
            (count, _) if is_of_ground => self.check_towers(&scene, count)?,
            _ => {}
        }
        if options.connect.or(options.frequency).is_some() {
            scene.tune(options.radio());
        }
        batch.warnings.extend(survey.doubt_obstacles(&field));
        if scenario == Scenario::Guaranteed {
            let heights =
                wanted.demands.members().take_while(|_| !is_of_ground).map(|demand| scene.demand(demand).height);
            batch.warnings.extend(doubts::low_target(&field, heights.reduce(f64::min).unwrap_or(target_height)));
        }
        let land = self.land.land(&scene, progress, &mut batch.warnings)?;
        if certificate.is_some() {
            certificate::check_size(options, wanted.demands.count(), land.sites(&scene).count(), self.cells_in_reach)?;
        }
        let (worth, site_cost) =
            (|demand| wanted.worth(&scene, demand), |cell, height| land.cost(&scene, cell, height));
        let request = Request {
            aim: options.aim(),
            scenario,
            wanted: &wanted.demands,
            covered: &wanted.covered,
            worth: wanted.is_weighted().then_some(&worth),
            rules: land.rules.clone(),
            site_cost: land.has_costs().then_some(&site_cost),
            existing: &self.existing,
            proving: if certificate.is_some() { Proving::ACertificate } else { Proving::WhatIsAffordable },
            terrains: self.terrains.as_ref(),
        };
        batch.tally.warnings().iter().chain(&batch.warnings).for_each(|warning| progress.warn(warning));
        progress.plan(STEPS);
        let planned = request.plan(&scene, &|tower, views, towers| pictures::of_tower(&scene, tower, views, towers));
        let planned = planned.map_err(|_| Error::Cancelled)?;
        batch.warnings.extend(shortfall::warnings(options, &planned));
        certificate
            .map_or(Ok(()), |staged| certificate::write(staged, options, &scene, &wanted, &planned.certificate))?;

        let Planned { mut network, mut measured, .. } = planned;
        network.targets_skipped = wanted.skipped();
        let [optimistic, nominal, guaranteed] =
            measured.served.each_ref().map(|cells| is_of_ground.then(|| scene.area(cells)));
        batch.seen = Some(Seen { optimistic, nominal, guaranteed, ..Seen::ground_of(&network) });
        let name = |&MeasuredTower { viewpoint: Viewpoint { cell, height, .. }, index, .. }| {
            self.names.get(index).cloned().unwrap_or_else(|| land.name(cell, height))
        };
        batch.records = measured.towers.iter().map(|tower| record(&scene, tower, name(tower))).collect();
        uplinks::add(survey, &scene, scenario, &measured.towers, &mut batch.records)?;
        batch.warnings.extend(doubts::of_links(&batch.records));
        pictures::mark_unwanted(&scene, &wanted.demands, &mut measured.classes);
        painter.map_or(Ok(()), |painter| self.paint(painter, &measured.classes))?;
        pictures::mark_covered(&scene, &wanted.covered, &mut measured.classes);
        let undrawn = |cause: String| Error::input(survey.dem_path(), format!("cannot be drawn: {cause}"));
        let whole =
            Picture::new([0, 0], 1, field.cols, &measured.classes).map_err(|cause| undrawn(cause.to_string()))?;
        let own = measured.towers.into_iter().map(|tower| tower.drawing.map_err(undrawn)).collect::<Result<_>>()?;
        batch.network = Some((network, Sights { whole, own, targets: wanted.rows(&measured.targets) }));
        Ok(batch)
    }
}
