//! When is a file bad, are all bad files named, and is nothing of a skipped one kept?

use super::archives::{ARCHIVES, zip};
use super::*;
use crate::settings::config::{Config, Fraction};

/// A file whose first triple is good, and which is then cut off.
const CUT: &str = "<a:s> <a:p> \"lost\" .\n<a:s> <a:p> \"lo";

/// Reads a folder of `files` as a source with these further `settings`.
fn read_folder(files: &[(&str, &[u8])], settings: &str) -> Result<(Vec<String>, Parsed)> {
    let folder = folder_of(files);
    let text = format!("[[source]]\nname = 'a'\ndump = '.'\n{settings}");
    let config = Config::parse(&folder.path().join("sources.toml"), &text).unwrap();
    let dump = fetch_one(&config.sources[0], &folder.path().join("scratch"))?;
    collect(&dump).map(|(collected, parsed)| (collected.triples, parsed))
}

#[test]
fn over_ten_bad_statements_and_over_one_in_a_hundred_refuse_a_file() {
    let file = |good: usize, bad: usize| LINE.repeat(good) + &"<a:s> <a:p> .\n".repeat(bad);
    assert_eq!(read(file(20, 10)).unwrap().1.skipped, 10);
    assert_eq!(read(file(1089, 11)).unwrap().1.skipped, 11);
    assert_fails(
        read(file(1088, 11)),
        &["line 1089", "11 of the file's 1099", "`max_bad_statements`"],
    );
    let allowing = |percent| ParseOptions {
        max_bad_statements: Some(Fraction::percent(percent)),
        ..ParseOptions::default()
    };
    assert_eq!(read_with(allowing(75), file(5, 15)).unwrap().0.len(), 5);
    assert!(read_with(allowing(74), file(5, 15)).is_err());
    assert!(read_with(allowing(100), file(0, 2)).is_err());
}

#[test]
fn a_bad_statement_of_turtle_is_weighed_against_statements() {
    let objects = "1, ".repeat(99);
    let pair = format!("e:s e:p {objects} 1 .\ne:s e:p {objects} e:O'Brien .\n");
    let text = format!("@prefix e: <a:> .\n{}", pair.repeat(11));
    assert_fails(read(text), &["11 of the file's 22"]);
}

#[test]
fn all_bad_files_and_members_are_named_and_can_be_skipped() {
    let good = LINE.as_bytes();
    let cut = CUT.as_bytes();
    for archive in ARCHIVES {
        let inner = zip(&[("d.nt", cut), ("e.nt", good)]);
        let outer = archive(&[("b.nt", cut), ("c.zip", &inner), ("f.nt", good)]);
        let files = [
            ("a.nt", cut),
            ("all", &outer),
            ("g.nt", good),
            ("h.ttl", b""),
        ];
        let names = ["a.nt", "member b.nt", "member d.nt", "h.ttl"];
        assert_fails(read_folder(&files, ""), &names);
        assert_fails(
            read_folder(&files, ""),
            &["4 files are bad", "`skip_bad_files"],
        );

        let (triples, parsed) = read_folder(&files, "skip_bad_files = true").unwrap();
        assert_eq!((triples, parsed.skipped), (read_whole(LINE.repeat(3)), 0));
        assert_eq!(parsed.warnings[4], "skipped 4 bad files in all");
        for (warning, name) in parsed.warnings.iter().zip(names) {
            assert!(warning.contains(name), "{warning}");
        }
    }
}

#[test]
fn an_archive_that_is_cut_off_is_skipped_whole() {
    let long = LINE.repeat(100);
    for archive in ARCHIVES {
        let whole = archive(&[("a.nt", LINE.as_bytes()), ("b.nt", long.as_bytes())]);
        let files = [
            ("all", &whole[..whole.len() / 2]),
            ("c.nt", LINE.as_bytes()),
        ];
        let (triples, parsed) = read_folder(&files, "skip_bad_files = true").unwrap();
        assert_eq!((triples.len(), parsed.warnings.len()), (1, 1));
    }
}

#[test]
fn a_source_with_only_bad_files_fails() {
    let files = [("a.nt", CUT.as_bytes()), ("b.nt", CUT.as_bytes())];
    let outcome = read_folder(&files, "skip_bad_files = true");
    assert_fails(outcome, &["2 files are bad", "a.nt", "b.nt"]);
}

#[test]
fn an_error_of_the_sink_ends_the_parse_and_is_no_bad_file() {
    let mut full = |_: TripleRef<'_>| Err(Error::input("no room"));
    let members = [("a.nt", LINE.as_bytes()), ("b.nt", LINE.as_bytes())];
    for content in [LINE.into(), zip(&members)] {
        let folder = folder_of(&[("data", content)]);
        let dump = fetch(folder.path(), &["data"]).unwrap();
        assert_eq!(parse(&dump, &mut full).unwrap_err().to_string(), "no room");
    }
}

#[test]
fn members_can_be_excluded() {
    for archive in ARCHIVES {
        let all = archive(&[("x/old/a.nt", CUT.as_bytes()), ("x/b.nt", LINE.as_bytes())]);
        let read = read_folder(&[("all", &all)], "exclude = 'old'").unwrap();
        assert_eq!(read, (read_whole(LINE), Parsed::default()));
        assert_fails(
            read_folder(&[("all", &all)], "exclude = '*.nt'"),
            &["`exclude`"],
        );
    }
}

#[test]
fn only_a_relative_iri_without_any_base_gives_one_warning() {
    let warnings = |text: &str, base: Option<&str>| {
        let folder = folder_of(&[("a", text), ("b", text)]);
        let mut dump = fetch(folder.path(), &["a", "b"]).unwrap();
        dump.parse_options.base = base.map(str::to_owned);
        for file in &mut dump.files {
            file.base = "keyroute://test/data".to_owned();
        }
        collect(&dump).unwrap().1.warnings
    };
    for text in [
        "<s> <a:p> 1 .",
        "@prefix e: <#> .\n<a:s> <a:p> '1'^^e:unit .",
        r#"{"@id": "s", "a:p": 1}"#,
        &syntaxes::rdf_xml("<e:A rdf:ID='s'/>"),
    ] {
        let [warning] = warnings(text, None).try_into().unwrap();
        assert!(warning.contains("set `base`"), "{warning}");
        assert!(warnings(text, Some("http://e.org/")).is_empty());
    }
    for text in [
        "@base <http://e.org/> .\n<s> <p> 1 .",
        "@prefix e: <#> .\n<a:s> <a:p> 1 .",
    ] {
        assert!(warnings(text, None).is_empty());
    }
}
