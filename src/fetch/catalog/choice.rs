//! Chooses among the addresses of a dataset: every part of its RDF, each in one form.
//!
//! Catalogues do not say whether two files are parts or alternatives. Taking a file twice costs
//! time, and leaving one out loses data, so a file is left out only when its name or its title shows
//! it to be another form of one that is taken.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use url::{Position, Url};

use super::event::AddEvent;
use super::format::{self, Format, Syntax};
use super::{Access, Offer, shown};
use crate::fetch::crawl::Document;
use crate::settings::config::Location;

/// These words are all that the title of a distribution often has besides its format.
const TITLE_FILLERS: &[&str] = &["as", "download", "file", "format", "in"];

/// What is taken of one dataset, and what is not.
#[derive(Default)]
pub(super) struct Choice {
    pub dumps: Vec<Url>,
    pub endpoint: Option<Url>,
    /// The licences that the catalogue states for what is taken.
    pub licence: Option<String>,
    /// Each address that is left out, with the reason and with whether RDF may be lost by that.
    passed_over: Vec<(String, String, bool)>,
}

impl Choice {
    /// Tells `on_event` of each address of the dataset `title` that is left out.
    pub(super) fn report(&self, title: &str, on_event: &mut dyn FnMut(AddEvent<'_>)) {
        for (location, reason, may_lose_data) in self.passed_over.iter().unique() {
            on_event(AddEvent::PassedOver {
                title,
                location,
                reason,
                may_lose_data: *may_lose_data,
            });
        }
    }

    fn pass_over(&mut self, location: String, reason: &str, may_lose_data: bool) {
        self.passed_over
            .push((location, reason.to_owned(), may_lose_data));
    }
}

/// A file of RDF, with what tells which part of the dataset it holds.
struct File<'a> {
    url: &'a Url,
    offer: &'a Offer,
    /// Its syntax, which is `None` if it cannot be read.
    syntax: Option<Syntax>,
    /// The words of its URL, less those about its form.
    place: Vec<String>,
    /// The same for the last segment of its URL, if that ends like the name of a file of RDF.
    name: Option<Vec<String>>,
    /// The same for its title.
    title: Option<Vec<String>>,
}

impl<'a> File<'a> {
    fn new(url: &'a Url, offer: &'a Offer, syntax: Option<Syntax>) -> Self {
        let subject = |text: &str| {
            let words = format::words(text).into_iter();
            words
                .filter(|word| !format::is_about_form(word))
                .collect_vec()
        };
        let is_own_form = |word: &str| {
            syntax.map_or(format::is_about_form(word), |it| {
                format::describes(word, it)
            })
        };
        let (folder, name) = url.path().rsplit_once('/').unwrap_or_default();
        let mut stem = name;
        while let Some((start, _)) = stem.rsplit_once('.').filter(|it| subject(it.1).is_empty()) {
            stem = start;
        }
        let words = |text: &str| {
            let words = format::words(text).into_iter();
            words.filter(|it| !is_own_form(it)).collect_vec()
        };
        let parameters = url
            .query_pairs()
            .filter(|(key, _)| !format::is_format_parameter(key));
        let parameters = parameters.map(|(key, value)| format!("{key}={value}"));
        let host = url[Position::BeforeHost..Position::BeforePath].to_owned();
        let title = offer.title.as_deref().map(|title| {
            let words = subject(title).into_iter();
            words
                .filter(|word| !TITLE_FILLERS.contains(&word.as_str()))
                .collect()
        });
        Self {
            url,
            offer,
            syntax,
            place: [vec![host], words(folder), words(stem), parameters.collect()].concat(),
            name: (stem != name).then(|| words(stem)),
            title,
        }
    }

    /// How the file is written and packed. The least is preferred.
    fn form(&self) -> (bool, Option<Syntax>, usize) {
        (
            self.syntax.is_none(),
            self.syntax,
            format::packing(self.url),
        )
    }

    /// Whether `other` seems to hold the same triples.
    fn is_same_part(&self, other: &Self) -> bool {
        // An archive of unknown content may hold much more than the file that it is named like.
        if [self, other]
            .iter()
            .any(|it| it.syntax == Some(Syntax::Unknown))
        {
            return self.syntax == other.syntax && self.place == other.place;
        }
        if self.place == other.place {
            return true;
        }
        let names_differ = self.name.is_some() && other.name.is_some() && self.name != other.name;
        let has_same_title = self.title.is_some() && self.title == other.title;
        self.syntax != other.syntax && has_same_title && !names_differ
    }
}

