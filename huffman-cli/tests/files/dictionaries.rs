//! `huff train --dictionary` and `-D`.

use huffman_codec::{Builder, Dictionary};

use crate::data::{log, text};
use crate::sandbox::Sandbox;

fn lines(log: &[u8]) -> Vec<&[u8]> {
    log.split_inclusive(|&byte| byte == b'\n').collect()
}

#[test]
fn lines_or_files_are_the_samples_and_those_held_back_are_reported() {
    let log = log(110);
    let (held, used): (Vec<_>, Vec<_>) =
        lines(&log).into_iter().enumerate().partition(|(index, _)| index % 11 == 4);
    let dictionary = Dictionary::train(used.iter().map(|(_, line)| line), 64 << 10);
    let [without, with] = [Builder::new().level(3), Builder::new().dictionary(dictionary.clone())]
        .map(|settings| {
            let mut packed = Vec::new();
            held.iter()
                .for_each(|(_, line)| settings.compressor().compress_into(line, &mut packed));
            packed.len()
        });
    assert!(with < without / 2, "{with} {without}");

    let mut dir = Sandbox::new().with("log", &log);
    for (index, line) in lines(&log).into_iter().enumerate() {
        dir = dir.with(format!("samples/{index:03}"), line);
    }
    for samples in ["--lines log", "-r samples"] {
        let summary = dir.huff(&format!("train --dictionary {samples} -fo d")).messages();
        assert_eq!(dir.read("d"), dictionary.to_bytes());
        assert!(
            summary.starts_with(&format!("d: dictionary {:08x} ", dictionary.id())),
            "{summary}"
        );
        for words in ["10 samples".to_owned(), format!(" {without} B ("), format!(" {with} B (")] {
            assert!(summary.contains(&words), "{words} in {summary}");
        }
    }
    assert!(dir.huff("train --dictionary log -fo d").messages().contains("too few"));
}

#[test]
fn the_size_bounds_the_dictionary() {
    let (dir, samples) = (Sandbox::new(), text(50_000).repeat(3));
    let len = |options| {
        dir.pipe(&format!("train --dictionary --lines -o - {options}"), &samples).ok().len()
    };
    assert!(len("--size 2K") < 3 << 10 && len("") > 8 << 10);
    dir.huff("train --size 2K -o d").is_misuse("--dictionary");
    dir.huff("train --dictionary --size 5M -o d").is_misuse("at most 4M");
    dir.huff("train --dictionary -o d").fails("nothing to train on");
    assert!(dir.files().is_empty());
}

#[test]
fn the_last_dictionary_compresses_and_any_of_several_decompresses() {
    let (old, new) = (Dictionary::from_content(&text(999)), Dictionary::from_content(&log(50)));
    let dir = Sandbox::new().with("old", old.to_bytes()).with("new", new.to_bytes());
    dir.pipe("-D old compress --dictionary new -o a.huf", log(50)).ok();
    assert!(dir.read("a.huf").len() < 60);
    for options in ["-D new", "-D old -D new", "-D new -D old"] {
        assert_eq!(dir.huff(&format!("-dc {options} a.huf")).ok(), log(50));
        dir.huff(&format!("test {options} a.huf")).ok();
    }
    let id = format!("{:08x}", new.id());
    dir.huff("decompress a.huf").fails(&format!("needs dictionary {id}"));
    dir.huff("decompress -D old a.huf").fails(&format!("needs dictionary {id}"));
    assert!(dir.huff("info -D old a.huf").text().contains(&format!("needs dictionary {id}")));
    assert_eq!(dir.huff("info --format json a.huf").json()[0]["dictionary_id"], id);

    let report = dir.pipe("analyze -D new --format json", log(50)).json();
    assert_eq!(report["level_3"]["transforms"][0]["compressed_size"], dir.read("a.huf").len());
    let warning = dir.pipe("-2 -D new", "content").messages();
    assert_eq!(warning, "huff: warning: level 2 has no dictionaries, so level 3 is used\n");
    assert_eq!(dir.pipe("-v -D new", log(3000)).messages().find("would be"), None);
}

#[test]
fn a_bad_dictionary_stops_the_command_before_it_writes() {
    let mut bytes = Dictionary::from_content(&log(50)).to_bytes();
    let dir = Sandbox::new().with("a", "content").with("cut", &bytes[..bytes.len() - 1]);
    bytes[2000] ^= 1;
    let dir = dir.with("damaged", bytes);
    dir.huff("compress a -D a").fails("dictionary a: not a huff dictionary");
    dir.huff("compress a -D cut").fails("dictionary cut: the input is cut short");
    dir.huff("compress a -D damaged").fails("dictionary damaged: checksum mismatch");
    dir.huff("compress a -D none").fails("dictionary none: ");
    assert_eq!(dir.files(), ["a", "cut", "damaged"]);
}
