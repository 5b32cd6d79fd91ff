//! Descriptors and devices on Unix.

mod address_space;
mod directory;
mod rights;
mod signals;

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal};
pub(crate) use std::os::fd::AsFd as Descriptor;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::Path;

use rustix::event::{PollFd, PollFlags, Timespec};

pub(crate) use self::address_space::{max_threads, share_one_arena_if_limited};
pub(crate) use self::directory::Directory;
pub(crate) use self::rights::Rights;
pub(crate) use self::signals::{exit_if_signalled, watch_signals};

/// The longest single wait for a descriptor, and so the most by which a caller misses a deadline.
const POLL_INTERVAL: Timespec = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };

/// Character devices that store nothing.
const SINKS: [&str; 5] = ["/dev/null", "/dev/zero", "/dev/full", "/dev/random", "/dev/urandom"];

/// A standard stream as a file, without the buffer that std puts in front of it.
pub(crate) fn duplicate(stream: impl Descriptor) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

/// Closes `file` and reports the result, which `drop` does not. NFS reports failed writes here.
pub(crate) fn close(file: File) -> io::Result<()> {
    Ok(nix::unistd::close(file)?)
}

/// If `file` is a pipe that holds less than `capacity` bytes, tries to make it hold that many.
pub(crate) fn enlarge_pipe(file: &File, capacity: usize) {
    #[cfg(target_os = "linux")]
    if rustix::pipe::fcntl_getpipe_size(file).is_ok_and(|size| size < capacity) {
        _ = rustix::pipe::fcntl_setpipe_size(file, capacity);
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (file, capacity);
}

/// Waits a short while for `file` to have input, and returns whether a read is worth trying.
pub(crate) fn poll_readable(file: &impl Descriptor) -> bool {
    poll(PollFd::new(file, PollFlags::IN))
}

/// Waits a short while for `file` to have room, and returns whether a write is worth trying.
pub(crate) fn poll_writable(file: &impl Descriptor) -> bool {
    poll(PollFd::new(file, PollFlags::OUT))
}

fn poll(file: PollFd<'_>) -> bool {
    let ready = rustix::event::poll(&mut [file], Some(&POLL_INTERVAL));
    exit_if_signalled();
    ready != Ok(0)
}

/// Whether to put off a blocking read of `file`, because it would keep a signal from being handled.
/// That is so only when no thread watches for signals. Call it in a loop: it waits a short while.
pub(crate) fn must_delay_read(file: &impl Descriptor) -> bool {
    signals::lack_a_thread() && !poll_readable(file)
}

/// Whether `path` leads to `file`. It is not opened, since opening a FIFO would wait.
pub(crate) fn is_at(file: &File, path: &Path) -> bool {
    is_same(file, fs::metadata(path))
}

/// Whether standard output is `file`.
pub(crate) fn is_stdout(file: &File) -> bool {
    is_same(file, duplicate(io::stdout()).and_then(|stdout| stdout.metadata()))
}

fn is_same(file: &File, other: io::Result<Metadata>) -> bool {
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
pub(crate) fn may_be_a_disk(metadata: &Metadata) -> bool {
    may_be_a_disk_where(!cfg!(any(target_os = "linux", target_os = "android")), metadata)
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
