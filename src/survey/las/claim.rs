//! What one file says of its CRS, in records that may disagree.

use std::path::Path;

use gdal::spatial_ref::SpatialRef;

use super::header::Header;
use super::keys::Keys;
use crate::survey::Crs;
use crate::survey::crs::definition::element;
use crate::survey::crs::prj::Prj;
use crate::survey::crs::units::{self, Declared};
use crate::survey::crs::vertical::Vertical;

const WKT: u16 = 2112;

pub(super) struct Claim<'a> {
    pub path: &'a Path,
    pub crs: Option<Crs>,
    /// Of z, as a band would name it, where no CRS carries it.
    unit: String,
    /// Why its records may have been misread.
    pub doubt: Option<String>,
}

/// The CRS of a file's WKT record, and what is wrong with that record.
fn of_wkt(header: &Header) -> (Option<Crs>, Option<&'static str>) {
    let Some(bytes) = header.record("lasf_projection", WKT).or(header.record("liblas", WKT)) else {
        return (None, None);
    };
    let text = String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default());
    let text = text.trim().trim_matches(['\'', '"']);
    let horizontal = || element(text, &["PROJCS[", "PROJCRS[", "GEOGCS[", "GEOGCRS["]).ok()?;
    let Some(crs) = SpatialRef::from_wkt(text).ok().or_else(horizontal).as_ref().and_then(Crs::new) else {
        return (None, Some(if text.is_empty() { "its WKT record is empty" } else { "its WKT record is unreadable" }));
    };
    match Vertical::in_wkt(text) {
        Ok(vertical) => (Some(Crs { vertical: crs.vertical.or(vertical.unwrap_or_default()), ..crs }), None),
        Err(()) if crs.vertical.height_unit.is_some() => (Some(crs), None),
        Err(()) => {
            (Some(crs), Some("the vertical CRS in its WKT record is unreadable; give the heights' unit with --z-unit"))
        }
    }
}

/// How a file's two records differ, each in words, if they do.
fn conflict(one: &Crs, other: &Crs) -> Option<[String; 2]> {
    let units = one
        .vertical
        .height_unit
        .zip(other.vertical.height_unit)
        .filter(|(one, other)| (one / other - 1.0).abs() > 1e-4);
    let of_units = units.map(|(one, other)| [one, other].map(|metres| format!("heights in {}", units::name(metres))));
    Crs::conflict([Some(one), Some(other)]).or(of_units)
}

impl<'a> Claim<'a> {
    pub fn of(header: &'a Header, given: Option<&Crs>) -> Self {
        let (keys, (of_wkt, flaw)) = (Keys::of(header), of_wkt(header));
        let (vertical, unknown_unit) = (keys.vertical(), keys.unknown_unit());
        // Keys with a unit and no more make a local grid, which says nothing.
        let of_keys = keys.crs().filter(|crs| crs.is_on_earth || crs.map_unit != Some(1.0));
        let of_keys = of_keys.map(|crs| Crs { vertical: vertical.clone(), ..crs });
        let conflict = of_wkt
            .as_ref()
            .zip(of_keys.as_ref().filter(|crs| crs.is_on_earth))
            .and_then(|(wkt, keys)| conflict(wkt, keys));
        // The header says which counts. Where they agree, the WKT says it better.
        let own = if conflict.is_some() && !header.has_wkt_bit { of_keys } else { of_wkt.or(of_keys) };
        let own = own.or_else(|| Prj::beside(&header.name)?.crs().ok());
        let own = own.map(|crs| Crs { vertical: crs.vertical.or(vertical.clone()), ..crs });
        let mut crs = given.map(|crs| crs.overriding(own.as_ref())).or(own);
        crs.iter_mut().for_each(|crs| crs.vertical = crs.vertical.clone().or(vertical.clone()));

        let doubt = conflict.map(|[wkt, keys]| {
            let taken = if header.has_wkt_bit { "WKT" } else { "keys" };
            format!("its WKT record has {wkt}, but its GeoTIFF keys have {keys}; its header picks the {taken}; if that is wrong, pass --src-crs and --z-unit")
        });
        let is_flaw_harmless = flaw.is_some_and(|flaw| flaw.starts_with("its WKT")) && crs.is_some();
        let doubt = doubt.filter(|_| given.is_none()).or(flaw.filter(|_| !is_flaw_harmless).map(String::from));
        let unit = vertical.height_unit.filter(|_| crs.is_none()).map(units::name);
        Self { path: &header.path, crs, unit: unknown_unit.or(unit).unwrap_or_default(), doubt }
    }

    pub fn declared(&self) -> Declared<'_> {
        Declared { path: self.path, unit: &self.unit, crs: self.crs.as_ref() }
    }
}
