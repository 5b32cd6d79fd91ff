//! `--file`, with tables as spreadsheets and editors save them.

use assert_cmd::Command;
use serde_json::Value;

use crate::{assert_refused, column, huff, json, json_of, succeed};

fn reading(table: impl Into<Vec<u8>>) -> Command {
    let mut command = huff("code --file -");
    command.write_stdin(table);
    command
}

#[track_caller]
fn code_of(table: impl Into<Vec<u8>>) -> Value {
    json_of(&mut reading(table))
}

fn clean() -> Value {
    json("code A=0.5 é=0.375 €=0.125")
}

#[test]
fn a_named_file_is_read_and_named_in_errors() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("weights.csv");
    std::fs::write(&path, "A,4\né,3\n€,1\n").unwrap();
    assert_eq!(json_of(huff("code --file").arg(&path)), clean());
    std::fs::write(&path, "A,4\né,x\n").unwrap();
    assert_refused(huff("code --file").arg(&path), "weights.csv: line 2: ");
}

#[test]
fn every_layout_gives_the_code_of_the_clean_file() {
    for table in [
        "A,0.5\né,0.375\n€,0.125",
        "symbol,weight\r\nA,0.5\r\né,0.375\r\n€,0.125\r\n",
        "x\tP(x)\rA\t0,5\ré\t0,375\r€\t0,125\r",
        "Zeichen;Häufigkeit\nA;0,5\né;0,375\n€;0,125\n",
        "Letter frequencies, 2020\n\nletter;share (percent)\nA;50 %\né;37,5 %\n€;12,5 %\n",
        "Letter frequencies, 2020\nletter,count\nA,4\né,3\n€,1\n",
        "sep=;\nsymbol;weight\n;\nA;1/2\n\né;3/8\n€;1/8\n;\n",
        "\"A\",\"0,5\"\n\"é\",\"0,375\"\n\"€\",\"0,125\"\n",
        " A , \"4\"\n é ,\t3\n € ,\t1\n",
        ",,\n,A,4,\n,é,3,\n,€,1,\n",
        "# from the survey\nA,4\n# rare, but seen\né,3\n€,1\n",
        "4,A\n3,é\n1,€\n",
        "symbol,weight,note\nA,4,common\né,3,\n€,1,rare\n",
        "A;2.000.000\né;1.500.000\n€;500.000\n",
        "symbol,count\nA,\"2,000\"\né,\"1,500\"\n€,500\n",
        "A\t2 000\né\t1\u{a0}500\n€\t500\n",
    ] {
        assert_eq!(code_of(table), clean(), "{table}");
    }
}

#[test]
fn tables_without_a_csv_delimiter_give_the_code_of_the_clean_file() {
    for table in [
        "A 0.5\né 0.375\n€ 0.125\n",
        "A 0,5\né 0,375\n€ 0,125\n",
        "symbol   count\nA        4,000\né        3,000\n€        1,000\n",
        "# survey\nA 50 %\né 37.5 %\n€ 12.5 %\n",
        "      4 A\n      3 é\n      1 €\n",
        "   4 A\n   3 é\n   1 €\n",
        "4 A\n3 é\n1 €\n",
        "A: 4\né: 3\n€: 1\n",
        "A: \"4\"\né: '3'  # checked\n€: \"1\"\n",
        "A = 4\né=3\n€ = 1\n",
        "A=4, é=3\n€=1\n",
        "{\n  \"A\": 4,\n  \"é\": 3,\n  \"€\": 1\n}\n",
        r#"[{"symbol": "A", "p": 0.5}, {"symbol": "\u00e9", "p": 0.375}, {"symbol": "€", "p": 0.125}]"#,
        "Counter({'A': 4, 'é': 3, '€': 1})\n",
        "A|4\né|3\n€|1\n",
        "| Symbol | Weight |\n|:--|--:|\n| `A` | 0,5 |\n| é | 0,375 |\n| € | 0,125 |\n",
        "```csv\nsymbol,weight\nA,4\né,3\n€,1\n```\n",
        "```\n| symbol | count |\n|---|---|\n| A | 4 |\n| é | 3 |\n| € | 1 |\n```\n",
        "````md\nA|4\né|3\n€|1\n````\n",
        "```\nA\t4\né\t3\n€\t1\n```\n",
        "```\nA: 4\né: 3\n€: 1\n```\n",
        "```\nA 4\né 3\n€ 1\n```\n",
        "~~~\nA 4\né 3\n€ 1\n~~~\n",
        "A,é,€\n4,3,1\n",
        "symbol\tA\té\t€\np\t0.5\t0.375\t0.125\n",
    ] {
        assert_eq!(code_of(table), clean(), "{table}");
    }
}

