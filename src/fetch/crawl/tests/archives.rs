//! Is the RDF of an archive read, the rest passed over, and every cut noticed?

use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::packings::PACKINGS;
use super::*;

type Archive = fn(&[(&str, &[u8])]) -> Vec<u8>;

pub(super) const ARCHIVES: [Archive; 2] = [zip, tar];

pub(super) fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (path, content) in members {
        archive
            .start_file(*path, SimpleFileOptions::default())
            .unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub(super) fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (path, content) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        archive.append_data(&mut header, path, *content).unwrap();
    }
    archive.into_inner().unwrap()
}

#[test]
fn members_are_read_whatever_they_lie_in() {
    let packed = PACKINGS[0](LINE.as_bytes());
    for inner in ARCHIVES {
        let archive = inner(&[
            ("__MACOSX/a.nt", b"\0\x05"),
            ("d/._a.nt", b"\0\x05"),
            ("d/a.nt", LINE.as_bytes()),
            ("d/unnamed", &packed),
        ]);
        assert_eq!(read_whole(&archive), read_whole(LINE.repeat(2)));
        assert_eq!(read_whole(PACKINGS[3](&archive)).len(), 2);
        for outer in ARCHIVES {
            assert_eq!(read_whole(outer(&[("inner", &archive)])).len(), 2);
        }
    }
}

#[test]
fn a_member_has_an_address_of_its_own() {
    let triples = read_whole(zip(&[("d/a b.ttl", b"<#s> <p> 1 .")]));
    assert!(triples[0].starts_with("<http://e.org/data/d/a%20b.ttl#s> <http://e.org/data/d/p>"));
}

#[test]
fn a_member_that_is_not_rdf_is_an_error_only_if_named_like_it() {
    let others: [&[u8]; 5] = [
        b"",
        b"Some notes.\n",
        b"{\"version\": 1}",
        b"<?xml version='1.0'?><project/>",
        b"\x89PNG\r\n\x1A\n",
    ];
    for archive in ARCHIVES {
        for other in others {
            let (triples, parsed) = read(archive(&[("x", other), ("a", LINE.as_bytes())])).unwrap();
            assert_eq!((triples.len(), parsed.skipped), (1, 0));
            assert_eq!(parsed.warnings, ["data, member x: passed over, not RDF"]);
            assert_fails(
                read(archive(&[("a", LINE.as_bytes()), ("x.ttl.gz", other)])),
                &["data, member x.ttl.gz"],
            );
            assert_fails(read(archive(&[("x", other)])), &["holds no RDF"]);
        }
    }
}

#[test]
fn a_member_that_is_cut_off_refuses_the_archive() {
    let packed = PACKINGS[0](LINE.as_bytes());
    for archive in ARCHIVES {
        let members = [("a", LINE.as_bytes()), ("b", &packed[..20])];
        assert_fails(read(archive(&members)), &["member b", "cut off"]);
    }
}

#[test]
fn a_cut_anywhere_is_refused() {
    let members = [
        ("a", LINE.as_bytes()),
        ("README", b"x"),
        ("b", LINE.as_bytes()),
    ];
    // The second of tar's two closing blocks is not needed.
    for (archive, spare) in [(zip(&members), 0), (tar(&members), 1024)] {
        for length in (0..archive.len() - spare).step_by(8) {
            assert!(read(&archive[..length]).is_err(), "{length}");
        }
    }
    let packed = PACKINGS[0](&tar(&members));
    assert_fails(read(&packed[..packed.len() - 4]), &["cut off"]);
}

#[test]
fn joined_tar_archives_are_one() {
    let archive = |name| tar(&[(name, LINE.as_bytes())]);
    assert_eq!(read_whole([archive("a"), archive("b")].concat()).len(), 2);
    let (triples, parsed) = read(archive("a").repeat(2)).unwrap();
    assert_eq!(triples.len(), 2);
    assert!(parsed.warnings[0].starts_with("data, member a: an earlier member has this name"));
}

#[test]
fn archives_nest_up_to_the_limit() {
    for archive in ARCHIVES {
        let nested = |depth| {
            (0..depth).fold(LINE.as_bytes().to_vec(), |inner, _| {
                archive(&[("a", &inner)])
            })
        };
        assert_eq!(read_whole(nested(6)).len(), 1);
        assert_fails(read(nested(7)), &["more than 6 layers"]);
    }
}

#[test]
fn no_member_is_lost_in_silence() {
    let line = LINE.as_bytes();
    let (_, parsed) = read(zip(&[("a", line), ("README", line)])).unwrap();
    assert_eq!(
        parsed.warnings,
        ["data, member README: passed over, not named like RDF"]
    );
    assert_fails(
        read([zip(&[("a", line)]), zip(&[("longer", line)])].concat()),
        &["several zip archives"],
    );
    let mut twice = zip(&[("name1", line), ("name2", line)]);
    for at in Vec::from_iter(memchr::memmem::find_iter(&twice, b"name2")) {
        twice[at + 4] = b'1';
    }
    assert_fails(read(twice), &["the same name"]);
}

#[test]
fn a_tar_archive_without_magic_bytes_is_read() {
    let mut header = tar::Header::new_old();
    header.set_size(LINE.len() as u64);
    let mut archive = tar::Builder::new(Vec::new());
    archive
        .append_data(&mut header, "BZh1.nt", LINE.as_bytes())
        .unwrap();
    assert_eq!(read_whole(archive.into_inner().unwrap()).len(), 1);
}
