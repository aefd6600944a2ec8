//! Which demands are seen from two towers whose bearings cross there at a wide enough angle.

use super::instance::Demand;
use super::places::Places;
use super::sets::{DenseSet, Member, SparseSet, members_of};
use crate::terrain::{Point, extent};

/// So that rounding never decides an angle that is just the least.
const SINE_SLACK: f64 = 1e-9;

/// In metres: one that holds the demands of a square.
#[derive(Clone, Copy)]
struct Circle {
    centre: Point,
    radius: f64,
}

#[derive(Clone)]
pub(crate) struct Crossings<'a> {
    places: &'a Places,
    least_sine: f64,
    circles: Vec<Circle>,
    /// Per square, where each tower stands that sees some of it, and which of it.
    watchers: Vec<Vec<(Point, u64)>>,
    pub seen: DenseSet<Demand>,
    pub crossed: DenseSet<Demand>,
}

/// Of the angle at `at` between the bearings of two towers, NaN on one's own cell; and how far each is.
#[inline(always)]
fn sine(at: Point, towers: [Point; 2]) -> (f64, [f64; 2]) {
    let [one, other] = towers.map(|tower| [tower[0] - at[0], tower[1] - at[1]]);
    let distances = [one, other].map(|[east, south]| (east * east + south * south).sqrt());
    ((one[0] * other[1] - one[1] * other[0]).abs() / (distances[0] * distances[1]), distances)
}

impl<'a> Crossings<'a> {
    /// The angle is in degrees.
    pub fn new(places: &'a Places, least_angle: f64) -> Self {
        let squares = places.demand_squares();
        let count = places.targets.as_ref().map_or(64 * squares, |targets| targets.len());
        let circle = |square: usize| {
            let members = (64 * square..count.min(64 * square + 64)).map(Demand::numbered);
            let [least, most] = extent(members.map(|demand| places.in_metres(places.of_demand(demand))));
            let centre = [0, 1].map(|axis| least[axis].midpoint(most[axis]));
            Circle { centre, radius: (most[0] - centre[0]).hypot(most[1] - centre[1]) }
        };
        Self {
            places,
            least_sine: least_angle.to_radians().sin() - SINE_SLACK,
            circles: (0..squares).map(circle).collect(),
            watchers: vec![Vec::new(); squares],
            seen: DenseSet::empty(squares),
            crossed: DenseSet::empty(squares),
        }
    }

    /// Those of a square's demands `among` at which the bearings of two towers cross.
    #[inline(always)]
    fn crossed_by(&self, towers: [Point; 2], (square, among): (usize, u64)) -> u64 {
        if among == 0 {
            return 0;
        }
        let Circle { centre, radius } = self.circles[square];
        let (at_centre, distances) = sine(centre, towers);
        // From two radii away, a bearing turns across the circle by at most this, and a sine changes no more.
        let doubt = 1.05 * radius * (1.0 / distances[0] + 1.0 / distances[1]) + SINE_SLACK;
        if distances[0].min(distances[1]) > 2.0 * radius && (at_centre - self.least_sine).abs() > doubt {
            return if at_centre > self.least_sine { among } else { 0 };
        }
        let crosses =
            |&demand: &Demand| sine(self.places.in_metres(self.places.of_demand(demand)), towers).0 >= self.least_sine;
        members_of((square, among)).filter(crosses).fold(0, |bits, demand: Demand| bits | demand.square().1)
    }

    fn crossed_with(&self, tower: Point, others: &[(Point, u64)], (square, among): (usize, u64)) -> u64 {
        others
            .iter()
            .fold(0, |done, &(other, bits)| done | self.crossed_by([tower, other], (square, among & bits & !done)))
    }

    /// The squares of what a tower there would newly cross.
    pub fn gain(&self, tower: Point, view: &SparseSet<Demand>) -> impl Iterator<Item = (usize, u64)> {
        view.squares().map(move |(square, bits)| {
            (square, self.crossed_with(tower, &self.watchers[square], (square, bits & !self.crossed.squares[square])))
        })
    }

    /// Returns what it newly crosses.
    pub fn add(&mut self, tower: Point, view: &SparseSet<Demand>) -> SparseSet<Demand> {
        let gained = SparseSet::new(self.gain(tower, view));
        gained.squares().for_each(|(square, bits)| self.crossed.squares[square] |= bits);
        for (square, bits) in view.squares() {
            self.watchers[square].push((tower, bits));
            self.seen.squares[square] |= bits;
        }
        gained
    }

    /// Returns what is no longer crossed.
    pub fn remove(&mut self, tower: Point, view: &SparseSet<Demand>) -> SparseSet<Demand> {
        SparseSet::new(view.squares().map(|(square, bits)| {
            let own = self.watchers[square].iter().position(|&watcher| watcher == (tower, bits));
            own.map(|position| self.watchers[square].swap_remove(position));
            let (others, mut lost) = (&self.watchers[square], bits & self.crossed.squares[square]);
            for (position, &(other, bits)) in others.iter().enumerate() {
                lost &= !self.crossed_with(other, &others[..position], (square, lost & bits));
            }
            self.seen.squares[square] = others.iter().fold(0, |all, (_, bits)| all | bits);
            self.crossed.squares[square] &= !lost;
            (square, lost)
        }))
    }
}
