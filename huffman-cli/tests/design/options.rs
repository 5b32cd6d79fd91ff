//! Weights and messages as they are typed, and the options.

use crate::{assert_refused, column, huff, json, json_of, succeed};

#[test]
fn every_notation_gives_the_same_code() {
    let expected = json("code A=0.5 B=0.25 C=0.25");
    for weights in ["2 1 1", "1/2 25% .25", "0,5 0,25 2,5e-1", "0.5, 0.25, 0.25", "--text AABC"] {
        assert_eq!(json(&format!("code {weights}")), expected, "{weights}");
    }
}

#[test]
fn symbols_keep_their_input_order_and_may_hold_an_equals_sign() {
    let code = json("code z=1 ==5 a=b=2");
    assert_eq!(column(&code, "symbol"), "z = a=b");
    assert_eq!(column(&code, "codeword"), "11 0 10");
    let many = json(&format!("code {}", "1 ".repeat(27)));
    assert_eq!(many["symbols"][26]["symbol"], "s27");
}

#[test]
fn a_list_with_an_unknown_separator_is_one_symbol_only_with_a_warning() {
    for list in ["A=5/B=9", "A=5&B=9", "A=5，B=9"] {
        let (_, stderr) = succeed(&mut huff(&format!("code {list}")));
        assert!(stderr.contains("is read as one symbol"), "{list}: {stderr}");
    }
}

#[test]
fn probabilities_that_miss_one_are_scaled_with_a_warning() {
    for (weights, sum) in [("0.3 0.1", "0.4"), ("300% 100%", "4")] {
        let (stdout, stderr) = succeed(&mut huff(&format!("code {weights} --format json")));
        assert!(stderr.contains(&format!("warning: the probabilities sum to {sum},")));
        assert!(stdout.contains(r#""probability": 0.75"#));
    }
}

#[test]
fn a_zero_weight_gets_no_codeword() {
    let code = json("code A=1 B=0 C=1 --method shannon");
    assert_eq!(column(&code, "codeword"), "0 null 1");
    assert_eq!(column(&code, "length"), "1 0 1");
}

#[test]
fn a_length_limit_gives_the_best_code_within_it() {
    let code = json("code 8 4 2 1 1 --max-length 3");
    assert_eq!(column(&code, "length"), "1 3 3 3 3");
}

#[test]
fn compare_lists_every_method() {
    let code = json("code .4 .3 .2 .1 --compare");
    let row =
        |rival: &serde_json::Value| format!("{} {}", rival["method"], rival["average_length"]);
    let rows = Vec::from_iter(code["comparison"].as_array().unwrap().iter().map(row));
    let expected = r#""huffman" 1.9, "fano" 1.9, "shannon" 2.4, "fixed" 2.0"#;
    assert_eq!(rows.join(", "), expected);
}

#[test]
fn what_encode_prints_decodes_to_the_message() {
    let sources: [(&[&str], &str); 4] = [
        (&["H=3", "T=1"], "HTTHHHT"),
        (&["--text", "-a, é"], "-é a,"),
        (&["sun=5", "rain=2", "fog=1"], "fog sun sun rain fog"),
        (&["New York=2", "Rome=1"], "Rome,New York,Rome"),
    ];
    for (source, message) in sources {
        for options in ["", "--extension 2", "--extension 3 --radix 3 --method fano"] {
            let run = |option, value: &str| {
                json_of(huff(&format!("code {options}")).args(source).args([option, value]))
            };
            let encoded = run("--encode", message);
            let decoded = run("--decode", encoded["encoded"].as_str().unwrap());
            assert_eq!(decoded["decoded"], message, "{options}");
        }
    }
}

#[test]
fn only_a_padded_message_carries_its_length() {
    let encoded = |message| json(&format!("code H=3 T=1 --extension 2 --encode {message}"));
    assert_eq!(encoded("HHHT")["encoded"], "011");
    assert_eq!(encoded("H,H,H")["encoded"], "00:3");
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    for (line, cause) in [
        ("code 0.5 -0.5", "value 2: the weight \"-0.5\" is negative"),
        ("code A=NaN", "\"NaN\" is not a number"),
        ("code 1/0 1", "divides by zero"),
        ("code 0 0", "every value is zero"),
        ("code A=1 B=1 A=2", "value 3: duplicate symbol \"A\", first at value 1"),
        ("code A=1 2", "value 2: \"2\" has no symbol"),
        ("code --text=", "no symbols"),
        ("code --file missing.csv", "missing.csv: "),
        ("code --lengths 1 1.5", "value 2: \"1.5\" is not a codeword length"),
        ("code 1 1 1 --max-length 1", "the least that fits every symbol is 2"),
        ("code 1 1 --encode ABX", "the symbol \"X\" has no codeword"),
        ("code 2 1 1 --decode 10", "end inside codeword number 2"),
        ("code 1 1 --decode 02", "'2' is not a digit in radix 2"),
        ("code 1 1 --extension 2 --decode 00:7", "7 symbols does not make"),
        ("check 0 1 2", "--radix"),
    ] {
        assert_refused(&mut huff(line), cause);
    }
}

#[test]
fn misused_options_are_usage_errors() {
    for line in [
        "code",
        "check",
        "code 1 1 --text ab",
        "code 1 1 --radix 37",
        "code 1 1 --lengths --compare",
    ] {
        huff(line).assert().code(2).stdout("");
    }
}

#[test]
fn options_that_no_source_can_satisfy_are_usage_errors() {
    for (options, cause) in [
        ("--steps --format svg", "draw the tree alone"),
        ("--compare --format dot", "draw the tree alone"),
        ("--encode AB --format svg", "draw the tree alone"),
        ("--max-length 1 --method fano", "Huffman codes only"),
        ("--steps --method fano", "use --tree"),
        ("--extension 0", "at least 1 symbol per block"),
    ] {
        let run = huff(&format!("code 1 1 {options}")).assert().code(2).stdout("");
        assert!(String::from_utf8_lossy(&run.get_output().stderr).contains(cause), "{options}");
    }
}

#[test]
fn encode_counts_its_digits_beside_the_fixed_length_code() {
    let line = "code --text abracadabra --encode abracadabra";
    let (printed, _) = succeed(&mut huff(line));
    assert!(printed.ends_with("The message takes 23 bits. The fixed-length code takes 33.\n"));
    let pairs = json("code H=3 T=1 --extension 2 --encode HHH");
    assert_eq!([&pairs["encoded_length"], &pairs["fixed_encoded_length"]], [2, 4]);
}
