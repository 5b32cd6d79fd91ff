//! Endless and enormous input, under a cap of 256 MiB of address space.

use huffman_codec::compress;

use crate::data::mix;
use crate::sandbox::{Run, Sandbox};

fn capped(dir: &Sandbox, script: &str) -> Run {
    dir.bash(&format!("ulimit -v 262144; {script}"))
}

#[test]
fn endless_input_of_the_wrong_kind_is_refused() {
    let dir = Sandbox::new();
    capped(&dir, "huff --table /dev/zero").fails("not a huff table");
    for command in ["decompress", "test", "info"] {
        capped(&dir, &format!("huff {command} /dev/zero")).fails("not in huff format");
    }
}

#[test]
fn a_bomb_stops_at_max_output() {
    let dir = Sandbox::new().with("bomb.huf", compress(&vec![0; 16 << 20]).repeat(4096));
    assert_eq!(dir.huff("info --format json bomb.huf").json()[0]["original_size"], 64u64 << 30);
    capped(&dir, "huff decompress --max-output 1M bomb.huf").fails("limit of 1048576 bytes");
    assert_eq!(dir.files(), ["bomb.huf"]);
}

#[test]
fn a_stream_larger_than_memory_passes_on_any_number_of_threads() {
    let dir = Sandbox::new().with("a", mix());
    let source = "for _ in {1..300}; do cat a; done";
    for threads in [1, 16, 100_000] {
        let script =
            format!("{source} | huff -T{threads} | huff -d -T{threads} | cmp - <({source})");
        assert_eq!(capped(&dir, &script).messages(), "");
    }
}

#[test]
fn many_threads_do_not_exhaust_any_cap_on_address_space() {
    let dir = Sandbox::new().with("a", mix().repeat(8));
    for mebibytes in (64..=320).step_by(16) {
        let cap = format!("ulimit -v {}", mebibytes << 10);
        for level in [1, 2] {
            let script = format!("huff -T16 -{level} compress -f a && huff -T16 test a.huf");
            dir.bash(&format!("{cap}; {script}")).ok();
        }
    }
}

/// A reservation makes allocations fail only by a rare race, so this looks for the reservation.
#[test]
#[cfg(target_os = "linux")]
fn under_a_cap_no_thread_reserves_a_heap_of_its_own() {
    let dir = Sandbox::new().with("a", mix().repeat(8));
    // The open FIFO keeps the threads alive until they have been counted.
    let script = "mkfifo fifo; (ulimit -v 1048576; exec huff compress -T4 -o b <fifo) &
        huff=$!
        {
            cat a
            for _ in {1..200}; do grep -qx 'Threads:.5' /proc/$huff/status && break; sleep 0.1; done
            cat /proc/$huff/status >status
        } >fifo
        wait $huff && cat status";
    let status = dir.bash(script).text();
    let field = |name| -> u64 {
        let value = status.lines().find_map(|line| line.strip_prefix(name)).unwrap();
        value.trim_end_matches("kB").trim().parse().unwrap()
    };
    assert_eq!(field("Threads:"), 5, "four that code, and one for signals");
    assert!(field("VmPeak:") < 64 << 10, "{status}");
}

#[test]
fn a_cap_changes_no_argument() {
    let dir = Sandbox::new();
    let script = r#"huff code --text $'a b\n\'' --encode '' --format json"#;
    assert_eq!(capped(&dir, script).json(), dir.bash(script).json());
}

#[test]
#[ignore = "slow without optimisation"]
fn analyze_and_train_stream_their_input() {
    let (dir, source) = (Sandbox::new(), "head -c 300M /dev/zero");
    let report = capped(&dir, &format!("{source} | huff analyze -T16 --format json")).json();
    assert_eq!(report["histogram"][0], 300 << 20);
    let summary = capped(&dir, &format!("{source} | huff train -o table")).messages();
    assert!(summary.ends_with("from 300.00 MiB\n"), "{summary}");
}
