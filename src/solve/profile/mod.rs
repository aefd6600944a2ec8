//! The shortest tower on a [`Profile`] (1.5D), exactly and in linear time.
//!
//! The optimistic solver pulls a string taut through the intervals ([`taut_string`]); the tops that
//! see it form a convex region ([`visibility_polygon`]), and the shortest tower reaches that region.
//!
//! ```
//! use watchtower::solve::Scenario;
//! use watchtower::solve::profile::{Base, shortest_tower};
//! use watchtower::terrain::Profile;
//!
//! let x = vec![0.0, 6.0, 12.0, 16.0];
//! let profile = Profile::new(x, vec![2.0, 8.0, 8.0, 0.0], vec![2.0, 8.0, 10.0, 0.0])?;
//! let tower = shortest_tower(&profile, Scenario::Optimistic, Base::Anywhere)?;
//! assert!((tower.height - 68.0 / 21.0).abs() < 1e-12);
//! assert!((tower.x - 76.0 / 7.0).abs() < 1e-12);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod check;
mod envelope;
mod guaranteed;
mod optimistic;
mod string;

use super::{Heights, Scenario, SolveError};
use crate::named::named;
use crate::terrain::{Profile, midpoints};
use envelope::Envelope;
use guaranteed::Corridor;

/// Where a tower may stand.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Base {
    /// On a vertex: the paper's discrete problem.
    #[default]
    Vertex,
    /// Between vertices too: the paper's continuous problem.
    Anywhere,
}
named!(Base { Vertex = "vertex", Anywhere = "anywhere" });

/// A tower that sees the whole profile.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tower {
    /// Where it stands.
    pub x: f64,
    /// Its height in the chosen scenario.
    pub height: f64,
    /// The terrain's height at `x`.
    pub base: f64,
    /// `base + height`.
    pub top: f64,
    /// What each scenario needs at `x`.
    pub heights: Heights,
    /// A terrain that the tower sees and no shorter one at `x` does: the kindest, the midpoints or
    /// the worst, by scenario. It is in input order, without voids.
    pub terrain: Vec<f64>,
}

/// The shortest tower of `scenario`.
pub fn shortest_tower(profile: &Profile, scenario: Scenario, base: Base) -> Result<Tower, SolveError> {
    let middle = midpoints(profile.low(), profile.high());
    let nominal = Corridor { profile, low: &middle, high: &middle };
    let guaranteed = Corridor { profile, low: profile.low(), high: profile.high() };
    let string = string::pull(profile);
    let polygon = Envelope::of_polyline(profile.x(), &string);
    let x = match scenario {
        Scenario::Optimistic => optimistic::best_site(profile, &polygon, base),
        Scenario::Nominal => nominal.best_site(base),
        Scenario::Guaranteed => guaranteed.best_site(base),
    };

    let (optimistic, kindest) = optimistic::tower_at(profile, string::heights(profile, &string), polygon.at(x), x);
    let (worst_height, worst_edge) = guaranteed.height_at(x);
    let heights = Heights::ordered(optimistic, nominal.height_at(x).0, worst_height);
    check::check(profile, x, heights.optimistic, &kindest)
        .and_then(|()| check::check_guarantee(profile, &middle, &middle, x, heights.nominal))
        .and_then(|()| check::check_guarantee(profile, profile.low(), profile.high(), x, heights.guaranteed))
        .map_err(SolveError::Refuted)?;

    let terrain = match scenario {
        Scenario::Optimistic => kindest,
        Scenario::Nominal => middle,
        Scenario::Guaranteed => guaranteed.worst_terrain(middle, x, worst_edge),
    };
    let (height, base) = (heights.of(scenario), profile.interpolate(&terrain, x));
    Ok(Tower { x, height, base, top: base + height, heights, terrain: profile.reorder(terrain) })
}

/// The paper's π: the shortest path through the intervals from the first top to the last, as its
/// height at each vertex of [`Profile::x`].
///
/// ```
/// # use watchtower::{solve::profile::taut_string, terrain::Profile};
/// let profile = Profile::new(vec![0.0, 1.0, 2.0, 3.0], vec![0.0, 0.0, 4.0, 0.0], vec![0.0, 9.0, 9.0, 0.0])?;
/// assert_eq!(taut_string(&profile), [0.0, 2.0, 4.0, 0.0]);
/// # Ok::<(), watchtower::terrain::TerrainError>(())
/// ```
pub fn taut_string(profile: &Profile) -> Vec<f64> {
    string::heights(profile, &string::pull(profile))
}

/// The paper's P: the tops that see all of the taut string. Returns the corners `[x, z]` of its
/// lower boundary, which is convex, from the profile's first x to its last.
///
/// ```
/// # use watchtower::{solve::profile::visibility_polygon, terrain::Profile};
/// let z = vec![0.0, 1.0, 1.0, 0.0];
/// let profile = Profile::new(vec![0.0, 1.0, 3.0, 4.0], z.clone(), z)?;
/// assert_eq!(visibility_polygon(&profile), [[0.0, 4.0], [2.0, 2.0], [4.0, 4.0]]);
/// # Ok::<(), watchtower::terrain::TerrainError>(())
/// ```
pub fn visibility_polygon(profile: &Profile) -> Vec<[f64; 2]> {
    let polygon = Envelope::of_polyline(profile.x(), &string::pull(profile));
    let starts = polygon.pieces.iter().map(|piece| piece.start);
    starts.chain(profile.x().last().copied()).map(|x| [x, polygon.at(x)]).collect()
}
