//! A survey in words.

use super::crs::units;
use super::gdal::tidy;
use super::{Description, Survey};
use crate::error::shown;

impl Survey {
    /// How the DEM is read, as labelled lines for `watchtower info`.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let (dem, Description { crs, grid, cell_size, interval_rule, .. }) = (&self.dem, &self.description);
        let [[west, south], [east, north]] = grid.bounds();
        let cells = &dem.first().stored;
        let turns = [
            (cells.orientation.transposed, ", stored transposed"),
            (cells.orientation.flip_rows, ", stored south-up"),
            (cells.orientation.flip_cols, ", stored east to west"),
        ];
        let stored: String = turns.iter().filter(|turn| turn.0).map(|turn| turn.1).collect();
        let mut voids: Vec<String> = cells
            .nodata
            .iter()
            .filter(|v| v.abs() < 1e30 && **v != tidy::VOID)
            .map(|value| value.to_string())
            .collect();
        voids.extend(cells.has_mask.then(|| "the mask band".into()));
        voids.push("NaN and float extremes".into());
        let scaled = (cells.scale, cells.offset) != (1.0, 0.0);
        let scaling = if scaled { format!(", after × {} + {}", cells.scale, cells.offset) } else { String::new() };
        let count = if dem.files() > 1 { format!("{} files, ", dem.files()) } else { String::new() };
        vec![
            ("File", format!("{} ({count}{}{stored})", shown(&dem.path), dem.first().driver)),
            (
                "Size",
                format!(
                    "{} columns x {} rows, cells of {:.3} x {:.3} m",
                    grid.cols, grid.rows, cell_size[0], cell_size[1]
                ),
            ),
            ("CRS", crs.as_ref().map_or("none".into(), |crs| crs.name.clone())),
            ("Extent", [west, south, east, north].map(|v| ((v * 1e6).round() / 1e6).to_string()).join(",")),
            ("Height unit", format!("{} ({}){scaling}", units::name(self.unit.0), self.unit.1)),
            ("Nodata", voids.join(", ")),
            ("Intervals", interval_rule.clone()),
        ]
    }
}
