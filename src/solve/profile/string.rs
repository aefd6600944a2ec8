//! The taut string, by a funnel walk: every vertex enters and leaves each side once.

use std::collections::VecDeque;

use crate::terrain::{Point, Profile, orient};

/// A place where the string touches an end of an interval. It is one word, because on a long
/// profile fresh memory costs more than the arithmetic.
#[derive(Clone, Copy)]
pub(super) struct Bend(usize);

impl Bend {
    fn new(vertex: usize, is_top: bool) -> Self {
        Self(2 * vertex + usize::from(is_top))
    }

    fn vertex(self) -> usize {
        self.0 / 2
    }

    #[inline(always)]
    pub fn point(self, profile: &Profile) -> Point {
        [profile.x()[self.vertex()], [profile.low(), profile.high()][self.0 % 2][self.vertex()]]
    }
}

/// The string's ends and bends, from left to right.
pub(super) fn pull(profile: &Profile) -> Vec<Bend> {
    let last = profile.x().len() - 1;
    let mut string = vec![Bend::new(0, true)];
    // The shortest paths from the last bend to the newest top and to the newest bottom.
    let (mut ceiling, mut floor) = (VecDeque::new(), VecDeque::new());
    for vertex in 1..=last {
        extend(profile, Bend::new(vertex, true), 1.0, &mut ceiling, &mut floor, &mut string);
        extend(profile, Bend::new(vertex, vertex == last), -1.0, &mut floor, &mut ceiling, &mut string);
    }
    string.extend(ceiling);
    string
}

/// Adds `end` to its own side of the funnel; `sign` is 1 for the ceiling and -1 for the floor.
#[inline(always)]
fn extend(
    profile: &Profile,
    end: Bend,
    sign: f64,
    own: &mut VecDeque<Bend>,
    other: &mut VecDeque<Bend>,
    string: &mut Vec<Bend>,
) {
    // Positive when `end` lies outside the line from `a` through `b`.
    let outside = |a: Bend, b: Bend| sign * orient(a.point(profile), b.point(profile), end.point(profile));
    let mut apex = string[string.len() - 1];
    while let Some(&newest) = own.back() {
        let before = own.len().checked_sub(2).map_or(apex, |index| own[index]);
        if outside(before, newest) > 0.0 {
            break;
        }
        own.pop_back();
    }
    if own.is_empty() {
        while let Some(&next) = other.front().filter(|&&next| next.vertex() < end.vertex() && outside(apex, next) < 0.0)
        {
            other.pop_front();
            string.push(next);
            apex = next;
        }
    }
    own.push_back(end);
}

/// The string's height at every vertex.
pub(super) fn heights(profile: &Profile, string: &[Bend]) -> Vec<f64> {
    let (x, low, high) = (profile.x(), profile.low(), profile.high());
    let mut heights = vec![high[0]; x.len()];
    for pair in string.windows(2) {
        let ([from_x, from_z], [to_x, to_z]) = (pair[0].point(profile), pair[1].point(profile));
        for v in pair[0].vertex() + 1..pair[1].vertex() {
            heights[v] = (from_z + (x[v] - from_x) / (to_x - from_x) * (to_z - from_z)).clamp(low[v], high[v]);
        }
        heights[pair[1].vertex()] = to_z;
    }
    heights
}
