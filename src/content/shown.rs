//! What a map shows of a viewshed, which has a raster and no rows.

use serde::Serialize;
use serde_json::Value;

use super::{Picture, Step};
use crate::terrain::{Point, Window};

#[derive(Serialize)]
pub(crate) struct Shown {
    /// In the order that they were given.
    #[serde(skip)]
    pub towers: Vec<ShownTower>,
    /// The cells that the towers reach.
    pub window: Window,
    pub picture: Picture,
    /// Of the picture's colours.
    pub key: Vec<Step>,
    /// The areas that are seen.
    pub result: Value,
}

/// In metres.
#[derive(Serialize)]
pub(crate) struct ShownTower {
    pub name: Option<String>,
    pub cell: Point,
    pub height: f64,
    pub ground: f64,
    pub range: Option<f64>,
    /// Whether it has a field of view.
    pub is_aimed: bool,
}
