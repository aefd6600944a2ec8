//! Opens a band of a file as a layer, and checks the files behind it if it is a VRT.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use gdal::raster::{ColorInterpretation, GdalDataType};
use gdal::{Dataset, Metadata};

use super::gaps::WithVoids;
use super::maker::{canopy_percent, recorded_correlation};
use super::tidy::{self, Text, Tidied};
use super::{band, open, vrt};
use crate::error::{Error, Result};
use crate::survey::Crs;
use crate::survey::crs::prj::Prj;
use crate::survey::crs::vertical::Vertical;
use crate::survey::raster::layer::{Guise, Layer};
use crate::survey::raster::stored::Cells;
use crate::terrain::Window;

/// Drivers that join other rasters, and do not say which.
const INDEXES: [&str; 4] = ["GTI", "GDALG", "STACIT", "STACTA"];

/// A band's cells, and what stands behind them.
struct Backed {
    // Declared first, so that it closes its file before a copy goes.
    cells: Arc<dyn Cells>,
    path: PathBuf,
    band: usize,
    /// The copy that is read in the file's place, if it needs one.
    tidied: Option<Tidied>,
    /// The same for a VRT.
    _with_voids: Option<WithVoids>,
    /// Of a VRT.
    sources: Vec<LazySource>,
    /// The first of them that opens, whose unit the others must share.
    model: Option<Layer>,
}

/// A raster behind a VRT. It is checked when it is first needed, since a mosaic may have thousands.
struct LazySource {
    listed: vrt::Source,
    fault: OnceLock<Option<String>>,
}

struct Opened {
    layer: Layer,
    /// The layer's cells.
    backed: Arc<Backed>,
}

fn guise_of(dataset: &Dataset, band: usize) -> Option<Guise> {
    use ColorInterpretation::{BlueBand, GreenBand, RedBand};
    let band = dataset.rasterband(band).ok()?;
    let is_bare_bytes = band.band_type() == GdalDataType::UInt8 && band.scale().is_none_or(|scale| scale == 1.0);
    if band.band_type() == GdalDataType::UInt8 && [RedBand, GreenBand, BlueBand].contains(&band.color_interpretation())
    {
        Some(Guise::Colour)
    } else if dataset.driver().short_name() == "BAG" && dataset.metadata_item("HAS_SUPERGRIDS", "").is_some() {
        Some(Guise::Overview)
    } else {
        is_bare_bytes.then_some(Guise::Shade)
    }
}

pub(in crate::survey) fn open_layer(path: &Path, band: usize) -> Result<Layer> {
    open_behind(path, open::raster(path), band, 0).map(|opened| opened.layer)
}

/// `opened` is what GDAL made of it, and `depth` how many VRTs are before it.
fn open_behind(path: &Path, opened: Result<(PathBuf, Dataset)>, band: usize, depth: usize) -> Result<Opened> {
    let mut warnings = Vec::new();
    let own_name = opened.as_ref().map_or_else(|_| open::gdal_name(path), |(name, _)| Ok(name.clone()))?;
    let tidied =
        Text { path, name: &own_name }.tidied(opened.as_ref().ok().map(|(_, dataset)| dataset), &mut warnings)?;
    let (name, dataset) = match &tidied {
        Some(tidied) => (tidied.file.clone(), open::reopen(path, &tidied.file)?),
        None => opened?,
    };
    let count = dataset.raster_count();
    if band > count {
        return Err(Error::input(
            path,
            format!("there is no band {band}: it has {count}; check --band and --error-band"),
        ));
    }
    let described = |band| dataset.rasterband(band).and_then(|band| band.description()).unwrap_or_default();
    let (band_names, guise, driver) =
        ((1..=count).map(described).collect(), guise_of(&dataset, band), dataset.driver().short_name());
    let (correlation, canopy_percent) = (recorded_correlation(&dataset), canopy_percent(&dataset));
    if INDEXES.contains(&driver.as_str()) {
        warnings.push(format!(
            "{} is a {driver} index, which hides its files' height units and may fill the gaps between them with 0; \
                 give their folder or a VRT of them, or check --z-unit and --nodata",
            path.display()
        ));
    }
    let unit = dataset.rasterband(band).map(|band| band.unit()).ok().filter(|unit| !unit.is_empty());
    let (mut crs, prj) = (dataset.spatial_ref().ok().as_ref().and_then(Crs::new), Prj::beside(&own_name));
    let listed = if driver == "VRT" && depth < vrt::DEEPEST { vrt::sources(&dataset, &name) } else { Ok(Vec::new()) };
    let listed = listed.map_err(|cause| {
        Error::input(path, format!("it is not well-formed XML: {cause}; make it again with gdalbuildvrt"))
    })?;
    let listed = Vec::from_iter(
        listed.into_iter().filter(|source| !source.is_aside && source.fills.is_none_or(|own| own == band)),
    );
    // One that is behind another is opened only to be checked.
    let with_voids = (driver == "VRT" && depth == 0).then(|| WithVoids::of(&dataset, &name)).flatten();
    let mut stored = match &with_voids {
        Some(copy) => band::stored(path, copy.name.clone(), open::reopen(path, &copy.name)?, band)?,
        None => band::stored(path, name, dataset, band)?,
    };
    stored.nodata.extend(tidied.as_ref().map(|_| tidy::VOID));
    if let Some(prj) = prj.as_ref().filter(|_| crs.is_none() && stored.is_georeferenced) {
        crs = prj.crs().inspect_err(|error| warnings.push(error.to_string())).ok();
    }
    let mut layer = Layer {
        path: path.to_owned(),
        grid: stored.grid,
        crs: crs.filter(|_| stored.is_georeferenced),
        driver: if tidied.is_some() { "text".into() } else { driver },
        unit: unit.or_else(|| prj?.z_unit()).unwrap_or_default(),
        band_names,
        band,
        guise,
        correlation,
        canopy_percent,
        warnings,
        stored,
    };
    let mut backed = Backed {
        cells: layer.stored.cells.clone(),
        path: path.to_owned(),
        band,
        tidied,
        _with_voids: with_voids,
        sources: listed.into_iter().map(|listed| LazySource { listed, fault: OnceLock::new() }).collect(),
        model: None,
    };
    backed.take_meaning_of_sources(&mut layer, depth)?;
    let backed = Arc::new(backed);
    layer.stored.cells = backed.clone();
    Ok(Opened { layer, backed })
}

