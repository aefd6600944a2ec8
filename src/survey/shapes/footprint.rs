//! Brings shapes from their own CRS onto a survey's cells.
//!
//! An edge is straight in its own CRS, and so bends in the survey's. A far vertex may have no place there
//! at all. So a shape is first cut to a box round the survey, in its own CRS, and only then are its edges
//! divided and converted. In degrees that box recurs with every turn round the Earth.

use crate::error::Result;
use crate::survey::{Crs, Description};
use crate::terrain::{Grid, Point, extent};

/// By what share of its size the box reaches beyond the survey.
const MARGIN: f64 = 0.1;
/// An edge of over half a turn takes the short way if both its ends are within this share of a turn of the box.
const NEAR_ANTIMERIDIAN: f64 = 1.0 / 18.0;
const MOST_HALVINGS: u32 = 14;
const NOWHERE: Point = [f64::NAN; 2];

pub(crate) struct Footprint<'a> {
    grid: &'a Grid,
    own: Option<&'a Crs>,
    /// The shapes' x of one trip round the Earth, if it is an angle.
    turn: Option<f64>,
    convert: Box<dyn Fn(Point) -> Point>,
    /// The least and the greatest of the shapes' coordinates that matter.
    bounds: [Point; 2],
}

impl<'a> Footprint<'a> {
    /// With no `crs`, shapes are in the survey's own. They matter up to `beyond` metres from it.
    pub fn new(survey: &'a Description, crs: Option<&Crs>, beyond: f64) -> Result<Self> {
        const STEPS: usize = 32;
        let (grid, own) = (&survey.grid, survey.crs.as_ref());
        own.zip(crs).map_or(Ok(()), |(own, crs)| own.check_download(crs, grid))?;
        let converter = |pair: Option<(&Crs, &Crs)>| -> Result<Box<dyn Fn(Point) -> Point>> {
            Ok(match pair {
                Some((from, to)) => Box::new(from.converter(to)?),
                None => Box::new(|point| point),
            })
        };
        let (convert, back, crs) =
            (converter(crs.zip(own))?, converter(own.zip(crs))?, crs.filter(|_| own.is_some()).or(own));
        let turn = crs.and_then(Crs::full_turn);
        let rim = 1.0 + beyond / survey.cell_size[0].min(survey.cell_size[1]);
        let at = |step: usize, cells: usize| (cells as f64 - 1.0 + 2.0 * rim) * step as f64 / STEPS as f64 - rim;
        let probes = (0..=STEPS).flat_map(|i| (0..=STEPS).map(move |j| [at(i, grid.cols), at(j, grid.rows)]));
        let middle = back(grid.position(grid.centre()))[0];
        let mut footprint = Self { grid, own, turn, convert, bounds: [NOWHERE; 2] };
        let unwrapped = |position: Point| {
            let near = footprint.same_longitude(position[0]).unwrap_or(middle);
            crs.map_or(back(position), |crs| crs.wrap(back(position), near))
        };
        let [least, most] = extent(probes.map(|cell| unwrapped(grid.position(cell))));
        let grown = |edge: Point, sign: f64| [0, 1].map(|axis| edge[axis] + sign * MARGIN * (most[axis] - least[axis]));
        footprint.bounds = [grown(least, -1.0), grown(most, 1.0)];
        Ok(footprint)
    }

    /// If the survey and the shapes are in the same angles, a longitude says which turn it is in.
    fn same_longitude(&self, x: f64) -> Option<f64> {
        (self.turn.is_some() && self.turn == self.own.and_then(Crs::full_turn)).then_some(x)
    }

    fn cell_near(&self, point: Point, near: Option<f64>) -> Point {
        let (position, near) = ((self.convert)(point), near.unwrap_or(self.grid.position(self.grid.centre())[0]));
        self.grid.locate(self.own.map_or(position, |crs| crs.wrap(position, near)))
    }

    /// NaN for one with no place in the survey's CRS.
    pub fn point(&self, point: Point) -> Point {
        self.cell_near(point, None)
    }

    /// Of a point in the box.
    fn cell(&self, point: Point) -> Point {
        self.cell_near(point, self.same_longitude(point[0]))
    }

    /// The whole turns by which longitudes from `west` to `east` can be moved to meet the box.
    fn shifts(&self, [[west, _], [east, _]]: [Point; 2]) -> Vec<f64> {
        const MOST: usize = 4;
        let Some(turn) = self.turn else { return vec![0.0] };
        let [first, last] = [((self.bounds[0][0] - east) / turn).ceil(), ((self.bounds[1][0] - west) / turn).floor()];
        (first as i64..=last as i64).take(MOST).map(|turns| turns as f64 * turn).collect()
    }

    /// Undoes the jumps of a shape that crosses the antimeridian near the survey without being cut there.
    fn joined_up(&self, points: &[Point]) -> Vec<Point> {
        let Some(turn) = self.turn else { return points.to_vec() };
        let [[west, _], [east, _]] = self.bounds;
        let is_near = |x: f64| {
            let from_middle = (x - 0.5 * (west + east) + 0.5 * turn).rem_euclid(turn) - 0.5 * turn;
            from_middle.abs() <= 0.5 * (east - west) + NEAR_ANTIMERIDIAN * turn
        };
        let (mut joined, mut shift) = (points.to_vec(), 0.0);
        for (pair, moved) in points.windows(2).zip(joined.iter_mut().skip(1)) {
            let jump = pair[1][0] - pair[0][0];
            // The edge of a whole hemisphere or of the world is as long as it looks.
            let is_short_way = (0.75 * turn..turn * (1.0 - 1e-9)).contains(&jump.abs());
            if is_short_way && is_near(pair[0][0]) && is_near(pair[1][0]) {
                shift -= turn.copysign(jump);
            }
            moved[0] += shift;
        }
        joined
    }

