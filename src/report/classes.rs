//! The height classes and colours that the QGIS styles and the map page share.

/// Light to dark, so that they read in grey and to the colour-blind.
const COLOURS: [[u8; 3]; 6] =
    [[253, 231, 76], [248, 170, 52], [233, 109, 60], [195, 55, 94], [134, 32, 118], [62, 18, 104]];
const MOST_KEPT: usize = 4096;

#[derive(serde::Serialize)]
pub(super) struct Class {
    /// Heights above the class before and up to this belong here.
    pub upper: f64,
    pub label: String,
    pub colour: [u8; 3],
}

/// An evenly thinned sample of heights, of bounded size.
#[derive(Default)]
pub(super) struct HeightSample {
    kept: Vec<f64>,
    seen: usize,
    thinnings: u32,
    tallest: f64,
}

impl HeightSample {
    pub fn add(&mut self, height: f64) {
        self.tallest = self.tallest.max(height);
        if self.seen.is_multiple_of(1 << self.thinnings) {
            self.kept.push(height);
        }
        self.seen += 1;
        if self.kept.len() == MOST_KEPT {
            self.kept = self.kept.iter().copied().step_by(2).collect();
            self.thinnings += 1;
        }
    }

    /// Classes of about equal count, with round limits.
    pub fn classes(mut self) -> Vec<Class> {
        self.kept.sort_by(f64::total_cmp);
        let quantiles = (1..COLOURS.len()).filter_map(|i| self.kept.get(i * self.kept.len() / COLOURS.len()).copied());
        let mut limits: Vec<f64> = quantiles.chain([self.tallest]).map(rounded_up).collect();
        limits.dedup();
        let class = |(index, &upper): (usize, &f64)| Class {
            upper,
            label: match index.checked_sub(1) {
                Some(before) => format!("{} to {upper} m", limits[before]),
                None if upper == 0.0 => "0 m".into(),
                None => format!("up to {upper} m"),
            },
            colour: COLOURS[index * (COLOURS.len() - 1) / (limits.len() - 1).max(1)],
        };
        limits.iter().enumerate().map(class).collect()
    }
}

/// To two significant digits, and no finer than a centimetre.
fn rounded_up(height: f64) -> f64 {
    let centimetres = (100.0 * height).ceil();
    let step = 10f64.powf((centimetres.max(10.0).log10().floor() - 1.0).max(0.0));
    (centimetres / step).ceil() * step / 100.0
}
