//! Paths with wildcards, and a walk that says what it could not look at.
//!
//! The `glob` crate's own walk passes over unreadable folders and names that are not UTF-8 in silence,
//! so only its matching is used.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::os;
use crate::survey::{Name, has_wildcard};

/// What `**` gives as a name where it matches no folder at all.
const NO_FOLDER: &str = ".";

/// A path split round its wildcards. What the middle matches is a survey's name.
pub(super) struct Pattern {
    /// Absolute. All three have `/` between their parts, so a survey has one name on every system.
    before: String,
    pub middle: String,
    after: String,
}

#[derive(Default)]
pub(super) struct Matches {
    pub names: BTreeSet<String>,
    /// Folders that may hold matches and matches that cannot be used, each with why.
    pub faults: BTreeMap<PathBuf, String>,
    /// Files that would match but for the letter case of more than their extension.
    pub near_misses: BTreeSet<PathBuf>,
}

fn with_lower_extension(name: &str) -> String {
    name.rsplit_once('.')
        .map_or(name.to_owned(), |(stem, extension)| format!("{stem}.{}", extension.to_ascii_lowercase()))
}

/// `path`, or else the file whose extension differs from it only in letter case.
fn in_any_case(path: PathBuf) -> PathBuf {
    let is_there = |path: &Path| !path.symlink_metadata().is_err_and(|error| error.kind() == ErrorKind::NotFound);
    let Some(extension) = path.extension().filter(|_| !is_there(&path)) else { return path };
    let lower = |path: &Path| with_lower_extension(&path.to_string_lossy());
    let usual = [extension.to_ascii_uppercase(), extension.to_ascii_lowercase()].map(|case| path.with_extension(case));
    let listed = || {
        fs::read_dir(path.parent()?).ok()?.flatten().map(|entry| entry.path()).find(|file| lower(file) == lower(&path))
    };
    usual.into_iter().find(|file| is_there(file)).or_else(listed).unwrap_or(path)
}

/// Hidden names are copies under way, bins, or the "._" twins that macOS leaves.
fn is_skipped(name: &str) -> bool {
    name.starts_with('.') || ["lost+found", "System Volume Information", "$RECYCLE.BIN"].contains(&name)
}

impl Pattern {
    /// `None` for a name with no wildcard. Only `*` and `?` are special, so names may hold brackets.
    pub fn new(folder: &Path, name: &Name) -> Option<Self> {
        let text = name.path.to_string_lossy();
        let (first, last) = (text.find(['*', '?'])?, text.rfind(['*', '?'])?);
        // Rebuilt from its parts, as the matches will be, so that "a/./b" and "a//b" can be found in them.
        let marked: PathBuf = folder.join(format!("{}\0{}", &text[..first], &text[last + 1..])).components().collect();
        let (before, after) =
            os::with_slashes(&marked).to_string_lossy().split_once('\0').map(|(a, b)| (a.to_owned(), b.to_owned()))?;
        Some(Self { before, middle: text[first..=last].into(), after })
    }

    pub fn text(&self) -> String {
        format!("{}{}{}", self.before, self.middle, self.after)
    }

    pub fn path_of(&self, name: &str) -> PathBuf {
        in_any_case(format!("{}{name}{}", self.before, self.after).into())
    }

    /// What a report calls a path that is no match.
    pub fn label(&self, path: &Path) -> String {
        let path = os::with_slashes(path);
        let text = path.to_string_lossy();
        text.strip_prefix(&self.before).unwrap_or(&text).to_owned()
    }

    pub fn matches(&self) -> Result<Matches> {
        let (root, start) = self.before.rsplit_once('/').unwrap_or_default();
        let (root, rest) = (PathBuf::from(format!("{root}/")), format!("{start}{}{}", self.middle, self.after));
        let step = |part: &str| match part {
            "**" => Ok(Step::AnyFolders),
            _ if has_wildcard(part) => glob::Pattern::new(&part.replace('[', "[[]")).map(Step::Wild),
            _ => Ok(Step::Plain(part.to_owned())),
        };
        let steps = rest.split('/').map(step).collect::<Result<Vec<_>, _>>();
        let steps = steps.map_err(|error| Error::input(self.text().as_ref(), format!("bad pattern: {}", error.msg)))?;
        let mut walk = Walk { pattern: self, found: Matches::default(), trail: Vec::new() };
        match fs::read_dir(&root) {
            Ok(_) => walk.follow(&root, &steps),
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            Err(error) => return Err(Error::unreadable(&root, error)),
        }
        Ok(walk.found)
    }
}

