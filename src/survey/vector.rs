//! Points, lines and polygons from any vector file, placed among a survey's cells.

use std::path::Path;

use gdal::Dataset;
use gdal::vector::{Feature, Geometry, Layer, LayerAccess};
use gdal_sys::OGRwkbGeometryType as Kind;

use super::{Crs, Survey, open};
use crate::error::{Error, Result};
use crate::terrain::Point;

/// A feature's part, in cell positions. A point with no place in the survey's CRS is NaN.
pub(super) enum Shape {
    Point(Point),
    Line(Vec<Point>),
    /// The outer ring, then the holes.
    Polygon(Vec<Vec<Point>>),
    Other,
}

impl Survey {
    /// Takes coordinates in `crs`, or with none in the survey's own, to cell positions.
    pub fn placer(&self, crs: Option<&Crs>) -> Result<impl Fn(Point) -> Point + use<'_>> {
        let (grid, own) = (self.grid(), self.description.crs.as_ref());
        let middle = grid.position(grid.centre())[0];
        let convert = crs.zip(own).map(|(from, to)| from.converter(to)).transpose()?;
        Ok(move |point: Point| {
            let position = convert.as_ref().map_or(point, |convert| convert(point));
            grid.locate(own.map_or(position, |crs| crs.wrap(position, middle)))
        })
    }

    pub(super) fn warn_of_one_crs(&self, path: &Path, crs: Option<&Crs>, warnings: &mut Vec<String>) {
        if crs.is_some() != self.description.crs.is_some() {
            warnings.push(format!("only one of the DEM and {} has a CRS; they are taken to share it", path.display()));
        }
    }

    /// Calls `visit` with each feature of a layer, and its parts.
    pub(super) fn read_layer(
        &self,
        path: &Path,
        layer: &mut Layer,
        warnings: &mut Vec<String>,
        mut visit: impl FnMut(&Feature, Vec<Shape>),
    ) -> Result<()> {
        let crs = layer.spatial_ref().and_then(|spatial_ref| Crs::new(&spatial_ref)).filter(|crs| crs.is_on_earth);
        let (place, mut is_empty) = (self.placer(crs.as_ref())?, true);
        open::strictly(|| {
            for feature in layer.features() {
                // SAFETY: the feature is live. The wrapper would hand out a null geometry as a real one.
                let has_geometry = unsafe { !gdal_sys::OGR_F_GetGeometryRef(feature.c_feature()).is_null() };
                let mut parts = Vec::new();
                match has_geometry.then(|| feature.geometry()).flatten() {
                    Some(geometry) => collect(geometry, &place, &mut parts),
                    None => parts.push(Shape::Other),
                }
                is_empty = false;
                visit(&feature, parts);
            }
            Ok(())
        })
        .map_err(|cause| Error::input(path, format!("cannot be read: {cause}; check it with ogrinfo")))?;
        if !is_empty {
            self.warn_of_one_crs(path, crs.as_ref(), warnings);
        }
        Ok(())
    }

    pub(super) fn read_shapes(&self, path: &Path, warnings: &mut Vec<String>) -> Result<Vec<Shape>> {
        let (dataset, mut shapes) = (open::vector(path)?, Vec::new());
        for mut layer in spatial_layers(&dataset) {
            self.read_layer(path, &mut layer, warnings, |_, parts| shapes.extend(parts))?;
        }
        Ok(shapes)
    }

    /// The straight segments of a file's lines and polygon outlines, in file order.
    pub fn read_segments(&self, path: &Path, warnings: &mut Vec<String>) -> Result<Vec<[Point; 2]>> {
        let (mut segments, mut others) = (Vec::new(), 0);
        for shape in self.read_shapes(path, warnings)? {
            let lines = match shape {
                Shape::Line(points) => vec![points],
                Shape::Polygon(rings) => rings,
                Shape::Point(_) | Shape::Other => {
                    others += 1;
                    continue;
                }
            };
            let pairs = lines.iter().flat_map(|line| line.windows(2));
            segments.extend(pairs.filter(|pair| pair[0] != pair[1]).map(|pair| [pair[0], pair[1]]));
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

pub(super) fn spatial_layers(dataset: &Dataset) -> impl Iterator<Item = Layer<'_>> {
    dataset.layers().filter(|layer| layer.defn().geom_fields().next().is_some())
}

pub(super) fn collect(geometry: &Geometry, place: &impl Fn(Point) -> Point, shapes: &mut Vec<Shape>) {
    let points = |line: &Geometry| {
        (0..line.point_count()).map(|i| line.get_point(i as i32)).map(|(x, y, _)| place([x, y])).collect()
    };
    let parts = || (0..geometry.geometry_count()).map(|index| geometry.get_geometry(index));
    match gdal::vector::geometry_type_flatten(geometry.geometry_type()) {
        Kind::wkbPoint if !geometry.is_empty() => {
            let (x, y, _) = geometry.get_point(0);
            shapes.push(Shape::Point(place([x, y])));
        }
        Kind::wkbLineString => shapes.push(Shape::Line(points(geometry))),
        Kind::wkbPolygon => shapes.push(Shape::Polygon(parts().map(|ring| points(&ring)).collect())),
        Kind::wkbMultiPoint | Kind::wkbMultiLineString | Kind::wkbMultiPolygon | Kind::wkbGeometryCollection => {
            parts().for_each(|part| collect(&part, place, shapes));
        }
        Kind::wkbCircularString
        | Kind::wkbCompoundCurve
        | Kind::wkbCurvePolygon
        | Kind::wkbMultiCurve
        | Kind::wkbMultiSurface => match straightened(geometry) {
            Some(straight) => collect(&straight, place, shapes),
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
