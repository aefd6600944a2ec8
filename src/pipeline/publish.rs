//! Writes the reports from the cache, and the manifest that says how each survey fared.

use std::collections::HashSet;
use std::time::{Duration, SystemTime};

use serde_json::{Value, json};

use super::Pipeline;
use super::advance::Outcome;
use super::blocks::{Outline, Saved};
use super::cache::{Cache, digest};
use super::discover::Paired;
use super::fingerprint::{Stamp, stamp};
use super::grids::{self, Grids};
use super::identity::Identity;
use crate::content::Subject;
use crate::error::{Error, Result};
use crate::job;
use crate::options;
use crate::report::{self, Format, Report, Staging, SurveyNote};
use crate::survey::{Crs, Relief};
use crate::task::{Observer, Progress, Task};

const MANIFEST_VERSION: u32 = 1;

pub(super) struct Publisher<'a> {
    pub pipeline: &'a Pipeline,
    pub cache: &'a Cache,
    pub outcomes: &'a [Outcome],
    pub observer: &'a dyn Observer,
}

impl Publisher<'_> {
    fn solved(&self) -> impl Iterator<Item = &Outcome> {
        self.outcomes.iter().filter(|outcome| outcome.failure.is_none())
    }

    fn saved(&self, outcome: &Outcome, task: usize) -> Saved<'_> {
        Saved::new(self.cache, &outcome.work[task])
    }

    fn lost(&self, outcome: &Outcome) -> Error {
        Error::input(
            &self.pipeline.dir,
            format!("the saved work of {} changed during the run; run again", outcome.name),
        )
    }

    fn outline(&self, outcome: &Outcome, task: usize) -> Result<Outline> {
        self.saved(outcome, task).outline().ok_or_else(|| self.lost(outcome))
    }

    /// Tells whether the reports had to be written. If not, they are as this run would make them.
    pub fn write_reports(&self) -> Result<bool> {
        let Pipeline { input, tasks, crs, .. } = self.pipeline;
        let headers: Vec<Value> = tasks.iter().map(|task| job::header(input, task, crs.clone()).provenance).collect();
        let surveys: Vec<_> =
            self.outcomes.iter().map(|outcome| (&outcome.name, &outcome.fingerprint, &outcome.failure)).collect();
        let sources = digest(format!("{headers:?} {crs:?} {surveys:?} {:?}", self.pipeline.all_reports()));
        let state =
            || (sources.clone(), self.pipeline.all_reports().iter().map(|file| stamp(file)).collect::<Vec<Stamp>>());
        let is_settled = |outcome: &Outcome| outcome.unwatched.is_none();
        if self.solved().all(is_settled) && self.cache.get("report", 0) == Some(state()) {
            return Ok(false);
        }
        self.pipeline.all_reports().iter().try_for_each(|file| report::check_not_edited(file))?;
        let crs = self.crs()?;
        let mut finished = Vec::new();
        for (index, task) in tasks.iter().enumerate() {
            finished.extend(self.stage(index, task, crs.clone())?);
        }
        Staging::commit(finished)?;
        self.cache.put("report", &state())?;
        Ok(true)
    }

    /// The one asked for, else the one that all surveys share, else WGS 84.
    fn crs(&self) -> Result<Option<Crs>> {
        let mut common = self.pipeline.crs.clone();
        for outcome in self.solved().filter(|outcome| outcome.has_crs && self.pipeline.crs.is_none()) {
            let own = self.outline(outcome, 0)?.description.crs;
            if common.as_ref().zip(own.as_ref()).is_some_and(|(common, own)| !common.is_same(own)) {
                return Crs::wgs84().map(Some);
            }
            common = common.or(own);
        }
        Ok(common)
    }

    fn stage(&self, index: usize, task: &Task, crs: Option<Crs>) -> Result<Vec<Staging>> {
        let header = job::header(&self.pipeline.input, task, crs);
        let is_network = header.layout.subject == Subject::Network;
        let network = Outcome::joined_network(self.outcomes).filter(|_| is_network);
        let counts_obstacles =
            |outcome: &Outcome| self.outline(outcome, index).is_ok_and(|own| own.description.obstacle_rule.is_some());
        let is_bare_earth = task.kind().obstacles().is_none() || !self.solved().any(counts_obstacles);
        let header = header.of_bare_earth(is_bare_earth).with_result(network);
        let mut report = Report::create(&self.pipeline.reports(task), &header)?;
        for outcome in self.solved() {
            let (saved, outline) = (self.saved(outcome, index), self.outline(outcome, index)?);
            report.begin_survey(&outline.description, self.relief(outcome)?.as_ref())?;
            for block in 0..outline.blocks {
                if self.observer.is_cancelled() {
                    return Err(Error::Cancelled);
                }
                report.write(&outline.description, &saved.records(block).ok_or_else(|| self.lost(outcome))?)?;
                if outline.parts > 0 {
                    report
                        .write_pieces(&outline.description, &saved.pieces(block).ok_or_else(|| self.lost(outcome))?)?;
                }
            }
            if let Some(network) = outcome.network.filter(|_| is_network) {
                report.write_network(
                    &outline.description,
                    &network,
                    &saved.sights(0).ok_or_else(|| self.lost(outcome))?,
                )?;
            }
        }
        let notes = self.outcomes.iter().map(|outcome| SurveyNote {
            name: &outcome.name,
            failure: outcome.failure.as_deref(),
            counts: outcome.counts.get(index).map_or(String::new(), ToString::to_string),
            warnings: &outcome.warnings,
        });
        report.finish(&notes.collect::<Vec<_>>())
    }

    fn relief(&self, outcome: &Outcome) -> Result<Option<Relief>> {
        if !self.pipeline.formats.contains(&Format::Html) {
            return Ok(None);
        }
        let side = report::relief_side(self.outcomes.len());
        let name = format!("{}/relief-{side}", outcome.work[0]);
        if let Some(relief) = self.cache.get(&name, 0).filter(|_| outcome.unwatched.is_none()) {
            return Ok(Some(relief));
        }
        let draw = || {
            let Paired { input, tasks, .. } = self.pipeline.pair(&outcome.name);
            let unchanged = || {
                let identity = Some(Identity::of(&outcome.name, &input, &tasks, self.cache)?);
                let changed = || Error::input(&input.dem, "it has changed since it was solved; run again");
                identity.filter(|identity| identity.work == outcome.work).ok_or_else(changed)
            };
            let grids = Grids { name: &outcome.name, input: &input, identity: &unchanged()?, cache: self.cache };
            let opened = grids.open(tasks[0].kind(), Progress(self.observer))?;
            let relief = opened.survey.relief(opened.survey.grid().window(), side)?;
            unchanged().map(|_| relief)
        };
        match draw() {
            Ok(relief) => self.cache.put(&name, &relief).map(|()| Some(relief)),
            Err(error) => {
                self.observer.warning(&format!("{}: the map has no hillshade: {error}", outcome.name));
                Ok(None)
            }
        }
    }

    /// Drops the saved work that no survey needs. A survey that failed keeps all that it ever had.
    pub fn prune_cache(&self) {
        let entries = self.outcomes.iter().flat_map(|outcome| outcome.work.iter().chain(&outcome.files));
        let live: HashSet<&str> = entries.map(String::as_str).collect();
        let failed = self.outcomes.iter().filter(|outcome| outcome.failure.is_some());
        let failed: HashSet<&String> = failed.map(|outcome| &outcome.name).collect();
        let is_of_failed = |entry: &str| {
            let of_task = Saved::new(self.cache, entry).outline().map(|outline| outline.description.name);
            of_task.or_else(|| grids::survey_of(self.cache, entry)).is_some_and(|survey| failed.contains(&survey))
        };
        self.cache.keep_only(|entry| live.contains(entry) || is_of_failed(entry));
    }

    pub fn write_manifest(&self, elapsed: Duration) -> Result<()> {
        let survey = |outcome: &Outcome| {
            let tasks = self.pipeline.tasks.iter().zip(&outcome.counts);
            let mut line = json!({
                "survey": outcome.name,
                "status": if outcome.failure.is_some() { "failed" } else if outcome.has_failures() { "partial" } else { "ok" },
                "cause": outcome.failure.as_deref().or(outcome.has_failures().then_some("some rows failed; see their `message`")),
                "fingerprint": outcome.fingerprint,
                "cached": outcome.failure.is_none() && outcome.solved_blocks == 0 && outcome.unwatched.is_none(),
                "counts": tasks.map(|(task, counts)| (task.name().to_owned(), json!(counts))).collect::<Value>(),
                "seconds": outcome.seconds,
                "warnings": outcome.warnings,
            });
            if let Some(network) = outcome.network {
                line["result"] = network.recorded();
            }
            line
        };
        let tasks = self.pipeline.tasks.iter().map(|task| (task.name().to_owned(), options::parameters(task)));
        let head = json!({
            "format_version": MANIFEST_VERSION,
            "version": env!("CARGO_PKG_VERSION"),
            "finished_unix": SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs(),
            "seconds": elapsed.as_secs_f64(),
            "parameters": tasks.chain([("input".into(), options::parameters(&self.pipeline.input))]).collect::<Value>(),
            "reports": self.pipeline.all_reports().iter().map(|file| file.file_name().unwrap_or_default().to_string_lossy()).collect::<Value>(),
        });
        // One survey a line, for grep, and so that no tree of them all is ever held.
        let lines: Vec<String> = self.outcomes.iter().map(|outcome| format!("    {}", survey(outcome))).collect();
        let head = format!("{head:#}");
        let text =
            format!("{},\n  \"surveys\": [\n{}\n  ]\n}}\n", head.trim_end_matches('}').trim_end(), lines.join(",\n"));
        report::write_atomically(&self.pipeline.manifest(), text.as_bytes())
    }
}

impl Pipeline {
    /// Each survey of the last manifest with its fingerprint; none if that cannot be read.
    pub(super) fn last_surveys(&self) -> std::collections::BTreeMap<String, Option<String>> {
        let manifest: Value = std::fs::read(self.manifest())
            .ok()
            .and_then(|bytes| serde_json::from_slice(&bytes).ok())
            .unwrap_or_default();
        let text = |survey: &Value, key: &str| survey[key].as_str().map(str::to_owned);
        manifest["surveys"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(|s| Some((text(s, "survey")?, text(s, "fingerprint"))))
            .collect()
    }
}
