//! The examples in the help, and the `completions` and `man` commands, which are built from it.

use std::io::{self, Write};

use clap::{Command, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;

use crate::{Cli, report};

pub(crate) const USAGE: &str = "huff <COMMAND> [OPTIONS] [ARGUMENTS]
       huff [-d] [OPTIONS] [FILE]...";

pub(crate) const HUFF: &str = "\
Without a command, huff compresses each FILE, or standard input to standard
output, and huff -d reverses that. Options may stand before or after a command.

Levels:
  -1        the default: speed above all, for model weights and skewed bytes
  -2        arrays of numbers and records
  -3        text, JSON, logs and programs
  -4 to -7  the same, smaller and slower to write
  -8, -9    what is written once and read often

Examples:
  huff compress weights.bin           write weights.bin.huf
  huff decompress weights.bin.huf     write weights.bin
  huff compress -3 server.log         the level for text and logs
  huff analyze weights.bin            see which level suits the data
  tar -I 'huff -3' -cf d.tar.huf d    compress an archive
  huff code A=0.4 B=0.3 C=0.2 D=0.1   design a code

Exit status:
  0  success, or the reader of text or decompressed data left early
  1  an input or an output failed; any others were still done
  2  the command line is wrong";

pub(crate) const COMPRESS: &str = "\
Examples:
  huff compress weights.bin           write weights.bin.huf
  huff compress -3 server.log         the level for text and logs
  huff compress --rm -r scans         replace every file below scans
  huff compress -c a b > both.huf     join two streams in one file";

pub(crate) const DECOMPRESS: &str = "\
Examples:
  huff decompress weights.bin.huf     write weights.bin
  huff decompress -c log.huf | head   look at the start
  huff decompress -c --offset 2G --length 4K log.huf
  huff decompress --max-output 1G upload.huf -o upload";

pub(crate) const TEST: &str = "\
Examples:
  huff test weights.bin.huf
  huff test -qr backups && echo intact";

pub(crate) const INFO: &str = "\
Examples:
  huff info weights.bin.huf
  huff info -r backups --format json";

pub(crate) const ANALYZE: &str = "\
Examples:
  huff analyze weights.bin
  head -c 100M huge.bin | huff analyze --format json";

pub(crate) const TRAIN: &str = "\
Examples:
  huff train monday.log tuesday.log -o log.table
  huff compress --table log.table today.log
  huff train --dictionary --lines events.jsonl -o events.dict
  huff compress -D events.dict event.json";

pub(crate) const COMPLETIONS: &str = "\
Examples:
  huff completions bash > ~/.local/share/bash-completion/completions/huff
  huff completions fish > ~/.config/fish/completions/huff.fish";

pub(crate) const MAN: &str = "\
Examples:
  huff man | man -l -
  huff man > ~/.local/share/man/man1/huff.1";

/// Runs `huff completions`.
pub(crate) fn completions(shell: Shell) -> anyhow::Result<()> {
    // In memory first, because the generator panics if a write fails.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "huff", &mut script);
    report::print(|out| out.write_all(&script))
}

/// Runs `huff man`: one page, with a section for each command.
pub(crate) fn man() -> anyhow::Result<()> {
    let mut huff = Cli::command().disable_help_subcommand(true);
    huff.build();
    report::print(|out| {
        let page = Man::new(huff.clone());
        page.render_title(out)?;
        page.render_name_section(out)?;
        page.render_synopsis_section(out)?;
        writeln!(out, ".SH DESCRIPTION")?;
        write_examples(out, &huff)?;
        page.render_options_section(out)?;
        huff.get_subcommands().try_for_each(|command| write_section(out, command))
    })
}

fn write_section(out: &mut dyn Write, command: &Command) -> io::Result<()> {
    writeln!(out, ".SH \"HUFF {}\"", command.get_name().to_uppercase())?;
    let (page, mut roff) = (Man::new(command.clone()), Vec::new());
    page.render_description_section(&mut roff)?;
    page.render_synopsis_section(&mut roff)?;
    page.render_options_section(&mut roff)?;
    let roff = String::from_utf8_lossy(&roff).replace("\n.SH DESCRIPTION", "");
    out.write_all(roff.replace("\n.SH ", "\n.SS ").as_bytes())?;
    write_examples(out, command)
}

/// Writes the examples in roff's no-fill mode, which keeps their columns aligned.
fn write_examples(out: &mut dyn Write, command: &Command) -> io::Result<()> {
    let Some(text) = command.get_after_help() else { return Ok(()) };
    writeln!(out, ".PP\n.nf")?;
    for line in text.to_string().lines() {
        writeln!(out, "\\&{}", line.replace('\\', "\\e").replace('-', "\\-"))?;
    }
    writeln!(out, ".fi")
}
