//! Creating, renaming and removing a temporary file. None of the three allocates.

use std::ffi::{CString, OsStr};
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use rustix::fs::{self, AtFlags, Mode, OFlags};
use rustix::io::Errno;

/// The two names of an output, in a directory that is held open in case it or a parent is renamed.
pub(crate) struct Temporary {
    /// `None` for a directory that we may write to but not read, which cannot be opened. The names
    /// are then paths from the working directory.
    directory: Option<File>,
    hidden: CString,
    target: CString,
}

impl Temporary {
    pub(crate) fn new(parent: &Path, hidden: &OsStr, target: &OsStr) -> io::Result<Self> {
        let flags = OFlags::RDONLY | OFlags::DIRECTORY | OFlags::CLOEXEC;
        let (directory, prefix) = match fs::open(parent, flags, Mode::empty()) {
            Err(Errno::ACCESS | Errno::PERM) => (None, parent),
            opened => (Some(opened?.into()), Path::new("")),
        };
        let path = |name| CString::new(prefix.join(name).as_os_str().as_bytes());
        Ok(Self { directory, hidden: path(hidden)?, target: path(target)? })
    }

    fn base(&self) -> BorrowedFd<'_> {
        self.directory.as_ref().map_or(fs::CWD, AsFd::as_fd)
    }

    /// Makes the file, which only its owner can read.
    pub(crate) fn create(&self) -> io::Result<File> {
        let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        Ok(fs::openat(self.base(), &self.hidden, flags, Mode::RUSR | Mode::WUSR)?.into())
    }

    pub(crate) fn remove(&self) -> io::Result<()> {
        Ok(fs::unlinkat(self.base(), &self.hidden, AtFlags::empty())?)
    }

    /// Gives the file its real name, in place of any that has it.
    pub(crate) fn rename(&self) -> io::Result<()> {
        Ok(fs::renameat(self.base(), &self.hidden, self.base(), &self.target)?)
    }

    /// Gives the file its real name, unless that is taken.
    ///
    /// Many FUSE mounts have neither atomic way to do so. There, a file that appears between the
    /// check and the rename is replaced.
    pub(crate) fn rename_no_replace(&self) -> io::Result<()> {
        let (base, old, new) = (self.base(), &self.hidden, &self.target);
        #[cfg(any(target_os = "linux", target_vendor = "apple"))]
        if fs::renameat_with(base, old, base, new, fs::RenameFlags::NOREPLACE).is_ok() {
            return Ok(());
        }
        if fs::linkat(base, old, base, new, AtFlags::empty()).is_ok() {
            // The file has its name, so this can no longer count as a failure to write it.
            _ = self.remove();
            return Ok(());
        }
        match fs::statat(base, new, AtFlags::SYMLINK_NOFOLLOW) {
            Err(Errno::NOENT) => self.rename(),
            found => Err(found.err().unwrap_or(Errno::EXIST).into()),
        }
    }

    /// Waits until the directory's entries are on the disk, if its file system has such a step.
    pub(crate) fn sync_directory(&self) -> io::Result<()> {
        use io::ErrorKind::{InvalidInput, Unsupported};
        let Some(directory) = &self.directory else {
            // Without a descriptor, the only way to sync this directory is to sync everything.
            fs::sync();
            return Ok(());
        };
        match directory.sync_all() {
            Err(error) if matches!(error.kind(), InvalidInput | Unsupported) => Ok(()),
            result => result,
        }
    }
}
