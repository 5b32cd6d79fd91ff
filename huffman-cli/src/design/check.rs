//! `huff check`.

use std::io::{self, Write};

use anyhow::anyhow;
use huffman_core::{Class, Error, Verdict, Witness, classify};
use serde_json::{Value, json};

use super::args::{CheckArgs, CheckFormat};
use super::render::{columns, json, number};

/// Runs `huff check`. A verdict is a success, whatever the class.
pub(crate) fn check(args: &CheckArgs) -> anyhow::Result<()> {
    let mut words = Vec::new();
    for argument in &args.codewords {
        let pieces = argument.split(|c: char| c == ',' || c.is_whitespace());
        words.extend(pieces.filter(|word| !word.is_empty() || argument.is_empty()));
    }
    let verdict = classify(&words, args.radix).map_err(|error| match error {
        Error::InvalidDigit { character, .. } if character.is_ascii_alphanumeric() => {
            anyhow!("{error}: set the number of digits with --radix")
        }
        _ => error.into(),
    })?;

    let mut out = io::stdout().lock();
    match args.format {
        CheckFormat::Table => write_text(&mut out, &words, &verdict)?,
        CheckFormat::Json => json::write_value(&mut out, &to_json(&words, &verdict))?,
    }
    Ok(out.flush()?)
}

fn spell<'a>(words: &[&'a str], reading: &[usize]) -> Vec<&'a str> {
    reading.iter().map(|&index| words[index]).collect()
}

fn write_text(out: &mut impl Write, words: &[&str], verdict: &Verdict) -> io::Result<()> {
    let meaning = match verdict.class {
        Class::Singular => "two symbols share a codeword",
        Class::NonSingular => "the codewords differ, but it is not uniquely decodable",
        Class::UniquelyDecodable => "but not a prefix code",
        Class::Prefix => "no codeword begins another",
    };
    let witness = verdict.witness.as_ref().map(|witness| match witness {
        &Witness::Duplicate { first, second } => {
            let word = words[first];
            format!("codewords {} and {} are both {word}", first + 1, second + 1)
        }
        Witness::Ambiguous { digits, readings } => {
            let [one, other] = readings.each_ref().map(|r| spell(words, r).join("|"));
            format!("{digits} reads as {one} and as {other}")
        }
        &Witness::Prefix { prefix, word } => format!("{} begins {}", words[prefix], words[word]),
    });
    let huffman = match &verdict.unused_leaf {
        _ if verdict.could_be_huffman => "yes".to_owned(),
        Some(leaf) => format!("no: the leaf {leaf} is unused"),
        None => "no: it is not a prefix code".to_owned(),
    };
    let facts = [
        ("class", Some(format!("{} ({meaning})", verdict.class))),
        ("witness", witness),
        ("Kraft sum", Some(number::exact(&verdict.kraft_sum))),
        ("could be Huffman", Some(huffman)),
    ];
    columns::write_facts(out, &facts)
}

fn to_json(words: &[&str], verdict: &Verdict) -> Value {
    let witness = verdict.witness.as_ref().map(|witness| match witness {
        &Witness::Duplicate { first, second } => {
            json!({"kind": "duplicate", "codeword": words[first], "indices": [first, second]})
        }
        Witness::Ambiguous { digits, readings } => {
            let readings = readings.each_ref().map(|reading| spell(words, reading));
            json!({"kind": "ambiguous", "digits": digits, "readings": readings})
        }
        &Witness::Prefix { prefix, word } => {
            json!({"kind": "prefix", "prefix": words[prefix], "codeword": words[word]})
        }
    });
    json!({
        "class": verdict.class.to_string(),
        "witness": witness,
        "kraft_sum": verdict.kraft_sum.to_f64(),
        "exact": {"kraft_sum": verdict.kraft_sum.to_string()},
        "could_be_huffman": verdict.could_be_huffman,
        "unused_leaf": verdict.unused_leaf,
    })
}
