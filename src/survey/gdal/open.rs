//! Opening files through GDAL, with messages that a user can act on.

use std::ffi::{CStr, OsString};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Once;

use gdal::errors::GdalError;
use gdal::{Dataset, GdalOpenFlags, Metadata};

use super::name::{Name, may_be_gdals_own};
use super::vsi;
use crate::error::{Error, Result};
use crate::os;

/// Sets the options that reading depends on, unless the user has set them.
pub(crate) fn prepare_gdal() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        // Asking registers the drivers.
        gdal::DriverManager::get_driver_by_name("GTiff").ok();
        let defaults = [
            // Without it, GDAL 3.6 hides the vertical CRS of a GeoTIFF 1.0 file, and so its unit.
            ("GTIFF_REPORT_COMPD_CS", "YES"),
            // In megabytes. The default, a share of all memory, fills up with blocks already used.
            ("GDAL_CACHEMAX", "128"),
            // Reading a .gz must not leave an index beside the user's file.
            ("CPL_VSIL_GZIP_WRITE_PROPERTIES", "NO"),
        ];
        for (key, value) in defaults {
            if gdal::config::get_config_option(key, "").is_ok_and(|set| set.is_empty()) {
                // It fails only for text with a NUL in it.
                gdal::config::set_config_option(key, value).ok();
            }
        }
    });
}

/// GDAL's own words, without the wrapper's.
pub(crate) fn gdal_cause(error: &GdalError) -> String {
    match error {
        GdalError::CplError { msg, .. } | GdalError::NullPointer { msg, .. } if !msg.is_empty() => {
            msg.trim().trim_end_matches('.').to_owned()
        }
        other => last_failure().unwrap_or_else(|| other.to_string()),
    }
}

/// Takes the failure that GDAL last reported on this thread.
fn last_failure() -> Option<String> {
    // SAFETY: the message is thread-local, never null, and copied before the next GDAL call.
    unsafe {
        let failed = gdal_sys::CPLGetLastErrorType() >= gdal_sys::CPLErr::CE_Failure;
        let message = failed.then(|| CStr::from_ptr(gdal_sys::CPLGetLastErrorMsg()).to_string_lossy().into_owned());
        gdal_sys::CPLErrorReset();
        message
    }
}

/// Runs a GDAL call, and also fails if a driver reported a failure but carried on.
pub(crate) fn strictly<T>(call: impl FnOnce() -> Result<T, GdalError>) -> Result<T, String> {
    last_failure();
    let value = call().map_err(|error| gdal_cause(&error))?;
    last_failure().map_or(Ok(value), Err)
}

pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

fn prefixed(prefix: &str, path: &Path) -> PathBuf {
    let mut name = OsString::from(prefix);
    name.push(os::with_slashes(path));
    name.into()
}

/// GDAL 3.12 writes an `.aux.xml` beside a GeoPackage that is closed with its metadata unread, as one is that has
/// no raster to open. A pipeline would take that for a change of its input.
pub(crate) fn try_open(name: &Path, kind: GdalOpenFlags) -> Result<Dataset, String> {
    let is_raster_wanted = kind.bits() == GdalOpenFlags::GDAL_OF_RASTER.bits();
    let may_lack_one = is_raster_wanted && has_extension(name, "gpkg");
    let dataset = open_quietly(name, if may_lack_one { kind | GdalOpenFlags::GDAL_OF_VECTOR } else { kind })?;
    if dataset.driver().short_name() == "GPKG" {
        dataset.metadata_domain("");
    }
    let has_raster = || dataset.raster_count() > 0 || dataset.metadata_domain("SUBDATASETS").is_some();
    if may_lack_one && !has_raster() { Err("it holds no raster".into()) } else { Ok(dataset) }
}

fn open_quietly(name: &Path, kind: GdalOpenFlags) -> Result<Dataset, String> {
    let name = vsi::c_name(name).map_err(|error| error.to_string())?;
    let flags = (kind | GdalOpenFlags::GDAL_OF_VERBOSE_ERROR).bits();
    prepare_gdal();
    last_failure();
    // SAFETY: the handlers are a stack per thread, which is left as it was. Many tries are meant to
    // fail, and a program that uses the library should not see GDAL print each. A new dataset has one owner.
    unsafe {
        gdal_sys::CPLPushErrorHandler(Some(gdal_sys::CPLQuietErrorHandler));
        let opened = gdal_sys::GDALOpenEx(name.as_ptr(), flags, std::ptr::null(), std::ptr::null(), std::ptr::null());
        gdal_sys::CPLPopErrorHandler();
        match opened.is_null() {
            true => {
                Err(last_failure()
                    .map_or("no driver takes it".into(), |cause| cause.trim().trim_end_matches('.').into()))
            }
            false => Ok(Dataset::from_c_dataset(opened)),
        }
    }
}

