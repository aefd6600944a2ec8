//! From a cover's options to its rows and raster. It is one unit of work, with steps of its own.

use rayon::prelude::*;

use super::Cover;
use super::measure::{Measure, Measured, Measurer, drawn};
use super::scene::{Buffers, Scene, whole};
use super::sweeper::{STEPS, Sweeper};
use crate::error::{Error, Result};
use crate::report::{
    Canvas, Legend, NO_GROUND, NODATA, Network, OUTSIDE_AREA, PATCH, Painter, Picture, Place, Record, SEEN_CLASSES,
    Sights, Site, Status, Values, class_of,
};
use crate::solve::cover::{self, Answer, Demands, DenseSet, Instance, Question, Shortfall};
use crate::solve::{Heights, Scenario};
use crate::survey::{Sites, Survey};
use crate::task::lookout::{Placed, SightModel, Viewpoint, low_target_warning};
use crate::task::seen::Seen;
use crate::task::work::{Batch, Context, Outlets, Work};
use crate::terrain::Window;

/// The survey is held whole, at up to 40 bytes a cell.
const MOST_CELLS: usize = 64_000_000;
/// A search takes thousands of sweeps, and one of this size takes up to half a second.
const MOST_CELLS_IN_REACH: usize = 10_000_000;
/// How many circles of the range it may take to tile the ground, before any is hidden.
const MOST_CIRCLES: f64 = 10_000.0;
/// In metres, where the shortest height is sought and no greatest is given.
const TALLEST: f64 = 1000.0;

pub(super) struct CoverWork<'a> {
    survey: &'a Survey,
    options: &'a Cover,
    sites: Option<Sites>,
    area: Option<Sites>,
    existing: Vec<Viewpoint>,
    /// Of a tower in the middle, in columns and rows.
    reach: [usize; 2],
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
        let mut open = |path: &Option<_>, name| {
            let open = |path: &std::path::PathBuf| Sites::open(path, name, survey, warnings);
            path.as_ref().map(open).transpose()
        };
        let (sites, area) = (open(&options.sites, "site mask")?, open(&options.area, "area")?);
        let mut existing = Vec::new();
        if let Some(path) = &options.existing {
            let Placed { lookouts, skipped } = Placed::read(survey, path, None, warnings)?;
            let fault = skipped.or(lookouts.is_empty().then(|| "it holds no towers".into()));
            warnings.extend(fault.map(|fault| format!("{}: {fault}", path.display())));
            existing = lookouts;
        }
        Ok(Self { survey, options, sites, area, existing, reach })
    }

    /// The ground that a mask holds, or with none all of it.
    fn ground_of(
        &self,
        scene: &Scene,
        mask: Option<&Sites>,
        flag: &str,
        warnings: &mut Vec<String>,
    ) -> Result<DenseSet> {
        let Some(mask) = mask else { return Ok(scene.ground.clone()) };
        let cell = |place: [i64; 2]| scene.numbering.cell(place.map(|at| at as usize));
        let mut held = DenseSet::empty(scene.numbering.squares());
        for row in (0..scene.numbering.rows).step_by(PATCH) {
            scene.progress.check()?;
            let band = Window { row: row as i64, rows: PATCH.min(scene.numbering.rows - row), ..whole(self.survey) };
            let inside =
                band.cells().zip(mask.allowed(band)?).filter(|&(_, is_in)| is_in).map(|(place, _)| cell(place));
            inside.filter(|&cell| scene.ground.contains(cell)).for_each(|cell| held.insert(cell));
        }
        let on_voids = mask.points().iter().filter(|&&place| !scene.ground.contains(cell(place))).count();
        warnings.extend((on_voids > 0).then(|| format!("{on_voids} points of {flag} are on voids, and are skipped")));
        Ok(held)
    }

    fn instance(&self, scene: &Scene, wanted: &DenseSet, warnings: &mut Vec<String>) -> Result<Instance> {
        let (options, numbering) = (self.options, scene.numbering);
        let mut needs = Demands::new(wanted.clone(), options.redundancy);
        let mut sites = self.ground_of(scene, self.sites.as_ref(), "--sites", warnings)?;
        for towers in self.existing.chunks(64) {
            let view = |buffers: &mut Buffers, tower| scene.seen_by(tower, options.scenario, wanted, buffers);
            let views: Result<Vec<_>, _> = towers.par_iter().map_init(Buffers::default, view).collect();
            views.map_err(|_| Error::Cancelled)?.iter().for_each(|view| needs.lessen(view));
            towers.iter().for_each(|tower| sites.remove(numbering.cell(tower.cell.map(|at| at as usize))));
        }
        Ok(Instance { numbering, needs, sites, reach: self.reach, effort: options.effort })
    }

    /// Refuses a range so short that no search could place the towers.
    fn question(&self, scene: &Scene, wanted: usize) -> Result<Question> {
        let Cover { max_height, towers, range, redundancy, .. } = *self.options;
        let height = max_height.unwrap_or(TALLEST);
        let Some(percent) = self.options.goal() else {
            return Ok(Question::MostGround { height, towers: towers.unwrap_or_default() });
        };
        // The slack keeps a share that is a whole number of cells from being rounded up.
        let needed = ((percent / 100.0 * wanted as f64 - 1e-6).ceil() as usize).clamp(1, wanted);
        if let Some(towers) = towers {
            return Ok(Question::Shortest { towers, spare: wanted - needed, tallest: height });
        }
        let circle = std::f64::consts::PI * range.unwrap_or(f64::INFINITY).powi(2) / scene.metric.cell_area();
        let circles = (redundancy * needed) as f64 / circle.max(1.0);
        if circles > MOST_CIRCLES + self.existing.len() as f64 {
            let cause = format!(
                "even flat ground would need {circles:.0} towers at this range, and the limit is {MOST_CIRCLES}; \
                 give a longer --range, which is in metres, or take a part with --area or --bbox"
            );
            return Err(Error::input(self.survey.dem_path(), cause));
        }
        Ok(Question::Fewest { height, spare: wanted - needed })
    }

    fn shortfall(&self, answer: &Answer, seen: f64, wanted: usize) -> Option<String> {
        let Cover { redundancy, towers, .. } = *self.options;
        let cause = match answer.shortfall? {
            Shortfall::Uncoverable { cells, is_exact } => {
                let (about, percent) = (if is_exact { "" } else { "about " }, 100.0 * cells as f64 / wanted as f64);
                let by = if redundancy > 1 { format!("fewer than {redundancy} allowed sites") } else { "no allowed site".into() };
                format!(
                    "{about}{percent:.2}% of the ground ({cells} cells) is seen from {by}; allow more --sites, or raise \
                     --max-height, --target-height or --range"
                )
            }
            Shortfall::TooFewTowers => format!(
                "no {} towers of up to {} m were found that see more; raise --towers, --max-height or --range",
                towers.unwrap_or_default(),
                answer.height
            ),
            Shortfall::TooManyTowers => {
                "more towers than these cannot be held in memory; raise --target-height or --max-height, or coarsen the \
                 survey with --resolution"
                    .into()
            }
        };
        Some(format!("{}% cannot be reached, only {seen:.2}%: {cause}", self.options.goal()?))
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
        Canvas { window: whole(self.survey), name: "class", values, legend, is_sparse: false }
    }
}

