//! Tells what a file is from its URL, and from the formats that a catalogue states for it.

use itertools::Itertools;
use percent_encoding::percent_decode_str;
use url::Url;

/// The syntaxes of RDF that can be read, the most preferred first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Syntax {
    NTriples,
    NQuads,
    Turtle,
    TriG,
    N3,
    RdfXml,
    JsonLd,
    Hdt,
    /// It is said to be RDF, and no more.
    Unknown,
}

/// What a file is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Rdf(Syntax),
    /// RDF in a syntax or an archive that cannot be read.
    Unreadable,
    /// A sample or a description of the dataset, and not its data.
    Metadata,
    NotRdf,
    /// The catalogue and the URL contradict each other on whether it is RDF.
    Disputed,
}

/// The names of each syntax, as extensions and in the names of formats, less their punctuation.
const SYNTAXES: [(Syntax, &[&str]); 8] = [
    (Syntax::NTriples, &["nt", "ntriples", "ntriple", "nts"]),
    (Syntax::NQuads, &["nq", "nquads", "nqs"]),
    (Syntax::Turtle, &["ttl", "turtle", "ttls"]),
    (Syntax::TriG, &["trig", "trigs"]),
    (Syntax::N3, &["n3", "notation3"]),
    (Syntax::JsonLd, &["jsonld", "ldjson", "ndjsonld"]),
    (Syntax::Hdt, &["hdt"]),
    (Syntax::RdfXml, &["rdfxml"]),
];
/// These say that a file is RDF. As extensions they mean RDF/XML.
const ANY_RDF: &[&str] = &["rdf", "rdfs", "owl", "skos"];
const UNREADABLE: &[&str] = &[
    "trix",
    "rdfjson",
    "rj",
    "thrift",
    "protobuf",
    "jelly",
    "brf",
    "binaryrdf",
    "owlxml",
    "owx",
    "ofn",
    "omn",
    "functional",
    "manchester",
];
const UNREADABLE_ARCHIVES: &[&str] = &["7z", "rar"];
const NOT_RDF: &[&str] = &[
    "atom",
    "csv",
    "csvw",
    "doc",
    "docx",
    "excel",
    "geojson",
    "gml",
    "gpkg",
    "htm",
    "html",
    "jpeg",
    "jpg",
    "kml",
    "marc",
    "marcxml",
    "md",
    "md5",
    "mrc",
    "ods",
    "parquet",
    "pdf",
    "png",
    "rdfa",
    "rq",
    "rss",
    "sha1",
    "sha256",
    "shp",
    "sparql",
    "spreadsheetml",
    "sql",
    "srj",
    "srx",
    "tabseparated",
    "tiff",
    "tsv",
    "wfs",
    "wms",
    "xhtml",
    "xls",
    "xlsx",
    "xsd",
];
/// The extensions of packed files, the most preferred first. A plain file comes after them all.
const PACKINGS: &[&str] = &["zst", "gz", "gzip", "tgz", "xz", "bz2", "zip", "tar"];
/// These words in a name or a title say nothing of which part of a dataset a file holds.
const FILLERS: &[&str] = &["xml", "json", "txt", "7z", "rar"];

/// The lower-case words of a text. The name of a syntax is one word, however it is punctuated.
pub(super) fn words(text: &str) -> Vec<String> {
    let text = percent_decode_str(text).decode_utf8_lossy().to_lowercase();
    let mut words: Vec<String> = Vec::new();
    for word in text
        .split(|it: char| !it.is_alphanumeric())
        .filter(|it| !it.is_empty())
    {
        let joined = words.last().map(|last| format!("{last}{word}"));
        let is_name = |joined: &String| {
            let names = SYNTAXES.iter().flat_map(|(_, names)| *names);
            let mut names = names.chain(UNREADABLE).chain(NOT_RDF);
            joined.len() > 5 && names.any(|name| name == joined)
        };
        match (joined.filter(is_name), words.last_mut()) {
            (Some(joined), Some(last)) => *last = joined,
            _ => words.push(word.to_owned()),
        }
    }
    words
}

fn syntax_named(word: &str) -> Option<Syntax> {
    let found = SYNTAXES.iter().find(|(_, names)| names.contains(&word));
    found.map(|&(syntax, _)| syntax)
}

