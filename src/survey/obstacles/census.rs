//! How much of the ground has obstacles and how tall they are, and what looks wrong with that.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::survey::Survey;
use crate::survey::intervals::field::Check;
use crate::terrain::{Heightfield, Window};

/// In metres. Few woods or towns are taller, but most are in feet.
const UNLIKELY_HEIGHT: f64 = 60.0;

/// Counts of cells.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct ObstacleCensus {
    ground: usize,
    /// These three are of the ground.
    without_data: usize,
    with_obstacles: usize,
    unlikely: usize,
    on_voids: usize,
    /// In metres.
    tallest: f64,
}

impl ObstacleCensus {
    /// Of a field that is one part of so many cells. It takes an even sample of them all.
    pub fn of(field: &Heightfield, cells: usize) -> Self {
        const MOST_TRIED: usize = 1 << 18;
        let mut census = Self::default();
        if field.obstacles.is_some() {
            census.add(field, (cells / MOST_TRIED) | 1);
        }
        census
    }

    pub fn join(&mut self, other: Self) {
        self.ground += other.ground;
        self.without_data += other.without_data;
        self.with_obstacles += other.with_obstacles;
        self.unlikely += other.unlikely;
        self.on_voids += other.on_voids;
        self.tallest = self.tallest.max(other.tallest);
    }

    /// Of every `step`th cell.
    fn add(&mut self, field: &Heightfield, step: usize) {
        for cell in (0..field.len()).step_by(step) {
            let height = field.obstacle(cell);
            if field.is_ground(cell) {
                self.ground += 1;
                self.without_data += usize::from(height.is_nan());
                self.with_obstacles += usize::from(height > 0.0);
                self.unlikely += usize::from(height > UNLIKELY_HEIGHT);
                self.tallest = self.tallest.max(height);
            } else {
                self.on_voids += usize::from(height > 0.0);
            }
        }
    }

    fn doubts(&self, is_unit_known: bool) -> Vec<String> {
        let percent = |count: usize| 100.0 * count as f64 / (self.with_obstacles + self.on_voids) as f64;
        let (unlikely, on_voids, tallest) = (percent(self.unlikely), percent(self.on_voids), self.tallest);
        let of_height = ((unlikely >= 10.0 || tallest > 2.0 * UNLIKELY_HEIGHT) && !is_unit_known).then(|| {
            format!(
                "the obstacles are up to {tallest:.0} m tall, and {unlikely:.1}% are over {UNLIKELY_HEIGHT} m; if they are in feet, \
                 pass --obstacle-unit ft, and if in metres, --obstacle-unit m; if that value marks voids, tag it with \
                 gdal_edit -a_nodata"
            )
        });
        let of_voids = (on_voids >= 1.0).then(|| {
            format!(
                "{on_voids:.0}% of the obstacles stand on voids of the DEM, where they hide nothing; if it has holes under \
                 buildings, fill them with gdal_fillnodata"
            )
        });
        of_height.into_iter().chain(of_voids).collect()
    }
}

impl Survey {
    /// What looks wrong with its obstacles.
    pub fn doubt_obstacles(&self, census: &ObstacleCensus) -> Vec<String> {
        self.obstacles.as_ref().map_or(Vec::new(), |sources| census.doubts(sources.is_unit_known))
    }

    /// Labelled lines for `watchtower info`. It reads them all.
    pub fn obstacle_facts(&self, warnings: &mut Vec<String>, check: Check) -> Result<Vec<(&'static str, String)>> {
        const SIDE: usize = 2048;
        let Some((sources, rule)) = self.obstacles.as_ref().zip(self.description.obstacle_rule.clone()) else {
            return Ok(vec![("Obstacles", "none: this is bare earth".into())]);
        };
        let (mut census, mut waiting) = (ObstacleCensus::default(), vec![self.grid().window()]);
        while let Some(window) = waiting.pop() {
            match window.len() > SIDE * SIDE {
                true => waiting.extend(Window::halves(window)),
                false => census.add(&self.read_field(window, check)?.0, 1),
            }
        }
        warnings.extend(census.doubts(sources.is_unit_known));
        let [under, unknown] = [census.with_obstacles, census.without_data]
            .map(|count| 100.0 * count as f64 / census.ground.max(1) as f64);
        let extent = format!(
            "{under:.1}% of the ground, up to {:.1} m tall; their data do not reach {unknown:.1}%",
            census.tallest
        );
        Ok(vec![("Obstacles", rule), ("Under them", extent)])
    }
}