/// What GDAL calls `path`: archives get their prefix.
pub(crate) fn gdal_name(path: &Path) -> Result<PathBuf> {
    prepare_gdal();
    let path = &os::with_slashes(path);
    let (text, name) = (path.to_string_lossy(), Name::of(path));
    match name.path.is_file() {
        _ if text.starts_with("/vsi") || !name.is_plain() => Ok(path.to_owned()),
        true if has_extension(&name.path, "zip") => {
            Ok(in_zip(&name.path, path.strip_prefix(&name.path).unwrap_or(path)))
        }
        true if has_extension(&name.path, "gz") => Ok(prefixed("/vsigzip/", path)),
        false if may_be_gdals_own(path) => Ok(path.to_owned()),
        _ => File::open(path).map(|_| path.to_owned()).map_err(|error| Error::unreadable(path, error)),
    }
}

/// GDAL's name for a member of a zip, on the way to which there may be more archives.
fn in_zip(zip: &Path, member: &Path) -> PathBuf {
    member.iter().fold(prefixed("/vsizip/", zip), |folder, step| match folder.join(step) {
        inner if has_extension(&inner, "zip") => {
            let mut name = prefixed("/vsizip/{", &inner).into_os_string();
            name.push("}");
            name.into()
        }
        inner if has_extension(&inner, "gz") => prefixed("/vsigzip/", &inner),
        inner => os::with_slashes(&inner),
    })
}

/// The driver that takes the start of a file for its own.
fn format_of(name: &Path) -> Option<String> {
    let name = vsi::c_name(name).ok()?;
    // SAFETY: the name outlives the call, and GDAL returns null or a driver that lives for ever.
    unsafe {
        let driver = gdal_sys::GDALIdentifyDriver(name.as_ptr(), std::ptr::null_mut());
        (!driver.is_null()).then(|| gdal::Driver::from_c_driver(driver).short_name())
    }
}

/// GDAL only says that it does not know the format, so this finds the reason.
fn cannot_open(path: &Path, name: &Path, kind: &str, cause: String) -> Error {
    let opens_as = |flags| try_open(name, flags).ok().map(|dataset| dataset.driver().short_name());
    let reason = match vsi::head(path, 4).ok().filter(|_| path.is_file()).as_deref() {
        Some([]) => "the file is empty: copy it again".into(),
        Some(b"LASF") => "it is a point cloud, which serves only as a survey with no raster among its files: `watchtower grid` makes a raster of it".into(),
        _ if has_extension(path, "shp") && !["shx", "SHX"].iter().any(|kind| path.with_extension(kind).exists()) => {
            "its .shx is missing: copy the .shx, .dbf and .prj with it".into()
        }
        _ if path.is_dir() => {
            "it is a folder with no raster of a usual extension: name its files, or join them with gdalbuildvrt".into()
        }
        _ => {
            match (opens_as(GdalOpenFlags::GDAL_OF_RASTER), opens_as(GdalOpenFlags::GDAL_OF_VECTOR), format_of(name)) {
                (Some(format), ..) => format!("it is a raster ({format}): give a file of shapes"),
                (_, Some(format), _) => format!("it is a table or a vector file ({format}): give a raster"),
                (.., Some(format)) => {
                    format!("{cause}; it starts as a {format} file, so it may be truncated or damaged: copy it again")
                }
                _ => format!(
                    "{cause}; check the name, and that `gdalinfo --formats` or `ogrinfo --formats` lists its format"
                ),
            }
        }
    };
    Error::input(path, format!("GDAL cannot open it as {kind}: {reason}"))
}

/// What GDAL calls the dataset that holds the shapes of `path`.
pub(crate) fn vector_name(path: &Path) -> Result<PathBuf> {
    let whole =
        Some(Name::of(path)).filter(|name| name.layer().is_some()).map_or(path.to_owned(), |name| name.without_layer());
    let name = gdal_name(&whole)?;
    if !has_extension(&whole, "zip") || try_open(&name, GdalOpenFlags::GDAL_OF_VECTOR).is_ok() {
        return Ok(name);
    }
    // Zipping a folder puts its files one level down.
    let inside = gdal::vsi::read_dir(&name, true)
        .unwrap_or_default()
        .into_iter()
        .filter(|member| !member.starts_with("__MACOSX"));
    let opens = |member: &PathBuf| try_open(member, GdalOpenFlags::GDAL_OF_VECTOR).is_ok();
    let mut found = Vec::from_iter(inside.map(|member| name.join(member).components().collect()).filter(opens));
    found.sort();
    found.dedup_by(|later, folder| later.starts_with(folder));
    match &found[..] {
        [] => Ok(name),
        [only] => Ok(prefixed("/vsizip/", &whole.join(only.strip_prefix(&name).unwrap_or(only)))),
        _ => {
            let names = found
                .iter()
                .map(|member| whole.join(member.strip_prefix(&name).unwrap_or(member)).display().to_string());
            Err(Error::input(
                path,
                format!("it holds several sets of shapes; pass one of {}", Vec::from_iter(names).join(", ")),
            ))
        }
    }
}

