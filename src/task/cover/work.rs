//! From a cover's options to its rows and raster. It is one unit of work, with steps of its own.

use super::threads::{STEPS, Threads};
use super::{Cover, pictures};
use crate::error::{Error, Result};
use crate::report::{
    Canvas, Legend, NO_GROUND, NODATA, OUTSIDE_AREA, PATCH, Painter, Picture, Place, Record, SEEN_CLASSES, Sights,
    Site, Status, Values,
};
use crate::solve::cover::{self, Demand, DenseSet, Shortfall};
use crate::solve::network::{MeasuredTower, Planned, Request, Scene};
use crate::solve::viewshed::Viewpoint;
use crate::solve::{Heights, Scenario};
use crate::survey::{Sites, Survey};
use crate::task::doubts;
use crate::task::observer::Progress;
use crate::task::placed::{Placed, Twins};
use crate::task::seen::{Seen, area_in_words};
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
    sites: Option<Sites>,
    area: Option<Sites>,
    existing: Vec<Viewpoint>,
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
        warnings.extend(doubts::of_reach(survey, &outermost, options.range)?);
        let mut open = |path: &Option<_>, name| {
            let open = |path: &std::path::PathBuf| Sites::open(path, name, survey, warnings);
            path.as_ref().map(open).transpose()
        };
        let (sites, area) = (open(&options.sites, "site mask")?, open(&options.area, "area")?);
        let mut existing = Vec::new();
        if let Some(path) = &options.existing {
            let mast_on = options.obstacles.mast_on.unwrap_or_default();
            let Placed { towers, skipped } = Placed::read(survey, path, None, mast_on, Twins::KeepTallest, warnings)?;
            let fault = skipped.or(towers.is_empty().then(|| "it holds no towers".into()));
            warnings.extend(fault.map(|fault| format!("{}: {fault}", path.display())));
            existing = towers;
        }
        Ok(Self { survey, options, sites, area, existing })
    }

    /// The ground that a mask holds, or with none all of it.
    fn ground_of(
        &self,
        scene: &Scene,
        mask: Option<&Sites>,
        flag: &str,
        progress: Progress,
        warnings: &mut Vec<String>,
    ) -> Result<DenseSet<Demand>> {
        let Some(mask) = mask else { return Ok(scene.ground.clone()) };
        let mut held = DenseSet::empty(scene.numbering.squares());
        for row in (0..scene.numbering.rows).step_by(PATCH) {
            progress.check()?;
            let band = Window { row: row as i64, rows: PATCH.min(scene.numbering.rows - row), ..scene.window() };
            let inside =
                band.cells().zip(mask.allowed(band)?).filter(|&(_, is_in)| is_in).map(|(cell, _)| scene.member(cell));
            inside.filter(|&cell| scene.ground.contains(cell)).for_each(|cell| held.insert(cell));
        }
        let on_voids = mask.points().iter().filter(|&&cell| !scene.ground.contains(scene.member(cell))).count();
        warnings.extend((on_voids > 0).then(|| format!("{on_voids} points of {flag} are on voids, and are skipped")));
        Ok(held)
    }

    /// Refuses a range so short that no search could place the towers.
    fn check_towers(&self, scene: &Scene, wanted: usize) -> Result<()> {
        let Cover { towers, range, redundancy, .. } = *self.options;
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

    /// Only where that leaves none, or where the user chose each of them.
    fn of_buried_sites(&self, scene: &Scene, sites: &DenseSet<cover::Site>) -> Option<String> {
        let height = self.options.aim().tallest();
        let (buried, all) = (scene.buried(sites, height, self.options.scenario).count(), sites.count());
        let are_points = self.sites.as_ref().is_some_and(|mask| !mask.points().is_empty());
        (buried > 0 && (are_points || buried == all)).then(|| {
            format!(
                "on {buried} of {all} sites a mast of {height} m would be buried in trees or buildings; raise --max-height, or \
                 for masts on roofs, pass --mast-on top"
            )
        })
    }

    fn shortfall<Drawing>(&self, planned: &Planned<Drawing>) -> Option<String> {
        let (&Cover { redundancy, towers, scenario, .. }, network) = (self.options, planned.network);
        let cause = match planned.shortfall? {
            Shortfall::Uncoverable { weight, is_exact } => {
                let (about, area) = (if is_exact { "" } else { "about " }, planned.unit_area * weight as f64);
                let (percent, area) = (100.0 * area / network.ground, area_in_words(area));
                let by = match redundancy {
                    1 => "no allowed site".into(),
                    _ => format!("fewer than {redundancy} allowed sites"),
                };
                let remedy = "allow more --sites, or raise --max-height, --target-height or --range";
                format!("{about}{percent:.2}% of the ground ({area}) is seen from {by}; {remedy}")
            }
            Shortfall::TooFewTowers => {
                let (towers, height) = (towers.unwrap_or_default(), network.height);
                let remedy = "raise --towers, --max-height or --range";
                format!("no {towers} towers of up to {height} m were found that see more; {remedy}")
            }
            Shortfall::TooManyTowers => {
                let remedy = "raise --target-height or --max-height, or coarsen the survey with --resolution";
                format!("the views of more than {} towers cannot be held in memory; {remedy}", network.towers)
            }
        };
        let seen = [network.optimistic, network.nominal, network.guaranteed][scenario.position()];
        Some(match self.options.aim().percent().filter(|_| !network.reached) {
            Some(percent) => format!("{percent}% cannot be reached, only {seen:.2}%: {cause}"),
            None => format!("fewer than --towers are placed: {cause}"),
        })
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

fn record<Drawing>(scene: &Scene, MeasuredTower { viewpoint: tower, role, .. }: &MeasuredTower<Drawing>) -> Record {
    let (cell, height, ground) = (tower.cell.map(|at| at as f64), tower.height, scene.elevation(tower.cell));
    let heights = Heights { optimistic: height, nominal: height, guaranteed: height };
    let site = Site { cell, distance: None, height, lower_bound: 0.0, heights, ground, base: scene.base(tower.cell) };
    Record { place: Place::Shared(*role), status: Status::Ok, message: None, site: Some(site), blockers: Vec::new() }
}

impl Work for CoverWork<'_> {
    fn units(&self) -> usize {
        1
    }

    fn canvas(&self) -> Option<Canvas> {
        Some(self.class_canvas())
    }

    fn solve_unit(&self, _unit: usize, Outlets { progress, painter, .. }: Outlets) -> Result<Batch> {
        let (survey, &Cover { scenario, target_height, range, curvature, redundancy, effort, .. }) =
            (self.survey, self.options);
        let (field, tally) = survey.read_field(survey.grid().window(), || progress.check())?;
        // Only setting up a conversion can fail, and that has worked once the centre is measured.
        let central = survey.metric(survey.grid().centre())?;
        let (ruler, threads) =
            (|cell| survey.metric(cell).unwrap_or(central), Threads { progress, steps_taken: 0.into() });
        let scene =
            Scene::new(&field, sight_model(target_height, range, curvature, &self.options.obstacles), &ruler, &threads);
        if scene.ground.count() == 0 {
            return Err(tally.no_ground(survey.dem_path()));
        }
        let mut batch = Batch { tally, ..Batch::default() };
        let area = self.ground_of(&scene, self.area.as_ref(), "--area", progress, &mut batch.warnings)?;
        if area.count() == 0 {
            batch.warnings.push("none of its ground is in the area, so it gets no towers".into());
            return Ok(batch);
        }
        survey.doubt_obstacles(&field).into_iter().for_each(|doubt| batch.warnings.push(doubt));
        let covered = scene.covered(&area);
        let wanted = area.without(&covered);
        if wanted.count() == 0 {
            return Err(Error::input(survey.dem_path(), doubts::ALL_COVERED));
        }
        self.check_towers(&scene, wanted.count())?;
        if scenario == Scenario::Guaranteed {
            batch.warnings.extend(doubts::low_target(&field, target_height));
        }
        let sites = self.ground_of(&scene, self.sites.as_ref(), "--sites", progress, &mut batch.warnings)?.cast();
        batch.warnings.extend(self.of_buried_sites(&scene, &sites));
        let request = Request {
            aim: self.options.aim(),
            scenario,
            redundancy,
            effort,
            wanted: &wanted,
            covered: &covered,
            sites,
            existing: &self.existing,
        };
        batch.tally.warnings().iter().chain(&batch.warnings).for_each(|warning| progress.warn(warning));
        progress.plan(STEPS);
        let planned = request.plan(&scene, &|tower, views, towers| pictures::of_tower(&scene, tower, views, towers));
        let planned = planned.map_err(|_| Error::Cancelled)?;
        batch.warnings.extend(self.shortfall(&planned));

        let [optimistic, nominal, guaranteed] = planned.seen_areas().map(Some);
        let Planned { network, mut measured, .. } = planned;
        batch.seen = Some(Seen { optimistic, nominal, guaranteed, ..Seen::ground_of(&network) });
        batch.records = measured.towers.iter().map(|tower| record(&scene, tower)).collect();
        pictures::mark_unwanted(&scene, &wanted, &mut measured.classes);
        painter.map_or(Ok(()), |painter| self.paint(painter, &measured.classes))?;
        pictures::mark_covered(&scene, &covered, &mut measured.classes);
        let undrawn = |cause: String| Error::input(survey.dem_path(), format!("cannot be drawn: {cause}"));
        let whole =
            Picture::new([0, 0], 1, field.cols, &measured.classes).map_err(|cause| undrawn(cause.to_string()))?;
        let own = measured.towers.into_iter().map(|tower| tower.drawing.map_err(undrawn)).collect::<Result<_>>()?;
        batch.network = Some((network, Sights { whole, own }));
        Ok(batch)
    }
}
