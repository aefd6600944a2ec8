//! What is reported of a network of towers as a whole, beside its rows.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::report::page::picture::Picture;
use crate::solve::network::Network;

impl Network {
    /// As one network over the surveys of both.
    pub(crate) fn joined(self, other: Self) -> Self {
        let ground = self.ground + other.ground;
        let mean = |own: f64, others: f64| own + (others - own) * other.ground / ground;
        Self {
            towers: self.towers + other.towers,
            existing: self.existing + other.existing,
            height: match (self.towers, other.towers) {
                (0, 1..) => other.height,
                (1.., 0) => self.height,
                _ => self.height.max(other.height),
            },
            reached: self.reached && other.reached,
            ground,
            optimistic: mean(self.optimistic, other.optimistic),
            nominal: mean(self.nominal, other.nominal),
            guaranteed: mean(self.guaranteed, other.guaranteed),
            lower_bound: self.lower_bound.zip(other.lower_bound).map(|(own, others)| own + others),
            is_bound_over_all_sites: self.is_bound_over_all_sites && other.is_bound_over_all_sites,
            is_bare_earth: self.is_bare_earth && other.is_bare_earth,
            covered: self.covered + other.covered,
            without_obstacle_data: self.unknown_ground(other) + other.unknown_ground(self),
        }
    }

    /// Beside a network that counts obstacles, no data reach the ground of one that does not.
    fn unknown_ground(self, other: Self) -> f64 {
        if self.is_bare_earth && !other.is_bare_earth { self.ground } else { self.without_obstacle_data }
    }

    /// The object `result` of a report's metadata.
    pub(crate) fn recorded(&self) -> Value {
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
            "covered_pct": 100.0 * self.covered / (self.ground + self.covered),
        });
        if !self.is_bare_earth {
            result["no_obstacle_data_pct"] = (100.0 * self.without_obstacle_data / (self.ground + self.covered)).into();
        }
        if let Some(towers) = self.lower_bound {
            result["lower_bound"] = towers.into();
            result["bound_over"] = if self.is_bound_over_all_sites { "sites" } else { "candidates" }.into();
        }
        result
    }

    /// As in "87 towers of 15 m; no fewer than 72".
    pub(crate) fn in_words(&self) -> String {
        self.in_words_from(self.height)
    }

    /// Of one that was joined, whose shortest towers are of the height `least`.
    pub(crate) fn in_words_from(&self, least: f64) -> String {
        let new = if self.existing > 0 { "new " } else { "" };
        let mut words = format!("{} {new}tower{}", self.towers, if self.towers == 1 { "" } else { "s" });
        if self.towers > 0 {
            let from = if least < self.height { format!("{least} to ") } else { String::new() };
            words += &format!(" of {from}{} m", self.height);
        }
        if self.existing > 0 {
            words += &format!(", beside {} existing", self.existing);
        }
        let among = if self.is_bound_over_all_sites { "" } else { " among the sites tried" };
        match self.lower_bound.filter(|_| self.towers > 0) {
            Some(bound) => format!("{words}; no fewer than {bound}{among}"),
            None => words,
        }
    }
}

/// What a network sees.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Sights {
    /// Every cell of the survey.
    pub whole: Picture,
    /// Each tower's own view, in the order of the rows.
    pub own: Vec<Picture>,
}
