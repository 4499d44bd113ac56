//! Do paths, folders and globs stand for the right files, and does the digest follow them?

use tempfile::TempDir;

use super::*;
use crate::crawl::dump::base_iri;
use crate::error::Error;

fn folder_with(names: &[&str]) -> TempDir {
    // The folder's own name must not be taken for a pattern, nor spoil the base IRI.
    let folder = tempfile::Builder::new()
        .prefix("a [b] 5%|é")
        .tempdir()
        .unwrap();
    for name in names {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, LINE).unwrap();
    }
    folder
}

fn names(folder: &TempDir, dumps: &[&str]) -> Vec<String> {
    let dump = fetch(folder.path(), dumps).unwrap();
    let prefix = format!("{}/", folder.path().display());
    dump.files
        .iter()
        .map(|file| file.name.replace(&prefix, ""))
        .collect()
}

#[test]
fn a_folder_gives_its_data_in_order_and_says_what_it_passed_over() {
    let folder = folder_with(&[
        "d/z",
        "d/sub/a.nt",
        "d/license.ttl",
        "d/README.txt",
        "d/x.md",
        "d/.git/x",
        "d/._z",
    ]);
    assert_eq!(
        names(&folder, &["d"]),
        ["d/license.ttl", "d/sub/a.nt", "d/z"]
    );
    let dump = fetch(folder.path(), &["d"]).unwrap();
    let (collected, parsed) = collect(&dump).unwrap();
    assert_eq!((collected.files, collected.triples.len()), (3, 3));
    assert_eq!(dump.bytes(), 3 * LINE.len() as u64);
    assert!(parsed.warnings[0].contains("README.txt"), "{parsed:?}");
    assert!(!folder.path().join("scratch").exists());
}

#[test]
fn globs_and_lists_give_each_file_once() {
    let folder = folder_with(&[
        "b.nt",
        "a.nt",
        "._a.nt",
        "c.ttl",
        "d/e/f.nt",
        "d/.old/f.nt",
        "g[1].nq",
    ]);
    assert_eq!(names(&folder, &["d/.old/*.nt"]), ["d/.old/f.nt"]);
    assert_eq!(names(&folder, &["*.nt"]), ["a.nt", "b.nt"]);
    assert_eq!(names(&folder, &["d/**/*.nt"]), ["d/e/f.nt"]);
    assert_eq!(names(&folder, &["g[1].nq"]), ["g[1].nq"]);
    assert_eq!(
        names(&folder, &["b.nt", "?.nt", "d/../b.nt"]),
        ["b.nt", "a.nt"]
    );
}

#[cfg(unix)]
#[test]
fn a_cycle_of_links_ends() {
    let folder = folder_with(&["d/a.nt"]);
    std::os::unix::fs::symlink(folder.path().join("d"), folder.path().join("d/again")).unwrap();
    assert_eq!(names(&folder, &["d"]), ["d/a.nt"]);
}

#[test]
fn an_entry_that_gives_nothing_fails_its_source() {
    let folder = folder_with(&["a.nt", "d/README"]);
    let fetch = |dump| fetch(folder.path(), &["a.nt", dump]);
    assert_fails(fetch("b.nt"), &["b.nt does not exist", "correct `dump`"]);
    assert_fails(fetch("*.ttl"), &["*.ttl matches no RDF files"]);
    assert_fails(fetch("d"), &["d holds no RDF files"]);
    assert_fails(fetch("[a"), &["[a is not a valid glob"]);
}

#[test]
fn one_bad_file_fails_its_source() {
    let folder = folder_with(&["a.nt"]);
    fs::write(folder.path().join("b.nt"), "").unwrap();
    assert_fails(
        collect(&fetch(folder.path(), &["*.nt"]).unwrap()),
        &["b.nt: the file is empty"],
    );
}

#[test]
fn the_digest_follows_content_and_address() {
    let folder = folder_with(&["a.nt", "b.nt", "d/c.nt"]);
    let digest = |dumps| fetch(folder.path(), dumps).unwrap().digest().unwrap();
    let before = digest(&["a.nt"]);
    assert_eq!(before, digest(&["d/../a.nt"]));
    assert_ne!(before, digest(&["b.nt"]));
    assert_ne!(before, digest(&["a.nt", "b.nt"]));
    fs::write(folder.path().join("a.nt"), LINE.replace('Z', "Y")).unwrap();
    assert_ne!(before, digest(&["a.nt"]));
}

#[test]
fn any_url_makes_a_valid_base() {
    let base = base_iri("http://[::1]/a[1]|%20%?q={x}^%4");
    assert_eq!(base, "http://[::1]/a%5B1%5D%7C%20%25?q=%7Bx%7D%5E%254");
    assert!(oxrdf::NamedNode::new(base).is_ok());
}

#[test]
fn an_error_of_the_sink_ends_the_parse() {
    struct Full;
    impl TripleSink for Full {
        fn start_file(&mut self) {}
        fn triple(&mut self, _: TripleRef<'_>) -> Result<()> {
            Err(Error::input("full"))
        }
    }
    let folder = folder_with(&["a.nt"]);
    let dump = fetch(folder.path(), &["a.nt"]).unwrap();
    assert_eq!(parse(&dump, &mut Full).unwrap_err().to_string(), "full");
}
