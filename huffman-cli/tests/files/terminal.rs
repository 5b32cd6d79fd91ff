//! With a pseudo-terminal as input, output or standard error.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};

use huffman_codec::compress;
use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::data::text;
use crate::sandbox::{Run, Sandbox, wait_for};

struct Terminal {
    screen: File,
    shown: Vec<u8>,
    device: File,
    path: PathBuf,
}

impl Terminal {
    fn new() -> Self {
        let screen = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
        grantpt(&screen).and_then(|()| unlockpt(&screen)).unwrap();
        rustix::fs::fcntl_setfl(&screen, OFlags::NONBLOCK).unwrap();
        let name = ptsname(&screen, []).unwrap();
        let path = Path::new(OsStr::from_bytes(name.as_bytes())).to_owned();
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let device = rustix::fs::open(&path, flags, Mode::empty()).unwrap();
        Self { screen: screen.into(), shown: Vec::new(), device: device.into(), path }
    }

    fn stdio(&self) -> File {
        self.device.try_clone().unwrap()
    }

    /// All that has been written to it so far.
    fn shown(&mut self) -> String {
        const MARK: &[u8] = b"<mark>";
        self.device.write_all(MARK).unwrap();
        let start = wait_for(|| {
            let _would_block = self.screen.read_to_end(&mut self.shown);
            self.shown.windows(MARK.len()).position(|window| window == MARK)
        });
        self.shown.drain(start..start + MARK.len());
        String::from_utf8_lossy(&self.shown).into_owned()
    }
}

#[test]
fn compressed_bytes_reach_a_terminal_only_by_force() {
    let dir = Sandbox::new().with("a", "content").with("a.huf", compress(b"plain text"));
    let mut terminal = Terminal::new();
    let device = terminal.stdio();
    let run =
        |line| Run::from(dir.command(line).stdout(device.try_clone().unwrap()).output().unwrap());
    for line in ["", "compress -c a", "train a -o -"] {
        run(line).fails("will not write binary data to a terminal");
    }
    run("decompress -c a.huf").ok();
    assert_eq!(terminal.shown(), "plain text");
    run("compress -cf a").ok();
    assert!(terminal.shown().contains("HUF"));
}

#[test]
fn compressed_input_is_not_awaited_from_a_terminal() {
    let (dir, terminal) = (Sandbox::new(), Terminal::new());
    for line in ["-d", "decompress", "test", "info"] {
        let mut child =
            dir.command(line).stdin(terminal.stdio()).stderr(Stdio::piped()).spawn().unwrap();
        wait_for(|| child.try_wait().unwrap());
        Run::from(child.wait_with_output().unwrap()).fails("from a terminal");
    }
}

#[test]
fn a_device_as_output_is_only_written_to() {
    let dir = Sandbox::new().with("a.huf", compress(b"content"));
    dir.chmod("a.huf", 0o444);
    let mut terminal = Terminal::new();
    std::os::unix::fs::symlink(&terminal.path, dir.path("device")).unwrap();
    let mode = dir.mode("device");
    dir.huff("decompress a.huf -o device").ok();
    dir.huff("decompress -f --rm a.huf -o device").ok();
    assert_eq!(terminal.shown(), "contentcontent");
    assert!(dir.path("device").metadata().unwrap().file_type().is_char_device());
    assert_eq!(dir.mode("device"), mode);
    assert_eq!(dir.files(), ["a.huf", "device"]);
}

#[test]
fn long_work_shows_progress_only_on_a_terminal_and_unless_quiet() {
    let dir = Sandbox::new();
    let [mut terminal, mut quiet_terminal, mut plain_terminal] = [(); 3].map(|()| Terminal::new());
    let start = |line, stderr: Stdio| {
        let mut command = dir.command(line);
        command.env("TERM", "xterm").stdin(Stdio::piped()).stderr(stderr).spawn().unwrap()
    };
    let mut children = [
        start("-o piped", Stdio::piped()),
        start("-o quiet -q", quiet_terminal.stdio().into()),
        start("-o plain --no-progress", plain_terminal.stdio().into()),
        start("-o shown", terminal.stdio().into()),
    ];
    // Enough redraws that the others have had their chance as well.
    let chunk = text(10_000);
    wait_for(|| {
        children.iter_mut().for_each(|it| it.stdin.as_mut().unwrap().write_all(&chunk).unwrap());
        (terminal.shown().matches("/s").count() > 30).then_some(())
    });
    let finish = |child: Child| Run::from(child.wait_with_output().unwrap()).messages();
    let [piped, ..] = children.map(finish);

    assert!(piped.starts_with("standard input -> piped: ") && !piped.contains("/s"), "{piped}");
    assert_eq!(quiet_terminal.shown(), "");
    let plain = plain_terminal.shown();
    assert!(plain.starts_with("standard input -> plain: ") && !plain.contains("/s"), "{plain}");
    let shown = terminal.shown();
    let (_, after_clearing) = shown.rsplit_once("\x1b[2K").unwrap();
    assert!(after_clearing.starts_with("standard input -> shown: "), "{after_clearing:?}");
}
