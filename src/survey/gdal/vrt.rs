//! The datasets that a VRT reads, from its XML.

use std::ffi::{CStr, CString, OsStr};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use gdal::{Dataset, Metadata};
use gdal_sys::{CPLXMLNode, CPLXMLNodeType};

use super::name::Name;
use crate::terrain::Window;

/// The elements of a raster or vector VRT that name another dataset.
const SOURCE_ELEMENTS: [&str; 3] = ["SourceFilename", "SourceDataset", "SrcDataSource"];
/// Those that, beside one of them, change the unit of its values.
const RESCALINGS: [&CStr; 3] = [c"ScaleRatio", c"Exponent", c"LUT"];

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

/// `path` is the VRT's file.
pub(crate) fn sources(dataset: &Dataset, path: &Path) -> Vec<Source> {
    let xml = dataset.metadata_domain("xml:VRT").and_then(|lines| lines.into_iter().next());
    let Some(xml) = xml.or_else(|| std::fs::read_to_string(path).ok()).and_then(|xml| CString::new(xml).ok()) else {
        return Vec::new();
    };
    // GDAL follows a link to a VRT before it looks for the sources.
    let own = PathBuf::from(dataset.description().unwrap_or_default());
    let own = own.canonicalize().ok().filter(|_| own.is_symlink()).unwrap_or(own);
    let mut sources = Vec::new();
    // SAFETY: GDAL returns null or a tree, which is only read and then destroyed once.
    unsafe {
        let tree = gdal_sys::CPLParseXMLString(xml.as_ptr());
        collect(tree.as_ref().map(Node), &mut Vec::new(), own.parent().unwrap_or(&own), &mut sources);
        gdal_sys::CPLDestroyXMLNode(tree);
    }
    sources
}

/// Of a live tree, so its name is text and its links are null or live.
#[derive(Clone, Copy)]
struct Node<'a>(&'a CPLXMLNode);

impl<'a> Node<'a> {
    fn is(self, tag: &str) -> bool {
        // SAFETY: see the type.
        self.0.eType == CPLXMLNodeType::CXT_Element
            && unsafe { CStr::from_ptr(self.0.pszValue) }.to_bytes().eq_ignore_ascii_case(tag.as_bytes())
    }

    /// Of the child or attribute at a dotted path; empty if there is none.
    fn value(self, at: &CStr) -> &'a OsStr {
        // SAFETY: GDAL returns text of the tree's, or the default.
        OsStr::from_bytes(
            unsafe { CStr::from_ptr(gdal_sys::CPLGetXMLValue(self.0, at.as_ptr(), c"".as_ptr())) }.to_bytes(),
        )
    }

    fn number<T: std::str::FromStr>(self, at: &CStr) -> Option<T> {
        self.value(at).to_str()?.trim().parse().ok()
    }

    /// The cells that its `DstRect` touches.
    fn window(self) -> Option<Window> {
        let [left, top]: [f64; 2] = [self.number(c"DstRect.xOff")?, self.number(c"DstRect.yOff")?];
        let ends = [left + self.number::<f64>(c"DstRect.xSize")?, top + self.number::<f64>(c"DstRect.ySize")?];
        // As GDAL does, it takes a hair off a whole number for that number.
        const HAIR: f64 = 1e-3;
        Some(Window::between(
            [left, top].map(|v| (v + HAIR).floor() as i64),
            ends.map(|v| (v - HAIR).ceil() as i64 - 1),
        ))
    }
}

fn collect<'a>(mut next: Option<Node<'a>>, parents: &mut Vec<Node<'a>>, folder: &Path, sources: &mut Vec<Source>) {
    while let Some(node) = next {
        if SOURCE_ELEMENTS.iter().any(|tag| node.is(tag)) {
            let is_relative =
                ["1", "true", "yes"].iter().any(|yes| node.value(c"relativeToVRT").eq_ignore_ascii_case(yes));
            let folder = if is_relative { folder } else { Path::new("") };
            let (name, parent) = (Name::split(node.value(c"").as_ref(), folder), *parents.last().unwrap_or(&node));
            let band = parents.iter().find(|parent| parent.is("VRTRasterBand"));
            let is_derived = band.is_some_and(|band| band.value(c"subClass") == "VRTDerivedRasterBand");
            sources.push(Source {
                name: name.with(&folder.join(&name.path)),
                is_aside: parents.iter().any(|parent| parent.is("Overview") || parent.is("MaskBand")),
                fills: band.and_then(|band| band.number(c"band")),
                band: parent.number(c"SourceBand"),
                window: parent.window(),
                is_rescaled: is_derived || RESCALINGS.iter().any(|tag| !parent.value(tag).is_empty()),
            });
        }
        parents.push(node);
        // SAFETY: see `Node`.
        let [child, sibling] = [node.0.psChild, node.0.psNext].map(|link| unsafe { link.as_ref() }.map(Node));
        collect(child, parents, folder, sources);
        parents.pop();
        next = sibling;
    }
}
