//! A small hillshade of a survey, as the backdrop of its map.

use base64::Engine;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::survey::Survey;
use crate::terrain::Window;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Relief {
    /// In base64.
    pub png: String,
    /// How many of the survey's columns and rows one pixel spans.
    pub pixel: [f64; 2],
    /// The column and row of its first cell.
    #[serde(default)]
    pub corner: [i64; 2],
}

impl Survey {
    /// Samples a window of the survey down to at most `longest_side` pixels, lit from the north-west.
    pub fn relief(&self, window: Window, longest_side: usize) -> Result<Relief> {
        let fine = self.fine(window);
        let step = fine.rows.max(fine.cols).div_ceil(longest_side);
        let (rows, cols) = (fine.rows.div_ceil(step), fine.cols.div_ceil(step));
        let middle = |index: usize, count: usize| (index * step + step / 2).min(count - 1);
        let mut z = Vec::with_capacity(rows * cols);
        for row in 0..rows {
            let line = self.read_heights(Window { row: fine.row + middle(row, fine.rows) as i64, rows: 1, ..fine })?;
            z.extend((0..cols).map(|col| line[middle(col, fine.cols)] * self.unit.0));
        }
        let pixel = self.block.map(|block| step as f64 / block as f64);
        let [width, height] = [0, 1].map(|axis| pixel[axis] * self.description.cell_size[axis]);
        let gradient = |index: usize| {
            let (row, col) = (index / cols, index % cols);
            let near = |row: usize, col: usize| Some(z[row * cols + col]).filter(|z| !z.is_nan()).unwrap_or(z[index]);
            let east = near(row, (col + 1).min(cols - 1)) - near(row, col.saturating_sub(1));
            let south = near((row + 1).min(rows - 1), col) - near(row.saturating_sub(1), col);
            [east / (2.0 * width), south / (2.0 * height)]
        };
        let ground = || (0..z.len()).filter(|&index| !z[index].is_nan());
        let steepness =
            ground().map(gradient).map(|[east, south]| east.hypot(south)).sum::<f64>() / ground().count() as f64;
        // Gentle ground is exaggerated, or it would be an even grey.
        let exaggeration = (0.35 / steepness).clamp(1.0, 10.0);
        let mut pixels = vec![0; 2 * z.len()];
        for index in ground() {
            let [east, south] = gradient(index).map(|slope| slope * exaggeration);
            let light =
                (0.5 * (east + south) + std::f64::consts::FRAC_1_SQRT_2) / (1.0 + east * east + south * south).sqrt();
            (pixels[2 * index], pixels[2 * index + 1]) = ((60.0 + 195.0 * light.max(0.0)) as u8, u8::MAX);
        }
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, cols as u32, rows as u32);
        encoder.set_color(png::ColorType::GrayscaleAlpha);
        let encoded = encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(&pixels).and_then(|()| writer.finish()));
        encoded.map_err(|error| Error::input(&self.dem.path, format!("cannot be drawn: {error}")))?;
        Ok(Relief {
            png: base64::engine::general_purpose::STANDARD.encode(bytes),
            pixel,
            corner: [window.col, window.row],
        })
    }
}
