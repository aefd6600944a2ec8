//! The options of an [`Input`] that decide how a cloud is gridded.

use crate::error::{Result, require};
use crate::options::{Options, Setting};
use crate::survey::{Input, Uncertainty};

#[derive(Clone)]
pub(crate) struct Gridding {
    /// Its other options are at their defaults, so nothing that is missing from the table can change a cell.
    pub input: Input,
    pub with_obstacles: bool,
}

/// Each key, with the name of its value and its help where those are not a DEM's.
const KEYS: [(&str, Option<(&str, &str)>); 9] = [
    ("dem", Some(("CLOUD", "LAS, LAZ or COPC files: one, several, a folder, a zip or a pattern"))),
    ("resolution", Some(("METRES", "The side of a cell [default: from the ground's density]"))),
    ("error", Some(("METRES", "The survey's own vertical RMSE, which the points cannot show"))),
    ("classes", None),
    ("max_gap", None),
    ("z_unit", Some(("UNIT", "The cloud's height unit [default: from the file]"))),
    ("src_crs", Some(("CRS", "The cloud's CRS, such as EPSG:32611 [default: from the file]"))),
    ("bbox", Some(("BOX", "Grid only X_MIN,Y_MIN,X_MAX,Y_MAX, in the cloud's CRS"))),
    ("max_cells", None),
];

impl From<Input> for Gridding {
    fn from(input: Input) -> Self {
        let Input { dem, resolution, error, classes, max_gap, z_unit, src_crs, bbox, max_cells, .. } = input;
        // An error raster takes the place of σ, after the gridding.
        let error = error.filter(|error| matches!(error, Uncertainty::Metres(_)));
        let input = Input { resolution, error, classes, max_gap, z_unit, src_crs, bbox, max_cells, ..Input::new(dem) };
        Self { input, with_obstacles: false }
    }
}

impl Gridding {
    pub(super) fn validate(&self) -> Result<()> {
        let is_raster = matches!(self.input.error, Some(Uncertainty::Raster(_)));
        require(!is_raster, "--error must be a number of metres here: the survey's own RMSE")?;
        self.input.validate()
    }

    pub(super) fn survey_error(&self) -> Option<f64> {
        if let Some(Uncertainty::Metres(metres)) = self.input.error { Some(metres) } else { None }
    }
}

impl Options for Gridding {
    fn table(&mut self) -> Vec<Setting<'_>> {
        let mut all = self.input.table();
        let take = |(key, words): (&str, Option<(&'static str, &'static str)>)| {
            let setting = all.swap_remove(all.iter().position(|setting| setting.key == key)?);
            let (value_name, help) = words.unwrap_or((setting.value_name, setting.help));
            Some(Setting { value_name, help, ..setting })
        };
        let help = "Add a third band: the height of trees and buildings, which viewshed and cover then count";
        let own = Setting::new("with_obstacles", "", &mut self.with_obstacles, help);
        KEYS.into_iter().filter_map(take).chain([own]).collect()
    }
}
