//! Atomic output: each file is written under a temporary name, and all are renamed once all are complete.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use crate::comm::TemporariesLock;
use crate::error::{Error, ErrorKind, Result};

/// Temporary names that are tried. Each other output of this process in the folder takes one.
const MOST_ATTEMPTS: usize = 10_000;

/// A temporary file in the folder of its target. Dropping it removes it.
pub(super) struct Staged {
    /// The final path, with symbolic links resolved, so that a link to an output stays a link.
    pub target: PathBuf,
    temporary: PathBuf,
}

impl Staged {
    pub fn create(path: &Path) -> Result<(Self, File)> {
        Self::try_create(path).map_err(|cause| unwritable(path, &cause))
    }

    fn try_create(path: &Path) -> io::Result<(Self, File)> {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        if !folder.is_dir() {
            return Err(io::Error::other(format!("there is no folder {}", folder.display())));
        }
        let old = path.metadata().ok();
        let target = match &old {
            Some(old) if !old.is_file() => return Err(io::Error::other("it is a folder or a device, not a file")),
            Some(old) if old.permissions().readonly() => return Err(io::Error::other("it is read-only")),
            Some(_) => path.canonicalize()?,
            None => folder.canonicalize()?.join(path.file_name().ok_or(io::ErrorKind::InvalidFilename)?),
        };
        let mut temporaries = TemporariesLock::acquire();
        let (temporary, file) = create_beside(&target, |name| File::create_new(name))?;
        temporaries.list(&temporary);
        drop(temporaries);
        let staged = Self { target, temporary };
        if let Some(old) = old {
            // Some file systems have no permissions to set.
            _ = file.set_permissions(old.permissions());
        }
        Ok((staged, file))
    }

    /// Keeps the file that this one will replace, if there is one, under a temporary name, so that it can be restored.
    fn back_up(&self) -> io::Result<Option<Backup>> {
        if !self.target.exists() {
            return Ok(None);
        }
        let (temporary, ()) = create_beside(&self.target, |name| {
            fs::hard_link(&self.target, name)
                .or_else(|_| io::copy(&mut File::open(&self.target)?, &mut File::create_new(name)?).map(drop))
        })?;
        Ok(Some(Backup(temporary)))
    }

    fn place(&self) -> io::Result<()> {
        fs::rename(&self.temporary, &self.target)
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        let mut temporaries = TemporariesLock::acquire();
        _ = fs::remove_file(&self.temporary);
        temporaries.unlist(&self.temporary);
    }
}

/// The temporary name of a file that is being replaced. Dropping it removes it.
struct Backup(PathBuf);

impl Drop for Backup {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.0);
    }
}

/// Calls `create` with temporary names in the folder of `target` until one is free.
fn create_beside<T>(target: &Path, create: impl Fn(&Path) -> io::Result<T>) -> io::Result<(PathBuf, T)> {
    for attempt in 0..MOST_ATTEMPTS {
        let name = target.with_file_name(format!(".riemesh-{}-{attempt}.tmp", std::process::id()));
        match create(&name) {
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {}
            result => return result.map(|made| (name, made)),
        }
    }
    Err(io::ErrorKind::AlreadyExists.into())
}

/// Renames each file to its target. If one fails, those before it are undone.
pub(super) fn commit(files: Vec<Staged>) -> Result<()> {
    // An interrupt waits until all are placed and their backups are gone.
    let _whole = TemporariesLock::acquire();
    let mut placed: Vec<(&Staged, Option<Backup>)> = Vec::new();
    for (index, file) in files.iter().enumerate() {
        let backup = if index + 1 < files.len() { file.back_up() } else { Ok(None) };
        match backup.and_then(|backup| file.place().map(|()| backup)) {
            Ok(backup) => placed.push((file, backup)),
            Err(cause) => {
                for (file, backup) in placed {
                    _ = backup.map_or_else(|| fs::remove_file(&file.target), |old| fs::rename(&old.0, &file.target));
                }
                return Err(unwritable(&file.target, &cause));
            }
        }
    }
    Ok(())
}

fn unwritable(path: &Path, cause: &io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("{}: cannot be written: {cause}", path.display()))
}
