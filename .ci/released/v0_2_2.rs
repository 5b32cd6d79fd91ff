//! A program that was written against release 0.2.2.

use std::io::{BufRead, Cursor, Seek, SeekFrom, Write};

use huffman_codec::{Builder, CompressWriter, Dictionary, ErrorKind, SeekableReader, inspect};

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn main() -> Outcome {
    let lines =
        Vec::from_iter((0..200).map(|n| format!("{{\"sensor\":{n},\"unit\":\"celsius\"}}\n")));
    let dictionary = Dictionary::from_bytes(&Dictionary::train(&lines, 4096usize).to_bytes())?;
    let id: u32 = dictionary.id();
    // That release decodes wrongly with `avx512`.
    let plain = Builder::new().kernel("portable".parse()?);
    let settings = plain.clone().dictionary(Dictionary::from_content(b"an older one"));
    let settings = settings.dictionary(dictionary).level(9);

    let mut writer = CompressWriter::with_settings(Vec::new(), &settings);
    writer.write_all(lines.concat().as_bytes())?;
    assert!(writer.write_heartbeat()?);
    let packed = writer.finish()?;
    let summary = inspect(&packed[..])?;
    assert_eq!((summary.version, summary.dictionary_id), (3, Some(id)));
    let error = huffman_codec::decompress(&packed).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::MissingDictionary(id));

    let mut reader = SeekableReader::with_settings(Cursor::new(&packed), &settings);
    reader.seek(SeekFrom::End(-(lines[199].len() as i64)))?;
    assert_eq!(reader.fill_buf()?, lines[199].as_bytes());
    futures::executor::block_on(async {
        use tokio::io::{AsyncReadExt, AsyncSeekExt};
        AsyncSeekExt::seek(&mut reader, SeekFrom::Start(2)).await?;
        reader.read_u8().await.map(|byte| assert_eq!(byte, b's'))
    })?;
    assert_eq!(reader.into_inner().into_inner(), &packed);

    let analysis = plain.analyze(lines.concat().as_bytes())?;
    assert!(analysis.level_3.level == 3 && analysis.recommended_up_to(1u8).level == 1);
    Ok(())
}

/// A new field can take an auto trait away, or make a type invariant.
const _: () = {
    const fn has_them<T: Send + Sync + Unpin>() {}
    has_them::<(Dictionary, SeekableReader<u8>)>();
};
const _: for<'a> fn(SeekableReader<&'static u8>, &'a ()) -> SeekableReader<&'a u8> = |it, _| it;
