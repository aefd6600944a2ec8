//! From a batch of transects to their records.

use super::{Along, Transects};
use crate::content::{Place, Record, Site, Status};
use crate::error::{Error, Result};
use crate::solve::profile;
use crate::survey::Sight;
use crate::survey::{Intervals, LONGEST_SIDE, Survey, Tally};
use crate::task::doubts;
use crate::task::work::{Batch, Context, Outlets, Work, guarded};
use crate::terrain::{Grid, Metric, Point, Profile, TerrainError, Window, extent, triangle_corners};

/// Samples read at a time from each transect of a batch.
const STRETCH: usize = 64;
/// The most cells read for one stretch.
const MOST_CELLS: usize = 1 << 14;
/// Nearer than this to a grid line, in cells, is on it: reprojection is no more exact.
const SNAP: f64 = 1e-6;

pub(super) struct TransectWork<'a> {
    survey: &'a Survey,
    options: &'a Transects,
    segments: Vec<[Point; 2]>,
    batch_size: usize,
}

/// The part of a segment that is on the raster, and its samples so far.
struct Transect {
    number: usize,
    ends: [Point; 2],
    is_clipped: bool,
    steps: usize,
    metric: Metric,
    /// Metres from the segment's start to the first sample.
    lead: f64,
    samples: Intervals,
}

impl Transect {
    fn at(&self, share: f64) -> Point {
        let [from, to] = self.ends;
        [0, 1].map(|axis| snapped(from[axis] + share * (to[axis] - from[axis])))
    }

    fn sample_at(&self, sample: usize) -> Point {
        self.at(sample as f64 / self.steps as f64)
    }
}

fn snapped(value: f64) -> f64 {
    if (value - value.round()).abs() < SNAP { value.round() } else { value }
}

fn between([from, to]: [Point; 2]) -> Point {
    [to[0] - from[0], to[1] - from[1]]
}

/// The part of a segment within the outermost cell centres.
fn clip(grid: &Grid, segment: [Point; 2]) -> Option<[Point; 2]> {
    let segment = segment.map(|end| end.map(snapped));
    let (start, run, last) = (segment[0], between(segment), [grid.cols, grid.rows].map(|count| (count - 1) as f64));
    let (mut enter, mut leave) = (0.0f64, 1.0f64);
    for axis in 0..2 {
        if run[axis].is_nan() || run[axis] == 0.0 && !(0.0..=last[axis]).contains(&start[axis]) {
            return None;
        }
        if run[axis] != 0.0 {
            let [a, b] = [0.0, last[axis]].map(|edge| (edge - start[axis]) / run[axis]);
            (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
        }
    }
    let at = |share: f64| [0, 1].map(|axis| snapped(start[axis] + share * run[axis]).clamp(0.0, last[axis]));
    ((leave - enter) * run[0].hypot(run[1]) > SNAP).then(|| [at(enter), at(leave)])
}

impl Work for TransectWork<'_> {
    fn units(&self) -> usize {
        self.segments.len().div_ceil(self.batch_size)
    }

    fn solve_unit(&self, number: usize, _outlets: Outlets) -> Result<Batch> {
        let numbers = number * self.batch_size..((number + 1) * self.batch_size).min(self.segments.len());
        let mut transects = Vec::new();
        for number in numbers.clone() {
            transects.extend(self.plan(number)?);
        }
        let mut batch = Batch::default();
        let longest = transects.iter().map(|transect| transect.steps).max().unwrap_or(0);
        for first in (0..=longest).step_by(STRETCH) {
            for transect in transects.iter_mut().filter(|transect| first <= transect.steps) {
                self.sample(transect, first, transect.steps.min(first + STRETCH - 1), &mut batch.tally)?;
            }
        }
        batch.records = transects.iter().filter_map(|transect| self.record(transect)).collect();
        batch.empty = numbers.len() - batch.records.len();
        Ok(batch)
    }
}

impl<'a> TransectWork<'a> {
    pub fn new(options: &'a Transects, Context { survey, warnings, .. }: Context<'a, '_>) -> Result<Self> {
        let (grid, every) = (survey.grid(), options.every.unwrap_or(1));
        let [last_col, last_row] = [grid.cols, grid.rows].map(|count| (count - 1) as f64);
        let (segments, batch_size) = if let Some(path) = &options.lines {
            (survey.read_segments(path, warnings)?, 8)
        } else if options.along == Some(Along::Rows) {
            ((0..grid.rows).step_by(every).map(|row| [[0.0, row as f64], [last_col, row as f64]]).collect(), 8)
        } else {
            // Columns go many at a time, or a striped file would be decoded once for each.
            let columns = (0..grid.cols).step_by(every).map(|col| [[col as f64, 0.0], [col as f64, last_row]]);
            (columns.collect(), (LONGEST_SIDE / grid.rows).clamp(1, 64))
        };
        let mut on_grid = Vec::from_iter(segments.iter().filter_map(|&segment| clip(grid, segment)));
        on_grid.sort_by_key(|&ends| between(ends)[0].hypot(between(ends)[1]) as usize);
        warnings.extend(survey.doubt_sights(doubts::some_among(&on_grid).copied().map(Sight::measured_midway))?);
        Ok(Self { survey, options, segments, batch_size })
    }