/// Whether a word only says how a file is written or packed.
pub(super) fn is_about_form(word: &str) -> bool {
    let lists = [ANY_RDF, UNREADABLE, PACKINGS, FILLERS];
    syntax_named(word).is_some() || lists.iter().any(|list| list.contains(&word))
}

/// Whether a word says how a file is written or packed, and is true of one in `syntax`. Any other
/// word may be what the file is about, as `nt` is in `bible-nt.ttl`.
pub(super) fn describes(word: &str, syntax: Syntax) -> bool {
    let is_other = syntax_named(word).is_some_and(|named| named != syntax)
        || (word != "rdf" && ANY_RDF.contains(&word));
    is_about_form(word) && !is_other
}

/// What the name of a format says: a media type, a label such as `RDF/XML`, or the IRI of either.
/// It says nothing if it is as general as `ZIP`, `XML` or `text/plain`.
fn named(name: &str) -> Option<Format> {
    // A parameter of a media type, or the start of an IRI, may have any words.
    let name = name.split([';', '?']).next().unwrap_or_default().trim();
    let name = match Url::parse(name) {
        Ok(url) if url.has_host() => {
            let last = crate::language::text::local_name(name).into_owned();
            if last.starts_with(char::is_numeric) {
                url.path().to_owned()
            } else {
                last
            }
        }
        _ => name.to_owned(),
    };
    let words = words(&name);
    let has = |list: &[&str]| words.iter().any(|word| list.contains(&word.as_str()));
    if matches!(words.first()?.as_str(), "example" | "meta") {
        Some(Format::Metadata)
    } else if has(UNREADABLE) || (has(UNREADABLE_ARCHIVES) && has(ANY_RDF)) {
        Some(Format::Unreadable)
    } else if let Some(syntax) = words.iter().find_map(|word| syntax_named(word)) {
        Some(Format::Rdf(syntax))
    } else if has(NOT_RDF) {
        Some(Format::NotRdf)
    } else {
        has(ANY_RDF).then_some(Format::Rdf(Syntax::Unknown))
    }
}

/// The extensions of the file's name, last first and in lower case.
fn extensions(url: &Url) -> Vec<String> {
    let name = url.path().rsplit('/').next().unwrap_or_default();
    let extensions = name.split('.').skip(1).map(str::to_lowercase);
    extensions.collect_vec().into_iter().rev().collect()
}

/// Whether the parameter of a URL that is called `key` asks for a format.
pub(super) fn is_format_parameter(key: &str) -> bool {
    let key = key.to_lowercase();
    key.ends_with("format") || matches!(&*key, "accept" | "output" | "_mediatype" | "f")
}

/// What the URL says, by a parameter such as `format=ttl` or else by its extensions.
pub(super) fn of_url(url: &Url) -> Option<Format> {
    let mut parameters = url
        .query_pairs()
        .filter(|(key, _)| is_format_parameter(key));
    let by_extension = || {
        let is_neutral =
            |it: &String| PACKINGS.contains(&it.as_str()) || FILLERS.contains(&it.as_str());
        let extension = extensions(url).into_iter().find(|it| !is_neutral(it))?;
        match extension.as_str() {
            it if ANY_RDF.contains(&it) => Some(Format::Rdf(Syntax::RdfXml)),
            it if it == "json-ld" || it.chars().all(char::is_alphanumeric) => {
                named(it).filter(|format| *format != Format::Metadata)
            }
            _ => None,
        }
    };
    parameters
        .find_map(|(_, value)| named(&value))
        .or_else(by_extension)
}

/// What the file at `url` is, for which a catalogue states `formats`. It is `None` if nothing says.
pub(super) fn of_file(url: &Url, formats: &[String]) -> Option<Format> {
    let stated = formats.iter().filter_map(|name| named(name)).collect_vec();
    let rdf = stated.iter().filter_map(|format| match format {
        Format::Rdf(syntax) => Some(*syntax),
        _ => None,
    });
    let is_stated = |format| stated.contains(&format);
    let format = match (of_url(url), rdf.min()) {
        _ if is_stated(Format::Metadata) => Format::Metadata,
        (Some(Format::NotRdf), Some(_)) => Format::Disputed,
        (Some(Format::Rdf(_)), None) if is_stated(Format::NotRdf) => Format::Disputed,
        (Some(Format::Rdf(Syntax::Unknown)), Some(syntax)) => Format::Rdf(syntax),
        (Some(format), _) => format,
        (None, None | Some(Syntax::Unknown)) if is_stated(Format::Unreadable) => Format::Unreadable,
        (None, Some(Syntax::Unknown)) if is_stated(Format::NotRdf) => Format::NotRdf,
        (None, Some(syntax)) => Format::Rdf(syntax),
        (None, None) => *stated.first()?,
    };
    let is_rdf = matches!(format, Format::Rdf(_));
    Some(if is_rdf && has_unreadable_archive(url) {
        Format::Unreadable
    } else {
        format
    })
}

