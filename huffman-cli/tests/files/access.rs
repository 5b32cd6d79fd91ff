//! Modes, owners and times.

use std::fs::File;
use std::os::unix::fs::{MetadataExt, chown};
use std::time::{Duration, UNIX_EPOCH};

use crate::sandbox::Sandbox;
use crate::unprivileged::{NOBODY, Unprivileged, is_root};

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

    let user = Unprivileged::new();
    // Only root can set up an owner who is not in the file's group.
    user.bash(&dir, "huff compress a -o b").ok();
    assert_eq!(dir.mode("b"), if is_root() { 0o600 } else { 0o640 });

    // Members of the source's group are then among the others, and must gain nothing.
    dir.chmod("a", 0o604);
    user.bash(&dir, "huff compress a -o c").ok();
    assert_eq!(dir.mode("c"), if is_root() { 0o600 } else { 0o604 });
}

#[test]
fn what_may_not_be_read_or_written_fails_alone() {
    let dir = Sandbox::new().with("secret", "1").with("locked/a", "2").with("open", "3");
    let user = Unprivileged::new();
    for (name, mode) in [("secret", 0), ("locked/a", 0o644), ("locked", 0o555), ("open", 0o644)] {
        dir.chmod(name, mode);
    }
    user.bash(&dir, "huff compress --rm locked/a").fails("locked/a.huf: Permission denied");
    user.bash(&dir, "huff compress -q --rm secret open").fails("secret: Permission denied");
    dir.chmod("locked", 0);
    let run = user.bash(&dir, "huff compress -r locked");
    dir.chmod("locked", 0o755);
    run.fails("locked: Permission denied");
    assert_eq!(dir.files(), ["locked/a", "open.huf", "secret"]);
}

#[test]
fn output_from_standard_input_is_no_wider_than_the_file_that_it_replaces() {
    let dir = Sandbox::new().with("a", "content").with("private", "old").with("open", "old");
    dir.chmod("private", 0o600);
    dir.chmod("open", 0o777);
    dir.bash("umask 022; huff -fo private < a && huff -fo open < a").ok();
    assert_eq!([dir.mode("private"), dir.mode("open")], [0o600, 0o644]);
}

#[test]
fn rm_works_into_a_directory_that_cannot_be_listed() {
    let dir = Sandbox::new().with("a", "content").with("drop/out", "old");
    dir.chmod("a", 0o644);
    dir.chmod("drop", 0o333);
    let run = Unprivileged::new().bash(&dir, "huff compress -f --rm a -o drop/out");
    dir.chmod("drop", 0o755);
    run.ok();
    assert_eq!(dir.files(), ["drop/out"]);
    assert_eq!(dir.unpack("drop/out"), b"content");
}

#[test]
fn a_parent_of_the_working_directory_need_not_be_searchable() {
    let dir = Sandbox::new();
    let script = "mkdir -p top/work && cd top/work && echo content > a && chmod 0 .. &&
        huff compress --rm a && huff decompress a.huf && huff train a -o table";
    let run = Unprivileged::new().bash(&dir, script);
    dir.chmod("top", 0o755);
    run.ok();
    assert_eq!(dir.files(), ["top/work/a", "top/work/a.huf", "top/work/table"]);
}
