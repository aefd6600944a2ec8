//! GDAL's names for data inside files, such as `NETCDF:"survey.nc":z` and `survey.zip/dem.tif`.

use std::path::{Component, Path, PathBuf};

use crate::os;

/// File systems of GDAL's that read one file on disk, whose path follows.
const WRAPPERS: [&str; 5] = ["/vsizip/", "/vsigzip/", "/vsitar/", "/vsi7z/", "/vsirar/"];
/// How QGIS names one layer of a vector file.
const LAYER: &str = "|layername=";
const ARCHIVES: [&str; 6] = [".zip", ".tar", ".tgz", ".tar.gz", ".7z", ".rar"];

/// A name, split round the path on disk that is in it.
pub(crate) struct Name {
    before: String,
    pub path: PathBuf,
    /// What it names inside an archive, with its leading slash.
    member: String,
    after: String,
}

pub(crate) fn has_wildcard(text: &str) -> bool {
    text.contains(['*', '?'])
}

/// As `C:/` does on Windows.
fn starts_with_drive(text: &str) -> bool {
    Path::new(text).has_root() && matches!(Path::new(text).components().next(), Some(Component::Prefix(_)))
}

/// A colon marks a name of GDAL's own, such as a service's, unless it is a drive's.
pub(crate) fn may_be_gdals_own(name: &Path) -> bool {
    let text = name.to_string_lossy();
    text.starts_with("/vsi") || text.matches(':').count() > usize::from(starts_with_drive(&text))
}

/// Prefixes are a driver's name, or start with one, as `GTIFF_DIR` does.
fn is_driver_prefix(prefix: &str) -> bool {
    let driver = prefix.split('_').next().unwrap_or_default();
    driver.eq_ignore_ascii_case("DERIVED") || gdal::DriverManager::get_driver_by_name(driver).is_ok()
}

/// Where the path is in the name of a subdataset: in quotes, or else one of the fields between colons.
fn path_in_subdataset(text: &str, folder: &Path) -> Option<std::ops::Range<usize>> {
    if let Some(rest) = text.strip_prefix("vrt://") {
        let options = rest.rfind('?').filter(|&at| rest[at..].contains('='));
        return Some("vrt://".len()..text.len() - rest.len() + options.unwrap_or(rest.len()));
    }
    let (prefix, rest) = text
        .split_once(':')
        .filter(|(prefix, rest)| !rest.starts_with("//") && !starts_with_drive(text) && is_driver_prefix(prefix))?;
    if let Some((first, last)) = text.find('"').zip(text.rfind('"')).filter(|(first, last)| first < last) {
        return Some(first + 1..first + 1 + text[first + 1..=last].find('"')?);
    }
    let (mut fields, mut start) = (Vec::new(), prefix.len() + 1);
    for end in rest.match_indices(':').map(|(at, _)| prefix.len() + 1 + at).chain([text.len()]) {
        if end > start + 1 || !starts_with_drive(&text[start..]) {
            fields.push(std::mem::replace(&mut start, end + 1)..end);
        }
    }
    let likelihood = |field: &str| (!field.is_empty() && folder.join(field).exists(), field.contains(['.', '/', '*']));
    fields.into_iter().min_by_key(|field| std::cmp::Reverse(likelihood(&text[field.clone()])))
}

impl Name {
    /// A relative path in `name` is looked for in `folder`. The path may hold wildcards.
    pub fn split(name: &Path, folder: &Path) -> Self {
        let name = &os::with_slashes(name);
        let Some(text) = name.to_str().filter(|_| !folder.join(name).exists()) else {
            return Self { before: String::new(), path: name.to_owned(), member: String::new(), after: String::new() };
        };
        let std::ops::Range { mut start, mut end } =
            path_in_subdataset(text, folder).unwrap_or(0..text.find(LAYER).unwrap_or(text.len()));
        while let Some(wrapper) = WRAPPERS.iter().find(|wrapper| text[start..end].starts_with(**wrapper)) {
            start += wrapper.len();
            if text[start..end].starts_with('{') {
                (start, end) = (start + 1, text[..end].rfind('}').filter(|&brace| brace > start).unwrap_or(end));
            }
        }
        if text[start..end].starts_with("/vsisubfile/") {
            start += text[start..end].find(',').map_or(0, |comma| comma + 1);
        }
        let is_archive = |path: &str| {
            let is_pattern = has_wildcard(path) && ARCHIVES.iter().any(|kind| path.to_lowercase().ends_with(kind));
            is_pattern || folder.join(path).is_file()
        };
        let mut slashes = text[start..end].match_indices('/').map(|(at, _)| start + at);
        let member = slashes.find(|&at| is_archive(&text[start..at]) && !has_wildcard(&text[at..end])).unwrap_or(end);
        Self {
            before: text[..start].into(),
            path: text[start..member].into(),
            member: text[member..end].into(),
            after: text[end..].into(),
        }
    }

