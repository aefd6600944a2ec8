//! Tells a surface model from heights above the ground, by a sample of each beside the DEM.

/// In metres: how far a surface may be from the ground on open land, and how far below it anywhere.
const ON_THE_GROUND: f64 = 1.0;
const SLACK: f64 = 3.0;
/// In metres. Half of no survey is under obstacles that are taller.
const TALLEST_USUAL: f64 = 120.0;
const FEET_IN_A_METRE: f64 = 1.0 / 0.3048;

/// In metres, as far as its unit is known.
pub(super) struct Sample {
    pub ground: f64,
    pub value: f64,
}

fn share(samples: &[Sample], holds: impl Fn(&Sample) -> bool) -> f64 {
    samples.iter().filter(|sample| holds(sample)).count() as f64 / samples.len().max(1) as f64
}

fn quantile(samples: &[Sample], share: f64, measure: impl Fn(&Sample) -> f64) -> f64 {
    let mut values = Vec::from_iter(samples.iter().map(measure));
    values.sort_unstable_by(f64::total_cmp);
    values.get((share * values.len() as f64) as usize).copied().unwrap_or(0.0)
}

/// Near sea level, heights and elevations look alike.
fn is_telling(sample: &Sample) -> bool {
    sample.ground.abs() > SLACK
}

/// Refuses elevations.
pub(super) fn of_heights(samples: &[Sample]) -> Result<(), String> {
    let is_never_below = share(samples, |own| own.value > own.ground - SLACK) > 0.8;
    let follows_ground = share(samples, |own| is_telling(own) && (own.value - own.ground).abs() < ON_THE_GROUND) > 0.2;
    let [value, ground] = [quantile(samples, 0.5, |own| own.value), quantile(samples, 0.5, |own| own.ground)];
    match is_never_below && follows_ground || value > TALLEST_USUAL && ground > 0.25 * value {
        true => Err(format!(
            "its values look like elevations, as in a DSM: about {value:.0} m where the ground is at {ground:.0} m; give it \
             with --surface; if they are heights above the ground, confirm that with --obstacle-unit"
        )),
        false => Ok(()),
    }
}

/// Refuses heights above the ground and other units, and doubts a surface that nowhere comes down to the ground.
pub(super) fn of_surface(samples: &[Sample]) -> Result<Option<String>, String> {
    let is_scaled = |factor: f64| {
        let fitting = |factor: f64| {
            share(samples, |own| is_telling(own) && (own.value / factor - own.ground).abs() < ON_THE_GROUND)
        };
        fitting(factor) > 0.2 && fitting(1.0) < 0.2 * fitting(factor)
    };
    for (factor, unit, flag) in [(FEET_IN_A_METRE, "feet", "ft"), (1.0 / FEET_IN_A_METRE, "metres", "m")] {
        if is_scaled(factor) {
            return Err(format!(
                "its elevations are {factor:.2} times the ground's, so they look like {unit}; pass --obstacle-unit {flag}"
            ));
        }
    }
    let [value, ground] = [quantile(samples, 0.5, |own| own.value), quantile(samples, 0.5, |own| own.ground)];
    let below = share(samples, |own| own.value < own.ground - SLACK);
    if below > 0.5 || share(samples, |own| is_telling(own) && own.value == 0.0) > 0.3 && value.abs() < SLACK {
        return Err(format!(
            "it is no surface of this ground: it is about {value:.0} m where the ground is at {ground:.0} m; if it holds heights \
             above the ground, give it with --obstacles; otherwise check its vertical datum, its nodata and --obstacle-unit"
        ));
    }
    let lowest = quantile(samples, 0.02, |own| own.value - own.ground);
    Ok((lowest > SLACK).then(|| {
        format!("it stays {lowest:.0} m or more above the ground; unless all is wooded, check its vertical datum and --obstacle-unit")
    }))
}
