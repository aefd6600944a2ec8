//! Points, lines and polygons from any vector file.

use std::path::Path;

use gdal::vector::{Feature, Geometry, Layer, LayerAccess};
use gdal_sys::OGRwkbGeometryType as Kind;

use super::footprint::Footprint;
use super::layers::{Document, has_geometry};
use super::shape::{Part, Polygons, Reading, Shape};
use crate::error::{Error, Result};
use crate::survey::gdal::open;
use crate::survey::{Crs, Survey};

impl Survey {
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

    pub(in crate::survey) fn read_layers(
        &self,
        path: &Path,
        reading: Reading,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Shape>> {
        let (document, mut shapes) = (Document::open(path, warnings)?, Vec::new());
        for mut layer in document.chosen_layers(|_, layer| has_geometry(layer), warnings)? {
            self.read_layer(path, &mut layer, reading, warnings, |_, parts| shapes.extend(parts))?;
        }
        Ok(shapes)
    }
}

pub(crate) fn collect(geometry: &Geometry, footprint: &Footprint, polygons: Polygons, shapes: &mut Vec<Shape>) {
    let points = |line: &Geometry| {
        Vec::from_iter((0..line.point_count()).map(|i| line.get_point(i as i32)).map(|(x, y, _)| [x, y]))
    };
    let parts = || (0..geometry.geometry_count()).map(|index| geometry.get_geometry(index));
    let mut place = |part: Part| part.place(footprint, polygons, shapes);
    match gdal::vector::geometry_type_flatten(geometry.geometry_type()) {
        Kind::wkbPoint if !geometry.is_empty() => points(geometry).into_iter().map(Part::Point).for_each(place),
        Kind::wkbLineString => place(Part::Line(points(geometry))),
        Kind::wkbPolygon => place(Part::Polygon(parts().map(|ring| points(&ring)).collect())),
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
