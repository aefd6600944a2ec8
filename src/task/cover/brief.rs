//! A cover's question with its files open, and any part of its survey in memory.

use super::Cover;
use super::demands::{DemandFiles, Wanted};
use super::land::{Land, LandFiles};
use super::masks::Reader;
use super::threads::Threads;
use crate::error::{Error, Result};
use crate::solve::cover::Proving;
use crate::solve::network::regions::Region;
use crate::solve::network::{Request, Scene};
use crate::solve::sampling::Terrains;
use crate::solve::viewshed::Viewpoint;
use crate::survey::{GivenOutlook, Survey, Tally, TowerHeights};
use crate::task::doubts;
use crate::task::placed::{Placed, Placing, Twins};
use crate::task::settings::sight_model;
use crate::terrain::{Point, Window};

pub(super) struct Brief<'a> {
    pub survey: &'a Survey,
    pub options: &'a Cover,
    pub land: LandFiles<'a>,
    pub demands: DemandFiles,
    pub existing: Vec<Viewpoint>,
    /// One for each of those.
    pub names: Vec<Option<String>>,
    pub terrains: Option<Terrains>,
}

/// Some of the survey, and all that the files say of it.
pub(super) struct Held<'a> {
    pub region: Region<'a>,
    pub wanted: &'a Wanted,
    pub land: &'a Land<'a>,
    pub reader: Reader<'a>,
    pub tally: Tally,
}

/// Among the survey's cells.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub own: Window,
    /// Where the towers stand that count there.
    pub near: Window,
    /// Two cells more than anything that is looked at, which shows what is ground and how steep it is.
    pub held: Window,
}

impl<'a> Brief<'a> {
    pub fn open(options: &'a Cover, survey: &'a Survey, warnings: &mut Vec<String>) -> Result<Self> {
        let (cols, rows) = (survey.grid().cols, survey.grid().rows);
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
        Ok(Self { survey, options, land, demands, existing, names, terrains })
    }

    pub fn hold<T>(
        &self,
        Extent { own, near, held }: Extent,
        threads: &Threads,
        then: impl FnOnce(Held) -> Result<T>,
    ) -> Result<T> {
        let (survey, options @ &Cover { scenario, target_height, range, curvature, .. }) = (self.survey, self.options);
        let reader = Reader { held, counted: own.relative_to(held), progress: threads.progress };
        let (field, tally) = survey.read_field(held, &|| threads.progress.check())?;
        // Only setting up a conversion can fail, and that has worked once the centre is measured.
        let central = survey.metric(survey.grid().centre())?;
        let ruler =
            |[col, row]: Point| survey.metric([col + held.col as f64, row + held.row as f64]).unwrap_or(central);
        let model = sight_model(target_height, range, curvature, &options.obstacles);
        let mut scene = Scene::new(&field, survey.grid().window().relative_to(held), model, &ruler, threads);
        let wanted = self.demands.wanted(&mut scene, reader)?;
        if options.connect.or(options.frequency).is_some() {
            scene.tune(options.radio());
        }
        let (land, scene) = (self.land.land(&scene, reader)?, &scene);
        let existing = self.existing.iter().filter(|tower| near.holds(tower.cell));
        let existing = Vec::from_iter(existing.map(|&tower| Viewpoint { cell: held.offset_of(tower.cell), ..tower }));
        let (worth, site_cost) = (|demand| wanted.worth(scene, demand), |cell, height| land.cost(scene, cell, height));
        let request = Request {
            aim: options.aim(),
            scenario,
            wanted: &wanted.demands,
            covered: &wanted.covered,
            worth: self.demands.are_weighted().then_some(&worth),
            rules: land.rules.clone(),
            site_cost: self.land.has_costs().then_some(&site_cost),
            existing: &existing,
            proving: Proving::WhatIsAffordable,
            terrains: self.terrains.as_ref(),
        };
        then(Held { region: Region { own, held, scene, request }, wanted: &wanted, land: &land, reader, tally })
    }

    pub fn undrawn(&self, cause: impl std::fmt::Display) -> Error {
        Error::input(self.survey.dem_path(), format!("cannot be drawn: {cause}"))
    }
}
