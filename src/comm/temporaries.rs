//! The list of temporary files, for a program that wants to remove them when it is interrupted.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

static LISTED: OnceLock<TemporaryFiles> = OnceLock::new();

/// The files that [writers](crate::io::Writer) have begun and not yet committed, in the whole process.
///
/// The library handles no signal. A program that does can use this to leave nothing behind.
#[derive(Debug)]
pub struct TemporaryFiles(Mutex<Vec<PathBuf>>);

impl TemporaryFiles {
    /// Starts to keep the list. Until then writers share nothing.
    pub fn track() -> &'static Self {
        LISTED.get_or_init(|| Self(Mutex::default()))
    }

    /// Waits for any commit that has begun, removes the files, and runs `end`, which is to end the process. Meanwhile all
    /// writers wait. Call it from a thread, not from a signal handler.
    pub fn remove_and(&self, end: impl FnOnce()) {
        let mut paths = self.lock();
        paths.drain(..).for_each(|path| _ = std::fs::remove_file(path));
        end();
    }

    fn lock(&self) -> MutexGuard<'_, Vec<PathBuf>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// While it lives, the temporary files are not removed, so what is done meanwhile is done whole or not at all.
pub(crate) struct TemporariesLock(Option<MutexGuard<'static, Vec<PathBuf>>>);

impl TemporariesLock {
    pub fn acquire() -> Self {
        Self(LISTED.get().map(TemporaryFiles::lock))
    }

    pub fn list(&mut self, path: &Path) {
        self.0.iter_mut().for_each(|paths| paths.push(path.into()));
    }

    pub fn unlist(&mut self, path: &Path) {
        self.0.iter_mut().for_each(|paths| paths.retain(|listed| listed != path));
    }
}
