//! Answers known from information theory courses.

use serde_json::json;

use crate::{assert_refused, column, huff, json};

#[test]
fn every_method_gives_the_known_lengths() {
    for (source, lengths, average) in [
        (".4 .2 .2 .1 .1", "2 2 2 3 3", 2.2),
        (".4 .2 .2 .1 .1 --ties low", "1 2 3 4 4", 2.2),
        (".25 .25 .2 .15 .15", "2 2 2 3 3", 2.3),
        (".27 .23 .2 .15 .1 .05", "2 2 2 3 4 4", 2.45),
        (".27 .23 .2 .15 .1 .05 --radix 3", "1 1 2 2 3 3", 1.65),
        (".49 .26 .12 .04 .04 .03 .02", "1 2 3 5 5 5 5", 2.02),
        (".49 .26 .12 .04 .04 .03 .02 --method fixed", "3 3 3 3 3 3 3", 3.0),
        (".5 .25 .125 .125", "1 2 3 3", 1.75),
        (".5 .25 .125 .125 --method fixed", "2 2 2 2", 2.0),
        (".4 .3 .2 .1", "1 2 3 3", 1.9),
        (".4 .3 .2 .1 --method shannon", "2 2 3 4", 2.4),
        ("1/9 8/9 --method shannon --radix 3", "2 1", 10.0 / 9.0),
        ("1/125 124/125 --method shannon --radix 5", "3 1", 1.016),
    ] {
        let code = json(&format!("code {source}"));
        assert_eq!(column(&code, "length"), lengths, "{source}");
        assert_eq!(code["average_length"], average, "{source}");
    }
}

#[test]
fn measures_match_the_known_figures() {
    let dyadic = "1/4 1/4 1/8 1/8 1/16 1/16 1/32 1/32 1/32 1/32 --method fano";
    let eight = |radix| format!(".30 .25 .12 .10 .10 .05 .04 .04 --method fano --radix {radix}");
    for (source, field, expected) in [
        (".4 .2 .2 .1 .1", "entropy", "2.122"),
        (".4 .2 .2 .1 .1", "excess_length", "0.078"),
        (".25 .25 .2 .15 .15", "entropy", "2.2855"),
        (".25 .25 .2 .15 .15", "excess_length", "0.0145"),
        (".27 .23 .2 .15 .1 .05 --radix 3", "dummy_symbols", "1.0"),
        (".5 .25 .125 .125", "entropy", "1.7500"),
        (".4 .3 .2 .1", "efficiency", "0.9718"),
        (".4 .3 .2 .1", "redundancy", "0.0282"),
        (dyadic, "average_length", "2.8750"),
        (dyadic, "efficiency", "1.0000"),
        ("1/3 1/3 1/9 1/9 1/9 --method fano", "average_length", "2.222222"),
        (&eight(2), "entropy", "2.64"),
        (&eight(2), "average_length", "2.6600"),
        (&eight(3), "average_length", "1.8300"),
        (&eight(4), "average_length", "1.4500"),
        ("3/4 1/4", "efficiency", "0.811"),
        ("3/4 1/4 --extension 2", "entropy", "0.811"),
        ("3/4 1/4 --extension 2", "average_block_length", "1.68750"),
        ("3/4 1/4 --extension 2", "average_length", "0.84375"),
        ("3/4 1/4 --extension 2", "efficiency", "0.9615"),
        ("3/4 1/4 --extension 2 --method fano", "efficiency", "0.9615"),
    ] {
        let value = json(&format!("code {source}"))[field].as_f64().unwrap();
        let rounded = format!("{value:.*}", expected.len() - 2);
        assert_eq!(rounded, expected, "{field} of {source}");
    }
}

#[test]
fn codes_fall_in_their_known_classes() {
    for (words, class, could_be_huffman) in [
        ("0 0 0 0", "singular", false),
        ("0 010 01 10", "non-singular", false),
        ("00 11 0101 111 1010 100100 0110", "non-singular", false),
        ("10 00 11 110", "uniquely-decodable", false),
        ("0 10 110 111", "prefix", true),
        ("0,10,11", "prefix", true),
        ("00 01 10 110", "prefix", false),
        ("01 10", "prefix", false),
        ("0 1 20 21 --radix 3", "prefix", true),
    ] {
        let verdict = json(&format!("check {words}"));
        assert_eq!(verdict["class"], class, "{words}");
        assert_eq!(verdict["could_be_huffman"], could_be_huffman, "{words}");
        assert_eq!(verdict["witness"].is_null(), class == "prefix", "{words}");
    }
}

#[test]
fn each_failure_has_its_witness() {
    let witness = |words| json(&format!("check {words}"))["witness"].clone();
    let duplicate = json!({"kind": "duplicate", "codeword": "0", "indices": [0, 2]});
    assert_eq!(witness("0 1 0"), duplicate);
    let readings = json!([["0", "10"], ["010"]]);
    let ambiguous = json!({"kind": "ambiguous", "digits": "010", "readings": readings});
    assert_eq!(witness("0 010 01 10"), ambiguous);
    let prefix = json!({"kind": "prefix", "prefix": "11", "codeword": "110"});
    assert_eq!(witness("10 00 11 110"), prefix);
}

#[test]
fn lengths_give_the_canonical_code_if_they_pass_the_kraft_test() {
    let deflate = json("code --lengths 3 3 3 3 3 2 4 4");
    assert_eq!(column(&deflate, "codeword"), "010 011 100 101 110 00 1110 1111");
    assert!(deflate["entropy"].is_null());
    assert_eq!(json("code --lengths 2 3 4 4")["kraft_sum"], 0.5);
    assert_refused(&mut huff("code --lengths 1 1 2"), "Kraft sum, 5/4, is above 1");
}
