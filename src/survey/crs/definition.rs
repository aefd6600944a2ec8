//! A CRS as GDAL reads it and PROJ converts it.

use std::ffi::{CStr, c_char};

use gdal::spatial_ref::{AxisMappingStrategy, SpatialRef};

use super::Crs;
use super::convert::{self, Converter, fails_to_download};
use super::vertical::Vertical;
use crate::error::{Error, Result, require};
use crate::survey::gdal::open::{gdal_cause, prepare_gdal};
use crate::terrain::{Grid, Point};

const ELLIPSOID: &str = "the ellipsoid";

impl Crs {
    /// Reads a user's definition, given for `option`.
    pub fn parse(definition: &str, option: &str) -> Result<Self> {
        prepare_gdal();
        let refuse =
            |cause: String| Error::Options(format!("{option} {definition:?}: {cause}; give one such as EPSG:32611"));
        let parsed = SpatialRef::from_definition(&Self::spelt_for_gdal(definition))
            .map_err(|_| refuse("not a CRS that GDAL knows".into()))?;
        Self::new(&parsed).ok_or_else(|| refuse("not a CRS with an x and a y".into()))
    }

    pub fn wgs84() -> Result<Self> {
        Self::parse("EPSG:4326", "the CRS")
    }

    pub fn new(full: &SpatialRef) -> Option<Self> {
        let flat = full.clone();
        if full.is_compound() || full.axes_count() > 2 {
            // SAFETY: the handle is live, and a null name pointer is allowed.
            unsafe { gdal_sys::OSRDemoteTo2D(flat.to_c_hsrs(), std::ptr::null()) };
        }
        let is_on_earth = flat.is_geographic() || flat.is_projected();
        if !is_on_earth && !flat.is_local() {
            return None;
        }
        let code = flat.authority().map_or(String::new(), |code| format!(" ({code})"));
        Some(Self {
            name: format!("{}{code}", flat.name().unwrap_or_else(|| "unnamed".into())),
            wkt: wkt2(&flat)?,
            // SAFETY: the handle is live.
            epoch: Some(unsafe { gdal_sys::OSRGetCoordinateEpoch(full.to_c_hsrs()) }).filter(|&year| year > 0.0),
            map_unit: (!flat.is_geographic()).then(|| flat.linear_units()),
            angle_unit: flat.is_geographic().then(|| flat.angular_units()),
            vertical: Vertical::of(full),
            is_on_earth,
        })
    }

    pub fn spatial_ref(&self) -> Result<SpatialRef> {
        let parsed = SpatialRef::from_wkt(&self.wkt).map_err(|error| self.unusable(gdal_cause(&error)))?;
        Ok(self.with_order_and_epoch(parsed))
    }

    /// The registry's own copy, if it is the same to the letter. WKT leaves out the datum's code, and PROJ would search
    /// all its names for it three times over.
    pub fn for_geotiff(&self) -> Result<SpatialRef> {
        let parsed = self.spatial_ref()?;
        let registered = parsed.auth_code().ok().and_then(|code| SpatialRef::from_epsg(code.try_into().ok()?).ok());
        let registered = registered.filter(|own| wkt2(own).as_ref() == Some(&self.wkt));
        Ok(registered.map_or(parsed, |own| self.with_order_and_epoch(own)))
    }

    fn with_order_and_epoch(&self, mut spatial_ref: SpatialRef) -> SpatialRef {
        spatial_ref.set_axis_mapping_strategy(AxisMappingStrategy::TraditionalGisOrder);
        // SAFETY: the handle is live, and 0 means none.
        unsafe { gdal_sys::OSRSetCoordinateEpoch(spatial_ref.to_c_hsrs(), self.epoch.unwrap_or(0.0)) };
        spatial_ref
    }

    pub fn projjson(&self) -> Result<serde_json::Value> {
        let text = self.spatial_ref()?.to_projjson().map_err(|error| self.unusable(gdal_cause(&error)))?;
        serde_json::from_str(&text).map_err(|error| self.unusable(error.to_string()))
    }

    fn unusable(&self, cause: String) -> Error {
        Error::Options(format!("the CRS {} cannot be used: {cause}; override it with --src-crs", self.name))
    }

    /// Whatever the order of their axes, since files put x first.
    pub fn is_same(&self, other: &Self) -> bool {
        self.wkt == other.wkt
            || matches!((self.spatial_ref(), other.spatial_ref()), (Ok(a), Ok(b)) if a == b || Self::are_one_entry(&a, &b))
            || convert::differ_only_in_axis_order(&self.wkt, &other.wkt)
    }

    /// Whether they share a code, projection and unit, which stay when a registry renames a datum or a file rounds an ellipsoid.
    fn are_one_entry(one: &SpatialRef, other: &SpatialRef) -> bool {
        // The codes come first, since a projection costs a search of PROJ's database.
        one.authority().is_ok_and(|code| Some(code) == other.authority().ok())
            && Self::without_datum(one).is_some_and(|own| Some(own) == Self::without_datum(other))
    }

    fn without_datum(spatial_ref: &SpatialRef) -> Option<Vec<String>> {
        let is_of_datum = |word: &&str| {
            ["+ellps=", "+a=", "+b=", "+rf=", "+datum=", "+towgs84="].iter().any(|key| word.starts_with(key))
        };
        let projection = spatial_ref.to_proj4().ok()?;
        let projection = projection.split_whitespace().filter(|word| !is_of_datum(word)).map(String::from);
        let axes =
            [spatial_ref.semi_major().ok()?, spatial_ref.semi_minor().ok()?].map(|metres| format!("{metres:.2}"));
        Some(projection.chain(axes).collect())
    }

