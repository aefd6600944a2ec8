//! A GeoPackage with the towers and the task's other layers, styled for QGIS.

use std::path::Path;

use gdal::errors::GdalError;
use gdal::vector::sql::Dialect;
use gdal::vector::{Feature, Geometry, LayerAccess, LayerOptions, OGRFieldType, OGRwkbGeometryType};
use gdal::{Dataset, DriverManager, Metadata};

use super::classes::HeightSample;
use super::geometry::{placer, wkb};
use super::layout::{Column, Getter, Layer, Row, Style};
use super::{Failure, Header, Record, SurveyNote, Writer, qgis};
use crate::survey::{Description, strictly};
use crate::terrain::Point;

struct GeoPackage<'a> {
    header: &'a Header,
    dataset: Dataset,
    layers: Vec<Layer>,
    heights: HeightSample,
}

pub(super) fn create<'a>(path: &Path, header: &'a Header) -> Result<Box<dyn Writer + 'a>, Failure> {
    let layers = [vec![Layer::towers(header.layout.columns.clone())], header.layout.layers.clone()].concat();
    let spatial_ref = header.crs.as_ref().map(|crs| crs.spatial_ref()).transpose()?;
    // With none, GDAL would record an unknown geographic CRS, and QGIS would take metres for degrees.
    let spatial_ref = spatial_ref
        .map_or_else(|| gdal::spatial_ref::SpatialRef::from_wkt(r#"LOCAL_CS["Undefined Cartesian SRS"]"#), Ok)?;
    let field = |&Column { name, getter }| match getter {
        Getter::Text(_) => (name, OGRFieldType::OFTString),
        Getter::Integer(_) => (name, OGRFieldType::OFTInteger64),
        Getter::Real(_) => (name, OGRFieldType::OFTReal),
        Getter::Flag(_) => (name, OGRFieldType::OFTInteger),
    };
    let dataset = strictly(|| {
        let mut dataset = DriverManager::get_driver_by_name("GPKG")?.create_vector_only(path)?;
        dataset.set_metadata_item("watchtower", &header.provenance.to_string(), "")?;
        for Layer { name, shape, columns, .. } in &layers {
            let options =
                LayerOptions { name, srs: Some(&spatial_ref), ty: *shape as OGRwkbGeometryType::Type, options: None };
            dataset.create_layer(options)?.create_defn_fields(&Vec::from_iter(columns.iter().map(field)))?;
        }
        // One transaction for all rows: SQLite would otherwise wait for the disk on each.
        dataset.execute_sql("BEGIN", None, Dialect::DEFAULT)?;
        Ok(dataset)
    })?;
    Ok(Box::new(GeoPackage { header, dataset, layers, heights: HeightSample::default() }))
}

impl GeoPackage<'_> {
    fn add(&self, Layer { name, shape, columns, .. }: &Layer, points: &[Point], row: Row) -> Result<(), String> {
        strictly(|| {
            let layer = self.dataset.layer_by_name(name)?;
            let mut feature = Feature::new(layer.defn())?;
            for (index, column) in columns.iter().enumerate() {
                match column.getter {
                    Getter::Text(get) => get(row).map(|value| feature.set_field_string(index, value)),
                    Getter::Integer(get) => get(row).map(|value| feature.set_field_integer64(index, value)),
                    Getter::Real(get) => get(row).map(|value| feature.set_field_double(index, value)),
                    Getter::Flag(get) => get(row).map(|value| feature.set_field_integer(index, value.into())),
                }
                .transpose()?;
            }
            if !points.is_empty() {
                feature.set_geometry(Geometry::from_wkb(&wkb(*shape, points))?)?;
            }
            feature.create(&layer)
        })
    }

    fn add_styles(&mut self) -> Result<(), GdalError> {
        let classes = std::mem::take(&mut self.heights).classes();
        let styles = self.layers.iter().map(|layer| match layer.style {
            Style::ByHeight => (layer.name, qgis::by_height(layer.shape, &classes)),
            Style::Plain(colour) => (layer.name, qgis::plain(layer.shape, colour)),
        });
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
            record.site.into_iter().for_each(|site| self.heights.add(site.height));
            for layer in &self.layers {
                for (feature, cells) in (layer.features)(record).iter().enumerate() {
                    self.add(layer, &placed(cells)?, Row { feature, ..self.header.row(survey, record) })?;
                }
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
