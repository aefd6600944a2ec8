//! The rasters or point clouds that one name stands for: those of a folder, a zip, a pattern or a list.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::os;
use crate::survey::gdal::maker::{Maker, maker_of};
use crate::survey::gdal::name::{Name, has_wildcard};
use crate::survey::gdal::{open, vsi};

const CLOUDS: &str = "las laz";
/// The extensions by which a survey's files are told from their sidecars and papers. The first list that a folder
/// has any of is taken, so a VRT beside its tiles is not read too.
const KINDS: [&str; 5] = [
    "tif tiff asc xyz img hgt dem dt0 dt1 dt2 bil flt bag nc grd sdat rst bt jp2 h5 gz zip",
    CLOUDS,
    "vrt",
    "gpkg dat",
    "txt csv",
];

#[derive(Default)]
pub(crate) struct Delivery {
    /// Sorted. Just the name itself, if it is that of one file.
    pub files: Vec<PathBuf>,
    /// Those whose contents decide which they are.
    pub folders: Vec<PathBuf>,
    takes_only_clouds: bool,
}

/// By its extension, or by how it begins.
pub(crate) fn is_cloud_file(file: &Path) -> bool {
    let begins_as_one = || file.is_file() && vsi::head(file, 4).is_ok_and(|start| start == b"LASF");
    CLOUDS.split(' ').any(|kind| open::has_extension(file, kind)) || begins_as_one()
}

/// Whether a survey is points, which must be gridded before they are read.
pub(crate) fn is_cloud(name: &Path) -> bool {
    Delivery::of(name).is_ok_and(|delivery| delivery.files.iter().all(|file| is_cloud_file(file)))
}

/// Several names as one, which is how [`crate::survey::Input`] holds them.
pub(crate) fn listed<'a>(names: impl IntoIterator<Item = &'a OsStr>) -> PathBuf {
    Vec::from_iter(names).join(OsStr::new("\n")).into()
}

fn names_in(list: &Path) -> Vec<PathBuf> {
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

fn is_hidden(file: &Path) -> bool {
    let is_system = |name: &[u8]| name.starts_with(b".") || [&b"__MACOSX"[..], b"lost+found"].contains(&name);
    file.iter().any(|name| is_system(name.as_encoded_bytes()))
}

fn first_kind_among(files: &[PathBuf], lists: &[&str]) -> Vec<PathBuf> {
    let of_kinds = |kinds: &str| {
        let is_arcinfo = |file: &Path| kinds == KINDS[0] && file.ends_with("hdr.adf");
        let is_one = |file: &&PathBuf| kinds.split(' ').any(|kind| open::has_extension(file, kind)) || is_arcinfo(file);
        Vec::from_iter(files.iter().filter(is_one).cloned())
    };
    lists.iter().copied().map(of_kinds).find(|found| !found.is_empty()).unwrap_or_default()
}

impl Delivery {
    pub fn of(name: &Path) -> Result<Self> {
        Self::default().with(name)
    }

    /// Passes over any rasters beside them.
    pub fn of_clouds(name: &Path) -> Result<Self> {
        Self { takes_only_clouds: true, ..Self::default() }.with(name)
    }

    fn with(mut self, name: &Path) -> Result<Self> {
        names_in(name).iter().try_for_each(|name| self.add(name))?;
        Ok(Self { files: Vec::from_iter(BTreeSet::from_iter(self.files)), ..self })
    }

    fn add(&mut self, name: &Path) -> Result<()> {
        let split = Name::of(name);
        let is_local = !name.to_string_lossy().contains("://") && !split.path.starts_with("/vsi");
        let found = if has_wildcard(&split.path.to_string_lossy()) && !split.path.exists() && is_local {
            self.matches(name, &split)?
        } else if name.is_dir() && open::raster(name).is_err() {
            self.in_folder(name)?
        } else if name.is_file() && open::has_extension(name, "zip") {
            let members = self.in_zip(name)?;
            self.files.extend(Some(members).filter(|found| !found.is_empty()).unwrap_or(vec![name.to_owned()]));
            return Ok(());
        } else {
            Vec::new()
        };
        if found.is_empty() {
            self.files.push(name.to_owned());
        }
        found.iter().try_for_each(|name| self.add(name))
    }

    fn in_folder(&mut self, folder: &Path) -> Result<Vec<PathBuf>> {
        let mut files = Vec::new();
        self.walk(folder, &mut files)?;
        if self.takes_only_clouds {
            return Ok(first_kind_among(&files, &[CLOUDS, "zip"]));
        }
        // An earlier run may have left its raster there. One from `grid` is a survey, unless its points are there too.
        let has_clouds = !first_kind_among(&files, &[CLOUDS]).is_empty();
        let is_left_over = |file: &Path| match maker_of(file) {
            Maker::Task => true,
            Maker::Gridding => has_clouds,
            Maker::Another | Maker::NoRaster => false,
        };
        files.retain(|file| !open::has_extension(file, "tif") || !is_left_over(file));
        Ok(first_kind_among(&files, &KINDS))
    }

    fn in_zip(&self, zip: &Path) -> Result<Vec<PathBuf>> {
        let members = gdal::vsi::read_dir(open::gdal_name(zip)?, true).unwrap_or_default();
        let members = Vec::from_iter(members.iter().filter(|member| !is_hidden(member)).map(|member| zip.join(member)));
        // A lone raster of a rare format must not lose to the notes beside it.
        let is_rare = || first_kind_among(&members, &KINDS[..2]).is_empty() && open::raster(zip).is_ok();
        let kinds: &[&str] = match self.takes_only_clouds {
            true => &[CLOUDS],
            false if is_rare() => &[],
            false => &KINDS,
        };
        let mut found = first_kind_among(&members, kinds);
        found.retain(|member| !["zip", "gz"].iter().any(|kind| open::has_extension(member, kind)));
        Ok(found)
    }

    fn matches(&self, name: &Path, split: &Name) -> Result<Vec<PathBuf>> {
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

    fn walk(&mut self, folder: &Path, files: &mut Vec<PathBuf>) -> Result<()> {
        self.folders.push(folder.to_owned());
        for entry in std::fs::read_dir(folder).map_err(|error| Error::unreadable(folder, error))? {
            let entry = entry.map_err(|error| Error::unreadable(folder, error))?;
            let path = entry.path();
            // A link to a folder that holds this one would never end, and a pipeline's own folder holds no survey.
            let is_loop = || {
                path.is_symlink()
                    && path
                        .canonicalize()
                        .is_ok_and(|target| folder.canonicalize().is_ok_and(|own| own.starts_with(target)))
            };
            match path.is_dir() {
                _ if is_hidden(entry.file_name().as_ref()) => {}
                true if is_loop() || path.join(".cache").is_dir() => {}
                true => self.walk(&path, files)?,
                false => files.push(path),
            }
        }
        Ok(())
    }
}
