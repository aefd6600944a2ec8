//! A CRS given as GeoTIFF keys. GDAL reads those only from a TIFF, so they are wrapped in one of a single cell.

use gdal::GdalOpenFlags;

use super::header::Header;
use crate::survey::Crs;
use crate::survey::crs::convert::length_unit;
use crate::survey::crs::vertical::Vertical;
use crate::survey::gdal::{open, vsi};

/// The TIFF tags, whose numbers the LAS records share.
const DIRECTORY: u16 = 34735;
const DOUBLES: u16 = 34736;
const TEXTS: u16 = 34737;

const MODEL: u16 = 1024;
const GEOGRAPHIC_CRS: u16 = 2048;
const PROJECTED_CRS: u16 = 3072;
const PROJECTION_METHOD: u16 = 3075;
const VERTICAL_CRS: u16 = 4096;
const VERTICAL_UNIT: u16 = 4099;
const USER_DEFINED: u16 = 32767;

#[derive(Clone, Copy)]
struct Key {
    id: u16,
    /// The tag that holds its value, or 0 if `value` is that.
    tag: u16,
    count: u16,
    value: u16,
}

pub(super) struct Keys<'a> {
    keys: Vec<Key>,
    doubles: &'a [u8],
    texts: &'a [u8],
}

impl<'a> Keys<'a> {
    pub fn of(header: &'a Header) -> Self {
        let record = |id| header.record("lasf_projection", id).unwrap_or_default();
        let key = |bytes: &[u8]| {
            let [id, tag, count, value] = [0, 2, 4, 6].map(|at| u16::from_le_bytes([bytes[at], bytes[at + 1]]));
            Key { id, tag, count, value }
        };
        // Writers pad the directory with keys of zeros, for which GDAL would refuse it.
        let keys = record(DIRECTORY).chunks_exact(8).skip(1).map(key).filter(|key| key.id != 0).collect();
        Self { keys, doubles: record(DOUBLES), texts: record(TEXTS) }
    }

    fn code(&self, id: u16) -> Option<u16> {
        self.keys.iter().find(|key| key.id == id && key.tag == 0 && key.value != 0).map(|key| key.value)
    }

    /// The unit's own key outranks the vertical CRS, whose code is often that of its twin in metres.
    pub fn vertical(&self) -> Vertical {
        let of_crs = self.code(VERTICAL_CRS).and_then(|code| Crs::parse(&format!("EPSG:4326+{code}"), "").ok());
        let of_crs = of_crs.map(|crs| crs.vertical).unwrap_or_default();
        Vertical { height_unit: self.code(VERTICAL_UNIT).and_then(length_unit).or(of_crs.height_unit), ..of_crs }
    }

    /// The code of its height unit, in words, if that is no length that PROJ knows.
    pub fn unknown_unit(&self) -> Option<String> {
        let code = self.code(VERTICAL_UNIT).filter(|&code| code != USER_DEFINED && length_unit(code).is_none())?;
        Some(format!("GeoTIFF code {code}"))
    }

    /// The horizontal one.
    pub fn crs(&self) -> Option<Crs> {
        let file = vsi::InMemory::new("tif", self.as_tiff())?;
        let dataset = open::try_open(&file.name, GdalOpenFlags::GDAL_OF_RASTER).ok()?;
        Crs::new(&dataset.spatial_ref().ok()?)
    }

    fn directory(&self) -> Vec<u8> {
        let mut keys = Vec::from_iter(self.keys.iter().copied().filter(|key| key.id < VERTICAL_CRS));
        let is_projected = self.code(PROJECTED_CRS).or(self.code(PROJECTION_METHOD)).is_some();
        let model = if is_projected { Some(1) } else { self.code(GEOGRAPHIC_CRS).map(|_| 2) };
        keys.extend(model.filter(|_| self.code(MODEL).is_none()).map(|value| Key {
            id: MODEL,
            tag: 0,
            count: 1,
            value,
        }));
        keys.sort_by_key(|key| key.id);
        let words = keys.iter().flat_map(|key| [key.id, key.tag, key.count, key.value]);
        [1, 1, 0, keys.len() as u16].into_iter().chain(words).flat_map(u16::to_le_bytes).collect()
    }

    fn as_tiff(&self) -> Vec<u8> {
        // TIFF's types, each with its size in bytes.
        const ASCII: (u16, usize) = (2, 1);
        const SHORT: (u16, usize) = (3, 2);
        const DOUBLE: (u16, usize) = (12, 8);
        // Width, height, bits a sample, black is zero, and the place and length of the one strip.
        let image = [(256, 1u16), (257, 1), (258, 8), (262, 1), (273, 8), (279, 1)];
        let mut tags = Vec::from_iter(image.map(|(tag, value)| (tag, SHORT, value.to_le_bytes().to_vec())));
        // LAS ends each text with a NUL, and GeoTIFF with a bar.
        let texts = self.texts.iter().map(|&byte| if byte == 0 { b'|' } else { byte }).chain([0]).collect();
        tags.extend([
            (DIRECTORY, SHORT, self.directory()),
            (DOUBLES, DOUBLE, self.doubles.to_vec()),
            (TEXTS, ASCII, texts),
        ]);
        tags.retain(|(_, (_, size), bytes)| bytes.len() >= *size);

        let mut file = [&b"II*\0\x08\0\0\0"[..], &(tags.len() as u16).to_le_bytes()].concat();
        let (start_of_values, mut values) = (file.len() + 12 * tags.len() + 4, Vec::new());
        for (tag, (kind, size), mut bytes) in tags {
            file.extend([tag, kind].map(u16::to_le_bytes).as_flattened());
            file.extend(((bytes.len() / size) as u32).to_le_bytes());
            if bytes.len() > 4 {
                let place = ((start_of_values + values.len()) as u32).to_le_bytes();
                values.extend(std::mem::replace(&mut bytes, place.to_vec()));
            }
            bytes.resize(4, 0);
            file.extend(bytes);
        }
        [file, vec![0; 4], values].concat()
    }
}
