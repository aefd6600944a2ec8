//! A pipeline file, validated whole and resolved to the same options that the flags give.

use std::path::{Path, PathBuf};

use super::keys::{Keys, Section};
use crate::error::{Error, Result, require};
use crate::options::Options;
use crate::os;
use crate::report::{Format, folder_of};
use crate::survey::{Crs, Input};
use crate::task::{Observer, Task, check_threads};

/// A file with no `version` has this one.
const FORMAT_VERSION: usize = 1;

fn section(name: &'static str, mut options: impl Options) -> Section {
    Section { name, keys: options.table().iter().map(|setting| setting.key).collect() }
}

/// Those that give rows.
fn tasks() -> impl Iterator<Item = Task> {
    Task::all().into_iter().filter(|task| task.kind().about().stem.is_some())
}

fn schema() -> Vec<Section> {
    let mut schema = vec![
        Section { name: "", keys: vec!["version", "threads", "regions_at_once"] },
        section("input", Input::new("")),
    ];
    schema.extend(tasks().map(|task| section(task.name(), task)));
    schema.push(Section { name: "output", keys: vec!["dir", "formats", "crs"] });
    schema
}

pub(crate) struct Pipeline {
    pub(super) path: PathBuf,
    /// Absolute. The paths of `input` and the tasks' files are patterns relative to it.
    pub(super) folder: PathBuf,
    pub(super) input: Input,
    pub(super) tasks: Vec<Task>,
    pub(crate) dir: PathBuf,
    pub(super) formats: Vec<Format>,
    pub(super) crs: Option<Crs>,
    pub(crate) threads: Option<usize>,
    /// Of one survey. `None` is 1.
    pub(super) regions_at_once: Option<usize>,
}

impl Pipeline {
    pub(crate) fn load(path: &Path, observer: &dyn Observer) -> Result<Self> {
        let keys = Keys::read(path, &schema(), observer)?;
        let refuse = |cause: &str| Error::input(path, cause);
        if keys.count("version")?.is_some_and(|version| version != FORMAT_VERSION) {
            return Err(refuse("this release reads pipeline files of version 1; upgrade watchtower"));
        }
        let parent = folder_of(path);
        let folder = os::with_slashes(&parent.canonicalize().map_err(|error| Error::unreadable(parent, error))?);
        let dem = keys
            .text("input.dem")?
            .ok_or_else(|| refuse("[input] needs `dem`, such as dem = \"archive/*_dem.tif\""))?;
        let mut input = Input::new(dem);
        keys.fill("input", &mut input)?;
        input.validate().map_err(|error| keys.blame("input", error))?;

        let sections = tasks().filter(|task| keys.has_section(task.name()));
        let tasks = sections.map(|task| filled(task, &keys, &folder)).collect::<Result<Vec<_>>>()?;
        if tasks.is_empty() {
            let sections = Vec::from_iter(self::tasks().map(|task| format!("[{}]", task.name())));
            return Err(refuse(&format!("there is nothing to solve; add a section {}", sections.join(" or "))));
        }

        let mut formats = Vec::new();
        for format in keys.choices("output.formats")?.unwrap_or(vec![Format::Parquet]) {
            formats.extend((!formats.contains(&format)).then_some(format));
        }
        let crs = keys.text("output.crs")?.map(|text| Crs::parse(&text, "--crs")).transpose();
        let threads = keys.count("threads")?;
        check_threads(threads).map_err(|error| keys.blame("", error))?;
        let regions_at_once = keys.count("regions_at_once")?;
        require(regions_at_once != Some(0), "--regions-at-once must be 1 or more")
            .map_err(|error| keys.blame("", error))?;
        Ok(Self {
            path: path.to_owned(),
            dir: folder.join(keys.text("output.dir")?.as_deref().unwrap_or("out")),
            folder,
            input,
            tasks,
            formats,
            crs: crs.map_err(|error| keys.blame("output", error))?,
            threads,
            regions_at_once,
        })
    }

    /// The files that hold one task's report.
    pub(super) fn reports(&self, task: &Task) -> Vec<PathBuf> {
        let stem = task.kind().about().stem.unwrap_or_default();
        self.formats.iter().map(|format| self.dir.join(format!("{stem}.{format}"))).collect()
    }

    pub(super) fn all_reports(&self) -> Vec<PathBuf> {
        self.tasks.iter().flat_map(|task| self.reports(task)).collect()
    }

    pub(crate) fn manifest(&self) -> PathBuf {
        self.dir.join("manifest.json")
    }

    pub(super) fn output_folders(&self) -> impl Iterator<Item = &Path> {
        self.witness_folders().chain([self.dir.as_path()])
    }

    pub(super) fn witness_folders(&self) -> impl Iterator<Item = &Path> {
        self.tasks.iter().filter_map(|task| task.kind().witnesses())
    }
}

fn filled(mut task: Task, keys: &Keys, folder: &Path) -> Result<Task> {
    keys.fill(task.name(), &mut task)?;
    for setting in task.table().into_iter().filter(|setting| setting.is_written) {
        for path in setting.field.paths() {
            *path = folder.join(&path);
        }
    }
    let refusal = "--certificate is of one survey, and a pipeline writes none; run `watchtower cover` on that survey";
    let checked = require(task.kind().certificate().is_none(), refusal).and_then(|()| task.kind().validate());
    checked.map_err(|error| keys.blame(task.name(), error))?;
    Ok(task)
}
