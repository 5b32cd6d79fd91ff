//! Options reach the codec, wherever they stand, and the help describes them.

use huffman_codec::{Builder, Kernel, compress};

use crate::data::{mix, signal};
use crate::sandbox::Sandbox;

fn compress_with(builder: Builder, data: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    builder.compressor().compress_into(data, &mut packed);
    packed
}

#[test]
fn a_forced_transform_is_used_and_decodes_without_being_named() {
    let (dir, data) = (Sandbox::new(), signal(50_000));
    let level_1 = ["auto", "none", "pairs", "planes2", "planes8", "delta1", "delta4", "delta2x2"];
    let level_2 = ["repeats", "records", "records34", "i16le", "i24lex2", "f32be", "f64"];
    for name in level_1.into_iter().chain(level_2) {
        let packed = dir.pipe(&format!("--transform {name}"), &data).ok();
        assert!(packed == compress_with(Builder::new().transform(name.parse().unwrap()), &data));
        assert!(dir.pipe("-d", packed).ok() == data, "{name}");
    }
}

#[test]
fn options_mean_the_same_before_and_after_the_subcommand() {
    let (dir, data) = (Sandbox::new().with("a", signal(50_000)), signal(50_000));
    let builder = Builder::new().transform("none".parse().unwrap()).checksum(false);
    let expected = compress_with(builder, &data);
    for line in [
        "compress -c a --transform none --no-checksum",
        "--transform none --no-checksum -c compress a",
        "--no-checksum -T 2 compress --transform=none -c a",
        "--transform delta4 compress --transform none --no-checksum -c a",
        "--no-checksum --transform none",
    ] {
        assert!(dir.pipe(line, &data).ok() == expected, "{line}");
    }
}

#[test]
fn every_command_on_files_takes_the_coding_options() {
    let dir = Sandbox::new().with("a.huf", compress(b"content"));
    for command in ["compress -c", "decompress", "test", "info", "analyze", "train -o table"] {
        dir.huff(&format!("-q -T1 --kernel portable {command} --no-checksum a.huf")).ok();
    }
    let help = dir.huff("info --help").text();
    assert!(help.contains("--format") && !help.contains("--kernel"), "{help}");
}

#[test]
fn a_file_or_a_value_may_be_named_like_a_subcommand() {
    let dir = Sandbox::new().with("test", "content");
    dir.huff("-o info compress test").ok();
    assert_eq!(dir.huff("-dc -- info").ok(), b"content");
    assert_eq!(
        dir.pipe("-c - test", "more ").ok(),
        [compress(b"more "), dir.read("info")].concat()
    );
}

#[test]
fn threads_and_kernels_do_not_change_the_bytes() {
    let (dir, data) = (Sandbox::new(), mix());
    let packed = compress(&data);
    let threads = ["-T0", "-T1", "-T 3", "--threads 100000"].map(String::from);
    let kernels = Kernel::available().map(|kernel| format!("--kernel {kernel}"));
    for option in threads.into_iter().chain(kernels) {
        assert!(dir.pipe(&option, &data).ok() == packed, "{option}");
        assert!(dir.pipe(&format!("-d {option}"), &packed).ok() == data, "{option}");
    }
}

#[test]
fn the_version_names_the_kernel_in_use() {
    let dir = Sandbox::new();
    let line = |kernel| format!("huff {} (kernel: {kernel})\n", env!("CARGO_PKG_VERSION"));
    assert_eq!(dir.huff("--version").text(), line(Kernel::default().name()));
    assert_eq!(dir.huff("-V --kernel portable").text(), line("portable"));
}

#[test]
fn a_bad_value_is_refused_with_the_choices() {
    let dir = Sandbox::new();
    let lacking = if cfg!(target_arch = "aarch64") { "avx2" } else { "neon" };
    dir.huff(&format!("--kernel {lacking}")).is_misuse(&format!("cannot run the {lacking} kernel"));
    dir.huff("compress --kernel fast").is_misuse("portable");
    dir.huff("compress --transform zip").is_misuse("planes2");
    dir.huff("compress -T many").is_misuse("--threads");
    dir.huff("-d --max-output 1.5x").is_misuse("K, M, G or T");
    dir.huff("--rm info").is_misuse("--rm");
}

#[test]
fn size_units_are_powers_of_1024_in_any_spelling() {
    let dir = Sandbox::new().with("a.huf", compress(&vec![0; 4 << 20]));
    for (text, size) in [("0", 0), ("7B", 7), ("2k", 2 << 10), ("3MB", 3 << 20), ("1MiB", 1 << 20)]
    {
        dir.huff(&format!("-t a.huf --max-output {text}")).fails(&format!("limit of {size} bytes"));
    }
    for text in ["4GiB", "16777215T"] {
        dir.huff(&format!("-t a.huf --max-output {text}")).ok();
    }
    for text in ["", "K", "-1", "1X", "1é", "16777216T", "18446744073709551616"] {
        dir.huff(&format!("-t a.huf --max-output={text}")).is_misuse("K, M, G or T");
    }
}

const COMMANDS: [&str; 9] =
    ["compress", "decompress", "test", "info", "analyze", "train", "code", "completions", "man"];

#[test]
fn the_help_has_examples_and_the_exit_codes() {
    let dir = Sandbox::new();
    assert!(dir.huff("--help").text().contains("Exit status:"));
    for command in COMMANDS {
        let help = dir.huff(&format!("{command} --help")).text();
        let (_, examples) = help.split_once("Examples:").expect(command);
        assert!(examples.contains(&format!("huff {command}")), "{command}");
    }
}

#[test]
fn the_manual_page_has_a_section_for_each_command() {
    let page = Sandbox::new().huff("man").text();
    assert!(page.contains(".TH huff 1") && page.contains(r"\-\-max\-output"));
    for command in COMMANDS {
        assert!(page.contains(&format!(".SH \"HUFF {}\"", command.to_uppercase())), "{command}");
    }
}

#[test]
fn completions_know_the_commands_and_options() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = Sandbox::new().huff(&format!("completions {shell}")).text();
        assert!(script.contains("analyze") && script.contains("max-output"), "{shell}");
    }
}
