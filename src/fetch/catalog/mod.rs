//! Reads a catalogue: which datasets it lists, and where their RDF is.
//!
//! `pages` fetches it. `vocabularies` and `json` turn what it says into [`Listing`]s, which do not
//! depend on how it was written. `choice` picks the files of each, by what `format` makes of them.

mod choice;
mod dataset;
mod event;
mod format;
mod json;
mod pages;
mod schema_org;
mod statements;
mod vocabularies;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use itertools::Itertools;
use url::Url;

pub(crate) use dataset::{Dataset, setting_for};
pub use event::AddEvent;
pub(crate) use format::is_named_as_not_rdf;

use crate::base::error::{Error, IoContext, Result};
use crate::language::text::{local_name, shortened};
use crate::settings::config::{About, Location};

/// A description is cut to about so many characters.
const MAX_DESCRIPTION_LENGTH: usize = 400;

/// What a catalogue says of one dataset.
#[derive(Clone, Default)]
struct Listing {
    /// Its IRI, or another text that no other listing has.
    id: String,
    about: About,
    offers: Vec<Offer>,
    /// The ids of its subsets.
    subsets: Vec<String>,
}

/// One address at which a dataset is offered.
#[derive(Clone)]
struct Offer {
    /// The address, or the text that stands in its place if keyroute may not fetch it.
    url: Result<Url, String>,
    access: Access,
    /// Every media type, format and standard that the catalogue states for it.
    formats: Vec<String>,
    title: Option<String>,
    licence: Option<String>,
}

/// What a catalogue says that an address is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Access {
    /// A file of RDF.
    Dump,
    /// A file of any kind.
    Download,
    /// A file, a service or a web page.
    Any,
    /// A service of any kind.
    Service,
    /// A SPARQL endpoint.
    Endpoint,
}

/// Resolves an address that the page at `page` gives. Only a local page may name local files, or a
/// server could have any file indexed. Nor may a page name an environment variable, whose value would
/// then be sent to a server of its choice.
fn resolve(page: &Url, address: &str) -> Result<Url, String> {
    let url = page.join(&address.trim().replace("${", "$%7B")).ok();
    let is_allowed = |url: &Url| match url.scheme() {
        "http" | "https" => !url.as_str().contains("${"),
        "file" => !cfg!(fuzzing) && page.scheme() == "file" && url.to_file_path().is_ok(),
        _ => false,
    };
    url.clone()
        .filter(|url| is_allowed(url) && !address.trim().is_empty())
        .ok_or_else(|| url.as_ref().map_or_else(|| address.to_owned(), shown))
}

/// A URL as messages show it, without what may be secret.
fn shown(url: &Url) -> String {
    match url.to_file_path() {
        Ok(path) if url.scheme() == "file" => path.display().to_string(),
        _ => {
            let place = &url[url::Position::BeforeHost..url::Position::AfterPath];
            let query = if url.query().is_some() { "?…" } else { "" };
            format!("{}://{place}{query}", url.scheme())
        }
    }
}

