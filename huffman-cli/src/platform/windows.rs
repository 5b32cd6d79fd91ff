//! Windows, where a file has no mode and takes its access rights from its directory.

use std::ffi::OsStr;
use std::fs::{self, File, Metadata, Permissions};
use std::os::windows::io::AsHandle;
use std::path::{self, Path, PathBuf};
use std::time::Duration;
use std::{io, process, thread};

use same_file::Handle;

/// There is no `poll` for files here, so waiting is sleeping for this long.
const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// The numbers that Unix has for these, from which the exit status follows.
const SIGINT: i32 = 2;
pub(crate) const SIGPIPE: i32 = 13;

pub(crate) fn prepare_process() {
    _ = ctrlc::set_handler(|| super::cleanup::on_signal(SIGINT));
}

pub(crate) fn die_of(signal: i32) -> ! {
    process::exit(128 + signal)
}

pub(crate) trait Descriptor {}

impl<T> Descriptor for T {}

pub(crate) fn duplicate(stream: impl AsHandle) -> io::Result<File> {
    Ok(stream.as_handle().try_clone_to_owned()?.into())
}

pub(crate) fn metadata(file: &File) -> io::Result<Option<Metadata>> {
    // A volume is on a disk too, but has none.
    Ok(file.metadata().ok().filter(|_| is_on_disk(file)))
}

pub(crate) fn close(_file: File) -> io::Result<()> {
    Ok(())
}

pub(crate) fn enlarge_pipe(_file: &File) {}

pub(crate) fn memory_limit() -> Option<u64> {
    None
}

pub(crate) fn poll_readable(_file: &impl Descriptor) {
    thread::sleep(POLL_INTERVAL);
}

pub(crate) use self::poll_readable as poll_writable;

pub(crate) fn is_at(file: &File, path: &Path) -> bool {
    !names_a_device(path)
        && path.is_file()
        && matches!((identity(file), Handle::from_path(path)), (Some(a), Ok(b)) if a == b)
}

pub(crate) fn is_same(file: &File, other: &File) -> bool {
    identity(file).is_some_and(|it| Some(it) == identity(other))
}

/// Pipes and consoles have none that tells them apart.
fn identity(file: &File) -> Option<Handle> {
    is_on_disk(file).then(|| file.try_clone().and_then(Handle::from_file).ok())?
}

pub(crate) fn is_two_way(file: &File) -> bool {
    !is_on_disk(file)
}

/// `Metadata::is_file` cannot tell: it is true of whatever is neither a directory nor a link.
fn is_on_disk(file: &File) -> bool {
    winapi_util::file::typ(file).is_ok_and(|kind| kind.is_disk())
}

pub(crate) fn may_be_a_disk(path: &Path, _metadata: Option<&Metadata>) -> bool {
    device_name(path).is_some_and(|name| name != "nul" && !name.starts_with(r"pipe\"))
}

pub(crate) fn names_a_device(path: &Path) -> bool {
    device_name(path).is_some()
}

/// Such as `physicaldrive0`, `c:`, `nul` or `pipe\name`. A longer path leads to a file on a volume.
fn device_name(path: &Path) -> Option<String> {
    // This also turns `//./` into `\\.\`, and `NUL` into `\\.\NUL`.
    let full = path::absolute(path).ok()?.to_string_lossy().to_lowercase();
    let name = full.strip_prefix(r"\\.\").or(full.strip_prefix(r"\\?\"))?;
    (!name.contains('\\') || name.starts_with(r"pipe\")).then(|| name.to_owned())
}

pub(crate) struct Temporary {
    hidden: PathBuf,
    target: PathBuf,
}

impl Temporary {
    pub(crate) fn new(parent: &Path, hidden: &OsStr, target: &OsStr) -> io::Result<Self> {
        Ok(Self { hidden: parent.join(hidden), target: parent.join(target) })
    }

    pub(crate) fn create(&self) -> io::Result<File> {
        File::create_new(&self.hidden)
    }

    pub(crate) fn remove(&self) -> io::Result<()> {
        fs::remove_file(&self.hidden)
    }

    pub(crate) fn rename(&self) -> io::Result<()> {
        fs::rename(&self.hidden, &self.target)
    }

    pub(crate) fn rename_no_replace(&self) -> io::Result<()> {
        let permissions = fs::metadata(&self.hidden)?.permissions();
        tempfile::TempPath::try_from_path(&self.hidden)?.persist_noclobber(&self.target)?;
        // That has reset all attributes, and so the read-only flag.
        _ = fs::set_permissions(&self.target, permissions);
        Ok(())
    }

    pub(crate) fn sync_directory(&self) -> io::Result<()> {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_file_on_a_disk_has_metadata_and_an_identity() {
        let (pipe, stored) =
            (duplicate(io::pipe().unwrap().0).unwrap(), tempfile::tempfile().unwrap());
        for stream in [pipe, File::open("NUL").unwrap()] {
            assert!(metadata(&stream).unwrap().is_none());
            assert!(is_two_way(&stream) && !is_same(&stream, &stream));
        }
        assert!(metadata(&stored).unwrap().unwrap().is_file());
        assert!(!is_two_way(&stored) && is_same(&stored, &stored));
    }
}
