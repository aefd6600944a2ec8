//! What is reported of a network of towers as a whole, beside its rows.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Failure, Picture};
use crate::solve::network::{Network, TargetView};
use crate::terrain::Point;

impl Network {
    /// As one network over the surveys of both.
    pub(crate) fn joined(self, other: Self) -> Self {
        let [own_whole, whole] = [self, other].map(|network| network.weight.unwrap_or(network.ground));
        let mean = |own: f64, others: f64| own + (others - own) * whole / (own_whole + whole);
        let sum = |own: f64, others: f64| own + others;
        let both =
            |part: fn(&Self) -> Option<f64>, join: &dyn Fn(f64, f64) -> f64| Some(join(part(&self)?, part(&other)?));
        let is_among_candidates = |part: fn(&Self) -> Option<f64>| part(&self).or(part(&other));
        Self {
            towers: self.towers + other.towers,
            existing: self.existing + other.existing,
            height: match (self.towers, other.towers) {
                (0, 1..) => other.height,
                (1.., 0) => self.height,
                _ => self.height.max(other.height),
            },
            reached: self.reached && other.reached,
            ground: self.ground + other.ground,
            optimistic: mean(self.optimistic, other.optimistic),
            nominal: mean(self.nominal, other.nominal),
            guaranteed: mean(self.guaranteed, other.guaranteed),
            lower_bound: self.lower_bound.zip(other.lower_bound).map(|(own, others)| own + others),
            is_bound_over_all_sites: self.is_bound_over_all_sites && other.is_bound_over_all_sites,
            is_bare_earth: self.is_bare_earth && other.is_bare_earth,
            covered: self.covered + other.covered,
            without_obstacle_data: self.unknown_ground(other) + other.unknown_ground(self),
            least_height: [self, other].iter().filter_map(Self::lowest).reduce(f64::min),
            cost: both(|own| own.cost, &sum),
            cost_bound: both(Self::proven_cost, &sum),
            candidate_cost_bound: is_among_candidates(|own| own.candidate_cost_bound)
                .and(both(|own| own.candidate_cost_bound.or(own.cost_bound), &sum)),
            share_bound: both(|own| own.share_bound, &mean),
            candidate_share_bound: is_among_candidates(|own| own.candidate_share_bound)
                .and(both(|own| own.candidate_share_bound.or(own.share_bound), &mean)),
            weight: both(|own| own.weight, &sum),
            covered_weight: self.covered_weight + other.covered_weight,
            targets: self.targets + other.targets,
            targets_seen: self.targets_seen + other.targets_seen,
            targets_skipped: self.targets_skipped + other.targets_skipped,
            // Percentiles do not add up.
            sampled: None,
            confidence: None,
        }
    }

    /// This and the next are worked out for what 0.2.0 saved.
    fn lowest(&self) -> Option<f64> {
        self.least_height.or((self.towers > 0).then_some(self.height))
    }

    fn proven_cost(&self) -> Option<f64> {
        let towers = self.lower_bound.map(|least| if self.is_bound_over_all_sites { least } else { least.min(1) });
        self.cost_bound.or(towers.map(|towers| towers as f64))
    }

    /// Beside a network that counts obstacles, no data reach the ground of one that does not.
    fn unknown_ground(self, other: Self) -> f64 {
        if self.is_bare_earth && !other.is_bare_earth { self.ground } else { self.without_obstacle_data }
    }

    /// The object `result` of a report's metadata.
    pub(crate) fn recorded(&self) -> Value {
        let of_the_ground = |area: f64| if area > 0.0 { 100.0 * area / (self.ground + self.covered) } else { 0.0 };
        let mut result = json!({
            "towers": self.towers,
            "existing": self.existing,
            "height_m": self.height,
            "reached": self.reached,
            "ground_m2": self.ground,
            "optimistic_pct": self.optimistic,
            "nominal_pct": self.nominal,
            "guaranteed_pct": self.guaranteed,
            "bare_earth": self.is_bare_earth,
            "covered_pct": of_the_ground(self.covered),
            "cost": self.cost.unwrap_or(self.towers as f64),
        });
        if !self.is_bare_earth {
            result["no_obstacle_data_pct"] = of_the_ground(self.without_obstacle_data).into();
        }
        let optional = [
            ("cost_bound", self.proven_cost()),
            ("candidate_cost_bound", self.candidate_cost_bound),
            ("share_bound_pct", self.share_bound),
            ("candidate_share_bound_pct", self.candidate_share_bound),
            ("confidence_pct", self.confidence),
            ("weight", self.weight),
            ("covered_weight", Some(self.covered_weight).filter(|&weight| weight > 0.0)),
        ];
        optional
            .into_iter()
            .filter_map(|(key, value)| Some((key, value?)))
            .for_each(|(key, value)| result[key] = value.into());
        if let Some(percentiles) = self.sampled {
            result["sampled_pct"] = json!(percentiles);
        }
        if self.targets > 0 {
            let counts = [
                ("targets", self.targets),
                ("targets_served", self.targets_seen),
                ("targets_skipped", self.targets_skipped),
            ];
            counts.into_iter().for_each(|(key, count)| result[key] = count.into());
        }
        if let Some(towers) = self.lower_bound {
            result["lower_bound"] = towers.into();
            result["bound_over"] = if self.is_bound_over_all_sites { "sites" } else { "candidates" }.into();
        }
        result
    }