/// Fetches the catalogue at `location`, and returns its datasets that have RDF, sorted by title.
/// Local dumps are given as a configuration in `config_folder` is to have them.
pub(crate) fn datasets(
    location: &Location,
    config_folder: &Path,
    on_event: &mut dyn FnMut(AddEvent<'_>),
) -> Result<Vec<Dataset>> {
    let scratch = tempfile::tempdir().cannot("write in", &std::env::temp_dir())?;
    let mut listings = pages::read(location, scratch.path(), on_event)?;
    listings.sort_by_cached_key(|listing| (listing.title(), listing.id.clone()));
    let choose = |listing: &Listing| choice::choose(&listing.offers, scratch.path());
    let choices = listings.iter().map(choose).collect_vec();
    let subsets = Subsets::new(&listings);

    // A dataset with dumps takes in those of its subsets. They should add nothing, but often do.
    let mut taken_in = BTreeSet::new();
    let mut wholes = BTreeSet::new();
    let by_size = (0..listings.len()).sorted_by_cached_key(|&it| usize::MAX - subsets.of(it).len());
    for whole in by_size {
        if !choices[whole].dumps.is_empty() && !taken_in.contains(&whole) {
            taken_in.extend(subsets.of(whole));
            wholes.insert(whole);
        }
    }
    let is_usable = |it: usize| !choices[it].dumps.is_empty() || choices[it].endpoint.is_some();
    let mut datasets = Vec::new();
    for (position, listing) in listings.iter().enumerate() {
        let title = listing.title();
        let has_dumps = wholes.contains(&position);
        let parent = subsets
            .above(position)
            .into_iter()
            .find(|&it| is_usable(it));
        if !has_dumps && (taken_in.contains(&position) || !is_usable(position)) {
            if let Some(whole) = parent {
                let whole = &listings[whole].title();
                on_event(AddEvent::Subset {
                    title: &title,
                    whole,
                });
            } else if !subsets.of(position).into_iter().any(is_usable) {
                on_event(AddEvent::NoRdf { title: &title });
                choices[position].report(&title, on_event);
            }
            continue;
        }
        let mut offers = listing.offers.clone();
        for subset in subsets.of(position).into_iter().filter(|_| has_dumps) {
            offers.extend_from_slice(&listings[subset].offers);
        }
        let choice = choice::choose(&offers, scratch.path());
        choice.report(&title, on_event);
        // DCAT-AP states the licence on the distribution, and VoID on the whole of a subset.
        let inherited = subsets.above(position).into_iter();
        let licence = choice
            .licence
            .or_else(|| listing.about.licence.clone())
            .or_else(|| {
                inherited
                    .filter_map(|it| listings[it].about.licence.clone())
                    .next()
            });
        let setting = |url: &Url| match url.to_file_path() {
            Ok(path) if url.scheme() == "file" => setting_for(&path, config_folder),
            _ => url.to_string(),
        };
        datasets.push(Dataset {
            title,
            dumps: choice.dumps.iter().map(setting).collect(),
            endpoint: choice.endpoint.filter(|_| !has_dumps).map(String::from),
            about: tidied(About {
                licence,
                ..listing.about.clone()
            }),
        });
    }
    if datasets.is_empty() {
        return Err(Error::input(
            "the catalogue lists no void:dataDump or SPARQL endpoint, and no distribution of RDF",
        ));
    }
    Ok(datasets)
}

impl Listing {
    /// Its title, or else the end of its IRI or of its first address.
    fn title(&self) -> String {
        let urls = self.offers.iter().filter_map(|it| it.url.as_ref().ok());
        let own = Url::parse(&self.id).ok();
        let from_url = own.iter().chain(urls).next().map(|url| {
            let last = local_name(url.fragment().unwrap_or(url.path())).into_owned();
            Some(last)
                .filter(|it| !it.is_empty())
                .unwrap_or_else(|| shown(url))
        });
        let title = self.about.title.as_deref().and_then(on_one_line);
        title.or(from_url).unwrap_or_else(|| "untitled".to_owned())
    }
}

/// Which listings are subsets of which, by their positions.
struct Subsets {
    children: Vec<Vec<usize>>,
    parents: Vec<Vec<usize>>,
}

impl Subsets {
    fn new(listings: &[Listing]) -> Self {
        let positions = BTreeMap::from_iter(listings.iter().map(|it| &it.id).zip(0..));
        let mut subsets = Self {
            children: vec![Vec::new(); listings.len()],
            parents: vec![Vec::new(); listings.len()],
        };
        for (parent, listing) in listings.iter().enumerate() {
            for &child in listing.subsets.iter().filter_map(|id| positions.get(id)) {
                subsets.children[parent].push(child);
                subsets.parents[child].push(parent);
            }
        }
        subsets
    }

    /// The subsets of a listing, at any depth.
    fn of(&self, whole: usize) -> Vec<usize> {
        reachable(&self.children, whole)
    }

    /// The listings that one is a subset of, nearest first.
    fn above(&self, subset: usize) -> Vec<usize> {
        reachable(&self.parents, subset)
    }
}

/// The other positions that `edges` lead to from `start`, nearest first. A cycle does no harm.
fn reachable(edges: &[Vec<usize>], start: usize) -> Vec<usize> {
    let mut found = vec![start];
    let mut seen = BTreeSet::from([start]);
    let mut next = 0;
    while let Some(&from) = found.get(next) {
        found.extend(edges[from].iter().filter(|&&to| seen.insert(to)));
        next += 1;
    }
    found.split_off(1)
}

/// Makes the texts of a catalogue fit for `sources.toml`.
fn tidied(about: About) -> About {
    let line = |text: Option<String>| on_one_line(&text?);
    About {
        title: line(about.title),
        description: line(about.description).map(|text| shortened(&text, MAX_DESCRIPTION_LENGTH)),
        licence: line(about.licence),
        homepage: line(about.homepage).filter(|url| About::is_homepage(url)),
    }
}

/// The words of `text` with single spaces between them, or `None` if it has none.
fn on_one_line(text: &str) -> Option<String> {
    let words = text.split(|letter: char| letter.is_whitespace() || letter.is_control());
    Some(words.filter(|word| !word.is_empty()).join(" ")).filter(|line| !line.is_empty())
}
