//! One row of a report, in cell positions. This is also what the cache stores.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::link::LinkRow;
use crate::named::named;
use crate::solve::Heights;
use crate::solve::network::Role;
use crate::solve::split::Span;
use crate::terrain::Point;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Status {
    Ok,
    TooTall,
    NoSite,
    Failed,
}
named!(Status { Ok = "ok", TooTall = "too_tall", NoSite = "no_site", Failed = "failed" });

/// Which tile of a survey. It is stored as a pair.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(from = "[usize; 2]", into = "[usize; 2]")]
pub(crate) struct TileNumber {
    pub row: usize,
    pub col: usize,
}

impl From<[usize; 2]> for TileNumber {
    fn from([row, col]: [usize; 2]) -> Self {
        Self { row, col }
    }
}

impl From<TileNumber> for [usize; 2] {
    fn from(tile: TileNumber) -> Self {
        [tile.row, tile.col]
    }
}

/// A tile, or one of the parts that it was split into.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct TilePart {
    pub tile: TileNumber,
    pub part: usize,
    pub rows: Span,
    pub cols: Span,
}

/// The ground that a tower serves.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Place {
    Tile(TilePart),
    Transect {
        number: usize,
        ends: [Point; 2],
    },
    /// The whole survey, with other towers.
    Shared(Role),
    /// None: the row is a link.
    Between,
}

impl Place {
    /// A closed ring through the border cells' centres, counter-clockwise on a map; or a transect's ends.
    pub fn outline(&self) -> Vec<Point> {
        match *self {
            Self::Shared(_) | Self::Between => Vec::new(),
            Self::Transect { ends, .. } => ends.to_vec(),
            Self::Tile(TilePart { rows, cols, .. }) => {
                let [west, east, north, south] = [cols.first, cols.last, rows.first, rows.last].map(|v| v as f64);
                vec![[west, north], [west, south], [east, south], [east, north], [west, north]]
            }
        }
    }

    /// What the map page calls it.
    pub fn label(&self) -> String {
        match *self {
            Self::Tile(TilePart { tile, part: 0, .. }) => format!("{}, {}", tile.row, tile.col),
            Self::Tile(TilePart { tile, part, .. }) => format!("{}, {} part {part}", tile.row, tile.col),
            Self::Transect { number, .. } => number.to_string(),
            Self::Shared(role) => role.rank.to_string(),
            Self::Between => String::new(),
        }
    }
}

/// A tower, in metres.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Site {
    pub cell: Point,
    /// From the start of a transect.
    pub distance: Option<f64>,
    pub height: f64,
    pub lower_bound: f64,
    #[serde(serialize_with = "store_heights", deserialize_with = "load_heights")]
    pub heights: Heights,
    pub ground: f64,
    pub base: f64,
}

fn store_heights<S: Serializer>(heights: &Heights, serializer: S) -> Result<S::Ok, S::Error> {
    [heights.optimistic, heights.nominal, heights.guaranteed].serialize(serializer)
}

fn load_heights<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Heights, D::Error> {
    let [optimistic, nominal, guaranteed] = Deserialize::deserialize(deserializer)?;
    Ok(Heights { optimistic, nominal, guaranteed })
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Blocker {
    pub corners: [Point; 3],
    pub share: f64,
    pub across_void: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Record {
    pub place: Place,
    pub status: Status,
    pub message: Option<String>,
    pub site: Option<Site>,
    pub blockers: Vec<Blocker>,
    /// Of its site, or of a tower that stands already.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The row itself, or the link from a tower's parent to it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub link: Option<Box<LinkRow>>,
}

impl Record {
    pub fn new(place: Place, site: Option<Site>) -> Self {
        Self { place, status: Status::Ok, message: None, site, blockers: Vec::new(), name: None, link: None }
    }
    pub fn role(&self) -> Option<Role> {
        if let Place::Shared(role) = self.place { Some(role) } else { None }
    }

    pub fn without_tower(place: Place, status: Status, message: String) -> Self {
        Self { status, message: Some(message), ..Self::new(place, None) }
    }
}
