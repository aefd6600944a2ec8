//! What a file of a delivery is, by its name and where that cannot tell by its content.

use std::path::Path;

use gdal::GdalOpenFlags;

use crate::survey::gdal::maker::{Maker, maker_of};
use crate::survey::gdal::{open, tidy, vsi};

/// Of the hidden folders in which outputs are written.
pub(crate) const STAGING_PREFIX: &str = ".watchtower-staging-";

const RASTERS: &str = "tif tiff asc xyz img hgt dem dt0 dt1 dt2 bil flt bag nc grd sdat rst bt jp2 h5";
const CLOUDS: &str = "las laz";
/// Of rasters and clouds, then of shapes, then papers.
const SIDECARS: &str = "adf aux blw clr hdr ige lasx lax lyr lyrx md5 mgrd msk nit ovr prj qml qpj rdc ref rrd sgrd sha256 sld stx \
    tfw tfwx tifw j2w jgw pgw wld xml cpg dbf fgb geojson gml gpkg-shm gpkg-wal gpx kml kmz parquet qix sbn sbx shp shx csvt \
    doc docx htm html jpeg jpg json log md met meta ods pdf png qgs qgz rtf toml xls xlsx";
const ARCHIVES: &str = "7z bz2 rar tar tgz xz zst";
/// What systems and programs leave in folders, in lower case.
const LITTER: [&str; 9] =
    [".ds_store", "__macosx", "lost+found", "thumbs.db", "desktop.ini", ".directory", ".lock", ".git", "arc.dir"];

/// The first five can be a survey, in the order in which one is preferred to another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Raster,
    Cloud,
    Vrt,
    /// A raster in a format that more often holds something else.
    RareRaster,
    TextGrid,
    /// From `grid`.
    Gridded,
    /// From `calibrate`.
    Calibrated,
    OwnOutput,
    Sidecar,
    Hidden,
    Archive,
    /// A link to a folder that holds it.
    Loop,
    Unknown,
}

fn has_any_extension(file: &Path, extensions: &str) -> bool {
    extensions.split_whitespace().any(|extension| open::has_extension(file, extension))
}

fn without_gz(file: &Path) -> std::path::PathBuf {
    if open::has_extension(file, "gz") { file.with_extension("") } else { file.to_owned() }
}

/// By its extension, or by how it begins.
pub(crate) fn is_cloud_file(file: &Path) -> bool {
    let begins_as_one = || file.is_file() && vsi::head(file, 4).is_ok_and(|start| start == b"LASF");
    has_any_extension(&without_gz(file), CLOUDS) || begins_as_one()
}

pub(super) fn is_pipelines_folder(folder: &Path) -> bool {
    folder.join(".cache/v1").is_dir()
}

impl Kind {
    /// Of a file or a folder that is passed over for its name alone.
    pub fn of_hidden(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        match name.as_str() {
            _ if LITTER.contains(&name.as_str()) || name.starts_with("._") || name.starts_with(".~lock.") => {
                Some(Self::Sidecar)
            }
            _ if name.starts_with(STAGING_PREFIX) => Some(Self::OwnOutput),
            ".cache" if path.parent().is_some_and(is_pipelines_folder) => Some(Self::OwnOutput),
            _ => name.starts_with('.').then_some(Self::Hidden),
        }
    }

    pub fn of(file: &Path) -> Self {
        let (inner, name) = (without_gz(file), || open::gdal_name(file).unwrap_or_else(|_| file.to_owned()));
        let is = |extensions: &str| has_any_extension(&inner, extensions);
        let opens_as = |flags| open::try_open(&name(), flags).is_ok();
        let is_arcinfo_table = || file.parent().is_some_and(|folder| folder.join("arc.dir").exists());
        match () {
            () if is("tif tiff") => match maker_of(&name()) {
                Maker::Task => Self::OwnOutput,
                Maker::Gridding => Self::Gridded,
                Maker::Calibration => Self::Calibrated,
                Maker::Another | Maker::NoRaster => Self::Raster,
            },
            () if is(RASTERS) || file.ends_with("hdr.adf") => Self::Raster,
            () if is(CLOUDS) => Self::Cloud,
            () if is("vrt") => Self::Vrt,
            () if is(SIDECARS) || is_arcinfo_table() => Self::Sidecar,
            () if is(ARCHIVES) => Self::Archive,
            () if is("gpkg") && !opens_as(GdalOpenFlags::GDAL_OF_RASTER) && opens_as(GdalOpenFlags::GDAL_OF_VECTOR) => {
                Self::Sidecar
            }
            () if is("gpkg dat") => Self::RareRaster,
            () if is("txt csv") => match vsi::head(&name(), tidy::HEAD_BYTES) {
                Ok(head) if head.starts_with(b"survey,") => Self::OwnOutput,
                Ok(head) if !tidy::begins_as_a_grid(&head) => Self::Sidecar,
                _ => Self::TextGrid,
            },
            () if inner != file && inner.extension().is_none() => Self::Raster,
            () if is_cloud_file(file) => Self::Cloud,
            () => Self::Unknown,
        }
    }
}
