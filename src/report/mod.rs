//! Records in, files out. Writers take rows as they come, so memory does not grow with a report.

mod classes;
mod files;
mod formats;
mod page;
pub(crate) mod plot;
mod rasters;

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

pub(crate) use files::claim::{Unclaimed, remove_abandoned};
pub(crate) use files::staging::{NewFolders, Staging, folder_of, write_atomically};
pub(crate) use files::target::{Inputs, check_not_edited, is_same_file};
pub(crate) use page::fit::fit_page;
pub(crate) use page::html::relief_side;
pub(crate) use rasters::gridded::GriddedFile;
pub(crate) use rasters::painter::GeoTiffs;
pub(crate) use rasters::witness;

use crate::content::{FORMAT_VERSION, Failure, Layout, Picture, Record, Row, Shown, Sights};
use crate::error::{Error, Result};
use crate::named::{Named, named};
use crate::solve::Scenario;
use crate::solve::network::Network;
use crate::survey::{Crs, Description, Relief};
use formats::{csv, geojson, gpkg, kml, parquet};
use page::html;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Format {
    Parquet,
    GeoJson,
    GeoPackage,
    Csv,
    Html,
    Kml,
    Kmz,
}
named!(Format { Parquet = "parquet", GeoJson = "geojson", GeoPackage = "gpkg", Csv = "csv", Html = "html", Kml = "kml", Kmz = "kmz" });

/// Whether an output is a task's raster, and not its rows.
pub(crate) fn is_raster(path: &Path) -> bool {
    path.extension().is_some_and(|extension| ["tif", "tiff"].iter().any(|tiff| extension.eq_ignore_ascii_case(tiff)))
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        Self::from_name(&path.extension().unwrap_or_default().to_string_lossy())
            .map_err(|cause| Error::Options(format!("{}: the extension picks the format, and {cause}", path.display())))
    }

    /// Whether it can show what a raster holds.
    pub fn is_a_map(self) -> bool {
        matches!(self, Self::Html | Self::Kml | Self::Kmz)
    }

    /// The name of the first of them that is always in WGS 84.
    pub fn first_in_wgs84(formats: &[Self]) -> Option<&'static str> {
        formats.iter().find_map(|format| match format {
            Self::GeoJson => Some("GeoJSON"),
            Self::Kml | Self::Kmz => Some("KML"),
            Self::Parquet | Self::GeoPackage | Self::Csv | Self::Html => None,
        })
    }
}

/// What all rows of a report share.
pub(crate) struct Header {
    pub layout: Layout,
    pub scenario: Scenario,
    /// Of the geometry.
    pub crs: Option<Crs>,
    /// How the report was made.
    pub provenance: Value,
}

/// How an output was made. `parameters` are the input's and the task's, as objects.
pub(crate) fn provenance(command: &str, crs: Option<&Crs>, parameters: [Value; 2]) -> Value {
    let entries = parameters.into_iter().filter_map(|part| part.as_object().cloned()).flatten();
    let mut parameters: serde_json::Map<_, _> = entries.filter(|(_, value)| !value.is_null()).collect();
    parameters.insert("crs".into(), crs.map(|crs| crs.name.as_str()).into());
    json!({
        "format_version": FORMAT_VERSION,
        "version": env!("CARGO_PKG_VERSION"),
        "command": command,
        "parameters": parameters,
    })
}

impl Header {
    pub fn of_bare_earth(mut self, is_bare_earth: bool) -> Self {
        self.provenance["bare_earth"] = is_bare_earth.into();
        self
    }

    pub fn of_survey(mut self, survey: &Description) -> Self {
        if let Some(correlation) = &survey.correlation {
            self.provenance["survey_correlation"] = correlation.as_str().into();
        }
        self.of_bare_earth(survey.obstacle_rule.is_none())
    }

    pub fn with_result(mut self, network: Option<Network>) -> Self {
        if let Some(network) = network {
            self = self.of_bare_earth(network.is_bare_earth);
            self.provenance["result"] = network.recorded();
        }
        self
    }

    /// The parameter `crs` does not apply to a format that is always in WGS 84, and would mislead.
    fn provenance_in_wgs84(&self) -> Value {
        let mut provenance = self.provenance.clone();
        provenance["parameters"].as_object_mut().map(|parameters| parameters.shift_remove("crs"));
        provenance
    }

