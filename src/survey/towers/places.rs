//! Where the rows of a list are, and why they may miss the survey.

use std::path::Path;

use super::fields::Field;
use super::sheet::{Cell, Row, Sheet};
use crate::error::{Error, Result};
use crate::survey::shapes::shape::Shape;
use crate::survey::{Crs, Survey};
use crate::terrain::Point;
use crate::text::angles::{self, EAST_WEST, NORTH_SOUTH};
use crate::text::numbers;

/// In metres. Two pairs of coordinates that are farther apart differ by more than rounding.
const ROUNDING: f64 = 100.0;
/// In metres. Those farther apart than this differ by more than a datum.
const ANOTHER_PLACE: f64 = 1000.0;

/// Per row. `None` where a cell is empty.
type Points = Vec<Option<Point>>;

fn is_in_degrees([x, y]: Point) -> bool {
    x.abs() <= 360.0 && y.abs() <= 90.0
}

fn mapped(points: &Points, change: impl Fn(Point) -> Point) -> Points {
    points.iter().map(|point| point.map(&change)).collect()
}

impl Sheet {
    fn coordinate(&self, row: &Row, index: usize, mark: char) -> Result<Option<f64>, String> {
        let column = &self.columns.0[index];
        let (value, expected) = match (&row.cells[index], column.field) {
            (Cell::Empty, _) => return Ok(None),
            (Cell::Number(number), _) => (Some(*number), ""),
            (Cell::Text(text), Field::Longitude) => (angles::parse(text, mark, EAST_WEST), "a longitude"),
            (Cell::Text(text), Field::Latitude) => (angles::parse(text, mark, NORTH_SOUTH), "a latitude"),
            (Cell::Text(text), _) => (numbers::parse(text, mark), "a number"),
        };
        let text = row.cells[index].text();
        let value = value.ok_or_else(|| {
            format!("{}: {} is {text:?}, which is not {expected}; correct or remove the row", row.label, column.heading)
        })?;
        let counts_backwards = ["w", "west", "s", "south"].contains(&column.note.as_str());
        Ok(Some(if counts_backwards && !text.ends_with(['E', 'N']) { -value.abs() } else { value }))
    }

    /// `None` if it lacks the columns.
    fn points(&self, fields: [Field; 2], mark: char) -> Option<Result<Points, String>> {
        let [first, second] = self.columns.pair(fields)?;
        let point =
            |row| Ok(self.coordinate(row, first, mark)?.zip(self.coordinate(row, second, mark)?).map(Point::from));
        let unique = self.columns.check_unique(first).and(self.columns.check_unique(second));
        Some(unique.and_then(|()| self.rows.iter().map(point).collect()))
    }
}

/// Puts the rows of one file on a survey.
pub(super) struct Placer<'a> {
    pub survey: &'a Survey,
    pub path: &'a Path,
    pub warnings: &'a mut Vec<String>,
    /// What is likely to be wrong with the rows that miss the survey.
    pub hint: Option<&'static str>,
}

