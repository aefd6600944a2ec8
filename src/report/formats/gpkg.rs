//! A GeoPackage with the rows and the task's other layers, styled for QGIS.

use std::path::Path;

use gdal::errors::GdalError;
use gdal::vector::sql::Dialect;
use gdal::vector::{Feature, Geometry, LayerAccess, LayerOptions, OGRFieldType, OGRwkbGeometryType};
use gdal::{Dataset, DriverManager, Metadata};

use super::geometry::{placer, run_placer, wkb};
use super::{qgis, unseen};
use crate::content::{
    Column, Failure, Getter, Layer, Picture, Record, Row, SEEN_CLASSES, Shape, Sights, Style, Subject, TargetRow,
    class_of,
};
use crate::report::classes::HeightSample;
use crate::report::{Header, SurveyNote, Writer};
use crate::solve::network::{Network, TargetView};
use crate::survey::{Description, strictly};
use crate::terrain::Point;

/// The layer of the ground that a network leaves unseen.
const UNSEEN: &str = "unseen";
const TARGETS: &str = "targets";
const TARGET_FIELDS: [(&str, OGRFieldType::Type); 7] = [
    ("survey", OGRFieldType::OFTString),
    ("name", OGRFieldType::OFTString),
    ("weight", OGRFieldType::OFTReal),
    ("class", OGRFieldType::OFTInteger64),
    ("served_by", OGRFieldType::OFTInteger64),
    ("needs_m", OGRFieldType::OFTReal),
    ("probability", OGRFieldType::OFTReal),
];

struct GeoPackage<'a> {
    header: &'a Header,
    dataset: Dataset,
    layers: Vec<Layer>,
    heights: HeightSample,
}

pub(crate) fn create<'a>(path: &Path, header: &'a Header) -> Result<Box<dyn Writer + 'a>, Failure> {
    let layers = [vec![Layer::of_rows(&header.layout)], header.layout.layers.clone()].concat();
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
        let mut create_layer = |name: &str, shape: Shape, fields: &[(&str, OGRFieldType::Type)]| {
            let ty = shape as OGRwkbGeometryType::Type;
            dataset
                .create_layer(LayerOptions { name, srs: Some(&spatial_ref), ty, options: None })?
                .create_defn_fields(fields)
        };
        for Layer { name, shape, columns, .. } in &layers {
            create_layer(name, *shape, &Vec::from_iter(columns.iter().map(field)))?;
        }
        if header.layout.has_targets {
            create_layer(TARGETS, Shape::Point, &TARGET_FIELDS)?;
        } else if header.layout.subject == Subject::Network {
            let fields = [("survey", OGRFieldType::OFTString), ("area_m2", OGRFieldType::OFTReal)];
            create_layer(UNSEEN, Shape::Polygon, &fields)?;
        }
        // One transaction for all rows: SQLite would otherwise wait for the disk on each.
        dataset.execute_sql("BEGIN", None, Dialect::DEFAULT)?;
        Ok(dataset)
    })?;
    Ok(Box::new(GeoPackage { header, dataset, layers, heights: HeightSample::default() }))
}

impl GeoPackage<'_> {
    fn add(&self, Layer { name, shape, columns, .. }: &Layer, points: Vec<Point>, row: Row) -> Result<(), String> {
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
                feature.set_geometry(Geometry::from_wkb(&wkb(*shape, &[points]))?)?;
            }
            feature.create(&layer)
        })
    }

    fn add_targets(&self, survey: &Description, targets: &[TargetRow]) -> Result<(), Failure> {
        let (place, layer) = (placer(survey, self.header.crs.as_ref())?, self.dataset.layer_by_name(TARGETS)?);
        for TargetRow { name, position, weight, view } in targets {
            // One that is far off the survey may have no place in the report's CRS.
            let point = position.and_then(|position| place(position).ok());
            strictly(|| {
                let mut feature = Feature::new(layer.defn())?;
                feature.set_field_string(0, &survey.name)?;
                name.iter().try_for_each(|name| feature.set_field_string(1, name))?;
                feature.set_field_double(2, *weight)?;
                if let Some(TargetView { class, served_by, needs, probability }) = *view {
                    probability.into_iter().try_for_each(|share| feature.set_field_double(6, share))?;
                    feature.set_field_integer64(3, class.into())?;
                    served_by.into_iter().try_for_each(|rank| feature.set_field_integer64(4, rank as i64))?;
                    needs.into_iter().try_for_each(|metres| feature.set_field_double(5, metres))?;
                }
                if let Some(point) = point {
                    feature.set_geometry(Geometry::from_wkb(&wkb(Shape::Point, &[vec![point]]))?)?;
                }
                feature.create(&layer)
            })?;
        }
        Ok(())
    }

    fn add_styles(&mut self) -> Result<(), GdalError> {
        let classes = std::mem::take(&mut self.heights).classes();
        let styles = self.layers.iter().map(|layer| match layer.style {
            Style::ByHeight => (layer.name, qgis::by_height(layer.shape, &classes)),
            Style::ByRank => (layer.name, qgis::by_rank()),
            Style::ByClearance => (layer.name, qgis::by_clearance()),
            Style::Plain(colour) => (layer.name, qgis::plain(layer.shape, colour)),
        });
        let of_demands = match self.header.layout.has_targets {
            true => (TARGETS, qgis::by_class()),
            false => (UNSEEN, qgis::plain(Shape::Polygon, SEEN_CLASSES[0].colour)),
        };
        let styles = styles.chain((self.header.layout.subject == Subject::Network).then_some(of_demands));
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
        let place = run_placer(survey, self.header.crs.as_ref())?;
        for record in records {
            record.site.into_iter().for_each(|site| self.heights.add(site.height));
            for layer in &self.layers {
                for (feature, cells) in (layer.features)(record).iter().enumerate() {
                    let points = cells.first().map_or(Ok(Vec::new()), |&first| place(cells, first))?;
                    self.add(layer, points, Row { feature, ..self.header.row(survey, record) })?;
                }
            }
        }
        Ok(())
    }

    fn write_network(&mut self, survey: &Description, _network: &Network, sights: &Sights) -> Result<(), Failure> {
        if self.header.layout.has_targets {
            return self.add_targets(survey, &sights.targets);
        }
        if sights.is_sketch { Ok(()) } else { self.write_piece(survey, sights.drawn()?) }
    }

    fn write_piece(&mut self, survey: &Description, classes: &Picture) -> Result<(), Failure> {
        let (place, layer) = (run_placer(survey, self.header.crs.as_ref())?, self.dataset.layer_by_name(UNSEEN)?);
        let areas = survey.cell_areas();
        unseen::trace(classes, class_of(self.header.scenario), |patch| {
            let rings = patch.rings.iter().map(|ring| place(ring, patch.rings[0][0])).collect::<Result<Vec<_>, _>>()?;
            Ok(strictly(|| {
                let mut feature = Feature::new(layer.defn())?;
                feature.set_field_string(0, &survey.name)?;
                feature.set_field_double(1, patch.area(&areas))?;
                feature.set_geometry(Geometry::from_wkb(&wkb(Shape::Polygon, &rings))?)?;
                feature.create(&layer)
            })?)
        })
    }

    fn finish(mut self: Box<Self>, _notes: &[SurveyNote]) -> Result<(), Failure> {
        Ok(strictly(|| {
            self.add_styles()?;
            self.dataset.execute_sql("COMMIT", None, Dialect::DEFAULT)?;
            self.dataset.close()
        })?)
    }
}
