//! Height units, and the order in which the evidence for them is believed.

use std::path::Path;

use crate::error::{Error, Result};
use crate::named::named;
use crate::survey::Crs;

/// A unit of height.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ZUnit {
    /// `m`
    Metre,
    /// `cm`
    Centimetre,
    /// `ft`: 0.3048 m.
    Foot,
    /// `us-ft`: 1200/3937 m.
    UsSurveyFoot,
    /// `mm`
    Millimetre,
}
named!(ZUnit { Metre = "m", Centimetre = "cm", Foot = "ft", UsSurveyFoot = "us-ft", Millimetre = "mm" });

/// Which way a DEM's values grow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ZAxis {
    /// They are heights.
    Up,
    /// They are depths, and are negated.
    Down,
}
named!(ZAxis { Up = "up", Down = "down" });

const FOOT: f64 = 0.3048;
const US_SURVEY_FOOT: f64 = 1200.0 / 3937.0;

impl ZUnit {
    pub(crate) fn metres(self) -> f64 {
        match self {
            Self::Metre => 1.0,
            Self::Centimetre => 0.01,
            Self::Millimetre => 0.001,
            Self::Foot => FOOT,
            Self::UsSurveyFoot => US_SURVEY_FOOT,
        }
    }
}

/// The metres in a unit as files spell it; `Ok(None)` when the text declares nothing.
pub(in crate::survey) fn parse(text: &str) -> Result<Option<f64>, ()> {
    let lower = text.to_lowercase().replace("meter", "metre").replace("feet", "foot");
    let words: Vec<&str> = lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    // "metres above sea level", "ft NAVD88": the datum says nothing of the unit.
    let is_datum = |word: &&str| ["above", "asl", "amsl", "msl"].contains(word) || word.starts_with("navd");
    let name = words.split(is_datum).next().unwrap_or_default().concat();
    Ok(Some(match name.as_str() {
        "" | "unknown" | "unspecified" | "undefined" | "none" => return Ok(None),
        "m" | "metre" | "metres" | "masl" => 1.0,
        "dm" | "decimetre" | "decimetres" => 0.1,
        "cm" | "centimetre" | "centimetres" => 0.01,
        "mm" | "millimetre" | "millimetres" => 0.001,
        "km" | "kilometre" | "kilometres" => 1000.0,
        "ft" | "foot" | "internationalfoot" | "footinternational" | "footintl" | "intlft" => FOOT,
        "usft" | "ftus" | "footus" | "usfoot" | "ussurveyfoot" | "ussurveyft" | "surveyfoot" | "footussurvey" => {
            US_SURVEY_FOOT
        }
        _ => return Err(()),
    }))
}

fn is_foot(metres: f64) -> bool {
    (metres / FOOT - 1.0).abs() < 1e-4
}

pub(crate) fn name(metres: f64) -> String {
    let known = [
        (1.0, "metres"),
        (0.01, "centimetres"),
        (0.001, "millimetres"),
        (FOOT, "feet"),
        (US_SURVEY_FOOT, "US survey feet"),
    ];
    let found = known.iter().find(|(size, _)| (metres / size - 1.0).abs() < 1e-9);
    found.map_or_else(|| format!("units of {metres} m"), |(_, name)| name.to_string())
}

/// What a raster says of its unit.
#[derive(Clone, Copy)]
pub(crate) struct Declared<'a> {
    pub path: &'a Path,
    /// Of its band.
    pub unit: &'a str,
    pub crs: Option<&'a Crs>,
}

impl Declared<'_> {
    pub fn is_silent(self) -> bool {
        parse(self.unit) == Ok(None) && self.crs.is_none_or(|crs| crs.vertical.height_unit.is_none())
    }

    pub fn has_datum(self) -> bool {
        self.crs.is_some_and(|crs| crs.vertical.datum.is_some())
    }

    /// Refuses a file of one survey whose heights are measured from another datum than those of `other`.
    pub fn check_same_datum(self, other: Self) -> Result<()> {
        let conflict = self.crs.zip(other.crs).and_then(|(own, others)| own.vertical.conflict(&others.vertical));
        let Some([own, others]) = conflict else { return Ok(()) };
        let remedy = "convert one, as with gdalwarp or pdal translate; if only a label is wrong, pass --src-crs with the \
                  vertical CRS, as in EPSG:25832+7837";
        Err(Error::input(
            self.path,
            format!("it has {own}, but {} has {others}, so their seam would be a step; {remedy}", other.path.display()),
        ))
    }

    /// Refuses a file of one survey whose heights are not in the unit of another.
    pub fn check_same_unit(self, other: Self) -> Result<()> {
        let [own, others] = [self, other].map(|file| of_dem(file, None, &mut Vec::new()).map(|unit| unit.0).ok());
        let is_same =
            own.zip(others).map_or(self.unit == other.unit, |(own, others)| (own / others - 1.0).abs() < 1e-4);
        let [own, others] =
            [(own, self), (others, other)].map(|(metres, file)| metres.map_or(format!("{:?}", file.unit), name));
        let cause = format!(
            "its unit is {own}, but that of {} is {others}; correct it with gdal_edit -units, or convert the file",
            other.path.display()
        );
        if is_same { Ok(()) } else { Err(Error::input(self.path, cause)) }
    }
}

