//! KML 2.2 for Google Earth, plain or zipped: a placemark for each row, and what is seen as an overlay on the ground.

mod markup;
mod overlay;

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use zip::write::{SimpleFileOptions, ZipWriter};

use super::geometry::placer;
use crate::content::{
    COVERED_CLASS, Column, Failure, Layer, LinkRow, Picture, Record, SEEN_CLASSES, Shown, Sights, Subject,
};
use crate::report::{Header, SurveyNote, Writer};
use crate::solve::network::Network;
use crate::survey::{Crs, Description};
use crate::terrain::Point;
use markup::Geometry;
use overlay::Overlay;

/// Every version of Google Earth drapes an image of this side. Once the overlays take so many bytes, later ones are small.
const LONGEST_SIDE: usize = 2048;
const MOST_BYTES: usize = 64 << 20;
const SMALL_SIDE: usize = 256;

enum Out {
    Plain(BufWriter<File>),
    Zipped(Box<BufWriter<ZipWriter<File>>>),
}

struct Kml<'a> {
    header: &'a Header,
    wgs84: Crs,
    out: Out,
    /// The folders that follow that of the rows.
    links: String,
    overlays: String,
    /// Of a zip, with their names.
    images: Vec<(String, Vec<u8>)>,
    image_bytes: usize,
}

pub(crate) fn create<'a>(path: &Path, header: &'a Header, is_zipped: bool) -> Result<Box<dyn Writer + 'a>, Failure> {
    let file = File::create(path)?;
    let out = if is_zipped {
        let mut zip = ZipWriter::new(file);
        zip.start_file("doc.kml", SimpleFileOptions::default())?;
        Out::Zipped(Box::new(BufWriter::new(zip)))
    } else {
        Out::Plain(BufWriter::new(file))
    };
    let (links, overlays, images) = Default::default();
    let mut kml = Kml { header, wgs84: Crs::wgs84()?, out, links, overlays, images, image_bytes: 0 };
    let rows = if header.layout.subject == Subject::Links { "links" } else { "towers" };
    kml.put(&(markup::opening(&header.provenance_in_wgs84()) + &markup::folder_opening(rows)))?;
    Ok(Box::new(kml))
}

impl Kml<'_> {
    fn put(&mut self, text: &str) -> Result<(), Failure> {
        match &mut self.out {
            Out::Plain(out) => Ok(out.write_all(text.as_bytes())?),
            Out::Zipped(out) => Ok(out.write_all(text.as_bytes())?),
        }
    }

    fn drape(&mut self, survey: &Description, picture: &Picture, key: &[(&str, [u8; 3])]) -> Result<(), Failure> {
        let side = if self.image_bytes < MOST_BYTES { LONGEST_SIDE } else { SMALL_SIDE };
        let overlay = Overlay::new(survey, &self.wgs84, picture, side)?;
        let href = match self.out {
            Out::Plain(_) => format!("data:image/png;base64,{}", STANDARD.encode(&overlay.png)),
            Out::Zipped(_) => format!("files/seen{}.png", self.images.len() + 1),
        };
        self.overlays += &markup::ground_overlay(&survey.name, key, &overlay, &href);
        self.image_bytes += overlay.png.len();
        if let Out::Zipped(_) = self.out {
            self.images.push((href, overlay.png));
        }
        Ok(())
    }
}

/// As in "3: North Ridge".
fn titled(label: String, name: Option<&String>) -> String {
    name.map_or(label.clone(), |name| format!("{label}: {name}"))
}

impl Writer for Kml<'_> {
    fn write(&mut self, survey: &Description, records: &[Record]) -> Result<(), Failure> {
        let (header, wgs84) = (self.header, self.wgs84.clone());
        let (place, of_links) = (placer(survey, Some(&wgs84))?, Layer::links().columns);
        let place = |cell: Point| place(cell).map(|point| wgs84.wrap(point, 0.0));
        for record in records {
            let fields = |columns: &[Column]| {
                Vec::from_iter(columns.iter().map(|column| (column.name, column.json(header.row(survey, record)))))
            };
            let link = |row @ LinkRow { ends: [from, to], .. }: &LinkRow| -> Result<String, Failure> {
                let [from_name, to_name] =
                    [from, to].map(|end| end.name.clone().unwrap_or_else(|| end.number.to_string()));
                let ends = [(place(from.cell)?, from.height), (place(to.cell)?, to.height)];
                Ok(markup::placemark(
                    &format!("{from_name} to {to_name}"),
                    &fields(&of_links),
                    Geometry::Link { ends, class: row.swatch() },
                ))
            };
            let link = record.link.as_deref().map(link).transpose()?.unwrap_or_default();
            if header.layout.subject == Subject::Links {
                self.put(&link)?;
                continue;
            }
            self.links += &link;
            let mast = record
                .site
                .map_or(Ok(Geometry::None), |site| place(site.cell).map(|point| Geometry::Mast(point, site.height)))?;
            self.put(&markup::placemark(
                &titled(record.place.label(), record.name.as_ref()),
                &fields(&header.layout.columns),
                mast,
            ))?;
        }
        Ok(())
    }

    fn write_network(&mut self, survey: &Description, network: &Network, sights: &Sights) -> Result<(), Failure> {
        let swatches = SEEN_CLASSES.iter().rev().chain(Some(&COVERED_CLASS).filter(|_| network.covered > 0.0));
        self.drape(survey, sights.drawn()?, &Vec::from_iter(swatches.map(|swatch| (swatch.label, swatch.colour))))
    }

    fn write_viewshed(&mut self, survey: &Description, shown: &Shown) -> Result<(), Failure> {
        let wgs84 = self.wgs84.clone();
        let place = placer(survey, Some(&wgs84))?;
        for (number, tower) in (1..).zip(&shown.towers) {
            let fields = [
                ("survey", survey.name.as_str().into()),
                ("height_m", tower.height.into()),
                ("ground_m", tower.ground.into()),
            ];
            let mast = Geometry::Mast(wgs84.wrap(place(tower.cell)?, 0.0), tower.height);
            self.put(&markup::placemark(&titled(u32::to_string(&number), tower.name.as_ref()), &fields, mast))?;
        }
        self.drape(
            survey,
            &shown.picture,
            &Vec::from_iter(shown.key.iter().map(|step| (step.label.as_str(), step.colour))),
        )
    }

    fn finish(mut self: Box<Self>, _notes: &[SurveyNote]) -> Result<(), Failure> {
        self.put(markup::FOLDER_CLOSING)?;
        for (name, elements) in
            [("links", std::mem::take(&mut self.links)), ("seen", std::mem::take(&mut self.overlays))]
        {
            if !elements.is_empty() {
                self.put(&[&markup::folder_opening(name), &elements, markup::FOLDER_CLOSING].concat())?;
            }
        }
        self.put(markup::CLOSING)?;
        match self.out {
            Out::Plain(mut out) => out.flush()?,
            Out::Zipped(out) => {
                let mut zip = out.into_inner().map_err(|failure| failure.into_error())?;
                for (name, png) in self.images {
                    zip.start_file(
                        name,
                        SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored),
                    )?;
                    zip.write_all(&png)?;
                }
                zip.finish()?;
            }
        }
        Ok(())
    }
}
