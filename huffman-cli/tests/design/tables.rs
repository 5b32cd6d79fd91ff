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
    let tables: [(&[u8], &str); 18] = [
        (b"", "no row with a symbol and a weight"),
        (b"symbol,weight\n", "no row with a symbol and a weight"),
        (b"apple 3\npear 2\n", "line 1: expected a symbol and a weight"),
        (b"A,0\nB,0\n", "every value is zero"),
        (b"A,-1\nB,2\n", "line 1: the weight \"-1\" is negative"),
        (b"apple,NaN\npear,2\n", "line 1: the weight \"NaN\""),
        (b"apple,0.4x\npear,2\n", "line 1: the weight \"0.4x\""),
        (b"A,abc\nB,2\n", "line 1: the weight \"abc\""),
        (b"A,\nB,2\n", "line 1: expected a symbol and a weight"),
        (b"A,1\r\n\r\n\"x\ry\",1\r\nB,\r\n", "line 5: expected a symbol"),
        (b"A,1\r\rB,1\rA,2\r", "line 4: duplicate symbol \"A\", first at line 1"),
        (b"A,0,4\nB,0,6\n", "line 1: a number in a third column: if \"0,4\""),
        (b"A;1,234\nB;567\n", "line 1: \"1,234\" is ambiguous"),
        (b"A;567\nB;1.234\n", "line 2: \"1.234\" is ambiguous"),
        (b"A,1\n\",2\n\"B\",3\n", "line 2: a quote is not closed"),
        (b"\xc3\xa9,1\n\xe9,2\n", "line 2: not valid UTF-8"),
        (b"A,1\nB,2\0\nC,3\nD,4\n", "line 2: a NUL byte"),
        (b"PK\x03\x04", "save the table as CSV"),
    ];
    for (table, cause) in tables {
        assert_refused(&mut reading(table), cause);
    }
}

#[test]
fn a_table_can_hold_lengths() {
    let code = json_of(reading("symbol,length\nx,2\ny,0\nz,1\n").arg("--lengths"));
    assert_eq!(column(&code, "codeword"), "10 null 0");
}