#[test]
fn further_columns_do_not_change_the_code() {
    for table in [
        ",symbol,count\n0,A,4\n1,é,3\n2,€,1\n",
        ",count,symbol\n7,4,A\n2,3,é\n5,1,€\n",
        ",0,1\n0,A,4\n1,é,3\n2,€,1\n",
        ",0\nA,4\né,3\n€,1\n",
        ",count\nA,4\né,3\n€,1\n",
        "p,symbol,\n0.5,A,0\n0.375,é,1\n0.125,€,2\n",
        "Letter,Share,Rank\nA,4,1\né,3,2\n€,1,3\n",
        "0,A,4\n1,é,3\n2,€,1\n",
        "\"symbol\" \"count\"\n\"1\" \"A\" 4\n\"2\" \"é\" 3\n\"3\" \"€\" 1\n",
        "  symbol  count\n0      A      4\n1      é      3\n2      €      1\n",
        "symbol,count,probability\nA,4,0.5\né,3,0.38\n€,1,0.13\n",
        "rank;letter;percent;count;cumulative count\n1;A;50;4;4\n2;é;38;3;7\n3;€;13;1;8\n",
        "count,note,symbol\n4,common,A\n3,fair,é\n1,rare,€\n",
        "A,4,0.5\né,3,0.375\n€,1,0.125\n",
        "symbol,weight,year\nA,4,1999\né,3,\n€,1,2001\n",
        "symbol,weight,note\nA,4,n/a\né,3,none\n€,1,7\n",
        "A,4,n/a\né,3,NaN\n€,1,#N/A\n",
        "symbol,weight\nA,4\n\u{feff}symbol,weight\né,3\n€,1\n\u{1a}",
    ] {
        assert_eq!(code_of(table), clean(), "{table}");
    }
}

#[test]
fn a_symbol_keeps_its_spaces_and_commas_in_every_layout() {
    for (table, symbols) in [
        ("5,\" \"\n3,a\n", [" ", "a"]),
        ("5,\" \",blank\n3,a,vowel\n", [" ", "a"]),
        ("\" \",5,blank\na,3,vowel\n", [" ", "a"]),
        (",char,count\n0, ,5\n1,a,3\n", [" ", "a"]),
        ("      5  \n      3 a\n", [" ", "a"]),
        ("      5 \n      3 a\n", ["", "a"]),
        ("      5 a,1\n      3 b,c\n", ["a,1", "b,c"]),
        (" ,5,n/a\na,3,\n", [" ", "a"]),
        ("5,none\n3,of\n", ["none", "of"]),
        ("New York 5\nRome 3\n", ["New York", "Rome"]),
        (", 5\n; 3\n", [",", ";"]),
        ("item 1,5\nitem 2,3\n", ["item 1", "item 2"]),
    ] {
        let code = code_of(table);
        assert_eq!([0, 1].map(|row| code["symbols"][row]["symbol"].clone()), symbols, "{table}");
        assert_eq!(column(&code, "probability"), "0.625 0.375", "{table}");
    }
}

#[test]
fn every_encoding_gives_the_code_of_the_clean_file() {
    for mark in ["", "\u{feff}"] {
        let table = format!("{mark}A\t4\r\né\t3\r\n€\t1\r\n");
        let utf16 =
            |order: fn(u16) -> [u8; 2]| Vec::from_iter(table.encode_utf16().flat_map(order));
        assert_eq!(code_of(utf16(u16::to_le_bytes)), clean());
        assert_eq!(code_of(utf16(u16::to_be_bytes)), clean());
        assert_eq!(code_of(table), clean());
    }
    assert_eq!(code_of(b"A;4\r\n\xe9;3\r\n\x80;1\r\n"), clean());
}