/// Chooses among `offers`. A local file is looked into, which may need room in `scratch`.
pub(super) fn choose(offers: &[Offer], scratch: &Path) -> Choice {
    let mut choice = Choice::default();
    let mut files = Vec::new();
    let mut endpoint_licence = None;
    for offer in offers {
        let url = match &offer.url {
            Ok(url) => url,
            Err(text) => {
                let is_rdf = offer.access == Access::Dump
                    || Url::parse("file:///")
                        .and_then(|root| root.join(text))
                        .is_ok_and(|url| {
                            matches!(format::of_file(&url, &offer.formats), Some(Format::Rdf(_)))
                        });
                choice.pass_over(text.clone(), "it is not an HTTP(S) URL", is_rdf);
                continue;
            }
        };
        if is_endpoint(offer, url) {
            if !url.username().is_empty() || url.password().is_some() {
                choice.pass_over(
                    shown(url),
                    "the URL of an endpoint may hold no password",
                    true,
                );
            } else if choice.endpoint.is_none() {
                choice.endpoint = Some(url.clone());
                endpoint_licence = offer.licence.clone();
            } else if choice.endpoint.as_ref() != Some(url) {
                choice.pass_over(shown(url), "a source has only one endpoint", false);
            }
            continue;
        }
        let (reason, may_lose_data) = match format_of(offer, url, scratch) {
            Some(Format::Rdf(syntax)) => {
                files.push(File::new(url, offer, Some(syntax)));
                continue;
            }
            Some(Format::Unreadable) => {
                files.push(File::new(url, offer, None));
                continue;
            }
            _ if offer.access == Access::Service => ("it is not a SPARQL endpoint", false),
            Some(Format::NotRdf) => ("it is not RDF", offer.access == Access::Dump),
            Some(Format::Metadata) => ("it is a sample or a description of the data", false),
            Some(Format::Disputed) => (
                "the catalogue and the URL disagree on whether it is a file of RDF",
                true,
            ),
            None => ("nothing says that it is RDF", false),
        };
        choice.pass_over(shown(url), reason, may_lose_data);
    }

    let files = files
        .into_iter()
        .unique_by(|file| &file.url[Position::BeforeHost..])
        .collect_vec();
    let mut licences = Vec::new();
    for file in &files {
        if let Some(better) = better_form(file, &files) {
            let reason = format!("it is another form of {}", shown(better.url));
            choice.pass_over(shown(file.url), &reason, false);
        } else if file.syntax.is_none() {
            choice.pass_over(shown(file.url), "keyroute cannot read its format", true);
        } else {
            choice.dumps.push(file.url.clone());
            licences.extend(file.offer.licence.clone());
        }
    }
    if choice.dumps.is_empty() {
        licences.extend(endpoint_licence);
    }
    choice.licence = (!licences.is_empty()).then(|| licences.iter().unique().join(", "));
    choice
}

/// The most preferred of `files` that holds the same triples as `file`, unless that is itself.
fn better_form<'a>(file: &File<'_>, files: &'a [File<'a>]) -> Option<&'a File<'a>> {
    let better = files.iter().filter(|other| {
        other.syntax.is_some() && other.form() < file.form() && other.is_same_part(file)
    });
    // If several files of one form all seem to be the same as another file, they are its parts at
    // best, and nothing shows that it has them all.
    let is_only_match = |other: &&File<'_>| {
        let alike = files
            .iter()
            .filter(|it| it.form() == file.form() && it.is_same_part(other));
        other.place == file.place || alike.count() == 1
    };
    better
        .sorted_by_key(|other| other.form())
        .find(is_only_match)
}

fn is_endpoint(offer: &Offer, url: &Url) -> bool {
    let is_web = url.scheme() != "file";
    if offer.access == Access::Endpoint {
        return is_web;
    }
    let has_sparql = |text: &str| text.to_lowercase().contains("sparql");
    let is_named_so = url.path().trim_end_matches('/').ends_with("/sparql");
    let is_stated = offer.formats.iter().any(|format| has_sparql(format));
    // The result of one query is a file, and so is a saved query.
    let is_file = url.query_pairs().any(|(key, _)| key == "query")
        || (format::of_url(url).is_some() && !is_named_so && !url.path().ends_with(".sparql"));
    is_web && !is_file && (is_named_so || is_stated)
}

