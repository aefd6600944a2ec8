//! What a CRS says of heights.

use gdal::spatial_ref::SpatialRef;
use serde::{Deserialize, Serialize};

const ELLIPSOID: &str = "the ellipsoid";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Vertical {
    /// Metres per unit.
    pub height_unit: Option<f64>,
    /// Whether it counts downwards.
    pub is_depth: bool,
    /// What heights are measured from.
    #[serde(default)]
    pub datum: Option<String>,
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

    /// With what `other` says wherever this says nothing.
    pub fn or(self, other: Self) -> Self {
        Self {
            is_depth: if self.datum.is_some() { self.is_depth } else { self.is_depth || other.is_depth },
            height_unit: self.height_unit.or(other.height_unit),
            datum: self.datum.or(other.datum),
        }
    }

    /// How the heights of two files differ, each in words, if both declare a datum.
    pub fn conflict(&self, other: &Self) -> Option<[String; 2]> {
        let plain = |name: &str| name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
        let (own, others) = self.datum.as_ref().zip(other.datum.as_ref())?;
        let words =
            |is_depth: bool, datum| format!("{} {datum}", if is_depth { "depths below" } else { "heights above" });
        (plain(own) != plain(others) || self.is_depth != other.is_depth)
            .then(|| [words(self.is_depth, own), words(other.is_depth, others)])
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
