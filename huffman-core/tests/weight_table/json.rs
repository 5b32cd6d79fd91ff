//! JSON, Python's spelling of it, and what only looks like either.

use huffman_core::weight_table::WeightTable;

use crate::read;

#[track_caller]
fn assert_all_read(cases: &[(&str, &str)]) {
    for &(file, rows) in cases {
        assert_eq!(read(file), (rows.to_owned(), String::new()), "{file}");
    }
}

#[test]
fn keys_keep_their_order_and_numbers_their_digits() {
    assert_all_read(&[
        (r#"{"z": 0.10000000000000000001, "a": 1e999}"#, "z=0.10000000000000000001 a=1e999"),
        (r#"{"b": 18446744073709551617, "a": "1/3"}"#, "b=18446744073709551617 a=1/3"),
        (r#"{"a": 45, "b": 13, ":": 1, ",": 2, "=": 3}"#, "a=45 b=13 :=1 ,=2 ==3"),
        (r#"{"\u00e9": 3, "\n": 1, "\ud83d\ude00": 7}"#, "é=3 \n=1 😀=7"),
        (r#"[{"word": "a", "count": 1.125}, {"count": 2, "word": "b"}]"#, "a=1.125 b=2"),
    ]);
}

#[test]
fn every_shape_gives_the_same_rows() {
    let files = [
        "[5, 2]",
        r#"[[5, "A"], [2, "B"]]"#,
        r#"[{"k": "A", "v": 5}, {"k": "B", "v": 2}]"#,
        r#"[{"p": 0.71, "count": 5, "name": "A"}, {"p": 0.29, "count": 2, "name": "B"}]"#,
        "```json\n{\"A\": 5, \"B\": 2}\n```\n",
        "// exported\n{\"A\": 5, \"B\": 2,}\n",
        "Counter({'A': 5, 'B': 2})",
        "Counter({A: 5, B: 2})",
        "defaultdict(<class 'int'>, {'A': 5, 'B': 2})",
        "OrderedDict([('A', 5), ('B', 2)])",
    ];
    assert_all_read(&files.map(|file| (file, "A=5 B=2")));
    let lengths = br#"[{"symbol": "A", "count": 9, "length": 1}]"#;
    assert_eq!(WeightTable::parse_lengths(lengths).unwrap().lengths().unwrap(), [("A", 1)]);
}

#[test]
fn python_strings_are_decoded() {
    assert_all_read(&[(
        r#"Counter({':': 9, "'": 5, '"': 2, '\'"': 1, '\xa0': 4, '\\': 3, ')': 6})"#,
        ":=9 '=5 \"=2 '\"=1 \u{a0}=4 \\=3 )=6",
    )]);
}

#[test]
fn brackets_that_are_not_json_are_a_list_or_symbols() {
    assert_all_read(&[
        (r#"{"a": 1/2, "b": 50%}"#, "a=1/2 b=50%"),
        (r#"{"'": 1/2, "'s": 1/2}"#, "'=1/2 's=1/2"),
        ("{65: 3, 66: 1}", "65=3 66=1"),
        ("{,5\n},3\n", "{=5 }=3"),
        ("[0,1)\t5\n[1,2)\t3\n", "[0,1)=5 [1,2)=3"),
        ("{\"a\":1}\t5\n{\"a\":2}\t3\n", r#"{"a":1}=5 {"a":2}=3"#),
    ]);
}

#[test]
fn faulty_json_is_refused_with_its_cause() {
    for (file, cause) in [
        (r#"{"a": 1, "b": 2, "\u0061": 4}"#, r#"value 3: duplicate symbol "a", first at value 1"#),
        ("\n{\"a\": 45,\n\"b\": 13", "line 3: not valid JSON: Unexpected end of file"),
        (r#"[{"symbol": "a", "count": 1}, {"symbol": "b""#, "not valid JSON"),
        (r#"{":": 1/2, "a": 1/4, "b": 1/4}"#, "not valid JSON"),
        (r#"{"\u4e00": 1/2, "a": 1/2}"#, "not valid JSON"),
        (r#"{"a": null}"#, r#"value 1: the weight "null""#),
        (r#"{"counts": {"a": 1}}"#, "is nested JSON"),
        (r#"{"\ud83d": 1}"#, "not valid JSON"),
        (r#"[["a", 1], ["b", 2, 3]]"#, "is not a pair"),
        (r#"[{"symbol": "a", "count": 1}, {"symbol": "b"}]"#, r#"must have one field "count""#),
        (r#"[{"s": "a", "x": 1, "y": 2}]"#, "needs fields such as"),
        (r#"[{"e": 5, "n": 2}]"#, "needs fields such as"),
        ("{}", "no row"),
    ] {
        let outcome = WeightTable::parse(file.as_bytes()).and_then(|it| it.source().map(drop));
        let error = outcome.expect_err(file).to_string();
        assert!(error.contains(cause), "{file}: {error}");
    }
}

#[test]
fn files_that_were_joined_may_each_have_a_byte_order_mark() {
    for lines in [
        [r#"{"symbol": "A", "weight": 5}"#, r#"{"symbol": "B", "weight": 2}"#],
        [r#"["A", 5]"#, r#"["B", 2]"#],
        [r#""A",5"#, r#""B",2"#],
        ["A 5", "B 2"],
        ["      5 A", "      2 B"],
        ["| A | 5 |", "| B | 2 |"],
    ] {
        for end in ["\r\n", "\n", "\r"] {
            let joined = lines.map(|line| format!("\u{feff}{line}{end}")).concat();
            assert_eq!(read(&joined), read(&lines.join(end)), "{joined:?}");
            assert_eq!(read(&joined).0, "A=5 B=2");
        }
    }
    assert_all_read(&[
        ("\u{feff}[\"A\", 5]\u{feff}[\"B\", 2]", "A=5 B=2"),
        ("A,5\n\u{feff},2\n", "A=5 \u{feff}=2"),
        ("A 5\n\u{feff} 2\n", "A=5 \u{feff}=2"),
        ("{\"A\": 5,\n\"\u{feff}\": 2}", "A=5 \u{feff}=2"),
    ]);
}
