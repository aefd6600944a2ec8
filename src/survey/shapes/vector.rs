//! Points, lines and polygons from any vector file, placed among a survey's cells.

use std::path::Path;

use gdal::vector::{Feature, Geometry, Layer, LayerAccess};
use gdal_sys::OGRwkbGeometryType as Kind;

use super::footprint::Footprint;
use super::layers::{Document, has_geometry, has_shapes};
use crate::error::{Error, Result};

use crate::survey::gdal::open;
use crate::survey::{Crs, Survey};
use crate::terrain::Point;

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

impl Survey {
    /// Takes coordinates in `crs`, or with none in the survey's own, to cell positions.
    pub fn placer(&self, crs: Option<&Crs>) -> Result<impl Fn(Point) -> Point + use<'_>> {
        let footprint = Footprint::new(&self.description, crs, 0.0)?;
        Ok(move |point| footprint.point(point))
    }

    pub(crate) fn warn_of_crs(&self, path: &Path, crs: Option<&Crs>, warnings: &mut Vec<String>) {
        if crs.is_some() != self.description.crs.is_some() {
            warnings.push(format!("only one of the DEM and {} has a CRS; they are taken to share it", path.display()));
        }
        warnings.extend(crs.and_then(|crs| self.description.datum_warning(crs, path.display())));
    }

    /// Calls `visit` with each feature of a layer, and its parts.
    pub(crate) fn read_layer(
        &self,
        path: &Path,
        layer: &mut Layer,
        Reading { polygons, beyond }: Reading,
        warnings: &mut Vec<String>,
        mut visit: impl FnMut(&Feature, Vec<Shape>),
    ) -> Result<()> {
        let crs = layer.spatial_ref().and_then(|spatial_ref| Crs::new(&spatial_ref)).filter(|crs| crs.is_on_earth);
        let (footprint, mut is_empty) = (Footprint::new(&self.description, crs.as_ref(), beyond)?, true);
        open::strictly(|| {
            for feature in layer.features() {
                // SAFETY: the feature is live. The wrapper would hand out a null geometry as a real one.
                let has_geometry = unsafe { !gdal_sys::OGR_F_GetGeometryRef(feature.c_feature()).is_null() };
                let mut parts = Vec::new();
                match has_geometry.then(|| feature.geometry()).flatten() {
                    Some(geometry) => collect(geometry, &footprint, polygons, &mut parts),
                    None => parts.push(Shape::Other),
                }
                is_empty = false;
                visit(&feature, parts);
            }
            Ok(())
        })
        .map_err(|cause| Error::input(path, format!("cannot be read: {cause}; check it with ogrinfo")))?;
        if !is_empty {
            self.warn_of_crs(path, crs.as_ref(), warnings);
        }
        Ok(())
    }

    /// Of a vector file, or of a table of points.
    pub(crate) fn read_shapes(&self, path: &Path, reading: Reading, warnings: &mut Vec<String>) -> Result<Vec<Shape>> {
        match has_shapes(path) {
            true => self.read_layers(path, reading, warnings),
            false => self.read_listed_shapes(path, warnings),
        }
    }

    fn read_layers(&self, path: &Path, reading: Reading, warnings: &mut Vec<String>) -> Result<Vec<Shape>> {
        let (document, mut shapes) = (Document::open(path, warnings)?, Vec::new());
        for mut layer in document.chosen_layers(|_, layer| has_geometry(layer), warnings)? {
            self.read_layer(path, &mut layer, reading, warnings, |_, parts| shapes.extend(parts))?;
        }
        Ok(shapes)
    }

    /// The straight segments of a file's lines and polygon outlines, in file order.
    pub fn read_segments(&self, path: &Path, warnings: &mut Vec<String>) -> Result<Vec<[Point; 2]>> {
        let (mut segments, mut others) = (Vec::new(), 0);
        for shape in self.read_layers(path, Reading { polygons: Polygons::Outlines, beyond: 0.0 }, warnings)? {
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

pub(crate) fn collect(geometry: &Geometry, footprint: &Footprint, polygons: Polygons, shapes: &mut Vec<Shape>) {
    let points = |line: &Geometry| {
        Vec::from_iter((0..line.point_count()).map(|i| line.get_point(i as i32)).map(|(x, y, _)| [x, y]))
    };
    let parts = || (0..geometry.geometry_count()).map(|index| geometry.get_geometry(index));
    let rings = || parts().map(|ring| points(&ring)).map(|ring| [&ring[..], &ring[..ring.len().min(1)]].concat());
    match gdal::vector::geometry_type_flatten(geometry.geometry_type()) {
        Kind::wkbPoint if !geometry.is_empty() => {
            shapes.extend(points(geometry).into_iter().map(|point| Shape::Point(footprint.point(point))))
        }
        Kind::wkbLineString => shapes.push(Shape::Line { segments: footprint.segments(&points(geometry)) }),
        Kind::wkbPolygon if polygons == Polygons::Outlines => {
            shapes.extend(rings().map(|ring| Shape::Line { segments: footprint.segments(&ring) }));
        }
        Kind::wkbPolygon => shapes.push(Shape::Polygon { parts: footprint.polygon(&Vec::from_iter(rings())) }),
        Kind::wkbMultiPoint | Kind::wkbMultiLineString | Kind::wkbMultiPolygon | Kind::wkbGeometryCollection => {
            parts().for_each(|part| collect(&part, footprint, polygons, shapes));
        }
        Kind::wkbCircularString
        | Kind::wkbCompoundCurve
        | Kind::wkbCurvePolygon
        | Kind::wkbMultiCurve
        | Kind::wkbMultiSurface => match straightened(geometry) {
            Some(straight) => collect(&straight, footprint, polygons, shapes),
            None => shapes.push(Shape::Other),
        },
        _ => shapes.push(Shape::Other),
    }
}

/// Arcs as short straight segments.
fn straightened(geometry: &Geometry) -> Option<Geometry> {
    // SAFETY: the buffer has the size that GDAL asks for, and the new geometry is destroyed once.
    let bytes = unsafe {
        let straight = gdal_sys::OGR_G_GetLinearGeometry(geometry.c_geometry(), 0.0, std::ptr::null_mut());
        if straight.is_null() {
            return None;
        }
        let mut bytes = vec![0; gdal_sys::OGR_G_WkbSize(straight) as usize];
        gdal_sys::OGR_G_ExportToWkb(straight, gdal_sys::OGRwkbByteOrder::wkbNDR, bytes.as_mut_ptr());
        gdal_sys::OGR_G_DestroyGeometry(straight);
        bytes
    };
    Geometry::from_wkb(&bytes).ok()
}