/// What the file is. The content of a local one overrules whatever is said of it.
fn format_of(offer: &Offer, url: &Url, scratch: &Path) -> Option<Format> {
    if offer.access == Access::Service {
        return None;
    }
    let said = match format::of_file(url, &offer.formats) {
        None if offer.access == Access::Dump && format::has_unreadable_archive(url) => {
            Some(Format::Unreadable)
        }
        None if offer.access == Access::Dump => Some(Format::Rdf(Syntax::Unknown)),
        // A catalogue states the format of the data even where it links to a page about them.
        Some(Format::Rdf(_))
            if offer.access == Access::Any
                && url.path().ends_with('/')
                && url.query().is_none() =>
        {
            Some(Format::Disputed)
        }
        said => said,
    };
    let path = url.to_file_path().ok().filter(|_| url.scheme() == "file");
    let Some(path) = path.filter(|path| path.is_file() && said != Some(Format::Metadata)) else {
        return said;
    };
    let folder = PathBuf::new();
    let documents = Document::fetch(&Location::Local { folder, path }, scratch);
    let is_rdf = documents.is_ok_and(|all| all.into_iter().all(|it| it.check_is_rdf().is_ok()));
    match (is_rdf, said) {
        (true, Some(Format::Rdf(_))) | (false, Some(Format::Unreadable)) => said,
        (true, _) => Some(Format::Rdf(Syntax::Unknown)),
        (false, Some(Format::Rdf(_))) => Some(Format::Unreadable),
        (false, _) => Some(Format::NotRdf),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each offer is a path, and may go on with `|` and a format, and with `|` and a title.
    fn taken(offers: &[&str]) -> String {
        let offer = |text: &&str| {
            let mut parts = text.split('|');
            Offer {
                url: Ok(Url::parse(&format!("http://e.org/{}", parts.next().unwrap())).unwrap()),
                access: Access::Download,
                formats: Vec::from_iter(parts.next().map(str::to_owned)),
                title: parts.next().map(str::to_owned),
                licence: None,
            }
        };
        let choice = choose(&offers.iter().map(offer).collect_vec(), Path::new(""));
        assert_eq!(choice.dumps.len() + choice.passed_over.len(), offers.len());
        choice
            .dumps
            .iter()
            .map(|url| &url.as_str()["http://e.org/".len()..])
            .join(" ")
    }

    #[test]
    fn of_the_forms_of_one_file_the_best_is_taken() {
        for (offers, expected) in [
            (&["a.hdt", "a.jsonld", "a.rdf", "a.ttl"][..], "a.ttl"),
            (&["a.hdt", "a.trix", "a.csv"], "a.hdt"),
            (&["a.nt", "a.nt.bz2", "a.nt.gz", "a.nt.7z"], "a.nt.gz"),
            (&["v1.2.rdf.xml", "v1.2.ttl"], "v1.2.ttl"),
            (&["rdf/a.rdf", "turtle/a.ttl"], "turtle/a.ttl"),
            (
                &["a-turtle.zip|Turtle", "a_n-triples.zip|N-Triples"],
                "a_n-triples.zip",
            ),
            (
                &["get?id=1&format=ttl", "get?id=1&format=nt"],
                "get?id=1&format=nt",
            ),
            (&["1|RDF/XML|Trees (RDF/XML)", "2|TTL|Trees as Turtle"], "2"),
            (&["1/a.rdf||a.rdf", "2/a.ttl||a.ttl"], "2/a.ttl"),
            (&["a.rdf", "a.nt", "b.rdf", "b.ttl"], "a.nt b.ttl"),
        ] {
            assert_eq!(taken(offers), expected);
        }
    }

    #[test]
    fn files_that_may_be_different_parts_are_all_taken() {
        for offers in [
            &["v2.1-data.nt", "v2.1-labels.ttl", "v2.1.rdf"][..],
            &["a.1.nt", "a.2.ttl", "a.links.nt"],
            &["2020/a.nt", "2021/a.ttl"],
            &["a-nt.ttl", "a.nt"],
            &["a.rdf", "a.owl"],
            &["a.zip|RDF", "a.ttl"],
            &["get?id=1&format=ttl", "get?id=2&format=nt"],
            &["1|TTL", "2|NT"],
            &["1|TTL|Trees", "2|NT|Links"],
            &["a.ttl||Download", "b.nt||Download"],
            &["1|TTL|Trees", "2|TTL|Trees", "3|NT|Trees"],
        ] {
            let paths = offers
                .iter()
                .map(|it| it.split('|').next().unwrap())
                .join(" ");
            assert_eq!(taken(offers), paths);
        }
    }
}
