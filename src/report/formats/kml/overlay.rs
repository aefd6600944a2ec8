//! A picture of a survey's cells, drawn again on latitude and longitude, as KML drapes it.

use crate::content::{Failure, Picture};
use crate::report::formats::geometry::placer;
use crate::survey::{Crs, Description};
use crate::terrain::Point;

/// PROJ is asked at every so many pixels of a row. Between them a projection is straight to far less than a pixel.
const KNOT_SPACING: usize = 8;
const POINTS_PER_SIDE: usize = 64;

pub(super) struct Overlay {
    /// As longitude and latitude. Across the antimeridian, the longitudes run on past 180°.
    pub south_west: Point,
    pub north_east: Point,
    pub png: Vec<u8>,
}

impl Overlay {
    /// It has at most `longest_side` pixels each way.
    pub fn new(survey: &Description, wgs84: &Crs, picture: &Picture, longest_side: usize) -> Result<Self, Failure> {
        let to_survey = wgs84.converter(survey.crs.as_ref().ok_or("the survey has no CRS")?)?;
        let (place, size) = (placer(survey, Some(wgs84))?, picture.size()?);
        let (first, step) = (picture.corner.map(|cell| cell as f64 - 0.5), picture.step as f64);
        let cell_at = |shares: Point| [0, 1].map(|axis| first[axis] + shares[axis] * step * size[axis] as f64);
        let middle = survey.grid.position(cell_at([0.5; 2]))[0];
        let pixel_at = |degrees: Point| {
            let position = survey.crs.iter().fold(to_survey(degrees), |position, crs| crs.wrap(position, middle));
            let cell = survey.grid.locate(position);
            [0, 1].map(|axis| (cell[axis] - first[axis]) / step)
        };

        let (centre, mut outline) = (wgs84.wrap(place(cell_at([0.5; 2]))?, 0.0), Vec::new());
        for along in (0..=POINTS_PER_SIDE).map(|point| point as f64 / POINTS_PER_SIDE as f64) {
            for shares in [[along, 0.0], [along, 1.0], [0.0, along], [1.0, along]] {
                outline.push(wgs84.wrap(place(cell_at(shares))?, centre[0]));
            }
        }
        let is_inside = |pixel: Point| (0..2).all(|axis| (0.0..size[axis] as f64).contains(&pixel[axis]));
        for pole in [-90.0, 90.0].into_iter().filter(|&pole| is_inside(pixel_at([0.0, pole]))) {
            outline.extend([[centre[0] - 180.0, pole], [centre[0] + 180.0, pole]]);
        }
        let corner = |pick: fn(f64, f64) -> f64| {
            [0, 1].map(|axis| outline.iter().map(|point| point[axis]).fold(centre[axis], pick))
        };
        let (south_west, north_east) = (corner(f64::min), corner(f64::max));

        // Finer than the cells where there is room, since a viewer blurs the pixels that it enlarges.
        let side = (4 * size[0].max(size[1])).min(longest_side);
        let shrinking = south_west[1].midpoint(north_east[1]).to_radians().cos();
        let extent = [(north_east[0] - south_west[0]) * shrinking, north_east[1] - south_west[1]];
        let [cols, rows] = extent.map(|own| ((side as f64 * own / extent[0].max(extent[1])).round() as usize).max(1));
        let row_of_pixels = |row: usize| {
            let latitude = north_east[1] - (row as f64 + 0.5) / rows as f64 * (north_east[1] - south_west[1]);
            let longitude =
                |col: usize| south_west[0] + (col as f64 + 0.5) / cols as f64 * (north_east[0] - south_west[0]);
            let knots = Vec::from_iter(
                (0..=cols.div_ceil(KNOT_SPACING)).map(|knot| pixel_at([longitude(knot * KNOT_SPACING), latitude])),
            );
            (0..cols).map(move |col| {
                let (knot, share) = (col / KNOT_SPACING, (col % KNOT_SPACING) as f64 / KNOT_SPACING as f64);
                let pixel = [0, 1].map(|axis| knots[knot][axis] + share * (knots[knot + 1][axis] - knots[knot][axis]));
                is_inside(pixel).then(|| pixel.map(|at| at as usize))
            })
        };
        Ok(Self { south_west, north_east, png: picture.resampled(cols, (0..rows).flat_map(row_of_pixels))? })
    }
}