    /// As in "87 towers of 15 m; no fewer than 72".
    pub(crate) fn in_words(&self) -> String {
        let (least, new) = (self.lowest().unwrap_or(self.height), if self.existing > 0 { "new " } else { "" });

        let mut words = format!("{} {new}tower{}", self.towers, if self.towers == 1 { "" } else { "s" });
        if self.towers > 0 {
            let from = if least < self.height { format!("{least} to ") } else { String::new() };
            words += &format!(" of {from}{} m", self.height);
        }
        if self.existing > 0 {
            words += &format!(", beside {} existing", self.existing);
        }
        if let Some(cost) = self.cost.filter(|_| self.towers > 0) {
            words += &format!(", for {}", (100.0 * cost).round() / 100.0);
        }
        words + &self.bound_in_words().filter(|_| self.towers > 0).map_or(String::new(), |bound| format!("; {bound}"))
    }

    /// Rounded the safe way.
    fn bound_in_words(&self) -> Option<String> {
        let among = |is_among_candidates: bool| if is_among_candidates { " among the sites tried" } else { "" };
        let (cost, share) = (self.candidate_cost_bound, self.candidate_share_bound);
        if let Some(percent) = share.or(self.share_bound) {
            let (like, most) = (
                if self.cost.is_some() { "no plan in its limit sees" } else { "no such towers see" },
                (100.0 * percent - 1e-6).ceil() / 100.0,
            );
            Some(format!("{like} over {most:.2}%{}", among(share.is_some())))
        } else if self.cost.is_some() {
            let least = (100.0 * cost.or(self.cost_bound)? + 1e-6).floor() / 100.0;
            Some(format!("no plan costs under {least}{}", among(cost.is_some())))
        } else {
            Some(format!("no fewer than {}{}", self.lower_bound?, among(!self.is_bound_over_all_sites)))
        }
    }

    /// `goal` is the percentage that was asked for.
    pub(crate) fn sampled_in_words(&self, goal: Option<f64>) -> Option<String> {
        let [low, median, high] = self.sampled?;
        let reaching =
            self.confidence.zip(goal).map(|(percent, goal)| format!("; {percent:.1}% of them reach {goal}%"));
        Some(format!(
            "{median:.2}% is seen on the median terrain, and {low:.2} to {high:.2}% on nine in ten{}",
            reaching.unwrap_or_default()
        ))
    }

    pub(crate) fn targets_in_words(&self) -> Option<String> {
        let Self { targets, targets_seen: served, targets_skipped: skipped, .. } = *self;
        let more =
            if skipped > 0 { format!("; {skipped} more are off the ground, and in no share") } else { String::new() };
        (targets > 0).then(|| format!("{served} of {targets} are served{more}"))
    }
}

/// One of the points that must be seen.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct TargetRow {
    pub name: Option<String>,
    /// Among the cells.
    pub position: Option<Point>,
    pub weight: f64,
    /// `None` for one that is off the ground.
    pub view: Option<TargetView>,
}

/// What a network sees.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Sights {
    /// `None` if no report shows it.
    pub whole: Option<Picture>,
    /// If so, `whole` may lack cells, and all of them follow in pieces.
    #[serde(default)]
    pub is_sketch: bool,
    /// Each tower's own view, in the order of the rows. Very many towers have none.
    pub own: Vec<Picture>,
    /// In the order of their file.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub targets: Vec<TargetRow>,
}

impl Sights {
    pub fn drawn(&self) -> Result<&Picture, Failure> {
        self.whole.as_ref().ok_or_else(|| "the network's picture was not drawn".into())
    }
}
