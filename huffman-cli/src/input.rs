//! A file or standard input, opened for large unbuffered reads.

use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};

use crate::blocking::Blocking;
use crate::name::printable;
use crate::platform;

/// Anything that can be read: a regular file, a FIFO, a device or standard input.
pub(crate) struct Input {
    file: File,
    path: Option<PathBuf>,
    /// As it was when the file was opened. Windows has none for pipes and consoles.
    metadata: Option<Metadata>,
}

impl Input {
    /// Opens `path`, or standard input for `None` and `-`. An error names the input.
    pub(crate) fn open(path: Option<&Path>) -> anyhow::Result<Self> {
        let path = path.filter(|path| path.as_os_str() != "-");
        let file = path.map_or_else(|| platform::duplicate(io::stdin()), File::open);
        let file = file.with_context(|| name_of(path))?;
        let metadata = platform::metadata(&file).with_context(|| name_of(path))?;
        let is_directory = metadata.as_ref().is_some_and(Metadata::is_dir);
        ensure!(!is_directory, "{}: is a directory", name_of(path));
        Ok(Self { file, path: path.map(Path::to_owned), metadata })
    }

    /// What to call it in a message. Safe to print.
    pub(crate) fn name(&self) -> String {
        name_of(self.path())
    }

    /// `None` for standard input.
    pub(crate) fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// Its metadata from when it was opened, if it is a regular file.
    pub(crate) fn regular(&self) -> Option<&Metadata> {
        self.metadata.as_ref().filter(|metadata| metadata.is_file())
    }

    pub(crate) fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// Fails if this is a terminal, where nobody would type compressed data.
    pub(crate) fn refuse_terminal(&self) -> anyhow::Result<()> {
        ensure!(
            !self.is_terminal(),
            "will not read compressed data from a terminal; name a file, or try --help"
        );
        Ok(())
    }

    pub(crate) fn file(&self) -> &File {
        &self.file
    }
}

fn name_of(path: Option<&Path>) -> String {
    path.map_or_else(|| "standard input".to_owned(), printable)
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Blocking(&self.file).read(buffer)
    }
}
