//! The CRS and the units that a cloud's files share.

use super::claim::Claim;
use super::header::Header;
use crate::error::{Error, Result};
use crate::survey::crs::ruler::Ruler;
use crate::survey::crs::units;
use crate::survey::raster::checks::NO_CRS;
use crate::survey::{Crs, Input};
use crate::terrain::{Grid, Point, extent};

pub(crate) const HOLDS_DEPTHS: &str = "the vertical CRS measures depth, but z is gridded as it is; if it grows downwards, pass \
                                       --z-axis down to the command that solves the survey, and otherwise --z-axis up";

pub(crate) struct Frame {
    pub crs: Option<Crs>,
    /// The metres in one unit of x, of y and of z.
    pub metres: [f64; 3],
    /// The unit of z and what says so, in words.
    pub height_unit: String,
}

/// The ground metres in one unit of x and of y, at the middle of some bounds. `None` if that is nowhere on Earth.
fn map_units(crs: Option<&Crs>, [least, most]: [Point; 2]) -> Result<Option<Point>> {
    let Some(crs) = crs else { return Ok(Some([1.0; 2])) };
    let middle = [0, 1].map(|axis| least[axis].midpoint(most[axis]));
    let step = crs.map_unit.map_or_else(|| 1e-7 / crs.angle_unit.unwrap_or(1.0), |metres| 1.0 / metres);
    let grid = Grid { rows: 1, cols: 1, origin: middle, col_step: [step, 0.0], row_step: [0.0, -step] };
    let measured = Ruler::new(Some(crs)).at(&grid, [0.0; 2])?.cell_size().map(|metres| metres / step);
    // To a tenth of a percent, so that neighbouring surveys mostly share it, and their cells line up.
    let rounded = measured.map(|metres| (1000.0 * metres.ln()).round() / 1000.0).map(f64::exp);
    Ok(match crs.map_unit {
        Some(unit) if measured.iter().all(|metres| (metres / unit - 1.0).abs() < 1e-6) => Some([unit; 2]),
        Some(_) => Some(rounded),
        // A pole has no width.
        None => crs
            .full_turn()
            .filter(|turn| middle[1].abs() <= 0.25 * turn)
            .map(|_| [rounded[0].max(0.017 * rounded[1]), rounded[1]]),
    })
}

/// No survey is under two metres across, but many are under two degrees.
fn looks_like_degrees([least, most]: [Point; 2]) -> bool {
    (0..2).all(|axis| most[axis] - least[axis] < 2.0 && least[axis].abs() <= [360.0, 90.0][axis]) && least != most
}

impl Frame {
    /// There must be some header.
    pub(super) fn of(headers: &[Header], input: &Input, warnings: &mut Vec<String>) -> Result<Self> {
        let given = input.given_crs()?;
        let claims = Vec::from_iter(headers.iter().map(|header| Claim::of(header, given.as_ref())));
        let (first, with_datum) =
            (&claims[0], claims.iter().find(|claim| claim.declared().has_datum()).unwrap_or(&claims[0]));
        let unit_of =
            |claim: &Claim, warnings: &mut Vec<String>| units::of_dem(claim.declared(), input.z_unit, warnings);
        for claim in &claims[1..] {
            let refuse = |[own, others]: [String; 2], remedy: &str| {
                Err(Error::input(
                    claim.path,
                    format!("it has {own}, but {} has {others}; {remedy}", first.path.display()),
                ))
            };
            if let Some(both) = Crs::conflict([claim.crs.as_ref(), first.crs.as_ref()]) {
                return refuse(
                    both,
                    "reproject it with pdal translate, grid them apart, or if only its label is wrong pass --src-crs",
                );
            }
            claim.declared().check_same_datum(with_datum.declared())?;
            let both = [unit_of(claim, &mut Vec::new())?.0, unit_of(first, &mut Vec::new())?.0];
            if (both[0] / both[1] - 1.0).abs() > 1e-4 {
                let both = both.map(|metres| format!("heights in {}", units::name(metres)));
                return refuse(both, "grid them apart, or if only its label is wrong pass --z-unit");
            }
        }
        warnings.extend(
            claims.iter().find_map(|claim| Some(format!("{}: {}", claim.path.display(), claim.doubt.as_ref()?))),
        );
        warnings.extend(first.crs.is_none().then(|| NO_CRS.into()));
        warnings.extend(with_datum.crs.as_ref().filter(|crs| crs.vertical.is_depth).map(|_| HOLDS_DEPTHS.into()));

        let (crs, bounds) =
            (first.crs.clone(), extent(headers.iter().flat_map(|own| own.bounds.map(|[x, y, _]| [x, y]))));
        if looks_like_degrees(bounds) && crs.as_ref().is_none_or(|crs| crs.angle_unit.is_none()) && given.is_none() {
            let cause =
                "its x and y look like degrees, but its CRS does not say so; if they are, pass --src-crs EPSG:4326";
            return Err(Error::input(first.path, cause));
        }
        let [x, y] = map_units(crs.as_ref(), bounds)?.ok_or_else(|| {
            let name = crs.as_ref().map_or("", |crs| &crs.name);
            Error::input(
                first.path,
                format!("it has the CRS {name}, in degrees, but its y is no latitude; correct it with --src-crs"),
            )
        })?;
        let (z, evidence) = unit_of(first, warnings)?;
        let evidence = if input.z_unit.is_none() && !first.declared().is_silent() { "as declared" } else { evidence };
        Ok(Self { crs, metres: [x, y, z], height_unit: format!("{} ({evidence})", units::name(z)) })
    }
}
