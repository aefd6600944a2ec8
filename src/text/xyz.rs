//! A grid given as rows of x, y and z, in any order and with gaps.

use super::columns::{self, Blank, Columns, FIRST_OTHER};

/// The most cells for each row of the file. Scattered points fit some fine grid too, but fill next to none of it.
const MOST_SPARSE: usize = 100;
/// How far from a cell's centre a point may be, in cells. Coordinates are often rounded.
const TOLERANCE: f64 = 0.2;

pub(crate) struct Xyz {
    pub cols: usize,
    pub rows: usize,
    /// As GDAL has it.
    pub transform: [f64; 6],
    /// North-up and row-major, with NaN in the gaps.
    pub values: Vec<f64>,
    pub holds_depths: bool,
    /// What was assumed of a header that names too little.
    pub guess: Option<&'static str>,
}

/// Evenly spaced values.
struct Axis {
    first: f64,
    step: f64,
    count: usize,
}

impl Axis {
    fn through(values: &[f64]) -> Option<Self> {
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);
        sorted.dedup_by(|later, earlier| *later - *earlier <= 1e-12 * earlier.abs());
        let mut gaps = Vec::from_iter(sorted.windows(2).map(|pair| pair[1] - pair[0]));
        gaps.sort_by(f64::total_cmp);
        let single = &gaps[..gaps.partition_point(|&gap| gap < 1.5 * gaps[0])];
        let usual = single.iter().sum::<f64>() / single.len() as f64;
        let steps: f64 = gaps.iter().map(|gap| (gap / usual).round()).sum();
        let axis = Self {
            first: *sorted.first()?,
            step: (sorted.last()? - sorted[0]) / steps,
            count: (steps as usize).checked_add(1)?,
        };
        let fits = |&value: &f64| (axis.position(value) - axis.position(value).round()).abs() <= TOLERANCE;
        sorted.iter().all(fits).then_some(axis)
    }

    fn position(&self, value: f64) -> f64 {
        (value - self.first) / self.step
    }
}

impl Xyz {
    /// `None` if it neither names an x and a y nor has three numbers in its first or second line.
    pub fn parse(text: &str) -> Option<Result<Self, String>> {
        let with = |name| [vec!["x", "y", name], vec!["lon", "lat", name], vec!["e", "n", name]];
        let (named, placed, blank) = ([with("z"), with("depth")].concat(), with(FIRST_OTHER), Blank::WordsAreNan);
        let (columns, guess) = if columns::has_header(text, &named) {
            (columns::parse(text, &named, blank), None)
        } else if columns::has_header(text, &placed) {
            (columns::parse(text, &placed, blank), Some("the first column besides x and y is taken as the height"))
        } else if let Some(columns) = columns::parse_unheaded(text, &named[0], blank) {
            (columns, None)
        } else {
            let body = &text[text.find('\n')?..];
            (columns::parse_unheaded(body, &named[0], blank)?, Some("its first columns are taken as x, y and z"))
        };
        Some(columns.and_then(Self::of_columns).map(|grid| Self { guess, ..grid }))
    }

    fn of_columns(Columns { names, lines, values }: Columns) -> Result<Self, String> {
        let [x, y, z] = [0, 1, 2].map(|column| &values[column]);
        if let Some(row) = (0..lines.len()).find(|&row| (x[row] + y[row]).is_nan()) {
            return Err(format!(
                "line {}: {} or {} is not a number; correct or remove the row",
                lines[row], names[0], names[1]
            ));
        }
        let is_dense = |(across, up): &(Axis, Axis)| across.count.saturating_mul(up.count) <= MOST_SPARSE * lines.len();
        let (across, up) = Axis::through(x).zip(Axis::through(y)).filter(is_dense).ok_or(
            "its points do not lie on a grid of 2 rows and 2 columns or more; for scattered points use `watchtower points`, \
             or grid them with gdal_grid",
        )?;
        let (mut cells, mut rows_of_cells) =
            (vec![f64::NAN; across.count * up.count], vec![0; across.count * up.count]);
        for row in (0..lines.len()).filter(|&row| !z[row].is_nan()) {
            let cell = (up.count - 1 - up.position(y[row]).round() as usize) * across.count
                + across.position(x[row]).round() as usize;
            if !cells[cell].is_nan() && cells[cell] != z[row] {
                let earlier = lines[rows_of_cells[cell]];
                return Err(format!(
                    "line {earlier} and line {} give one cell different heights; keep one",
                    lines[row]
                ));
            }
            (cells[cell], rows_of_cells[cell]) = (z[row], row);
        }
        let [west, north] = [across.first - 0.5 * across.step, up.first + (up.count as f64 - 0.5) * up.step];
        let transform = [west, across.step, 0.0, north, 0.0, -up.step];
        Ok(Self {
            cols: across.count,
            rows: up.count,
            transform,
            values: cells,
            holds_depths: names[2] == "depth",
            guess: None,
        })
    }
}
