//! What came of gridding a cloud.

use serde::{Deserialize, Serialize};

use crate::solve::gridding::Cell;

pub(super) const NO_SURVEY_ERROR: &str = "σ leaves out the error that neighbouring points share, which the points cannot \
                                          show; pass the survey's own RMSE with --error";
/// Enough of a float's bits to tell σ to a part in 256.
const DROPPED_BITS: u32 = 15;

#[derive(Serialize, Deserialize)]
pub(crate) struct Gridded {
    pub files: usize,
    /// Of every class.
    pub points: u64,
    pub points_used: u64,
    pub points_per_m2: f64,
    pub height_unit: String,
    pub cols: usize,
    pub rows: usize,
    pub cell_m: f64,
    pub max_gap_m: f64,
    pub void_cells: u64,
    pub survey_error_m: Option<f64>,
    pub median_sigma_m: f32,
    pub sigma_95_m: f32,
    /// The share of first returns that are 2 m or more above the ground.
    #[serde(default)]
    pub canopy_pct: f64,
    #[serde(default)]
    pub with_obstacles: bool,
    pub warnings: Vec<String>,
}

impl Gridded {
    pub(super) fn survey_error_in_words(&self) -> String {
        self.survey_error_m.map_or(String::new(), |metres| format!(", with the survey's own {metres} m"))
    }

    /// Labelled lines for a user.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let Self { points, points_used, cols, rows, cell_m, void_cells, median_sigma_m, sigma_95_m, .. } = self;
        let files = if self.files > 1 { format!(" in {} files", self.files) } else { String::new() };
        let own_error = self.survey_error_in_words();
        let gridded =
            if self.with_obstacles { "whose heights are band 3" } else { "which are left out: it is of bare earth" };
        let (void_pct, gap) =
            (100.0 * *void_cells as f64 / (cols * rows) as f64, (10.0 * self.max_gap_m).round() / 10.0);
        let decimals = (1.0 - self.points_per_m2.log10().floor()).max(2.0) as usize;
        vec![
            ("Points", format!("{points_used} used of {points}{files}, with heights in {}", self.height_unit)),
            ("Density", format!("{:.decimals$} ground points per m², where there are any", self.points_per_m2)),
            ("Grid", format!("{cols} columns x {rows} rows, cells of {cell_m} m")),
            (
                "Voids",
                format!("{void_pct:.1}% ({void_cells} cells), off the cloud or over {gap} m from a ground point"),
            ),
            ("Usual σ", format!("{median_sigma_m:.3} m, and 95% of cells are within {sigma_95_m:.3} m{own_error}")),
            ("Canopy", format!("{:.0}% of the ground is under trees or buildings, {gridded}", self.canopy_pct)),
        ]
    }
}

/// How many cells have each σ.
pub(super) struct Sigmas {
    counts: Vec<u64>,
    /// With its cell's column and row.
    pub largest: (f32, [i64; 2]),
}

impl Default for Sigmas {
    fn default() -> Self {
        Self { counts: vec![0; 1 << (31 - DROPPED_BITS)], largest: (0.0, [0; 2]) }
    }
}

impl Sigmas {
    pub fn add(&mut self, cells: impl Iterator<Item = (Cell, [i64; 2])>) {
        for (Cell { sigma, .. }, place) in cells.filter(|(cell, _)| !cell.sigma.is_nan()) {
            self.counts[(sigma.to_bits() >> DROPPED_BITS) as usize] += 1;
            if (sigma, place) > self.largest {
                self.largest = (sigma, place);
            }
        }
    }

    pub fn cells(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// The σ that this share of the cells is within.
    pub fn quantile(&self, share: f64) -> f32 {
        let (wanted, mut so_far) = (share * self.cells() as f64, 0);
        let is_enough = |count: &u64| {
            so_far += count;
            so_far as f64 >= wanted
        };
        let step = self.counts.iter().position(is_enough).unwrap_or(0) as u32;
        f32::from_bits((step << DROPPED_BITS) + (1 << (DROPPED_BITS - 1)))
    }
}
