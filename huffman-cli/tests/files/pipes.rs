//! Standard streams that are shared with other programs.

use std::io::{self, Read, Write};
use std::process::Stdio;
use std::thread::{self, sleep};
use std::time::Duration;

use huffman_codec::compress;
use rustix::fs::{OFlags, fcntl_getfl, fcntl_setfl};

use crate::data::mix;
use crate::sandbox::{Run, Sandbox};

/// Long enough for `huff` to find a pipe empty or full.
const PAUSE: Duration = Duration::from_millis(300);

#[test]
fn non_blocking_input_and_output_are_waited_for_and_stay_non_blocking() {
    let table = huffman_codec::Table::train([mix()]).to_bytes();
    for (line, input, expected) in [
        ("", mix(), compress(&mix())),
        ("-d", compress(&mix()), mix()),
        ("train -o -", mix(), table),
    ] {
        let ((stdin, mut feed), (mut drain, stdout)) = (io::pipe().unwrap(), io::pipe().unwrap());
        fcntl_setfl(&stdin, OFlags::NONBLOCK).unwrap();
        fcntl_setfl(&stdout, OFlags::NONBLOCK).unwrap();
        let dir = Sandbox::new();
        let shared = stdin.try_clone().unwrap();
        let child = dir.command(line).stdin(stdin).stdout(stdout).stderr(Stdio::piped()).spawn();
        sleep(PAUSE);
        thread::spawn(move || feed.write_all(&input));
        sleep(PAUSE);
        let mut output = Vec::new();
        drain.read_to_end(&mut output).unwrap();
        Run::from(child.unwrap().wait_with_output().unwrap()).ok();
        assert!(output == expected, "{line}");
        assert!(fcntl_getfl(shared).unwrap().contains(OFlags::NONBLOCK));
    }
}

#[test]
fn a_message_waits_for_room_in_a_non_blocking_standard_error() {
    let (mut drain, mut stderr) = io::pipe().unwrap();
    fcntl_setfl(&stderr, OFlags::NONBLOCK).unwrap();
    while stderr.write(&[b'.'; 512]).is_ok() {}
    let dir = Sandbox::new();
    let mut child = dir.command("compress missing").stderr(stderr).spawn().unwrap();
    sleep(PAUSE);
    let mut text = String::new();
    drain.read_to_string(&mut text).unwrap();
    assert!(text.trim_start_matches('.').starts_with("huff: missing: "));
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

/// All of a user's pipes share 64 MiB. Once that is spent, every new one holds only 8 KiB.
#[cfg(target_os = "linux")]
#[test]
fn a_filter_with_little_traffic_takes_nothing_from_the_users_pipe_budget() {
    use rustix::pipe::fcntl_getpipe_size as capacity;

    let ((stdin, mut feed), (mut drain, stdout)) = (io::pipe().unwrap(), io::pipe().unwrap());
    let before = [capacity(&feed).unwrap(), capacity(&drain).unwrap()];
    let dir = Sandbox::new();
    let mut child = dir.command("").stdin(stdin).stdout(stdout).spawn().unwrap();
    let feeder = thread::spawn(move || feed.write_all(&mix()).and_then(|()| Ok(capacity(&feed)?)));
    io::copy(&mut drain, &mut io::sink()).unwrap();
    assert_eq!([feeder.join().unwrap().unwrap(), capacity(&drain).unwrap()], before);
    assert!(child.wait().unwrap().success());
}

#[cfg(target_os = "linux")]
#[test]
fn a_large_file_gets_a_pipe_that_holds_whole_blocks() {
    let (dir, (mut drain, stdout)) =
        (Sandbox::new().with("a", vec![0; 8 << 20]), io::pipe().unwrap());
    let mut child = dir.command("-c a").stdout(stdout).spawn().unwrap();
    io::copy(&mut drain, &mut io::sink()).unwrap();
    assert!(child.wait().unwrap().success());
    assert!(rustix::pipe::fcntl_getpipe_size(&drain).unwrap() >= 256 << 10);
}
