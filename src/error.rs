use std::fmt::Display;
use std::path::{Path, PathBuf};

/// Why a job wrote nothing. Each message gives the cause and, where there is one, the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file cannot be read, or holds something that cannot be used.
    #[error("{}: {cause}", shown(path))]
    #[non_exhaustive]
    Input {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// A file cannot be written.
    #[error("cannot write {}: {cause}", path.display())]
    #[non_exhaustive]
    Output {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        cause: String,
    },
    /// An option is out of range, or options do not fit together.
    #[error("{0}")]
    Options(String),
    /// The observer asked to stop.
    #[error("stopped before the end; no report was changed")]
    Cancelled,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// A path, or briefly a list of them with one a line.
pub(crate) fn shown(path: &Path) -> String {
    let text = path.to_string_lossy();
    match text.split_once('\n').filter(|_| !path.exists()) {
        Some((first, rest)) => format!("{first} and {} more", rest.lines().count()),
        None => text.into_owned(),
    }
}

/// The first few of some things, and how many more there are.
pub(crate) fn some_of(things: impl IntoIterator<Item = impl Display>) -> String {
    const MOST_NAMED: usize = 5;
    let mut things = things.into_iter();
    let named = Vec::from_iter(things.by_ref().take(MOST_NAMED).map(|thing| thing.to_string())).join(", ");
    match things.count() {
        0 => named,
        more => format!("{named}, and {more} more"),
    }
}

impl Error {
    pub(crate) fn input(path: &Path, cause: impl Display) -> Self {
        Self::Input { path: path.to_owned(), cause: cause.to_string() }
    }

    pub(crate) fn unreadable(path: &Path, cause: impl Display) -> Self {
        Self::input(path, format!("cannot be read: {cause}; check the path and its permissions"))
    }

    pub(crate) fn output(path: &Path, cause: impl Display) -> Self {
        let remedy = "check that the folder exists, is writable and has free space";
        Self::Output { path: path.to_owned(), cause: format!("{cause}; {remedy}") }
    }
}

/// Refuses an option with `message` unless `holds`.
pub(crate) fn require(holds: bool, message: impl Display) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Options(message.to_string())) }
}
