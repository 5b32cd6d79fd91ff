//! `huff check`.

use std::io::{self, Write};

use anyhow::anyhow;
use huffman_core::draw::visible;
use huffman_core::{Class, Error, Verdict, Witness, classify};
use serde_json::{Value, json};

use super::args::{CheckArgs, CheckFormat};
use super::input::names_a_file;
use super::number;
use super::render::columns;
use crate::name::{printable, write_json};

/// Runs `huff check`. A verdict is a success, whatever the class.
pub(crate) fn check(args: &CheckArgs) -> anyhow::Result<()> {
    let (names, words) = split_codewords(&args.codewords);
    let verdict =
        classify(&words, args.radix).map_err(|error| match (&error, &args.codewords[..]) {
            (Error::InvalidDigit { .. }, [only]) if names_a_file(only) => {
                anyhow!(
                    "{error}: give the codewords themselves, as in huff check $(cat {})",
                    printable(only)
                )
            }
            (Error::InvalidDigit { character, .. }, _) if character.is_ascii_alphanumeric() => {
                anyhow!(
                    "{error}: set the number of digits with --radix, or name a codeword as A=01"
                )
            }
            _ => error.into(),
        })?;
    args.destination.write(|out| match args.format() {
        CheckFormat::Table => write_text(out, &names, &words, &verdict),
        CheckFormat::Json => write_json(out, &to_json(&words, &verdict)),
    })
}

/// The name of each codeword, if it has one, and the codewords.
fn split_codewords(arguments: &[String]) -> (Vec<Option<&str>>, Vec<&str>) {
    const SIGNS: [char; 2] = ['=', ':'];
    let is_separator = |c: char| c.is_whitespace() || ",;|[]{}()\"'".contains(c);
    let mut pieces = Vec::new();
    for argument in arguments {
        // A name that has an argument to itself may hold separators, as in `New York=01`.
        let is_one_pair = argument.rsplit_once(SIGNS).is_some_and(|(name, word)| {
            let is_list = name.chars().count() > 1 && name.contains(['=', ':', ',', ';', '{']);
            !is_list && !word.is_empty() && !word.contains(is_separator)
        });
        if is_one_pair || argument.is_empty() {
            pieces.push(argument.as_str());
        } else {
            pieces.extend(argument.split(is_separator).filter(|piece| !piece.is_empty()));
        }
    }
    let mut pairs: Vec<(Option<&str>, &str)> = Vec::new();
    for piece in pieces {
        // Spaces around a sign, as in `A = 01`, leave the pair in two or three pieces.
        match (piece.rsplit_once(SIGNS), pairs.last_mut()) {
            (Some(("", word)), Some(last @ (None, _))) => *last = (Some(last.1), word),
            (Some((name, word)), _) => pairs.push((Some(name), word)),
            (None, Some((Some(_), word @ ""))) => *word = piece,
            (None, _) => pairs.push((None, piece)),
        }
    }
    pairs.into_iter().unzip()
}

fn spell<'a>(words: &[&'a str], reading: &[usize]) -> Vec<&'a str> {
    reading.iter().map(|&index| words[index]).collect()
}

fn write_text(
    out: &mut impl Write,
    names: &[Option<&str>],
    words: &[&str],
    verdict: &Verdict,
) -> io::Result<()> {
    let named = |index: usize| match names[index] {
        Some(name) => format!("{}={}", visible(name), words[index]),
        None => words[index].to_owned(),
    };
    let name_or_number =
        |index: usize| names[index].map_or((index + 1).to_string(), |it| visible(it).into());
    let meaning = match verdict.class {
        Class::Singular => "two symbols share a codeword",
        Class::NonSingular => "the codewords differ, but it is not uniquely decodable",
        Class::UniquelyDecodable => "but not a prefix code",
        Class::Prefix => "no codeword begins another",
    };
    let witness = verdict.witness.as_ref().map(|witness| match witness {
        &Witness::Duplicate { first, second } => {
            let word = words[first];
            format!(
                "codewords {} and {} are both {word}",
                name_or_number(first),
                name_or_number(second)
            )
        }
        Witness::Ambiguous { digits, readings } => {
            let [one, other] = readings
                .each_ref()
                .map(|reading| Vec::from_iter(reading.iter().map(|&it| named(it))).join("|"));
            format!("{digits} reads as {one} and as {other}")
        }
        &Witness::Prefix { prefix, word } => format!("{} begins {}", named(prefix), named(word)),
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
