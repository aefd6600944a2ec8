//! A viewshed's raster, thinned to a picture as its patches go by.

use crate::content::{COVERED_CLASS, Canvas, NO_GROUND, PATCH, Picture, Step};
use crate::terrain::Window;

const LONGEST_SIDE: usize = 2048;

pub(super) struct Sketch {
    window: Window,
    steps: Vec<Step>,
    /// How many cells each way a pixel stands for.
    spacing: usize,
    cols: usize,
    values: Vec<u8>,
}

impl Sketch {
    pub fn new(Canvas { window, legend, .. }: &Canvas) -> Self {
        let spacing = window.cols.max(window.rows).div_ceil(LONGEST_SIDE);
        let [cols, rows] = [window.cols, window.rows].map(|cells| cells.div_ceil(spacing));
        let mut steps = legend.steps();
        // What is out of range stays clear here.
        steps[0].label = steps[0].label.replace(" or out of range", "");
        Self { window: *window, steps, spacing, cols, values: vec![NO_GROUND; cols * rows] }
    }

    /// `shade` gives the picture's value for a place in the patch's rows, from the steps of the legend.
    pub fn add(&mut self, [across, down]: [usize; 2], shade: impl Fn(usize, &[Step]) -> u8) {
        let pixels = |patch: usize, cells: usize| {
            (patch * PATCH).div_ceil(self.spacing)..cells.min((patch + 1) * PATCH).div_ceil(self.spacing)
        };
        for row in pixels(down, self.window.rows) {
            for col in pixels(across, self.window.cols) {
                let place = row * self.spacing % PATCH * PATCH + col * self.spacing % PATCH;
                self.values[row * self.cols + col] = shade(place, &self.steps);
            }
        }
    }

    /// With the key to its colours.
    pub fn finish(self, has_cover: bool) -> Result<(Picture, Vec<Step>), String> {
        let (corner, colours) =
            ([self.window.col as usize, self.window.row as usize], self.steps.iter().map(|step| step.colour));
        let picture = Picture::in_colours(corner, self.spacing, self.cols, &self.values, &Vec::from_iter(colours));
        let covered = has_cover.then(|| Step {
            upper: f64::NAN,
            label: COVERED_CLASS.label.into(),
            colour: COVERED_CLASS.colour,
        });
        Ok((picture.map_err(|cause| cause.to_string())?, self.steps.into_iter().chain(covered).collect()))
    }
}
