//! Descriptors, modes and signals on Unix.

use std::ffi::c_int;
use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, IsTerminal};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{process, thread};

use rustix::fs::Mode;
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};
use signal_hook::iterator::Signals;

/// A standard stream as a file, without the buffer that std puts in front of it.
pub(crate) fn duplicate(stream: impl AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

/// If `file` is a pipe, tries to make it hold several blocks, so that its two ends wait less.
pub(crate) fn widen_pipe(file: &File) {
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(file, 1 << 20);
    #[cfg(not(target_os = "linux"))]
    let _ = file;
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
    file.metadata().is_ok_and(|it| it.file_type().is_char_device() || it.file_type().is_socket())
}

/// Whether this is a device that holds data, which writing would destroy.
pub(crate) fn is_disk(metadata: &Metadata) -> bool {
    metadata.file_type().is_block_device()
}

/// Whether `path` is the system's name for a device or an open descriptor, as `<(...)` gives.
/// No file belongs in its place or beside it, even if it leads to a regular one.
pub(crate) fn names_a_device(path: &Path) -> bool {
    let directories = ["/dev", "/dev/fd", "/proc/self/fd"].map(Path::new);
    path.parent().is_some_and(|parent| directories.contains(&parent))
}

/// Makes a new file that only its owner can read.
pub(crate) fn create_private(path: &Path) -> io::Result<File> {
    File::options().write(true).create_new(true).mode(0o600).open(path)
}

/// Opens `file` to those who can read `source`, or without one, to those whom umask allows.
pub(crate) fn grant_access(file: &File, source: Option<&Metadata>) -> io::Result<()> {
    let Some(source) = source else {
        // The only way to read umask is to set it.
        let umask = rustix::process::umask(Mode::RWXG | Mode::RWXO);
        rustix::process::umask(umask);
        return Ok(rustix::fs::fchmod(file, Mode::from_raw_mode(0o666) - umask)?);
    };
    let mut mode = source.mode() & 0o777;
    if fchown(file, None, Some(source.gid())).is_err() {
        // The rights were meant for another group, so ours gets no more than everyone does.
        mode &= !0o070 | (mode & 0o007) << 3;
    }
    file.set_permissions(Permissions::from_mode(mode))?;
    fchown(file, Some(source.uid()), None)
}

/// Waits until the names in `directory` are on the disk, if its file system has such a step.
pub(crate) fn sync_directory(directory: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, Unsupported};
    match File::open(directory)?.sync_all() {
        Err(error) if matches!(error.kind(), InvalidInput | Unsupported) => Ok(()),
        result => result,
    }
}

/// How many threads fit under `ulimit -v`, if that is set.
///
/// glibc reserves 64 MiB of address space for the heap of each new thread, the signal watch too. It
/// does so as long as it can, and may leave too little for anything else.
pub(crate) fn affordable_threads() -> Option<usize> {
    #[cfg(target_os = "linux")]
    return rustix::process::getrlimit(rustix::process::Resource::As)
        .current
        .map(|limit| ((limit >> 20).saturating_sub(32) / 70).clamp(1, 1024) as usize);
    #[cfg(not(target_os = "linux"))]
    None
}

/// A watch on the signals that ask a process to end.
pub(crate) struct Interrupts(Arc<AtomicBool>);

impl Interrupts {
    /// From now on such a signal runs `clean_up` on another thread, and then takes its course.
    pub(crate) fn watch(clean_up: fn()) -> io::Result<Self> {
        let mut watched = vec![SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU];
        watched.retain(|&signal| !is_ignored(signal));
        let mut signals = Signals::new(&watched)?;
        let pending = Arc::default();
        for signal in watched {
            signal_hook::flag::register(signal, Arc::clone(&pending))?;
        }
        // With a handler, a write past `ulimit -f` fails like any other instead of killing us.
        signal_hook::flag::register(SIGXFSZ, Arc::new(AtomicBool::new(false)))?;
        thread::Builder::new().name("signals".to_owned()).spawn(move || {
            if let Some(signal) = signals.forever().next() {
                clean_up();
                // A shell stops its script only if the command died of the signal itself.
                let _ = signal_hook::low_level::emulate_default_handler(signal);
                process::exit(128 + signal);
            }
        })?;
        Ok(Self(pending))
    }

    /// Whether a signal has arrived, so that the process is about to end.
    pub(crate) fn is_pending(&self) -> bool {
        self.0.load(Ordering::SeqCst)
    }
}

/// Whether our parent shielded us from `signal`, as `nohup` does.
///
/// `sigaction` would tell, but is unsafe. Without procfs, go by the trace that `nohup` leaves: it
/// takes standard error off the terminal.
fn is_ignored(signal: c_int) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
        Some(mask) => mask >> (signal - 1) & 1 == 1,
        None => signal == SIGHUP && !io::stderr().is_terminal(),
    }
}
