//! A program that was written against release 0.2.1.

use bytes::BytesMut;
use huffman_codec::{Analysis, Builder, Duplex, ErrorKind, Transform, Trial, decompress, inspect};
use huffman_core::draw::Drawing;
use huffman_core::weight_table::{Diagnostic, Entry, WeightTable};
use huffman_core::{Code, Rational};
use tokio::io::{AsyncReadExt, AsyncWriteExt, duplex};
use tokio_util::codec::{Decoder, Encoder};

type Outcome = Result<(), Box<dyn std::error::Error>>;

const LINE: &[u8] = b"12:00:01 INFO storage.Manager: accepted a connection from worker-17\n";

fn main() -> Outcome {
    level_2()?;
    tokio::runtime::Builder::new_current_thread().build()?.block_on(connections())?;
    weights()
}

fn level_2() -> Outcome {
    let (text, mut packed) = (LINE.repeat(100), Vec::new());
    Builder::new().level(2u8).compressor().compress_into(&text, &mut packed);
    assert!(packed.len() < text.len() / 10 && decompress(&packed)? == text);
    let summary = inspect(&packed[..])?;
    assert_eq!((summary.version, summary.history), (2u8, 0usize));

    let analysis: Analysis = Builder::new().transform("i16lex2".parse()?).analyze(&text[..])?;
    let Trial { level, transform, summary, .. } = analysis.recommended();
    assert!(*level >= 2u8 && summary.compressed_size <= packed.len() as u64);
    assert_eq!(*transform, transform.to_string().parse::<Transform>()?);
    assert_eq!(analysis.histogram[usize::from(b'\n')], 100u64);
    assert!(analysis.entropy() < 8.0f64 && analysis.trials.len() > 2);
    Ok(())
}

async fn connections() -> Outcome {
    let (mut codec, mut wire) =
        (Builder::new().level(2).history(4096).new_codec(), BytesMut::new());
    for is_isolated in [false, true, false] {
        codec.set_isolated(is_isolated);
        codec.encode(LINE.into(), &mut wire)?;
    }
    let error = Builder::new().max_history(1024).new_codec().decode(&mut wire.clone()).unwrap_err();
    let error = error.downcast::<huffman_codec::Error>()?;
    assert_eq!(error.kind(), ErrorKind::HistoryLimit { needed: 4096, limit: 1024 });
    assert_eq!(decompress(&wire)?, LINE.repeat(3));

    let ((near, far), mut text) = (duplex(4096), Vec::new());
    let (mut near, mut far) = (Duplex::new(near), Duplex::new(far));
    near.set_isolated(true);
    near.write_all(LINE).await?;
    far.shutdown().await?;
    // A server spawns this, so it must stay `Send`.
    tokio::spawn(near.shutdown_and_wait()).await??;
    far.read_to_end(&mut text).await?;
    assert_eq!(text, LINE);
    Ok(())
}

fn weights() -> Outcome {
    let table = WeightTable::parse(br#"{"sun": 5, "rain": 2, "fog": 1}"#)?;
    assert!(table.holds_counts() && table.warnings().is_empty());
    let Entry { symbol, weight, .. } = table.entries().next().ok_or("no row")?;
    assert_eq!((symbol, weight), ("sun", "5"));
    let error: Diagnostic = WeightTable::parse(b"e,4\nt,\n").unwrap_err();
    assert_eq!(error.line(), Some(2usize));
    assert_eq!(WeightTable::from_list(&["a=1", "b=1"])?.lengths()?, [("a", 1u32), ("b", 1)]);
    assert_eq!(WeightTable::from_text("été")?.entries().len(), 2);

    let source = table.source()?;
    let (code, mut svg) = (Code::huffman(&source), Vec::new());
    let tree = code.weighted_tree(&source)?;
    let drawing = Drawing::new(&tree, |index| code.symbols()[index]).counts(&source);
    drawing.title("Weather").write_svg(&mut svg)?;
    assert!(svg.starts_with(b"<svg "));
    assert_eq!(Rational::new(1, 3)?.to_decimal(2), "0.33");

    // Reading JSON must not bring in serde_json, whose comparisons leave this type open.
    assert_eq!(svg[..0].to_vec(), []);
    Ok(())
}
