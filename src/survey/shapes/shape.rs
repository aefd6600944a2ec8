//! A point, a line or a polygon, as it is given and among a survey's cells.

use std::path::Path;

use super::footprint::Footprint;
use crate::error::{Error, Result};
use crate::survey::{Crs, Survey};
use crate::terrain::Point;

/// Of a feature, in its own coordinates.
#[derive(serde::Deserialize)]
pub(crate) enum Part {
    Point(Point),
    Line(Vec<Point>),
    /// Its rings.
    Polygon(Vec<Vec<Point>>),
}

/// A feature's part, in cell positions. What has no place on the survey's grid is NaN.
pub(crate) enum Shape {
    Point(Point),
    Line {
        segments: Vec<[Point; 2]>,
    },
    /// Each of its parts near the survey is closed rings, to be filled by the even-odd rule.
    Polygon {
        parts: Vec<Vec<Vec<Point>>>,
    },
    Other,
}

impl Shape {
    pub fn point(&self) -> Option<Point> {
        if let Self::Point(position) = self { Some(*position) } else { None }
    }
}

/// What a polygon is read as.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Polygons {
    Areas,
    Outlines,
}

#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub polygons: Polygons,
    /// How many metres from the survey a shape still matters.
    pub beyond: f64,
}

impl Reading {
    pub const AREAS: Self = Self { polygons: Polygons::Areas, beyond: 0.0 };
}

impl Part {
    pub(in crate::survey) fn place(&self, footprint: &Footprint, polygons: Polygons, shapes: &mut Vec<Shape>) {
        let closed = |ring: &Vec<Point>| [&ring[..], &ring[..ring.len().min(1)]].concat();
        match (self, polygons) {
            (Self::Point(point), _) => shapes.push(Shape::Point(footprint.point(*point))),
            (Self::Line(points), _) => shapes.push(Shape::Line { segments: footprint.segments(points) }),
            (Self::Polygon(rings), Polygons::Outlines) => {
                shapes.extend(rings.iter().map(|ring| Shape::Line { segments: footprint.segments(&closed(ring)) }));
            }
            (Self::Polygon(rings), Polygons::Areas) => {
                shapes.push(Shape::Polygon { parts: footprint.polygon(&Vec::from_iter(rings.iter().map(closed))) });
            }
        }
    }
}

impl Survey {
    /// Takes coordinates in `crs`, or with none in the survey's own, to cell positions.
    pub fn placer(&self, crs: Option<&Crs>) -> Result<impl Fn(Point) -> Point + use<'_>> {
        let footprint = Footprint::new(&self.description, crs, 0.0)?;
        Ok(move |point| footprint.point(point))
    }

    /// The straight segments of a file's lines and polygon outlines, in file order.
    pub fn read_segments(&self, path: &Path, warnings: &mut Vec<String>) -> Result<Vec<[Point; 2]>> {
        let (mut segments, mut others) = (Vec::new(), 0);
        for shape in self.store.shapes(self, path, Reading { polygons: Polygons::Outlines, beyond: 0.0 }, warnings)? {
            match shape {
                Shape::Line { segments: own } => segments.extend(own),
                Shape::Point(_) | Shape::Polygon { .. } | Shape::Other => others += 1,
            }
        }
        if segments.is_empty() {
            return Err(Error::input(path, "it holds no lines; give a file of lines or polygons"));
        }
        if others > 0 {
            warnings.push(format!(
                "{others} features of {} are points or have no geometry, and are skipped",
                path.display()
            ));
        }
        Ok(segments)
    }
}
