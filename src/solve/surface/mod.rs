//! The shortest tower on a [`Surface`] (2.5D).
//!
//! A top sees a terrain when it is above the plane of every triangle. For a fixed site that is
//! linear in the heights, so each site is one linear program. The dual of one site's program
//! bounds all the others, so few are solved. A tower stands on a vertex, or with [`Base::Anywhere`] between vertices too.
//!
//! ```
//! use watchtower::solve::surface::{Options, shortest_tower};
//! use watchtower::terrain::Surface;
//!
//! // Two ridges, 3 ± 0.5 high, with a valley between.
//! let z = [0.0, 3.0, 0.0, 3.0, 0.0].repeat(2);
//! let (low, high) = z.iter().map(|z| (z - 0.5, z + 0.5)).unzip();
//! let tower = shortest_tower(&Surface::grid(2, 5, low, high)?, &Options::default())?;
//! // The optimum is 3, and the default epsilon is 0.01.
//! assert!(tower.lower_bound <= 3.0 && (3.0..=3.01).contains(&tower.height));
//! assert!(tower.heights.guaranteed > tower.heights.nominal);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod answer;
mod anywhere;
mod bounds;
mod check;
mod cut;
mod dense;
mod foot;
mod highs;
mod inequalities;
mod interior;
mod lattice;
mod lowering;
mod matrix;
mod plane;
mod planes;
mod problem;
mod propagation;
mod question;
mod region;
mod relaxation;
mod rim;
mod scheme;
mod search;
mod site;
mod skyline;
mod sweep;
#[cfg(test)]
mod tests;
mod tower;
mod visit;
mod worklist;

pub use super::profile::Base;
pub use foot::Foot;

use super::{Heights, Scenario, SolveError};
use crate::named::named;
use crate::terrain::Surface;
use answer::Answer;
use problem::Problem;
use search::Search;

/// How the shortest height is searched for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Solve the linear programs of the few sites that bounds cannot rule out.
    #[default]
    Exact,
    /// The paper's doubling and bisection over heights. Slower; there for comparison.
    Scheme,
}
named!(Method { Exact = "exact", Scheme = "scheme" });

/// What to solve. Start from `Options::default()` and set fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Which height is minimised.
    pub scenario: Scenario,
    /// How far above the optimum the height may be; 0 means 10⁻⁶. The default is 0.01.
    pub epsilon: f64,
    /// How to search.
    pub method: Method,
    /// Per vertex, whether a tower may stand there. `None` allows all ground. Between vertices, a tower may stand where
    /// all of its [`Foot::shares`] are allowed.
    pub allowed: Option<Vec<bool>>,
    /// With [`Base::Anywhere`] the nominal and guaranteed heights are exact, whatever `epsilon` is.
    pub base: Base,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            scenario: Scenario::default(),
            epsilon: 0.01,
            method: Method::default(),
            allowed: None,
            base: Base::default(),
        }
    }
}

impl Options {
    fn epsilon_of_search(&self) -> f64 {
        if self.base == Base::Anywhere && self.scenario != Scenario::Optimistic { 0.0 } else { self.epsilon }
    }

    /// What to tell a user if the search between vertices gave up before it had proved `tower` the shortest.
    pub(crate) fn open_gap(&self, tower: &Tower) -> Option<String> {
        let gap = tower.height - tower.lower_bound;
        (gap > self.epsilon_of_search().max(2.5 * question::ACCURACY)).then(|| {
            let decimals = (1.0 - gap.log10().floor()).max(2.0) as usize;
            format!(
                "the gap stays open: this tower is checked, but one up to {gap:.decimals$} m shorter is not ruled out"
            )
        })
    }
}

/// A tower that sees all the ground.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tower {
    /// The vertex it stands on, or the one that bears most of it.
    pub site: usize,
    /// Where exactly it stands.
    pub foot: Foot,
    /// Its height in the chosen scenario.
    pub height: f64,
    /// A height that no allowed site beats. With [`Base::Anywhere`] it can be more than epsilon below `height`, if the search
    /// ran out of steps.
    pub lower_bound: f64,
    /// The terrain's height at the site.
    pub base: f64,
    /// `base + height`.
    pub top: f64,
    /// What each scenario needs at this site.
    pub heights: Heights,
    /// A terrain that the tower sees and no shorter one at this site does, NaN in voids: the
    /// kindest, the midpoints or the worst, by scenario.
    pub terrain: Vec<f64>,
    /// The triangles that force the height, largest share first. Empty at height zero.
    pub blockers: Vec<Blocker>,
}

/// A triangle that forces a tower's height.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Blocker {
    /// Its vertices.
    pub corners: [usize; 3],
    /// Its weight in the proof of the height. Shares sum to one, less any below 10⁻⁴, which are left out.
    pub share: f64,
    /// Whether it joins a vertex to an edge across a void, rather than being ground.
    pub across_void: bool,
}

/// A terrain that a given tower sees: the "yes" of a decision.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Witness {
    /// The vertex that the tower stands on.
    pub site: usize,
    /// A height per vertex, NaN in voids.
    pub terrain: Vec<f64>,
}

