//! The files to measure.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::Context;

use crate::numbers::NumberType;

/// A file that zstd leaves above this share of its length counts as compressed already. Media and
/// archives are above 0.99, and the noisiest raw numbers near 0.95.
const COMPRESSED_SHARE: f64 = 0.98;

/// A file in memory.
pub struct Input {
    /// Without its folder.
    pub name: String,
    /// Never empty.
    pub bytes: Vec<u8>,
    /// The type of its values, if its name gives one.
    pub numbers: Option<NumberType>,
}

impl Input {
    /// Whether it is compressed already, as a JPEG is. Every coder then just copies it, at a speed
    /// that would swamp a mean. zstd -1 is the judge, so that no result of ours affects the choice.
    pub fn is_compressed(&self) -> bool {
        let packed = zstd::bulk::compress(&self.bytes, 1).expect("zstd encodes");
        packed.len() as f64 > COMPRESSED_SHARE * self.bytes.len() as f64
    }
}

/// Reads a file, or the files directly in a folder in order of name. Empty ones are left out.
pub fn load(path: &Path) -> anyhow::Result<Vec<Input>> {
    let unreadable = |path: &Path| format!("cannot read {}", path.display());
    let mut paths = vec![path.to_owned()];
    if path.is_dir() {
        let entries =
            fs::read_dir(path).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        paths = entries.with_context(|| unreadable(path))?;
        paths.retain(|path| path.is_file());
        paths.sort();
    }
    let mut inputs = Vec::new();
    for path in paths {
        let name =
            path.file_name().unwrap_or_default().to_string_lossy().escape_debug().to_string();
        let bytes = fs::read(&path).with_context(|| unreadable(&path))?;
        inputs.push(Input { numbers: NumberType::in_name(&name), name, bytes });
    }
    inputs.retain(|input| !input.bytes.is_empty());
    Ok(inputs)
}

/// The lines of `text` that are not empty, without their line ends.
pub fn lines(text: &[u8]) -> Vec<&[u8]> {
    text.split(|byte| b"\r\n".contains(byte)).filter(|line| !line.is_empty()).collect()
}

/// The folder that `HUFFMAN_CORPUS` names, or else `../shared/corpus` beside the workspace.
pub fn default_folder() -> PathBuf {
    let beside = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/corpus");
    std::env::var_os("HUFFMAN_CORPUS").map_or_else(beside, PathBuf::from)
}
