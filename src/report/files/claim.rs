//! Tells the staging folder of a live run from one that a killed run left.

use std::fs::{self, File, TryLockError};
use std::path::Path;

use crate::os;
use crate::survey::STAGING_PREFIX;

pub(super) const CLAIM_PREFIX: &str = ".claimed";

/// It names the machine, because some network file systems keep each machine's locks from the others.
fn claim_name() -> String {
    format!("{CLAIM_PREFIX}-by-{}", os::host_name())
}

/// Holds until the file is closed, as it is by any death. `None` where there are no locks.
pub(super) fn claim(staged: &Path) -> Option<File> {
    // It takes its name once it is locked, so that it never looks abandoned.
    let unnamed = staged.join(CLAIM_PREFIX);
    let file = File::create(&unnamed).ok()?;
    file.try_lock().ok()?;
    fs::rename(unnamed, staged.join(claim_name())).ok().map(|()| file)
}

/// What to do with the folders of other machines and of earlier releases, whose runs may be alive.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unclaimed {
    Keep,
    Remove,
}

/// What cannot be removed only wastes space.
pub(crate) fn remove_abandoned(folder: &Path, unclaimed: Unclaimed) {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    for staged in entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(STAGING_PREFIX)) {
        let lock = File::options().write(true).open(staged.path().join(claim_name())).map(|claim| claim.try_lock());
        let is_abandoned = match lock {
            Ok(Ok(())) => true,
            Ok(Err(TryLockError::WouldBlock)) => false,
            Ok(Err(TryLockError::Error(_))) | Err(_) => unclaimed == Unclaimed::Remove,
        };
        if is_abandoned {
            fs::remove_dir_all(staged.path()).ok();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::Staging;

    #[test]
    fn only_the_folders_of_dead_runs_are_removed() {
        let folder = tempfile::tempdir().unwrap();
        let live = Staging::for_folder(folder.path()).unwrap();
        let [dead, foreign] = ["dead", "foreign"].map(|name| folder.path().join(format!("{STAGING_PREFIX}{name}")));
        for (staged, claim) in [(&dead, claim_name()), (&foreign, format!("{CLAIM_PREFIX}-by-another"))] {
            fs::create_dir(staged).and_then(|()| fs::write(staged.join(claim), "")).unwrap();
        }
        let left = || [live.folder(), &foreign, &dead].map(Path::exists);
        Staging::for_file(&folder.path().join("report.csv")).unwrap();
        assert_eq!(left(), [true, true, false]);
        remove_abandoned(folder.path(), Unclaimed::Remove);
        assert_eq!(left(), [true, false, false]);
    }
}
