//! Lists of weights and of codewords, with every separator that people type.

use crate::{assert_refused, column, huff, json, json_of, succeed};

#[test]
fn one_argument_can_hold_the_whole_list() {
    let expected = json("code A=0.5 B=0.375 C=0.125");
    for list in [
        "A=4,B=3,C=1",
        "A=0.5 B=0.375 C=0.125",
        "A=0,5,B=0,375,C=0,125",
        "A=0,5; B=0,375; C=0,125;",
        "A = 4, B = 3, C = 1",
        "A=4\nB=3\nC=1\n",
        "A:4,B:3,C:1",
        "{'A': 4, 'B': 3, 'C': 1}",
        "4,3,1",
        "400,300,100",
        "400 300 100",
        "0.5,0.375,0.125",
        "0,5 0,375 0,125",
        "4;3;1",
        "50 % 37.5 % 12.5 %",
        "[4, 3, 1]",
    ] {
        assert_eq!(json_of(huff("code").arg(list)), expected, "{list}");
    }
    for words in ["A=4,B=3 C=1", "A = 4 B = 3 C = 1", "A: 4, B: 3, C: 1", "4 , 3 , 1", "[4, 3, 1]"]
    {
        assert_eq!(json(&format!("code {words}")), expected, "{words}");
    }
    assert_eq!(column(&json("code --lengths 1,2,2"), "codeword"), "0 10 11");
}

#[test]
fn a_comma_within_a_number_or_a_symbol_does_not_split_it() {
    assert_eq!(json("code 3,000,000 1,000,000"), json("code 3 1"));
    assert_eq!(json("code 1,234.0"), json("code 1"));
    assert_eq!(json("code 1,000,000"), json("code 1"));
    assert_eq!(column(&json("code a,b=1 ,=1 X=0,Y=0=2"), "symbol"), "a,b , X=0,Y=0");
}

#[test]
fn a_fault_in_a_list_is_refused_by_its_position() {
    for (list, cause) in [
        ("A=5,B=x,C=1", "value 2: the weight \"x\""),
        ("A=,B=9", "value 1: \"A\" has no weight"),
        ("5,,9", "value 2: \"B\" has no weight"),
        ("1,000,2,000", "is not a number"),
        ("1:2:3", "is not a number"),
    ] {
        assert_refused(huff("code").arg(list), cause);
    }
}

#[test]
fn a_word_in_place_of_weights_points_to_the_right_option() {
    assert_refused(&mut huff("code hello"), "--text");
    assert_refused(&mut huff("code hello world"), "--text");
    assert_refused(&mut huff("code p.csv"), "--file p.csv");
    assert_refused(&mut huff("code A 0.4 B 0.6"), "SYMBOL=WEIGHT");
    assert_refused(&mut huff("check words.txt"), "the codewords themselves");
    assert_refused(huff("code --file -").write_stdin("To be, or not\n"), "--chars");
}

#[test]
fn check_takes_named_codewords_and_any_separator() {
    let expected = json("check 0 10 101");
    for list in [
        "A=0 B=10 C=101",
        "A=0,B=10,C=101",
        "A = 0; B = 10; C = 101",
        "A: 0, B: 10, C: 101",
        "0;10;101",
        "{0, 10, 101}",
    ] {
        assert_eq!(json_of(huff("check").arg(list)), expected, "{list}");
        assert_eq!(json(&format!("check {list}")), expected, "{list}");
    }
    assert_eq!(json_of(huff("check").args(["New York=0", ",=10", "==101"])), expected);
    assert!(succeed(&mut huff("check A=0 B=01")).0.contains("A=0 begins B=01"));
    assert_refused(&mut huff("check A= B=1"), "codeword 1 is empty");
}