impl Placer<'_> {
    /// Gives each row of a table its point.
    pub fn place(&mut self, sheet: &mut Sheet, mark: char) -> Result<()> {
        if sheet.has_geometry {
            return self.doubt_shapes(sheet);
        }
        let refuse = |cause| Error::input(self.path, cause);
        let cells = match [[Field::X, Field::Y], [Field::Longitude, Field::Latitude]]
            .map(|pair| sheet.points(pair, mark))
        {
            [Some(Ok(on_map)), Some(Ok(degrees))] if self.is_on_earth() => self.of_both(sheet, &on_map, &degrees)?,
            [Some(Ok(on_map)), _] => self.of_map(sheet, &on_map, mark)?,
            [_, Some(Ok(degrees))] => self.of_degrees(sheet, &degrees)?,
            [Some(Err(cause)), _] | [_, Some(Err(cause))] => return Err(refuse(cause)),
            [None, None] => vec![None; sheet.rows.len()],
        };
        for (row, cell) in sheet.rows.iter_mut().zip(cells) {
            row.parts = vec![cell.map_or(Shape::Other, Shape::Point)];
        }
        Ok(())
    }

    fn is_on_earth(&self) -> bool {
        self.survey.description.crs.as_ref().is_some_and(|crs| crs.is_on_earth)
    }

    fn warn(&mut self, remark: &str) {
        self.warnings.push(format!("{}: {remark}", self.path.display()));
    }

    fn count_on_raster(&self, cells: &Points) -> usize {
        cells.iter().flatten().filter(|&&cell| self.survey.grid().cell_at(cell).is_some()).count()
    }

    fn cells_of_map(&self, points: &Points) -> Result<Points> {
        Ok(mapped(points, self.survey.placer(None)?))
    }

    fn cells_of_degrees(&self, points: &Points) -> Result<Points> {
        let purpose = format!("the longitude and latitude of {}", self.path.display());
        self.survey.description.crs_for(self.survey.dem_path(), &purpose)?;
        Ok(mapped(points, self.survey.placer(Some(&Crs::wgs84()?))?))
    }

    /// Whether points that miss the survey would meet it as longitudes and latitudes.
    fn meet_as_degrees(&self, points: &Points) -> Result<bool> {
        let may = self.is_on_earth() && points.iter().flatten().all(|&point| is_in_degrees(point));
        Ok(may
            && self.count_on_raster(&self.cells_of_map(points)?) == 0
            && Crs::wgs84().is_ok()
            && self.count_on_raster(&self.cells_of_degrees(points)?) > 0)
    }

    /// Per row, in metres.
    fn distances(&self, own: &Points, others: &Points) -> Result<Vec<f64>> {
        let metric = self.survey.metric(self.survey.grid().centre())?;
        let between = |([x0, y0], [x1, y1]): (Point, Point)| metric.metres([x1 - x0, y1 - y0]);
        Ok(own.iter().zip(others).map(|(own, other)| own.zip(*other).map_or(0.0, between)).collect())
    }

    fn of_degrees(&mut self, sheet: &Sheet, degrees: &Points) -> Result<Points> {
        let cells = self.cells_of_degrees(degrees)?;
        self.warnings.extend(self.survey.description.datum_warning(&Crs::wgs84()?, self.path.display()));
        for index in sheet.columns.pair([Field::Longitude, Field::Latitude]).into_iter().flatten() {
            let column = &sheet.columns.0[index];
            if !["", "n", "s", "e", "w", "north", "south", "east", "west"].contains(&column.note.as_str()) {
                let remedy = "if it is not, save the list as a GeoPackage with its CRS";
                self.warn(&format!("{} is taken as degrees of WGS 84; {remedy}", column.heading));
            }
        }
        type Mend = fn(Point) -> Point;
        let mistakes: [(Mend, _); 3] = [
            (|[lon, lat]| [lat, lon], "longitude and latitude look swapped"),
            (|[lon, lat]| [-lon, lat], "the longitudes' sign looks wrong: west is negative"),
            (|[lon, lat]| [lon, -lat], "the latitudes' sign looks wrong: south is negative"),
        ];
        let missing = |(point, cell): (&Option<Point>, &Option<Point>)| {
            point.filter(|_| cell.and_then(|cell| self.survey.grid().cell_at(cell)).is_none())
        };
        let missing: Points = degrees.iter().zip(&cells).map(missing).collect();
        for (mend, hint) in mistakes {
            if self.count_on_raster(&self.cells_of_degrees(&mapped(&missing, mend))?) > 0 {
                self.hint = Some(hint);
            }
        }
        Ok(cells)
    }

    fn of_map(&mut self, sheet: &Sheet, points: &Points, mark: char) -> Result<Points> {
        if self.meet_as_degrees(points)? {
            self.warn(
                "x and y miss the survey, and are taken as longitude and latitude; name them lon and lat to say so",
            );
            return self.of_degrees(sheet, points);
        }
        let cells = self.cells_of_map(points)?;
        let swapped = self.cells_of_map(&mapped(points, |[x, y]| [y, x]))?;
        if self.count_on_raster(&swapped) > self.count_on_raster(&cells) {
            self.hint = Some("x and y look swapped: x is the easting");
        }
        match sheet.points([Field::GeometryX, Field::GeometryY], mark) {
            Some(Ok(geometry)) if geometry != *points => self.of_report(sheet, cells, &geometry),
            _ => Ok(cells),
        }
    }

    /// In our CSV, each row's `x,y` are in the CRS of its own survey, and the geometry is in one CRS for all.
    fn of_report(&mut self, sheet: &Sheet, cells: Points, geometry: &Points) -> Result<Points> {
        if self.is_on_earth() && geometry.iter().flatten().all(|&point| is_in_degrees(point)) {
            let true_cells = self.cells_of_degrees(geometry)?;
            let distances = self.distances(&cells, &true_cells)?;
            let choose = |row: usize| if distances[row] <= ANOTHER_PLACE { cells[row] } else { true_cells[row] };
            return Ok((0..cells.len()).map(choose).collect());
        }
        let surveys = |index: usize| sheet.rows.iter().map(move |row| &row.cells[index]);
        let are_several = |index| surveys(index).zip(surveys(index).skip(1)).any(|(one, next)| one != next);
        if sheet.columns.index(Field::Survey).is_some_and(are_several) {
            self.warn(
                "it holds several surveys, and all their x and y are taken to be in the DEM's CRS; if they are not, \
                 give the report's GeoPackage",
            );
        }
        Ok(cells)
    }

    fn of_both(&mut self, sheet: &Sheet, on_map: &Points, degrees: &Points) -> Result<Points> {
        let (cells, others) = (self.cells_of_map(on_map)?, self.cells_of_degrees(degrees)?);
        let gap = self.distances(&cells, &others)?.into_iter().fold(0.0, f64::max);
        // Longitude and latitude need no guess at a CRS, unless they are the ones that miss.
        let meet = [&cells, &others].map(|cells| self.count_on_raster(cells));
        let takes_degrees = meet[1] > meet[0] || meet[0] == 0;
        if gap > ROUNDING && meet[usize::from(!takes_degrees)] > 0 && meet[usize::from(takes_degrees)] > 0 {
            let taken = if takes_degrees { "lon and lat" } else { "x and y" };
            self.warn(&format!(
                "x,y and lon,lat are up to {gap:.0} m apart, and {taken} are taken; remove the wrong pair"
            ));
        }
        let (taken, spare) = if takes_degrees { (self.of_degrees(sheet, degrees)?, cells) } else { (cells, others) };
        Ok(taken.into_iter().zip(spare).map(|(taken, spare)| taken.or(spare)).collect())
    }

    /// Shapes with no CRS of their own have been taken to be in the survey's.
    fn doubt_shapes(&mut self, sheet: &Sheet) -> Result<()> {
        let position = |part: &Shape| part.point().map(|cell| self.survey.grid().position(cell));
        if self.meet_as_degrees(&sheet.rows.iter().flat_map(|row| &row.parts).map(position).collect())? {
            self.hint = Some("its points look like longitudes and latitudes: say so with ogr2ogr -a_srs EPSG:4326");
        }
        Ok(())
    }
}
