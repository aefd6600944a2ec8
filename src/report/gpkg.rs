//! A GeoPackage with the towers, the ground that each serves, and their blockers, styled for QGIS.

use std::path::Path;

use gdal::errors::GdalError;
use gdal::vector::sql::Dialect;
use gdal::vector::{Feature, Geometry, LayerAccess, LayerOptions, OGRFieldType, OGRwkbGeometryType};
use gdal::{Dataset, DriverManager, Metadata};

use super::classes::HeightSample;
use super::columns::{Column, Getter, Row, columns};
use super::geometry::{Shape, placer, wkb};
use super::{Failure, Header, Record, SurveyNote, Writer, qgis};
use crate::survey::{Description, strictly};
use crate::terrain::{Point, orient};

/// The columns that tie a blocker to its tower.
const BLOCKER_KEYS: [&str; 5] = ["survey", "tile_row", "tile_col", "part", "height_m"];

struct GeoPackage<'a> {
    header: &'a Header,
    dataset: Dataset,
    columns: Vec<Column>,
    blocker_columns: Vec<Column>,
    /// The layer of the ground that towers serve.
    served: (&'static str, Shape),
    heights: HeightSample,
}

pub(super) fn create<'a>(path: &Path, header: &'a Header) -> Result<Box<dyn Writer + 'a>, Failure> {
    let columns = columns(header);
    let blocker_columns: Vec<Column> =
        columns.iter().filter(|column| BLOCKER_KEYS.contains(&column.0)).copied().collect();
    let served = if header.is_tiles { ("tiles", Shape::Polygon) } else { ("transects", Shape::Line) };
    let spatial_ref = header.crs.as_ref().map(|crs| crs.spatial_ref()).transpose()?;
    // With none, GDAL would record an unknown geographic CRS, and QGIS would take metres for degrees.
    let spatial_ref = spatial_ref
        .map_or_else(|| gdal::spatial_ref::SpatialRef::from_wkt(r#"LOCAL_CS["Undefined Cartesian SRS"]"#), Ok)?;
    let field = |&(name, getter): &Column| match getter {
        Getter::Text(_) => (name, OGRFieldType::OFTString),
        Getter::Integer(_) => (name, OGRFieldType::OFTInteger64),
        Getter::Real(_) => (name, OGRFieldType::OFTReal),
    };
    let dataset = strictly(|| {
        let mut dataset = DriverManager::get_driver_by_name("GPKG")?.create_vector_only(path)?;
        dataset.set_metadata_item("watchtower", &header.provenance.to_string(), "")?;
        let mut add = |(name, shape): (&str, Shape), fields: Vec<_>| {
            let options =
                LayerOptions { name, srs: Some(&spatial_ref), ty: shape as OGRwkbGeometryType::Type, options: None };
            dataset.create_layer(options)?.create_defn_fields(&fields)
        };
        add(("towers", Shape::Point), columns.iter().map(field).collect())?;
        add(served, columns.iter().map(field).collect())?;
        if header.is_tiles {
            let own = [("share", OGRFieldType::OFTReal), ("across_void", OGRFieldType::OFTInteger)];
            add(("blockers", Shape::Polygon), blocker_columns.iter().map(field).chain(own).collect())?;
        }
        // One transaction for all rows: SQLite would otherwise wait for the disk on each.
        dataset.execute_sql("BEGIN", None, Dialect::DEFAULT)?;
        Ok(dataset)
    })?;
    Ok(Box::new(GeoPackage { header, dataset, columns, blocker_columns, served, heights: HeightSample::default() }))
}

impl GeoPackage<'_> {
    fn add(
        &self,
        (name, shape): (&str, Shape),
        points: &[Point],
        row: Row,
        columns: &[Column],
        more: impl FnOnce(&mut Feature) -> Result<(), GdalError>,
    ) -> Result<(), String> {
        strictly(|| {
            let layer = self.dataset.layer_by_name(name)?;
            let mut feature = Feature::new(layer.defn())?;
            for (index, (_, getter)) in columns.iter().enumerate() {
                match getter {
                    Getter::Text(get) => get(row).map(|value| feature.set_field_string(index, value)),
                    Getter::Integer(get) => get(row).map(|value| feature.set_field_integer64(index, value)),
                    Getter::Real(get) => get(row).map(|value| feature.set_field_double(index, value)),
                }
                .transpose()?;
            }
            more(&mut feature)?;
            if !points.is_empty() {
                feature.set_geometry(Geometry::from_wkb(&wkb(shape, points))?)?;
            }
            feature.create(&layer)
        })
    }

    fn add_styles(&mut self) -> Result<(), GdalError> {
        let classes = std::mem::take(&mut self.heights).classes();
        let mut styles = vec![
            ("towers", qgis::by_height(Shape::Point, &classes)),
            (self.served.0, qgis::by_height(self.served.1, &classes)),
        ];
        styles.extend(self.header.is_tiles.then(|| ("blockers", qgis::blockers())));
        let options = LayerOptions { name: "layer_styles", ty: OGRwkbGeometryType::wkbNone, ..Default::default() };
        let layer = self.dataset.create_layer(options)?;
        let texts = [
            "f_table_catalog",
            "f_table_schema",
            "f_table_name",
            "f_geometry_column",
            "styleName",
            "styleQML",
            "styleSLD",
            "description",
            "owner",
            "ui",
        ];
        layer.create_defn_fields(&texts.map(|name| (name, OGRFieldType::OFTString)))?;
        layer.create_defn_fields(&[
            ("useAsDefault", OGRFieldType::OFTInteger),
            ("update_time", OGRFieldType::OFTDateTime),
        ])?;
        for (table, qml) in styles {
            let mut feature = Feature::new(layer.defn())?;
            for (index, text) in ["", "", table, "geom", table, &qml].into_iter().enumerate() {
                feature.set_field_string(index, text)?;
            }
            feature.set_field_integer(texts.len(), 1)?;
            feature.create(&layer)?;
        }
        Ok(())
    }
}

