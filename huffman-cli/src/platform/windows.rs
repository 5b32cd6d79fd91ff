//! Windows, where a file has no mode and takes its access rights from its directory.

use std::ffi::OsStr;
use std::fs::{self, File, Metadata, Permissions};
use std::os::windows::io::AsHandle;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use std::{io, process, thread};

use same_file::Handle;

/// There is no `poll` for files here, so waiting is sleeping for this long.
const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// What a shell reports after Ctrl-C.
const INTERRUPTED: i32 = 130;

static SIGNALLED: AtomicBool = AtomicBool::new(false);

pub(crate) trait Descriptor {}

impl<T> Descriptor for T {}

pub(crate) fn duplicate(stream: impl AsHandle) -> io::Result<File> {
    Ok(stream.as_handle().try_clone_to_owned()?.into())
}

pub(crate) fn close(_file: File) -> io::Result<()> {
    Ok(())
}

pub(crate) fn enlarge_pipe(_file: &File, _capacity: usize) {}

pub(crate) fn poll_readable(_file: &impl Descriptor) -> bool {
    thread::sleep(POLL_INTERVAL);
    true
}

pub(crate) use self::poll_readable as poll_writable;

pub(crate) fn must_delay_read(_file: &impl Descriptor) -> bool {
    false
}

pub(crate) fn is_at(file: &File, path: &Path) -> bool {
    path.is_file() && is_same(file, Handle::from_path(path))
}

pub(crate) fn is_stdout(file: &File) -> bool {
    is_same(file, Handle::stdout())
}

fn is_same(file: &File, other: io::Result<Handle>) -> bool {
    matches!((file.try_clone().and_then(Handle::from_file), other), (Ok(a), Ok(b)) if a == b)
}

pub(crate) fn is_two_way(file: &File) -> bool {
    !file.metadata().is_ok_and(|metadata| metadata.is_file())
}

pub(crate) fn may_be_a_disk(_metadata: &Metadata) -> bool {
    false
}

pub(crate) fn names_a_device(path: &Path) -> bool {
    let name = path.as_os_str();
    name.eq_ignore_ascii_case("nul") || name.as_encoded_bytes().starts_with(br"\\.\")
}

pub(crate) fn share_one_arena_if_limited() {}

pub(crate) fn max_threads() -> Option<usize> {
    None
}

pub(crate) struct Directory(PathBuf);

impl Directory {
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        Ok(Self(path.to_owned()))
    }

    pub(crate) fn create_private(&self, name: &OsStr) -> io::Result<File> {
        File::create_new(self.0.join(name))
    }

    pub(crate) fn remove(&self, name: &OsStr) -> io::Result<()> {
        fs::remove_file(self.0.join(name))
    }

    pub(crate) fn rename(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        fs::rename(self.0.join(from), self.0.join(to))
    }

    pub(crate) fn rename_no_replace(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        let from = tempfile::TempPath::try_from_path(self.0.join(from))?;
        Ok(from.persist_noclobber(self.0.join(to))?)
    }

    pub(crate) fn sync(&self) -> io::Result<()> {
        Ok(())
    }
}

/// Only the read-only flag.
pub(crate) struct Rights(Option<Permissions>);

impl Rights {
    pub(crate) fn of(_path: &Path, metadata: &Metadata) -> Self {
        Self(Some(metadata.permissions()))
    }

    pub(crate) fn of_redirect(_directory: &Path, _replaced: Option<Self>) -> Self {
        Self(None)
    }

    pub(crate) fn grant(&self, file: &File) -> io::Result<()> {
        self.0.clone().map_or(Ok(()), |permissions| file.set_permissions(permissions))
    }
}

pub(crate) fn watch_signals(clean_up: fn()) -> io::Result<()> {
    let handler = move || {
        SIGNALLED.store(true, Ordering::SeqCst);
        clean_up();
        process::exit(INTERRUPTED);
    };
    match ctrlc::set_handler(handler) {
        Err(ctrlc::Error::MultipleHandlers) => Ok(()),
        result => result.map_err(io::Error::other),
    }
}

pub(crate) fn exit_if_signalled() {
    // The handler's thread is about to end the process.
    while SIGNALLED.load(Ordering::SeqCst) {
        thread::park();
    }
}
