//! The store whose names stand for arrays and tables in memory. All of them are in the DEM's CRS.

mod array;
mod globe;
mod table;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;

pub(crate) use array::Numbers;

use super::crs::ruler::Ruler;
use super::raster::mosaic::Mosaic;
use super::shapes::shape::{Reading, Shape};
use super::store::Store;
use super::towers::sheet::Sheet;
use super::{Crs, Input, Obstacles, Survey};
use crate::error::{Error, Result};
use array::Array;
use globe::GivenGlobe;
use table::Table;

#[derive(Deserialize)]
pub(crate) struct Memory {
    rasters: HashMap<PathBuf, Array>,
    tables: HashMap<PathBuf, Table>,
    /// `None` for a grid that is on none.
    globe: Option<GivenGlobe>,
    /// Those of the rasters' bands, which name them by position.
    #[serde(skip)]
    pub numbers: Vec<Arc<dyn Numbers>>,
}

impl Survey {
    /// `obstacles` is `None` for a task that takes none.
    pub fn in_memory(memory: Memory, input: &Input, obstacles: Option<&Obstacles>) -> Result<Self> {
        let mut survey = Self::of(Arc::new(memory), input, input.dem.display().to_string())?;
        match obstacles {
            Some(options) => survey.add_obstacles(input, options, &options.named())?,
            None => survey.warn_of_bare_earth(),
        }
        survey.require_errors().map(|()| survey)
    }
}

impl Memory {
    fn table(&self, name: &Path) -> Result<&Table> {
        self.tables.get(name).ok_or_else(|| Error::input(name, "it is a raster; give points or other shapes"))
    }
}

impl Store for Memory {
    fn raster(&self, name: &Path, band: usize, _given: Option<&Crs>) -> Result<Mosaic> {
        let refusal = || Error::input(name, "it holds points or shapes; give an array of the DEM's shape");
        let layer = self.rasters.get(name).ok_or_else(refusal)?.layer(name, band, &self.numbers)?;
        let whole = layer.grid.window();
        Ok(Mosaic::new(name, vec![layer], vec![whole], Vec::new()))
    }

    fn ruler(&self, crs: Option<&Crs>) -> Ruler {
        Ruler { map_unit: crs.and_then(|crs| crs.map_unit), globe: self.globe.clone().map(GivenGlobe::globe) }
    }

    fn holds_shapes(&self, name: &Path, _warnings: &mut Vec<String>) -> bool {
        self.tables.contains_key(name)
    }

    fn shapes(
        &self,
        survey: &Survey,
        name: &Path,
        reading: Reading,
        _warnings: &mut Vec<String>,
    ) -> Result<Vec<Shape>> {
        Ok(self.table(name)?.sheet(survey, reading)?.rows.into_iter().flat_map(|row| row.parts).collect())
    }

    fn sheets(&self, survey: &Survey, name: &Path, _warnings: &mut Vec<String>) -> Result<Vec<Sheet>> {
        Ok(vec![self.table(name)?.sheet(survey, Reading::AREAS)?])
    }
}
