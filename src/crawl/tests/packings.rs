//! Is every stream of a packed file read, and every cut in one noticed?

use std::io::Read;

use super::*;

type Pack = fn(&[u8]) -> Vec<u8>;

pub(super) const PACKINGS: [Pack; 4] = [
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
