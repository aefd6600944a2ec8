//! What the columns of a list are called. The names are the same in every format.

use crate::survey::crs::units;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Field {
    X,
    Y,
    Longitude,
    Latitude,
    Height,
    HeightUnit,
    MaxHeight,
    Name,
    Weight,
    Cost,
    Range,
    Azimuth,
    Fov,
    /// These four are of our reports.
    GeometryX,
    GeometryY,
    Survey,
    LowerBound,
}

/// Without case, spaces or punctuation, and the likeliest first. A shapefile cuts names to ten letters.
const NAMES: [(Field, &[&str]); 17] = [
    (Field::X, &["x", "easting", "east", "pointx", "xcoord"]),
    (Field::Y, &["y", "northing", "north", "pointy", "ycoord"]),
    (Field::Longitude, &["lon", "longitude", "long", "lng"]),
    (Field::Latitude, &["lat", "latitude"]),
    (
        Field::Height,
        &["height", "antennaheight", "antennahe", "mastheight", "mastheigh", "towerheight", "towerheig", "agl"],
    ),
    (Field::HeightUnit, &["heightunit", "heightunits", "heightuni", "unit", "units"]),
    (Field::MaxHeight, &["maxheight", "maximumheight"]),
    (Field::Name, &["name", "sitename", "label"]),
    (Field::Weight, &["weight", "weights"]),
    (Field::Cost, &["cost", "sitecost", "price"]),
    (Field::Range, &["range"]),
    (Field::Azimuth, &["azimuth", "azimuthde", "azimuthtrue", "trueazimuth"]),
    (Field::Fov, &["fov", "hfov", "fieldofview"]),
    (Field::GeometryX, &["geometryx"]),
    (Field::GeometryY, &["geometryy"]),
    (Field::Survey, &["survey"]),
    (Field::LowerBound, &["lowerbound", "lowerboun"]),
];
/// Notes that say what is assumed anyway.
const OF_HEIGHTS: [&str; 5] = ["agl", "above", "ground", "level", "in"];
const OF_ANGLES: [&str; 11] = ["deg", "degree", "degrees", "dd", "dms", "dec", "decimal", "wgs84", "wgs", "84", "in"];
pub(super) const MILES: [&str; 3] = ["mi", "mile", "miles"];
/// A height with one of these notes is an elevation.
const OF_ELEVATIONS: [&str; 8] = ["asl", "amsl", "msl", "masl", "sea", "ellipsoid", "ellipsoidal", "navd88"];

impl Field {
    pub fn is_height(self) -> bool {
        matches!(self, Self::Height | Self::MaxHeight)
    }

    pub fn is_angle(self) -> bool {
        matches!(self, Self::Azimuth | Self::Fov)
    }

    /// What the manual calls it.
    pub fn heading(self) -> String {
        match self {
            Self::Height => "height_m".into(),
            Self::MaxHeight => "max_height_m".into(),
            Self::Range => "range_m".into(),
            Self::Azimuth => "azimuth_deg".into(),
            Self::Fov => "fov_deg".into(),
            other => format!("{other:?}").to_lowercase(),
        }
    }
}

#[derive(Clone, Debug)]
pub(in crate::survey) struct Column {
    pub field: Field,
    /// Among the file's columns.
    pub position: usize,
    pub heading: String,
    /// What the heading says beyond the usual, such as a unit or a hemisphere.
    pub note: String,
    /// Of a field's columns, the least is taken.
    pub rank: usize,
}

fn words(text: &str) -> Vec<&str> {
    text.split(|c: char| !c.is_alphanumeric() || c == 'º').filter(|word| !word.is_empty()).collect()
}

