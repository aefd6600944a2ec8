//! The shortest tower of a profile, with the keys that `watchtower profile` prints.

use std::panic::UnwindSafe;

use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use serde_json::json;

use super::buffers::{Buffer, Buffers};
use crate::named::Named;
use crate::solve::{Scenario, profile};
use crate::terrain::Profile;

#[derive(FromPyObject)]
enum Values {
    Each(PyBuffer<f64>),
    All(f64),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(super) struct Given {
    /// One number is the step from each to the next.
    x: Values,
    /// Of the intervals: their middles and radii, or if they are `bounded` their lows and highs.
    first: PyBuffer<f64>,
    second: Values,
    bounded: bool,
    scenario: String,
    base: String,
}

type Reply = Result<(String, Vec<Buffer>), String>;

impl Given {
    /// It no longer needs the interpreter.
    pub fn solver(self, python: Python) -> PyResult<impl FnOnce() -> Reply + Send + UnwindSafe + use<>> {
        let mut low = self.first.to_vec(python)?;
        let x = match self.x {
            Values::Each(places) => places.to_vec(python)?,
            Values::All(step) => (0..low.len()).map(|index| index as f64 * step).collect(),
        };
        let mut high = match self.second {
            Values::Each(values) => values.to_vec(python)?,
            Values::All(value) => vec![value; low.len()],
        };
        if !self.bounded {
            low.iter_mut().zip(&mut high).for_each(|(low, high)| (*low, *high) = (*low - *high, *low + *high));
        }
        let (scenario, base) = (self.scenario, self.base);
        Ok(move || solve([x, low, high], &scenario, &base))
    }
}

fn solve([x, low, high]: [Vec<f64>; 3], scenario: &str, base: &str) -> Reply {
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
