//! What a `.prj` file says that GDAL leaves unread: the CRS of a TIFF with a world file, and ArcInfo's `Zunits`.

use std::path::{Path, PathBuf};

use gdal::spatial_ref::SpatialRef;

use super::vertical::Vertical;
use crate::error::{Error, Result};
use crate::survey::Crs;
use crate::survey::gdal::vsi;

pub(crate) struct Prj {
    path: PathBuf,
    text: String,
}

/// Where one may be, for a raster by GDAL's name. An ArcInfo grid keeps it in its folder.
pub(crate) fn places(name: &Path) -> [PathBuf; 3] {
    let name = vsi::ungzipped(name);
    let folder =
        if name.extension().is_some_and(|kind| kind == "adf") { name.parent().unwrap_or(&name) } else { &name };
    [name.with_extension("prj"), name.with_extension("PRJ"), folder.join("prj.adf")]
}

impl Prj {
    pub fn beside(name: &Path) -> Option<Self> {
        let read = |path: PathBuf| {
            Some(Self { text: crate::text::decode(&vsi::read(&path).ok()?, crate::text::Legacy::Harmless)?, path })
        };
        places(name).into_iter().find_map(read).filter(|prj| !prj.text.trim().is_empty())
    }

    /// Only a definition is taken. GDAL's general reader would follow a path or a URL.
    pub fn crs(&self) -> Result<Crs> {
        let text = self.text.trim();
        let parsed = match text {
            _ if text.starts_with('+') => SpatialRef::from_proj4(text),
            _ if text.contains('[') && !text.starts_with("Projection") => SpatialRef::from_wkt(text),
            _ => from_arcinfo(text),
        };
        let cause = "it is no CRS that GDAL knows; correct or remove it, or pass --src-crs";
        let crs = parsed.ok().as_ref().and_then(Crs::new).ok_or_else(|| Error::input(&self.path, cause))?;
        Ok(Crs { vertical: crs.vertical.or(Vertical::in_wkt(text).unwrap_or_default().unwrap_or_default()), ..crs })
    }

    /// As a band would name it.
    pub fn z_unit(&self) -> Option<String> {
        let value = self
            .text
            .lines()
            .find_map(|line| Some(line.to_lowercase().trim().strip_prefix("zunits")?.trim().to_owned()))?;
        // A number is so many units to the metre.
        let known = [(1.0, "m"), (10.0, "dm"), (100.0, "cm"), (1000.0, "mm"), (3.28084, "ft")];
        let by_number = |count: f64| {
            known.into_iter().find(|unit| (count / unit.0 - 1.0).abs() < 1e-4).map(|unit| unit.1.to_owned())
        };
        (value != "no").then(|| value.parse().ok().and_then(by_number).unwrap_or(value))
    }
}

/// The wrapper's own function passes the whole text as one line.
fn from_arcinfo(text: &str) -> gdal::errors::Result<SpatialRef> {
    let (parsed, mut lines) = (SpatialRef::new()?, gdal::cpl::CslStringList::new());
    text.lines().try_for_each(|line| lines.add_string(line))?;
    // SAFETY: the handle and the list are live. A failure leaves the CRS empty.
    unsafe { gdal_sys::OSRImportFromESRI(parsed.to_c_hsrs(), lines.as_ptr()) };
    Ok(parsed)
}
