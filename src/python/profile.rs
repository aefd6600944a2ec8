//! The shortest tower of a profile, with the keys that `watchtower profile` prints.

use serde_json::json;

use super::buffers::{Buffer, Buffers};
use crate::named::Named;
use crate::solve::{Scenario, profile};
use crate::terrain::Profile;

pub(super) fn solve(
    [x, low, high]: [Vec<f64>; 3],
    scenario: &str,
    base: &str,
) -> Result<(String, Vec<Buffer>), String> {
    let scenario = Scenario::from_name(scenario).map_err(|cause| format!("scenario: {cause}"))?;
    let base = profile::Base::from_name(base).map_err(|cause| format!("base: {cause}"))?;
    let has_voids = low.iter().chain(&high).fold(false, |found, height| found | height.is_nan());
    let profile = if has_voids { Profile::with_voids(&x, &low, &high) } else { Profile::new(x, low, high) };
    let profile = profile.map_err(|error| error.to_string())?;
    let tower = profile::shortest_tower(&profile, scenario, base).map_err(|error| error.to_string())?;
    let mut buffers = Buffers::default();
    let reply = json!({
        "height": tower.height,
        "x": tower.x,
        "base": tower.base,
        "top": tower.top,
        "scenario": scenario.name(),
        "optimistic": tower.heights.optimistic,
        "nominal": tower.heights.nominal,
        "guaranteed": tower.heights.guaranteed,
        "terrain": buffers.add_reals(tower.terrain),
    });
    Ok((reply.to_string(), buffers.0))
}