    /// How the CRSs of two files differ, each in words, if they do.
    pub fn conflict(both: [Option<&Self>; 2]) -> Option<[String; 2]> {
        let words = |crs: &Self, is_namesake: bool| {
            let definition = crs.spatial_ref().ok().filter(|_| is_namesake).and_then(|own| own.to_proj4().ok());
            format!("the CRS {}{}", crs.name, definition.map_or(String::new(), |text| format!(" ({})", text.trim())))
        };
        let title = |crs: &Self| crs.name.split(" (").next().map(str::to_owned);
        match both {
            [None, None] => None,
            [Some(own), Some(other)] => {
                (!own.is_same(other)).then(|| [own, other].map(|crs| words(crs, title(own) == title(other))))
            }
            _ => Some(both.map(|crs| crs.map_or("no CRS".into(), |crs| words(crs, false)))),
        }
    }

    /// Refuses a conversion of `grid` that needs a download and cannot have it. That would pass for a place off the map.
    pub fn check_download(&self, target: &Self, grid: &Grid) -> Result<()> {
        require(
            !fails_to_download(&self.wkt, &target.wkt, grid.position(grid.centre())),
            format!(
                "PROJ cannot download the grid of the datum shift between {} and {}; install it with projsync, or set \
                 PROJ_NETWORK=OFF for a coarser shift",
                self.name, target.name
            ),
        )
    }

    /// A point that has no place in `target` becomes NaN.
    pub fn converter(&self, target: &Self) -> Result<impl Fn(Point) -> Point + use<>> {
        let converter = Converter::new(&self.wkt, &target.wkt, self.epoch.or(target.epoch), || self.is_same(target))
            .ok_or_else(|| self.unusable(format!("PROJ finds no way from it to {}", target.name)))?;
        Ok(move |point| converter.convert(point))
    }
}

/// The `gdal` crate exports only WKT 1, which loses datum ensembles and some projections.
fn wkt2(spatial_ref: &SpatialRef) -> Option<String> {
    let options = [c"FORMAT=WKT2_2019".as_ptr(), std::ptr::null()];
    let mut text: *mut c_char = std::ptr::null_mut();
    // SAFETY: the options end in a null; GDAL allocates `text`, which is copied and then freed once.
    unsafe {
        let status = gdal_sys::OSRExportToWktEx(spatial_ref.to_c_hsrs(), &mut text, options.as_ptr());
        let wkt = (status == 0 && !text.is_null()).then(|| CStr::from_ptr(text).to_string_lossy().into_owned());
        gdal_sys::VSIFree(text.cast());
        wkt
    }
}

impl Vertical {
    /// Of a compound, a vertical or a 3D CRS.
    pub fn of(full: &SpatialRef) -> Self {
        if full.is_compound() || full.is_vertical() {
            // SAFETY: the handle is live, and a null name pointer is allowed.
            let unit = unsafe {
                gdal_sys::OSRGetTargetLinearUnits(full.to_c_hsrs(), c"VERT_CS".as_ptr(), std::ptr::null_mut())
            };
            let is_named = |name: &String| {
                !["unknown", "unnamed", "unspecified"].iter().any(|none| name.to_lowercase().contains(none))
            };
            return Self {
                height_unit: (unit > 0.0).then_some(unit),
                is_depth: full
                    .axis_orientation("VERT_CS", 0)
                    .is_ok_and(|way| way == gdal_sys::OGRAxisOrientation::OAO_Down),
                datum: full.get_attr_value("VERT_DATUM", 0).ok().flatten().filter(is_named),
            };
        }
        let Some(axis) = (full.axes_count() >= 3).then(|| third_axis(full)).flatten() else { return Self::default() };
        Self {
            // Every 3D geographic CRS says metres, whatever its user's heights are in.
            height_unit: axis["unit"]["conversion_factor"].as_f64(),
            is_depth: axis["direction"] == "down",
            datum: Some(ELLIPSOID.into()),
        }
    }

    /// The vertical CRS in a text of WKT, wherever it stands. Files in the wild put it where GDAL does not look.
    /// The error is for one that is there and cannot be read.
    pub fn in_wkt(text: &str) -> Result<Option<Self>, ()> {
        element(text, &["VERT_CS[", "VERTCS[", "VERTCRS["]).map(|own| own.as_ref().map(Self::of))
    }
}

/// The first CRS in a text of WKT that opens with one of `words`. The error is for one that cannot be read.
pub(crate) fn element(text: &str, words: &[&str]) -> Result<Option<SpatialRef>, ()> {
    let Some(start) = words.iter().find_map(|word| text.find(word)) else { return Ok(None) };
    let (mut depth, mut is_quoted) = (0, false);
    let closes_it = |c: char| {
        is_quoted ^= c == '"';
        depth += if is_quoted { 0 } else { i32::from(c == '[') - i32::from(c == ']') };
        c == ']' && depth == 0
    };
    let end = start + text[start..].find(closes_it).ok_or(())?;
    SpatialRef::from_wkt(&text[start..=end]).map(Some).map_err(drop)
}

/// As PROJJSON, in which only a unit other than the metre has a factor.
fn third_axis(spatial_ref: &SpatialRef) -> Option<serde_json::Value> {
    let whole: serde_json::Value = serde_json::from_str(&spatial_ref.to_projjson().ok()?).ok()?;
    whole.get("source_crs").unwrap_or(&whole)["coordinate_system"]["axis"].get(2).cloned()
}