impl Writer for GeoPackage<'_> {
    fn write(&mut self, survey: &Description, records: &[Record]) -> Result<(), Failure> {
        let crs = self.header.crs.as_ref();
        let place = placer(survey, crs)?;
        let placed = |cells: &[Point]| -> Result<Vec<Point>, Failure> {
            let points = cells.iter().map(|&cell| place(cell)).collect::<Result<Vec<_>, _>>()?;
            // A shape on the antimeridian stays in one piece.
            Ok(points.iter().map(|&point| crs.map_or(point, |crs| crs.wrap(point, points[0][0]))).collect())
        };
        for record in records {
            let row = Row { header: self.header, survey, record };
            record.site.into_iter().for_each(|site| self.heights.add(site.height));
            let site = placed(record.site.map(|site| site.cell).as_slice())?;
            self.add(("towers", Shape::Point), &site, row, &self.columns, |_| Ok(()))?;
            self.add(self.served, &placed(&record.place.outline())?, row, &self.columns, |_| Ok(()))?;
            for blocker in &record.blockers {
                // Rows count downwards, so a ring that is clockwise in cells is counter-clockwise on the map.
                let [a, b, c] = blocker.corners;
                let ring = if orient(a, b, c) < 0.0 { [a, b, c, a] } else { [a, c, b, a] };
                self.add(("blockers", Shape::Polygon), &placed(&ring)?, row, &self.blocker_columns, |feature| {
                    feature.set_field_double(self.blocker_columns.len(), blocker.share)?;
                    feature.set_field_integer(self.blocker_columns.len() + 1, blocker.across_void.into())
                })?;
            }
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, _notes: &[SurveyNote]) -> Result<(), Failure> {
        Ok(strictly(|| {
            self.add_styles()?;
            self.dataset.execute_sql("COMMIT", None, Dialect::DEFAULT)?;
            self.dataset.close()
        })?)
    }
}
