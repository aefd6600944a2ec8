//! Small random grids, each with its oracle.

use fastrand::Rng;
use watchtower::terrain::Surface;

use super::oracle::Ground;

pub struct Sample {
    pub cols: usize,
    pub surface: Surface,
    pub ground: Ground,
}

impl Sample {
    /// Rough, smooth or tied ground; wide, narrow or partly closed intervals; holes, islands or a ragged edge.
    pub fn draw(random: &mut Rng, longest: usize) -> Self {
        loop {
            let (rows, cols) = (random.usize(2..=longest), random.usize(2..=longest));
            let (shape, widths, voids) = (random.u8(..3), random.u8(..4), random.u8(..6));
            let (elevation, channel, wave) =
                (f64::from(random.u8(..3)) * 2000.0, random.usize(..cols), 0.3 + random.f64());
            let cell = |v: usize| {
                let (row, col) = (v / cols, v % cols);
                let smooth = 2.0 * (wave * row as f64).sin() * (wave * col as f64 + 1.0).cos() + 0.2 * random.f64();
                let z = elevation + [5.0 * random.f64(), smooth, f64::from(random.u8(..3))][usize::from(shape)];
                let error = [0.5, random.f64(), f64::from(random.u8(..2)) * 0.25, 0.02][usize::from(widths)];
                let is_void = [random.u8(..6) == 0, col == channel, row + col < random.usize(..4), false]
                    [usize::from(voids).min(3)];
                if is_void { (f64::NAN, f64::NAN) } else { (z - error, z + error) }
            };
            let (low, high): (Vec<f64>, Vec<f64>) = (0..rows * cols).map(cell).unzip();
            if let Ok(surface) = Surface::grid(rows, cols, low.clone(), high.clone()) {
                return Self { cols, surface, ground: Ground::grid(rows, cols, (low, high)) };
            }
        }
    }

    /// With each interval replaced by a function of its row, column and ends.
    pub fn changed(&self, mut change: impl FnMut(f64, f64, f64, f64) -> (f64, f64)) -> Surface {
        let cells = self.ground.low.iter().zip(&self.ground.high).enumerate();
        let (low, high) =
            cells.map(|(v, (&l, &h))| change((v / self.cols) as f64, (v % self.cols) as f64, l, h)).unzip();
        Surface::grid(self.ground.low.len() / self.cols, self.cols, low, high).unwrap()
    }
}
