//! A CRS where there is no PROJ. All that a survey is given must be in its own.

use super::Crs;
use crate::error::{Error, Result};
use crate::survey::Description;
use crate::terrain::{Grid, Point};

impl Crs {
    pub fn parse(definition: &str, option: &str) -> Result<Self> {
        Err(Error::Options(format!("{option} {definition:?} cannot be read without PROJ")))
    }

    pub fn wgs84() -> Result<Self> {
        Self::parse("EPSG:4326", "the CRS")
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.wkt == other.wkt
    }

    pub fn check_download(&self, _target: &Self, _grid: &Grid) -> Result<()> {
        Ok(())
    }

    pub fn converter(&self, target: &Self) -> Result<impl Fn(Point) -> Point + use<>> {
        match self.is_same(target) {
            true => Ok(|point| point),
            false => Err(Error::Options(format!("{} cannot be converted to {} without PROJ", self.name, target.name))),
        }
    }
}

impl Description {
    pub fn datum_warning(&self, _other: &Crs, _what: impl std::fmt::Display) -> Option<String> {
        None
    }
}
