//! The shortest tower on a vertex of a [`Surface`] (2.5D).
//!
//! A top sees a terrain when it is above the plane of every triangle. For a fixed site that is
//! linear in the heights, so each site is one linear program. The dual of one site's program
//! bounds all the others, so few are solved. Towers between vertices are not considered.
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

mod bounds;
mod check;
mod cut;
mod foot;
mod highs;
mod interior;
mod lowering;
mod problem;
mod propagation;
mod region;
mod relaxation;
mod rim;
mod row;
mod rows;
mod scheme;
mod search;
mod site;
mod skyline;
mod sweep;
#[cfg(test)]
mod tests;
mod tower;

use super::{Heights, Scenario, SolveError};
use crate::named::named;
use crate::terrain::Surface;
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
    /// Per vertex, whether a tower may stand there. `None` allows all ground.
    pub allowed: Option<Vec<bool>>,
}

impl Default for Options {
    fn default() -> Self {
        Self { scenario: Scenario::default(), epsilon: 0.01, method: Method::default(), allowed: None }
    }
}

/// A tower that sees all the ground.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tower {
    /// The vertex it stands on.
    pub site: usize,
    /// Its height in the chosen scenario.
    pub height: f64,
    /// A height that no allowed site beats.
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

/// The shortest tower, to within `options.epsilon`. Where height zero is possible, it is returned.
pub fn shortest_tower(surface: &Surface, options: &Options) -> Result<Tower, SolveError> {
    let problem = Problem::new(surface);
    let mut search = Search::new(&problem, options.scenario, sites(surface, options)?);
    let (found, lower_bound) = match options.method {
        Method::Scheme => scheme::double_and_bisect(&mut search, options.epsilon)?,
        Method::Exact => {
            let found = search.shortest(options.epsilon)?;
            let lower_bound = search.bounds.proven(found.height);
            (found, lower_bound)
        }
    };
    tower::complete(surface, &problem, &search, options, found, lower_bound)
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
    check::check(surface, &found.foot, terrain[site] + found.height, &terrain).map_err(SolveError::Refuted)?;
    Ok(Some(Witness { site, terrain }))
}

/// Whether some allowed site needs a tower of at most `height`. Much cheaper than finding the best.
pub(crate) fn is_enough(surface: &Surface, options: &Options, height: f64) -> Result<bool, SolveError> {
    let problem = Problem::new(surface);
    Ok(Search::new(&problem, options.scenario, sites(surface, options)?).within(height, false)?.is_some())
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
