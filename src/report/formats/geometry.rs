//! Cell positions to report coordinates, and those to well-known binary.

use crate::content::{Failure, Layer, Layout, Record, Shape};
use crate::error::Error;
use crate::survey::{Crs, Description};
use crate::terrain::Point;

/// Converts a survey's cell positions to `target`, or to its own CRS when there is none.
pub(crate) fn placer<'a>(
    survey: &'a Description,
    target: Option<&'a Crs>,
) -> Result<impl Fn(Point) -> Result<Point, Failure> + 'a, Failure> {
    let convert = survey.crs.as_ref().zip(target).map(|(from, to)| from.converter(to)).transpose()?;
    Ok(move |cell| {
        let position = survey.grid.position(cell);
        let placed = convert.as_ref().map_or(position, |convert| convert(position));
        match target {
            Some(crs) if placed[0].is_nan() => Err(Error::Options(format!(
                "{position:?} of {} has no place in {}; choose another --crs",
                survey.name, crs.name
            ))
            .into()),
            _ => Ok(placed),
        }
    })
}

type Placed = Result<Vec<Point>, Failure>;

/// The same for a run of them. A shape on the antimeridian stays in one piece, on the side of its `anchor`.
pub(crate) fn run_placer<'a>(
    survey: &'a Description,
    target: Option<&'a Crs>,
) -> Result<impl Fn(&[Point], Point) -> Placed + 'a, Failure> {
    let place = placer(survey, target)?;
    Ok(move |cells: &[Point], anchor: Point| {
        let anchored = place(anchor)?;
        let beside_anchor = |cell: Point| {
            let point = if cell == anchor { anchored } else { place(cell)? };
            Ok(target.map_or(point, |crs| crs.wrap(point, anchored[0])))
        };
        cells.iter().copied().map(beside_anchor).collect()
    })
}

/// Gives a row's own geometry: a point or none, or the ends of a line.
pub(crate) fn row_placer<'a>(
    layout: &Layout,
    survey: &'a Description,
    target: Option<&'a Crs>,
) -> Result<impl Fn(&Record) -> Placed + use<'a>, Failure> {
    let (place, features) = (run_placer(survey, target)?, Layer::of_rows(layout).features);
    Ok(move |record: &Record| {
        let cells = features(record).concat();
        cells.first().map_or(Ok(Vec::new()), |&first| place(&cells, first))
    })
}

/// `runs` are a polygon's closed rings, or else one run of points.
pub(crate) fn wkb(shape: Shape, runs: &[Vec<Point>]) -> Vec<u8> {
    const LITTLE_ENDIAN: u8 = 1;
    let mut bytes = vec![LITTLE_ENDIAN];
    bytes.extend((shape as u32).to_le_bytes());
    if shape == Shape::Polygon {
        bytes.extend((runs.len() as u32).to_le_bytes());
    }
    for run in runs {
        if shape != Shape::Point {
            bytes.extend((run.len() as u32).to_le_bytes());
        }
        bytes.extend(run.as_flattened().iter().flat_map(|value| value.to_le_bytes()));
    }
    bytes
}
