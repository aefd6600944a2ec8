//! The datasets that a VRT reads, from its XML.

use std::path::{Path, PathBuf};

use gdal::{Dataset, Metadata};
use roxmltree::{Document, Node};

use super::name::Name;
use super::vsi;
use crate::terrain::Window;

/// How many VRTs may lie behind one another. One may even name itself.
pub(crate) const DEEPEST: usize = 4;
/// The elements of a raster or vector VRT that name another dataset.
const SOURCE_ELEMENTS: [&str; 3] = ["SourceFilename", "SourceDataset", "SrcDataSource"];
/// Those that, beside one of them, change the unit of its values.
const RESCALINGS: [&str; 3] = ["ScaleRatio", "Exponent", "LUT"];

pub(crate) struct Source {
    pub name: PathBuf,
    /// Whether it fills no band's cells, as an overview or a mask does not.
    pub is_aside: bool,
    /// The VRT's band that it fills, unless it fills all.
    pub fills: Option<usize>,
    /// Its own band that is read, unless each fills its namesake.
    pub band: Option<usize>,
    /// The VRT's cells that it fills, as they are stored, unless it may fill any.
    pub window: Option<Window>,
    pub is_rescaled: bool,
}

/// `path` is the VRT's file. The error says why its XML cannot be read, since GDAL takes some that is not well formed.
pub(crate) fn sources(dataset: &Dataset, path: &Path) -> Result<Vec<Source>, String> {
    let (xml, folder) = (xml(dataset, path)?, folder(dataset));
    let document = Document::parse(&xml).map_err(|error| error.to_string())?;
    Ok(source_elements(&document).map(|node| source(node, &folder)).collect())
}

pub(super) fn xml(dataset: &Dataset, path: &Path) -> Result<String, String> {
    let xml = dataset.metadata_domain("xml:VRT").and_then(|lines| lines.into_iter().next());
    let of_file = || vsi::read(path).map(|bytes| String::from_utf8_lossy(&bytes).trim_start().to_owned());
    xml.map_or_else(of_file, Ok).map_err(|error| error.to_string())
}

/// Where its relative names start. GDAL follows a link to a VRT first.
pub(super) fn folder(dataset: &Dataset) -> PathBuf {
    let own = PathBuf::from(dataset.description().unwrap_or_default());
    let own = own.canonicalize().ok().filter(|_| own.is_symlink()).unwrap_or(own);
    crate::os::with_slashes(own.parent().unwrap_or(&own))
}

pub(super) fn source_elements<'a, 'b>(document: &'a Document<'b>) -> impl Iterator<Item = Node<'a, 'b>> {
    document.descendants().filter(|&node| SOURCE_ELEMENTS.iter().any(|tag| is(node, tag)))
}

/// GDAL ignores the letter case of names.
pub(super) fn is(node: Node, tag: &str) -> bool {
    node.tag_name().name().eq_ignore_ascii_case(tag)
}

/// Of an attribute or a child, which GDAL does not tell apart.
pub(super) fn value<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    let attribute = node.attributes().find(|attribute| attribute.name().eq_ignore_ascii_case(name));
    attribute.map(|attribute| attribute.value()).or_else(|| node.children().find(|&child| is(child, name))?.text())
}

fn number<T: std::str::FromStr>(node: Node, name: &str) -> Option<T> {
    value(node, name)?.trim().parse().ok()
}

/// The cells that a `DstRect` touches.
fn window(rectangle: Node) -> Option<Window> {
    // As GDAL does, it takes a hair off a whole number for that number.
    const HAIR: f64 = 1e-3;
    let [left, top, width, height] = ["xOff", "yOff", "xSize", "ySize"].map(|name| number::<f64>(rectangle, name));
    let (starts, ends) = ([left?, top?], [left? + width?, top? + height?]);
    Some(Window::between(starts.map(|v| (v + HAIR).floor() as i64), ends.map(|v| (v - HAIR).ceil() as i64 - 1)))
}

/// `node` is the element that names it, and `folder` the VRT's.
pub(super) fn source(node: Node, folder: &Path) -> Source {
    let is_yes = |text: &str| ["1", "true", "yes"].iter().any(|yes| text.eq_ignore_ascii_case(yes));
    let folder = if value(node, "relativeToVRT").is_some_and(is_yes) { folder } else { Path::new("") };
    let name = Name::split(node.text().unwrap_or_default().trim_start().as_ref(), folder);
    let (parent, band) = (node.parent().unwrap_or(node), node.ancestors().filter(|&up| is(up, "VRTRasterBand")).last());
    let is_derived = band.and_then(|band| value(band, "subClass")) == Some("VRTDerivedRasterBand");
    Source {
        name: name.with(&folder.join(&name.path)),
        is_aside: node.ancestors().any(|up| is(up, "Overview") || is(up, "MaskBand")),
        fills: band.and_then(|band| number(band, "band")),
        band: number(parent, "SourceBand"),
        window: parent.children().find(|&child| is(child, "DstRect")).and_then(window),
        is_rescaled: is_derived || RESCALINGS.iter().any(|tag| value(parent, tag).is_some()),
    }
}
