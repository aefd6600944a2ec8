//! `profile` and `points`: a CSV file in, one JSON object out.

use std::path::Path;

use serde_json::{Value, json};

use super::args::{IntervalArgs, PointsArgs, ProfileArgs};
use super::console::Console;
use super::{Ending, print_result};
use crate::content::FORMAT_VERSION;
use crate::error::{Error, Result, require};
use crate::os;
use crate::report::{Inputs, plot, write_atomically};
use crate::solve::{Heights, Scenario, profile, surface};
use crate::task::Observer;
use crate::terrain::Surface;
use crate::text::{Reading, read_points, read_profile};

/// A triangle this many times longer than wide is a sliver.
const SLIVER_ASPECT: f64 = 20.0;

fn checked(&IntervalArgs { error, nodata, error_scale }: &IntervalArgs) -> Result<Reading> {
    require(error.is_none_or(|metres| (0.0..1e9).contains(&metres)), "--error must be zero or more metres")?;
    require((0.0..1e9).contains(&error_scale), format!("--error-scale must be zero or more, not {error_scale}"))?;
    Ok(Reading { error, error_scale, nodata })
}

fn print_tower(mut tower: Value, scenario: Scenario, heights: Heights, terrain: Vec<f64>) -> Result<Ending> {
    tower["scenario"] = json!(scenario.to_string());
    tower["optimistic"] = json!(heights.optimistic);
    tower["nominal"] = json!(heights.nominal);
    tower["guaranteed"] = json!(heights.guaranteed);
    tower["terrain"] = json!(terrain);
    tower["format_version"] = json!(FORMAT_VERSION);
    print_result(&tower.to_string())
}

pub(super) fn profile(args: &ProfileArgs, console: &Console) -> Result<Ending> {
    if let Some(path) = &args.plot {
        let is_svg = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"));
        require(is_svg, format!("--plot {}: the plot is SVG; end its name in .svg", path.display()))?;
        // Standard input may be a file too.
        let file = if args.file == Path::new("-") { os::STANDARD_INPUT.into() } else { args.file.clone() };
        Inputs::from_iter([file]).check_target(path, args.overwrite)?;
    }
    let (scenario, mut warnings) = (args.scenario.scenario, Vec::new());
    let profile = read_profile(&args.file, checked(&args.intervals)?, &mut warnings)?;
    warnings.iter().for_each(|warning| console.warning(warning));
    let tower =
        profile::shortest_tower(&profile, scenario, args.base).map_err(|error| Error::input(&args.file, error))?;
    if let Some(path) = &args.plot {
        write_atomically(path, plot::svg(&profile, &tower, scenario).as_bytes())?;
    }
    let head = json!({"height": tower.height, "x": tower.x, "base": tower.base, "top": tower.top});
    print_tower(head, scenario, tower.heights, tower.terrain)
}

pub(super) fn points(args: &PointsArgs, console: &Console) -> Result<Ending> {
    let (scenario, epsilon, method) = (args.scenario.scenario, args.epsilon, args.method);
    require((0.0..1e9).contains(&epsilon), format!("--epsilon must be zero or more metres, not {epsilon}"))?;
    let mut warnings = Vec::new();
    let (surface, coordinates, lines) = read_points(&args.file, checked(&args.intervals)?, &mut warnings)?;
    warnings.iter().for_each(|warning| console.warning(warning));
    let options = surface::Options { scenario, epsilon, method, allowed: None, base: args.base };
    let tower = surface::shortest_tower(&surface, &options).map_err(|error| {
        Error::input(
            &args.file,
            format!("{error}; look for points that are nearly repeated, or nearly collinear on the hull"),
        )
    })?;
    for warning in [sliver_warning(&surface, &tower, &lines), options.open_gap(&tower)].into_iter().flatten() {
        console.warning(&warning);
    }
    let head = json!({
        "height": tower.height,
        "lower_bound": tower.lower_bound,
        "x": tower.foot.interpolate(&coordinates[0]),
        "y": tower.foot.interpolate(&coordinates[1]),
        "base": tower.base,
        "top": tower.top,
        "triangles": surface.triangles().collect::<Vec<_>>(),
    });
    print_tower(head, scenario, tower.heights, tower.terrain)
}

/// Slivers lie in layers along a hull, so the one that matters may not have an edge on it.
fn sliver_warning(surface: &Surface, tower: &surface::Tower, lines: &[usize]) -> Option<String> {
    let corners = |blocker: &surface::Blocker| blocker.corners.map(|v| v as u32);
    let sliver = tower.blockers.iter().find(|blocker| surface.mesh.aspect(corners(blocker)) > SLIVER_ASPECT)?;
    let place = if corners(sliver).iter().any(|&v| surface.mesh.is_on_hull(v)) { " at the hull" } else { "" };
    let ([a, b, c], aspect) = (sliver.corners.map(|v| lines[v]), surface.mesh.aspect(corners(sliver)));
    Some(format!(
        "a sliver{place} dictates the height: the triangle of lines {a}, {b} and {c} is {aspect:.0} times longer than \
         wide, so its slope is unlikely to be real; add points beside it, or remove one of those"
    ))
}