impl Column {
    /// A note stands in brackets, or follows the name as in `height_ft`.
    fn of(position: usize, heading: &str) -> Option<Self> {
        let lower = heading.to_lowercase();
        let (name, bracketed) = lower.split_once(['(', '[']).unwrap_or((&lower, ""));
        let (mut name, mut notes) = (words(name), words(bracketed));
        let is_note =
            |word: &str| [&OF_HEIGHTS[..], &OF_ANGLES, &MILES].concat().contains(&word) || units::parse(word).is_ok();
        while let [_, .., last] = name[..]
            && is_note(last)
        {
            notes.insert(0, last);
            name.pop();
        }
        // A currency, as in `cost_eur`.
        if matches!(name[..], ["cost" | "price", code] if code.len() == 3) {
            name.pop();
        }
        let name = name.concat();
        let (field, likelihood) =
            NAMES.iter().find_map(|(field, names)| Some((*field, names.iter().position(|own| *own == name)?)))?;
        let usual: &[&str] = if field.is_height() { &OF_HEIGHTS } else { &OF_ANGLES };
        let note = Vec::from_iter(notes.iter().copied().filter(|word| !usual.contains(word))).join(" ");
        let rank = match field {
            _ if field.is_height() && notes.iter().any(|word| OF_ELEVATIONS.contains(word)) => return None,
            // In an American land survey, a bare range is a strip of townships.
            Field::Range if note.is_empty() => return None,
            Field::Height if lower.trim() == "height_m" => 0,
            // On a surveyor's list, that is the ground's.
            Field::Height if likelihood == 0 && notes.is_empty() => usize::MAX,
            _ => 1 + likelihood,
        };
        Some(Self { field, position, heading: heading.into(), note, rank })
    }
}

/// The columns of a file that mean something here, the likeliest first.
#[derive(Clone)]
pub(in crate::survey) struct Columns(pub Vec<Column>);

impl Columns {
    pub fn of(headings: &[impl AsRef<str>]) -> Self {
        let known =
            headings.iter().enumerate().filter_map(|(position, heading)| Column::of(position, heading.as_ref()));
        let mut columns = Vec::from_iter(known);
        columns.sort_by_key(|column| column.rank);
        Self(columns)
    }

    /// Of a row that names a pair of coordinates, as a table's header must.
    pub fn of_header(headings: &[impl AsRef<str>]) -> Option<Self> {
        let has =
            |own: &Self| own.pair([Field::X, Field::Y]).or(own.pair([Field::Longitude, Field::Latitude])).is_some();
        Some(Self::of(headings)).filter(has)
    }

    /// Which of a row's cells is the field's.
    pub fn index(&self, field: Field) -> Option<usize> {
        self.0.iter().position(|column| column.field == field)
    }

    pub fn pair(&self, [first, second]: [Field; 2]) -> Option<[usize; 2]> {
        Some([self.index(first)?, self.index(second)?])
    }

    pub fn positions(&self) -> Vec<usize> {
        self.0.iter().map(|column| column.position).collect()
    }

    /// Refuses a column that has a namesake.
    pub fn check_unique(&self, index: usize) -> Result<(), String> {
        let heading = &self.0[index].heading;
        match self.0.iter().filter(|other| other.heading.eq_ignore_ascii_case(heading)).count() {
            1 => Ok(()),
            _ => Err(format!("two columns are named {heading}, which is ambiguous; rename one")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heading_is_a_name_and_a_note() {
        for (heading, expected) in [
            ("Lat_DD", Some((Field::Latitude, ""))),
            ("Longitude (°W)", Some((Field::Longitude, "w"))),
            ("# POINT_X [m]", Some((Field::X, "m"))),
            ("Height AGL (ft", Some((Field::Height, "ft"))),
            ("Mast height in feet", Some((Field::Height, "feet"))),
            ("agl_m", Some((Field::Height, "m"))),
            ("Height (m AMSL)", None),
            ("height_masl", None),
            ("ground_m", None),
            ("Max. height (ft AGL)", Some((Field::MaxHeight, "ft"))),
            ("cost_EUR", Some((Field::Cost, ""))),
            ("cost_centre", None),
            ("Range (km)", Some((Field::Range, "km"))),
            ("range_mi", Some((Field::Range, "mi"))),
            ("RANGE", None),
            ("Azimuth (°)", Some((Field::Azimuth, ""))),
            ("fov_deg", Some((Field::Fov, ""))),
        ] {
            let column = Column::of(0, heading);
            assert_eq!(column.as_ref().map(|column| (column.field, column.note.as_str())), expected, "{heading}");
        }
    }
}
