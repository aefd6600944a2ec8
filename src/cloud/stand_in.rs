//! A gridded file that stands in for its cloud, so that a task on the cloud gives what it would on the file.

use std::path::{Path, PathBuf};

use super::options::Gridding;
use super::summary::{Gridded, NO_SURVEY_ERROR};
use crate::error::Result;
use crate::report::Staging;
use crate::survey::{HOLDS_DEPTHS, Input, Survey, Uncertainty};
use crate::task::Progress;

pub(crate) struct StandIn {
    pub gridded: Gridded,
    pub(super) file: PathBuf,
    /// Takes a temporary file away with it.
    _folder: Option<Staging>,
}

impl StandIn {
    /// Grids the cloud in a hidden folder inside `folder`, on the current pool.
    pub fn temporary(gridding: &Gridding, folder: &Path, progress: Progress) -> Result<Self> {
        const NAME: &str = "gridded.tif";
        let (gridded, staging) = gridding.write(&folder.join(NAME), progress)?;
        Ok(Self { gridded, file: staging.folder().join(NAME), _folder: Some(staging) })
    }

    pub fn kept(gridded: Gridded, file: PathBuf) -> Self {
        Self { gridded, file, _folder: None }
    }

    /// It can be read for as long as this lives.
    pub(super) fn survey(&self, input: &Input, name: String) -> Result<Survey> {
        // The gridding has applied the rest.
        let Input { error, error_band, error_scale, nodata, max_cells, band, z_axis, .. } = input.clone();
        let error = error.filter(|error| matches!(error, Uncertainty::Raster(_)));
        let has_own_errors = error.is_none();
        let of_file =
            Input { error, error_band, error_scale, nodata, max_cells, band, z_axis, ..Input::new(&self.file) };
        let mut survey = Survey::open(&of_file, name)?;
        survey.rename_dem(&input.dem);
        let description = &mut survey.description;
        description.warnings.retain(|warning| !self.gridded.warnings.contains(warning));
        let applies = |warning: &&String| match warning.as_str() {
            NO_SURVEY_ERROR => has_own_errors,
            HOLDS_DEPTHS => z_axis.is_none(),
            _ => true,
        };
        description.warnings.splice(0..0, self.gridded.warnings.iter().filter(applies).cloned());
        if has_own_errors {
            let own = self.gridded.survey_error_in_words();
            description.interval_rule =
                format!("z ± {error_scale} × σ, from the cloud in cells of {} m{own}", self.gridded.cell_m);
        }
        Ok(survey)
    }
}