#[test]
fn delimiters_digits_and_white_space_can_be_symbols() {
    let code = code_of(";,1\n\",\",1\n\"\"\"\",1\n ,1\n\" a\",1\n\"\n\",1\n#,1\n7,1\n");
    assert_eq!(column(&code, "symbol"), "; , \"    a \n # 7");
    assert_eq!(column(&code_of("\"a,\"\t3\n\"b;\"\t1\n"), "symbol"), "a, b;");
    assert_eq!(column(&code_of("0,3\n1,1\n"), "symbol"), "0 1");
    assert_eq!(column(&code_of("count,byte\n3,0\n1,1\n"), "symbol"), "0 1");
    assert_eq!(
        column(&code_of(r#"{":": 1, ",": 1, "\n": 1, "\u0000": 1}"#), "symbol"),
        ": , \n \0"
    );
    assert_eq!(column(&code_of("a,1\nb,1\ntotal,5\n"), "symbol"), "a b total");
}

#[test]
fn a_guess_comes_with_a_warning() {
    for (table, warning) in [
        ("Survey\nA,4\né,3\n€,1\n", "line 1: \"Survey\" is left out"),
        ("tecken;vikt\nA;4\né;3\n€;1\n", "line 1: \"tecken;vikt\" is left out"),
        ("A,4\né,3\n€,1\nTotal,8\n", "line 4: left out, as the total"),
    ] {
        let (stdout, stderr) = succeed(reading(table).args(["--format", "json"]));
        assert_eq!(serde_json::from_str::<Value>(&stdout).unwrap(), clean());
        assert!(stderr.contains(warning), "{stderr}");
    }
    let (_, stderr) = succeed(&mut reading(b"\xe4\xee\xec\xe0,1\n"));
    assert!(stderr.contains("read as Windows-1252"));
}

#[test]
fn a_faulty_or_ambiguous_table_is_refused_by_line() {
    let tables: &[(&[u8], &str)] = &[
        (b"", "no row with a symbol and a weight"),
        (b"symbol,weight\n", "no row with a symbol and a weight"),
        (b"apple 3\npear\n", "line 2: \"pear\" has no weight"),
        (b"A,1\n,2\n", "line 2: the weight \"2\" has no symbol"),
        (b"A,1\nB,,rare\n", "line 2: \"B\" has no weight"),
        (b"A;\nB;\n", "line 1: \"A\" has no weight"),
        (b"symbol,count,p\nA,1,0.5\nB,,0.5\n", "line 3: \"B\" has no weight"),
        (b"symbol,weight\nA,0,4\nB,0,6\n", "line 2: a number in a third column"),
        (b"symbol,weight,note\nA,0,4\nB,0,6\n", "line 2: a number in a third column"),
        (b"symbol,count_en,count_de\nA,1,9\nB,9,1\n", "line 1: the columns"),
        (b"A;1;9\nB;9;1\n", "head the weights"),
        (b"symbol,count\ncounty,?\nb,2\n", "line 2: the weight \"?\""),
        (b"symbol,probability,count\nA,0,6,3\nB,0,4,2\n", "if \"0,6\" is one number"),
        (b"A,4;B,3;C,1\n", "line 1: a number in a third column"),
        (b"0.4\n0.6\n", "line 1: \"0.4\" has no weight, or is a weight with no symbol"),
        (b"5,A\nx,B\n3,C\n", "line 2: the weight \"x\""),
        (b"A,0\nB,0\n", "every value is zero"),
        (b"A,-1\nB,2\n", "line 1: the weight \"-1\" is negative"),
        (b"apple,NaN\npear,2\n", "line 1: the weight \"NaN\""),
        (b"apple,0.4x\npear,2\n", "line 1: the weight \"0.4x\""),
        (b"A,abc\nB,2\n", "line 1: the weight \"abc\""),
        (b"A,\nB,2\n", "line 1: \"A\" has no weight"),
        (b"A,1\r\n\r\n\"x\ry\",1\r\nB,\r\n", "line 5: \"B\" has no weight"),
        (b"A,1\r\rB,1\rA,2\r", "line 4: duplicate symbol \"A\", first at line 1"),
        (b"A,0,4\nB,0,6\n", "line 1: a number in a third column: if \"0,4\""),
        (b"A;1,234\nB;567\n", "line 1: \"1,234\" is ambiguous"),
        (b"A;567\nB;1.234\n", "line 2: \"1.234\" is ambiguous"),
        (b"A,1\n\",2\n\"B\",3\n", "line 2: a quote is not closed"),
        (b"\xc3\xa9,1\n\xe9,2\n", "line 2: not valid UTF-8"),
        (b"A,1\nB,2\0\nC,3\nD,4\n", "line 2: a NUL byte"),
        (b"PK\x03\x04", "save the table as CSV"),
    ];
    for &(table, cause) in tables {
        assert_refused(&mut reading(table), cause);
    }
}

#[test]
fn a_table_can_hold_lengths() {
    let code = json_of(reading("symbol,length\nx,2\ny,0\nz,1\n").arg("--lengths"));
    assert_eq!(column(&code, "codeword"), "10 null 0");
    let code = json_of(reading("symbol,count,length\nx,3,2\ny,5,1\n").arg("--lengths"));
    assert_eq!(column(&code, "codeword"), "10 0");
}
