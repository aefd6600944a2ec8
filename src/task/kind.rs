//! All that the command line, a job and a pipeline need to know of a task.

use std::path::Path;

use super::seen::{Seen, area_in_words};
use super::summary::Summary;
use super::work::{Context, Work};
use crate::content::Layout;
use crate::error::{Error, Result};
use crate::solve::Scenario;
use crate::survey::{Obstacles, Tally};

pub(crate) struct About {
    /// Of its command, and of its section in a pipeline file.
    pub name: &'static str,
    /// Of a pipeline's report files. `None` for a task that gives no rows, which pipelines do not run.
    pub stem: Option<&'static str>,
    /// Raise it with any change to this task that could alter a saved row. The other tasks keep their saved work.
    pub solver_version: u32,
    pub paints_a_raster: bool,
    pub help: &'static str,
    /// The keys of the options that its help gives first.
    pub usual: &'static [&'static str],
    pub examples: &'static [&'static str],
}

/// A line of the summary that a command prints.
pub(crate) struct Fact {
    pub label: &'static str,
    pub text: String,
}

pub(crate) trait Kind: Sync {
    fn about(&self) -> About;

    /// Refuses with [`Error::Options`], naming the flag.
    fn validate(&self) -> Result<()>;

    fn scenario(&self) -> Scenario;

    /// Of its rows.
    fn layout(&self) -> Layout {
        Layout::default()
    }

    /// Opens the task's own files, and cuts its work into units.
    fn work<'a>(&'a self, context: Context<'a, '_>) -> Result<Box<dyn Work + 'a>>;

    /// Of its work on a survey of so many cells, if that is known.
    fn most_stages(&self, _cells: Option<usize>) -> usize {
        0
    }

    fn facts(&self, summary: &Summary, seconds: f64) -> Vec<Fact>;

    /// `None` for a task that takes none.
    fn obstacles(&self) -> Option<&Obstacles> {
        None
    }

    /// The folder that it writes witnesses in.
    fn witnesses(&self) -> Option<&Path> {
        None
    }

    /// The file that it writes its proof in.
    fn certificate(&self) -> Option<&Path> {
        None
    }

    /// Why a survey gave no row.
    fn no_rows(&self, dem: &Path, tally: &Tally) -> Error {
        tally.no_ground(dem)
    }

    /// Whether giving no row is an ordinary outcome for one survey of an archive.
    fn may_miss_a_survey(&self) -> bool {
        false
    }
}

/// Which obstacles count, if any; and how much ground they cover, or are not known on.
pub(crate) fn obstacle_facts(rule: Option<&str>, seen: Option<Seen>) -> Vec<Fact> {
    let Some(rule) = rule else { return vec![Fact { label: "Obstacles", text: "none: this is bare earth".into() }] };
    let Seen { ground, covered, without_obstacle_data, .. } = seen.unwrap_or_default();
    let part = |area: f64| format!("{:.2}% ({})", 100.0 * area / (ground + covered), area_in_words(area));
    let lack = match without_obstacle_data > 0.0 {
        true => {
            format!("; their data do not reach {} of the ground, which is taken as open", part(without_obstacle_data))
        }
        false => String::new(),
    };
    let mut facts = vec![Fact { label: "Obstacles", text: format!("{rule}{lack}") }];
    facts.extend((covered > 0.0).then(|| Fact {
        label: "Covered",
        text: format!(
            "{} of the ground is under obstacles taller than the targets, and is left out of the shares",
            part(covered)
        ),
    }));
    facts
}

/// The lines that say what the ground is taken to be.
pub(super) fn ground_facts(summary: &Summary) -> impl Iterator<Item = Fact> {
    let intervals = Fact { label: "Intervals", text: summary.interval_rule.clone() };
    std::iter::once(intervals).chain(obstacle_facts(summary.obstacle_rule.as_deref(), summary.seen))
}

/// The label of each scenario's line, and where what it counts is seen.
pub(super) const SCENARIO_LINES: [(&str, &str); 3] = [
    ("Optimistic", "on some terrain in the intervals"),
    ("Nominal", "on the intervals' midpoints"),
    ("Guaranteed", "on every terrain in the intervals"),
];

/// A line for each scenario that was swept, unless there was no ground to see.
pub(super) fn share_facts(seen: &Seen) -> impl Iterator<Item = Fact> {
    let shares = SCENARIO_LINES.into_iter().zip([seen.optimistic, seen.nominal, seen.guaranteed]);
    shares.filter(|_| seen.ground > 0.0).filter_map(|((label, meaning), area)| {
        let (percent, area) = (100.0 * area? / seen.ground, area_in_words(area?));
        Some(Fact { label, text: format!("{percent:.2}% ({area}) is seen {meaning}") })
    })
}

/// The summary of a task that finds one shortest tower for each of its `units`.
pub(super) fn shortest_tower_facts(units: &str, scenario: Scenario, summary: &Summary, seconds: f64) -> Vec<Fact> {
    let meaning = match scenario {
        Scenario::Optimistic => "the shortest tower on the kindest terrain in the intervals",
        Scenario::Nominal => "the shortest tower on the intervals' midpoints",
        Scenario::Guaranteed => "the shortest tower that works on every terrain in the intervals",
    };
    let counts = summary.counts;
    let mut facts =
        vec![Fact { label: "Solved", text: format!("{} {units} in {seconds:.1} s: {counts}", counts.rows()) }];
    facts.extend(ground_facts(summary));
    facts.push(Fact { label: "Scenario", text: format!("{scenario}: {meaning}") });
    facts.extend(summary.height_ranges.map(|ranges| {
        let [optimistic, nominal, guaranteed] = ranges.map(|[least, most]| format!("{least:.2} to {most:.2} m"));
        Fact { label: "Heights", text: format!("optimistic {optimistic}, nominal {nominal}, guaranteed {guaranteed}") }
    }));
    facts
}
