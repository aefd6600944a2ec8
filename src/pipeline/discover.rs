//! Finds an archive's surveys and pairs their files by what the wildcards match.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::pattern::{Matches, Pattern};
use super::spec::Pipeline;
use crate::error::{Error, Result};
use crate::options::{self, Options};
use crate::survey::{Input, Name, Uncertainty};
use crate::task::{Observer, Task};

/// A survey by name, or with a fault, something that may be or hold one.
pub(super) struct Listed {
    pub name: String,
    pub fault: Option<String>,
}

/// One survey's options, with real paths for the patterns.
pub(super) struct Paired {
    pub input: Input,
    pub tasks: Vec<Task>,
    /// Why it cannot be read, if a file that a pattern stands for is not there.
    pub lack: Option<Error>,
}

impl Paired {
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        options::files(&self.input).into_iter().chain(self.tasks.iter().flat_map(options::files))
    }
}

impl Pipeline {
    fn pattern(&self, name: &Path) -> Option<Pattern> {
        Pattern::new(&self.folder, &Name::split(name, &self.folder))
    }

    /// Sorted. A survey with only a DEM or only an error raster is listed, and fails later.
    pub(super) fn discover(&self, observer: &dyn Observer) -> Result<Vec<Listed>> {
        let dems = self.pattern(&self.input.dem);
        self.check_companions(dems.as_ref())?;
        let Some(dems) = dems else {
            return Ok(vec![Listed { name: Name::split(&self.input.dem, &self.folder).stem(), fault: None }]);
        };
        let Matches { mut names, faults, near_misses } = self.foreign_matches(&dems)?;
        for file in near_misses {
            observer
                .warning(&format!("{} is left out: it differs from `dem` in letter case; rename it", file.display()));
        }
        if let Some(Uncertainty::Raster(errors)) = &self.input.error
            && let Some(errors) = self.pattern(errors)
            && !names.is_empty()
        {
            names = joined(&dems, names, &errors, self.foreign_matches(&errors)?.names);
        }
        if names.is_empty() && faults.is_empty() {
            let cause = format!("no file matches {}; check `dem`, and that the archive is mounted", dems.text());
            return Err(Error::input(&self.path, cause));
        }
        if !faults.is_empty() {
            // What was last found behind a fault is not gone, and must keep its saved work.
            let is_behind_a_fault =
                |name: &String| dems.path_of(name).ancestors().skip(1).any(|path| faults.contains_key(path));
            names.extend(self.last_surveys().into_keys().filter(is_behind_a_fault));
        }
        let mut listed: BTreeMap<String, Option<String>> = names.into_iter().map(|name| (name, None)).collect();
        listed
            .extend(faults.iter().map(|(path, cause)| (dems.label(path), Some(Error::input(path, cause).to_string()))));
        Ok(listed.into_iter().map(|(name, fault)| Listed { name, fault }).collect())
    }

    fn foreign_matches(&self, pattern: &Pattern) -> Result<Matches> {
        let mut matches = pattern.matches()?;
        let own = self.own_outputs(&matches.names, |name| pattern.path_of(name));
        matches.names.retain(|name| !own.contains(name));
        Ok(matches)
    }

    /// Every file besides the DEM must exist, or have the DEM's wildcards.
    fn check_companions(&self, dems: Option<&Pattern>) -> Result<()> {
        let named = options::files(&self.input).into_iter().chain(self.tasks.iter().flat_map(options::files));
        for file in named.filter(|file| *file != self.input.dem) {
            let cause = match self.pattern(&file) {
                None if !self.folder.join(Name::split(&file, &self.folder).path).exists() => {
                    "does not exist; paths are relative to the pipeline's folder"
                }
                Some(pattern) if dems.is_none_or(|dems| dems.middle != pattern.middle) => {
                    "needs the same wildcards as `dem`, to pair with it"
                }
                _ => continue,
            };
            return Err(Error::input(&self.path, format!("{} {cause}", file.display())));
        }
        Ok(())
    }

    pub(super) fn pair(&self, survey: &str) -> Paired {
        let mut paired = Paired { input: self.input.clone(), tasks: self.tasks.clone(), lack: None };
        let settings = paired.input.table().into_iter().chain(paired.tasks.iter_mut().flat_map(Task::table));
        for mut setting in settings {
            let holds = setting.holds;
            for file in setting.files() {
                let name = Name::split(file, &self.folder);
                let own = Pattern::new(&self.folder, &name).map(|pattern| pattern.path_of(survey));
                paired.lack = paired.lack.or_else(|| lack(own.as_ref()?, holds));
                *file = name.with(&own.unwrap_or_else(|| self.folder.join(&name.path)));
            }
        }
        paired
    }
}

fn lack(path: &Path, holds: &str) -> Option<Error> {
    let cause = match path.try_exists() {
        Ok(true) => return None,
        Ok(false) if path.ancestors().any(|step| step.is_symlink() && !step.exists()) => {
            "a link on the way to it leads nowhere; mount what it points to, or remove it".into()
        }
        Ok(false) => format!("missing, so the survey is unpaired: it has no {holds}; add it, or remove the survey"),
        Err(error) => return Some(Error::unreadable(path, error)),
    };
    Some(Error::input(path, cause))
}

/// The names of both patterns, less those of files that are half of another name's pair: "*.tif"
/// matches the error rasters "*_std.tif" too, and the other way round.
fn joined(
    dems: &Pattern,
    of_dems: BTreeSet<String>,
    errors: &Pattern,
    of_errors: BTreeSet<String>,
) -> BTreeSet<String> {
    let mut kept: BTreeSet<String> = of_dems.intersection(&of_errors).cloned().collect();
    let taken: HashSet<PathBuf> = kept.iter().flat_map(|name| [dems.path_of(name), errors.path_of(name)]).collect();
    kept.extend(of_dems.into_iter().filter(|name| !taken.contains(&dems.path_of(name))));
    kept.extend(of_errors.into_iter().filter(|name| !taken.contains(&errors.path_of(name))));
    kept
}