    /// `None` for a segment that misses the raster.
    fn plan(&self, number: usize) -> Result<Option<Transect>> {
        let segment = self.segments[number];
        let Some(ends) = clip(self.survey.grid(), segment) else { return Ok(None) };
        let metric = self.survey.metric([0, 1].map(|axis| 0.5 * (ends[0][axis] + ends[1][axis])))?;
        let run = between(ends);
        // Even steps: a stub of a last step would turn its two errors into a cliff.
        let mut steps = run[0].hypot(run[1]);
        if let Transects { lines: Some(path), step: Some(metres), .. } = self.options {
            steps = metric.metres(run) / metres;
            if steps > LONGEST_SIDE as f64 {
                return Err(Error::input(
                    path,
                    format!("transect {number} would have over {LONGEST_SIDE} samples; raise --step"),
                ));
            }
        }
        Ok(Some(Transect {
            number,
            ends,
            is_clipped: (0..2).any(|end| between([segment[end], ends[end]]).iter().any(|v| v.abs() > 0.5 + SNAP)),
            steps: (steps - 1e-3).ceil().max(1.0) as usize,
            metric,
            lead: metric.metres(between([segment[0], ends[0]])),
            samples: Intervals::default(),
        }))
    }

    fn sample(&self, transect: &mut Transect, first: usize, last: usize, tally: &mut Tally) -> Result<()> {
        let [least, most] = extent([first, last].map(|sample| transect.sample_at(sample)));
        let grid = self.survey.grid();
        let window = Window::between(least.map(|v| v.floor() as i64), most.map(|v| v.ceil() as i64))
            .clipped(grid.rows, grid.cols);
        if window.len() > MOST_CELLS {
            self.sample(transect, first, first.midpoint(last), tally)?;
            return self.sample(transect, first.midpoint(last) + 1, last, tally);
        }
        let cells = self.survey.read(window, [window.cols, window.rows], tally)?;
        for sample in first..=last {
            let position = transect.sample_at(sample);
            let [low, ground, high] = [&cells.low, &cells.ground, &cells.high].map(|heights| {
                triangle_corners(position)
                    .map(|(cell, weight)| weight * window.index(cell).map_or(f64::NAN, |index| heights[index]))
                    .sum()
            });
            transect.samples.push(low, ground, high);
        }
        Ok(())
    }

    /// `None` for a transect with no ground.
    fn record(&self, transect: &Transect) -> Option<Record> {
        let (run, samples) = (between(transect.ends), &transect.samples);
        let length = transect.metric.metres(run);
        let drop = |x: f64| transect.metric.drop(self.options.curvature, run.map(|v| v * (x / length - 0.5)));
        let spacing = length / transect.steps as f64;
        let x: Vec<f64> = (0..=transect.steps).map(|sample| spacing * sample as f64).collect();
        let lowered = |heights: &[f64]| heights.iter().zip(&x).map(|(z, &x)| z - drop(x)).collect::<Vec<_>>();
        let place = Place::Transect { number: transect.number, ends: transect.ends };
        let profile = match Profile::with_voids(&x, &lowered(&samples.low), &lowered(&samples.high)) {
            Ok(profile) => profile,
            Err(TerrainError::TooFew(_)) => return None,
            Err(error) => {
                return Some(Record::without_tower(place, Status::Failed, format!("{error}; check --nodata")));
            }
        };
        let tower = match guarded(|| profile::shortest_tower(&profile, self.options.scenario, self.options.base)) {
            Ok(tower) => tower,
            Err(error) => return Some(Record::without_tower(place, Status::Failed, error.to_string())),
        };
        let kept = |values: &mut dyn Iterator<Item = f64>| -> Vec<f64> {
            values.zip(&samples.low).filter(|(_, low)| !low.is_nan()).map(|(value, _)| value).collect()
        };
        let site = Site {
            cell: transect.at(tower.x / length),
            distance: Some(transect.lead + tower.x),
            height: tower.height,
            lower_bound: tower.height,
            heights: tower.heights,
            ground: profile.interpolate(&kept(&mut samples.ground.iter().copied()), tower.x),
            base: tower.base + profile.interpolate(&kept(&mut x.iter().map(|&x| drop(x))), tower.x),
        };
        let message = transect.is_clipped.then(|| "the line leaves the raster; the tower sees the part inside".into());
        Some(Record { message, ..Record::new(place, Some(site)) })
    }
}
