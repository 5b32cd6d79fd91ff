//! What each format looks like, and that symbols stay text in all of them.

use std::io::Read;
use std::process::{Command, Stdio};

use serde_json::json;

use crate::{huff, json, json_of, succeed};

fn text(line: &str) -> String {
    succeed(&mut huff(line)).0
}

#[test]
fn the_guide_shows_what_the_commands_print() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/designing-codes.md");
    let guide = std::fs::read_to_string(path).unwrap().replace('\r', "");
    let examples: Vec<&str> = guide.split("\n$ huff ").skip(1).collect();
    assert!(examples.len() >= 3);
    for example in examples {
        let (line, shown) = example.split("```").next().unwrap().split_once('\n').unwrap();
        let printed = text(line);
        for passage in shown.split("...\n") {
            assert!(printed.contains(passage), "huff {line} printed:\n{printed}");
        }
    }
}

#[test]
fn steps_and_tree_show_the_dummy_symbol() {
    let printed = text("code .4 .3 .2 .1 --radix 3 --steps --tree");
    let steps = "\
symbol   | source  | step 1
A        | 0.4 0   | 0.4  0
B        | 0.3 2   | 0.3* 1
C        | 0.2 10  | 0.3  2
D        | 0.1 11
(dummy)  | 0   12
";
    let tree = "\
root (1)
├─ 0 (0.4) A
├─ 1 (0.3)
│  ├─ 10 (0.2) C
│  ├─ 11 (0.1) D
│  └─ 12 (0) (dummy)
└─ 2 (0.3) B
";
    assert!(printed.contains(steps) && printed.ends_with(tree), "{printed}");
}

#[test]
fn the_working_shows_counts_where_the_weights_are_counts() {
    let printed = text("code --text abracadabra --steps --tree");
    assert!(printed.contains("\na       | 5 1 ") && printed.contains("root (11)"), "{printed}");
    let svg = text("code --text abracadabra --format svg");
    assert!(svg.contains(">count<") && svg.contains(">11<") && !svg.contains("0.45"));
    assert!(text("code --text abracadabra --format dot").contains(r#""a\n5\n1""#));
}

#[test]
fn a_probability_is_rounded_in_one_way() {
    let svg = text("code 1/3 1/3 1/6 1/6 --format svg");
    assert_eq!(svg.matches(">0.333333<").count(), 3);
}

#[test]
fn many_steps_continue_below_and_stay_on_the_page() {
    let printed = text(&format!("code {} --steps", "1 ".repeat(40)));
    assert!(printed.contains("step 38"));
    assert!(printed.lines().all(|line| line.len() <= 100));
}

#[test]
fn json_has_the_working_as_data() {
    let code = json("code A=2 B=1 C=1 --steps --tree");
    let merged = json!({
        "kind": "branch", "symbol": null, "probability": 0.5, "codeword": "0", "new": true,
    });
    assert_eq!(code["steps"][1][0], merged);
    let leaf = json!({
        "kind": "symbol", "symbol": "B", "probability": 0.25, "codeword": "00", "parent": 1,
    });
    assert_eq!(code["tree"][2], leaf);
    assert_eq!(code["exact"]["average_length"], "3/2");
}

#[test]
fn columns_line_up_after_wide_characters() {
    let printed = text("code 日本語です=0.5 a=0.5");
    assert!(printed.contains("\n日本語です  0.5 ") && printed.contains("\na           0.5 "));
}

#[test]
fn numbers_outside_the_range_of_floats_are_not_shown_as_zero_or_infinity() {
    let printed = text("code 1e400 1 2");
    assert!(printed.contains(">1e308") && printed.contains("<1e-323"));
    assert!(!text("code 1e400 1 2 --format svg").contains("<1e-323"));
}

#[test]
fn drawings_have_every_leaf_and_edge() {
    let sixty = Vec::from_iter((1..=60).map(|weight| weight.to_string())).join(" ");
    let svg = text(&format!("code {sixty} --format svg"));
    assert!(svg.starts_with("<svg ") && svg.ends_with("</svg>\n"));
    assert_eq!(svg.matches("<circle").count(), 60);
    let dot = text(&format!("code {sixty} --format dot"));
    assert_eq!(dot.matches("shape=box").count(), 60);
    assert_eq!(dot.matches(" -> ").count(), 118);
    assert_eq!(text("code --lengths 1 2 --format svg").matches("<circle").count(), 2);
}

#[test]
fn markup_in_a_symbol_stays_text() {
    let drawn = |format| succeed(huff(r#"code </text>&"\N=1 b=1 --format"#).arg(format)).0;
    assert!(drawn("svg").contains(r#">&lt;/text&gt;&amp;"\N</text>"#));
    assert!(drawn("dot").contains(r#"label="</text>&amp;\"\\N\n1\n0""#));
}

#[test]
fn control_characters_reach_no_output_raw() {
    let symbols = "\u{1b}\u{7}\r\t\u{7f}\u{9b}";
    for options in [
        "--steps --tree --compare --decode 10",
        "--steps --tree --compare --decode 10 --format json",
        "--format svg",
        "--format dot",
    ] {
        let (stdout, _) = succeed(huff(&format!("code {options} --text")).arg(symbols));
        assert!(!stdout.contains(|c| symbols.contains(c)), "{options}");
    }
    let code = json_of(huff("code --text").arg(symbols));
    assert_eq!(code["symbols"][5]["symbol"], "\u{9b}");

    for arguments in [["\u{1b}=1", "\u{1b}=2"], ["1", "\u{1b}"], ["--file", "\u{1b}"]] {
        let run = huff("code").args(arguments).assert().code(1);
        assert!(!run.get_output().stderr.contains(&0x1b));
    }
}

#[test]
fn a_reader_that_leaves_early_causes_no_message() {
    for format in ["table", "json"] {
        let mut child = Command::new(env!("CARGO_BIN_EXE_huff"))
            .args(["code", "3", "1", "--extension", "14", "--format", format])
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        assert_eq!(child.wait_with_output().unwrap().stderr, b"");
    }
}
