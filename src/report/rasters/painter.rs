//! A task's raster, as a tiled and compressed GeoTIFF that is written a patch at a time.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use gdal::cpl::CslStringList;
use gdal::errors::GdalError;
use gdal::raster::{Buffer, ColorEntry, ColorTable, GdalType, PaletteInterpretation, RasterCreationOptions};
use gdal::{Dataset, DriverManager, Metadata};
use serde_json::Value;

use crate::content::{Canvas, Legend, PATCH, Painter, Storage, Values, legend};
use crate::error::{Error, Result};
use crate::report::files::staging::Staging;
use crate::solve::cpu;
use crate::survey::{Description, strictly};
use crate::terrain::Window;

/// In cells a side. A GIS draws a smaller raster quickly as it is.
const LEAST_FOR_OVERVIEWS: usize = 2048;

struct Target {
    path: PathBuf,
    // Declared first, so that it closes its file before the folder goes.
    dataset: Dataset,
    staging: Staging,
}

/// The same raster going to several files.
pub(crate) struct GeoTiffs {
    canvas: Canvas,
    targets: Mutex<Vec<Target>>,
}

pub(crate) fn failed(path: &Path, staging: &Staging, cause: String) -> Error {
    Error::output(path, staging.write_error().map_or(cause, |error| error.to_string()))
}

impl GeoTiffs {
    pub fn create(paths: &[PathBuf], canvas: Canvas, survey: &Description) -> Result<Self> {
        let spatial_ref = survey.crs.as_ref().map(|crs| crs.for_geotiff()).transpose()?;
        let create = |path: &PathBuf| {
            let (staging, staged) = Staging::for_file(path)?;
            if legend::may_replace(&path.with_extension("qml")) {
                std::fs::write(staged.with_extension("qml"), canvas.legend.qml())
                    .map_err(|error| Error::output(path, error))?;
            }
            let dataset = strictly(|| {
                let mut dataset = create_file(&staged, &canvas)?;
                dataset.set_geo_transform(&survey.grid.cropped(canvas.window).geo_transform())?;
                spatial_ref.as_ref().map(|spatial_ref| dataset.set_spatial_ref(spatial_ref)).transpose()?;
                describe_band(&dataset, &canvas).map(|()| dataset)
            });
            Ok(Target { path: path.clone(), dataset: dataset.map_err(|cause| failed(path, &staging, cause))?, staging })
        };
        Ok(Self { targets: Mutex::new(paths.iter().map(create).collect::<Result<_>>()?), canvas })
    }

    /// Completes every file, and leaves it to the caller to put them in place.
    pub fn finish(self, provenance: &Value) -> Result<Vec<Staging>> {
        let side = self.canvas.window.cols.max(self.canvas.window.rows);
        let factors = (1..).map(|level| 1 << level).take_while(|&factor| side > PATCH * factor as usize / 2);
        let factors = Vec::from_iter(factors.filter(|_| self.canvas.has_overviews && side >= LEAST_FOR_OVERVIEWS));
        let finish = |Target { path, mut dataset, staging }: Target| {
            strictly(|| {
                if !factors.is_empty() {
                    dataset.build_overviews("NEAREST", &factors, &[])?;
                }
                dataset.set_metadata_item("watchtower", &provenance.to_string(), "").and_then(|()| dataset.close())
            })
            .map_err(|cause| failed(&path, &staging, cause))
            .map(|()| staging)
        };
        self.targets.into_inner().unwrap_or_else(PoisonError::into_inner).into_iter().map(finish).collect()
    }
}

impl Painter for GeoTiffs {
    fn paint(&self, [across, down]: [usize; 2], values: &[u32]) -> Result<()> {
        fn write<T: Copy + GdalType>(dataset: &Dataset, at: (usize, usize), values: Vec<T>) -> Result<(), GdalError> {
            dataset.rasterband(1)?.write_block(at, &mut Buffer::new((PATCH, PATCH), values))
        }
        let at = (across, down);
        for Target { path, dataset, staging } in self.targets.lock().unwrap_or_else(PoisonError::into_inner).iter() {
            strictly(|| match Storage::of(self.canvas.values) {
                Storage::Byte => write(dataset, at, cpu::converted(values, |value| value as u8)),
                Storage::Short => write(dataset, at, cpu::converted(values, |value| value as u16)),
                Storage::Long => write(dataset, at, values.to_vec()),
                Storage::Float => write(dataset, at, cpu::converted(values, f32::from_bits)),
            })
            .map_err(|cause| failed(path, staging, cause))?;
        }
        Ok(())
    }
}

pub(crate) fn patch_options(has_floats: bool, is_sparse: bool) -> Result<RasterCreationOptions, GdalError> {
    // The lightest Deflate is several times faster, and the files are small as it is.
    let mut options =
        RasterCreationOptions::from_iter(["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1", "BIGTIFF=IF_SAFER"]);
    options.set_name_value("BLOCKXSIZE", &PATCH.to_string())?;
    options.set_name_value("BLOCKYSIZE", &PATCH.to_string())?;
    options.set_name_value("PREDICTOR", if has_floats { "3" } else { "1" })?;
    options.set_name_value("SPARSE_OK", if is_sparse { "YES" } else { "NO" })?;
    Ok(options)
}

fn create_file(path: &Path, canvas: &Canvas) -> Result<Dataset, GdalError> {
    let storage = Storage::of(canvas.values);
    let options = patch_options(storage == Storage::Float, canvas.is_sparse)?;
    let (driver, Window { cols, rows, .. }) = (DriverManager::get_driver_by_name("GTiff")?, canvas.window);
    match storage {
        Storage::Byte => driver.create_with_band_type_with_options::<u8, _>(path, cols, rows, 1, &options),
        Storage::Short => driver.create_with_band_type_with_options::<u16, _>(path, cols, rows, 1, &options),
        Storage::Long => driver.create_with_band_type_with_options::<u32, _>(path, cols, rows, 1, &options),
        Storage::Float => driver.create_with_band_type_with_options::<f32, _>(path, cols, rows, 1, &options),
    }
}

fn describe_band(dataset: &Dataset, canvas: &Canvas) -> Result<(), GdalError> {
    let mut band = dataset.rasterband(1)?;
    band.set_description(canvas.name)?;
    band.set_no_data_value(Some(Storage::of(canvas.values).nodata()))?;
    if canvas.values == Values::Metres {
        set_metres(&band);
    }
    if let Legend::Classes(classes) = &canvas.legend {
        let mut table = ColorTable::new(PaletteInterpretation::Rgba);
        for (value, class) in (0..).zip(classes) {
            let [red, green, blue] = class.colour.map(i16::from);
            table.set_color_entry(value, &ColorEntry::rgba(red, green, blue, 255));
        }
        band.set_color_table(&table);
        let mut names = CslStringList::new();
        classes.iter().try_for_each(|class| names.add_string(class.label))?;
        // SAFETY: the band and the list are live, and GDAL copies the list, into the `.aux.xml`.
        unsafe { gdal_sys::GDALSetRasterCategoryNames(band.c_rasterband(), names.as_ptr()) };
    }
    Ok(())
}

pub(crate) fn set_metres(band: &gdal::raster::RasterBand) {
    // SAFETY: the band is live, and GDAL copies the text. The `gdal` crate has no setter.
    unsafe { gdal_sys::GDALSetRasterUnitType(band.c_rasterband(), c"m".as_ptr()) };
}
