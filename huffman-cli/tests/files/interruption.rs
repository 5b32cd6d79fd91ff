//! Work that is watched, disturbed or stopped halfway.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use huffman_codec::compress;
use rustix::process::{Pid, Signal, kill_process};

use crate::data::{mix, text};
use crate::sandbox::{Run, Sandbox, wait_for};

fn spawn(mut command: Command) -> Child {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// The name of the temporary file, once there is one.
fn staged(dir: &Sandbox) -> String {
    wait_for(|| dir.files().into_iter().find(|name| name.contains(".huff-")))
}

/// Starts `command`, and leaves it waiting for more input with part of its output written.
pub(crate) fn start(dir: &Sandbox, command: Command) -> Child {
    let mut child = spawn(command);
    child.stdin.as_mut().unwrap().write_all(&mix()).unwrap();
    let name = staged(dir);
    wait_for(|| dir.read(&name).first().copied());
    child
}

fn send(child: &Child, signal: Signal) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

fn finish(child: Child) -> Run {
    child.wait_with_output().unwrap().into()
}

/// If these tests run with `signal` ignored, a child would inherit that. It inherits no handler.
fn restore_default(signal: Signal) {
    let always = Arc::new(AtomicBool::new(true));
    signal_hook::flag::register_conditional_default(signal.as_raw(), always).unwrap();
}

#[test]
fn the_output_is_private_and_unnamed_until_complete() {
    let dir = Sandbox::new();
    let mut command = dir.program("sh");
    command.args(["-c", "umask 0; exec huff -o out"]);
    let child = start(&dir, command);
    assert_eq!(dir.mode(&staged(&dir)), 0o600);
    assert_eq!(dir.files().len(), 1);
    finish(child).ok();
    assert_eq!((dir.files(), dir.mode("out")), (vec!["out".to_owned()], 0o666));
}

#[test]
fn a_signal_leaves_no_partial_file_and_the_old_target() {
    let timers = [Signal::ALARM, Signal::VTALARM, Signal::PROF];
    let requests = [Signal::INT, Signal::TERM, Signal::HUP, Signal::USR1, Signal::USR2];
    for signal in requests.into_iter().chain(timers) {
        restore_default(signal);
        // Ctrl-C on a pipeline also ends the input, which must not pass for a complete one.
        for input_ends in [false, true] {
            let dir = Sandbox::new().with("out", "old");
            let mut child = start(&dir, dir.command("compress -f -o out"));
            send(&child, signal);
            let _input = child.stdin.take().filter(|_| !input_ends);
            assert_eq!(wait_for(|| child.try_wait().unwrap()).signal(), Some(signal.as_raw()));
            assert_eq!(dir.files(), ["out"]);
            assert_eq!(dir.read("out"), b"old");
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn rarer_signals_leave_no_partial_file_either() {
    for signal in ["PWR", "IO", "RTMIN", "RTMAX-2"] {
        let dir = Sandbox::new();
        let mut child = start(&dir, dir.command("-o out"));
        let number = dir.bash(&format!("kill -s {signal} {}; kill -l {signal}", child.id())).text();
        assert_eq!(child.wait().unwrap().signal(), Some(number.trim().parse().unwrap()));
        assert!(dir.files().is_empty());
    }
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs PID namespaces"]
fn process_1_exits_with_the_status_of_the_signal() {
    for line in ["-o out", "-c"] {
        let dir = Sandbox::new();
        let mut command = dir.program("unshare");
        command.args(["--map-root-user", "--pid", "--fork", "huff"]).args(line.split(' '));
        let mut child = spawn(command);
        // More than a pipe holds, so `huff` is at work once this is written.
        child.stdin.as_mut().unwrap().write_all(&vec![0; 2 << 20]).unwrap();
        dir.bash(&format!("kill $(< /proc/{0}/task/{0}/children)", child.id())).ok();
        assert_eq!(finish(child).code, Some(143), "{line}");
        assert!(dir.files().is_empty());
    }
}

#[cfg(target_os = "linux")]
#[test]
fn files_are_written_and_signals_clean_up_when_the_system_refuses_threads() {
    let (dir, user) = (Sandbox::new().with("a", mix()), crate::unprivileged::Unprivileged::new());
    dir.chmod("a", 0o644);
    let limited = |line| user.command(&dir, &format!("exec prlimit --nproc=1 huff {line}"));
    for line in ["compress a", "decompress a.huf -o b", "train a -o table"] {
        Run::of(limited(line), &[]).ok();
    }
    assert!(dir.read("b") == mix());

    let mut child = start(&dir, limited("-o out"));
    send(&child, Signal::TERM);
    assert_eq!(wait_for(|| child.try_wait().unwrap()).signal(), Some(Signal::TERM.as_raw()));
    assert_eq!(dir.files(), ["a", "a.huf", "b", "table"]);
}

#[test]
fn the_directory_may_be_renamed_meanwhile() {
    for (inside, target) in [("before", "out"), (".", "before/out")] {
        for is_stopped in [false, true] {
            let dir = Sandbox::new();
            fs::create_dir(dir.path("before")).unwrap();
            let mut command = dir.command(&format!("-o {target}"));
            command.current_dir(dir.path(inside));
            let child = start(&dir, command);
            fs::rename(dir.path("before"), dir.path("after")).unwrap();
            if is_stopped {
                send(&child, Signal::TERM);
            }
            assert_eq!(finish(child).code, (!is_stopped).then_some(0));
            assert_eq!(dir.files(), Vec::from_iter((!is_stopped).then_some("after/out")));
        }
    }
}

/// A sparse file that takes long enough to compress for a test to step in.
fn with_huge_file(dir: &Sandbox) -> File {
    let file = File::create(dir.path("huge")).unwrap();
    file.set_len(1 << 40).unwrap();
    file
}

#[test]
fn ctrl_c_under_rm_keeps_the_source() {
    restore_default(Signal::INT);
    let dir = Sandbox::new();
    let source = with_huge_file(&dir);
    let child = spawn(dir.command("compress --rm huge"));
    staged(&dir);
    send(&child, Signal::INT);
    assert_eq!(finish(child).code, None);
    assert_eq!(dir.files(), ["huge"]);
    assert_eq!(source.metadata().unwrap().len(), 1 << 40);
}

#[test]
fn rm_keeps_a_source_that_changed_meanwhile() {
    let dir = Sandbox::new();
    let source = with_huge_file(&dir);
    let child = spawn(dir.command("compress --rm huge"));
    staged(&dir);
    source.set_len(10).unwrap();
    finish(child).fails("huge: not removed: it changed while it was read");
    assert_eq!(dir.files(), ["huge", "huge.huf"]);
}

#[test]
fn a_hangup_under_nohup_is_ignored() {
    let dir = Sandbox::new();
    let mut command = dir.program("nohup");
    command.args(["huff", "-o", "out"]);
    let child = start(&dir, command);
    send(&child, Signal::HUP);
    finish(child).ok();
    assert!(dir.unpack("out") == mix());
}

/// Runs `huff` through `wrapper`, with `SIGINT` ignored and `SIGHUP` not.
fn only_ignored_signals_are_ignored(wrapper: &str) {
    restore_default(Signal::HUP);
    for signal in [Signal::INT, Signal::HUP] {
        let dir = Sandbox::new().with("script", "trap '' INT; exec huff -o out");
        let mut command = dir.program("sh");
        command.args(["-c", &format!("exec {wrapper} sh script")]);
        let child = start(&dir, command);
        send(&child, signal);
        let is_ignored = signal == Signal::INT;
        assert_eq!(finish(child).code, is_ignored.then_some(0));
        assert_eq!(dir.files(), ["out", "script"][usize::from(!is_ignored)..]);
    }
}

#[test]
fn a_signal_that_was_ignored_at_the_start_stays_ignored() {
    only_ignored_signals_are_ignored("");
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs mount namespaces"]
fn signals_are_handled_alike_without_procfs() {
    let hide_procfs = r#"sh -c 'mount -t tmpfs none /proc && exec "$@"' sh"#;
    only_ignored_signals_are_ignored(&format!("unshare --map-root-user --mount {hide_procfs}"));
}

#[test]
fn a_file_that_appears_meanwhile_is_not_overwritten() {
    let dir = Sandbox::new();
    let child = start(&dir, dir.command("compress -o out"));
    fs::write(dir.path("out"), "newcomer").unwrap();
    finish(child).fails("cannot write out: File exists");
    assert_eq!(dir.files(), ["out"]);
    assert_eq!(dir.read("out"), b"newcomer");
}

#[test]
fn running_out_of_space_leaves_the_source_and_the_old_target() {
    let (data, packed) = (mix(), compress(&mix()));
    let dir = Sandbox::new().with("a", &data).with("a.huf", &packed);
    dir.bash("ulimit -f 100; huff compress -f --rm a").fails("cannot write a.huf: File too large");
    dir.bash("ulimit -f 100; huff decompress -f --rm a.huf").fails("cannot write a: ");
    assert_eq!(dir.files(), ["a", "a.huf"]);
    assert!(dir.read("a") == data && dir.read("a.huf") == packed);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_standard_output_is_an_error() {
    let dir = Sandbox::new().with("a.huf", compress(b"content"));
    for line in ["", "-dc a.huf", "info a.huf", "analyze a.huf", "man", "completions zsh", "-V"] {
        dir.bash(&format!("huff {line} > /dev/full")).fails("standard output: No space left");
    }
}

#[test]
fn a_reader_that_leaves_ends_the_command_in_silence() {
    let dir = Sandbox::new().with("a", text(4 << 20)).with("a.huf", compress(&text(4 << 20)));
    for line in ["-dc a.huf", "decompress --rm -c a.huf a.huf"] {
        let mut child = spawn(dir.command(line));
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        assert_eq!(finish(child).messages(), "", "{line}");
    }
    for line in ["info a.huf", "info --format json a.huf", "analyze", "man", "code 1 2", "-V", "-h"]
    {
        let (_, closed) = std::io::pipe().unwrap();
        let output = dir.command(line).stdout(closed).output().unwrap();
        assert_eq!(Run::from(output).messages(), "", "{line}");
    }
    assert_eq!(dir.files(), ["a", "a.huf"]);
}

#[test]
fn losing_compressed_data_or_a_table_in_a_closed_pipe_is_a_quiet_death_by_sigpipe() {
    let dir = Sandbox::new().with("a", text(1 << 20));
    for line in ["", "-2 -c a", "compress --rm -c a a", "a -o -", "train a -o -"] {
        let (_, closed) = std::io::pipe().unwrap();
        let output = dir.command(line).stdout(closed).output().unwrap();
        assert_eq!(output.status.signal(), Some(Signal::PIPE.as_raw()), "{line}");
        assert_eq!(output.stderr, b"", "{line}");
    }
    assert_eq!(dir.files(), ["a"]);
}

#[cfg(target_os = "linux")]
#[test]
fn tar_fails_if_its_archive_goes_into_a_closed_pipe() {
    let (dir, (_, closed)) = (Sandbox::new().with("d/a", "content"), std::io::pipe().unwrap());
    let tar = dir.program("tar").args(["-I", "huff", "-cf", "-", "d"]).stdout(closed).output();
    assert!(!tar.unwrap().status.success());
}

#[test]
fn a_reader_that_leaves_does_not_hide_an_earlier_failure() {
    let dir = Sandbox::new().with("a", text(4 << 20));
    dir.bash("huff compress -c missing a | head -c 1").fails("missing: ");
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs strace"]
fn only_rm_syncs_and_it_does_so_before_removing() {
    let dir = Sandbox::new().with("a", "content");
    let steps = |line| {
        let calls = "/^(f.*sync|rename.*|unlink.*)$";
        let trace = dir.bash(&format!("strace -qq -e trace='{calls}' huff -q {line}")).messages();
        let step =
            |line: &str| ["sync", "rename", "unlink"].into_iter().find(|it| line.contains(it));
        Vec::from_iter(trace.lines().filter_map(step))
    };
    assert_eq!(steps("compress a -o b"), ["rename"]);
    assert_eq!(steps("compress --rm a"), ["sync", "rename", "sync", "unlink"]);
}
