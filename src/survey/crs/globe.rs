//! A CRS's ruler, by PROJ.

use super::Crs;
use super::ruler::{Globe, Projection, Ruler};
use crate::error::Result;
use crate::survey::Description;
use crate::terrain::{CellAreas, Point};

struct ByProj {
    crs: Crs,
    /// Its own longitude and latitude.
    geographic: Crs,
}

impl Projection for ByProj {
    fn inverse(&self) -> Result<Box<dyn Fn(Point) -> Point + '_>> {
        let (convert, unit) = (self.crs.converter(&self.geographic)?, self.geographic.angle_unit.unwrap_or(f64::NAN));
        Ok(Box::new(move |position| convert(position).map(|angle| angle * unit)))
    }
}

impl Ruler {
    pub fn new(crs: Option<&Crs>) -> Self {
        let globe = crs.filter(|crs| crs.is_on_earth).and_then(|crs| {
            let spatial_ref = crs.spatial_ref().ok()?;
            let geographic =
                if crs.angle_unit.is_some() { crs.clone() } else { Crs::new(&spatial_ref.geog_cs().ok()?)? };
            let projection = Box::new(ByProj { crs: crs.clone(), geographic });
            Some(Globe { projection, major: spatial_ref.semi_major().ok()?, minor: spatial_ref.semi_minor().ok()? })
        });
        Self { map_unit: crs.and_then(|crs| crs.map_unit), globe }
    }
}

impl Description {
    pub fn cell_areas(&self) -> CellAreas {
        Ruler::new(self.crs.as_ref()).areas(&self.grid, self.grid.window())
    }
}
