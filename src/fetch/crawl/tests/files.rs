//! Do paths, folders and globs stand for the right files, and does the digest follow them?

use super::*;

use crate::fetch::crawl::dump::bases::base_iri;

fn folder_with(names: &[&str]) -> TempDir {
    folder_of(&Vec::from_iter(names.iter().map(|&name| (name, LINE))))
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
    let folder = folder_of(&[("a.nt", LINE), ("b.nt", "")]);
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

fn bases(folder: &Path, dumps: &[&str]) -> Vec<String> {
    let mut source = source(folder, dumps);
    source.name = "my/set".to_owned();
    let files = fetch_one(&source, folder).unwrap().files;
    let path = |file: &dump::DumpFile| file.base.replace("keyroute://my%2Fset/", "");
    files.iter().map(path).collect()
}

#[test]
fn a_base_names_only_the_source_and_the_file() {
    let folder = folder_with(&["p/d/x/a.nt", "p/d/y/a.nt", "p/~2/é #.nt", "q/a.nt"]);
    let project = folder.path().join("p");
    let outside = folder.path().join("q/a.nt");
    std::os::unix::fs::symlink(&outside, project.join("latest.nt")).unwrap();
    let outside = outside.to_str().unwrap();
    for (dumps, expected) in [
        (&["d/x/a.nt"][..], &["a.nt"][..]),
        (&["./d/"], &["x/a.nt", "y/a.nt"]),
        (&["d/*/a.nt"], &["x/a.nt", "y/a.nt"]),
        (&["d/y/a.nt", "d/x"], &["y/a.nt", "x/a.nt"]),
        (&["latest.nt"], &["latest.nt"]),
        (&["../q"], &["a.nt"]),
        (&["d/x", outside], &["a.nt", "~2/a.nt"]),
        (&["*/é*"], &["%7E2/%C3%A9%20%23.nt"]),
    ] {
        assert_eq!(bases(&project, dumps), expected);
    }
}

#[test]
fn exclude_leaves_files_out_of_folders_and_globs() {
    let folder = folder_with(&["d/a.nt", "d/b.nt", "d/drafts/c.nt"]);
    let config = folder.path().join("sources.toml");
    let kept = |dump: &str, exclude: &str| {
        let text = format!("[[source]]\nname = 'a'\ndump = '{dump}'\nexclude = '{exclude}'");
        let source = crate::settings::config::Config::parse(&config, &text)?
            .sources
            .remove(0);
        fetch_one(&source, folder.path()).map(|dump| dump.file_names().join(" "))
    };
    assert_eq!(kept("d", "d*").unwrap(), "d/a.nt d/b.nt");
    assert_eq!(kept("d", "d/b.nt").unwrap(), "d/a.nt d/drafts/c.nt");
    assert_eq!(kept("d/**/*.nt", "drafts").unwrap(), "d/a.nt d/b.nt");
    assert_eq!(kept("d/a.nt", "*.nt").unwrap(), "d/a.nt");
    assert_fails(kept("d", "*.nt"), &["`exclude` leaves out every RDF file"]);
}

#[test]
fn any_change_after_the_files_were_found_is_noticed() {
    type Change = fn(&Path) -> std::io::Result<()>;
    let changes: [(Change, &str); 4] = [
        (
            |d| fs::write(d.join("a.nt"), LINE.repeat(2)),
            "a.nt changed",
        ),
        (
            |d| fs::rename(d.join(".new"), d.join("a.nt")),
            "a.nt changed",
        ),
        (|d| fs::remove_file(d.join("b.nt")), "b.nt changed"),
        (|d| fs::write(d.join("c.nt"), LINE), "c.nt came or went"),
    ];
    for (change, problem) in changes {
        let folder = folder_with(&["d/a.nt", "d/b.nt", "d/.new"]);
        let source = source(folder.path(), &["d"]);
        let dump = fetch_one(&source, folder.path()).unwrap();
        dump.check_unchanged(&source).unwrap();
        change(&folder.path().join("d")).unwrap();
        assert_fails(dump.check_unchanged(&source), &[problem]);
    }
}
