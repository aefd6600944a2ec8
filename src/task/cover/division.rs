//! Whether a survey is planned whole or in regions, how large those are, and the limits of both.

use super::Cover;
use super::brief::Extent;
use crate::error::{Error, Result};
use crate::solve::network::regions::{LEAST_MARGINS, Tiling};
use crate::solve::viewshed::Viewpoint;
use crate::survey::Survey;
use crate::terrain::Window;

/// In cells. A whole plan is quicker and a little better, but takes memory for each.
const USUALLY_WHOLE: usize = 25_000_000;
const MOST_WHOLE: usize = 64_000_000;
/// Of a region with its halo. The least region for the longest sweep fits in it.
const MOST_HELD: usize = 256_000_000;
/// A search takes thousands of sweeps, and one of this size takes up to half a second.
const MOST_CELLS_IN_REACH: usize = 10_000_000;
/// How many circles of the range it may take to tile the ground: of one search, and of all regions together.
pub(super) const MOST_TOWERS_AT_ONCE: usize = 10_000;
const MOST_TOWERS: usize = 1_000_000;
/// Of a region's side. With more, less ground is in a margin, and memory grows.
const USUAL_MARGINS: usize = 10;
/// In cells a side. Smaller regions save no memory worth having.
const SMALL_REGION: usize = 1024;

/// All in cells.
#[derive(Clone, Copy)]
pub(super) struct Division {
    pub survey: Window,
    pub side: usize,
    /// The most columns and rows between a tower and a cell that it sees.
    pub reach: [usize; 2],
    /// The same between two towers that are too near.
    pub spacing: [usize; 2],
}

/// The columns and rows that one tower looks over.
pub(super) fn cells_in_reach(options: &Cover, survey: &Survey) -> Result<[usize; 2]> {
    let (grid, lengths) = (survey.grid(), survey.metric(survey.grid().centre())?);
    let reach = options.range.map_or([usize::MAX; 2], |metres| lengths.reach(metres));
    Ok([(grid.cols, reach[0]), (grid.rows, reach[1])].map(|(cells, reach)| cells.min(2 * reach.min(cells) + 1)))
}

/// Refuses what no search could take, before any other file is read.
pub(super) fn check_reach(options: &Cover, survey: &Survey) -> Result<()> {
    let [across, down] = cells_in_reach(options, survey)?;
    if across * down <= MOST_CELLS_IN_REACH {
        return Ok(());
    }
    let cause = format!(
        "a tower would look over {across} x {down} cells, and the limit for `cover` is {MOST_CELLS_IN_REACH}; \
         keep it to a shorter --range, or coarsen the survey with --resolution"
    );
    Err(Error::input(survey.dem_path(), cause))
}

/// The most columns and rows within so many metres of any cell.
fn greatest_reach(survey: &Survey, metres: f64) -> Result<[usize; 2]> {
    /// The scale is sampled so many times each way, and may be out by a share between the samples.
    const INTERVALS: usize = 16;
    const BETWEEN: f64 = 0.01;
    let (grid, central) = (survey.grid(), survey.metric(survey.grid().centre())?);
    let at = |[across, down]: [i64; 2]| {
        [(across, grid.cols), (down, grid.rows)]
            .map(|(step, cells)| step as f64 * (cells - 1) as f64 / INTERVALS as f64)
    };
    let metrics =
        Window::whole(INTERVALS + 1, INTERVALS + 1).cells().map(|node| survey.metric(at(node)).unwrap_or(central));
    let reaches = metrics.map(|own| {
        if own == central {
            own.reach(metres)
        } else {
            own.reach((1.0 + BETWEEN) * metres).map(|cells| cells.saturating_add(1))
        }
    });
    let [cols, rows] = reaches.fold([0; 2], |most, own| [most[0].max(own[0]), most[1].max(own[1])]);
    Ok([cols.min(grid.cols), rows.min(grid.rows)])
}

impl Cover {
    /// In words, what it asks that takes the whole survey at once.
    pub(super) fn needs_the_whole(&self) -> Option<&'static str> {
        let wholes = [
            (self.range.is_none(), "a plan with no --range"),
            (self.connect.is_some(), "--connect"),
            (self.confidence.is_some(), "--confidence"),
            (self.certificate.is_some(), "--certificate"),
            (self.aim().seeks_height(), "the search for the shortest height"),
        ];
        wholes.into_iter().find_map(|(is_asked, what)| is_asked.then_some(what))
    }

    /// For a survey of so many cells, if that is known.
    pub(super) fn may_take_regions(&self, cells: Option<usize>) -> bool {
        self.needs_the_whole().is_none()
            && (self.region_size.is_some() || cells.is_none_or(|cells| cells > USUALLY_WHOLE))
    }
}

impl Division {
    /// `None` for a survey that is planned whole.
    pub fn of(options: &Cover, survey: &Survey, existing: &[Viewpoint]) -> Result<Option<Self>> {
        let all @ Window { cols, rows, .. } = survey.grid().window();
        let refuse = |cause: String| Err(Error::input(survey.dem_path(), cause));
        if !options.may_take_regions(Some(all.len())) {
            let Some(what) = options.needs_the_whole().filter(|_| all.len() > MOST_WHOLE) else { return Ok(None) };
            return refuse(format!(
                "it has {cols} x {rows} cells, and `cover` takes {MOST_WHOLE} for {what}, which cannot be planned in regions; \
                 coarsen it with --resolution, or take a part with --bbox"
            ));
        }
        let range = existing.iter().filter_map(|tower| tower.outlook.range).chain(options.range).fold(0.0, f64::max);
        let spacing = options.spacing.map_or(Ok([0; 2]), |metres| greatest_reach(survey, metres))?;
        let mut division = Self { survey: all, side: 0, reach: greatest_reach(survey, range)?, spacing };
        let margin = division.margin().into_iter().fold(1, usize::max);
        let (least, fitting) = (LEAST_MARGINS * margin, MOST_WHOLE.isqrt().saturating_sub(4 * margin));
        let usual = (USUAL_MARGINS * margin).min(fitting).max(least).max(SMALL_REGION.min(100 * margin));
        division.side = options.region_size.unwrap_or(usual);
        let [across, down] = [(cols, 0), (rows, 1)]
            .map(|(cells, axis)| cells.min(division.side.saturating_add(4 * division.margin()[axis])));
        let saves_little = options.region_size.is_none() && 2 * across * down > all.len();
        match () {
            () if all.len() <= MOST_WHOLE && (saves_little || division.side >= cols.max(rows)) => Ok(None),
            () if division.side < least => refuse(format!(
                "--region-size {} is too small, since towers see or keep apart over {margin} cells; give at least {least}",
                division.side
            )),
            () if across * down > MOST_HELD => refuse(format!(
                "a region with its halo would have {across} x {down} cells, and the limit is {MOST_HELD}; lower any \
                 --region-size, --range, --spacing or range_m of --existing, or coarsen the survey with --resolution"
            )),
            () => Ok(Some(division)),
        }
    }

    pub fn most_towers(&self) -> usize {
        MOST_TOWERS.min(MOST_TOWERS_AT_ONCE * Tiling::new(self.survey, self.side, 0).count())
    }

    /// Towers that are farther than this from a region have no bearing on it.
    pub fn margin(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.reach[axis].max(self.spacing[axis]))
    }

    /// A region with so many margins round it.
    pub fn extent(&self, own: Window, margins: usize) -> Extent {
        let looked_at = own.grown(self.margin().map(|cells| margins * cells));
        Extent { own, near: own.grown(self.margin()).meet(looked_at), held: looked_at.grown([2, 2]).meet(self.survey) }
    }
}
