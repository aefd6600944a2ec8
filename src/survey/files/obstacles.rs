//! The files that the options for obstacles name.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::os;
use crate::survey::gdal::name::may_be_gdals_own;
use crate::survey::shapes::layers::has_shapes;
use crate::survey::{Name, ObstacleFile, Obstacles, has_wildcard};

impl ObstacleFile {
    pub fn check_exists(&self) -> Result<()> {
        let (path, name) = (Name::of(&self.name).path, os::with_slashes(&self.name));
        let text = name.to_string_lossy();
        let is_plain_path = !has_wildcard(&text) && !text.contains('\n') && !may_be_gdals_own(&name);
        match path.metadata() {
            Err(error) if is_plain_path => Err(Error::unreadable(&self.name, error)),
            _ => Ok(()),
        }
    }
}

/// The files of a pattern of shapes. Rasters and clouds are joined as a survey's are.
fn expanded(name: &Path) -> Vec<PathBuf> {
    let slashed = os::with_slashes(name);
    let pattern = slashed.to_str().filter(|text| has_wildcard(text) && !name.exists());
    let matches = Vec::from_iter(pattern.and_then(|text| glob::glob(text).ok()).into_iter().flatten().flatten());
    if matches.first().is_some_and(|first| has_shapes(first)) { matches } else { vec![name.to_owned()] }
}

impl Obstacles {
    pub(crate) fn listed(&self) -> Vec<ObstacleFile> {
        let each = |ObstacleFile { name, is_surface, .. }| {
            expanded(&name).into_iter().map(move |name| ObstacleFile { name, is_surface, stand_in: None })
        };
        self.named().into_iter().flat_map(each).collect()
    }
}
