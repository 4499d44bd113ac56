//! Is `owl:imports` followed as far as it may be when the source asks, and warned of otherwise?

use super::http::{respond, serve, serve_recorded};
use super::*;
use crate::settings::config::Format;

/// An ontology in Turtle with one triple about `name`, and one for each import.
fn ontology(name: &str, imports: &[&str]) -> String {
    let import = |iri| format!("<> <http://www.w3.org/2002/07/owl#imports> <{iri}> .\n");
    format!(
        "<e:{name}> <e:p> [] .\n{}",
        imports.iter().map(import).collect::<String>()
    )
}

fn importing(folder: &Path, dumps: &[&str]) -> Source {
    let mut source = source(folder, dumps);
    source.parse_options.imports = true;
    source
}

fn follow(source: &Source, folder: &Path) -> Result<Dump> {
    let mut dump = fetch_one(source, folder)?;
    add_imports(&mut dump, source, folder, &()).map(|()| dump)
}

/// The names of the ontologies that were read, and the warnings.
fn names(dump: &Dump) -> (Vec<String>, Vec<String>) {
    let (collected, parsed) = collect(dump).unwrap();
    let name = |triple: &String| {
        let (name, _) = triple.strip_prefix("<e:")?.split_once("> <e:p>")?;
        Some(name.to_owned())
    };
    let names = collected.triples.iter().filter_map(name).collect();
    (names, parsed.warnings)
}

#[test]
fn local_imports_are_read_once_each_and_are_part_of_the_digest() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    fs::create_dir(folder.join("sub")).unwrap();
    let write = |name, text: String| fs::write(folder.join(name), text).unwrap();
    write("a.ttl", ontology("a", &["sub/bé.ttl", "c.rdf#"]));
    write("sub/bé.ttl", ontology("b", &["../a.ttl", "../c.rdf"]));
    let xml = |name| {
        syntaxes::rdf_xml(&format!(
            "<rdf:Description rdf:about='e:{name}' xmlns:x='e:' x:p='1'/>"
        ))
    };
    write("c.rdf", xml("c"));

    let (read, warnings) = names(&fetch(folder, &["a.ttl"]).unwrap());
    assert_eq!(read, ["a"]);
    assert!(warnings[0].contains("c.rdf") && warnings[0].contains("`imports = true`"));
    let (_, warnings) = names(&fetch(folder, &["."]).unwrap());
    assert!(warnings.len() == 1 && warnings[0].contains("set `base`"));

    let mut source = importing(folder, &["a.ttl"]);
    source.parse_options.format = Some(Format::Turtle);
    let mut dump = follow(&source, folder).unwrap();
    let (read, later_warnings) = names(&dump);
    assert_eq!(read, ["a", "c", "b"]);
    assert!(later_warnings.len() == 1 && later_warnings[0].contains("set `base`"));
    let digest = dump.digest().unwrap();
    assert_eq!(follow(&source, folder).unwrap().digest().unwrap(), digest);
    write("c.rdf", xml("d"));
    assert_ne!(follow(&source, folder).unwrap().digest().unwrap(), digest);

    fs::remove_file(folder.join("c.rdf")).unwrap();
    assert_fails(follow(&source, folder), &["a.ttl", "owl:imports", "c.rdf"]);
}

#[test]
fn an_ontology_that_the_dump_declares_is_not_fetched() {
    let url = serve(|_, stream| respond(stream, "404 Not Found", b""));
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    fs::write(folder.join("a.ttl"), ontology("a", &[&format!("{url}/b")])).unwrap();
    assert_fails(
        follow(&importing(folder, &["a.ttl"]), folder),
        &["/b", "404"],
    );
    let declaration = format!("<{url}/b#> a <http://www.w3.org/2002/07/owl#Ontology> .");
    fs::write(folder.join("b.ttl"), declaration).unwrap();
    let dump = follow(&importing(folder, &["*.ttl"]), folder).unwrap();
    assert_eq!(dump.files.len(), 2);
}

#[test]
fn a_download_imports_no_local_file_and_lends_no_credentials() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    fs::write(folder.join("private.ttl"), ontology("private", &[])).unwrap();
    let private = format!("file://{}/private.ttl", folder.display());
    let (other, requests) = serve_recorded(|_, _, stream| {
        respond(stream, "200 OK", ontology("other", &[]).as_bytes());
    });
    let own = serve(move |request, stream| {
        if !request.contains("authorization: basic") {
            respond(stream, "401 Unauthorized", b"");
        } else if request.starts_with("get /a ") {
            respond(stream, "200 OK", ontology("a", &["b", &private]).as_bytes());
        } else {
            respond(stream, "200 OK", ontology("b", &["a", &other]).as_bytes());
        }
    });
    let address = format!("{own}/a").replace("//", "//me:secret@");
    let (read, warnings) = names(&follow(&importing(folder, &[&address]), folder).unwrap());
    assert_eq!(read, ["a", "b", "other"]);
    assert!(warnings[0].contains("private.ttl is not followed"));
    assert!(!requests.lock().unwrap()[0].contains("authorization"));
}

#[test]
fn a_chain_of_imports_has_a_limit() {
    let folder = tempfile::tempdir().unwrap();
    for number in 0..=1001 {
        let text = ontology("a", &[&(number + 1).to_string()]);
        fs::write(folder.path().join(number.to_string()), text).unwrap();
    }
    let source = importing(folder.path(), &["0"]);
    assert_fails(follow(&source, folder.path()), &["over 1000 files"]);
}

#[test]
fn an_import_above_the_dump_is_found_and_keeps_its_own_iris() {
    let folder = tempfile::tempdir().unwrap();
    let folder = &folder.path().join("a [b] 5%|é");
    fs::create_dir_all(folder.join("d")).unwrap();
    let write = |name, text: String| fs::write(folder.join(name), text).unwrap();
    write("d/a.ttl", ontology("a", &["../a.ttl", "../b.ttl"]));
    write("a.ttl", ontology("outer", &[]));
    write("b.ttl", ontology("b", &[]));
    let dump = follow(&importing(folder, &["d"]), folder).unwrap();
    assert_eq!(names(&dump).0, ["a", "outer", "b"]);
    let bases = dump
        .files
        .iter()
        .map(|file| &file.base["keyroute://test/".len()..]);
    assert_eq!(Vec::from_iter(bases), ["a.ttl", "a.ttl~2", "b.ttl"]);
}
