//! Finds an archive's surveys and pairs their files by what the wildcards match.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::Pipeline;
use crate::error::{Error, Result};
use crate::job::{Task, survey_name};
use crate::survey::{Input, Uncertainty, file_on_disk};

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
        for path in self.tasks.iter().filter_map(Task::file).chain(self.input.error_raster()) {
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
        if let Some(errors) =
            self.input.error_raster().and_then(|path| Pattern::new(&self.folder, path)).filter(|_| !names.is_empty())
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
        let path = |pattern: &Path, role: &str| match Pattern::new(&self.folder, pattern)
            .map(|pattern| pattern.path_of(name))
        {
            None => Ok(self.folder.join(pattern)),
            Some(path) if path.exists() => Ok(path),
            Some(path) => Err(Error::input(
                &path,
                format!("missing, so the survey is unpaired: it has no {role}; add it, or remove the survey"),
            )),
        };
        let mut input = Input { dem: path(&self.input.dem, "DEM")?, ..self.input.clone() };
        if let Some(pattern) = self.input.error_raster() {
            input.error = Some(Uncertainty::Raster(path(pattern, "error raster")?));
        }
        let task = |task: &Task| match task.file() {
            Some(pattern) => Ok(task.clone().with_file(path(pattern, "sites or lines")?)),
            None => Ok(task.clone()),
        };
        Ok((input, self.tasks.iter().map(task).collect::<Result<_>>()?))
    }
}
