//! Does an HDT file give the triples of the same data as N-Triples, and is damage an error?

use ::hdt::Hdt;
use ::hdt::containers::vbyte::encode_vbyte;
use itertools::Itertools;

use super::archives::{tar, zip};
use super::packings::PACKINGS;
use super::*;

/// Each object as N-Triples writes it, and as HDT stores it.
const OBJECTS: [(&str, &str); 8] = [
    ("<http://e.org/s1>", "http://e.org/s1"),
    ("<http://e.org/zoë>", "http://e.org/zoë"),
    ("_:b", "_:b"),
    (r#""""#, r#""""#),
    (r#""Zo\u00EB"@en-GB"#, r#""Zoë"@en-GB"#),
    (r#""1"^^<http://e.org/t>"#, r#""1"^^<http://e.org/t>"#),
    (r#""a \"b\"@c\nd""#, "\"a \"b\"@c\nd\""),
    (r#""C:\\new""#, r#""C:\new""#),
];

/// The same data as N-Triples and as HDT.
fn data(count: usize) -> (String, Vec<u8>) {
    let mut text = String::new();
    let mut triples = Vec::new();
    for number in 0..count {
        let subject = format!("http://e.org/s{}", number / 7);
        let predicate = format!("http://e.org/p{}", number % 3);
        let (written, stored) = OBJECTS[number % OBJECTS.len()];
        text += &format!("<{subject}> <{predicate}> {written} .\n");
        triples.push([subject, predicate, stored.to_owned()]);
    }
    text += "_:b <http://e.org/p0> _:b .\n";
    triples.push(["_:b", "http://e.org/p0", "_:b"].map(str::to_owned));
    (
        text,
        bytes(&Hdt::from_triples(triples, "http://e.org/").unwrap()),
    )
}

fn bytes(hdt: &Hdt) -> Vec<u8> {
    let mut bytes = Vec::new();
    hdt.write(&mut bytes).unwrap();
    bytes
}

fn sorted(content: impl AsRef<[u8]>) -> Vec<String> {
    read_whole(content).into_iter().sorted().collect()
}

#[test]
fn the_triples_equal_those_of_n_triples() {
    let (text, hdt) = data(1000);
    let expected = sorted(&text);
    assert_eq!(expected.len(), 1001);
    assert_eq!(sorted(&hdt), expected);
    assert_eq!(sorted(tar(&[("a.hdt", &hdt)])), expected);
    assert_eq!(sorted(zip(&[("a.hdt.gz", &PACKINGS[0](&hdt))])), expected);
    assert_eq!(sorted(hdt.repeat(2)).len(), 2002);

    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, &text).unwrap();
    assert_eq!(sorted(bytes(&Hdt::read_nt(&file).unwrap())), expected);
}

#[test]
fn damage_is_an_error_or_changes_nothing() {
    let (text, hdt) = data(20);
    let expected = sorted(text);
    for at in 5..hdt.len() {
        assert_fails(read(&hdt[..at]), &["cut off or damaged"]);
        let mut damaged = hdt.clone();
        damaged[at] ^= 1 << (at % 8);
        // The header has no checksum, and gives no triples.
        if let Ok((triples, _)) = read(damaged) {
            assert_eq!(triples.into_iter().sorted().collect_vec(), expected);
        }
    }
}

#[test]
fn sizes_and_ids_are_not_trusted_for_having_the_right_checksums() {
    let changes: [fn(&mut Hdt); 5] = [
        |hdt| hdt.dict.objects.block_size = 0,
        |hdt| hdt.dict.objects.num_strings = 1 << 50,
        |hdt| hdt.dict.objects.num_strings -= 1,
        |hdt| hdt.dict.predicates.packed_data = vec![b'x'; 3].into(),
        |hdt| hdt.triples.adjlist_z.sequence.data.fill(0),
    ];
    let (_, hdt) = data(20);
    for change in changes {
        let mut changed = Hdt::read(&hdt[..]).unwrap();
        change(&mut changed);
        assert_fails(read(bytes(&changed)), &["bad HDT"]);
    }
    // The dictionary's first section follows its control information, which ends in two zeros and
    // a checksum.
    let format = b"dictionaryFour>\0\0";
    let section = memchr::memmem::find(&hdt, format).unwrap() + format.len() + 2;
    let huge = [
        &hdt[..section + 2],
        &encode_vbyte(1 << 60),
        &hdt[section + 3..],
    ]
    .concat();
    assert_fails(read(huge), &["longer than the file"]);
}
