//! What a report says, whatever its format.

mod canvas;
mod layout;
pub(crate) mod legend;
mod link;
mod network;
mod picture;
mod record;
mod shown;
mod witness;

pub(crate) use canvas::{Canvas, NODATA, PATCH, Painter, Storage, Values};
pub(crate) use layout::{Column, Getter, Layer, Layout, Row, Shape, Style, Subject};
pub(crate) use legend::{COVERED_CLASS, LINK_CLASSES, Legend, SEEN_CLASSES, Step, Swatch, class_of, hex};
pub(crate) use link::{LinkEnd, LinkProfile, LinkRow};
pub(crate) use network::{Sights, TargetRow};
pub(crate) use picture::{COVERED, NO_GROUND, OUTSIDE_AREA, POLYGON_PIECE, Picture};
pub(crate) use record::{Blocker, Place, Record, Site, Status, TileNumber, TilePart};
pub(crate) use shown::{Shown, ShownTower};
pub(crate) use witness::{Witness, WitnessKeeper};

/// Rises when a column or a layer changes its meaning. Adding one does not raise it.
pub(crate) const FORMAT_VERSION: u32 = 1;

pub(crate) type Failure = Box<dyn std::error::Error + Send + Sync>;
