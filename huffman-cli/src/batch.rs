//! One command over many inputs, where a failure of one does not stop the others.

use std::path::{Path, PathBuf};

use anyhow::anyhow;
use walkdir::WalkDir;

use crate::codec_args::CodecArgs;
use crate::console::{self, Verbosity};
use crate::input::Input;
use crate::name::printable;
use crate::output::ReaderLeft;

/// The extension of a compressed file.
pub(crate) const EXTENSION: &str = "huf";

// What every command on a list of files takes.
#[derive(clap::Args)]
pub(crate) struct Batch {
    /// The inputs; with none, or with -, standard input
    #[arg(value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,

    /// Take the files in directories, at any depth
    #[arg(short, long)]
    recursive: bool,

    #[command(flatten)]
    pub(crate) verbosity: Verbosity,

    #[command(flatten)]
    pub(crate) codec: CodecArgs,
}

/// Which files of a directory a command takes.
#[derive(Clone, Copy)]
pub(crate) enum Selection {
    Plain,
    Compressed,
}

impl Batch {
    /// Opens each input and gives it to `work`. Errors are printed as they happen.
    pub(crate) fn for_each(
        &self,
        selection: Selection,
        mut work: impl FnMut(Input) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let mut outcome = Ok(());
        for path in self.paths(selection) {
            match path.and_then(|path| Input::open(Some(&path))).and_then(&mut work) {
                Ok(()) => {}
                Err(error) if ReaderLeft::caused(&error) => return outcome.and(Err(error)),
                Err(error) => {
                    console::report(&error);
                    outcome = Err(Reported.into());
                }
            }
        }
        outcome
    }

    /// The inputs in order, with `-` for standard input.
    pub(crate) fn paths(
        &self,
        selection: Selection,
    ) -> impl Iterator<Item = anyhow::Result<PathBuf>> {
        let stdin = self.files.is_empty().then_some(Path::new("-"));
        let named = self.files.iter().map(PathBuf::as_path).chain(stdin);
        named.flat_map(move |path| self.expand(path, selection))
    }

    fn expand(
        &self,
        path: &Path,
        selection: Selection,
    ) -> Box<dyn Iterator<Item = anyhow::Result<PathBuf>>> {
        if path.as_os_str() == "-" || !path.is_dir() {
            Box::new([Ok(path.to_owned())].into_iter())
        } else if self.recursive {
            Box::new(walk(path.to_owned(), selection))
        } else {
            let error = anyhow!("{}: is a directory; use -r for the files in it", printable(path));
            Box::new([Err(error)].into_iter())
        }
    }
}

/// The regular files below `root`. Links are not followed.
///
/// Sorting lists each directory in full before its first file is yielded, so the walk never
/// meets the outputs of this run.
fn walk(root: PathBuf, selection: Selection) -> impl Iterator<Item = anyhow::Result<PathBuf>> {
    WalkDir::new(&root).sort_by_file_name().into_iter().filter_map(move |entry| match entry {
        Ok(entry) => {
            let is_wanted =
                has_extension(entry.path()) == matches!(selection, Selection::Compressed);
            (is_wanted && entry.file_type().is_file()).then(|| Ok(entry.into_path()))
        }
        Err(error) => {
            let name = printable(error.path().unwrap_or(&root));
            let cause = error.into_io_error().map_or(anyhow!("is inside itself"), Into::into);
            Some(Err(cause.context(name)))
        }
    })
}

/// Whether `path` is named like a compressed file.
pub(crate) fn has_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == EXTENSION)
}

/// Some inputs failed, and their errors have been printed.
#[derive(Debug, thiserror::Error)]
#[error("some inputs failed")]
pub(crate) struct Reported;