    pub fn of(name: &Path) -> Self {
        Self::split(name, Path::new(""))
    }

    /// Whether it is a path, if only into an archive, and so needs nothing more to be one of GDAL's names.
    pub fn is_plain(&self) -> bool {
        self.before.is_empty()
    }

    /// The vector layer that it picks, as QGIS or as a GeoPackage's raster would be named.
    pub fn layer(&self) -> Option<&str> {
        let of_geopackage = || self.after.strip_prefix(':').filter(|_| self.before.eq_ignore_ascii_case("GPKG:"));
        self.after.strip_prefix(LAYER).or_else(of_geopackage)
    }

    /// The dataset that holds its [`Self::layer`].
    pub fn without_layer(&self) -> PathBuf {
        let before = if self.before.eq_ignore_ascii_case("GPKG:") { "" } else { &self.before };
        Self { before: before.into(), path: PathBuf::new(), member: self.member.clone(), after: String::new() }
            .with(&self.path)
    }

    /// The same name round another path.
    pub fn with(&self, path: &Path) -> PathBuf {
        let mut name = std::ffi::OsString::from(&self.before);
        name.extend([path.as_os_str(), self.member.as_ref(), self.after.as_ref()]);
        name.into()
    }

    /// Of the innermost file, without its extension.
    pub fn stem(&self) -> String {
        let file = if self.member.is_empty() { &self.path } else { Path::new(&self.member) };
        file.file_stem().unwrap_or(file.as_os_str()).to_string_lossy().into_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_path_is_found_in_every_form_of_name() {
        let folder = tempfile::tempdir().unwrap();
        for file in ["s.zip", "plain", "GPKG:odd.tif"] {
            std::fs::write(folder.path().join(file), "").unwrap();
        }
        for (name, path) in [
            ("a/b.tif", "a/b.tif"),
            ("site:7/*.tif", "site:7/*.tif"),
            ("GPKG:odd.tif", "GPKG:odd.tif"),
            ("NETCDF:\"a:b/*.nc\":Band1", "a:b/*.nc"),
            ("HDF5:\"s.h5\"://group/z", "s.h5"),
            ("netcdf:plain:z.1", "plain"),
            ("GPKG:two.gpkg:dtm", "two.gpkg"),
            ("land/*.gpkg|layername=a/b", "land/*.gpkg"),
            ("GTIFF_DIR:2:dem.tif", "dem.tif"),
            ("vrt://dem.tif?bands=2", "dem.tif"),
            ("s.zip/in/dem.tif", "s.zip"),
            ("all/*.ZIP/dem.tif", "all/*.ZIP"),
            ("/vsizip/s.zip/dem.tif", "s.zip"),
            ("/vsizip/{plain}/dem.tif", "plain"),
            ("/vsizip/{/vsizip/{/vsizip/s.zip/a.zip}/b.zip}/dem.tif", "s.zip"),
            ("NETCDF:\"/vsizip/s.zip/s.nc\":z", "s.zip"),
            ("/vsisubfile/10_20,plain", "plain"),
            ("http://127.0.0.1/dem.tif", "http://127.0.0.1/dem.tif"),
        ] {
            let split = Name::split(name.as_ref(), folder.path());
            assert_eq!((split.path.to_str(), split.with(&split.path).to_str()), (Some(path), Some(name)));
        }
    }
}
