//! A report's layers as columns, with the names and the values that a GeoPackage has.

use serde_json::{Map, Value, json};

use super::buffers::{Buffers, Contents};
use crate::content::{Column, Getter, Layer, Record, Row, Shape, TargetRow};
use crate::solve::Scenario;
use crate::survey::Description;
use crate::terrain::Point;

fn column(Column { getter, .. }: Column, rows: &[Row], buffers: &mut Buffers) -> Value {
    let rows = rows.iter().copied();
    match getter {
        Getter::Text(get) => rows.map(get).collect(),
        Getter::Integer(get) => buffers.add_integers(rows.map(get)),
        Getter::Real(get) => buffers.add_reals(rows.map(|row| get(row).unwrap_or(f64::NAN))),
        Getter::Flag(get) => {
            buffers.add(Contents::Bytes(rows.map(|row| u8::from(get(row) == Some(true))).collect()), "bool")
        }
    }
}

/// `features` are in cell positions.
fn table(survey: &Description, shape: Shape, features: &[Vec<Point>], columns: Value, buffers: &mut Buffers) -> Value {
    let kind = match shape {
        Shape::Point => "Point",
        Shape::Line => "LineString",
        Shape::Polygon => "Polygon",
    };
    json!({
        "columns": columns,
        "kind": kind,
        "counts": buffers.add_integers(features.iter().map(|points| Some(points.len() as i64))),
        "points": buffers.add_reals(features.iter().flatten().flat_map(|&cell| survey.grid.position(cell))),
    })
}

pub(super) fn of_records(
    layer: &Layer,
    survey: &Description,
    scenario: Scenario,
    records: &[Record],
    buffers: &mut Buffers,
) -> Value {
    let (mut rows, mut features) = (Vec::new(), Vec::new());
    for record in records {
        let own = (layer.features)(record);
        rows.extend((0..own.len()).map(|feature| Row { scenario, survey, record, feature }));
        features.extend(own);
    }
    let columns = Map::from_iter(layer.columns.iter().map(|&own| (own.name.into(), column(own, &rows, buffers))));
    table(survey, layer.shape, &features, columns.into(), buffers)
}

pub(super) fn of_targets(survey: &Description, targets: &[TargetRow], buffers: &mut Buffers) -> Value {
    let views = targets.iter().map(|target| target.view);
    let columns = json!({
        "survey": vec![&survey.name; targets.len()],
        "name": Vec::from_iter(targets.iter().map(|target| &target.name)),
        "weight": buffers.add_reals(targets.iter().map(|target| target.weight)),
        "class": buffers.add_integers(views.clone().map(|view| Some(view?.class.into()))),
        "served_by": buffers.add_integers(views.clone().map(|view| Some(view?.served_by? as i64))),
        "needs_m": buffers.add_reals(views.clone().map(|view| view.and_then(|view| view.needs).unwrap_or(f64::NAN))),
        "probability": buffers.add_reals(views.map(|view| view.and_then(|view| view.probability).unwrap_or(f64::NAN))),
    });
    let features = Vec::from_iter(targets.iter().map(|target| Vec::from_iter(target.position)));
    table(survey, Shape::Point, &features, columns, buffers)
}
