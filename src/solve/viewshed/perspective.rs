//! Heights as a tower sees them. A *slope* is a height above the eye, less the Earth's curve, per ring.

use super::view::{GRAZE, View};
use super::wedge::Sector;
use crate::terrain::{HeightPlanes, Standing, obstacle_height};

/// What a ring needs of the view, worked out once.
pub(super) struct Perspective<'a> {
    pub planes: HeightPlanes<'a>,
    pub sector: Sector,
    eye: f64,
    /// How far above its foot a target is taken to be.
    pub rise: f64,
    drop_per_area: f64,
    /// Per square of a ring's number.
    least_drop: f64,
    obstacle_error: f64,
    /// 1 if a target stands on top of an obstacle, and else 0.
    climb: f64,
    /// A target under a taller obstacle is not asked about.
    deepest: f64,
}

impl<'a> Perspective<'a> {
    pub fn new(planes: HeightPlanes<'a>, view: &View, sector: usize, asks_of_buried: bool) -> Self {
        let sector = Sector::new(planes, view, sector);
        // Under a negative curvature, far ground rises without limit.
        let least_step = if view.drop_per_area < 0.0 { f64::INFINITY } else { sector.least_squared_step([0.0, 1.0]) };
        Self {
            planes,
            sector,
            least_drop: view.drop_per_area * least_step,
            eye: planes.foot(view.site, view.mast_on) + view.height,
            rise: view.target_height + GRAZE,
            drop_per_area: view.drop_per_area,
            obstacle_error: planes.field.obstacles.as_ref().map_or(0.0, |obstacles| obstacles.error),
            climb: f64::from(view.target_on == Standing::Top),
            deepest: if asks_of_buried { f64::INFINITY } else { view.target_on.buried_above(view.target_height) },
        }
    }

    /// What an obstacle adds to what hides, and to the target. The second is NaN for one that is buried.
    #[inline(always)]
    pub fn raised_by(&self, obstacle: f64) -> [f64; 2] {
        let hiding = obstacle_height(obstacle, self.obstacle_error, -self.planes.lift);
        let target = self.climb * obstacle_height(obstacle, self.obstacle_error, self.planes.lift);
        [hiding, if hiding > self.deepest { f64::NAN } else { target }]
    }

    /// No ground or target has a greater slope between these two of a ring and a cell, short of rounding.
    #[inline(always)]
    pub fn steepest_between(&self, first: [isize; 2], last: [isize; 2]) -> f64 {
        let Some([one, other]) = self.sector.around(first, last) else { return f64::NEG_INFINITY };
        let (summits, [near, far]) = (self.planes.field.summits(), [first[0] as f64, last[0] as f64]);
        let highest = summits.between(one, other) + self.planes.lift.abs() * summits.error + self.rise;
        let above = highest - self.eye - self.least_drop * near * near;
        above / if above > 0.0 { near } else { far }
    }

    /// The slopes of what hides on a cell of the grid and of its target.
    #[inline(always)]
    pub fn slopes_of(&self, ring: isize, cell: isize) -> [f64; 2] {
        let index = self.sector.index(ring, cell) as usize;
        let ([middle, radius], raised) =
            (self.planes.interval(index), self.raised_by(self.planes.field.obstacle(index)));
        self.slopes(ring as f64, cell as f64, raised.map(|rise| middle + rise), radius)
    }

    /// The slopes of what hides on a cell and of its target, from the middle of each and the ground's radius.
    /// The second is NaN out of range.
    #[inline(always)]
    pub fn slopes(&self, ring: f64, cell: f64, [hiding, foot]: [f64; 2], radius: f64) -> [f64; 2] {
        let squared_distance = self.sector.squared_distance(ring, cell);
        let (drop, lift) = (self.drop_per_area * squared_distance, self.planes.lift * radius);
        let hiding = hiding - self.eye - drop - lift;
        let target = foot - self.eye - drop + lift + self.rise;
        let target = if squared_distance <= self.sector.squared_range { target } else { f64::NAN };
        [hiding * (1.0 / ring), target * (1.0 / ring)]
    }
}