    /// Adds the cells along an edge after its first, so that none strays from it by over `tolerance` cells.
    fn follow(&self, [from, to]: [Point; 2], tolerance: f64, halvings: u32, cells: &mut Vec<Point>) {
        let middle = [0, 1].map(|axis| from[axis].midpoint(to[axis]));
        let [start, halfway, end] = [cells.last().copied().unwrap_or(NOWHERE), self.cell(middle), self.cell(to)];
        if halvings < MOST_HALVINGS && stray(halfway, [start, end]) > tolerance {
            [[from, middle], [middle, to]]
                .into_iter()
                .for_each(|half| self.follow(half, tolerance, halvings + 1, cells));
        } else {
            cells.push(end);
        }
    }

    /// A polygon's parts in the box, each as closed rings.
    pub fn polygon(&self, rings: &[Vec<Point>]) -> Vec<Vec<Vec<Point>>> {
        const TOLERANCE: f64 = 0.01;
        let rings = Vec::from_iter(rings.iter().map(|ring| self.joined_up(ring)));
        let placed = |ring: Vec<Point>| {
            let mut cells = vec![self.cell(*ring.last()?)];
            for (&from, &to) in ring.last().into_iter().chain(&ring).zip(&ring) {
                self.follow([from, to], TOLERANCE, 0, &mut cells);
            }
            cells.retain(|cell| !(cell[0] + cell[1]).is_nan());
            cells.push(*cells.first()?);
            Some(cells)
        };
        let part = |shift: f64| {
            let moved = rings.iter().map(|ring| ring.iter().map(|&[x, y]| [x + shift, y]).collect());
            Vec::from_iter(moved.map(|ring| cut_ring(ring, self.bounds)).filter_map(placed))
        };
        self.shifts(extent(rings.iter().flatten().copied()))
            .into_iter()
            .map(part)
            .filter(|rings| !rings.is_empty())
            .collect()
    }

    /// Each segment of a line as one straight run on the grid, or as several if it bends by over half a cell.
    /// One that lies elsewhere is NaN, so that it keeps its number.
    pub fn segments(&self, line: &[Point]) -> Vec<[Point; 2]> {
        const TOLERANCE: f64 = 0.5;
        let mut runs = Vec::new();
        for pair in self.joined_up(line).windows(2).filter(|pair| pair[0] != pair[1]) {
            let before = runs.len();
            for shift in self.shifts(extent(pair.iter().copied())) {
                let ends = [pair[0], pair[1]].map(|[x, y]| [x + shift, y]);
                let Some([from, to]) = cut_segment(ends, self.bounds) else { continue };
                let mut cells = vec![self.cell(from)];
                self.follow([from, to], TOLERANCE, 0, &mut cells);
                let whole = ends.map(|end| self.cell(end));
                if cells.iter().all(|&cell| stray(cell, whole) <= TOLERANCE) {
                    cells = whole.into();
                } else {
                    // Distances count from the segment's own start, so the first run reaches back as far.
                    let length = |[a, b]: [Point; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
                    let back = length([ends[0], from]) / length([from, to]) * (cells.len() - 1) as f64;
                    cells[0] = between(cells[0], cells[1], -back);
                }
                runs.extend(cells.windows(2).map(|run| [run[0], run[1]]));
            }
            if runs.len() == before {
                runs.push([NOWHERE; 2]);
            }
        }
        runs
    }
}

/// How far a point is from the line through two others.
fn stray(point: Point, [start, end]: [Point; 2]) -> f64 {
    let [along, aside] = [end, point].map(|other| [other[0] - start[0], other[1] - start[1]]);
    (along[0] * aside[1] - along[1] * aside[0]).abs() / along[0].hypot(along[1])
}

fn between(from: Point, to: Point, share: f64) -> Point {
    [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]))
}

/// For each side of a box, how far inside it a point is.
fn sides([least, most]: [Point; 2]) -> impl Iterator<Item = impl Fn(Point) -> f64> {
    let sides = [(0, least[0], 1.0), (0, most[0], -1.0), (1, least[1], 1.0), (1, most[1], -1.0)];
    sides.into_iter().map(|(axis, edge, sign): (usize, f64, f64)| move |point: Point| sign * (point[axis] - edge))
}

/// Sutherland and Hodgman's method. The ring need not be closed, and what is returned is not.
fn cut_ring(ring: Vec<Point>, bounds: [Point; 2]) -> Vec<Point> {
    sides(bounds).fold(ring, |ring, depth| {
        let mut kept = Vec::new();
        for (&from, &to) in ring.last().into_iter().chain(&ring).zip(&ring) {
            if (depth(from) >= 0.0) != (depth(to) >= 0.0) {
                kept.push(between(from, to, depth(from) / (depth(from) - depth(to))));
            }
            kept.extend((depth(to) >= 0.0).then_some(to));
        }
        kept
    })
}

fn cut_segment(ends: [Point; 2], bounds: [Point; 2]) -> Option<[Point; 2]> {
    sides(bounds).try_fold(ends, |[from, to], depth| {
        let crossing = between(from, to, depth(from) / (depth(from) - depth(to)));
        match [from, to].map(|end| depth(end) >= 0.0) {
            [false, false] => None,
            [is_from_in, is_to_in] => {
                Some([if is_from_in { from } else { crossing }, if is_to_in { to } else { crossing }])
            }
        }
    })
}
