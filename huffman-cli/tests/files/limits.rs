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
    capped(&dir, "huff -D /dev/zero").fails("not a huff dictionary");
    for command in ["decompress", "decompress -c --offset 1", "test", "info"] {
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
#[ignore = "slow"]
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
#[ignore = "slow"]
fn many_threads_do_not_exhaust_any_cap_on_memory() {
    let dir = Sandbox::new().with("a", mix().repeat(8));
    for (resource, mebibytes) in ["-v", "-d"].into_iter().cycle().zip((56..=320).step_by(12)) {
        let cap = format!("ulimit {resource} {}", mebibytes << 10);
        for level in ["-1", "-2", "--transform repeats"] {
            let script = format!("huff -T16 {level} compress -f a && huff -T16 test a.huf");
            dir.bash(&format!("{cap}; {script}")).ok();
        }
    }
}

#[test]
fn running_out_of_memory_is_an_error_that_leaves_nothing() {
    let (dir, mut failures) = (Sandbox::new().with("a", mix()).with("a.huf", "old"), 0);
    for kibibytes in (1536..).step_by(256) {
        let run = dir.bash(&format!("ulimit -d {kibibytes}; huff -2 -f a"));
        assert_eq!(dir.files(), ["a", "a.huf"]);
        if run.code == Some(0) {
            break;
        }
        run.fails("out of memory");
        assert_eq!(dir.read("a.huf"), b"old");
        failures += 1;
    }
    assert!(failures > 0);
}

/// The status and the environment of `huff OPTIONS` under `ulimit CAP`, in the middle of its work.
fn observe(cap: &str, options: &str) -> String {
    let dir = Sandbox::new().with("a", mix().repeat(8));
    // The open FIFO keeps the threads alive.
    let script = format!(
        "mkfifo fifo; unset MALLOC_ARENA_MAX; export GLIBC_TUNABLES=glibc.malloc.arena_max=8
        (ulimit {cap}; exec huff {options} -o b <fifo) &
        {{ cat a; sleep 0.5; cat /proc/$!/status /proc/$!/environ >seen; }} >fifo
        wait $! && cat seen"
    );
    String::from_utf8_lossy(&dir.bash(&script).ok()).into_owned()
}

fn field(status: &str, name: &str) -> u64 {
    let value = status.lines().find_map(|line| line.strip_prefix(name)).unwrap();
    value.trim_end_matches("kB").trim().parse().unwrap()
}

/// A reservation makes allocations fail only by a rare race, so this looks for the reservation.
#[test]
fn under_a_cap_no_thread_reserves_a_heap_of_its_own_and_nothing_restarts() {
    let seen = observe("-v 1048576", "-T4");
    assert_eq!(field(&seen, "Threads:"), 4);
    assert!(field(&seen, "VmPeak:") < 64 << 10);
    assert!(!seen.contains("MALLOC_ARENA_MAX"));
}

#[test]
#[ignore = "slow"]
fn under_a_cap_a_higher_level_gets_fewer_threads() {
    for cap in ["-v 131072", "-d 131072"] {
        let threads = |level| field(&observe(cap, &format!("-T16 -{level}")), "Threads:");
        assert_eq!([1, 2, 3, 9].map(threads), [16, 8, 2, 1], "{cap}");
    }
    let threads = |level| field(&observe("-v 262144", &format!("-T16 -{level}")), "Threads:");
    assert_eq!([3, 4, 7, 8].map(threads), [6, 4, 4, 3]);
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
