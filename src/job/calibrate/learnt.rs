//! What a calibration tells its caller.

use crate::solve::calibration::Fit;
use crate::solve::sampling::Correlation;
use crate::terrain::Metric;

/// With fewer, the overlap is hardly wider than the longest range.
const AMPLE_CELLS: usize = 160 * 160;

/// What a [`crate::Calibrate`] has learnt. Lengths are in metres.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Calibration {
    /// How many cells were compared.
    pub cells: usize,
    /// How many of those differ grossly, and are left out.
    pub outliers: usize,
    /// How much higher the DEM is than the reference.
    pub bias: f64,
    /// How far east and north of the reference it lies. `None` on ground too even to tell.
    pub shift: Option<[f64; 2]>,
    /// The least and the greatest σ among the classes of slope.
    pub sigma: [f64; 2],
    /// Of the errors.
    pub correlation: Correlation,
    /// All that the observer was warned of.
    pub warnings: Vec<String>,
}

impl Calibration {
    pub(super) fn of(fit: &Fit, metric: &Metric, warnings: Vec<String>) -> Self {
        let sigmas = || fit.classes.iter().map(|class| class.sigma_m);
        Self {
            cells: fit.cells,
            outliers: fit.outliers,
            bias: fit.bias,
            shift: fit.shift.map(|cells| metric.flattened(cells)).map(|[east, south]| [east, -south]),
            sigma: [sigmas().fold(f64::INFINITY, f64::min), sigmas().fold(0.0, f64::max)],
            correlation: fit.correlation.clone(),
            warnings,
        }
    }

    /// Labelled lines.
    pub(crate) fn facts(&self) -> Vec<(&'static str, String)> {
        let Self { cells, outliers, bias, shift, sigma: [least, most], .. } = *self;
        let way = |metres: f64, ways: [&str; 2]| format!("{:.2} m {}", metres.abs(), ways[usize::from(metres < 0.0)]);
        let shift = shift.map_or("the ground is too even to tell".into(), |[east, north]| {
            format!(
                "the DEM lies {} and {} of the reference",
                way(east, ["east", "west"]),
                way(north, ["north", "south"])
            )
        });
        vec![
            ("Compared", format!("{cells} cells")),
            (
                "Outliers",
                format!("{outliers} ({:.2}%) differ grossly, and are left out", 100.0 * outliers as f64 / cells as f64),
            ),
            ("Bias", format!("the DEM is {} than the reference", way(bias, ["higher", "lower"]))),
            ("Shift", shift),
            ("Sigma", format!("{least:.2} to {most:.2} m, by slope")),
            ("Correlation", self.correlation.to_string()),
        ]
    }
}

pub(super) fn doubts(fit: &Fit) -> Vec<String> {
    let Fit { cells, outliers, shift, .. } = *fit;
    let doubts = [
        (cells < AMPLE_CELLS).then(|| format!("an overlap of {cells} cells shows little of the longer ranges, so σ may be too low; give a larger reference if there is one")),
        (outliers > cells / 20).then(|| "over 5% of the cells differ grossly; if the DEM is at fault there, no probability will allow for such blunders".into()),
        shift.filter(|[cols, rows]| cols.hypot(*rows) > 0.5).map(|_| {
            "the surveys are over half a cell apart, which counts as error on slopes; if the DEM is the one that is misplaced, move it and calibrate again".into()
        }),
    ];
    doubts.into_iter().flatten().collect()
}
