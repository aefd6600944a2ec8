//! Which of a delivery's files are the survey. Each gets a verdict, so that none is passed over in silence.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use super::kinds::Kind;
use crate::survey::gdal::{open, vrt};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verdict {
    Used,
    /// Or a paper, or a copy of what is used.
    Sidecar,
    OwnOutput,
    /// With why, and the remedy.
    LeftOut(&'static str),
}

pub(super) struct Entry {
    pub path: PathBuf,
    pub kind: Kind,
    /// By the user or by a pattern, and not merely found in a folder or a zip.
    pub is_named: bool,
}

impl Verdict {
    pub fn label(self) -> &'static str {
        match self {
            Self::Used => "Used",
            Self::Sidecar => "Sidecar",
            Self::OwnOutput => "Own output",
            Self::LeftOut(_) => "Left out",
        }
    }
}

/// The cloud that QGIS made this one from, if this is its `NAME.copc.laz`.
fn originals(cloud: &Path) -> impl Iterator<Item = PathBuf> {
    let name = Some(cloud.with_extension("")).filter(|name| open::has_extension(name, "copc"));
    name.into_iter().flat_map(|name| ["las", "laz", "LAS", "LAZ"].map(|extension| name.with_extension(extension)))
}

/// Whether a VRT reads nothing but `known` files, and so adds no ground to them.
fn only_joins(file: &Path, known: &HashSet<PathBuf>) -> bool {
    let sources = open::raster(file).ok().and_then(|(name, dataset)| vrt::sources(&dataset, &name).ok());
    let is_known = |source: &vrt::Source| source.name.canonicalize().is_ok_and(|path| known.contains(&path));
    // A vector VRT is no raster, and one in an archive can read only what is in there with it.
    sources.is_none_or(|sources| !file.exists() || sources.iter().all(is_known))
}

pub(super) fn judge(entries: Vec<Entry>, takes_only_clouds: bool) -> BTreeMap<PathBuf, Verdict> {
    let has_clouds = entries.iter().any(|entry| entry.kind == Kind::Cloud);
    let has_originals = entries.iter().any(|entry| entry.kind <= Kind::Gridded);
    let kind_of = |entry: &Entry| match entry.kind {
        Kind::Calibrated if has_originals && !entry.is_named => Kind::OwnOutput,
        Kind::Gridded if has_clouds && !entry.is_named => Kind::OwnOutput,
        Kind::Gridded | Kind::Calibrated => Kind::Raster,
        kind => kind,
    };
    let found = entries.iter().filter(|entry| !entry.is_named).map(kind_of).filter(|&kind| kind <= Kind::TextGrid);
    let taken = if takes_only_clouds { Some(Kind::Cloud) } else { found.min() };
    // Named results are used where there is nothing else, as viewsheds are for a mask.
    let has_survey = entries.iter().any(|entry| ![Kind::OwnOutput, Kind::Sidecar].contains(&kind_of(entry)));
    let paths = HashSet::<&PathBuf>::from_iter(entries.iter().map(|entry| &entry.path));
    let has_vrt = entries.iter().any(|entry| entry.kind == Kind::Vrt);
    let real = HashSet::from_iter(paths.iter().filter(|_| has_vrt).filter_map(|path| path.canonicalize().ok()));
    let verdict = |entry: &Entry| match kind_of(entry) {
        _ if entry.is_named && !has_survey => Verdict::Used,
        Kind::OwnOutput => Verdict::OwnOutput,
        Kind::Sidecar => Verdict::Sidecar,
        Kind::Cloud if originals(&entry.path).any(|original| paths.contains(&original)) => Verdict::Sidecar,
        kind if entry.is_named || Some(kind) == taken => Verdict::Used,
        Kind::Vrt if only_joins(&entry.path, &real) => Verdict::Sidecar,
        Kind::Hidden => Verdict::LeftOut("the name is hidden; remove its dot if it is part of the survey"),
        Kind::Archive => Verdict::LeftOut("only .zip and .gz are opened; unpack it if it is part of the survey"),
        Kind::Loop => Verdict::LeftOut("it is a link to a folder that holds it; link to the files instead"),
        Kind::Unknown => {
            Verdict::LeftOut("the extension is not a survey's; if it is part of it, name the files, or use a pattern")
        }
        _ if takes_only_clouds => Verdict::LeftOut("it is not a point cloud"),
        Kind::Cloud => Verdict::LeftOut(
            "there are rasters too, and those are read; for the points, use a pattern such as \"*.laz\"",
        ),
        _ => Verdict::LeftOut(
            "files of a more usual kind are read; if it is part of the survey, name the files, or convert it",
        ),
    };
    let (mut verdicts, mut used) = (BTreeMap::new(), HashSet::new());
    for (entry, verdict) in BTreeMap::from_iter(entries.iter().map(|entry| (&entry.path, verdict(entry)))) {
        // A link may lead to a file that is there already.
        let is_repeated =
            verdict == Verdict::Used && !used.insert(entry.canonicalize().unwrap_or_else(|_| entry.clone()));
        verdicts.insert(entry.clone(), if is_repeated { Verdict::Sidecar } else { verdict });
    }
    verdicts
}
