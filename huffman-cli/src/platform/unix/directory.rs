//! Creating, renaming and removing the files of one directory.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::{Path, PathBuf};

use rustix::fs::{self, AtFlags, Mode, OFlags};
use rustix::io::Errno;

/// A directory that is held open, so that it does not matter if it or a parent is renamed.
pub(crate) struct Directory {
    /// `None` for a directory that we may write to but not read, which cannot be opened.
    handle: Option<OwnedFd>,
    /// The way from `handle`, or without one, from the working directory.
    path: PathBuf,
}

impl Directory {
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        match fs::open(path, OFlags::RDONLY | OFlags::DIRECTORY | OFlags::CLOEXEC, Mode::empty()) {
            Ok(handle) => Ok(Self { handle: Some(handle), path: PathBuf::new() }),
            Err(Errno::ACCESS | Errno::PERM) => Ok(Self { handle: None, path: path.to_owned() }),
            Err(error) => Err(error.into()),
        }
    }

    fn base(&self) -> BorrowedFd<'_> {
        self.handle.as_ref().map_or(fs::CWD, AsFd::as_fd)
    }

    /// Makes a new file that only its owner can read.
    pub(crate) fn create_private(&self, name: &OsStr) -> io::Result<File> {
        let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        Ok(fs::openat(self.base(), self.path.join(name), flags, Mode::RUSR | Mode::WUSR)?.into())
    }

    pub(crate) fn remove(&self, name: &OsStr) -> io::Result<()> {
        Ok(fs::unlinkat(self.base(), self.path.join(name), AtFlags::empty())?)
    }

    /// Renames a file, in place of any that has the name `to`.
    pub(crate) fn rename(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        Ok(fs::renameat(self.base(), self.path.join(from), self.base(), self.path.join(to))?)
    }

    /// Renames a file, unless the name `to` is taken.
    ///
    /// Many FUSE mounts have neither atomic way to do so. There, a file that appears between the
    /// check and the rename is replaced.
    pub(crate) fn rename_no_replace(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        let (base, old, new) = (self.base(), self.path.join(from), self.path.join(to));
        #[cfg(any(target_os = "linux", target_vendor = "apple"))]
        if fs::renameat_with(base, &old, base, &new, fs::RenameFlags::NOREPLACE).is_ok() {
            return Ok(());
        }
        if fs::linkat(base, &old, base, &new, AtFlags::empty()).is_ok() {
            // The file has its name, so this can no longer count as a failure to write it.
            _ = self.remove(from);
            return Ok(());
        }
        match fs::statat(base, &new, AtFlags::SYMLINK_NOFOLLOW) {
            Err(Errno::NOENT) => self.rename(from, to),
            found => Err(found.err().unwrap_or(Errno::EXIST).into()),
        }
    }

    /// Waits until the directory's entries are on the disk, if its file system has such a step.
    pub(crate) fn sync(&self) -> io::Result<()> {
        use io::ErrorKind::{InvalidInput, Unsupported};
        let Some(handle) = &self.handle else {
            // Without a descriptor, the only way to sync this directory is to sync everything.
            fs::sync();
            return Ok(());
        };
        match File::from(handle.try_clone()?).sync_all() {
            Err(error) if matches!(error.kind(), InvalidInput | Unsupported) => Ok(()),
            result => result,
        }
    }
}
