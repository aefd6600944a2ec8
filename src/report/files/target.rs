//! Which files a run may replace.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use file_id::FileId;

use crate::error::{Error, Result};
use crate::os;
use crate::report::is_raster;
use crate::survey::{Sources, attached_files, has_content, is_users_data, with_suffix};

/// The files that a run reads, known by their identity on the disk, so that no other name for one escapes.
#[derive(Default)]
pub(crate) struct Inputs {
    files: HashSet<FileId>,
    /// Why there may be more, if there may.
    unknown: Option<String>,
}

fn identity(path: &Path) -> Option<FileId> {
    file_id::get_file_id(path).ok()
}

pub(crate) fn is_same_file(one: &Path, other: &Path) -> bool {
    identity(one).is_some_and(|own| Some(own) == identity(other))
}

impl FromIterator<PathBuf> for Inputs {
    fn from_iter<I: IntoIterator<Item = PathBuf>>(files: I) -> Self {
        Self { files: files.into_iter().filter_map(|file| identity(&file)).collect(), unknown: None }
    }
}

impl Extend<Sources> for Inputs {
    fn extend<I: IntoIterator<Item = Sources>>(&mut self, all: I) {
        for Sources { files, unknown, .. } in all {
            self.files.extend(files.iter().filter_map(|file| identity(file)));
            self.unknown = self.unknown.take().or(unknown);
        }
    }
}

fn refusal(target: &Path, cause: impl Into<String>) -> Result<()> {
    Err(Error::Output { path: target.to_owned(), cause: cause.into() })
}

impl Inputs {
    /// Refuses a target that is one of these or may be, a folder, or a file that may not be replaced.
    pub fn check_target(&self, target: &Path, overwrite: bool) -> Result<()> {
        match identity(target) {
            None => Ok(()),
            Some(file) if self.files.contains(&file) => {
                refusal(target, "it is an input of this run; choose another name or folder")
            }
            Some(_) if !target.is_file() => refusal(target, "it exists and is not a regular file; choose another name"),
            Some(_) if !overwrite => refusal(target, "it exists; pass --overwrite to replace it"),
            Some(_) => match &self.unknown {
                Some(why) if is_users_data(target) => refusal(
                    target,
                    format!("it may be an input of this run, since {why}; choose another name, or delete it"),
                ),
                _ => Ok(()),
            },
        }
    }
}

/// SQLite finds these by name, and would apply an old GeoPackage's to the one that took its place.
const JOURNALS: [&str; 3] = ["-wal", "-shm", "-journal"];

fn is_geopackage(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gpkg"))
}

/// Refuses a file that another program holds, and a GeoPackage that is open for editing or whose edits are still beside it.
pub(crate) fn check_not_edited(target: &Path) -> Result<()> {
    let [log, index, journal] = JOURNALS.map(|suffix| with_suffix(target, suffix));
    if os::is_held(target) {
        refusal(
            target,
            "it is open in another program, such as QGIS, or is an input of this run; close it there, or choose another name",
        )
    } else if !is_geopackage(target) {
        Ok(())
    } else if os::is_locked(&index) {
        refusal(target, "it is open for editing, as in QGIS; close it there, or choose another name")
    } else if let Some(edits) = [log, journal].iter().find(|file| has_content(file)) {
        let edits = edits.display();
        refusal(target, format!("it has edits in {edits}; open and close it in QGIS to keep them, or delete that file"))
    } else {
        Ok(())
    }
}

/// Removes what readers have left beside a file that is replaced: a GeoPackage's empty journals, and
/// a raster's statistics, mask and overviews, which would show the old cells.
pub(crate) fn remove_leftovers(target: &Path) {
    let suffixes: &[&str] = match target {
        _ if is_geopackage(target) => &JOURNALS,
        _ if is_raster(target) => &[".aux.xml", ".ovr", ".OVR", ".ovr.aux.xml", ".msk", ".msk.ovr"],
        _ => &[],
    };
    for suffix in suffixes {
        fs::remove_file(with_suffix(target, suffix)).ok();
    }
}

/// `NAME.aux` may be of another raster with that stem, so GDAL is asked whether it takes it for the new one's.
pub(crate) fn remove_erdas_pyramids(target: &Path) {
    let has_any = || {
        ["aux", "AUX"]
            .iter()
            .any(|kind| target.with_extension(kind).exists() || with_suffix(target, &format!(".{kind}")).exists())
    };
    if is_raster(target) && has_any() {
        let is_pyramid = |file: &PathBuf| {
            file.extension().is_some_and(|own| ["aux", "rrd"].iter().any(|kind| own.eq_ignore_ascii_case(kind)))
        };
        attached_files(target).into_iter().filter(is_pyramid).for_each(|file| drop(fs::remove_file(file)));
    }
}
