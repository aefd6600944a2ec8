//! Compares what a release stored with what is written today, in any format.

use std::collections::{BTreeMap, BTreeSet};

use gdal::vector::LayerAccess;
use gdal::{Dataset, Metadata};
use serde_json::{Value, json};

use super::Scratch;
use super::parquet::Parquet;

/// What differs from one run to the next.
const INCIDENTAL: [&str; 5] = ["version", "finished_unix", "seconds", "cached", "fingerprint"];

/// A tile's optimistic height was promised only to within the default epsilon, and many terrains serve as its witness.
fn leeway(place: &str) -> f64 {
    match place.rsplit('/').next() {
        Some("height_m" | "optimistic_m" | "top_m") if place.contains("towers.") => 0.01,
        // A place between vertices is the answer of a small linear program.
        _ if place.starts_with("anywhere") => 1e-4,
        // The width of its intervals.
        Some("terrain") if place.starts_with("witness") => 0.4,
        _ => 1e-12,
    }
}

/// Where a sight line runs along an edge, the triangle on either side is the same blocker.
fn share_an_edge(now: &Value, then: &Value) -> bool {
    let [now, then] = [now, then].map(|shape| BTreeSet::from_iter(shape.as_str().unwrap().split(['(', ',', ')'])));
    now.intersection(&then).filter(|corner| corner.starts_with(char::is_numeric)).count() >= 2
}

/// Also from a typed value's debug text, such as `Float64(2.5)`.
fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.rsplit('(').next()?.trim_end_matches(')').parse().ok())
}

fn type_of(value: &Value) -> Option<&str> {
    value.as_str().map(|text| text.rsplit_once('(').map_or("", |(kind, _)| kind))
}

/// Every member of `then` is in `now`, with the same value.
#[track_caller]
fn assert_keeps(now: &Value, then: &Value, place: &str) {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => {
            for (key, then) in then {
                let now = now.get(key).unwrap_or_else(|| panic!("{place} has lost {key}"));
                if !INCIDENTAL.contains(&key.as_str()) {
                    assert_keeps(now, then, &format!("{place}/{key}"));
                }
            }
        }
        (Value::Array(now), Value::Array(then)) => {
            assert_eq!(now.len(), then.len(), "{place}");
            now.iter().zip(then).for_each(|(now, then)| assert_keeps(now, then, place));
        }
        _ if place.ends_with("/blockers") => assert!(share_an_edge(now, then), "{place}: {then} became {now}"),
        _ => {
            let is_near = number(now).zip(number(then)).is_some_and(|(now, then)| (now - then).abs() <= leeway(place));
            assert!(now == then || is_near && type_of(now) == type_of(then), "{place}: {then} became {now}");
        }
    }
}

