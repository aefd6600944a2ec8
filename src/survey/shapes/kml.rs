//! The links of KML. In a KMZ that has any, GDAL shows the linked files and hides the first file's own shapes.

use std::path::{Component, Path, PathBuf};

use crate::error::some_of;
use crate::survey::gdal::name::Name;
use crate::survey::gdal::open::has_extension;
use crate::survey::gdal::vsi;
use crate::text::{Legacy, decode};

fn links_of(name: &Path) -> Vec<String> {
    let text = vsi::read(name).ok().and_then(|bytes| decode(&bytes, Legacy::Harmless)).unwrap_or_default();
    let Some(Ok(tree)) = text.contains("NetworkLink").then(|| roxmltree::Document::parse(&text)) else {
        return Vec::new();
    };
    let target = |link: roxmltree::Node| {
        Some(link.descendants().find(|node| node.tag_name().name() == "href")?.text()?.trim().to_owned())
    };
    tree.descendants().filter(|node| node.tag_name().name() == "NetworkLink").filter_map(target).collect()
}

/// The member that a link from the member `from` leads to.
fn resolved(from: &Path, link: &str) -> PathBuf {
    let mut member = from.parent().unwrap_or(from).to_owned();
    for step in Path::new(link).components() {
        match step {
            Component::ParentDir if member.pop() => {}
            Component::CurDir => {}
            other => member.push(other),
        }
    }
    member
}

/// GDAL's names for the first file of a KMZ and all in it that links reach. None if there are no such links.
pub(super) fn linked_files(path: &Path, warnings: &mut Vec<String>) -> Vec<PathBuf> {
    let file = Name::of(path).path;
    let archive = PathBuf::from(format!("/vsizip/{{{}}}", file.display()));
    let (mut reached, mut outside) = (Vec::new(), Vec::new());
    if has_extension(&file, "kml") {
        outside = links_of(&file);
    } else if has_extension(&file, "kmz") {
        let members = gdal::vsi::read_dir(&archive, true).unwrap_or_default();
        let documents = members.iter().filter(|member| has_extension(member, "kml"));
        reached.extend(documents.min_by_key(|member| (member.components().count(), *member != "doc.kml")).cloned());
        let mut next = 0;
        while let Some(from) = reached.get(next).cloned() {
            for link in links_of(&archive.join(&from)) {
                match resolved(&from, &link) {
                    member if reached.contains(&member) => {}
                    member if members.contains(&member) && has_extension(&member, "kml") => reached.push(member),
                    _ => outside.push(link),
                }
            }
            next += 1;
        }
    }
    if !outside.is_empty() {
        let remedy = "in Google Earth, copy what they show into the file";
        warnings.push(format!("{}: its links are not followed to {}; {remedy}", file.display(), some_of(&outside)));
    }
    let has_links = reached.len() > 1 || !outside.is_empty();
    reached.iter().filter(|_| has_links).map(|member| archive.join(member)).collect()
}
