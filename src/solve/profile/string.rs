//! The taut string, by a funnel walk: every vertex enters and leaves each side once.

use std::collections::VecDeque;

use crate::terrain::Profile;

/// A place where the string touches an end of an interval.
#[derive(Clone, Copy)]
pub(super) struct Bend {
    pub vertex: usize,
    pub z: f64,
}

/// The string's ends and bends, from left to right.
pub(super) fn pull(profile: &Profile) -> Vec<Bend> {
    let (x, low, high) = (profile.x(), profile.low(), profile.high());
    let last = x.len() - 1;
    let mut string = vec![Bend { vertex: 0, z: high[0] }];
    // The shortest paths from the last bend to the newest top and to the newest bottom.
    let (mut ceiling, mut floor) = (VecDeque::new(), VecDeque::new());
    for vertex in 1..=last {
        let bottom = if vertex == last { high[last] } else { low[vertex] };
        extend(x, Bend { vertex, z: high[vertex] }, 1.0, &mut ceiling, &mut floor, &mut string);
        extend(x, Bend { vertex, z: bottom }, -1.0, &mut floor, &mut ceiling, &mut string);
    }
    string.extend(ceiling);
    string
}

/// Adds `end` to its own side of the funnel; `sign` is 1 for the ceiling and -1 for the floor.
#[inline(always)]
fn extend(
    x: &[f64],
    end: Bend,
    sign: f64,
    own: &mut VecDeque<Bend>,
    other: &mut VecDeque<Bend>,
    string: &mut Vec<Bend>,
) {
    // Positive when `end` lies outside the line from `a` through `b`.
    let outside = |a: Bend, b: Bend| {
        sign * ((end.z - a.z) * (x[b.vertex] - x[a.vertex]) - (b.z - a.z) * (x[end.vertex] - x[a.vertex]))
    };
    let mut apex = string[string.len() - 1];
    while let Some(&newest) = own.back() {
        let before = own.len().checked_sub(2).map_or(apex, |index| own[index]);
        if outside(before, newest) > 0.0 {
            break;
        }
        own.pop_back();
    }
    if own.is_empty() {
        while let Some(&next) = other.front().filter(|&&next| next.vertex < end.vertex && outside(apex, next) < 0.0) {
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
    let mut heights = vec![string[0].z; x.len()];
    for pair in string.windows(2) {
        let (from, to) = (pair[0], pair[1]);
        for v in from.vertex + 1..to.vertex {
            let along = (x[v] - x[from.vertex]) / (x[to.vertex] - x[from.vertex]);
            heights[v] = (from.z + along * (to.z - from.z)).clamp(low[v], high[v]);
        }
        heights[to.vertex] = to.z;
    }
    heights
}
