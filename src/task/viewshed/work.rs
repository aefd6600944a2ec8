//! From a viewshed's options to its raster. It is one unit of work, with steps of its own.

use std::collections::HashMap;

use super::answers::Answers;
use super::grouping::{Group, Grouping, MOST_CELLS};
use super::patch::Patch;
use super::sketch::Sketch;
use super::{Viewshed, ViewshedMode, sampled};
use crate::content::{Canvas, Shown, ShownTower};
use crate::error::{Error, Result};
use crate::named::Named;
use crate::parallel;
use crate::solve::Scenario;
use crate::solve::cpu::{self, Vectors};
use crate::solve::sampling::Terrains;
use crate::solve::viewshed::{Sweep, Viewpoint, Wedge};
use crate::survey::{GivenOutlook, ObstacleCensus, Survey, TowerHeights};
use crate::task::doubts;
use crate::task::observer::Progress;
use crate::task::placed::{Footing, Placed, Placing, Twins, buried_towers};
use crate::task::seen::Seen;
use crate::task::work::{Batch, Context, Outlets, Work};
use crate::terrain::{Heightfield, Window};

pub(crate) const HAS_GAPS: &str =
    "the towers are far apart, so the ground between their ranges is not read, and is nodata";

pub(super) struct ViewshedWork<'a> {
    survey: &'a Survey,
    options: &'a Viewshed,
    towers: Vec<Viewpoint>,
    /// Of the first so many of those.
    names: Vec<Option<String>>,
    terrains: Option<Terrains>,
    grouping: Grouping,
    canvas: Canvas,
}

/// At least one, and their names if they come from a file.
fn towers(
    options: &Viewshed,
    survey: &Survey,
    warnings: &mut Vec<String>,
) -> Result<(Vec<Viewpoint>, Vec<Option<String>>)> {
    let outlook = GivenOutlook { range: None, azimuth: options.azimuth, fov: options.fov };
    if let Some(path) = &options.from {
        let heights = options.height.map_or(TowerHeights::Listed, TowerHeights::All);
        let placing =
            Placing { heights, standing: options.model().mast_on, outlook: Some(outlook), twins: Twins::EachCounts };
        let Placed { towers, skipped } = Placed::read(survey, path, placing, warnings)?;
        if towers.is_empty() {
            let cause = skipped.map_or("it holds no points; give a file of points".into(), |skipped| {
                format!("{skipped}; move them onto the ground, or check the file's CRS: {}", survey.span())
            });
            return Err(Error::input(path, cause));
        }
        warnings.extend(skipped.map(|skipped| format!("{}: {skipped}", path.display())));
        return Ok(towers.into_iter().map(|tower| (tower.viewpoint, tower.name)).unzip());
    }
    let place = survey.placer(None)?;
    let (height, mut towers, mut buried) = (options.height.unwrap_or_default(), Vec::new(), Vec::new());
    for &[x, y] in &options.at {
        let footing = Footing::at(survey, place([x, y]))?.map_err(|fault| {
            let remedy = "give a point on the ground, in the DEM's CRS";
            Error::input(survey.dem_path(), format!("--at {x},{y} {fault}; {remedy}: {}", survey.span()))
        })?;
        buried.extend(footing.burial(&format!("--at {x},{y}"), height, options.model().mast_on));
        towers.push(footing.tower(survey, height, outlook)?);
    }
    warnings.extend(buried_towers(&buried));
    Ok((towers, Vec::new()))
}

impl<'a> ViewshedWork<'a> {
    pub fn new(options: &'a Viewshed, Context { survey, warnings, .. }: Context<'a, '_>) -> Result<Self> {
        let (towers, names) = towers(options, survey, warnings)?;
        let reach = |tower: &Viewpoint| tower.reach(survey.grid().window(), tower.range(options.model()));
        let reaches = Vec::from_iter(towers.iter().map(reach));
        if let Some(Window { cols, rows, .. }) = reaches.iter().find(|reach| reach.len() > MOST_CELLS) {
            let cause = format!(
                "a tower would look over {cols} x {rows} cells, and the limit is {MOST_CELLS}; \
                 keep it to a shorter --range, or coarsen the survey with --resolution"
            );
            return Err(Error::input(survey.dem_path(), cause));
        }
        let site = |tower: &Viewpoint| (tower.cell.map(|at| at as f64), tower.range(options.model()));
        warnings.extend(doubts::of_range(survey, "--range", options.range));
        warnings.extend(doubts::of_sights(survey, &Vec::from_iter(towers.iter().map(site)))?);
        let window = reaches.iter().copied().fold(reaches[0], Window::joined);
        let terrains = options.needs_samples().map(|flag| options.sampling.terrains(survey, Some(flag), warnings));
        let terrains = terrains.transpose()?.flatten();
        let grouping = Grouping::new(&reaches, window, terrains.is_some());
        if grouping.has_gaps {
            warnings.push(HAS_GAPS.into());
        }
        let (values, legend) = options.band(towers.len());
        let canvas = Canvas {
            window,
            name: options.mode.name(),
            values,
            legend,
            is_sparse: grouping.has_gaps,
            has_overviews: false,
        };
        Ok(Self { survey, options, towers, names, terrains, grouping, canvas })
    }