impl Backed {
    /// `None` for one that GDAL cannot open alone: it is raw cells, or reading it will say what is wrong.
    fn open_source(&self, source: &vrt::Source, depth: usize) -> Result<Option<Opened>> {
        let Ok(dataset) = open::raster(&source.name) else { return Ok(None) };
        let opened = open_behind(&source.name, Ok(dataset), source.band.unwrap_or(self.band), depth + 1)?;
        match opened.backed.tidied {
            Some(_) => Err(Error::input(
                &source.name,
                "GDAL may misread this text, so it cannot be read through a VRT; give the files or their folder",
            )),
            None => Ok(Some(opened)),
        }
    }

    /// `gdalbuildvrt` drops a band's unit and a vertical CRS, so they are taken from the first source.
    fn take_meaning_of_sources(&mut self, layer: &mut Layer, depth: usize) -> Result<()> {
        let Some(first) = self.sources.first().map(|source| &source.listed).filter(|first| !first.is_rescaled) else {
            return Ok(());
        };
        let Some(Opened { layer: mut model, .. }) =
            self.open_source(first, depth).map_err(|error| self.blamed(error))?
        else {
            return Ok(());
        };
        let is_silent = layer.declared().is_silent();
        if is_silent {
            layer.unit.clone_from(&model.unit);
        }
        if let Some((own, of_model)) = layer.crs.as_mut().zip(model.crs.as_ref()) {
            let height_unit = of_model.vertical.height_unit.filter(|_| is_silent);
            own.vertical = own.vertical.clone().or(Vertical { height_unit, ..of_model.vertical.clone() });
        }
        layer.warnings.append(&mut model.warnings);
        model.stored.cells.close_idle();
        self.model = Some(model);
        Ok(())
    }

    fn blamed(&self, of_source: impl std::fmt::Display) -> Error {
        Error::input(&self.path, format!("its source {of_source}"))
    }

    /// Those behind a window of stored cells, or with none all.
    fn check_sources(&self, window: Option<Window>, depth: usize) -> Result<()> {
        let check = |source: &vrt::Source| {
            let Some(Opened { layer, backed }) = self.open_source(source, depth)? else { return Ok(()) };
            let model = self.model.as_ref().filter(|_| !source.is_rescaled);
            if let Some(model) = model {
                layer.declared().check_same_datum(model.declared())?;
                layer.declared().check_same_unit(model.declared())?;
            }
            backed.check_sources(None, depth + 1)
        };
        let fault = self.sources_behind(window).find_map(|source| {
            source.fault.get_or_init(|| check(&source.listed).err().map(|error| error.to_string())).as_ref()
        });
        fault.map_or(Ok(()), |fault| Err(self.blamed(fault)))
    }

    fn sources_behind(&self, window: Option<Window>) -> impl Iterator<Item = &LazySource> {
        self.sources
            .iter()
            .filter(move |source| source.listed.window.zip(window).is_none_or(|(own, read)| own.meet(read).len() > 0))
    }
}

impl Cells for Backed {
    fn read(&self, window: Window) -> Result<Vec<f64>> {
        self.check_sources(Some(window), 0)?;
        self.cells.read(window)
    }

    fn meets(&self, window: Window) -> bool {
        self.sources.is_empty() || self.sources_behind(Some(window)).next().is_some()
    }

    fn close_idle(&self) {
        self.cells.close_idle();
    }
}
