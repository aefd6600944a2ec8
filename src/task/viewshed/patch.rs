//! What all the towers make of one patch of cells, gathered over groups and then turned into the raster's values.

use super::answers::{Answers, of_height};
use super::{Viewshed, ViewshedMode};
use crate::content::{COVERED, NO_GROUND, NODATA, PATCH, Step};
use crate::solve::viewshed::{GRAZE, Viewpoint};
use crate::task::seen::Seen;
use crate::terrain::{CellAreas, Heightfield, ObstacleField, Window};

/// One patch of the raster, in rows of [`PATCH`] cells.
pub(super) struct Patch {
    window: Window,
    answers: Vec<u32>,
    is_ground: Vec<bool>,
    /// Of any tower that faces it.
    is_in_range: Vec<bool>,
    is_all_in_range: bool,
    /// Both are empty on bare earth.
    is_covered: Vec<bool>,
    lacks_obstacle_data: Vec<bool>,
}

impl Patch {
    pub fn new(window: Window) -> Self {
        let [is_ground, is_in_range] = [(); 2].map(|()| vec![false; PATCH * PATCH]);
        Self {
            window,
            answers: vec![0; PATCH * PATCH],
            is_ground,
            is_in_range,
            is_all_in_range: false,
            is_covered: Vec::new(),
            lacks_obstacle_data: Vec::new(),
        }
    }

    /// `field` and `answers` cover the cells `read`, which hold the patch.
    #[inline(always)]
    pub fn add(&mut self, field: &Heightfield, answers: &mut Answers, read: Window, options: &Viewshed) {
        let (Window { col, row, cols, rows }, model) = (self.window, options.model());
        if field.obstacles.is_some() {
            self.is_covered.resize(PATCH * PATCH, false);
            self.lacks_obstacle_data.resize(PATCH * PATCH, false);
        }
        for line in 0..rows {
            let first = read.index([col, row + line as i64]).unwrap_or_default();
            let is_ground = &mut self.is_ground[line * PATCH..][..cols];
            match field.may_have_voids {
                true => field.middles.mark(first, is_ground, |z| !z.is_nan()),
                false => is_ground.fill(true),
            }
            if let Some(ObstacleField { heights, .. }) = &field.obstacles {
                let harmless = model.target_on.buried_above(model.target_height);
                heights.mark(first, &mut self.is_covered[line * PATCH..][..cols], |height| height > harmless);
                heights.mark(first, &mut self.lacks_obstacle_data[line * PATCH..][..cols], f64::is_nan);
            }
            let (run, own) = (first..first + cols, &mut self.answers[line * PATCH..]);
            match options.mode {
                ViewshedMode::Count => answers.join_to(run, own, |own, new| own + new),
                // The last group has all the towers, and so the most sightings.
                ViewshedMode::Class | ViewshedMode::Height | ViewshedMode::Probability => {
                    answers.join_to(run, own, u32::max)
                }
            }
        }
    }

    pub fn mark_range(&mut self, tower: &Viewpoint, range: Option<f64>) {
        if self.is_all_in_range {
            return;
        }
        let [col, row] = [tower.cell[0] - self.window.col, tower.cell[1] - self.window.row];
        for (line, cells) in (0..).zip(self.is_in_range.chunks_mut(PATCH)) {
            let span =
                range.map_or(Some([-col, PATCH as i64 - col]), |range| tower.metric.span(range, (line - row) as f64));
            let Some([first, last]) = span else { continue };
            let [start, end] = [col + first, col + last + 1].map(|edge| edge.clamp(0, PATCH as i64) as usize);
            match tower.outlook.field_of_view {
                None => cells[start..end.max(start)].fill(true),
                Some(facing) => {
                    (start..end).for_each(|at| cells[at] |= facing.holds([at as f64 - col as f64, (line - row) as f64]))
                }
            }
        }
        self.is_all_in_range = range.is_none() && tower.outlook.field_of_view.is_none();
    }

    #[inline(always)]
    pub fn values(&self, options: &Viewshed) -> Vec<u32> {
        let cells = self.answers.iter().zip(&self.is_ground);
        let share = |count: u32| (count as f32 / options.sampling.count() as f32).to_bits();
        match options.mode {
            ViewshedMode::Probability => {
                cells.map(|(&count, &is_ground)| if is_ground { share(count) } else { NODATA }).collect()
            }
            // The inverse of no answer is nodata.
            ViewshedMode::Height => self.answers.iter().map(|answer| !answer).collect(),
            ViewshedMode::Class | ViewshedMode::Count => {
                cells.map(|(&answer, &is_ground)| if is_ground { answer } else { NODATA }).collect()
            }
        }
    }

    /// What a picture shows at a place in its rows, where the raster has this value.
    pub fn shade(&self, place: usize, value: u32, options: &Viewshed, steps: &[Step]) -> u8 {
        let value = match options.mode {
            _ if value == NODATA || !self.is_in_range[place] => return NO_GROUND,
            ViewshedMode::Height => f32::from_bits(value),
            _ if self.is_covered.get(place) == Some(&true) => return COVERED,
            ViewshedMode::Probability => f32::from_bits(value),
            ViewshedMode::Class | ViewshedMode::Count => value as f32,
        };
        steps.partition_point(|step| (step.upper as f32) < value) as u8
    }

    #[inline(always)]
    pub fn add_areas_to(&self, seen: &mut Seen, options: &Viewshed, areas: &CellAreas) {
        let mut counts = Vec::from_iter(self.is_ground.iter().zip(&self.is_in_range).map(|(&one, &other)| one & other));
        let among =
            |marks: &[bool]| self.area_of(counts.iter().zip(marks).map(|(&counts, &mark)| counts & mark), areas);
        seen.covered += among(&self.is_covered);
        seen.without_obstacle_data += among(&self.lacks_obstacle_data);
        counts.iter_mut().zip(&self.is_covered).for_each(|(counts, &is_covered)| *counts &= !is_covered);
        seen.ground += self.area_of(counts.iter().copied(), areas);
        if options.mode == ViewshedMode::Probability {
            let cells = Window { cols: PATCH, ..self.window }.cells().zip(&self.answers).zip(&counts);
            let sightings =
                cells.filter(|&(_, &counts)| counts).map(|((cell, &count), _)| areas.of(cell) * f64::from(count));
            *seen.expected.get_or_insert(0.0) += sightings.sum::<f64>() / options.sampling.count() as f64;
        }
        for (class, &scenario) in (1..).zip(options.scenarios()) {
            let least = match options.mode {
                ViewshedMode::Class | ViewshedMode::Count | ViewshedMode::Probability => class,
                ViewshedMode::Height => of_height(options.target_height + GRAZE),
            };
            let is_seen = self.answers.iter().zip(&counts).map(|(&answer, &counts)| counts & (answer >= least));
            *seen.of_mut(scenario).get_or_insert(0.0) += self.area_of(is_seen, areas);
        }
    }

    #[inline(always)]
    fn area_of(&self, counts: impl Iterator<Item = bool>, areas: &CellAreas) -> f64 {
        if areas.are_equal() {
            return areas.central * f64::from(counts.map(u32::from).sum::<u32>());
        }
        let cells = Window { cols: PATCH, ..self.window }.cells();
        cells.zip(counts).filter(|&(_, counts)| counts).map(|(cell, _)| areas.of(cell)).sum()
    }
}
