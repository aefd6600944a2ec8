use crate::solve::cover::instance::{Instance, Site, Visibility};

/// For each mast, the highest site of each patch of the grid, with patches of a size that gives about `count` of them.
pub(crate) fn high_sites(instance: &Instance, count: usize, visibility: &dyn Visibility) -> Vec<Site> {
    let Instance { places, sites, .. } = instance;
    let at_spacing = |spacing: usize| {
        let [across, down] = [places.grid.cols, places.grid.rows].map(|count| count.div_ceil(spacing));
        let mut highest: Vec<Option<(f64, Site)>> = vec![None; across * down * places.masts];
        for site in sites.members() {
            let ([col, row], elevation) = (places.of_site(site), visibility.elevation(site));
            let best = &mut highest[(row / spacing * across + col / spacing) * places.masts + places.mast(site)];
            *best = best.filter(|&(other, _)| other >= elevation).or(Some((elevation, site)));
        }
        Vec::from_iter(highest.into_iter().flatten().map(|(_, site)| site))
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
