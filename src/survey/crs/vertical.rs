//! What a CRS says of heights.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Vertical {
    /// Metres per unit.
    pub height_unit: Option<f64>,
    /// Whether it counts downwards.
    pub is_depth: bool,
    /// What heights are measured from.
    #[serde(default)]
    pub datum: Option<String>,
}

impl Vertical {
    /// With what `other` says wherever this says nothing.
    pub fn or(self, other: Self) -> Self {
        Self {
            is_depth: if self.datum.is_some() { self.is_depth } else { self.is_depth || other.is_depth },
            height_unit: self.height_unit.or(other.height_unit),
            datum: self.datum.or(other.datum),
        }
    }

    /// How the heights of two files differ, each in words, if both declare a datum.
    pub fn conflict(&self, other: &Self) -> Option<[String; 2]> {
        let plain = |name: &str| name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
        let (own, others) = self.datum.as_ref().zip(other.datum.as_ref())?;
        let words =
            |is_depth: bool, datum| format!("{} {datum}", if is_depth { "depths below" } else { "heights above" });
        (plain(own) != plain(others) || self.is_depth != other.is_depth)
            .then(|| [words(self.is_depth, own), words(other.is_depth, others)])
    }
}
