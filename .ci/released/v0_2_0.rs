//! A program that was written against release 0.2.0.

use std::io::{self, BufRead, Read, Write};

use bytes::{Bytes, BytesMut};
use futures::{SinkExt, TryStreamExt, executor::block_on, stream};
use huffman_codec::*;
use huffman_core::bitstream_io::{BigEndian, BitReader, BitWrite, BitWriter};
use huffman_core::{
    BitDecoder, BitEncoder, Class, Code, CodeBuilder, Extension, Method, Radix, Rational,
    Reduction, Source, Ties, byte_code, classify, kraft_sum,
};
use tokio_util::codec::{Decoder, Encoder, Framed};

type Outcome = Result<(), Box<dyn std::error::Error>>;

const TEXT: &[u8] =
    b"It was the best of times, it was the worst of times, it was the age of wisdom.";

fn main() -> Outcome {
    slices()?;
    adapters()?;
    block_on(connections())?;
    codes()?;
    inference()
}

fn slices() -> Outcome {
    const BOUND: usize = max_compressed_len(TEXT.len());
    let packed: Vec<u8> = compress(TEXT);
    assert!(packed.len() <= BOUND && decompress(&packed)? == TEXT);
    let error: Error = decompress_with_limit(&packed, 5usize).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::OutputLimit(5u64));
    let error = decompress(&packed[..9]).unwrap_err();
    assert_eq!((error.kind(), error.offset()), (ErrorKind::Truncated, 9u64));
    assert_eq!(io::Error::from(error).kind(), io::ErrorKind::UnexpectedEof);

    let table = Table::from_bytes(&Table::train([TEXT]).to_bytes())?;
    let settings = Builder::new()
        .checksum(false)
        .table(table.clone())
        .transform(Transform::delta(2usize, 2usize)?)
        .kernel(Kernel::available().last().ok_or("no kernel")?)
        .threads(2usize)
        .max_frame_length(1usize << 20)
        .max_output(1u64 << 20)
        .single_stream(true);
    let (mut packed, mut text) = (Vec::new(), Vec::new());
    settings.compressor().compress_into(TEXT, &mut packed);
    let Totals { read, written, .. } =
        settings.decompressor().decompress_into(&packed, &mut text)?;
    assert_eq!((read, written, &text[..]), (packed.len() as u64, TEXT.len() as u64, TEXT));
    let summary: Summary = inspect(&packed[..])?;
    assert_eq!((summary.streams, summary.table_id, summary.checksum), (1, Some(table.id()), false));
    assert_eq!(summary.blocks.iter().map(|tally| tally.original_size).sum::<u64>(), written);

    let mut packed = Vec::new();
    Compressor::new().compress_stream(TEXT, &mut packed)?;
    assert_eq!(Decompressor::new().decompress_stream(&packed[..], io::sink())?.written, written);
    assert_eq!("planes4".parse::<Transform>()?, Transform::planes(4)?);
    assert_eq!("portable".parse::<Kernel>()?.name(), "portable");
    Ok(())
}

fn adapters() -> Outcome {
    let mut writer = CompressWriter::new(DecompressWriter::new(Vec::new()));
    writer.write_all(TEXT)?;
    assert_eq!(writer.finish()?.finish()?, TEXT);

    let packer = CompressReader::with_settings(TEXT, &Builder::default());
    let (mut reader, mut text) = (DecompressReader::new(packer), Vec::new());
    assert!(!reader.fill_buf()?.is_empty());
    reader.read_to_end(&mut text)?;
    assert!(text == TEXT && reader.into_inner().get_ref().is_empty());

    let source = stream::iter([io::Result::Ok(Bytes::from(TEXT))]);
    let pieces = DecompressStream::new(CompressStream::new(source));
    assert_eq!(block_on(pieces.try_collect::<Vec<Bytes>>())?.concat(), TEXT);
    Ok(())
}

async fn connections() -> Outcome {
    use tokio::io::{AsyncReadExt, AsyncWriteExt, duplex};

    let (near, far) = duplex(4096);
    let mut near = Framed::new(near, HuffmanCodec::builder().new_codec());
    let mut far = Framed::new(far, HuffmanCodec::new());
    // A second `Encoder` impl would leave the type of the item open in these three calls.
    near.send(TEXT.into()).await?;
    near.flush().await?;
    near.close().await?;
    assert_eq!(far.try_next().await?, Some(BytesMut::from(TEXT)));
    far.codec_mut().set_max_frame_length(9);
    assert_eq!(far.codec().max_frame_length(), 9usize);

    let mut datagram = BytesMut::new();
    DatagramCodec::new().encode(TEXT.into(), &mut datagram)?;
    let message = Builder::new().new_datagram_codec().decode_eof(&mut datagram)?;
    assert_eq!(message.as_deref(), Some(TEXT));

    let ((near, far), mut text) = (duplex(4096), Vec::new());
    let mut near = Duplex::new(near);
    near.write_all(TEXT).await?;
    near.shutdown().await?;
    Duplex::new(far).read_to_end(&mut text).await?;
    assert_eq!(text, TEXT);
    Ok(())
}

