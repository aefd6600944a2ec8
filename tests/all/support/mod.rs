//! Running the binary in a scratch folder, and reading what it wrote.

pub mod archive;
pub mod brief;
pub mod cloud;
pub mod covering;
pub mod editor;
pub mod oracle;
pub mod parquet;
pub mod raster;
pub mod sample;
pub mod sight;
pub mod stored;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use watchtower::solve::Scenario;

pub const SCENARIOS: [Scenario; 3] = [Scenario::Optimistic, Scenario::Nominal, Scenario::Guaranteed];
pub const HEIGHTS: [&str; 4] = ["height_m", "optimistic_m", "nominal_m", "guaranteed_m"];

#[track_caller]
pub fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not within {tolerance} of {expected}");
}

pub fn json_lines(path: impl AsRef<Path>) -> Vec<Value> {
    let text = std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.as_ref().display()));
    let cases: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(!cases.is_empty());
    cases
}

/// A path in the folder of real surveys and their known answers.
pub fn shared(name: &str) -> PathBuf {
    let folder = std::env::var("WATCHTOWER_SHARED").expect("WATCHTOWER_SHARED names the folder of data/ and cases/");
    Path::new(&folder).join(name).canonicalize().unwrap_or_else(|error| panic!("{folder}/{name}: {error}"))
}

/// Null is NaN.
pub fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|value| value.as_f64().unwrap_or(f64::NAN)).collect()
}

#[derive(Clone, Debug, PartialEq)]
pub struct Row(pub BTreeMap<String, String>);

impl Row {
    #[track_caller]
    pub fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    #[track_caller]
    pub fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap()
    }

    #[track_caller]
    pub fn index(&self, column: &str) -> usize {
        self.text(column).parse().unwrap()
    }
}

#[track_caller]
pub fn assert_same(actual: &[Row], expected: &[Row], columns: &[&str], tolerance: f64) {
    assert_eq!(actual.len(), expected.len());
    for (actual, expected) in actual.iter().zip(expected) {
        for column in columns {
            let difference = actual.number(column) - expected.number(column);
            assert!(difference.abs() <= tolerance, "{column} differs by {difference}:\n{actual:?}\n{expected:?}");
        }
    }
}

pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, words: &[&str]) -> Self {
        for word in words {
            assert!(
                self.stdout.contains(word) || self.stderr.contains(word),
                "no {word:?} in:\n{}{}",
                self.stdout,
                self.stderr
            );
        }
        self
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.exits(0).stdout).unwrap()
    }
}

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With the real surveys in `data/`.
    pub fn with_real_data() -> Self {
        let scratch = Self::new();
        std::os::unix::fs::symlink(shared("data"), scratch.path("data")).unwrap();
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    fn entries(&self, folder: &str) -> Vec<PathBuf> {
        glob::glob(&format!("{}/**/*", self.path(folder).display())).unwrap().flatten().collect()
    }

    /// Every file below a folder, sorted.
    pub fn files(&self, folder: &str) -> Vec<PathBuf> {
        self.entries(folder).into_iter().filter(|path| path.is_file()).collect()
    }

    /// A shell line, with the binary on the path.
    pub fn command(&self, line: &str) -> Command {
        let folder = Path::new(env!("CARGO_BIN_EXE_watchtower")).parent().unwrap();
        // With a new PATH and a bare name, Rust would fork. The child then hangs in PROJ's handler if another test holds its lock.
        let mut command = Command::new("/usr/bin/env");
        command.args(["bash", "-c", line]).current_dir(self.0.path()).stdin(Stdio::null());
        command.env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()));
        command
    }

    pub fn shell(&self, line: &str) -> Run {
        let output = self.command(line).output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Run { code: output.status.code(), stdout, stderr }
    }

    pub fn run(&self, args: &str) -> Run {
        self.shell(&format!("watchtower {args}"))
    }

    /// Runs the binary bound by file permissions, even under root.
    pub fn run_unprivileged(&self, args: &str) -> Run {
        let as_root = "setpriv --inh-caps=-all --bounding-set=-dac_override,-dac_read_search";
        self.shell(&format!("$( ((EUID)) || echo {as_root}) watchtower {args}"))
    }

    pub fn csv(&self, name: &str) -> Vec<Row> {
        let mut reader = csv::Reader::from_path(self.path(name)).unwrap();
        reader.deserialize().map(|row| Row(row.unwrap())).collect()
    }

    /// Runs a command that must succeed, and returns its report.
    #[track_caller]
    pub fn report(&self, args: &str) -> Vec<Row> {
        self.run(&format!("{args} -o report.csv --overwrite")).exits(0);
        self.csv("report.csv")
    }

    /// Runs a command that must exit 2, say `words` and leave no file or folder behind.
    #[track_caller]
    pub fn refuses(&self, args: &str, words: &[&str]) {
        let before = self.entries("");
        self.run(args).exits(2).says(words);
        assert_eq!(self.entries(""), before);
    }
}

/// The text as Windows Notepad's "Unicode" saves it.
pub fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}
