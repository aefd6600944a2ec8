//! The elements of a KML document. A viewer reads a description as HTML, so users' text in one is escaped twice.

use serde_json::Value;

use super::overlay::Overlay;
use crate::content::{LINK_CLASSES, hex};
use crate::terrain::Point;

/// For XML or HTML. XML has no way to write most control characters.
fn escaped(text: &str) -> String {
    let is_unwritable =
        |own: char| own.is_control() && !matches!(own, '\t' | '\n') || matches!(own, '\u{fffe}' | '\u{ffff}');
    quick_xml::escape::escape(text.replace(is_unwritable, "\u{fffd}")).into_owned()
}

fn text_of(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

/// Fields with their values, as HTML.
fn table<'a>(fields: impl Iterator<Item = (&'a str, &'a Value)>) -> String {
    let line = |(name, value): (&str, &Value)| {
        format!("<tr><td>{}</td><td>{}</td></tr>", escaped(name), escaped(&text_of(value)))
    };
    format!("<table>{}</table>", fields.filter(|(_, value)| !value.is_null()).map(line).collect::<String>())
}

fn named(name: &str, html: &str) -> String {
    format!("<name>{}</name><Snippet maxLines=\"0\"/><description>{}</description>", escaped(name), escaped(html))
}

/// By default a balloon shows the name and the data as HTML too.
fn style(id: &str, rest: &str) -> String {
    format!("<Style id=\"{id}\">{rest}<BalloonStyle><text>$[description]</text></BalloonStyle></Style>\n")
}

pub(super) fn opening(provenance: &Value) -> String {
    let parts = ["result", "parameters"].map(|part| provenance[part].as_object());
    let fields = parts.into_iter().flatten().flatten().map(|(name, value)| (name.as_str(), value));
    let line = |(class, swatch): (usize, &crate::content::Swatch)| {
        let [red, green, blue] = swatch.colour;
        style(
            &format!("link{class}"),
            &format!("<LineStyle><color>ff{blue:02x}{green:02x}{red:02x}</color><width>3</width></LineStyle>"),
        )
    };
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<kml xmlns=\"http://www.opengis.net/kml/2.2\"><Document>{}\n{}{}\
         <ExtendedData><Data name=\"watchtower\"><value>{}</value></Data></ExtendedData>\n",
        named(&format!("Watchtower {}", text_of(&provenance["command"])), &table(fields)),
        style("plain", ""),
        LINK_CLASSES.iter().enumerate().map(line).collect::<String>(),
        escaped(&provenance.to_string()),
    )
}

pub(super) const CLOSING: &str = "</Document></kml>\n";

/// A place's height is above the ground.
pub(super) enum Geometry {
    None,
    Mast(Point, f64),
    Link { ends: [(Point, f64); 2], class: usize },
}

pub(super) fn placemark(name: &str, fields: &[(&str, Value)], geometry: Geometry) -> String {
    const ABOVE_GROUND: &str = "<altitudeMode>relativeToGround</altitudeMode>";
    let coordinates = |([longitude, latitude], height): (Point, f64)| format!("{longitude},{latitude},{height}");
    let (style, shape, heading) = match geometry {
        Geometry::None => ("plain".into(), String::new(), String::new()),
        Geometry::Mast(place @ [longitude, latitude], height) => (
            "plain".into(),
            format!(
                "<Point><extrude>1</extrude>{ABOVE_GROUND}<coordinates>{}</coordinates></Point>",
                coordinates((place, height))
            ),
            format!("<p>Latitude, longitude: {latitude:.6}, {longitude:.6}</p>"),
        ),
        Geometry::Link { ends, class } => (
            format!("link{class}"),
            format!(
                "<LineString>{ABOVE_GROUND}<coordinates>{}</coordinates></LineString>",
                ends.map(coordinates).join(" ")
            ),
            String::new(),
        ),
    };
    let html = format!("<b>{}</b>{heading}{}", escaped(name), table(fields.iter().map(|(name, value)| (*name, value))));
    // A reader takes the placemark's own name for that field.
    let data = fields.iter().filter(|(field, value)| !value.is_null() && *field != "name");
    let data: String = data
        .map(|(field, value)| format!("<Data name=\"{field}\"><value>{}</value></Data>", escaped(&text_of(value))))
        .collect();
    format!(
        "<Placemark>{}<styleUrl>#{style}</styleUrl><ExtendedData>{data}</ExtendedData>{shape}</Placemark>\n",
        named(name, &html)
    )
}

/// `key` names the colours of the image at `href`.
pub(super) fn ground_overlay(name: &str, key: &[(&str, [u8; 3])], overlay: &Overlay, href: &str) -> String {
    let line =
        |&(label, colour): &(&str, [u8; 3])| format!("<font color=\"{}\">■</font> {}<br>", hex(colour), escaped(label));
    let Overlay { south_west: [west, south], north_east: [east, north], .. } = overlay;
    format!(
        "<GroundOverlay>{}<styleUrl>#plain</styleUrl><color>99ffffff</color><Icon><href>{href}</href></Icon><LatLonBox>\
         <north>{north}</north><south>{south}</south><east>{east}</east><west>{west}</west></LatLonBox></GroundOverlay>\n",
        named(name, &key.iter().map(line).collect::<String>()),
    )
}

pub(super) fn folder_opening(name: &str) -> String {
    format!("<Folder><name>{name}</name>\n")
}

pub(super) const FOLDER_CLOSING: &str = "</Folder>\n";