pub(crate) fn vector(path: &Path) -> Result<Dataset> {
    let name = vector_name(path)?;
    try_open(&name, GdalOpenFlags::GDAL_OF_VECTOR).map_err(|cause| cannot_open(path, &name, "a vector file", cause))
}

/// Whether it is of a format that holds shapes and no cells.
pub(crate) fn is_only_vector(path: &Path) -> bool {
    let driver = vector_name(path).ok().and_then(|name| format_of(&name));
    let driver = driver.and_then(|driver| gdal::DriverManager::get_driver_by_name(&driver).ok());
    has_extension(path, "shp") || driver.is_some_and(|driver| driver.metadata_item("DCAP_RASTER", "").is_none())
}

/// Opens the one raster that `path` stands for. Returns the name to [`reopen`] it by, too.
pub(crate) fn raster(path: &Path) -> Result<(PathBuf, Dataset)> {
    let mut name = gdal_name(path)?;
    let several = |what: &str, names: Vec<String>| {
        Error::input(path, format!("it holds {} {what}; pass one of them instead: {}", names.len(), names.join(", ")))
    };
    if has_extension(path, "zip") && reopen(path, &name).is_err() {
        let members = gdal::vsi::read_dir(&name, true).unwrap_or_default();
        let is_sidecar = |member: &Path| ["ovr", "msk", "aux", "rrd"].iter().any(|kind| has_extension(member, kind));
        let rasters: Vec<_> =
            members.iter().filter(|m| !is_sidecar(m) && reopen(path, &name.join(m)).is_ok()).collect();
        match rasters[..] {
            [] => {}
            [only] => name.push(only),
            _ => return Err(several("rasters", rasters.iter().map(|m| path.join(m).display().to_string()).collect())),
        }
    }
    let dataset = reopen(path, &name)?;
    let entries = dataset.metadata_domain("SUBDATASETS").unwrap_or_default();
    let parts: Vec<String> =
        entries.iter().filter_map(|entry| Some(entry.split_once("_NAME=")?.1.to_owned())).collect();
    // A BAG's subdatasets are annexes to its elevation.
    let is_ambiguous = parts.len() > 1 && dataset.driver().short_name() != "BAG";
    if is_ambiguous || dataset.raster_count() == 0 && !parts.is_empty() {
        return Err(several("subdatasets", parts));
    }
    Ok((name, dataset))
}

pub(crate) fn reopen(path: &Path, name: &Path) -> Result<Dataset> {
    try_open(name, GdalOpenFlags::GDAL_OF_RASTER).map_err(|cause| cannot_open(path, name, "a raster", cause))
}

/// Refuses a file too short for its cells, in the formats whose drivers read the missing part as zeros or
/// rubbish and say nothing.
pub(crate) fn check_length(path: &Path, dataset: &Dataset, cell_bytes: usize) -> Result<()> {
    let driver = dataset.driver().short_name();
    let is_lenient = ["ENVI", "netCDF", "PCRaster", "PCIDSK"].contains(&driver.as_str());
    let Some(file) = is_lenient.then(|| listed_files(dataset).into_iter().next()).flatten() else { return Ok(()) };
    let ((cols, rows), head) = (dataset.raster_size(), vsi::head(&file, 32).unwrap_or_default());
    let raw = [cols, rows, dataset.raster_count(), cell_bytes].into_iter().fold(1, usize::saturating_mul) as u64;
    let needed = match driver.as_str() {
        "ENVI" if dataset.metadata_item("file_compression", "ENVI").is_some_and(|flag| flag != "0") => 0,
        "netCDF" if !head.starts_with(b"CDF") => 0,
        // It may be compressed, but its header counts its blocks of 512 bytes.
        "PCIDSK" => {
            let blocks = head.get(16..).and_then(|digits| str::from_utf8(digits).ok()?.trim().parse::<u64>().ok());
            raw.min(blocks.unwrap_or(0).saturating_mul(512))
        }
        _ => raw,
    };
    match vsi::File::open(&file).map(vsi::File::length) {
        Ok(length) if length < needed => Err(Error::input(
            path,
            format!("it is truncated: {length} bytes, where its cells need {needed}; copy it again"),
        )),
        _ => Ok(()),
    }
}

/// A raster's own file, and all that GDAL reads with it.
pub(crate) fn attached_files(path: &Path) -> Vec<PathBuf> {
    try_open(path, GdalOpenFlags::GDAL_OF_RASTER).map(|dataset| listed_files(&dataset)).unwrap_or_default()
}

pub(crate) fn listed_files(dataset: &Dataset) -> Vec<PathBuf> {
    // SAFETY: GDAL returns null or a null-terminated list, which is copied and then destroyed once.
    unsafe {
        let list = gdal_sys::GDALGetFileList(dataset.c_dataset());
        let count = gdal_sys::CSLCount(list) as usize;
        let files = (0..count).map(|i| os::path_of_bytes(CStr::from_ptr(*list.add(i)).to_bytes())).collect();
        gdal_sys::CSLDestroy(list);
        files
    }
}
