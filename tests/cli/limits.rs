//! Is a file that is made to exhaust the machine refused, within a cap on memory and processor time?

use crate::support::{BINARY, Project, Run, label};

const MIB: usize = 1 << 20;
const RDF: &str =
    "<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns:e='http://e.org/'>";

/// The kernel ends a process that passes either cap, which then has no exit code.
#[track_caller]
fn assert_refused(dump: impl AsRef<[u8]>, cause: &str) {
    let project = Project::with_sources(&[("bomb", "dump")]);
    project.write("dump", dump);
    let mut capped = project.program("sh");
    capped.args([
        "-c",
        "ulimit -d 1048576 && ulimit -t 60 && exec \"$0\" index --threads 2",
        BINARY,
    ]);
    Run::from(capped.output().unwrap()).exits(2).says(cause);
}

fn packed(text: &str) -> Vec<u8> {
    zstd::encode_all(text.as_bytes(), 1).unwrap()
}

/// `start`, then so many MiB of `filler`, as zstd frames.
fn swelling(start: &str, filler: &str, mebibytes: usize) -> Vec<u8> {
    [
        packed(start),
        packed(&filler.repeat(MIB / filler.len())).repeat(mebibytes),
    ]
    .concat()
}

#[test]
fn unpacked_size() {
    let blank_line = " ".repeat(1023) + "\n";
    assert_refused(
        swelling(&label("a", "a"), &blank_line, 20_000),
        "expands to over 500 times",
    );
}

#[test]
fn layers() {
    let pack = |inner: Vec<u8>, _| zstd::encode_all(&inner[..], 1).unwrap();
    assert_refused(
        (0..100).fold(label("a", "a").into_bytes(), pack),
        "more than 6 layers",
    );
}

#[test]
fn literal_length() {
    for start in [
        "<a:s> <a:p> \"",
        "@prefix e: <a:> .\ne:s e:p \"\"\"",
        "{\"a:p\": \"",
        &format!("{RDF}<e:A><e:p>"),
    ] {
        assert_refused(swelling(start, "x", 4000), "over 64 MiB long");
    }
}

#[test]
fn nesting() {
    assert_refused(swelling("", "{\"a:p\":[", 100), "JSON nests more than 128");
    assert_refused(
        swelling("@prefix e: <a:> .\ne:s e:p ", "(", 100),
        "Turtle nests more than",
    );
    assert_refused(swelling(RDF, "<e:A><e:p>", 100), "XML nests more than");
}

#[test]
fn entities() {
    let tenfold = |level| {
        format!(
            "<!ENTITY e{} '{}'>",
            level + 1,
            format!("&e{level};").repeat(10)
        )
    };
    let nested: String = (0..12).map(tenfold).collect();
    assert_refused(
        format!("<!DOCTYPE r [<!ENTITY e0 'ha'>{nested}]>{RDF}<e:A e:p='&e12;'/></rdf:RDF>"),
        "entity expands",
    );

    let start = format!("<!DOCTYPE r [<!ENTITY a '{}'>]>{RDF}", "x".repeat(4000));
    let text = |references| format!("<e:A><e:p>{}</e:p></e:A>", "&a;".repeat(references));
    assert_refused(
        format!("{start}{}</rdf:RDF>", text(1_000_000)),
        "with its entities",
    );
    assert_refused(
        swelling(&start, &text(1000), 10),
        "expands to over 500 times",
    );
}
