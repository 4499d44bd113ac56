//! Is every stream of a packed file read, and every cut in one noticed?

use std::io::{Read, Write};

use super::*;

type Pack = fn(&[u8]) -> Vec<u8>;

pub(super) const PACKINGS: [Pack; 5] = [
    |plain| {
        drain(flate2::read::GzEncoder::new(
            plain,
            flate2::Compression::fast(),
        ))
    },
    |plain| {
        drain(bzip2::read::BzEncoder::new(
            plain,
            bzip2::Compression::fast(),
        ))
    },
    |plain| drain(liblzma::read::XzEncoder::new(plain, 0)),
    |plain| zstd::encode_all(plain, 1).unwrap(),
    |plain| {
        let mut encoder = lz4_flex::frame::FrameEncoder::new(Vec::new());
        encoder.write_all(plain).unwrap();
        encoder.finish().unwrap()
    },
];

fn drain(mut reader: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}

#[test]
fn streams_are_joined_and_layers_peeled() {
    let text = LINE.repeat(3);
    let (first, second) = text.as_bytes().split_at(LINE.find('ë').unwrap() + 1);
    for inner in PACKINGS {
        let packed = [inner(first), inner(b""), inner(second)].concat();
        assert_eq!(read_whole(&packed), read_whole(&text));
        for outer in PACKINGS {
            assert_eq!(read_whole(outer(&packed)), read_whole(&text));
        }
    }
}

#[test]
fn a_cut_inside_any_stream_is_refused() {
    let xml = syntaxes::rdf_xml(&"<rdf:Description e:p='x'/>".repeat(300));
    let turtle = format!("@prefix e: <http://e.org/> .\n{}", LINE.repeat(200));
    for pack in PACKINGS {
        let second = pack(b"\n");
        for text in [&LINE.repeat(200), &turtle, &xml] {
            let first = pack(text.as_bytes());
            let packed = [&first[..], &second].concat();
            assert!(read(&packed).is_ok());
            for length in (6..packed.len()).filter(|&length| length != first.len()) {
                assert_fails(read(&packed[..length]), &["data", "cut off"]);
            }
        }
    }
}

#[test]
fn a_wrong_checksum_is_refused() {
    let mut packed = PACKINGS[0](LINE.as_bytes());
    let checksum = packed.len() - 8;
    packed[checksum] ^= 1;
    assert_fails(read(packed), &["damaged"]);
}

#[test]
fn layers_have_a_limit() {
    let packed = (0..7).fold(LINE.as_bytes().to_vec(), |bytes, _| PACKINGS[0](&bytes));
    assert_fails(read(packed), &["layers of compression"]);
}

#[test]
fn zeros_may_follow_a_stream_and_nothing_else_may() {
    let line = LINE.as_bytes();
    for pack in PACKINGS {
        for zeros in [1, 3, 200_000] {
            let padded = [pack(line), vec![0; zeros]].concat();
            assert_eq!(read_whole(padded.repeat(2)).len(), 2);
            assert_fails(read([&padded, line].concat()), &["other data follows"]);
        }
    }
}

#[test]
fn the_rarer_forms_of_the_standard_compressors_are_read() {
    let line = LINE.as_bytes();
    let options = liblzma::stream::LzmaOptions::new_preset(0).unwrap();
    let lzma = liblzma::stream::Stream::new_lzma_encoder(&options).unwrap();
    let mut long = zstd::stream::read::Encoder::new(line, 1).unwrap();
    long.window_log(30).unwrap();
    let block = lz4_flex::block::compress(line);
    let length = (block.len() as u32).to_le_bytes();
    let skippable = b"\x5E\x2A\x4D\x18\x02\0\0\0ab";
    for packed in [
        drain(liblzma::read::XzEncoder::new_stream(line, lzma)),
        drain(flate2::read::ZlibEncoder::new(
            line,
            flate2::Compression::best(),
        )),
        drain(long),
        [b"\x02\x21\x4C\x18", &length[..], &block].concat(),
        [&skippable[..], &PACKINGS[3](line), skippable].concat(),
        [&skippable[..], &PACKINGS[4](line), skippable].concat(),
    ] {
        assert_eq!(read_whole(packed.repeat(2)), read_whole(line.repeat(2)));
        assert_fails(read(&packed[..packed.len() - 1]), &["cut off"]);
    }
}