/// Whether the URL ends like that of a table, a document or anything else that is not RDF.
pub(crate) fn is_named_as_not_rdf(url: &Url) -> bool {
    url.query().is_none() && of_url(url) == Some(Format::NotRdf)
}

pub(super) fn has_unreadable_archive(url: &Url) -> bool {
    let last = extensions(url).into_iter().next();
    last.is_some_and(|it| UNREADABLE_ARCHIVES.contains(&it.as_str()))
}

/// The rank of the way that the file is packed. The lowest is preferred.
pub(super) fn packing(url: &Url) -> usize {
    let last = extensions(url).into_iter().next().unwrap_or_default();
    let rank = PACKINGS.iter().position(|packing| *packing == last);
    rank.unwrap_or(PACKINGS.len())
}

#[cfg(test)]
mod tests {
    use super::Format::*;
    use super::Syntax::*;
    use super::*;

    #[test]
    fn a_file_is_known_by_its_url_and_its_stated_formats() {
        const EU: &str = "http://publications.europa.eu/resource/authority/file-type";
        const IANA: &str = "https://www.iana.org/assignments/media-types";
        for (path, formats, expected) in [
            ("a", format!("{EU}/RDF_N_TRIPLES"), Some(Rdf(NTriples))),
            ("a", format!("{EU}/JSON_LD"), Some(Rdf(JsonLd))),
            ("a", format!("{EU}/RDFA"), Some(NotRdf)),
            ("a", format!("{EU}/RDF_TRIX"), Some(Unreadable)),
            (
                "a",
                format!("{IANA}/application/rdf+xml"),
                Some(Rdf(RdfXml)),
            ),
            (
                "a",
                "http://www.w3.org/ns/formats/N-Quads".into(),
                Some(Rdf(NQuads)),
            ),
            ("a", "http://rdf.example/formats/7".into(), None),
            (
                "a",
                "Text/Turtle; charset=utf-8|ZIP".into(),
                Some(Rdf(Turtle)),
            ),
            ("a", "application/ld+json+gzip".into(), Some(Rdf(JsonLd))),
            ("a", "text/csv; profile=rdf".into(), Some(NotRdf)),
            ("a", "application/sparql-results+json".into(), Some(NotRdf)),
            ("a", "application/rdf+json|RDF".into(), Some(Unreadable)),
            ("a", "RDF|text/html".into(), Some(NotRdf)),
            ("a", "Shuttle timetable".into(), None),
            ("a.ttl", "example/turtle".into(), Some(Metadata)),
            (
                "a.nt.tar.gz",
                "application/octet-stream".into(),
                Some(Rdf(NTriples)),
            ),
            ("a.rdf.xml", "XML".into(), Some(Rdf(RdfXml))),
            ("a.hdt", "RDF".into(), Some(Rdf(Hdt))),
            ("a.ttl.7z", "".into(), Some(Unreadable)),
            ("a.ttl.md5", "".into(), Some(NotRdf)),
            ("a.rdf?format=csv", "".into(), Some(NotRdf)),
            ("a.php?format=text%2Fturtle", "".into(), Some(Rdf(Turtle))),
            ("a.csv", "RDF".into(), Some(Disputed)),
            ("a.ttl", "text/html".into(), Some(Disputed)),
            ("a.json", "JSON".into(), None),
        ] {
            let url = Url::parse(&format!("http://example.org/{path}")).unwrap();
            let formats = formats.split('|').map(str::to_owned).collect_vec();
            assert_eq!(of_file(&url, &formats), expected, "{path} {formats:?}");
        }
    }
}
