//! The name under which one task's work on one survey is saved. It covers all that could alter a row.

use std::collections::HashMap;
use std::path::PathBuf;

use super::cache::{Cache, digest};
use super::fingerprint::Fingerprint;
use super::inherit::{EQUIVALENT_READING, former_entry};
use crate::cloud::Gridding;
use crate::error::Result;
use crate::options::{self, Options};
use crate::survey::Input;
use crate::task::Task;

/// Raise these with any change that could alter how some survey is read, or some cloud gridded. Each task has its own too.
const READING_VERSION: u32 = 2;
const GRIDDING_VERSION: u32 = 2;

#[derive(Default)]
pub(super) struct Identity {
    /// Per task, its entry in the cache.
    pub work: Vec<String>,
    /// The same in release 0.2.0, and the entry of its grid. There is no former work once surveys are read otherwise.
    pub former_work: Vec<String>,
    pub former_grid: String,
    /// Of every file that the survey and its tasks name.
    pub fingerprints: Vec<Fingerprint>,
    /// The same, by the files' names.
    hashes: HashMap<PathBuf, String>,
}

/// One set of options as a key has it: files by their content, and the rest by value.
struct Described {
    hashes: String,
    values: serde_json::Value,
}

/// Where the work of `solver` on some `inputs` is saved.
fn entry(solver: &str, version: u32, inputs: &str) -> String {
    format!("work/{}", digest(format!("{solver} {version} {READING_VERSION} {GRIDDING_VERSION} {inputs}")))
}

impl Identity {
    pub fn of(name: &str, input: &Input, tasks: &[Task], cache: &Cache) -> Result<Self> {
        let mut identity = Self::default();
        let survey = identity.describe(input.clone(), cache)?;
        let mut gridding = identity.parameters(&input.clone().into());
        gridding.as_object_mut().map(|parameters| parameters.shift_remove("with_obstacles"));
        identity.former_grid = former_entry(&format!("grid {gridding} {name}"));
        let shared = format!("{} {}", digest(survey.hashes), survey.values);
        for task in tasks {
            let (about, Described { hashes, values }) = (task.kind().about(), identity.describe(task.clone(), cache)?);
            let inputs = format!("{shared} {hashes} {values} {name}");
            identity.work.push(entry(about.name, about.solver_version, &inputs));
            identity.former_work.extend((READING_VERSION == EQUIVALENT_READING).then(|| former_entry(&inputs)));
        }
        Ok(identity)
    }

    /// The entry of a cloud's grid. Surveys that share a cloud of obstacles share its grid.
    pub fn grid(&self, gridding: &Gridding) -> String {
        entry("grid", GRIDDING_VERSION, &self.parameters(gridding).to_string())
    }

    fn parameters(&self, gridding: &Gridding) -> serde_json::Value {
        let mut parameters = options::parameters(gridding);
        parameters["dem"] = self.hashes.get(&gridding.input.dem).cloned().into();
        parameters
    }

    fn describe(&mut self, mut options: impl Options, cache: &Cache) -> Result<Described> {
        let (mut hashes, mut values) = (Vec::new(), serde_json::Map::new());
        for mut setting in options.table() {
            let mut value = setting.field.recorded();
            // Left out, so that adding an option keeps saved work.
            if value.is_null() {
                continue;
            }
            let (is_repeated, files) = (setting.field.is_repeated(), setting.files());
            for path in &files {
                let fingerprint = Fingerprint::of(path, cache)?;
                hashes.push(fingerprint.hash.clone());
                self.hashes.insert(path.to_path_buf(), fingerprint.hash.clone());
                self.fingerprints.push(fingerprint);
            }
            // The count says which of the hashes are this option's.
            if !files.is_empty() {
                value = is_repeated.then_some(files.len()).into();
            }
            values.insert(setting.key.into(), value);
        }
        Ok(Described { hashes: hashes.join(" "), values: values.into() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::options::Setting;
    use crate::pipeline::keys::{Keys, Section};

    #[derive(Clone, Default)]
    struct Layers {
        trees: Vec<PathBuf>,
        roofs: Vec<PathBuf>,
    }

    impl Options for Layers {
        fn table(&mut self) -> Vec<Setting<'_>> {
            vec![Setting::new("trees", "FILE", &mut self.trees, ""), Setting::new("roofs", "FILE", &mut self.roofs, "")]
        }
    }

    #[test]
    fn a_new_solver_version_leaves_the_other_tasks_their_work() {
        let entries = [("tiles", 1), ("cover", 1), ("cover", 2)].map(|(task, version)| entry(task, version, "same"));
        assert_eq!(std::collections::BTreeSet::from(entries).len(), 3);
    }

    #[test]
    fn each_file_of_a_repeated_option_is_listed_and_fingerprinted() {
        let folder = tempfile::tempdir().unwrap();
        let [a, b, c, toml] = ["a", "b", "c", "p.toml"].map(|name| folder.path().join(name));
        std::fs::write(&toml, format!("[layers]\ntrees = [{a:?}, {b:?}]\nroofs = {c:?}")).unwrap();
        let (schema, mut layers) = ([("", vec![]), ("layers", vec!["trees", "roofs"])], Layers::default());
        let keys = Keys::read(&toml, &schema.map(|(name, keys)| Section { name, keys }), &()).unwrap();
        keys.fill("layers", &mut layers).unwrap();
        assert_eq!(options::files(&layers), [a.clone(), b.clone(), c.clone()]);

        let key = |layers: &Layers| {
            let mut identity = Identity::default();
            let Described { hashes, values } =
                identity.describe(layers.clone(), &Cache::read_only(folder.path())).unwrap();
            assert_eq!(identity.fingerprints.len(), 3);
            format!("{hashes} {values}")
        };
        [&a, &b, &c].into_iter().for_each(|file| std::fs::write(file, "one").unwrap());
        let before = key(&layers);
        assert_ne!(key(&Layers { trees: vec![a], roofs: vec![b.clone(), c] }), before);
        std::fs::write(b, "two").unwrap();
        assert_ne!(key(&layers), before);
    }
}
