//! The name under which one task's work on one survey is saved. It covers all that could alter a row.

use super::cache::{Cache, digest};
use super::fingerprint::Fingerprint;
use crate::cloud::Gridding;
use crate::error::Result;
use crate::options::{self, Options};
use crate::survey::Input;
use crate::task::Task;

/// Raise it with any change that could alter a saved row, so that no stale one is reused.
const SOLVER_VERSION: u32 = 3;

pub(super) struct Identity {
    /// Per task, its entry in the cache.
    pub work: Vec<String>,
    /// The entry of its grid, should it be a cloud.
    pub grid: String,
    /// Of every file that the survey and its tasks name.
    pub fingerprints: Vec<Fingerprint>,
}

/// One set of options as a key has it: files by their content, and the rest by value.
struct Described {
    hashes: String,
    values: serde_json::Value,
}

impl Identity {
    pub fn of(name: &str, input: &Input, tasks: &[Task], cache: &Cache) -> Result<Self> {
        let mut identity = Self { work: Vec::new(), grid: String::new(), fingerprints: Vec::new() };
        let survey = identity.describe(input.clone(), cache)?;
        let mut gridding = options::parameters(&Gridding::from(input.clone()));
        gridding["dem"] = identity.fingerprints[0].hash.as_str().into();
        identity.grid = format!("work/{}", digest(format!("{SOLVER_VERSION} grid {gridding} {name}")));
        let shared = format!("{SOLVER_VERSION} {} {}", digest(survey.hashes), survey.values);
        for task in tasks {
            let Described { hashes, values } = identity.describe(task.clone(), cache)?;
            identity.work.push(format!("work/{}", digest(format!("{shared} {hashes} {values} {name}"))));
        }
        Ok(identity)
    }

    fn describe(&mut self, mut options: impl Options, cache: &Cache) -> Result<Described> {
        let (mut hashes, mut values) = (Vec::new(), serde_json::Map::new());
        for mut setting in options.table() {
            let mut value = setting.field.recorded();
            // Left out, so that adding an option keeps saved work.
            if value.is_null() {
                continue;
            }
            if let Some(path) = setting.file() {
                let fingerprint = Fingerprint::of(path, cache)?;
                hashes.push(fingerprint.hash.clone());
                self.fingerprints.push(fingerprint);
                value = serde_json::Value::Null;
            }
            values.insert(setting.key.into(), value);
        }
        Ok(Described { hashes: hashes.join(" "), values: values.into() })
    }
}
