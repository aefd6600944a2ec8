//! The default styles that a GeoPackage carries for QGIS, as QML.

use crate::content::{LINK_CLASSES, SEEN_CLASSES, Shape};
use crate::report::classes::Class;

fn symbol(name: usize, shape: Shape, [red, green, blue]: [u8; 3], fill_opacity: u8) -> String {
    let colour = |opacity: u8| format!("{red},{green},{blue},{opacity}");
    let (kind, class, properties) = match shape {
        Shape::Point => (
            "marker",
            "SimpleMarker",
            [("color", colour(255)), ("outline_color", "20,20,20,255".into()), ("size", "3".into())],
        ),
        Shape::Line => (
            "line",
            "SimpleLine",
            [("line_color", colour(255)), ("line_style", "solid".into()), ("line_width", "0.5".into())],
        ),
        Shape::Polygon => (
            "fill",
            "SimpleFill",
            [("color", colour(fill_opacity)), ("outline_color", colour(255)), ("outline_width", "0.25".into())],
        ),
    };
    let options: String = properties
        .iter()
        .map(|(key, value)| format!(r#"<Option name="{key}" type="QString" value="{value}"/>"#))
        .collect();
    format!(
        r#"<symbol name="{name}" type="{kind}" alpha="1"><layer class="{class}" enabled="1"><Option type="Map">{options}</Option></layer></symbol>"#
    )
}

fn document(body: &str, has_labels: bool) -> String {
    let labels = u8::from(has_labels);
    format!(
        r#"<!DOCTYPE qgis><qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="{labels}">{body}</qgis>"#
    )
}

/// All three heights, since an optimistic one alone misleads.
const HEIGHTS: &str = "round(optimistic_m, 1) || ' / ' || round(nominal_m, 1) || ' / ' || round(guaranteed_m, 1) || ' m' \
                       || if(status = 'too_tall', ' (too tall)', '')";

fn labels(expression: &str) -> String {
    format!(
        r#"<labeling type="simple"><settings>
<text-style isExpression="1" fontSize="9" fontWeight="75" textColor="20,20,20,255" textOpacity="1" multilineHeight="1" namedStyle="Bold"
 fieldName="{expression}">
<text-buffer bufferDraw="1" bufferSize="0.6" bufferNoFill="1" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="1"/></text-style>
<placement placement="0" dist="2" distUnits="MM"/><rendering drawLabels="1"/></settings></labeling>"#
    )
}

/// Coloured by height; towers are labelled as well.
pub(crate) fn by_height(shape: Shape, classes: &[Class]) -> String {
    let (mut ranges, mut symbols, mut lower) = (String::new(), String::new(), 0.0);
    for (index, Class { upper, label, colour }) in classes.iter().enumerate() {
        ranges +=
            &format!(r#"<range lower="{lower}" upper="{upper}" label="{label}" symbol="{index}" render="true"/>"#);
        symbols += &symbol(index, shape, *colour, 70);
        lower = *upper;
    }
    let mut attribute = "height_m";
    if shape != Shape::Point {
        // Ground with no tower must not vanish from the map.
        attribute = "coalesce(height_m, -2)";
        ranges +=
            &format!(r#"<range lower="-3" upper="-1" label="no tower" symbol="{}" render="true"/>"#, classes.len());
        symbols += &symbol(classes.len(), shape, [110, 110, 110], 110);
    }
    let renderer = format!(
        r#"<renderer-v2 type="graduatedSymbol" attr="{attribute}" graduatedMethod="GraduatedColor"><ranges>{ranges}</ranges><symbols>{symbols}</symbols></renderer-v2>"#
    );
    if shape == Shape::Point { document(&(renderer + &labels(HEIGHTS)), true) } else { document(&renderer, false) }
}

/// Coloured by a whole number, from 0.
fn categorized<'a>(shape: Shape, attribute: &str, kinds: impl IntoIterator<Item = (&'a str, [u8; 3])>) -> String {
    let (mut categories, mut symbols) = (String::new(), String::new());
    for (index, (label, colour)) in kinds.into_iter().enumerate() {
        categories += &format!(r#"<category value="{index}" label="{label}" symbol="{index}" render="true"/>"#);
        symbols += &symbol(index, shape, colour, u8::MAX);
    }
    format!(
        r#"<renderer-v2 type="categorizedSymbol" attr="{attribute}"><categories>{categories}</categories><symbols>{symbols}</symbols></renderer-v2>"#
    )
}

pub(crate) fn by_rank() -> String {
    let renderer = categorized(Shape::Point, "existing", [("new", [255, 214, 0]), ("existing", [70, 78, 96])]);
    document(&(renderer + &labels("rank")), true)
}

/// Targets, and after their classes those that were skipped.
pub(crate) fn by_class() -> String {
    let kinds = SEEN_CLASSES.iter().map(|step| (step.label, step.colour)).chain([("off the ground", [150, 150, 150])]);
    // They are many, and must not hide the towers.
    document(
        &categorized(Shape::Point, "coalesce(class, 4)", kinds).replace(r#"value="3"/>"#, r#"value="1.8"/>"#),
        false,
    )
}

pub(crate) fn by_clearance() -> String {
    let kinds = LINK_CLASSES.iter().map(|step| (step.label, step.colour));
    document(&categorized(Shape::Line, "if(class &gt; 0 and unsurveyed_m &gt; 0, 4, coalesce(class, 5))", kinds), false)
}

pub(crate) fn plain(shape: Shape, colour: [u8; 3]) -> String {
    let symbol = symbol(0, shape, colour, 160);
    document(&format!(r#"<renderer-v2 type="singleSymbol"><symbols>{symbol}</symbols></renderer-v2>"#), false)
}