    /// `grounds` are the heights that the towers stand on.
    fn shown(&self, sketch: Sketch, grounds: Vec<f64>, seen: &Seen) -> Result<Shown> {
        let has_cover = seen.covered > 0.0 && self.options.mode != ViewshedMode::Height;
        let (picture, key) = sketch
            .finish(has_cover)
            .map_err(|cause| Error::input(self.survey.dem_path(), format!("cannot be drawn: {cause}")))?;
        let shown = |(number, (tower, ground)): (usize, (&Viewpoint, f64))| ShownTower {
            name: self.names.get(number).cloned().flatten(),
            cell: tower.cell.map(|at| at as f64),
            height: tower.height,
            ground,
            range: tower.range(self.options.model()),
            is_aimed: tower.outlook.field_of_view.is_some(),
        };
        let towers = self.towers.iter().zip(grounds).enumerate().map(shown).collect();
        Ok(Shown { towers, window: self.canvas.window, picture, key, result: seen.recorded() })
    }

    fn sweep(&self, group: &Group, field: &Heightfield, read: Window, progress: Progress) -> Result<Answers> {
        if let Some(terrains) = self.terrains.as_ref().filter(|_| !group.towers.is_empty()) {
            let views =
                Vec::from_iter(group.towers.iter().map(|&tower| self.towers[tower].view(read, self.options.model())));
            return sampled::count(&terrains.of(field, read), read.len(), &views, terrains.options.samples, progress);
        }
        let answers = Answers::new(read.len(), self.options.mode, group.towers.len());
        for (class, &scenario) in (1..).zip(self.options.scenarios()) {
            let planes = scenario.planes(field);
            parallel::try_map(&group.towers, |&tower| {
                let view = self.towers[tower].view(read, self.options.model());
                let wedges = Vec::from_iter(Wedge::all(planes, &view));
                let sweep_wedge = |sweep: &mut Sweep, index: usize| {
                    progress.check().map(|()| answers.add(sweep, planes, &view, wedges[index], class))
                };
                progress.step(|| parallel::with_states(wedges.len(), usize::MAX, Sweep::default, sweep_wedge).map(drop))
            })?;
        }
        Ok(answers)
    }
}

impl Work for ViewshedWork<'_> {
    fn units(&self) -> usize {
        1
    }

    fn canvas(&self) -> Option<Canvas> {
        Some(self.canvas.clone())
    }

    fn solve_unit(&self, _unit: usize, Outlets { progress, painter, has_map, .. }: Outlets) -> Result<Batch> {
        let (options, grid) = (self.options, self.survey.grid());
        let (groups, samples) = (&self.grouping.groups, self.terrains.as_ref().map_or(0, |own| own.options.samples));
        let sampled = samples * groups.iter().filter(|group| !group.towers.is_empty()).count();
        progress.plan(self.towers.len() * options.scenarios().len() + groups.len() + sampled);
        let (mut batch, mut seen) = (Batch::default(), Seen { towers: self.towers.len(), ..Seen::default() });
        let mut unfinished: HashMap<[i64; 2], Patch> = HashMap::new();
        let (mut sketch, mut grounds) = (has_map.then(|| Sketch::new(&self.canvas)), vec![f64::NAN; self.towers.len()]);
        for (number, group) in self.grouping.groups.iter().enumerate() {
            // A cell more on each side shows which of the border's cells are ground.
            let read = group.cells(&self.canvas).grown([1, 1]).clipped(grid.rows, grid.cols);
            let (field, tally) = progress.step(|| self.survey.read_field(read, &|| progress.check()))?;
            batch.tally.add(&tally);
            if number == 0
                && options.mode != ViewshedMode::Height
                && options.scenarios().contains(&Scenario::Guaranteed)
            {
                doubts::low_target(&field, options.target_height).inspect(|doubt| progress.warn(doubt));
            }
            if number == 0 {
                let census = ObstacleCensus::of(&field, field.len());
                self.survey.doubt_obstacles(&census).iter().for_each(|doubt| progress.warn(doubt));
            }
            for &tower in &group.towers {
                grounds[tower] = field.middles.at(self.towers[tower].view(read, options.model()).site);
            }
            let mut answers = self.sweep(group, &field, read, progress)?;
            for key in group.patches.cells() {
                progress.check()?;
                let at = key.map(|v| v as usize);
                let window = self.canvas.patch(at);
                let mut patch = unfinished.remove(&key).unwrap_or_else(|| Patch::new(window));
                cpu::up_to(
                    Vectors::Bits512,
                    #[inline(always)]
                    || patch.add(&field, &mut answers, read, options),
                );
                for tower in group.towers.iter().map(|&tower| &self.towers[tower]) {
                    patch.mark_range(tower, tower.range(options.model()));
                }
                if self.grouping.last_groups[&key] > number {
                    unfinished.insert(key, patch);
                    continue;
                }
                let values = cpu::up_to(
                    Vectors::Bits512,
                    #[inline(always)]
                    || {
                        patch.add_areas_to(&mut seen, options, &self.survey.cell_areas(window));
                        patch.values(options)
                    },
                );
                painter.map_or(Ok(()), |painter| painter.paint(at, &values))?;
                if let Some(sketch) = &mut sketch {
                    sketch.add(at, |place, steps| patch.shade(place, values[place], options, steps));
                }
            }
        }
        batch.warnings.extend((seen.ground == 0.0 && seen.covered > 0.0).then(|| doubts::ALL_COVERED.into()));
        let viewshed = sketch.map(|sketch| self.shown(sketch, grounds, &seen)).transpose()?;
        Ok(Batch { seen: Some(seen), viewshed, ..batch })
    }
}
