//! Windows, where a file has no mode and takes its access rights from its directory.

use std::fs::{File, Metadata};
use std::io;
use std::os::windows::io::AsHandle;
use std::path::Path;
use std::process;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use same_file::Handle;

pub(crate) fn duplicate(stream: impl AsHandle) -> io::Result<File> {
    Ok(stream.as_handle().try_clone_to_owned()?.into())
}

pub(crate) fn widen_pipe(_file: &File) {}

pub(crate) fn is_at(file: &File, path: &Path) -> bool {
    path.is_file() && is_same(file, Handle::from_path(path))
}

pub(crate) fn is_stdout(file: &File) -> bool {
    is_same(file, Handle::stdout())
}

fn is_same(file: &File, other: io::Result<Handle>) -> bool {
    matches!((file.try_clone().and_then(Handle::from_file), other), (Ok(a), Ok(b)) if a == b)
}

pub(crate) fn is_two_way(file: &File) -> bool {
    !file.metadata().is_ok_and(|metadata| metadata.is_file())
}

pub(crate) fn is_disk(_metadata: &Metadata) -> bool {
    false
}

pub(crate) fn names_a_device(path: &Path) -> bool {
    let name = path.as_os_str();
    name.eq_ignore_ascii_case("nul") || name.as_encoded_bytes().starts_with(br"\\.\")
}

pub(crate) fn create_private(path: &Path) -> io::Result<File> {
    File::create_new(path)
}

pub(crate) fn grant_access(file: &File, source: Option<&Metadata>) -> io::Result<()> {
    source.map_or(Ok(()), |source| file.set_permissions(source.permissions()))
}

pub(crate) fn sync_directory(_directory: &Path) -> io::Result<()> {
    Ok(())
}

pub(crate) fn affordable_threads() -> Option<usize> {
    None
}

pub(crate) struct Interrupts(Arc<AtomicBool>);

impl Interrupts {
    pub(crate) fn watch(clean_up: fn()) -> io::Result<Self> {
        let pending = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&pending);
        let handler = move || {
            flag.store(true, Ordering::SeqCst);
            clean_up();
            process::exit(130);
        };
        ctrlc::set_handler(handler).map_err(io::Error::other)?;
        Ok(Self(pending))
    }

    pub(crate) fn is_pending(&self) -> bool {
        self.0.load(Ordering::SeqCst)
    }
}
