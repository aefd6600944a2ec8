//! Every file that reading an input depends on.
//!
//! GDAL's own list is only a start. It leaves out a VRT's subdatasets and absent sources, what is in a
//! folder, a CSV file's sidecars and SQLite's log, and for some formats it cannot be completed.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use gdal::GdalOpenFlags;

use super::delivery::Delivery;
use super::kinds::is_cloud_file;
use crate::survey::crs::prj;
use crate::survey::gdal::name::Name;
use crate::survey::gdal::{open, vrt};

/// The drivers whose files are all known here. Others may be indexes of tiles, services or databases.
const COMPLETE: &str = "AAIGrid AIG BAG BT CSV DTED DXF EHdr ENVI ERS ESRI_Shapefile ESRIJSON FileGDB FlatGeobuf GeoJSON \
    GeoJSONSeq GIF GML GPKG GPX GRASSASCIIGrid GRIB GS7BG GSAG GSBG GTiff GTX GXF HDF4Image HDF5Image HF2 HFA ISG JP2OpenJPEG \
    JPEG KEA KML LIBKML MapInfo_File MBTiles netCDF NWT_GRD OGR_VRT OpenFileGDB Parquet PCRaster PNG RRASTER RST S102 SAGA \
    SIGDEM SQLite SRTMHGT Terragen TopoJSON USGSDEM VRT XYZ Zarr ZMap";

#[derive(Default)]
pub(crate) struct Sources {
    /// Folders too, and files that are named but absent.
    pub files: BTreeSet<PathBuf>,
    /// Why there may be more, if there may.
    pub unknown: Option<String>,
    /// Whether something could not be opened, so that the list may be short until it can.
    pub is_partial: bool,
}

impl Sources {
    pub fn of(input: &Path) -> Self {
        let mut sources = Self::default();
        let delivery = Delivery::of(input).inspect_err(|_| sources.is_partial = true).unwrap_or_default();
        // They may be part of the survey, so they are spared, and a new one is noticed.
        sources.files.extend(delivery.left_out().map(|(file, _)| Name::of(file).path));
        let Delivery { files: mut rasters, folders, .. } = delivery;
        sources.files.extend(folders);
        // A folder or a zip may hold the shapes that are meant, beside any rasters.
        if rasters.is_empty() || rasters != [input] && open::vector(input).is_ok() {
            rasters.push(input.to_owned());
        }
        let by_gdal = |path: PathBuf| {
            open::raster(&path).map(|(name, _)| name).or_else(|_| open::vector_name(&path)).unwrap_or(path)
        };
        let mut waiting = Vec::from_iter(rasters.into_iter().map(by_gdal));
        let mut seen = BTreeSet::from_iter(waiting.clone());
        while let Some(name) = waiting.pop() {
            // A VRT may name itself by ever longer paths.
            let is_new = |source: &PathBuf| seen.insert(source.canonicalize().unwrap_or_else(|_| source.clone()));
            waiting.extend(sources.add(&name).into_iter().filter(is_new));
        }
        sources
    }

    /// The files that `grid` reads.
    pub fn of_clouds(input: &Path) -> impl Iterator<Item = PathBuf> {
        Delivery::of_clouds(input).unwrap_or_default().files.into_iter().map(|file| Name::of(&file).path)
    }

    /// Adds one dataset's own files, and returns the other datasets that it reads.
    fn add(&mut self, name: &Path) -> Vec<PathBuf> {
        let path = Name::of(name).path;
        if is_remote(name, &path) {
            self.unknown = Some(format!("{} is not a file on disk", name.display()));
            return Vec::new();
        }
        self.files.insert(path.clone());
        self.files.extend(prj::places(name).into_iter().filter(|file| file.exists()));
        if is_cloud_file(name) && path.exists() {
            return Vec::new();
        }
        let Ok(dataset) = open::try_open(name, GdalOpenFlags::GDAL_OF_RASTER | GdalOpenFlags::GDAL_OF_VECTOR) else {
            // It may be text that is tidied first, or just the raw cells of a VRT's band.
            self.files.extend(Some(with_suffix(&path, ".aux.xml")).filter(|file| file.exists()));
            self.is_partial |= self.files.len() == 1 || !path.exists();
            return Vec::new();
        };
        let driver = dataset.driver().short_name();
        if !COMPLETE.split_whitespace().any(|known| known == driver.replace(' ', "_")) {
            self.unknown = Some(format!("GDAL may not list all the files of {}, which is {driver}", name.display()));
        }
        let listed = open::listed_files(&dataset).into_iter().map(|file| Name::of(&file).path);
        self.files.extend(listed.filter(|file| file.exists()));
        match driver.as_str() {
            "VRT" | "OGR_VRT" => match vrt::sources(&dataset, name) {
                Ok(sources) => return sources.into_iter().map(|source| source.name).collect(),
                Err(cause) => self.unknown = Some(format!("{} is not well-formed XML ({cause})", name.display())),
            },
            "Zarr" => self.add_folder(zarr_root(&path)),
            "GPKG" | "SQLite" | "MBTiles" => {
                self.files.extend(Some(write_ahead_log(&path)).filter(|log| has_content(log)))
            }
            "CSV" if !path.is_dir() => {
                self.files.extend(Some(path.with_extension("csvt")).filter(|file| file.exists()))
            }
            "CSV" | "OpenFileGDB" | "FileGDB" => self.add_folder(&path),
            _ => {}
        }
        Vec::new()
    }

    fn add_folder(&mut self, folder: &Path) {
        self.files.insert(folder.to_owned());
        for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
            match entry.file_type() {
                Ok(kind) if kind.is_dir() => self.add_folder(&entry.path()),
                _ => drop(self.files.insert(entry.path())),
            }
        }
    }
}

fn is_remote(name: &Path, path: &Path) -> bool {
    let is_url = ["http://", "https://", "ftp://"].iter().any(|scheme| name.to_string_lossy().contains(scheme));
    (is_url || path.to_string_lossy().starts_with("/vsi")) && !path.exists()
}

/// Where SQLite keeps what was saved while the file is open for editing.
pub(crate) fn write_ahead_log(database: &Path) -> PathBuf {
    with_suffix(&database.canonicalize().ok().filter(|_| database.is_symlink()).unwrap_or(database.to_owned()), "-wal")
}

pub(crate) fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

pub(crate) fn has_content(file: &Path) -> bool {
    file.metadata().is_ok_and(|file| file.len() > 0)
}

/// An array's coordinates lie beside it, in its group.
fn zarr_root(path: &Path) -> &Path {
    let array = if path.is_dir() { path } else { path.parent().unwrap_or(path) };
    let is_group = |folder: &&Path| folder.join(".zgroup").exists() || folder.join("zarr.json").exists();
    array.ancestors().skip(1).take_while(is_group).last().unwrap_or(array)
}