fn codes() -> Outcome {
    let source = Source::from_data("abracadabra".chars())?;
    let fano = CodeBuilder::new().method(Method::Fano).radix(Radix::new(3)?).build(&source)?;
    assert_eq!(fano.measures(&source)?.average_length, Rational::new(15, 11)?);
    assert_eq!(fano.decode(&fano.encode("cab".chars())?)?, ['c', 'a', 'b']);

    let code: Code<char> = Code::huffman(&source).to_canonical();
    assert_eq!(kraft_sum(code.lengths(), Radix::BINARY)?, "1".parse()?);
    assert_eq!((code.codeword(&'a'), code.tree().nodes().len()), (Some("0".to_owned()), 9));
    assert_eq!(Reduction::new(&source, Radix::BINARY, Ties::Low).stages().len(), 4);
    assert_eq!(Extension::new(&source, 2)?.blocks().symbols().len(), 25);
    assert_eq!(classify(["0", "01", "11"], Radix::BINARY)?.class, Class::UniquelyDecodable);

    let mut writer = BitWriter::endian(Vec::new(), BigEndian);
    BitEncoder::new(&code)?.write(&mut writer, ['r'])?;
    writer.byte_align()?;
    let bytes = writer.into_writer();
    let mut reader = BitReader::endian(&bytes[..], BigEndian);
    assert_eq!(BitDecoder::new(&code)?.read_symbol(&mut reader)?, &'r');

    let mut lengths = [0u8; 3];
    byte_code::limited_lengths(&[5u32, 2, 1], byte_code::MAX_LENGTH, &mut lengths)?;
    assert_eq!(lengths, [1, 2, 2]);
    Ok(())
}

/// Each line compiles only while there is no further impl to choose from.
fn inference() -> Outcome {
    // A dependency such as serde_json would add comparisons of integers with its own types.
    assert_eq!(decompress(&compress(b""))?, []);
    assert_eq!(3u64, "3".parse()?);
    assert!(Rational::from(2) == 2.into() && Rational::try_from(0.5)? < "2/3".parse()?);
    assert!(Transform::AUTO == "auto".parse()? && Kernel::default() == "auto".parse()?);
    HuffmanCodec::default().encode(Default::default(), &mut BytesMut::new())?;
    Ok(())
}

/// A new field can take an auto trait away, or ask more of the inner type.
#[allow(dead_code)]
fn auto_traits<T: Send + Sync + Unpin>() {
    fn has_them<T: Send + Sync + Unpin>() {}
    has_them::<(Builder, Table, Error, HuffmanCodec, DatagramCodec, Compressor, Decompressor)>();
    has_them::<(CompressWriter<T>, DecompressWriter<T>, CompressReader<T>, DecompressReader<T>)>();
    has_them::<(CompressStream<T>, DecompressStream<T>, Duplex<T>, Code<T>, Source<T>)>();
    fn is_saved<T: serde::Serialize + serde::de::DeserializeOwned>() {}
    is_saved::<Code<String>>();
}

/// It can also make a type invariant. `Duplex` has been since 0.2.1, as the upgrade steps say.
macro_rules! covariant {
    ($($generic:ident),*) => {
        $(const _: for<'a> fn($generic<&'static u8>, &'a ()) -> $generic<&'a u8> = |it, _| it;)*
    };
}
covariant!(CompressWriter, DecompressWriter, CompressReader, DecompressReader);
covariant!(CompressStream, DecompressStream, Code, Source, Extension);

/// Or give it a destructor, which keeps what it borrows until the end of its scope.
#[allow(dead_code)]
fn a_borrow_ends_with_its_last_use(mut packed: Vec<u8>) -> io::Result<usize> {
    let mut writer = CompressWriter::new(&mut packed);
    writer.try_finish()?;
    let mut reader = DecompressReader::new(&packed[..]);
    reader.fill_buf()?;
    packed.clear();
    Ok(packed.len())
}
