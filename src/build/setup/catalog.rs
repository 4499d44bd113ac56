//! Reads a VoID or DCAT catalogue: which datasets it lists, and where their dumps are.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use oxrdf::{TermRef, TripleRef};

use crate::config::{Location, Source};
use crate::crawl::{self, Known, TripleSink};
use crate::error::{Error, IoContext, Result};
use crate::text::local_name;

const VOID: &str = "http://rdfs.org/ns/void#";
const DCAT: &str = "http://www.w3.org/ns/dcat#";
const DCTERMS: &str = "http://purl.org/dc/terms/";
/// For each RDF syntax, the strings that mark it in a media type, format or file name. The syntaxes
/// that are fastest to parse come first, and an index into this list is a syntax's rank.
const SYNTAXES: [&[&str]; 5] = [
    &["n-triples", "n_triples", "ntriples", ".nt"],
    &["n-quads", "n_quads", "nquads", ".nq"],
    &["turtle", "ttl", "trig", "n3"],
    &["rdf", ".owl"],
    &["ld+json", "json_ld", "json-ld", "jsonld"],
];

/// Something that can become a source.
pub(super) struct Dataset {
    pub title: String,
    /// The locations of its dumps. There are none if it offers no RDF to download.
    pub dumps: Vec<String>,
    /// Its SPARQL endpoint, which is set only if there is no dump.
    pub endpoint: Option<String>,
}

/// The catalogue's triples: for each subject, its predicates and objects in the order stated.
#[derive(Default)]
struct Statements(BTreeMap<String, Vec<(String, String)>>);

impl TripleSink for Statements {
    fn start_file(&mut self) {}

    fn triple(&mut self, triple: TripleRef<'_>) -> Result<()> {
        let text = |term| match term {
            TermRef::NamedNode(iri) => iri.as_str().to_owned(),
            TermRef::Literal(literal) => literal.value().to_owned(),
            TermRef::BlankNode(_) | TermRef::Triple(_) => term.to_string(),
        };
        let statement = (triple.predicate.as_str().to_owned(), text(triple.object));
        self.0
            .entry(text(triple.subject.into()))
            .or_default()
            .push(statement);
        Ok(())
    }
}

impl Statements {
    /// The objects of `subject` for the predicate that is `name` in `namespace`.
    fn objects<'a>(
        &'a self,
        subject: &str,
        namespace: &'a str,
        name: &'a str,
    ) -> impl Iterator<Item = &'a String> + use<'a> {
        let own = self.0.get(subject).into_iter().flatten();
        own.filter(move |(predicate, _)| predicate.strip_prefix(namespace) == Some(name))
            .map(|(_, object)| object)
    }

    /// The download URLs of a DCAT dataset. Its distributions hold the same data, so only those in
    /// the syntax that is fastest to parse are taken.
    fn downloads(&self, dataset: &str) -> Vec<String> {
        let mut candidates = Vec::new();
        for distribution in self.objects(dataset, DCAT, "distribution") {
            let formats = self
                .objects(distribution, DCAT, "mediaType")
                .chain(self.objects(distribution, DCTERMS, "format"));
            let formats: Vec<_> = formats.map(|format| format.to_lowercase()).collect();
            let urls = self.objects(distribution, DCAT, "downloadURL");
            candidates.extend(urls.filter_map(|url| {
                Some((
                    syntax_rank(formats.iter().map(String::as_str), url)?,
                    url.clone(),
                ))
            }));
        }
        of_fastest_syntax(candidates)
    }

    /// Describes `subject`, if it is typed as a dataset or has a dump or an endpoint.
    fn dataset(&self, subject: &str) -> Option<Dataset> {
        let is_dataset = |class: &String| {
            [VOID, DCAT]
                .iter()
                .any(|namespace| class.strip_prefix(namespace) == Some("Dataset"))
        };
        let listed: Vec<_> = self
            .objects(subject, VOID, "dataDump")
            .map(|url| (syntax_rank([].into_iter(), url).unwrap_or(0), url.clone()))
            .collect();
        let dumps = if listed.is_empty() {
            self.downloads(subject)
        } else {
            one_syntax_of_each(listed)
        };
        let is_typed = self
            .objects(
                subject,
                "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
                "type",
            )
            .any(is_dataset);
        let title = self
            .objects(subject, DCTERMS, "title")
            .next()
            .cloned()
            .unwrap_or_else(|| local_name(subject).into_owned());
        let endpoint = self
            .objects(subject, VOID, "sparqlEndpoint")
            .find(|url| dumps.is_empty() && url.starts_with("http"))
            .cloned();
        (is_typed || !dumps.is_empty() || endpoint.is_some()).then_some(Dataset {
            title,
            dumps,
            endpoint,
        })
    }
}

