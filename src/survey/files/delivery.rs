//! The files that one name stands for: those of a folder, a zip, a pattern or a list.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::kinds::{Kind, is_cloud_file, is_pipelines_folder};
use super::names::names_in;
use super::verdicts::{Entry, Verdict, judge};
use crate::error::{Error, Result, some_of};
use crate::survey::gdal::name::{Name, has_wildcard};
use crate::survey::gdal::open;

/// How many zips may lie inside one another.
const DEEPEST: usize = 3;

#[derive(Default)]
pub(crate) struct Delivery {
    /// Those that are used, sorted. Just the names that were given, if they stand for no others.
    pub files: Vec<PathBuf>,
    /// Of every file under the name. Empty if it is that of one file.
    pub verdicts: BTreeMap<PathBuf, Verdict>,
    /// Those whose contents decide which the files are.
    pub folders: Vec<PathBuf>,
}

/// Whether a survey is points, which must be gridded before they are read.
pub(crate) fn is_cloud(name: &Path) -> bool {
    Delivery::of(name).is_ok_and(|delivery| delivery.files.iter().all(|file| is_cloud_file(file)))
}

impl Delivery {
    pub fn of(name: &Path) -> Result<Self> {
        Self::find(name, false)
    }

    /// Leaves out any rasters beside them.
    pub fn of_clouds(name: &Path) -> Result<Self> {
        Self::find(name, true)
    }

    fn find(name: &Path, takes_only_clouds: bool) -> Result<Self> {
        let (names, mut search) = (names_in(name), Search::default());
        if let [only] = &names[..]
            && !stands_for_others(only)
        {
            return Ok(Self { files: names, ..Self::default() });
        }
        names.iter().try_for_each(|name| search.add(name))?;
        let Search { entries, mut folders } = search;
        let verdicts = judge(entries, takes_only_clouds);
        let files =
            Vec::from_iter(verdicts.iter().filter(|&(_, &own)| own == Verdict::Used).map(|(file, _)| file.clone()));
        // A pipeline changes its own folder as it runs, which is no change of the survey.
        let is_output = |folder: &Path| folder.ancestors().take_while(|&up| up != name).any(is_pipelines_folder);
        folders.retain(|folder| !is_output(folder) || files.iter().any(|file| file.starts_with(folder)));
        match files.is_empty() {
            // Opening it says what is wrong, or finds the lone raster of a rare format in a zip.
            true if verdicts.is_empty() || open::raster(name).is_ok() => {
                Ok(Self { files: names, folders, ..Self::default() })
            }
            true => Ok(Self { files: names, verdicts, folders }),
            false => Ok(Self { files, verdicts, folders }),
        }
    }

    pub fn left_out(&self) -> impl Iterator<Item = (&PathBuf, &'static str)> {
        self.verdicts
            .iter()
            .filter_map(|(file, verdict)| if let Verdict::LeftOut(why) = verdict { Some((file, *why)) } else { None })
    }

    /// One for each reason that files are left out.
    pub fn warnings(&self) -> Vec<String> {
        let mut by_reason = BTreeMap::<_, Vec<_>>::new();
        self.left_out().for_each(|(file, why)| by_reason.entry(why).or_default().push(file.display()));
        by_reason.into_iter().map(|(why, files)| format!("left out {}: {why}", some_of(files))).collect()
    }

    /// Adds what was left out to the refusal of a delivery in which nothing is used.
    pub fn explained(&self, error: Error) -> Error {
        match error {
            Error::Input { path, cause } if !self.verdicts.values().any(|&verdict| verdict == Verdict::Used) => {
                Error::input(&path, [vec![cause], self.warnings()].concat().join("; "))
            }
            other => other,
        }
    }
}

fn is_pattern(name: &Path) -> bool {
    let path = Name::of(name).path;
    let is_local = !name.to_string_lossy().contains("://") && !path.starts_with("/vsi");
    has_wildcard(&path.to_string_lossy()) && !path.exists() && is_local
}

/// Some folders are one raster, as a Zarr's is.
fn is_plain_folder(name: &Path) -> bool {
    name.is_dir() && open::raster(name).is_err()
}

fn is_zip(name: &Path) -> bool {
    name.is_file() && open::has_extension(name, "zip")
}

