//! Fills `corpus/` with valid input for each target, made from generated data.

#[path = "../../tests/data/mod.rs"]
mod data;
#[path = "../../tests/format/encoders.rs"]
mod encoders;
#[path = "../../tests/format/forge.rs"]
mod forge;
#[allow(unused_imports)]
#[path = "../../tests/format/reference/mod.rs"]
mod reference;
#[path = "../../tests/format/wire.rs"]
mod wire;

use std::{fs, io, path::Path};

use huffman_codec::{Builder, Table};
use rand::Rng;

fn main() -> io::Result<()> {
    let targets = [
        ("frames", frames()),
        ("blocks", blocks()),
        ("kernels", kernels()),
        ("tables", tables()),
        ("weights", weights()),
    ];
    for (target, seeds) in targets {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
        fs::create_dir_all(&folder)?;
        for (number, seed) in seeds.iter().enumerate() {
            fs::write(folder.join(format!("seed-{number}")), seed)?;
        }
        println!("{} seeds in {}", seeds.len(), folder.display());
    }
    Ok(())
}

fn frames() -> Vec<Vec<u8>> {
    let table = Table::from_bytes(include_bytes!("../../tests/frozen/v1/shared.table")).unwrap();
    let mut messages = data::log_lines(6);
    messages.extend([vec![], vec![0; 140_000], data::text(600), data::noise(9)]);
    let mut inputs = Vec::new();
    for checksum in [false, true] {
        let plain = Builder::new().checksum(checksum);
        for settings in [plain.clone(), plain.clone().table(table.clone())] {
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
    }
    inputs.iter().map(|input| [&[0, 0, 9, 40], &input[..]].concat()).collect()
}

fn blocks() -> Vec<Vec<u8>> {
    let rng = &mut data::rng(0);
    let mut seeds = Vec::new();
    for len in [1, 20, 150, 700, 3000, 33_000] {
        for (_, generate) in data::KINDS {
            for kind in [3, 4, 5, 6, 7, 10, 11] {
                let body = forge::body(rng, kind, &generate(len));
                seeds.push([&[kind], &len.to_le_bytes()[..3], &body].concat());
            }
        }
    }
    seeds.retain(|seed| seed.len() <= 8192);
    seeds
}

/// Any bytes are a recipe.
fn kernels() -> Vec<Vec<u8>> {
    let rng = &mut data::rng(0);
    (0..400).map(|number| (0..14 + number % 16).map(|_| rng.random()).collect()).collect()
}

fn tables() -> Vec<Vec<u8>> {
    let files = data::KINDS.map(|(_, generate)| Table::train([generate(5000)]).to_bytes());
    files.iter().flat_map(|file| [file.clone(), file[5..file.len() - 4].to_vec()]).collect()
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
