//! A file that is written under a temporary name and then takes its real one in a single step.

use std::ffi::OsString;
use std::fs::{File, FileTimes, Metadata};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::process;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::input::Input;
use crate::platform::{self, Directory, Rights};

/// The temporary files that exist. It is locked while one is made, renamed or removed, so that the
/// clean-up after a signal sees each of those steps either done or not begun.
static TEMPORARIES: Mutex<Vec<Arc<Temporary>>> = Mutex::new(Vec::new());

struct Temporary {
    directory: Directory,
    name: OsString,
}

fn temporaries() -> MutexGuard<'static, Vec<Arc<Temporary>>> {
    TEMPORARIES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// From now on, a signal that ends the process removes the temporary files first.
pub(crate) fn clean_up_on_signals() -> io::Result<()> {
    platform::watch_signals(|| {
        let temporaries = temporaries();
        temporaries.iter().for_each(|file| _ = file.directory.remove(&file.name));
        // The lock is kept, since the process is about to end and must make no more files.
        std::mem::forget(temporaries);
    })
}

/// A temporary file, and what it is to become. Dropping it before the rename removes the file.
pub(super) struct Staged {
    temporary: Arc<Temporary>,
    target: OsString,
    replace: bool,
    rights: Rights,
    times: Option<FileTimes>,
}

impl Staged {
    /// Makes an empty file beside `target` that only its owner can read.
    pub(super) fn create(
        target: &Path,
        replace: bool,
        source: Option<&Input>,
    ) -> io::Result<(File, Self)> {
        // `file_name` skips a final `/` or `/.`, which only a directory's path may have.
        let spelling = target.as_os_str().as_encoded_bytes();
        let name = target.file_name().filter(|name| spelling.ends_with(name.as_encoded_bytes()));
        let name = name.ok_or(ErrorKind::NotADirectory)?.to_owned();
        let parent = target.parent().filter(|parent| !parent.as_os_str().is_empty());
        let parent = parent.unwrap_or(Path::new("."));
        let (rights, times) = match source.and_then(|source| source.path().zip(source.regular())) {
            Some((path, metadata)) => (Rights::of(path, metadata), times_of(metadata).ok()),
            None => {
                let replaced = target.metadata().ok().map(|old| Rights::of(target, &old));
                (Rights::of_redirect(parent, replaced), None)
            }
        };

        clean_up_on_signals()?;
        let directory = Directory::open(parent)?;
        let mut temporaries = temporaries();
        let (file, hidden_name) = create_hidden(&directory)?;
        let temporary = Arc::new(Temporary { directory, name: hidden_name });
        temporaries.push(Arc::clone(&temporary));
        Ok((file, Self { temporary, target: name, replace, rights, times }))
    }

    /// Gives `file` its attributes, closes it, and gives it its real name. With `sync`, its content
    /// is on the disk before that. After an error, whatever had the name still has it.
    pub(super) fn publish(&self, file: File, sync: bool) -> io::Result<()> {
        // Some file systems have no modes or times. The file then stays private, and is still good.
        _ = self.times.map(|times| file.set_times(times));
        _ = self.rights.grant(&file);
        if sync {
            file.sync_all()?;
        }
        platform::close(file)?;
        platform::exit_if_signalled();

        let Temporary { directory, name } = &*self.temporary;
        let mut temporaries = temporaries();
        match self.replace {
            true => directory.rename(name, &self.target)?,
            false => directory.rename_no_replace(name, &self.target)?,
        }
        temporaries.retain(|other| !Arc::ptr_eq(other, &self.temporary));
        Ok(())
    }

    /// Waits until the new name is on the disk.
    pub(super) fn sync_name(&self) -> io::Result<()> {
        self.temporary.directory.sync()
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        for file in temporaries().extract_if(.., |other| Arc::ptr_eq(other, &self.temporary)) {
            _ = file.directory.remove(&file.name);
        }
    }
}

/// A name may be taken by a crashed run, or by a process with our id in another container.
fn create_hidden(directory: &Directory) -> io::Result<(File, OsString)> {
    for attempt in 0..=u16::MAX {
        let name = OsString::from(format!(".huff-{}-{attempt}", process::id()));
        match directory.create_private(&name) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            result => return Ok((result?, name)),
        }
    }
    Err(io::Error::other("no temporary name is free"))
}

fn times_of(source: &Metadata) -> io::Result<FileTimes> {
    Ok(FileTimes::new().set_accessed(source.accessed()?).set_modified(source.modified()?))
}
