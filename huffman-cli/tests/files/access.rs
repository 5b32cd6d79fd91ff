//! Modes, owners and times.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::time::{Duration, UNIX_EPOCH};

use crate::sandbox::{HUFF, Run, Sandbox};

const NOBODY: u32 = 65534;

impl Sandbox {
    pub(crate) fn mode(&self, name: &str) -> u32 {
        self.path(name).metadata().unwrap().mode() & 0o7777
    }

    pub(crate) fn chmod(&self, name: &str, mode: u32) {
        fs::set_permissions(self.path(name), Permissions::from_mode(mode)).unwrap();
    }

    /// Runs as a user whom modes bind, which root is not.
    fn huff_unprivileged(&self, line: &str) -> Run {
        if !is_root() {
            return self.huff(line);
        }
        // The build directory may be closed to that user. `cp` makes the copy, because a file that
        // this process holds open for writing cannot be run.
        let bin = Sandbox::new();
        assert!(bin.program("cp").args([HUFF, "huff"]).status().unwrap().success());
        bin.chmod("huff", 0o755);
        bin.chmod(".", 0o755);
        self.chmod(".", 0o777);
        let mut command = self.program(bin.path("huff"));
        command.args(line.split_whitespace()).uid(NOBODY).gid(NOBODY);
        Run::of(command, &[])
    }
}

fn is_root() -> bool {
    rustix::process::geteuid().is_root()
}

#[test]
fn the_output_takes_the_mode_and_time_of_its_source_in_both_directions() {
    let time = UNIX_EPOCH + Duration::new(1_000_000_000, 123_456_000);
    for (mode, kept) in [(0o640, 0o640), (0o444, 0o444), (0o4755, 0o755)] {
        let dir = Sandbox::new().with("a", "content");
        File::open(dir.path("a")).unwrap().set_modified(time).unwrap();
        dir.chmod("a", mode);
        dir.bash("umask 077; huff compress a && huff decompress a.huf -o b").ok();
        for name in ["a.huf", "b"] {
            assert_eq!(dir.mode(name), kept);
            assert_eq!(dir.path(name).metadata().unwrap().modified().unwrap(), time);
        }
    }
}

#[test]
fn output_from_standard_input_obeys_umask() {
    let dir = Sandbox::new().with("a", "content");
    dir.bash("umask 027; huff -o b < a && umask 002 && cat a | huff -o c && huff train a -o d")
        .ok();
    assert_eq!(["b", "c", "d"].map(|name| dir.mode(name)), [0o640, 0o664, 0o664]);
}

#[test]
fn rights_of_a_group_go_to_that_group_or_to_none() {
    let dir = Sandbox::new().with("a", "content");
    if is_root() {
        chown(dir.path("a"), Some(NOBODY), Some(4321)).unwrap();
    }
    dir.chmod("a", 0o640);
    let owners = |name| dir.path(name).metadata().map(|it| (it.uid(), it.gid())).unwrap();
    dir.huff("compress a").ok();
    assert_eq!((owners("a.huf"), dir.mode("a.huf")), (owners("a"), 0o640));

    // Only root can set up an owner who is not in the file's group.
    dir.huff_unprivileged("compress a -o b").ok();
    assert_eq!(dir.mode("b"), if is_root() { 0o600 } else { 0o640 });
}

#[test]
fn what_may_not_be_read_or_written_fails_alone() {
    let dir = Sandbox::new().with("secret", "1").with("locked/a", "2").with("open", "3");
    for (name, mode) in [("secret", 0), ("locked/a", 0o644), ("locked", 0o555), ("open", 0o644)] {
        dir.chmod(name, mode);
    }
    dir.huff_unprivileged("compress --rm locked/a").fails("locked/a.huf: Permission denied");
    dir.huff_unprivileged("compress -q --rm secret open").fails("secret: Permission denied");
    dir.chmod("locked", 0);
    let run = dir.huff_unprivileged("compress -r locked");
    dir.chmod("locked", 0o755);
    run.fails("locked: Permission denied");
    assert_eq!(dir.files(), ["locked/a", "open.huf", "secret"]);
}
