//! The options that several tasks share.

use crate::error::{Error, Result, require};
use crate::options::Setting;
use crate::solve::Scenario;
use crate::solve::links::{Radio, USUAL_CLEARANCE};
use crate::solve::viewshed::SightModel;
use crate::survey::Obstacles;

/// GDAL's coefficient for the Earth's curve less the refraction of visible light.
pub(super) const DEFAULT_CURVATURE: f64 = 0.85714;

/// The 4/3 earth of radio in a standard atmosphere.
const RADIO_CURVATURE: f64 = 0.75;

pub(super) fn curvature(field: &mut f64) -> Setting<'_> {
    Setting::new(
        "curvature",
        "K",
        field,
        "The coefficient of the Earth's curve, as in gdal_viewshed; 0 for a flat earth",
    )
}

pub(super) fn minimised_scenario(field: &mut Scenario) -> Setting<'_> {
    let help = "The height to minimise: on the kindest terrain, on the midpoints, or on every terrain";
    Setting::new("scenario", "SCENARIO", field, help)
}

pub(super) fn check_curvature(curvature: f64) -> Result<()> {
    require(
        curvature.abs() <= 10.0,
        format!("--curvature must be between -10 and 10, not {curvature}; 0 is a flat earth"),
    )
}

pub(super) fn check_metres(flag: &str, value: f64) -> Result<()> {
    require((0.0..1e9).contains(&value), format!("{flag} must be zero or more metres, not {value}"))
}

pub(super) fn target_height(field: &mut f64) -> Setting<'_> {
    Setting::new("target_height", "METRES", field, "How far above the ground a tower has to see")
}

pub(super) fn range(field: &mut Option<f64>) -> Setting<'_> {
    Setting::new("range", "METRES", field, "The farthest that a tower sees, along the ground [default: no limit]")
}

pub(super) fn sight_model(target_height: f64, range: Option<f64>, curvature: f64, obstacles: &Obstacles) -> SightModel {
    let [mast_on, target_on] = [obstacles.mast_on, obstacles.target_on].map(Option::unwrap_or_default);
    SightModel { mast_on, target_height, target_on, range, curvature }
}

pub(super) fn check_range(range: Option<f64>) -> Result<()> {
    require(range.is_none_or(|metres| metres > 0.0 && metres < 1e9), "--range must be above zero metres")
}

pub(super) fn frequency(field: &mut Option<f64>) -> Setting<'_> {
    Setting::new(
        "frequency",
        "GHZ",
        field,
        "Keep the Fresnel zone of this frequency clear [default: only the line of sight]",
    )
}

pub(super) fn clearance(field: &mut Option<f64>) -> Setting<'_> {
    Setting::new(
        "clearance",
        "SHARE",
        field,
        "How much of the first Fresnel zone's radius must be clear [default: 0.6]",
    )
}

pub(super) fn radio(frequency: Option<f64>, clearance: Option<f64>, curvature: Option<f64>) -> Radio {
    let curvature = curvature.unwrap_or(if frequency.is_some() { RADIO_CURVATURE } else { DEFAULT_CURVATURE });
    Radio { curvature, frequency, clearance: clearance.unwrap_or(USUAL_CLEARANCE) }
}

/// `clearance` is as it was given. The usual one is let pass, since it may be given with no thought of a frequency.
pub(super) fn check_radio(radio: Radio, clearance: Option<f64>) -> Result<()> {
    radio.check().map_err(Error::Options)?;
    require(
        radio.frequency.is_some() || clearance.is_none_or(|share| share == USUAL_CLEARANCE),
        "--clearance is a share of the Fresnel zone, which needs --frequency",
    )?;
    check_curvature(radio.curvature)
}

pub(super) fn radio_in_words(Radio { curvature, frequency, clearance }: Radio) -> String {
    let zone = frequency.map_or("a line of sight, with no Fresnel zone".into(), |gigahertz| {
        format!("{clearance} of the first Fresnel zone at {gigahertz} GHz")
    });
    format!("{zone}, over a curvature of {curvature}")
}