fn parsed(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

/// A stored file's content, whatever its format.
fn content(scratch: &Scratch, name: &str) -> Value {
    let path = scratch.path(name);
    let provenance = |dataset: &Dataset| parsed(&dataset.metadata_item("watchtower", "").unwrap());
    match name.rsplit('.').next().unwrap() {
        "csv" => scratch.csv(name).iter().map(|row| json!(row.0)).collect(),
        "parquet" => {
            let file = Parquet::open(&path);
            let entry = |key: &str| parsed(&file.entry(key).unwrap());
            let mut geo = entry("geo");
            // The rest of a CRS's text depends on the version of PROJ.
            geo["columns"]["geometry"]["crs"] = geo["columns"]["geometry"]["crs"]["id"].clone();
            let mut content = json!({"geo": geo, "watchtower": entry("watchtower")});
            file.columns().into_iter().for_each(|(name, values)| content[name] = values.into());
            content
        }
        "gpkg" => {
            let dataset = Dataset::open(path).unwrap();
            let mut content = json!({"watchtower": provenance(&dataset)});
            for mut layer in dataset.layers() {
                let name = layer.name();
                let features = layer.features().map(|feature| {
                    let fields = feature.fields().map(|(name, value)| (name, format!("{value:?}")));
                    // SAFETY: the feature is live. The wrapper would hand out a null geometry as a real one.
                    let has_shape = unsafe { !gdal_sys::OGR_F_GetGeometryRef(feature.c_feature()).is_null() };
                    let shape = has_shape.then(|| feature.geometry().unwrap().wkt().unwrap());
                    json!([fields.collect::<BTreeMap<_, _>>(), shape])
                });
                content[name] = features.collect();
            }
            content
        }
        "tif" => {
            let dataset = Dataset::open(path).unwrap();
            let band = |band: gdal::raster::RasterBand| {
                let colours = band
                    .color_table()
                    .map(|table| Vec::from_iter((0..4).map(|value| format!("{:?}", table.entry(value)))));
                let label = format!(
                    "{:?} {:?} {:?} {}",
                    band.description(),
                    band.band_type(),
                    band.no_data_value(),
                    band.unit()
                );
                json!({"label": label, "colours": colours, "terrain": band.read_band_as::<f64>().unwrap().data()})
            };
            let bands = Value::from_iter(dataset.rasterbands().flatten().map(band));
            let crs = dataset.spatial_ref().unwrap().authority().unwrap();
            json!({"claim": provenance(&dataset), "grid": dataset.geo_transform().unwrap(), "crs": crs, "bands": bands})
        }
        "qml" | "xml" => json!(scratch.read(name)),
        _ => scratch.json(name),
    }
}

/// Each of these files says in the folder `now` all that it said in `then`.
#[track_caller]
pub fn assert_same_files(scratch: &Scratch, names: impl IntoIterator<Item = String>) {
    for name in names {
        let [now, then] = ["now", "then"].map(|folder| content(scratch, &format!("{folder}/{name}")));
        assert_keeps(&now, &then, &name);
    }
}

/// Every member of `then` is in `now`, and is of the same type. A list's first item stands for the rest.
#[track_caller]
fn assert_keeps_form(now: &Value, then: &Value, place: &str) {
    match (now, then) {
        (_, Value::Object(then)) if place.ends_with("/result") => assert_no_worse(now, then, place),
        _ if place.ends_with("/parameters") || place.ends_with("/grid") => assert_keeps(now, then, place),
        (Value::Object(now), Value::Object(then)) => {
            for (key, then) in then {
                let now = now.get(key).unwrap_or_else(|| panic!("{place} has lost {key}"));
                assert_keeps_form(now, then, &format!("{place}/{key}"));
            }
        }
        (Value::Array(now), Value::Array(then)) if place.ends_with("/surveys") => {
            assert_eq!(now.len(), then.len(), "{place}");
            now.iter().zip(then).for_each(|(now, then)| assert_keeps_form(now, then, place));
        }
        (Value::Array(now), Value::Array(then)) => {
            now.first().zip(then.first()).into_iter().for_each(|(now, then)| assert_keeps_form(now, then, place));
        }
        _ => {
            let kind = std::mem::discriminant;
            let is_typed = |value: &Value| number(value).is_some();
            assert!(
                kind(now) == kind(then) && (!is_typed(then) || type_of(now) == type_of(then)),
                "{place}: {then} became {now}"
            );
        }
    }
}

/// It reaches the same goal with no more towers, and none taller. Where the goal is the most ground, it sees as much.
#[track_caller]
fn assert_no_worse(now: &Value, then: &serde_json::Map<String, Value>, place: &str) {
    let is_for_most_ground = place.starts_with("out/");
    for (key, then) in then {
        let (own, released) = (now[key].as_f64(), then.as_f64());
        let is_kept = match key.as_str() {
            "towers" | "height_m" => own.is_some() && own <= released,
            "nominal_pct" if is_for_most_ground => own >= released,
            "optimistic_pct" | "nominal_pct" | "guaranteed_pct" => own.is_some(),
            "lower_bound" => own.is_some() && own <= now["towers"].as_f64(),
            _ => now[key] == *then,
        };
        assert!(is_kept, "{place}/{key}: {then} became {}", now[key]);
    }
}

/// As [`assert_same_files`], for the files of a search, which may come to choose other towers.
#[track_caller]
pub fn assert_as_good_networks(scratch: &Scratch, names: impl IntoIterator<Item = String>) {
    for name in names {
        let [now, then] = ["now", "then"].map(|folder| content(scratch, &format!("{folder}/{name}")));
        assert_keeps_form(&now, &then, &name);
    }
}