/// The metres in one unit of the DEM's heights, and what says so.
pub(crate) fn of_dem(dem: Declared, given: Option<ZUnit>, warnings: &mut Vec<String>) -> Result<(f64, &'static str)> {
    let crs = dem.crs;
    if let Some(unit) = given {
        return Ok((unit.metres(), "from --z-unit"));
    }
    let vertical = crs.and_then(|crs| crs.vertical.height_unit);
    let unknown = |()| Error::input(dem.path, format!("the height unit {:?} is unknown; pass --z-unit", dem.unit));
    let on_band = parse(dem.unit).or_else(|()| vertical.map(|_| None).ok_or(())).map_err(unknown)?;
    match (on_band, vertical, crs.and_then(|crs| crs.map_unit)) {
        (Some(band), Some(vertical), _) if (band / vertical - 1.0).abs() > 1e-4 => {
            let conflict = format!("the band says {} but the CRS says {}", name(band), name(vertical));
            Err(Error::input(dem.path, format!("the height unit is ambiguous: {conflict}; pass --z-unit")))
        }
        (_, Some(vertical), _) => Ok((vertical, "from the vertical CRS")),
        (Some(band), None, _) => Ok((band, "from the band")),
        (None, None, Some(map)) if is_foot(map) => {
            let unit = name(map);
            warnings.push(format!(
                "the height unit is not declared, and x and y are in {unit}, so heights are taken as {unit}; \
                 pass --z-unit to confirm or correct that"
            ));
            Ok((map, "assumed from x and y"))
        }
        (None, None, _) => Ok((1.0, "assumed")),
    }
}

/// The metres in one unit of an error layer. An override of the DEM's unit covers a layer that
/// declares the same.
pub(crate) fn of_error(error: Declared, dem: Declared, dem_metres: f64) -> Result<f64> {
    match parse(error.unit) {
        own if own == parse(dem.unit) => Ok(dem_metres),
        Ok(own) => Ok(own.unwrap_or(dem_metres)),
        Err(()) => {
            let remedy = "set the band's unit to m, cm, ft or us-ft, or clear it to take the DEM's";
            Err(Error::input(error.path, format!("the error's unit {:?} is unknown; {remedy}", error.unit)))
        }
    }
}

/// The metres in one unit of a raster of obstacles. One that says nothing has the DEM's unit, unless its own x and y are in feet.
pub(crate) fn of_obstacles(
    raster: Declared,
    given: Option<ZUnit>,
    dem: Declared,
    dem_metres: f64,
    warnings: &mut Vec<String>,
) -> Result<f64> {
    let map_unit = |file: Declared| file.crs.and_then(|crs| crs.map_unit);
    if given.is_some() || !raster.is_silent() {
        let unknown = |_| Error::input(raster.path, "its height unit is unknown or ambiguous; pass --obstacle-unit");
        return of_dem(raster, given, warnings).map(|unit| unit.0).map_err(unknown);
    }
    let metres = map_unit(raster).filter(|&own| is_foot(own) && map_unit(dem) != Some(own)).unwrap_or(dem_metres);
    if metres != 1.0 {
        let (path, unit) = (raster.path.display(), name(metres));
        warnings.push(format!(
            "{path} declares no height unit, and is taken as {unit}; pass --obstacle-unit to confirm or correct that"
        ));
    }
    Ok(metres)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_read_as_files_spell_them() {
        for (text, metres) in [
            ("Meters", 1.0),
            ("metres above sea level", 1.0),
            ("m (NAVD88)", 1.0),
            ("FEET", FOOT),
            ("US survey foot", US_SURVEY_FOOT),
            ("Foot_US", US_SURVEY_FOOT),
            ("ftUS", US_SURVEY_FOOT),
            ("mm", 0.001),
        ] {
            assert_eq!(parse(text), Ok(Some(metres)), "{text}");
        }
        assert_eq!((parse(" "), parse("unknown"), parse("furlong")), (Ok(None), Ok(None), Err(())));
    }
}
