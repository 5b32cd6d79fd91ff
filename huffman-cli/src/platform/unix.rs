//! Descriptors and devices on Unix.

mod process;
mod rights;
mod temporary;

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal};
pub(crate) use std::os::fd::AsFd as Descriptor;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::Path;

pub(crate) use nix::libc::SIGPIPE;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Resource, getrlimit};

pub(crate) use self::process::{die_of, prepare_process};
pub(crate) use self::rights::Rights;
pub(crate) use self::temporary::Temporary;

/// The longest single wait for a descriptor, and so the most by which a caller misses a deadline.
const POLL_INTERVAL: Timespec = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };

/// Character devices that store nothing.
const SINKS: [&str; 5] = ["/dev/null", "/dev/zero", "/dev/full", "/dev/random", "/dev/urandom"];

/// A standard stream as a file, without the buffer that std puts in front of it.
pub(crate) fn duplicate(stream: impl Descriptor) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

/// The metadata of `file`, unless the system has none for its kind.
pub(crate) fn metadata(file: &File) -> io::Result<Option<Metadata>> {
    file.metadata().map(Some)
}

/// Closes `file` and reports the result, which `drop` does not. NFS reports failed writes here.
pub(crate) fn close(file: File) -> io::Result<()> {
    Ok(nix::unistd::close(file)?)
}

/// If `file` is a pipe, lets it hold two whole blocks, which is faster than Linux's default of 64 KiB.
pub(crate) fn enlarge_pipe(_file: &File) {
    #[cfg(target_os = "linux")]
    if rustix::pipe::fcntl_getpipe_size(_file).is_ok_and(|size| size < 256 << 10) {
        _ = rustix::pipe::fcntl_setpipe_size(_file, 256 << 10);
    }
}

/// The lower of the limits that `ulimit -v` and `ulimit -d` set, in bytes.
pub(crate) fn memory_limit() -> Option<u64> {
    let resources = [Resource::As, Resource::Data];
    resources.into_iter().filter_map(|resource| getrlimit(resource).current).min()
}

/// Waits a short while for `file` to have input.
pub(crate) fn poll_readable(file: &impl Descriptor) {
    _ = poll(&mut [PollFd::new(file, PollFlags::IN)], Some(&POLL_INTERVAL));
}

/// Waits a short while for `file` to have room.
pub(crate) fn poll_writable(file: &impl Descriptor) {
    _ = poll(&mut [PollFd::new(file, PollFlags::OUT)], Some(&POLL_INTERVAL));
}

/// Whether `path` leads to `file`. It is not opened, since opening a FIFO would wait.
pub(crate) fn is_at(file: &File, path: &Path) -> bool {
    has_identity(file, fs::metadata(path))
}

/// Whether both are open on the same file.
pub(crate) fn is_same(file: &File, other: &File) -> bool {
    has_identity(file, other.metadata())
}

fn has_identity(file: &File, other: io::Result<Metadata>) -> bool {
    matches!((file.metadata(), other), (Ok(a), Ok(b)) if (a.dev(), a.ino()) == (b.dev(), b.ino()))
}

/// Whether writing to `file` leaves alone what is read from it, as with a terminal or a socket.
pub(crate) fn is_two_way(file: &File) -> bool {
    file.is_terminal() || file.metadata().is_ok_and(|it| it.file_type().is_socket() || is_sink(&it))
}

/// Whether this is a device that may be a disk, which writing would destroy.
///
/// Raw disks are character devices on macOS and the BSDs. So are terminals, which the caller can
/// tell apart only by opening them. On Linux every disk is a block device.
pub(crate) fn may_be_a_disk(_path: &Path, metadata: Option<&Metadata>) -> bool {
    let has_raw_disks = !cfg!(any(target_os = "linux", target_os = "android"));
    metadata.is_some_and(|metadata| may_be_a_disk_where(has_raw_disks, metadata))
}

fn may_be_a_disk_where(has_raw_disks: bool, metadata: &Metadata) -> bool {
    let kind = metadata.file_type();
    kind.is_block_device() || has_raw_disks && kind.is_char_device() && !is_sink(metadata)
}

fn is_sink(device: &Metadata) -> bool {
    let is_device = |path| fs::metadata(path).is_ok_and(|sink| sink.rdev() == device.rdev());
    device.file_type().is_char_device() && SINKS.into_iter().any(is_device)
}

/// Whether `path` is the system's name for a device or an open descriptor, as `<(...)` gives.
/// Such a name must not be replaced or get a `.huf` sibling, even if it leads to a regular file.
pub(crate) fn names_a_device(path: &Path) -> bool {
    let directories = ["/dev", "/dev/fd", "/proc/self/fd"].map(Path::new);
    path.parent().is_some_and(|parent| directories.contains(&parent))
}

#[cfg(test)]
mod tests {
    use super::may_be_a_disk_where;

    #[test]
    fn a_character_device_may_be_a_disk_only_where_raw_disks_are_such_devices() {
        for (path, with_raw_disks) in [("/dev/tty", true), ("/dev/null", false), ("/", false)] {
            let metadata = std::fs::metadata(path).unwrap();
            assert_eq!(may_be_a_disk_where(true, &metadata), with_raw_disks, "{path}");
            assert!(!may_be_a_disk_where(false, &metadata), "{path}");
        }
    }
}