enum Step {
    Plain(String),
    Wild(glob::Pattern),
    AnyFolders,
}

struct Walk<'a> {
    pattern: &'a Pattern,
    found: Matches,
    /// The real folders that `**` is inside, so that a link back to one is not followed.
    trail: Vec<PathBuf>,
}

impl Walk<'_> {
    fn follow(&mut self, path: &Path, steps: &[Step]) {
        match steps.split_first() {
            None => self.add(path),
            Some((Step::Plain(name), rest)) => {
                let next = if rest.is_empty() { in_any_case(path.join(name)) } else { path.join(name) };
                match next.symlink_metadata() {
                    Ok(_) => self.follow(&next, rest),
                    Err(error) => self.note_fault(path, &error),
                }
            }
            Some((Step::Wild(wild), rest)) => {
                let lower = glob::Pattern::new(&with_lower_extension(wild.as_str())).unwrap_or_default();
                let any_case = glob::MatchOptions { case_sensitive: false, ..Default::default() };
                for (name, entry) in self.entries(path) {
                    if wild.matches(&name) || rest.is_empty() && lower.matches(&with_lower_extension(&name)) {
                        self.follow(&entry, rest);
                    } else if wild.matches_with(&name, any_case) {
                        self.found.near_misses.insert(entry);
                    }
                }
            }
            Some((Step::AnyFolders, rest)) => {
                let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
                if self.trail.contains(&real) {
                    return;
                }
                self.trail.push(real);
                self.follow(path, rest);
                for (_, entry) in self.entries(path) {
                    // A dead link with no extension may have led to a folder.
                    if entry.is_dir() || !entry.exists() && entry.extension().is_none() {
                        self.follow(&entry, steps);
                    }
                }
                self.trail.pop();
            }
        }
    }

    fn entries(&mut self, folder: &Path) -> Vec<(String, PathBuf)> {
        let listed = fs::read_dir(folder).and_then(|entries| entries.collect::<io::Result<Vec<_>>>());
        let entries = listed.inspect_err(|error| self.note_fault(folder, error)).unwrap_or_default();
        let named = entries.iter().map(|entry| (entry.file_name().to_string_lossy().into_owned(), entry.path()));
        named.filter(|(name, _)| !is_skipped(name)).collect()
    }

    /// Notes why `folder` could not be looked into, unless there is simply nothing there.
    fn note_fault(&mut self, folder: &Path, error: &io::Error) {
        let cause = match error.kind() {
            ErrorKind::NotFound if folder.is_symlink() && !folder.exists() => {
                "it is a link that leads nowhere; mount what it points to, or remove it".into()
            }
            ErrorKind::NotFound | ErrorKind::NotADirectory => return,
            _ => format!("the folder cannot be read: {error}; check its permissions"),
        };
        self.found.faults.insert(folder.to_owned(), cause);
    }

    fn add(&mut self, path: &Path) {
        let (Pattern { before, after, .. }, path) = (self.pattern, &os::with_slashes(path));
        let Some(text) = path.to_str() else {
            self.found.faults.insert(path.to_owned(), "its name is not UTF-8; rename it, as with convmv".into());
            return;
        };
        let rest = text.get(before.len()..).unwrap_or_default();
        let name = rest.len().checked_sub(after.len()).and_then(|end| rest.get(..end)).unwrap_or(NO_FOLDER);
        if self.pattern.path_of(name) != *path {
            let cause = "another file has its name but for the letter case of the extension; rename one";
            self.found.faults.insert(path.to_owned(), cause.into());
        }
        self.found.names.insert(name.to_owned());
    }
}
