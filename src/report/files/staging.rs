//! Files are written in a hidden folder beside their target and renamed, so none is ever seen half done.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::claim::{CLAIM_PREFIX, Unclaimed, claim, remove_abandoned};
use super::target::{check_not_edited, remove_erdas_pyramids, remove_leftovers};
use crate::error::{Error, Result};
use crate::os;
use crate::survey::STAGING_PREFIX;

/// Dropped without [`Self::commit`], it leaves nothing behind.
pub(crate) struct Staging {
    /// Closed before its folder is removed.
    _claim: Option<fs::File>,
    staged: TempDir,
    destination: PathBuf,
}

impl Staging {
    /// For any number of files that will go into `folder`.
    pub fn for_folder(folder: &Path) -> Result<Self> {
        Self::in_folder(folder).map_err(|error| Error::output(folder, error))
    }

    fn in_folder(folder: &Path) -> io::Result<Self> {
        // The library's own message would name the hidden folder.
        let staged =
            tempfile::Builder::new().prefix(STAGING_PREFIX).tempdir_in(folder).map_err(|error| error.kind())?;
        Ok(Self { _claim: claim(staged.path()), staged, destination: folder.to_owned() })
    }

    /// For one file. Returns the path to write it at, too.
    pub fn for_file(target: &Path) -> Result<(Self, PathBuf)> {
        remove_abandoned(folder_of(target), Unclaimed::Keep);
        let staging = Self::in_folder(folder_of(target)).map_err(|error| Error::output(target, error))?;
        let path = staging.folder().join(target.file_name().unwrap_or_default());
        Ok((staging, path))
    }

    pub fn folder(&self) -> &Path {
        self.staged.path()
    }

    fn files(&self) -> io::Result<Vec<fs::DirEntry>> {
        let mut files: Vec<_> = fs::read_dir(self.folder())?.collect::<io::Result<_>>()?;
        let is_claim = |name: &str| name == CLAIM_PREFIX || name.starts_with(&format!("{CLAIM_PREFIX}-by-"));
        files.retain(|file| !is_claim(&file.file_name().to_string_lossy()));
        Ok(files)
    }

    /// Waits for the disk, which is where a full one may first show.
    pub fn sync(&self) -> io::Result<()> {
        self.files()?.iter().try_for_each(|file| os::sync(&file.path()))
    }

    /// What stops a plain write here. Libraries often report a full disk as something else.
    pub fn write_error(&self) -> Option<io::Error> {
        fs::write(self.folder().join("probe"), vec![0; 1 << 20]).err()
    }

    fn moves(&self) -> Result<Vec<(PathBuf, PathBuf)>> {
        let files = self.files().map_err(|error| Error::output(&self.destination, error))?;
        Ok(files.iter().map(|file| (file.path(), self.destination.join(file.file_name()))).collect())
    }

    /// Puts the files of all in place, and on the disk. None is moved unless all may be.
    pub fn commit(all: impl IntoIterator<Item = Self>) -> Result<()> {
        let all = Vec::from_iter(all);
        let mut moves = Vec::new();
        for staging in &all {
            staging.sync().map_err(|error| Error::output(&staging.destination, error))?;
            moves.extend(staging.moves()?);
        }
        moves.iter().try_for_each(|(_, target)| check_not_edited(target))?;
        moves.iter().for_each(|(_, target)| remove_leftovers(target));
        for (file, target) in moves {
            fs::rename(file, &target).map_err(|error| Error::output(&target, error))?;
            remove_erdas_pyramids(&target);
        }
        all.iter().try_for_each(|staging| sync_folder(&staging.destination))
    }
}

/// A rename or a new folder outlives a power cut only once the folder that lists it is synced.
fn sync_folder(folder: &Path) -> Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match os::sync(folder) {
        // Some network file systems cannot, and a drop box cannot be opened.
        Err(error) if !matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Err(Error::output(folder, error))
        }
        _ => Ok(()),
    }
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The folders that a run had to make. Dropped without [`Self::keep`], it removes those that are empty.
pub(crate) struct NewFolders(Vec<PathBuf>);

impl NewFolders {
    pub fn make<'a>(folders: impl IntoIterator<Item = &'a Path>) -> Result<Self> {
        let mut made = Self(Vec::new());
        for folder in folders {
            let absent = folder.ancestors().take_while(|path| !path.as_os_str().is_empty() && !path.exists());
            made.0.splice(0..0, absent.map(Path::to_owned));
            fs::create_dir_all(folder).map_err(|error| Error::output(folder, error))?;
        }
        made.0.iter().try_for_each(|folder| sync_folder(folder_of(folder)))?;
        Ok(made)
    }

    pub fn keep(mut self) {
        self.0.clear();
    }
}

impl Drop for NewFolders {
    fn drop(&mut self) {
        self.0.iter().for_each(|folder| drop(fs::remove_dir(folder)));
    }
}

pub(crate) fn write_atomically(target: &Path, bytes: &[u8]) -> Result<()> {
    let (staging, path) = Staging::for_file(target)?;
    fs::write(path, bytes).map_err(|error| Error::output(target, error))?;
    Staging::commit([staging])
}
