//! Keeps a pipeline's inputs and outputs apart: no output is read as a survey, and no input is replaced.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::cache::Cache;
use super::discover::Listed;
use super::fingerprint::sources_of;
use super::spec::Pipeline;
use crate::error::Result;
use crate::named::Named;
use crate::parallel;
use crate::report::{Format, Inputs, folder_of, is_same_file, witness};
use crate::survey::{Maker, maker_of};
use crate::task::Task;

impl Pipeline {
    /// Those of `names` whose files this pipeline wrote, tonight's settings or not. A user's raster that
    /// merely has an output's name stays a survey, so that replacing it is refused.
    pub(super) fn own_outputs(
        &self,
        names: &BTreeSet<String>,
        path_of: impl Fn(&str) -> PathBuf + Sync,
    ) -> HashSet<String> {
        let stems = Task::all().map(|task| task.kind().about().stem);
        let is_report = |path: &Path| {
            let has_name = path.ends_with("manifest.json")
                || stems
                    .iter()
                    .flatten()
                    .any(|stem| Format::NAMES.iter().any(|(format, _)| path.ends_with(format!("{stem}.{format}"))));
            has_name
                && is_same_file(folder_of(path), &self.dir)
                && matches!(maker_of(path), Maker::Task | Maker::NoRaster)
        };
        let is_witness = |path: &Path| {
            let Some(survey) = witness::survey_of(path) else { return false };
            self.witness_folders().any(|folder| is_same_file(folder_of(path), folder))
                && match maker_of(path) {
                    Maker::Task => true,
                    Maker::NoRaster => names.contains(&survey),
                    Maker::Gridding | Maker::Calibration | Maker::Another => false,
                }
        };
        let is_folder = |path: &Path| path.is_dir() && self.output_folders().any(|folder| is_same_file(path, folder));
        let is_own = |path: PathBuf| is_report(&path) || is_witness(&path) || is_folder(&path);
        parallel::map(names, |name| is_own(path_of(name)).then(|| name.clone())).into_iter().flatten().collect()
    }

    /// Refuses a run that would replace a file that it reads. It writes nothing.
    pub(super) fn check_outputs(&self, surveys: &[Listed]) -> Result<()> {
        let names: HashSet<&str> = surveys.iter().map(|survey| survey.name.as_str()).collect();
        let witnesses = self.witness_folders().flat_map(|folder| witness::earlier(folder, |name| names.contains(name)));
        let reports = self.all_reports().into_iter().chain([self.manifest()]).filter(|file| file.exists());
        let existing: Vec<PathBuf> = reports.chain(witnesses).collect();
        if existing.is_empty() {
            return Ok(());
        }
        let cache = Cache::read_only(&self.dir);
        let named: HashSet<PathBuf> =
            parallel::map(&names, |name| Vec::from_iter(self.pair(name).files())).into_iter().flatten().collect();
        let mut inputs = Inputs::from_iter([self.path.clone()]);
        inputs.extend(parallel::map(&named, |input| sources_of(input, &cache)));
        existing.iter().try_for_each(|file| inputs.check_target(file, true))
    }
}
