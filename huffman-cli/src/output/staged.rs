//! A file that is written under a temporary name and then takes its real one in a single step.

use std::fs::{self, File, FileTimes, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use crate::platform::{self, Interrupts};

/// Held while a temporary file is made or renamed, so that a signal finds each one or none.
static REGISTRY: Mutex<Registry> = Mutex::new(Registry { interrupts: None, paths: Vec::new() });

struct Registry {
    /// Signals keep their default action until there is something to clean up.
    interrupts: Option<Interrupts>,
    paths: Vec<PathBuf>,
}

fn registry() -> MutexGuard<'static, Registry> {
    REGISTRY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps the lock, since the process is about to end and must make no more files.
fn remove_all() {
    let registry = registry();
    for path in &registry.paths {
        let _ = fs::remove_file(path);
    }
    std::mem::forget(registry);
}

/// The temporary name. Dropping it removes the file.
pub(super) struct Staged {
    // Declared first, so the file is gone before the registry forgets it.
    temporary: TempPath,
    _entry: Entry,
    target: PathBuf,
    replace: bool,
}

struct Entry(PathBuf);

impl Drop for Entry {
    fn drop(&mut self) {
        registry().paths.retain(|path| *path != self.0);
    }
}

impl Staged {
    /// Makes an empty file beside `target` that only its owner can read.
    pub(super) fn create(target: &Path, replace: bool) -> io::Result<(File, Self)> {
        let mut registry = registry();
        if registry.interrupts.is_none() {
            registry.interrupts = Some(Interrupts::watch(remove_all)?);
        }
        // `make_in`, because the errors of `tempfile_in` would print the directory unescaped.
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".huff-")
            .make_in(directory_of(target), platform::create_private)?
            .into_parts();
        registry.paths.push(temporary.to_path_buf());
        let entry = Entry(temporary.to_path_buf());
        Ok((file, Self { temporary, _entry: entry, target: target.to_owned(), replace }))
    }

    /// Gives `file` the attributes of `source`, or those of a new file, and then its real name.
    pub(super) fn publish(
        self,
        file: File,
        source: Option<&Metadata>,
        durably: bool,
    ) -> io::Result<()> {
        // Some file systems have no modes or times. The file then stays private, and is still good.
        if let Some(source) = source {
            let _ = copy_times(source, &file);
        }
        let _ = platform::grant_access(&file, source);
        if durably {
            file.sync_all()?;
        }
        drop(file);

        // Ctrl-C also ends the program that feeds us, which looks like the end of the input.
        let registry = registry();
        if registry.interrupts.as_ref().is_some_and(Interrupts::is_pending) {
            drop(registry);
            loop {
                std::thread::park();
            }
        }
        let renamed = match self.replace {
            true => self.temporary.persist(&self.target),
            false => self.temporary.persist_noclobber(&self.target),
        };
        renamed.map_err(|failure| failure.error)?;
        drop(registry);

        if durably { platform::sync_directory(directory_of(&self.target)) } else { Ok(()) }
    }
}

fn copy_times(source: &Metadata, file: &File) -> io::Result<()> {
    file.set_times(
        FileTimes::new().set_accessed(source.accessed()?).set_modified(source.modified()?),
    )
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
