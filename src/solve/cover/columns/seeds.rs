use crate::solve::cover::crew::Crew;
use crate::solve::cover::instance::{Instance, Site, Visibility};
use crate::solve::cover::sets::members_of;

/// The threads share the sites in at most this many parts.
const MOST_PARTS: usize = 16;

/// Of two sites with their elevations. A tie goes to the first.
fn higher(first: (f64, Site), second: (f64, Site)) -> (f64, Site) {
    if first.0 >= second.0 { first } else { second }
}

/// For each mast, the highest site of each patch of the grid, with patches of a size that gives about `count` of them.
pub(crate) fn high_sites(instance: &Instance, count: usize, visibility: &dyn Visibility) -> Vec<Site> {
    let Instance { places, sites, .. } = instance;
    let at_spacing = |spacing: usize| {
        let [across, down] = [places.grid.cols, places.grid.rows].map(|count| count.div_ceil(spacing));
        let patches = across * down * places.masts;
        // Each part has a list of all the patches, so there are few parts where patches are small.
        let squares = sites.squares.len();
        let length = squares.div_ceil((squares / patches).clamp(1, MOST_PARTS));
        let mut parts = Vec::from_iter((0..squares).step_by(length).map(|first| first..squares.min(first + length)));
        let by_part = (visibility as &dyn Crew).map(&mut parts, |part| {
            let mut highest = vec![None; patches];
            for site in part.flat_map(|square| members_of((square, sites.squares[square]))) {
                let ([col, row], elevation) = (places.of_site(site), visibility.elevation(site));
                let best = &mut highest[(row / spacing * across + col / spacing) * places.masts + places.mast(site)];
                *best = Some(higher(best.unwrap_or((elevation, site)), (elevation, site)));
            }
            highest
        });
        let of_patch = |patch: usize| by_part.iter().filter_map(|highest| highest[patch]).reduce(higher);
        Vec::from_iter((0..patches).filter_map(of_patch).map(|(_, site)| site))
    };
    // Sites along roads or at scattered points fill more patches than their number suggests.
    let mut spacing = (sites.count() / count.max(1)).isqrt().max(1);
    loop {
        match at_spacing(spacing) {
            found if found.len() <= 4 + count + count / 2 + 4 * (places.masts - 1) => return found,
            _ => spacing += spacing.div_ceil(4),
        }
    }
}
