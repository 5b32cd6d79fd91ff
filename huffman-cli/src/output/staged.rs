//! A file that is written under a temporary name and then takes its real one in a single step.

use std::ffi::OsStr;
use std::fs::{File, FileTimes, Metadata};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::process;
use std::sync::Arc;

use crate::input::Input;
use crate::platform::{self, Rights, Temporary, cleanup};

/// A temporary file, and what it is to become. Dropping it before the rename removes the file.
pub(super) struct Staged {
    temporary: Arc<Temporary>,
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
        let name = name.ok_or(ErrorKind::NotADirectory)?;
        let parent = target.parent().filter(|parent| !parent.as_os_str().is_empty());
        let parent = parent.unwrap_or(Path::new("."));
        let (rights, times) = match source.and_then(|source| source.path().zip(source.regular())) {
            Some((path, metadata)) => (Rights::of(path, metadata), times_of(metadata).ok()),
            None => {
                let replaced = target.metadata().ok().map(|old| Rights::of(target, &old));
                (Rights::of_redirect(parent, replaced), None)
            }
        };

        let (file, temporary) = create_hidden(parent, name)?;
        Ok((file, Self { temporary, replace, rights, times }))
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
        cleanup::atomically(|unfinished| {
            match self.replace {
                true => self.temporary.rename()?,
                false => self.temporary.rename_no_replace()?,
            }
            *unfinished = None;
            Ok(())
        })
    }

    /// Waits until the new name is on the disk.
    pub(super) fn sync_name(&self) -> io::Result<()> {
        self.temporary.sync_directory()
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        cleanup::atomically(|unfinished| _ = unfinished.take().map(|file| file.remove()));
    }
}

/// A name may be taken by a crashed run, or by a process with our id in another container.
fn create_hidden(parent: &Path, target: &OsStr) -> io::Result<(File, Arc<Temporary>)> {
    for attempt in 0..=u16::MAX {
        let name = format!(".huff-{}-{attempt}", process::id());
        let temporary = Arc::new(Temporary::new(parent, name.as_ref(), target)?);
        let created = cleanup::atomically(|unfinished| {
            temporary.create().inspect(|_| *unfinished = Some(Arc::clone(&temporary)))
        });
        match created {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            result => return Ok((result?, temporary)),
        }
    }
    Err(io::Error::other("no temporary name is free"))
}

fn times_of(source: &Metadata) -> io::Result<FileTimes> {
    Ok(FileTimes::new().set_accessed(source.accessed()?).set_modified(source.modified()?))
}