/// The shortest tower, to within `options.epsilon`. Where height zero is possible on a vertex, it is returned.
///
/// ```
/// use watchtower::solve::surface::{Base, Options, shortest_tower};
/// use watchtower::terrain::Surface;
///
/// // A bank with a flat top. Both its slopes show best from the middle, where there is no vertex.
/// let z = [0.0, 1.0, 1.0, 0.0].repeat(2);
/// let surface = Surface::grid(2, 4, z.clone(), z)?;
/// let mut options = Options::default();
/// assert_eq!(shortest_tower(&surface, &options)?.heights.nominal, 1.0);
/// options.base = Base::Anywhere;
/// let tower = shortest_tower(&surface, &options)?;
/// let x = tower.foot.interpolate(&[0.0, 1.0, 2.0, 3.0].repeat(2));
/// assert!((tower.height - 0.5).abs() <= 0.01 && (x - 1.5).abs() <= 0.01);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn shortest_tower(surface: &Surface, options: &Options) -> Result<Tower, SolveError> {
    let problem = Problem::new(surface);
    let answer = answer::shortest(&problem, options, sites(surface, options)?)?;
    tower::complete(surface, &problem, options, answer)
}

/// As [`shortest_tower`], but epsilon does not decide whether the tower is over `limit`. It is not if [`is_enough`] says so.
pub(crate) fn shortest_under(surface: &Surface, options: &Options, limit: f64) -> Result<Tower, SolveError> {
    let tower = shortest_tower(surface, options)?;
    if !(tower.lower_bound..tower.height).contains(&limit) {
        return Ok(tower);
    }
    if options.base == Base::Vertex {
        return shortest_tower(surface, &Options { epsilon: 0.0, ..options.clone() });
    }
    let problem = Problem::new(surface);
    let Some(foot) = answer::within(&problem, options, sites(surface, options)?, just_under(limit))? else {
        return Ok(tower);
    };
    let answer = Answer { lower_bound: tower.lower_bound, ..answer::at(&problem, options.scenario, foot, 0.0)? };
    tower::complete(surface, &problem, options, answer)
}

/// Is there a terrain that a tower of `height` at `site` sees? A lowering pass tries first, and
/// the linear program decides when that is stuck. A height within 10⁻⁶ of the least may go either way.
///
/// ```
/// use watchtower::solve::surface::decide;
/// use watchtower::terrain::Surface;
///
/// // From the west end, the far side of a ridge of 1 to 2 shows from a height of 2.
/// let surface = Surface::grid(2, 3, [0.0, 1.0, 0.0].repeat(2), [0.0, 2.0, 0.0].repeat(2))?;
/// assert!(decide(&surface, 0, 1.9)?.is_none());
/// assert_eq!(decide(&surface, 0, 2.0)?.unwrap().terrain[1], 1.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn decide(surface: &Surface, site: usize, height: f64) -> Result<Option<Witness>, SolveError> {
    if !(0.0..f64::INFINITY).contains(&height) {
        return Err(SolveError::InvalidOption(format!("the height must be zero or more, not {height}")));
    }
    let on_ground = surface.mesh.ground.iter().find(|&&v| v as usize == site);
    decide_among(surface, vec![*on_ground.ok_or(SolveError::NoSite)?], height)
}

/// Is there a terrain and a vertex of it from which all the ground is seen with no tower?
pub fn zero_watchtower(surface: &Surface) -> Result<Option<Witness>, SolveError> {
    decide_among(surface, surface.mesh.ground.clone(), 0.0)
}

fn decide_among(surface: &Surface, sites: Vec<u32>, height: f64) -> Result<Option<Witness>, SolveError> {
    let problem = Problem::new(surface);
    let Some(found) = Search::new(&problem, Scenario::Optimistic, sites).within(height, true)? else {
        return Ok(None);
    };
    let (site, terrain) = (found.foot.site() as usize, tower::restore(surface, &problem, &found.z));
    let claim = check::Claim::Sees { top: terrain[site] + found.height, terrain: &terrain };
    check::check(surface, &found.foot, [claim]).map_err(SolveError::Refuted)?;
    Ok(Some(Witness { site, terrain }))
}

/// Whether some allowed site needs a tower of at most `limit`. Much cheaper than finding the best.
pub(crate) fn is_enough(surface: &Surface, options: &Options, limit: f64) -> Result<bool, SolveError> {
    Ok(answer::within(&Problem::new(surface), options, sites(surface, options)?, just_under(limit))?.is_some())
}

/// A decision may err by a micrometre, which must not put a tower over the limit.
fn just_under(limit: f64) -> f64 {
    (limit - 1e-6).max(0.0)
}

/// Validates the options and lists the sites that they allow.
fn sites(surface: &Surface, options: &Options) -> Result<Vec<u32>, SolveError> {
    if !(0.0..f64::INFINITY).contains(&options.epsilon) {
        return Err(SolveError::InvalidOption(format!("epsilon must be zero or more, not {}", options.epsilon)));
    }
    let mut sites = surface.mesh.ground.clone();
    if let Some(allowed) = &options.allowed {
        if allowed.len() != surface.low.len() {
            return Err(SolveError::InvalidOption("`allowed` needs one entry per vertex".into()));
        }
        sites.retain(|&v| allowed[v as usize]);
    }
    if sites.is_empty() { Err(SolveError::NoSite) } else { Ok(sites) }
}
