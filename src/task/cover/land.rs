//! Where a new tower may stand, and what it costs there.

use serde::{Deserialize, Serialize};

use super::Cover;
use super::masks::{Reader, of_points_on_voids};
use crate::error::Result;
use crate::solve::cover::{DenseSet, Site};
use crate::solve::network::{Scene, SiteRule};
use crate::survey::{Field, Near, PlotMap, Plots, Sites, Survey, Values};
use crate::terrain::Window;

/// In degrees, so that rounding never decides a slope that is just the steepest.
const SLOPE_SLACK: f64 = 1e-9;

pub(super) struct LandFiles<'a> {
    options: &'a Cover,
    sites: Option<Sites>,
    plots: Option<Plots>,
    exclude: Option<Sites>,
    near: Option<Near>,
    site_cost: Option<Values>,
}

pub(super) struct Land<'a> {
    pub rules: Vec<SiteRule>,
    plots: Option<PlotMap<'a>>,
    /// Row-major, and NaN where there is none.
    costs: Option<Vec<f64>>,
    without_cost: usize,
}

/// Counts of sites.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct SiteCensus {
    pub allowed: usize,
    /// But for that, they would be allowed.
    without_cost: usize,
    /// These two are of the allowed.
    buried: usize,
    too_low: usize,
    points_on_voids: usize,
}

impl SiteCensus {
    pub fn join(&mut self, other: Self) {
        self.allowed += other.allowed;
        self.without_cost += other.without_cost;
        self.buried += other.buried;
        self.too_low += other.too_low;
        self.points_on_voids += other.points_on_voids;
    }
}

impl<'a> LandFiles<'a> {
    pub fn open(options: &'a Cover, survey: &Survey, warnings: &mut Vec<String>) -> Result<Self> {
        let Cover { sites, exclude, near, within, site_cost, masts, .. } = options;
        let mask = sites.as_ref().map(|path| Sites::open(path, "site mask", survey, warnings)).transpose()?;
        let listed = sites.as_ref().filter(|_| mask.as_ref().is_some_and(Sites::is_of_shapes));
        Ok(Self {
            options,
            sites: mask,
            plots: listed.map(|path| Plots::read(path, !masts.is_empty(), survey, warnings)).transpose()?.flatten(),
            exclude: exclude.as_ref().map(|path| Sites::open(path, "excluded land", survey, warnings)).transpose()?,
            near: near
                .as_ref()
                .zip(*within)
                .map(|(path, metres)| Near::open(path, metres, survey, warnings))
                .transpose()?,
            site_cost: site_cost.as_ref().map(|path| Values::open(path, Field::Cost, survey, warnings)).transpose()?,
        })
    }

    pub fn land(&self, scene: &Scene, reader: Reader) -> Result<Land<'_>> {
        let (mut rules, plots) = (Vec::new(), self.plots.as_ref().map(|plots| plots.on(reader.held)));
        if let Some(mask) = &self.sites {
            rules.push(SiteRule { flag: "--sites", allowed: reader.ground(scene, mask)? });
        }
        if let Some(mask) = &self.exclude {
            let allowed = scene.ground.without(&reader.ground(scene, mask)?).cast();
            rules.push(SiteRule { flag: "--exclude", allowed });
        }
        if let Some(near) = &self.near {
            let is_near = near.cells(reader.held);
            rules.push(SiteRule { flag: "--near", allowed: scene.ground_where(|cell| is_near[scene.index(cell)]) });
        }
        if let Some(degrees) = self.options.max_slope {
            let allowed = scene.ground_where(|cell| scene.slope(cell) <= degrees + SLOPE_SLACK);
            rules.push(SiteRule { flag: "--max-slope", allowed });
        }
        let mut land = Land { rules, plots, costs: None, without_cost: 0 };
        if let Some(file) = &self.site_cost {
            let costs = reader.values(file)?;
            let allowed = scene.ground_where(|cell| !costs[scene.index(cell)].is_nan());
            land.without_cost = land.sites(scene, reader.counted).without(&allowed).count();
            land.rules.push(SiteRule { flag: "--site-cost", allowed });
            land.costs = Some(costs);
        }
        Ok(land)
    }

    pub fn has_costs(&self) -> bool {
        self.site_cost.is_some() || self.plots.as_ref().is_some_and(Plots::have_terms)
    }

    pub fn census(&self, scene: &Scene, land: &Land, reader: Reader) -> SiteCensus {
        let (sites, aim) = (land.sites(scene, reader.counted), self.options.aim());
        let (priced, lowest) = (sites.members().take_while(|_| self.has_costs()), aim.choice()[0].height);
        SiteCensus {
            allowed: sites.count(),
            without_cost: land.without_cost,
            buried: scene.buried(&sites, aim.tallest(), self.options.scenario).count(),
            too_low: priced.filter(|&site| land.cost(scene, scene.cell(site), lowest).is_none()).count(),
            points_on_voids: reader.points_on_voids(scene, self.sites.as_ref()),
        }
    }

    pub fn warnings(&self, census: &SiteCensus) -> impl Iterator<Item = String> + use<> {
        let (&SiteCensus { allowed: all, without_cost, buried, too_low, points_on_voids }, aim) =
            (census, self.options.aim());
        let of_costs = self.site_cost.as_ref().filter(|_| without_cost > 0).map(|file| {
            let (path, all) = (file.path().display(), all + without_cost);
            format!("{path} has no cost for {without_cost} of {all} sites, so no tower stands there; where a site is free, make it 0")
        });
        // Only where that leaves none, or where the user chose each of them.
        let are_points = self.sites.as_ref().is_some_and(|mask| !mask.points().is_empty());
        let is_notable = |count: usize| count > 0 && (are_points || count == all) && aim.towers != Some(0);
        let of_buried = is_notable(buried).then(|| {
            format!(
                "on {buried} of {all} sites a mast of {} m would be buried in trees or buildings; raise {}, or for masts \
                 on roofs, pass --mast-on top",
                aim.tallest(),
                self.options.height_flag()
            )
        });
        let of_too_low = is_notable(too_low).then(|| {
            format!(
                "{too_low} of {all} sites have a max_height_m below every mast, and take none; add a shorter --mast"
            )
        });
        [of_points_on_voids(points_on_voids, "--sites"), of_costs, of_buried, of_too_low].into_iter().flatten()
    }
}

impl Land<'_> {
    /// Those in a window of the scene that all the rules allow.
    fn sites(&self, scene: &Scene, window: Window) -> DenseSet<Site> {
        let ground = scene.ground.and(&scene.numbering.inside(window)).cast();
        self.rules.iter().fold(ground, |sites, rule| sites.and(&rule.allowed))
    }

    /// What a site adds to the cost of a mast; `None` if it does not take one so tall.
    pub fn cost(&self, scene: &Scene, cell: [i64; 2], height: f64) -> Option<f64> {
        let of_plot = self.plots.as_ref().map_or(Some(0.0), |plots| Some(plots.taking(cell, height)?.cost))?;
        Some(of_plot + self.costs.as_ref().map_or(0.0, |costs| costs[scene.index(cell)]))
    }

    pub fn name(&self, cell: [i64; 2], height: f64) -> Option<String> {
        self.plots.as_ref()?.taking(cell, height)?.name.clone()
    }
}
