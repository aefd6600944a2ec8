//! A grid of seen classes, kept as a PNG that the cache can store and the page can show.

use std::io::Cursor;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Serialize};

use super::{COVERED_CLASS, Failure, SEEN_CLASSES};

/// Added to the class of a cell that need not be seen.
pub(crate) const OUTSIDE_AREA: u8 = 4;
/// The value of a void.
pub(crate) const NO_GROUND: u8 = 8;
/// The value of ground that is left out because it is under an obstacle.
pub(crate) const COVERED: u8 = 9;

/// Polygons are cut every so many cells. GDAL's time on one grows faster than its size.
pub(crate) const POLYGON_PIECE: usize = 512;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Picture {
    /// The column and row of its first cell.
    pub corner: [usize; 2],
    /// How many cells each way one pixel stands for.
    pub step: usize,
    /// In base64.
    png: String,
}

/// As a PNG holds it.
struct Palette {
    colours: Vec<u8>,
    opacities: Vec<u8>,
}

impl Palette {
    /// The values from `first_pale` up to [`NO_GROUND`] are pale.
    fn new(colours: &[[u8; 3]], first_pale: u8) -> Self {
        let colour = |value: u8| {
            if value == COVERED {
                COVERED_CLASS.colour
            } else {
                colours.get(usize::from(value)).copied().unwrap_or_default()
            }
        };
        let opacity = |value: u8| match value {
            NO_GROUND => 0,
            _ if (first_pale..NO_GROUND).contains(&value) => 50,
            _ => u8::MAX,
        };
        Self { colours: (0..=COVERED).flat_map(colour).collect(), opacities: (0..=COVERED).map(opacity).collect() }
    }
}

fn encoded(cols: usize, values: &[u8], palette: Palette) -> Result<Vec<u8>, Failure> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, cols as u32, (values.len() / cols) as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_filter(png::Filter::Up);
    encoder.set_palette(palette.colours);
    encoder.set_trns(palette.opacities);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(values)?;
    writer.finish()?;
    Ok(bytes)
}

impl Picture {
    /// Takes rows of `cols` values.
    pub fn new(corner: [usize; 2], step: usize, cols: usize, values: &[u8]) -> Result<Self, Failure> {
        let colours = SEEN_CLASSES.map(|class| class.colour);
        let png = encoded(cols, values, Palette::new(&[colours, colours].concat(), OUTSIDE_AREA))?;
        Ok(Self { corner, step, png: STANDARD.encode(png) })
    }

    /// The same with other `colours` for the values from 0 up, of which there are at most [`NO_GROUND`].
    pub fn in_colours(
        corner: [usize; 2],
        step: usize,
        cols: usize,
        values: &[u8],
        colours: &[[u8; 3]],
    ) -> Result<Self, Failure> {
        Ok(Self { corner, step, png: STANDARD.encode(encoded(cols, values, Palette::new(colours, NO_GROUND))?) })
    }

    fn reader(&self) -> Result<png::Reader<Cursor<Vec<u8>>>, Failure> {
        Ok(png::Decoder::new(Cursor::new(STANDARD.decode(&self.png)?)).read_info()?)
    }

    /// In columns and rows of pixels.
    pub(crate) fn size(&self) -> Result<[usize; 2], Failure> {
        Ok(<[u32; 2]>::from(self.reader()?.info().size()).map(|pixels| pixels as usize))
    }

    /// A PNG in the same colours, with rows of `cols` pixels. Each is one of its own, by column and row, or clear.
    pub(crate) fn resampled(
        &self,
        cols: usize,
        pixels: impl Iterator<Item = Option<[usize; 2]>>,
    ) -> Result<Vec<u8>, Failure> {
        let (reader, (own_cols, values)) = (self.reader()?, self.values()?);
        let [colours, opacities] =
            [&reader.info().palette, &reader.info().trns].map(|part| part.as_deref().unwrap_or_default().to_vec());
        let values =
            Vec::from_iter(pixels.map(|pixel| pixel.map_or(NO_GROUND, |[col, row]| values[row * own_cols + col])));
        encoded(cols, &values, Palette { colours, opacities })
    }

    pub(crate) fn bytes(&self) -> usize {
        self.png.len()
    }

    /// Its columns, and its values.
    pub(crate) fn values(&self) -> Result<(usize, Vec<u8>), Failure> {
        let mut reader = self.reader()?;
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
