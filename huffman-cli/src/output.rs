//! Output files and standard output. A failure never damages the source or an existing file.

mod sparse;
mod staged;

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use anyhow::{Context, ensure};

use self::sparse::Sparse;
use self::staged::Staged;
use crate::blocking::Blocking;
use crate::input::Input;
use crate::name::printable;
use crate::platform;

/// Only a source this long gets a larger pipe: all of a user's pipes share 64 MiB, and once that is
/// spent every new one holds only 8 KiB.
const LARGE_SOURCE: u64 = 8 << 20;

/// An unbuffered destination. Its errors include its name.
///
/// A regular file takes its name only in [`Self::finish`]. Until then it is private, and it is
/// removed if this is dropped or a signal ends the process. Anything else is only written to.
pub(crate) struct Output {
    file: File,
    name: String,
    kind: Kind,
}

enum Kind {
    Stdout,
    /// A FIFO or a device.
    Special,
    Regular(Box<Staged>, Sparse),
}

impl Output {
    /// Opens `path`, or standard output for `None` and `-`.
    ///
    /// Only with `force` is an existing file replaced, and never if it is `source`. A new file gets
    /// the rights and times of a `source` that is a named regular file, or else the rights that a
    /// shell redirect would give it.
    pub(crate) fn create(
        path: Option<&Path>,
        force: bool,
        source: Option<&Input>,
    ) -> anyhow::Result<Self> {
        if let Some(source) = source {
            ensure_distinct(source, path)?;
        }
        let Some(path) = path.filter(|path| !means_stdout(path)) else {
            let file = platform::duplicate(io::stdout()).context("standard output")?;
            if source.and_then(Input::regular).is_some_and(|it| it.len() >= LARGE_SOURCE) {
                platform::enlarge_pipe(&file);
            }
            return Ok(Self { file, name: "standard output".to_owned(), kind: Kind::Stdout });
        };
        let name = printable(path);
        let (file, kind) = open(path, force, source).with_context(|| name.clone())?;
        Ok(Self { file, name, kind })
    }

    /// What to call it in a message. Safe to print.
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Whether this will be a regular file of its own.
    pub(crate) fn is_file(&self) -> bool {
        matches!(self.kind, Kind::Regular(..))
    }

    pub(crate) fn is_stdout(&self) -> bool {
        matches!(self.kind, Kind::Stdout)
    }

    pub(crate) fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// Fails if this is a terminal, which binary output would garble.
    pub(crate) fn refuse_terminal(&self) -> anyhow::Result<()> {
        ensure!(
            !self.is_terminal(),
            "will not write binary data to a terminal; redirect, use -f, or try --help"
        );
        Ok(())
    }

    /// Closes the complete output, and gives a regular file its attributes and its name.
    pub(crate) fn finish(self) -> anyhow::Result<()> {
        self.publish(false)
    }

    /// Like [`Self::finish`], but returns only once a regular file would survive a power cut.
    pub(crate) fn finish_durably(self) -> anyhow::Result<()> {
        self.publish(true)
    }

    fn publish(self, sync: bool) -> anyhow::Result<()> {
        let Self { file, name, kind } = self;
        let cannot_write = || format!("cannot write {name}");
        let Kind::Regular(staged, sparse) = kind else {
            return platform::close(file).with_context(cannot_write);
        };
        sparse
            .finish(&file)
            .and_then(|()| staged.publish(file, sync))
            .with_context(cannot_write)?;
        if sync {
            let synced = staged.sync_name();
            synced
                .with_context(|| format!("{name} is written, but may not survive a power cut"))?;
        }
        Ok(())
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = match &mut self.kind {
            Kind::Regular(_, sparse) => sparse.write(&self.file, bytes),
            Kind::Stdout if cfg!(windows) && self.file.is_terminal() => write_to_console(bytes),
            Kind::Stdout | Kind::Special => Blocking(&self.file).write(bytes),
        };
        written.map_err(|error| match error.kind() {
            kind @ io::ErrorKind::BrokenPipe if self.is_stdout() => {
                io::Error::new(kind, ReaderLeft)
            }
            kind => io::Error::new(kind, format!("cannot write {}: {error}", self.name)),
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A Windows console takes UTF-16. Only std's own handle converts to that, and only from valid text.
fn write_to_console(bytes: &[u8]) -> io::Result<usize> {
    let mut console = io::stdout().lock();
    console.write_all(String::from_utf8_lossy(bytes).as_bytes())?;
    console.flush().map(|()| bytes.len())
}

/// Refuses to write over `source` at `path` (standard output for `None`), by whatever link.
pub(crate) fn ensure_distinct(source: &Input, path: Option<&Path>) -> anyhow::Result<()> {
    ensure!(
        !leads_to(path, source.file()) || platform::is_two_way(source.file()),
        "{}: the input and the output are the same file",
        source.name()
    );
    Ok(())
}

/// Whether the output at `path` (standard output for `None`) is `file`, by whatever link.
pub(crate) fn leads_to(path: Option<&Path>, file: &File) -> bool {
    match path.filter(|path| !means_stdout(path)) {
        Some(path) => platform::is_at(file, path),
        None => platform::duplicate(io::stdout()).is_ok_and(|out| platform::is_same(file, &out)),
    }
}

/// `/dev/stdout` is a link that may lead to a regular file, and it must not be replaced.
fn means_stdout(path: &Path) -> bool {
    path.as_os_str() == "-"
        || path.is_symlink()
            && platform::duplicate(io::stdout()).is_ok_and(|stdout| platform::is_at(&stdout, path))
}

fn open(path: &Path, force: bool, source: Option<&Input>) -> anyhow::Result<(File, Kind)> {
    let existing = match fs::metadata(path) {
        // A dangling link is a name that can be replaced, and Windows has no metadata for devices.
        Err(_) if path.is_symlink() || platform::names_a_device(path) => None,
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        metadata => Some(metadata?),
    };
    ensure!(!existing.as_ref().is_some_and(Metadata::is_dir), "is a directory");
    let is_regular = existing.as_ref().map(Metadata::is_file);
    if is_regular == Some(false) || platform::names_a_device(path) {
        let may_be_a_disk = platform::may_be_a_disk(path, existing.as_ref());
        // A descriptor's name may lead to a regular file, which keeps what it has.
        let append = is_regular == Some(true) && !may_be_a_disk;
        let file = File::options().write(true).append(append).open(path);
        ensure!(
            force || !may_be_a_disk || file.as_ref().is_ok_and(File::is_terminal),
            "already exists, and is a device that may be a disk; use -f to overwrite it"
        );
        return Ok((file?, Kind::Special));
    }
    let is_taken = existing.is_some() || path.is_symlink();
    ensure!(force || !is_taken, "already exists; use -f to overwrite it");
    let (file, staged) = Staged::create(path, force, source)?;
    Ok((file, Kind::Regular(Box::new(staged), Sparse::default())))
}

/// Whoever read standard output has closed it, as `head` does. The command ends in silence.
///
/// A broken pipe on any other output is a failure.
#[derive(Debug, thiserror::Error)]
#[error("standard output was closed")]
pub(crate) struct ReaderLeft;

impl ReaderLeft {
    pub(crate) fn caused(error: &anyhow::Error) -> bool {
        let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
        error.is::<Self>() || causes.any(|cause| cause.get_ref().is_some_and(|it| it.is::<Self>()))
    }
}
