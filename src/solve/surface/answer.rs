//! Joins the search over vertices to the search between them.

use super::anywhere::Anywhere;
use super::foot::Foot;
use super::plane::Plane;
use super::problem::Problem;
use super::question::{ACCURACY, Found, cutoff_for};
use super::scheme;
use super::search::Search;
use super::{Base, Method, Options};
use crate::solve::{Scenario, SolveError, ZERO_HEIGHT};

/// A tower that is not yet checked.
pub(super) struct Answer {
    pub found: Found,
    pub lower_bound: f64,
    /// The planes of the proof at its foot, with their shares.
    pub forcing: Vec<(Plane, f64)>,
}

pub(super) fn shortest(problem: &Problem, options: &Options, sites: Vec<u32>) -> Result<Answer, SolveError> {
    let (mut search, epsilon) = (Search::new(problem, options.scenario, sites), options.epsilon_of_search());
    let on_vertex = on_a_vertex(&mut search, options.method, epsilon)?;
    let (height, cutoff) = (on_vertex.found.height, cutoff_for(on_vertex.found.height, epsilon));
    if options.base == Base::Vertex {
        if height - on_vertex.lower_bound > epsilon.max(2.5 * ACCURACY) {
            let lower_bound = on_vertex.lower_bound;
            return Err(SolveError::Numerical(format!("the best tower is {height} and the best proof {lower_bound}")));
        }
        return Ok(on_vertex);
    }
    if cutoff <= 0.0 {
        return Ok(Answer { lower_bound: 0.0, ..on_vertex });
    }
    let mut anywhere = between_vertices(problem, options, search, cutoff);
    let found = anywhere.shorter_than(height, epsilon)?;
    let lower_bound = anywhere.proven().min(on_vertex.lower_bound);
    Ok(match found {
        Some(found) => Answer { forcing: anywhere.forcing(found.foot), found, lower_bound },
        None => Answer { lower_bound, ..on_vertex },
    })
}

/// Where some tower of at most `height` stands, give or take [`ACCURACY`].
pub(super) fn within(
    problem: &Problem,
    options: &Options,
    sites: Vec<u32>,
    height: f64,
) -> Result<Option<Foot>, SolveError> {
    let mut search = Search::new(problem, options.scenario, sites);
    let mut found = search.within(height, false)?;
    if found.is_none() && options.base == Base::Anywhere {
        found = between_vertices(problem, options, search, height + ZERO_HEIGHT).within(height)?;
    }
    Ok(found.map(|found| found.foot))
}

/// The shortest tower at one foot. Its bound is for that foot alone.
pub(super) fn at(problem: &Problem, scenario: Scenario, foot: Foot, epsilon: f64) -> Result<Answer, SolveError> {
    if let Some(vertex) = foot.vertex() {
        return on_a_vertex(&mut Search::new(problem, scenario, vec![vertex]), Method::Exact, epsilon);
    }
    let mut search = Anywhere::at(problem, scenario, foot);
    let found = search.shorter_than(f64::INFINITY, epsilon)?;
    let found = found.ok_or_else(|| SolveError::Numerical("no terrain was found between vertices".into()))?;
    Ok(Answer { found, lower_bound: search.proven(), forcing: search.forcing(foot) })
}

fn on_a_vertex(search: &mut Search, method: Method, epsilon: f64) -> Result<Answer, SolveError> {
    let (found, lower_bound) = match method {
        Method::Scheme => scheme::double_and_bisect(search, epsilon)?,
        Method::Exact => {
            let found = search.shortest(epsilon)?;
            let lower_bound = search.bounds.proven(found.height);
            (found, lower_bound)
        }
    };
    let forcing = search.bounds.strongest(found.foot.site()).map_or(Vec::new(), |cut| cut.planes.clone());
    Ok(Answer { found, lower_bound, forcing })
}

fn between_vertices<'a>(problem: &'a Problem, options: &Options, search: Search, cutoff: f64) -> Anywhere<'a> {
    Anywhere::over(problem, options.scenario, search.bounds.into_cuts(), options.allowed.as_deref(), cutoff)
}