fn stands_for_others(name: &Path) -> bool {
    is_pattern(name) || is_zip(name) || is_plain_folder(name)
}

#[derive(Default)]
struct Search {
    entries: Vec<Entry>,
    folders: Vec<PathBuf>,
}

impl Search {
    fn add(&mut self, name: &Path) -> Result<()> {
        if is_pattern(name) {
            return matches(name)?.iter().try_for_each(|name| self.add(name));
        } else if is_plain_folder(name) {
            return self.walk(name);
        } else if is_zip(name) {
            self.unzip(name, 0);
        } else {
            self.entries.push(Entry { path: name.to_owned(), kind: Kind::of(name), is_named: true });
        }
        Ok(())
    }

    fn note(&mut self, path: PathBuf, kind: Kind) {
        self.entries.push(Entry { path, kind, is_named: false });
    }

    fn unzip(&mut self, zip: &Path, depth: usize) {
        let members =
            open::gdal_name(zip).ok().and_then(|name| gdal::vsi::read_dir(name, true).ok()).unwrap_or_default();
        let first = self.entries.len();
        for member in members.iter().filter(|member| !member.as_os_str().as_encoded_bytes().ends_with(b"/")) {
            let path = zip.join(member);
            match member.ancestors().filter_map(Kind::of_hidden).last() {
                Some(kind) => self.note(path, kind),
                None if open::has_extension(member, "zip") && depth < DEEPEST => self.unzip(&path, depth + 1),
                None => self.note(path.clone(), Kind::of(&path)),
            }
        }
        // One that cannot be listed is damaged, which opening it will say. A lone raster of a rare format opens by its zip.
        let own = &self.entries[first..];
        let is_rare =
            || own.iter().all(|entry| entry.kind > Kind::Cloud) && own.iter().any(|entry| entry.kind == Kind::Unknown);
        if members.is_empty() || is_rare() && open::raster(zip).is_ok() {
            self.entries.truncate(first);
            self.note(zip.to_owned(), Kind::Raster);
        }
    }

    fn walk(&mut self, folder: &Path) -> Result<()> {
        self.folders.push(folder.to_owned());
        for entry in std::fs::read_dir(folder).map_err(|error| Error::unreadable(folder, error))? {
            let path = entry.map_err(|error| Error::unreadable(folder, error))?.path();
            let is_loop = |target: PathBuf| {
                self.folders
                    .iter()
                    .filter(|up| folder.starts_with(up))
                    .any(|up| up.canonicalize().is_ok_and(|up| up.starts_with(&target)))
            };
            match Kind::of_hidden(&path) {
                Some(_) if path.read_dir().is_ok_and(|mut entries| entries.next().is_none()) => {}
                Some(kind) => self.note(path, kind),
                None if path.is_symlink() && path.canonicalize().is_ok_and(is_loop) => self.note(path, Kind::Loop),
                None if path.is_dir() => self.walk(&path)?,
                None if !path.exists() && Kind::of(&path) != Kind::Sidecar => {
                    return Err(Error::input(
                        &path,
                        "it is a link that leads nowhere; mount what it points to, or remove it",
                    ));
                }
                None if is_zip(&path) => self.unzip(&path, 0),
                // Reading a pipe would never end.
                None if path.exists() && !path.is_file() => self.note(path, Kind::Unknown),
                None => self.note(path.clone(), Kind::of(&path)),
            }
        }
        Ok(())
    }
}

fn matches(name: &Path) -> Result<Vec<PathBuf>> {
    let split = Name::of(name);
    // Only `*` and `?` are wild, as in a pipeline.
    let pattern = split.path.to_string_lossy().replace('[', "[[]");
    let options = glob::MatchOptions { require_literal_leading_dot: true, ..Default::default() };
    let paths = glob::glob_with(&pattern, options)
        .map_err(|error| Error::input(name, format!("{error}; correct the pattern")))?;
    let named = |path: glob::GlobResult| {
        path.map(|path| split.with(&path)).map_err(|error| Error::unreadable(error.path(), error.error()))
    };
    let found = paths.map(named).collect::<Result<Vec<_>>>()?;
    if found.is_empty() { Err(Error::input(name, "no file matches it; check the pattern")) } else { Ok(found) }
}
