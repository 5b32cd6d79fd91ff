//! The dictionaries and the table of a run. Nothing that they coded can be read without them, so they
//! must not be compressed with themselves, removed or overwritten.

use std::fs::File;
use std::path::Path;

use anyhow::bail;

use crate::input::Input;
use crate::name::printable;
use crate::{output, platform};

/// Each file with what to call it. Holding them open tells them by any path or link.
pub(crate) struct InUse(Vec<(String, File)>);

impl InUse {
    /// Takes the kind and the path of each. A pipe has been used up by then, and is left out.
    pub(crate) fn new<'a>(files: impl Iterator<Item = (&'a str, &'a Path)>) -> Self {
        let stored = files.filter(|(_, path)| path.is_file());
        let open =
            |(kind, path)| Some((format!("{kind} {}", printable(path)), File::open(path).ok()?));
        Self(stored.filter_map(open).collect())
    }

    pub(crate) fn refuse_as_input(&self, input: &Input) -> anyhow::Result<()> {
        match self.0.iter().find(|(_, file)| platform::is_same(file, input.file())) {
            Some((name, _)) => bail!("{}: left alone, as it is in use as {name}", input.name()),
            None => Ok(()),
        }
    }

    /// Takes `None` for standard output.
    pub(crate) fn refuse_as_output(&self, path: Option<&Path>) -> anyhow::Result<()> {
        let Some((name, _)) = self.0.iter().find(|(_, file)| output::leads_to(path, file)) else {
            return Ok(());
        };
        let output = path.map_or_else(|| "standard output".to_owned(), printable);
        bail!("{output}: not overwritten, as it is in use as {name}")
    }
}