fn record(scene: &Scene, Measure { tower, role, .. }: &Measure) -> Record {
    let (cell, height, ground) = (tower.cell.map(|at| at as f64), tower.height, scene.elevation(tower.cell));
    let heights = Heights { optimistic: height, nominal: height, guaranteed: height };
    let site = Site { cell, distance: None, height, lower_bound: 0.0, heights, ground, base: ground };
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
        let Cover { scenario, target_height, range, curvature, redundancy, .. } = *self.options;
        let (scene, tally) = Scene::read(self.survey, SightModel { target_height, range, curvature }, progress)?;
        if scene.ground.count() == 0 {
            return Err(tally.no_ground(self.survey.dem_path()));
        }
        let mut batch = Batch { tally, ..Batch::default() };
        let wanted = self.ground_of(&scene, self.area.as_ref(), "--area", &mut batch.warnings)?;
        let cells = wanted.count();
        if cells == 0 {
            batch.warnings.push("none of its ground is in the area, so it gets no towers".into());
            return Ok(batch);
        }
        let question = self.question(&scene, cells)?;
        if scenario == Scenario::Guaranteed {
            batch.warnings.extend(low_target_warning(&scene.field, target_height));
        }
        let instance = self.instance(&scene, &wanted, &mut batch.warnings)?;
        progress.plan(STEPS);
        let sweeper = Sweeper { scene: &scene, instance: &instance, scenario, steps_taken: 0.into() };
        let answer = cover::answer(&instance, question, &sweeper).map_err(|_| Error::Cancelled)?;

        let new = answer.sites.iter().map(|&site| scene.lookout(site, answer.height));
        let towers = Vec::from_iter(self.existing.iter().copied().chain(new));
        let measurer = Measurer { scene: &scene, wanted: &wanted, scenario, redundancy };
        let Measured { towers, seen, classes } = measurer.measure(&towers, self.existing.len())?;
        painter.map_or(Ok(()), |painter| self.paint(painter, &classes))?;

        let (own, cell_area) = (seen[usize::from(class_of(scenario)) - 1], scene.metric.cell_area());
        let percent = |seen: usize| 100.0 * seen as f64 / cells as f64;
        batch.warnings.extend(self.shortfall(&answer, percent(own), cells));
        let [optimistic, nominal, guaranteed] = seen.map(percent);
        let network = Network {
            towers: answer.sites.len(),
            existing: self.existing.len(),
            height: answer.height,
            reached: question.spare().is_none_or(|spare| cells - own <= spare),
            ground: cell_area * cells as f64,
            optimistic,
            nominal,
            guaranteed,
            lower_bound: answer.bound.map(|bound| bound.towers),
            is_bound_over_all_sites: answer.bound.is_some_and(|bound| bound.is_over_all_sites),
        };
        let [optimistic, nominal, guaranteed] = seen.map(|cells| Some(cell_area * cells as f64));
        batch.seen = Some(Seen { towers: towers.len(), ground: network.ground, optimistic, nominal, guaranteed });
        batch.records = towers.iter().map(|measure| record(&scene, measure)).collect();
        let whole = drawn(&scene, Picture::new([0, 0], 1, scene.numbering.cols, &classes))?;
        batch.network = Some((network, Sights { whole, own: towers.into_iter().map(|tower| tower.picture).collect() }));
        Ok(batch)
    }
}