/// The rank of the syntax that `formats` or the extensions of `url` name, or `None` if it is not
/// RDF.
fn syntax_rank<'a>(formats: impl Iterator<Item = &'a str>, url: &str) -> Option<usize> {
    let name = local_name(url.split('?').next().unwrap_or(url)).to_lowercase();
    let extensions: Vec<_> = name
        .split('.')
        .skip(1)
        .map(|extension| format!(".{extension}"))
        .collect();
    let formats: Vec<_> = formats.map(local_name).collect();
    let is_present = |marker: &&str| {
        formats.iter().any(|format| format.contains(marker))
            || extensions
                .iter()
                .any(|extension| extension == marker || extension[1..] == **marker)
    };
    SYNTAXES
        .iter()
        .position(|markers| markers.iter().any(is_present))
}

/// Of some URLs with the ranks of their syntaxes, returns those with the best rank.
fn of_fastest_syntax(candidates: Vec<(usize, String)>) -> Vec<String> {
    let best = candidates.iter().map(|candidate| candidate.0).min();
    candidates
        .into_iter()
        .filter(|candidate| Some(candidate.0) == best)
        .map(|candidate| candidate.1)
        .collect()
}

/// Keeps one syntax of each file. The dumps of a VoID dataset are its parts, but URLs that differ
/// only in their extensions are taken to be the same part.
fn one_syntax_of_each(candidates: Vec<(usize, String)>) -> Vec<String> {
    let mut by_stem = BTreeMap::<String, Vec<_>>::new();
    for candidate in candidates {
        let name_start = candidate.1.rfind('/').unwrap_or(0);
        let stem_end = candidate.1[name_start..]
            .find('.')
            .map_or(candidate.1.len(), |dot| name_start + dot);
        by_stem
            .entry(candidate.1[..stem_end].to_owned())
            .or_default()
            .push(candidate);
    }
    by_stem.into_values().flat_map(of_fastest_syntax).collect()
}

/// Fetches the catalogue at `location`, and returns its datasets sorted by title.
pub(super) fn datasets(location: Location) -> Result<Vec<Dataset>> {
    let scratch = tempfile::tempdir().cannot("write in", &std::env::temp_dir())?;
    let (source, fetched) = (
        Source {
            dumps: vec![location],
            ..Source::default()
        },
        OnceLock::new(),
    );
    crawl::fetch_all(
        &[&source],
        &Known::default(),
        scratch.path(),
        &(),
        &|_, dump| drop(fetched.set(dump)),
    )?;
    let dump = fetched
        .into_inner()
        .unwrap_or_else(|| Err(Error::input("the catalogue could not be fetched")))?;
    let mut statements = Statements::default();
    // Parsing a JSON-LD file may download its contexts.
    crawl::on_own_thread(|| crawl::parse(&dump, &mut statements))??;
    let mut datasets: Vec<_> = statements
        .0
        .keys()
        .filter_map(|subject| statements.dataset(subject))
        .collect();
    datasets.sort_by(|a, b| (&a.title, &a.dumps).cmp(&(&b.title, &b.dumps)));
    Ok(datasets)
}
