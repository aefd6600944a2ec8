//! Confirms a tower from the definition of seeing: the top is on or above every edge's line.

use crate::solve::clears;
use crate::terrain::Profile;

/// Checks that `terrain` lies inside the intervals and that a tower of `height` at `x` sees it.
pub(super) fn check(profile: &Profile, x: f64, height: f64, terrain: &[f64]) -> Result<(), String> {
    let mut intervals = profile.low().iter().zip(profile.high()).zip(terrain);
    if let Some(vertex) = intervals.position(|((low, high), z)| !(low <= z && z <= high)) {
        return Err(format!("vertex {vertex} is outside its interval"));
    }
    check_guarantee(profile, terrain, terrain, x, height)
}

/// Checks that a tower of `height` at `x` sees every terrain between `low` and `high`.
pub(super) fn check_guarantee(profile: &Profile, low: &[f64], high: &[f64], x: f64, height: f64) -> Result<(), String> {
    let xs = profile.x();
    let (left, right) = profile.around(x);
    if !(xs[left] <= x && x <= xs[right] && height >= 0.0) || left != right && profile.is_bridge(left) {
        return Err(format!("no tower of height {height} can stand at x = {x}"));
    }
    let along = if left == right { 0.0 } else { (x - xs[left]) / (xs[right] - xs[left]) };
    let lowest_top = height + low[left] + along * (low[right] - low[left]);
    // Raising the near end of an edge lifts the base too, if the tower stands on that vertex.
    let lifts = [(left, 1.0 - along), (right, if left == right { 1.0 } else { along })]
        .map(|(v, share)| share * (high[v] - low[v]));
    let is_hidden = |far: usize, near: usize, lift: f64| {
        let reach = (x - xs[near]) / (xs[near] - xs[far]);
        !clears(lowest_top + lift, [-reach, 1.0 + reach], [low[far], high[near]])
    };
    let on_left = (0..left).find(|&far| is_hidden(far, far + 1, if far + 1 == left { lifts[0] } else { 0.0 }));
    let on_right =
        (right + 1..xs.len()).find(|&far| is_hidden(far, far - 1, if far - 1 == right { lifts[1] } else { 0.0 }));
    match on_left.or(on_right) {
        Some(vertex) => Err(format!("vertex {vertex} is hidden")),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refuses_a_short_tower_a_stray_terrain_and_a_site_on_a_bridge() {
        let (x, low, high) = ([0.0, 1.0, 2.0], [0.0, 1.0, 0.0], [0.0, 2.0, 0.0]);
        let profile = Profile::with_voids(&x, &low, &high).unwrap();
        assert_eq!(check(&profile, 0.0, 2.0, &low), Ok(()));
        assert_eq!(check(&profile, 0.0, 1.999, &low), Err("vertex 2 is hidden".into()));
        assert_eq!(check(&profile, 2.0, 1.999, &low), Err("vertex 0 is hidden".into()));
        assert!(check(&profile, 0.0, 9.0, &[0.0, 0.5, 0.0]).is_err());
        assert_eq!(check_guarantee(&profile, &low, &high, 0.0, 4.0), Ok(()));
        assert!(check_guarantee(&profile, &low, &high, 0.0, 3.999).is_err());
        let bridged = Profile::with_voids(&x, &[0.0, f64::NAN, 0.0], &high).unwrap();
        assert!(check(&bridged, 1.0, 9.0, &[0.0, 0.0]).is_err());
    }
}
