//! `huff code` and `huff check`.

/// The arguments of `huff code`.
#[derive(clap::Args)]
pub(crate) struct CodeArgs {}

/// The arguments of `huff check`.
#[derive(clap::Args)]
pub(crate) struct CheckArgs {}

/// Runs `huff code`.
pub(crate) fn code(_args: &CodeArgs) -> anyhow::Result<()> {
    anyhow::bail!("`huff code` is not implemented yet")
}

/// Runs `huff check`.
pub(crate) fn check(_args: &CheckArgs) -> anyhow::Result<()> {
    anyhow::bail!("`huff check` is not implemented yet")
}
