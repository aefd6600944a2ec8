//! A grid of seen classes, kept as a PNG that the cache can store and the page can show.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Serialize};

use crate::report::Failure;
use crate::report::rasters::legend::{COVERED_CLASS, SEEN_CLASSES};

/// Added to the class of a cell that need not be seen.
pub(crate) const OUTSIDE_AREA: u8 = 4;
/// The value of a void.
pub(crate) const NO_GROUND: u8 = 8;
/// The value of ground that is left out because it is under an obstacle.
pub(crate) const COVERED: u8 = 9;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Picture {
    /// The column and row of its first cell.
    pub corner: [usize; 2],
    /// How many cells each way one pixel stands for.
    pub step: usize,
    /// In base64.
    png: String,
}

impl Picture {
    /// Takes rows of `cols` values.
    pub fn new(corner: [usize; 2], step: usize, cols: usize, values: &[u8]) -> Result<Self, Failure> {
        let colours = SEEN_CLASSES.map(|class| class.colour);
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, cols as u32, (values.len() / cols) as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_filter(png::Filter::Up);
        encoder.set_palette([colours.as_flattened(), colours.as_flattened(), &[0; 3], &COVERED_CLASS.colour].concat());
        encoder.set_trns([&[u8::MAX; 4][..], &[50; 4], &[0, u8::MAX]].concat());
        let mut writer = encoder.write_header()?;
        writer.write_image_data(values)?;
        writer.finish()?;
        Ok(Self { corner, step, png: STANDARD.encode(bytes) })
    }

    pub(crate) fn bytes(&self) -> usize {
        self.png.len()
    }

    /// Its columns, and its values.
    pub(crate) fn values(&self) -> Result<(usize, Vec<u8>), Failure> {
        let mut reader = png::Decoder::new(std::io::Cursor::new(STANDARD.decode(&self.png)?)).read_info()?;
        let mut values = vec![0; reader.output_buffer_size().ok_or("a saved picture is too large")?];
        Ok((reader.next_frame(&mut values)?.width as usize, values))
    }

    /// With every `step`th pixel each way.
    pub(crate) fn thinned(&self, step: usize) -> Result<Self, Failure> {
        let (cols, values) = self.values()?;
        let kept = Vec::from_iter(values.chunks(cols).step_by(step).flat_map(|row| row.iter().step_by(step)).copied());
        Self::new(self.corner, self.step * step, cols.div_ceil(step), &kept)
    }
}
