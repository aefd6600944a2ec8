//! The multipliers that prove a bound, as a table.

use std::fmt::Write;
use std::path::Path;

use super::Cover;
use super::demands::Wanted;
use crate::error::{Error, Result, require};
use crate::solve::cover::Member;
use crate::solve::network::{Multiplier, Scene};

/// In all the sweeps of a proof: about an hour's work for one core.
const MOST_CELLS: f64 = 1e12;

/// Short of all the ground, a proof may take a sweep from each site with each mast.
pub(super) fn check_size(options: &Cover, wanted: usize, sites: usize, cells_in_reach: usize) -> Result<()> {
    let sweeps = sites * options.aim().choice().len();
    require(
        options.coverage == Some(100.0) && options.towers.is_none() && options.budget.is_none()
            || sweeps.min(wanted) as f64 * cells_in_reach as f64 <= MOST_CELLS,
        format!(
            "--certificate would take {sweeps} sweeps of {cells_in_reach} cells; narrow the sites with --sites or --near, \
             or coarsen the survey with --resolution"
        ),
    )
}

/// `staged` stands in for the file that the options name.
pub(super) fn write(
    staged: &Path,
    options: &Cover,
    scene: &Scene,
    wanted: &Wanted,
    multipliers: &[Multiplier],
) -> Result<()> {
    let has_needs = options.aim().need() > 1;
    let of_targets = if scene.targets().is_some() { ",target" } else { "" };
    let mut table = format!("row,col,weight{of_targets}{}\n", if has_needs { ",need" } else { "" });
    for &Multiplier { demand, weight, need } in multipliers {
        let [col, row] = scene.demand(demand).cell;
        let target = scene.targets().map(|targets| 1 + wanted.placed[targets.listed[demand.number()]]);
        _ = write!(table, "{row},{col},{weight}");
        target.into_iter().chain(has_needs.then_some(need)).for_each(|number| _ = write!(table, ",{number}"));
        table.push('\n');
    }
    std::fs::write(staged, table)
        .map_err(|error| Error::output(options.certificate.as_deref().unwrap_or(staged), error))
}
