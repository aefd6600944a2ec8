//! Files are written in a hidden folder beside their target and renamed, so none is ever seen half done.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::error::{Error, Result};

pub(crate) const STAGING_PREFIX: &str = ".watchtower-staging-";

/// Dropped without [`Self::commit`], it leaves nothing behind.
pub(crate) struct Staging {
    staged: TempDir,
    destination: PathBuf,
}

impl Staging {
    /// For any number of files that will go into `folder`.
    pub fn in_folder(folder: &Path) -> io::Result<Self> {
        // The library's own message would name the hidden folder.
        let staged =
            tempfile::Builder::new().prefix(STAGING_PREFIX).tempdir_in(folder).map_err(|error| error.kind())?;
        Ok(Self { staged, destination: folder.to_owned() })
    }

    /// For one file. Returns the path to write it at, too.
    pub fn for_file(target: &Path) -> Result<(Self, PathBuf)> {
        let folder = target.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let staging = Self::in_folder(folder).map_err(|error| Error::output(target, error))?;
        let path = staging.folder().join(target.file_name().unwrap_or_default());
        Ok((staging, path))
    }

    pub fn folder(&self) -> &Path {
        self.staged.path()
    }

    fn files(&self) -> io::Result<Vec<fs::DirEntry>> {
        fs::read_dir(self.folder())?.collect()
    }

    /// Waits for the disk, which is where a full one may first show.
    pub fn sync(&self) -> io::Result<()> {
        self.files()?.iter().try_for_each(|file| File::open(file.path())?.sync_all())
    }

    /// What stops a plain write here. Libraries often report a full disk as something else.
    pub fn obstacle(&self) -> Option<io::Error> {
        fs::write(self.folder().join("probe"), vec![0; 1 << 20]).err()
    }

    pub fn commit(self) -> Result<()> {
        for file in self.files().map_err(|error| Error::output(&self.destination, error))? {
            let target = self.destination.join(file.file_name());
            fs::rename(file.path(), &target).map_err(|error| Error::output(&target, error))?;
        }
        Ok(())
    }
}

pub(crate) fn write_atomically(target: &Path, bytes: &[u8]) -> Result<()> {
    let (staging, path) = Staging::for_file(target)?;
    fs::write(path, bytes).and_then(|()| staging.sync()).map_err(|error| Error::output(target, error))?;
    staging.commit()
}

/// Refuses a target that is an input, a folder, or a file that may not be replaced.
pub(crate) fn check_target(target: &Path, inputs: &[&Path], overwrite: bool) -> Result<()> {
    let Ok(real) = target.canonicalize() else { return Ok(()) };
    let cause = if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == real)) {
        "it is an input of this run; choose another name"
    } else if !real.is_file() {
        "it exists and is not a regular file; choose another name"
    } else if !overwrite {
        "it exists; pass --overwrite to replace it"
    } else {
        return Ok(());
    };
    Err(Error::Output { path: target.to_owned(), cause: cause.into() })
}
