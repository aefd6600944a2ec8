//! Several names held as one, and what a report calls them.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use crate::os;
use crate::survey::gdal::name::{Name, has_wildcard};

/// Several names as one, which is how [`crate::survey::Input`] holds them.
pub(crate) fn listed<'a>(names: impl IntoIterator<Item = &'a OsStr>) -> PathBuf {
    Vec::from_iter(names).join(OsStr::new("\n")).into()
}

pub(super) fn names_in(list: &Path) -> Vec<PathBuf> {
    let names = list.as_os_str().as_encoded_bytes().split(|&byte| byte == b'\n').map(os::path_of_bytes);
    if list.exists() { vec![list.to_owned()] } else { names.collect() }
}

/// What a report calls it: a file's name without its extension, or for several files their folder's.
pub(crate) fn survey_name(name: &Path) -> String {
    let names = names_in(name);
    let first = Name::of(&names[0]);
    let is_pattern = |path: &Path| has_wildcard(&path.to_string_lossy()) && !path.exists();
    if names.len() == 1 && !is_pattern(&first.path) && first.path.file_name().is_some() {
        return first.stem();
    }
    let folder = first.path.ancestors().find(|path| path.is_dir()).unwrap_or(Path::new(".")).canonicalize();
    folder
        .ok()
        .and_then(|folder| Some(folder.file_name()?.to_string_lossy().into_owned()))
        .unwrap_or_else(|| first.stem())
}
