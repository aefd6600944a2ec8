//! What can be said against a question before it is answered.

use crate::content::Record;
use crate::error::Result;
use crate::survey::Survey;
use crate::terrain::{Heightfield, Point};

/// In metres. A shorter range is likelier to be one in kilometres or degrees.
const LEAST_LIKELY_RANGE: f64 = 20.0;
/// A sample of so many shows how a grid's scale changes.
const MOST_TRIED: usize = 32;

pub(super) const ALL_COVERED: &str = "all the ground in question is under obstacles taller than the targets; to see the \
                                      canopy and the roofs, pass --target-on top, or else raise --target-height";

/// An even sample.
pub(super) fn some_among<T>(all: &[T]) -> impl Iterator<Item = &T> {
    all.iter().step_by(all.len().div_ceil(MOST_TRIED).max(1)).chain(all.last())
}

pub(super) fn of_range(survey: &Survey, flag: &str, range: Option<f64>) -> Option<String> {
    let [width, height] = survey.description.cell_size;
    range.filter(|&range| range < LEAST_LIKELY_RANGE.max(width.hypot(height))).map(|range| {
        format!(
            "{flag} is in metres, and {range} m reaches few cells of {width:.1} x {height:.1} m; for 5 km, write 5000"
        )
    })
}

/// Of the longest sights from towers on some sites, each with its range.
pub(super) fn of_sights(survey: &Survey, sites: &[(Point, Option<f64>)]) -> Result<Option<String>> {
    let sights = some_among(sites).map(|&(site, range)| survey.sights_from(site, range)).collect::<Result<Vec<_>>>()?;
    survey.doubt_sights(sights.concat())
}

/// They give no count, since each unit of a report says them anew.
pub(super) fn of_links(records: &[Record]) -> impl Iterator<Item = String> {
    let marked = || records.iter().filter_map(|record| record.link.as_ref()).filter(|row| row.message().is_some());
    let doubts = [
        marked().any(|row| row.link.class.is_none()).then_some(
            "some links have both ends in one cell, so they are not judged, and have no class; remove any tower that is listed twice",
        ),
        marked().any(|row| row.link.class.is_some()).then_some(
            "some links cross voids, or ground that the obstacles' data do not reach, so what stands there is unknown; their \
             unsurveyed_m says how far, and none is called guaranteed",
        ),
    ];
    doubts.into_iter().flatten().map(String::from)
}

/// A wide interval hides bare ground from a guaranteed view, since any cell may sink behind its neighbour.
pub(super) fn low_target(field: &Heightfield, target_height: f64) -> Option<String> {
    let sample = (0..field.len()).step_by((field.len() / 10_000) | 1).filter(|&cell| field.is_ground(cell));
    let mut widths: Vec<f64> = sample.map(|cell| 2.0 * field.radius.at(cell)).collect();
    widths.sort_by(f64::total_cmp);
    let usual = *widths.get(widths.len() / 2).filter(|&&usual| target_height < usual - 1e-9)?;
    Some(format!(
        "--target-height {target_height} is below the usual interval's width of {usual:.2} m, so little is guaranteed to \
         be seen: any cell may sink behind its neighbour; if what must be seen is that tall, raise it to {} or more, \
         and otherwise go by the nominal scenario",
        (usual - 1e-9).ceil()
    ))
}
