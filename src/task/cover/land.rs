//! Where a new tower may stand, and what it costs there.

use super::Cover;
use super::masks::{ground_of, values_of};
use crate::error::Result;
use crate::solve::cover::{DenseSet, Site};
use crate::solve::network::{Scene, SiteRule};
use crate::survey::{Field, Near, Plots, Sites, Survey, Values};
use crate::task::observer::Progress;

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
    plots: Option<&'a Plots>,
    /// Row-major, and NaN where there is none.
    costs: Option<Vec<f64>>,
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

    pub fn land(&self, scene: &Scene, progress: Progress, warnings: &mut Vec<String>) -> Result<Land<'_>> {
        let (mut rules, plots) = (Vec::new(), self.plots.as_ref());
        if let Some(mask) = &self.sites {
            rules.push(SiteRule { flag: "--sites", allowed: ground_of(scene, mask, "--sites", progress, warnings)? });
        }
        if let Some(mask) = &self.exclude {
            let excluded = ground_of(scene, mask, "--exclude", progress, &mut Vec::new())?;
            rules.push(SiteRule { flag: "--exclude", allowed: scene.ground_where(|_| true).without(&excluded) });
        }
        if let Some(near) = &self.near {
            let is_near = near.cells(scene.window(), |cell| scene.metric_at(cell));
            rules.push(SiteRule { flag: "--near", allowed: scene.ground_where(|cell| is_near[scene.index(cell)]) });
        }
        if let Some(degrees) = self.options.max_slope {
            let allowed = scene.ground_where(|cell| scene.slope(cell) <= degrees + SLOPE_SLACK);
            rules.push(SiteRule { flag: "--max-slope", allowed });
        }
        let costs = self.site_cost.as_ref().map(|file| values_of(scene, file, progress)).transpose()?;
        let mut land = Land { rules, plots, costs: None };
        if let Some((file, costs)) = self.site_cost.as_ref().zip(costs) {
            let (sites, allowed) = (land.sites(scene), scene.ground_where(|cell| !costs[scene.index(cell)].is_nan()));
            let (lacking, all) = (sites.without(&allowed).count(), sites.count());
            warnings.extend((lacking > 0).then(|| {
                let path = file.path().display();
                format!("{path} has no cost for {lacking} of {all} sites, so no tower stands there; where a site is free, make it 0")
            }));
            land.rules.push(SiteRule { flag: "--site-cost", allowed });
            land.costs = Some(costs);
        }
        warnings.extend(self.of_unfit_sites(scene, &land));
        Ok(land)
    }

    /// Only where that leaves none, or where the user chose each of them.
    fn of_unfit_sites(&self, scene: &Scene, land: &Land) -> impl Iterator<Item = String> + use<> {
        let (sites, aim) = (land.sites(scene), self.options.aim());
        let (lowest, tallest, all) = (aim.choice()[0].height, aim.tallest(), sites.count());
        let are_points = self.sites.as_ref().is_some_and(|mask| !mask.points().is_empty());
        let is_notable = |count: usize| count > 0 && (are_points || count == all) && aim.towers != Some(0);
        let buried = scene.buried(&sites, tallest, self.options.scenario).count();
        let of_buried = is_notable(buried).then(|| {
            format!(
                "on {buried} of {all} sites a mast of {tallest} m would be buried in trees or buildings; raise {}, or for masts \
                 on roofs, pass --mast-on top",
                self.options.height_flag()
            )
        });
        let priced = sites.members().take_while(|_| land.has_costs());
        let too_low = priced.filter(|&site| land.cost(scene, scene.cell(site), lowest).is_none()).count();
        let of_too_low = is_notable(too_low).then(|| {
            format!(
                "{too_low} of {all} sites have a max_height_m below every mast, and take none; add a shorter --mast"
            )
        });
        of_buried.into_iter().chain(of_too_low)
    }
}

impl Land<'_> {
    /// Those that all the rules allow.
    pub fn sites(&self, scene: &Scene) -> DenseSet<Site> {
        self.rules.iter().fold(scene.ground.clone().cast(), |sites, rule| sites.and(&rule.allowed))
    }

    pub fn has_costs(&self) -> bool {
        self.costs.is_some() || self.plots.is_some_and(Plots::have_terms)
    }

    /// What a site adds to the cost of a mast; `None` if it does not take one so tall.
    pub fn cost(&self, scene: &Scene, cell: [i64; 2], height: f64) -> Option<f64> {
        let of_plot = self.plots.map_or(Some(0.0), |plots| Some(plots.taking(cell, height)?.cost))?;
        Some(of_plot + self.costs.as_ref().map_or(0.0, |costs| costs[scene.index(cell)]))
    }

    pub fn name(&self, cell: [i64; 2], height: f64) -> Option<String> {
        self.plots?.taking(cell, height)?.name.clone()
    }
}