    fn row<'a>(&self, survey: &'a Description, record: &'a Record) -> Row<'a> {
        Row { scenario: self.scenario, survey, record, feature: 0 }
    }
}

/// How one survey fared, for the formats that show it.
#[derive(serde::Serialize)]
pub(crate) struct SurveyNote<'a> {
    pub name: &'a str,
    pub failure: Option<&'a str>,
    /// Its rows by status, in words.
    pub counts: String,
    pub warnings: &'a [String],
}

trait Writer {
    fn begin_survey(&mut self, _survey: &Description, _relief: Option<&Relief>) -> Result<(), Failure> {
        Ok(())
    }

    fn write(&mut self, survey: &Description, records: &[Record]) -> Result<(), Failure>;

    fn write_network(&mut self, _survey: &Description, _network: &Network, _sights: &Sights) -> Result<(), Failure> {
        Ok(())
    }

    fn write_piece(&mut self, _survey: &Description, _classes: &Picture) -> Result<(), Failure> {
        Ok(())
    }

    fn write_viewshed(&mut self, _survey: &Description, _shown: &Shown) -> Result<(), Failure> {
        Ok(())
    }

    fn finish(self: Box<Self>, notes: &[SurveyNote]) -> Result<(), Failure>;
}

struct Target<'a> {
    path: PathBuf,
    // Declared first, so that it closes its file before the folder goes.
    writer: Box<dyn Writer + 'a>,
    staging: Staging,
}

/// The same rows going to several files.
pub(crate) struct Report<'a>(Vec<Target<'a>>);

fn blame(path: &Path, staging: &Staging, failure: Failure) -> Error {
    match failure.downcast::<Error>() {
        Ok(error) => *error,
        Err(other) => Error::output(path, staging.write_error().map_or(other, Into::into)),
    }
}

impl<'a> Report<'a> {
    pub fn create(paths: &[PathBuf], header: &'a Header) -> Result<Self> {
        let create = |path: &PathBuf| {
            let (staging, staged) = Staging::for_file(path)?;
            let writer = match Format::of(path)? {
                Format::Parquet => parquet::create(&staged, header),
                Format::GeoJson => geojson::create(&staged, header),
                Format::GeoPackage => gpkg::create(&staged, header),
                Format::Csv => csv::create(&staged, header),
                Format::Html => html::create(&staged, header),
                Format::Kml => kml::create(&staged, header, false),
                Format::Kmz => kml::create(&staged, header, true),
            };
            Ok(Target {
                path: path.clone(),
                writer: writer.map_err(|failure| blame(path, &staging, failure))?,
                staging,
            })
        };
        paths.iter().map(create).collect::<Result<_>>().map(Self)
    }

    fn each(&mut self, mut call: impl FnMut(&mut dyn Writer) -> Result<(), Failure>) -> Result<()> {
        self.0.iter_mut().try_for_each(|target| {
            call(&mut *target.writer).map_err(|failure| blame(&target.path, &target.staging, failure))
        })
    }

    pub fn begin_survey(&mut self, survey: &Description, relief: Option<&Relief>) -> Result<()> {
        self.each(|writer| writer.begin_survey(survey, relief))
    }

    pub fn write(&mut self, survey: &Description, records: &[Record]) -> Result<()> {
        self.each(|writer| writer.write(survey, records))
    }

    /// After the survey's rows.
    pub fn write_network(&mut self, survey: &Description, network: &Network, sights: &Sights) -> Result<()> {
        self.each(|writer| writer.write_network(survey, network, sights))
    }

    /// Of what a network sees, where its sights hold only a sketch.
    pub fn write_pieces(&mut self, survey: &Description, pieces: &[Picture]) -> Result<()> {
        self.each(|writer| pieces.iter().try_for_each(|classes| writer.write_piece(survey, classes)))
    }

    pub fn write_viewshed(&mut self, survey: &Description, shown: &Shown) -> Result<()> {
        self.each(|writer| writer.write_viewshed(survey, shown))
    }

    /// Completes every file, and leaves it to the caller to put them all in place.
    pub fn finish(self, notes: &[SurveyNote]) -> Result<Vec<Staging>> {
        let finish = |Target { path, writer, staging }: Target| {
            writer
                .finish(notes)
                .and_then(|()| Ok(staging.sync()?))
                .map_err(|failure| blame(&path, &staging, failure))?;
            Ok(staging)
        };
        self.0.into_iter().map(finish).collect()
    }
}
