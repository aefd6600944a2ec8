//! What a finished job tells its caller.

use serde::{Deserialize, Serialize};

use super::links::LinkCounts;
use super::seen::Seen;
use super::work::Batch;
use crate::content::Status;
use crate::solve::network::Network;
use crate::solve::sampling::Correlation;
use crate::survey::Description;

/// How many rows have each status.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counts {
    /// Rows with a tower that can be built.
    pub ok: usize,
    /// Rows whose tower is over the maximum height.
    pub too_tall: usize,
    /// Rows with no allowed site.
    pub no_site: usize,
    /// Rows that could not be solved.
    pub failed: usize,
    /// Tiles or transects with no ground, which have no row.
    pub no_ground: usize,
}

impl Counts {
    pub(crate) fn of(batch: &Batch) -> Self {
        let count = |status| batch.records.iter().filter(|record| record.status == status).count();
        let [ok, too_tall, no_site, failed] = [Status::Ok, Status::TooTall, Status::NoSite, Status::Failed].map(count);
        Self { ok, too_tall, no_site, failed, no_ground: batch.empty }
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.ok += other.ok;
        self.too_tall += other.too_tall;
        self.no_site += other.no_site;
        self.failed += other.failed;
        self.no_ground += other.no_ground;
    }

    /// The rows in the report.
    pub fn rows(&self) -> usize {
        self.ok + self.too_tall + self.no_site + self.failed
    }
}

impl std::fmt::Display for Counts {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} ok", self.ok)?;
        let others = [
            (self.too_tall, "too tall"),
            (self.no_site, "with no allowed site"),
            (self.failed, "failed"),
            (self.no_ground, "with no ground, left out"),
        ];
        others
            .iter()
            .filter(|(count, _)| *count > 0)
            .try_for_each(|(count, what)| write!(formatter, ", {count} {what}"))
    }
}

/// A finished job.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The rows, by status.
    pub counts: Counts,
    /// How a cell became an interval, in words.
    pub interval_rule: String,
    /// Which trees and buildings were counted, in words. `None` for bare earth.
    pub obstacle_rule: Option<String>,
    /// Of the errors, if the survey records one.
    pub correlation: Option<Correlation>,
    /// The least and greatest optimistic, nominal and guaranteed height at the reported sites.
    pub height_ranges: Option<[[f64; 2]; 3]>,
    /// What the towers of a viewshed or a cover see.
    pub seen: Option<Seen>,
    /// The answer of a cover.
    pub network: Option<Network>,
    /// How the links fare: those that were judged, or those that connect a network.
    pub links: Option<LinkCounts>,
    /// All that the observer was warned of.
    pub warnings: Vec<String>,
}

impl Summary {
    pub(crate) fn new(survey: &Description) -> Self {
        let (interval_rule, obstacle_rule, warnings) =
            (survey.interval_rule.clone(), survey.obstacle_rule.clone(), Vec::new());
        Self {
            counts: Counts::default(),
            interval_rule,
            obstacle_rule,
            correlation: survey.correlation.as_ref().and_then(|text| text.parse().ok()),
            height_ranges: None,
            seen: None,
            network: None,
            links: None,
            warnings,
        }
    }

    pub(crate) fn add(&mut self, batch: &Batch) {
        self.counts.add(Counts::of(batch));
        self.seen = self.seen.or(batch.seen);
        self.network = self.network.or(batch.network.as_ref().map(|(network, _)| *network));
        for row in batch.records.iter().filter_map(|record| record.link.as_ref()) {
            self.links.get_or_insert_default().add(row);
        }
        let shortest = batch.records.iter().filter(|record| record.role().is_none());
        for site in shortest.filter_map(|record| record.site.as_ref()) {
            let heights = [site.heights.optimistic, site.heights.nominal, site.heights.guaranteed];
            let ranges = self.height_ranges.get_or_insert(heights.map(|height| [height; 2]));
            for ([least, most], height) in ranges.iter_mut().zip(heights) {
                (*least, *most) = (least.min(height), most.max(height));
            }
        }
    }
}
