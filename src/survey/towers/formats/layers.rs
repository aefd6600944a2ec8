//! The lists that GDAL reads: layers of shapes, and the sheets of workbooks and databases.

use std::path::Path;

use gdal::vector::{Feature, FieldValue, Layer, LayerAccess};
use gdal::{Dataset, Metadata};

use crate::error::{Error, Result};
use crate::survey::Survey;
use crate::survey::gdal::open;
use crate::survey::shapes::layers::{Document, has_geometry, is_empty};
use crate::survey::shapes::shape::Reading;
use crate::survey::towers::fields::{Columns, Field};
use crate::survey::towers::sheet::{Cell, Row, Sheet};
use crate::text::delimited::MOST_TITLE_LINES;

fn cell(feature: &Feature, position: usize) -> Cell {
    match feature.field(position).ok().flatten() {
        Some(FieldValue::RealValue(number)) => Cell::of_number(number),
        Some(FieldValue::IntegerValue(number)) => Cell::Number(number.into()),
        Some(FieldValue::Integer64Value(number)) => Cell::Number(number as f64),
        _ => Cell::of_text(&feature.field_as_string(position).ok().flatten().unwrap_or_default()),
    }
}

fn cells(feature: &Feature, columns: &Columns) -> Vec<Cell> {
    columns.0.iter().map(|column| cell(feature, column.position)).collect()
}

fn field_names(layer: &Layer) -> Vec<String> {
    layer.defn().fields().map(|field| field.name()).collect()
}

/// The columns of a table, and how many rows come before its first. GDAL takes a title for the header, or finds none.
fn header(layer: &mut Layer) -> Option<(Columns, usize)> {
    let names = field_names(layer);
    let headings = |feature: Feature| Vec::from_iter((0..names.len()).map(|at| cell(&feature, at).text().to_owned()));
    let rows = std::iter::once(names.clone()).chain(layer.features().take(MOST_TITLE_LINES).map(headings));
    let found = rows.enumerate().find_map(|(before, headings)| Some((Columns::of_header(&headings)?, before)));
    layer.reset_feature_reading();
    found
}

/// Whether a layer is of towers, where the user names none.
fn holds_towers(dataset: &Dataset, layer: &mut Layer) -> bool {
    let lacks = |name| dataset.layer_by_name(name).map_or(true, |mut layer| is_empty(&mut layer));
    match (dataset.driver().short_name().as_str(), layer.name().as_str()) {
        // The other layers of a report are about the same towers.
        (_, name) if dataset.metadata_item("watchtower", "").is_some() => name == "towers",
        ("KML" | "LIBKML", name)
            if dataset.layer_by_name("towers").is_ok_and(|own| own.defn().field_index("survey").is_ok()) =>
        {
            name == "towers"
        }
        // A track is the walk between the waypoints, and a route repeats them.
        ("GPX", "waypoints") => true,
        ("GPX", "route_points") => lacks("waypoints"),
        ("GPX", _) => false,
        _ => has_geometry(layer) || !dataset.layers().any(|other| has_geometry(&other)) && header(layer).is_some(),
    }
}

fn read_table(path: &Path, layer: &mut Layer, of_layer: &str, is_workbook: bool) -> Result<Sheet> {
    let (columns, before) = header(layer).ok_or_else(|| no_coordinates(path, layer))?;
    let row = |(number, feature): (usize, Feature)| {
        // A workbook's features are numbered as its rows are.
        let number = feature.fid().filter(|_| is_workbook).unwrap_or(number as u64 + 1);
        Row { label: format!("row {number}{of_layer}"), cells: cells(&feature, &columns), parts: Vec::new() }
    };
    // A note or a total below a table has a name or a sum, and no more.
    let counts = |field| !matches!(field, Field::Name | Field::Weight | Field::Cost);
    let is_filled =
        |row: &Row| row.cells.iter().zip(&columns.0).any(|(cell, own)| *cell != Cell::Empty && counts(own.field));
    let rows = open::strictly(|| Ok(layer.features().enumerate().skip(before).map(row).filter(is_filled).collect()))
        .map_err(|cause| Error::input(path, format!("cannot be read: {cause}; save it as CSV")))?;
    Ok(Sheet { columns, rows, has_geometry: false, delimiter: None })
}

fn no_coordinates(path: &Path, layer: &Layer) -> Error {
    Error::input(path, format!("{} has no points, and no columns x,y or lon,lat; name its columns so", layer.name()))
}

pub(super) fn read(survey: &Survey, path: &Path, warnings: &mut Vec<String>) -> Result<Vec<Sheet>> {
    let (document, mut sheets) = (Document::open(path, warnings)?, Vec::new());
    let layers = document.chosen_layers(holds_towers, warnings)?;
    let all = Vec::from_iter(document.layers());
    if let Some(first) = all.first().filter(|_| layers.is_empty() && !all.iter().any(has_geometry)) {
        return Err(no_coordinates(path, first));
    }
    let has_several = layers.len() > 1;
    for mut layer in layers {
        let of_layer = if has_several { format!(" of {}", layer.name()) } else { String::new() };
        if !has_geometry(&layer) {
            sheets.push(read_table(
                path,
                &mut layer,
                &of_layer,
                ["XLSX", "ODS", "XLS"].contains(&&*document.format()),
            )?);
            continue;
        }
        let (columns, mut rows) = (Columns::of(&field_names(&layer)), Vec::new());
        survey.read_layer(path, &mut layer, Reading::AREAS, warnings, |feature, parts| {
            rows.push(Row {
                label: format!("feature {}{of_layer}", rows.len() + 1),
                cells: cells(feature, &columns),
                parts,
            });
        })?;
        sheets.push(Sheet { columns, rows, has_geometry: true, delimiter: None });
    }
    Ok(sheets)
}
