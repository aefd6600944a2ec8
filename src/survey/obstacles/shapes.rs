//! Obstacles from footprints, lines and points with heights. Each marks every cell that it touches, so that a hedge never leaks.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::{ObstacleFile, Obstacles};
use crate::error::{Error, Result, shown};
use crate::survey::shapes::burning::{Polygon, Touch, burn_segment};
use crate::survey::shapes::shape::Shape;
use crate::survey::towers::{Lack, RaisedShapes};
use crate::survey::{Survey, Tally};
use crate::terrain::{Point, Window, extent};

enum Outline {
    Area(Polygon),
    Segment([Point; 2]),
    Cell([i64; 2]),
}

struct Obstacle {
    outline: Outline,
    /// In metres.
    height: f64,
}

pub(super) struct ObstacleShapes {
    obstacles: RTree<GeomWithData<Rectangle<Point>, Obstacle>>,
    is_surface: bool,
    pub is_unit_known: bool,
}

fn outlines(shape: Shape, survey: &Survey) -> Vec<(Outline, [Point; 2])> {
    let grid = survey.grid();
    let all = match shape {
        Shape::Polygon { parts } => {
            Vec::from_iter(parts.into_iter().map(Polygon::new).map(|polygon| (polygon.extent, Outline::Area(polygon))))
        }
        Shape::Line { segments } => segments.into_iter().map(|ends| (extent(ends), Outline::Segment(ends))).collect(),
        Shape::Point(place) => Vec::from_iter(grid.cell_at(place).map(|cell| ([place; 2], Outline::Cell(cell)))),
        Shape::Other => Vec::new(),
    };
    let is_near = |&[least, most]: &[Point; 2]| {
        [grid.cols, grid.rows]
            .into_iter()
            .enumerate()
            .all(|(axis, count)| most[axis] >= -0.5 && least[axis] <= count as f64 - 0.5)
    };
    all.into_iter().filter(|(bounds, _)| is_near(bounds)).map(|(bounds, outline)| (outline, bounds)).collect()
}

impl ObstacleShapes {
    /// `None` if none is on the survey.
    pub fn open(
        survey: &Survey,
        file: &ObstacleFile,
        options: &Obstacles,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Self>> {
        let RaisedShapes { rows, is_unit_stated } = survey.read_raised_shapes(&file.name, options.unit, warnings)?;
        let (mut obstacles, mut lacking, mut near) = (Vec::new(), Vec::new(), 0);
        for (parts, height) in rows {
            let outlines = Vec::from_iter(parts.into_iter().flat_map(|part| outlines(part, survey)));
            near += usize::from(!outlines.is_empty());
            let height = match (height, options.default_height.filter(|_| !file.is_surface)) {
                _ if outlines.is_empty() => continue,
                (Ok(metres), _) | (Err(Lack::Absent(_)), Some(metres)) => metres,
                (Err(Lack::Absent(fault)), None) => {
                    lacking.push(fault);
                    continue;
                }
                (Err(Lack::Unreadable(fault)), _) => {
                    return Err(Error::input(&file.name, format!("{fault}; correct or clear it")));
                }
            };
            let placed = |(outline, [least, most]): (Outline, [Point; 2])| {
                GeomWithData::new(Rectangle::from_corners(least, most), Obstacle { outline, height })
            };
            obstacles.extend(outlines.into_iter().map(placed));
        }
        if let Some(first) = lacking.first() {
            let remedy = "give them a field height_m, or pass --obstacle-height";
            if lacking.len() == near {
                return Err(Error::input(&file.name, format!("its shapes have no heights: {first}; {remedy}")));
            }
            let (name, count) = (shown(&file.name), lacking.len());
            warnings
                .push(format!("{name}: {count} of {near} shapes have no height, and hide nothing: {first}; {remedy}"));
        }
        let obstacles = RTree::bulk_load(obstacles);
        Ok((near > 0).then_some(Self { obstacles, is_surface: file.is_surface, is_unit_known: is_unit_stated }))
    }

    /// Raises the cells of a window of the survey to the heights of the shapes that touch them.
    pub fn raise(&self, survey: &Survey, window: Window, tallest: &mut [f64]) -> Result<()> {
        let ground = self.is_surface.then(|| survey.read_middles(window, &mut Tally::default())).transpose()?;
        let least = [window.col as f64 - 1.0, window.row as f64 - 1.0];
        let most = [least[0] + window.cols as f64 + 1.0, least[1] + window.rows as f64 + 1.0];
        for placed in self.obstacles.locate_in_envelope_intersecting(&AABB::from_corners(least, most)) {
            let Obstacle { outline, height } = &placed.data;
            let mut mark = |cells: std::ops::Range<usize>| {
                for index in cells {
                    tallest[index] =
                        tallest[index].max(height - ground.as_ref().map_or(0.0, |(middles, _)| middles[index]));
                }
            };
            match outline {
                Outline::Area(polygon) => {
                    polygon.burn_centres(window, &mut mark);
                    polygon.edges().for_each(|edge| burn_segment(edge, Touch::Enters, window, &mut mark));
                }
                Outline::Segment(ends) => burn_segment(*ends, Touch::Grazes, window, &mut mark),
                Outline::Cell(cell) => window.index(*cell).into_iter().for_each(|index| mark(index..index + 1)),
            }
        }
        Ok(())
    }
}
