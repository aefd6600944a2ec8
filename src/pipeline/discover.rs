//! Finds an archive's surveys and pairs their files by what the wildcards match.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::Pipeline;
use crate::error::{Error, Result};
use crate::job::survey_name;
use crate::options::{self, Options};
use crate::survey::{Input, Uncertainty, file_on_disk};
use crate::task::Task;

/// A path split round its wildcards. What the middle matches is a survey's name.
struct Pattern<'a> {
    folder: &'a Path,
    before: String,
    middle: String,
    after: String,
}

impl<'a> Pattern<'a> {
    /// `None` for a plain path. Only `*` and `?` are special, so names may hold brackets.
    fn new(folder: &'a Path, pattern: &Path) -> Option<Self> {
        let text = pattern.to_string_lossy();
        let (first, last) = (text.find(['*', '?'])?, text.rfind(['*', '?'])?);
        Some(Self {
            folder,
            before: text[..first].into(),
            middle: text[first..=last].into(),
            after: text[last + 1..].into(),
        })
    }

    fn path_of(&self, name: &str) -> PathBuf {
        self.folder.join(format!("{}{name}{}", self.before, self.after))
    }

    fn names(&self) -> Result<BTreeSet<String>> {
        // Rebuilt from its parts, as the matches will be, so that "a/./b" and "a//b" can be found in them.
        let marked: PathBuf = self.path_of("\0").components().collect();
        let marked = marked.to_string_lossy();
        let (before, after) = marked.split_once('\0').unwrap_or_default();
        let middle = self.middle.replace('[', "[[]");
        let pattern = format!("{}{middle}{}", glob::Pattern::escape(before), glob::Pattern::escape(after));
        let matches = glob::glob(&pattern)
            .map_err(|error| Error::input(&self.path_of(&self.middle), format!("bad pattern: {}", error.msg)))?;
        let mut names = BTreeSet::new();
        for found in matches {
            // A folder that cannot be listed would otherwise look like surveys removed.
            let path = found.map_err(|error| Error::unreadable(error.path(), error.error()))?;
            let text = path.to_string_lossy();
            let name = text.strip_prefix(before).and_then(|rest| rest.strip_suffix(after));
            // Hidden files are copies under way, or the "._" twins that macOS leaves.
            let is_hidden = text[before.rfind('/').unwrap_or(0)..].contains("/.");
            names.extend(name.filter(|_| !is_hidden).map(str::to_owned));
        }
        Ok(names)
    }
}

impl Pipeline {
    /// The surveys' names, sorted. One with only a DEM or only an error raster is listed, and fails later.
    pub(super) fn discover(&self) -> Result<Vec<String>> {
        let dems = Pattern::new(&self.folder, &self.input.dem);
        let refuse = |cause: String| Error::input(&self.path, cause);
        let named = options::files(&self.input).into_iter().chain(self.tasks.iter().flat_map(options::files));
        for path in &Vec::from_iter(named.filter(|path| *path != self.input.dem)) {
            match Pattern::new(&self.folder, path) {
                None if file_on_disk(&self.folder.join(path)).is_none() && !self.folder.join(path).is_dir() => {
                    return Err(refuse(format!(
                        "{} does not exist; paths are relative to the pipeline's folder",
                        path.display()
                    )));
                }
                Some(pattern) if dems.as_ref().is_none_or(|dems| dems.middle != pattern.middle) => {
                    return Err(refuse(format!(
                        "{} needs the same wildcards as `dem`, to pair with it",
                        path.display()
                    )));
                }
                _ => {}
            }
        }
        let Some(dems) = dems else { return Ok(vec![survey_name(&self.input.dem)]) };
        let mut names = dems.names()?;
        if let Some(Uncertainty::Raster(path)) = &self.input.error
            && let Some(errors) = Pattern::new(&self.folder, path)
            && !names.is_empty()
        {
            // "*.tif" matches the error rasters "*_std.tif" too, and the other way round.
            let error_names = errors.names()?;
            let paired = names.intersection(&error_names);
            let taken: HashSet<PathBuf> =
                paired.clone().flat_map(|name| [dems.path_of(name), errors.path_of(name)]).collect();
            let mut kept: BTreeSet<String> = paired.cloned().collect();
            kept.extend(names.into_iter().filter(|name| !taken.contains(&dems.path_of(name))));
            kept.extend(error_names.into_iter().filter(|name| !taken.contains(&errors.path_of(name))));
            names = kept;
        }
        if names.is_empty() {
            let pattern = dems.path_of(&dems.middle);
            return Err(refuse(format!(
                "no file matches {}; check `dem`, and that the archive is mounted",
                pattern.display()
            )));
        }
        Ok(names.into_iter().collect())
    }

    /// One survey's input and tasks, with real paths for the patterns.
    pub(super) fn resolve(&self, name: &str) -> Result<(Input, Vec<Task>)> {
        let tasks = self.tasks.iter().map(|task| self.paired(task.clone(), name));
        Ok((self.paired(self.input.clone(), name)?, tasks.collect::<Result<_>>()?))
    }

    fn paired<T: Options>(&self, mut options: T, name: &str) -> Result<T> {
        for mut setting in options.table() {
            let holds = setting.holds;
            let Some(path) = setting.file() else { continue };
            *path = match Pattern::new(&self.folder, path).map(|pattern| pattern.path_of(name)) {
                None => self.folder.join(&path),
                Some(own) if own.exists() => own,
                Some(own) => {
                    let cause =
                        format!("missing, so the survey is unpaired: it has no {holds}; add it, or remove the survey");
                    return Err(Error::input(&own, cause));
                }
            };
        }
        Ok(options)
    }
}
