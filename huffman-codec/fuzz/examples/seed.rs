//! Fills a folder, by default `corpus/`, with valid input for each target, made from generated data.

#[path = "../../tests/data/mod.rs"]
mod data;
#[path = "../../tests/format/decoders.rs"]
mod decoders;
#[path = "../../tests/format/encoders.rs"]
mod encoders;
#[path = "../../tests/format/forge.rs"]
mod forge;
#[allow(unused_imports)]
#[path = "../../tests/format/reference/mod.rs"]
mod reference;
#[path = "../fuzz_targets/shared.rs"]
mod shared;
#[path = "../../tests/format/verdict.rs"]
mod verdict;
#[path = "../../tests/format/wire.rs"]
mod wire;

use std::{env, fs, io, path::Path};

use huffman_codec::{Builder, Dictionary, Table};
use rand::Rng;

use crate::reference::history::State;
use crate::shared::{DICTIONARY, TABLE};

fn main() -> io::Result<()> {
    let targets = [
        ("frames", frames()),
        ("blocks", blocks()),
        ("kernels", recipes(14, 16)),
        ("level2", recipes(20, 40)),
        ("levels", recipes(16, 40)),
        ("connections", recipes(16, 40)),
        ("dictionaries", dictionaries()),
        ("seeking", [frames(), recipes(16, 40)].concat()),
        ("tables", tables()),
        ("weights", weights()),
    ];
    let default = || Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus");
    let corpus = env::args_os().nth(1).map_or_else(default, Into::into);
    for (target, seeds) in targets {
        let folder = corpus.join(target);
        fs::create_dir_all(&folder)?;
        for (number, seed) in seeds.iter().enumerate() {
            fs::write(folder.join(format!("seed-{number}")), seed)?;
        }
        println!("{} seeds in {}", seeds.len(), folder.display());
    }
    Ok(())
}

fn frames() -> Vec<Vec<u8>> {
    let mut messages = data::log_lines(6);
    messages.extend([vec![], vec![0; 140_000], data::text(600), data::noise(9)]);
    let mut inputs = Vec::new();
    for checksum in [false, true] {
        let plain = Builder::new().checksum(checksum);
        let level_2 = plain.clone().level(2).history(1024);
        let with_table =
            |settings: &Builder| [settings.clone(), settings.clone().table(TABLE.clone())];
        let level_3 = level_2.clone().level(3);
        let with_dictionary = level_3.clone().dictionary(DICTIONARY.clone());
        for settings in
            [&plain, &level_2, &level_3].into_iter().flat_map(with_table).chain([with_dictionary])
        {
            inputs.push(encoders::message_stream(&settings, &messages));
            inputs.push(encoders::byte_stream(&settings, &messages));
            inputs.push(encoders::byte_stream(&settings, &messages[..1]).repeat(2));
            inputs
                .extend(messages.iter().flat_map(|message| encoders::datagram(&settings, message)));
        }
        for transform in encoders::TRANSFORMS {
            let settings = plain.clone().transform(transform.parse().unwrap());
            inputs.push(encoders::byte_stream(&settings, &[data::sparse(1100)]));
        }
        for (_, generate) in data::LEVEL_2_KINDS {
            for transform in encoders::LEVEL_2_TRANSFORMS {
                let settings = level_2.clone().history(0).transform(transform.parse().unwrap());
                inputs.push(encoders::byte_stream(&settings, &[generate(2100)]));
            }
        }
    }
    let (rng, lines) = (&mut data::rng(0), data::log_lines(16));
    for flags in [0, wire::CHECKSUMS, wire::MESSAGES].repeat(6) {
        inputs.push(forge::mixed_stream(rng, flags | wire::history(1), None, &lines));
    }
    let shared = shared::both().for_reference();
    for flags in [0, wire::CHECKSUMS, wire::MESSAGES] {
        for (id, history) in [0, wire::SHARED_TABLE, wire::v3::DICTIONARY]
            .into_iter()
            .flat_map(|id| [0, 1, 1, 14].map(|history| (id, history)))
        {
            inputs.push(forge::version_3_stream(
                rng,
                flags | id | wire::history(history),
                &shared,
                &lines,
            ));
        }
    }
    inputs.iter().map(|input| [&[0, 0, 9, 40], &input[..]].concat()).collect()
}

fn blocks() -> Vec<Vec<u8>> {
    let rng = &mut data::rng(0);
    let (mut seeds, dictionary) = (Vec::new(), shared::both().for_reference().dictionary);
    for len in [1, 20, 150, 700, 3000, 33_000] {
        for (_, generate) in data::KINDS.into_iter().chain(data::LEVEL_2_KINDS) {
            let forged = forge::KINDS.map(|kind| (kind, forge::body(rng, kind, &generate(len))));
            for (kind, body) in
                forged.into_iter().chain(forge::records(rng, len).map(|body| (12, body)))
            {
                // A forged history block knows of no shared table.
                let first = if kind == 13 { kind | 16 } else { kind };
                seeds.push([&[first], &len.to_le_bytes()[..3], &body].concat());
            }
            for (options, dictionary) in [(128, dictionary.as_ref()), (128 | 16, None)] {
                let mut state = State::first(3, 0, None, dictionary);
                let (kind, body) = forge::version_3_block(rng, &mut state, &generate(len));
                seeds.push([&[options | kind], &len.to_le_bytes()[..3], &body].concat());
            }
        }
    }
    seeds.retain(|seed| seed.len() <= 8192);
    seeds
}

/// Any bytes are a recipe. These have `shortest` bytes and fewer than `spread` more.
fn recipes(shortest: usize, spread: usize) -> Vec<Vec<u8>> {
    let rng = &mut data::rng(0);
    (0..400).map(|number| (0..shortest + number % spread).map(|_| rng.random()).collect()).collect()
}

fn tables() -> Vec<Vec<u8>> {
    let files = data::KINDS.map(|(_, generate)| Table::train([generate(5000)]).to_bytes());
    files.iter().flat_map(|file| [file.clone(), file[5..file.len() - 4].to_vec()]).collect()
}

fn dictionaries() -> Vec<Vec<u8>> {
    let mut seeds = recipes(16, 40);
    seeds.iter_mut().for_each(|recipe| recipe[0] = 1);
    for (_, generate) in data::KINDS {
        let file = Dictionary::train(generate(5000).chunks(100), 300).to_bytes();
        seeds.extend([&file[..], &file[5..file.len() - 4]].map(|it| [&[0], it].concat()));
    }
    seeds
}

fn weights() -> Vec<Vec<u8>> {
    let tables = [
        "symbol,weight\na,0.5\nb,1/4\n\",\",25%\n",
        "\u{feff}sep=;\r\nZeichen;Anzahl\r\nä;1.234,5\r\nb;2\u{a0}000\r\nSumme;3.234,5\r\n",
        "# counts\ne\t1,200\nt\t9e2\n \t1'000\ntotal\t3100\n",
        "     12 the\n      7 of\n      1 zebra\n",
    ];
    let utf16 = |text: &str| {
        [0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect()
    };
    tables.iter().flat_map(|text| [text.as_bytes().to_vec(), utf16(text)]).collect()
}
