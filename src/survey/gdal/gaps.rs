//! A VRT with no nodata value reads 0 wherever no source gives a cell. This makes a copy in memory that reads NaN there,
//! and copies of the VRTs behind it, at any depth.

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use gdal::Dataset;
use roxmltree::{Document, Node};

use super::vrt::{self, is, value};
use super::{open, vsi};

pub(crate) struct WithVoids {
    pub name: PathBuf,
    _copies: Vec<vsi::InMemory>,
}

impl WithVoids {
    /// `None` for a VRT that needs no copy.
    pub fn of(dataset: &Dataset, name: &Path) -> Option<Self> {
        let mut copier = Copier::default();
        let name = copier.copy(dataset, name, 0)?;
        Some(Self { name, _copies: copier.copies })
    }
}

#[derive(Default)]
struct Copier {
    copies: Vec<vsi::InMemory>,
    /// By the name of a source, that of its copy if it has one.
    known: HashMap<PathBuf, Option<PathBuf>>,
}

/// Changes to a text, none of which overlaps another.
#[derive(Default)]
struct Edits(Vec<(Range<usize>, String)>);

impl Edits {
    /// As the first child of an element that has some, where GDAL finds it before any namesake.
    fn insert(&mut self, parent: Node, xml: &str) {
        self.0.extend(parent.first_child().map(|child| (child.range().start..child.range().start, xml.into())));
    }

    fn replace(&mut self, node: Node, xml: &str) {
        self.0.push((node.range(), xml.into()));
    }

    fn rename(&mut self, node: Node, tag: &str) {
        let (Range { start, end }, length) = (node.range(), node.tag_name().name().len());
        self.0.extend([(start + 1..start + 1 + length, tag.into()), (end - 1 - length..end - 1, tag.into())]);
    }

    fn applied_to(mut self, xml: &str) -> String {
        self.0.sort_by_key(|(range, _)| std::cmp::Reverse((range.start, range.end)));
        self.0.into_iter().fold(xml.to_owned(), |mut xml, (range, new)| {
            xml.replace_range(range, &new);
            xml
        })
    }
}

fn child<'a, 'b>(node: Node<'a, 'b>, tag: &str) -> Option<Node<'a, 'b>> {
    node.children().find(|&child| is(child, tag))
}

/// The narrowest float that holds every value of a type.
fn as_float(data_type: &str) -> &'static str {
    if ["Byte", "Int8", "Int16", "UInt16", "Float32"].contains(&data_type) { "Float32" } else { "Float64" }
}

impl Copier {
    fn copy_of_source(&mut self, name: &Path, depth: usize) -> Option<PathBuf> {
        // Other sources are not opened, since a mosaic may have thousands.
        let is_vrt = open::has_extension(name, "vrt") || name.to_string_lossy().starts_with("vrt://");
        if is_vrt && depth < vrt::DEEPEST && !self.known.contains_key(name) {
            self.known.insert(name.to_owned(), None);
            let copy = open::raster(name).ok().and_then(|(own, dataset)| self.copy(&dataset, &own, depth + 1));
            self.known.insert(name.to_owned(), copy);
        }
        self.known.get(name)?.clone()
    }

    fn copy(&mut self, dataset: &Dataset, name: &Path, depth: usize) -> Option<PathBuf> {
        let xml = vrt::xml(dataset, name).ok()?;
        let (document, folder) = (Document::parse(&xml).ok()?, vrt::folder(dataset));
        let (root, mut edits, mut with_copies) = (document.root_element(), Edits::default(), Vec::new());
        for node in vrt::source_elements(&document) {
            let source = vrt::source(node, &folder);
            let copy = (!source.is_aside).then(|| self.copy_of_source(&source.name, depth)).flatten();
            with_copies.extend(node.parent().filter(|_| copy.is_some()));
            let (tag, name) = (node.tag_name().name(), copy.unwrap_or(source.name));
            let text = name.to_str()?.replace('&', "&amp;").replace('<', "&lt;");
            edits.replace(node, &format!("<{tag} relativeToVRT=\"0\">{text}</{tag}>"));
        }
        let is_raw = |band: &Node| value(*band, "subClass") == Some("VRTRawRasterBand");
        let bands =
            Vec::from_iter(root.children().filter(|&node| is(node, "VRTRasterBand")).filter(|band| !is_raw(band)));
        let warp = child(root, "GDALWarpOptions");
        // A band that hides its nodata value reads it as a height.
        let lacks_nodata =
            |&band: &Node| child(band, "NoDataValue").is_none() || value(band, "HideNoDataValue") == Some("1");
        if with_copies.is_empty() && !bands.iter().any(lacks_nodata)
            || warp.is_some_and(|warp| child(warp, "DstAlphaBand").is_some()) && with_copies.is_empty()
        {
            return None;
        }
        for band in bands {
            let data_type = band.attribute_node("dataType")?;
            edits.0.push((data_type.range_value(), as_float(data_type.value()).into()));
            if lacks_nodata(&band) {
                edits.insert(band, "<NoDataValue>nan</NoDataValue>");
            }
        }
        match warp {
            Some(warp) => warp_to_voids(warp, !with_copies.is_empty(), &mut edits),
            None => with_copies.into_iter().for_each(|source| skip_voids(source, &mut edits)),
        }
        self.copies.push(vsi::InMemory::new("vrt", edits.applied_to(&xml).into_bytes())?);
        self.copies.last().map(|copy| copy.name.clone())
    }
}

/// So that the gaps of a copied source leave what an earlier source gave.
fn skip_voids(source: Node, edits: &mut Edits) {
    if is(source, "SimpleSource") {
        edits.rename(source, "ComplexSource");
    }
    // The copy's type is not the one that is recorded here.
    child(source, "SourceProperties").into_iter().for_each(|properties| edits.replace(properties, ""));
    if child(source, "NODATA").is_none() {
        edits.insert(source, "<NODATA>nan</NODATA>");
    }
}

fn warp_to_voids(warp: Node, is_source_copied: bool, edits: &mut Edits) {
    for node in warp.descendants() {
        if is(node, "WorkingDataType") {
            edits.replace(
                node,
                &format!("<WorkingDataType>{}</WorkingDataType>", as_float(node.text().unwrap_or_default())),
            );
        } else if is(node, "Option") && value(node, "name") == Some("INIT_DEST") {
            edits.replace(node, "");
        } else if is(node, "BandMapping") {
            let [source, target] = ["src", "dst"].map(|end| value(node, end).unwrap_or("1"));
            let of_source = value(node, "SrcNoDataReal").or(is_source_copied.then_some("nan"));
            let of_source =
                of_source.map_or(String::new(), |nodata| format!("<SrcNoDataReal>{nodata}</SrcNoDataReal>"));
            edits.replace(node, &format!("<BandMapping src=\"{source}\" dst=\"{target}\">{of_source}<DstNoDataReal>nan</DstNoDataReal></BandMapping>"));
        }
    }
    edits.insert(warp, "<Option name=\"INIT_DEST\">NO_DATA</Option>");
}
