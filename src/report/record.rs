//! One row of a report, in cell positions. This is also what the cache stores.

use serde::{Deserialize, Serialize};

use crate::named::named;
use crate::terrain::Point;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Status {
    Ok,
    TooTall,
    NoSite,
    Failed,
}
named!(Status { Ok = "ok", TooTall = "too_tall", NoSite = "no_site", Failed = "failed" });

/// The ground that a tower serves.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Place {
    Tile {
        /// Its row and column among the tiles.
        tile: [usize; 2],
        part: usize,
        /// The first and last.
        rows: [usize; 2],
        cols: [usize; 2],
    },
    Transect {
        number: usize,
        ends: [Point; 2],
    },
}

impl Place {
    /// A closed ring through the border cells' centres, counter-clockwise on a map; or a transect's ends.
    pub fn outline(&self) -> Vec<Point> {
        match *self {
            Self::Transect { ends, .. } => ends.to_vec(),
            Self::Tile { rows, cols, .. } => {
                [(0, 0), (0, 1), (1, 1), (1, 0), (0, 0)].map(|(col, row)| [cols[col] as f64, rows[row] as f64]).to_vec()
            }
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
    /// Optimistic, nominal and guaranteed.
    pub heights: [f64; 3],
    pub ground: f64,
    pub base: f64,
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
}

impl Record {
    pub fn without_tower(place: Place, status: Status, message: String) -> Self {
        Self { place, status, message: Some(message), site: None, blockers: Vec::new() }
    }
}
