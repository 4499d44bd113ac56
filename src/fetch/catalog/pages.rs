//! Fetches every page of a catalogue.
//!
//! A page names the next by `hydra:next`, by the older `hydra:nextPage` or in a `Link` header. A
//! search of CKAN's API goes on by its `start` parameter.

use std::collections::{BTreeMap, HashSet, VecDeque};
use std::path::Path;

use itertools::Itertools;
use serde_json::Value;
use url::{Position, Url};

use super::event::AddEvent;
use super::statements::Statements;
use super::{Listing, json, resolve, schema_org, shown, vocabularies};
use crate::base::error::{Error, Result};
use crate::fetch::crawl::{Document, Markup};
use crate::fetch::remote::{copy_login, is_same_server};
use crate::settings::config::Location;

/// The most pages that are read, so that a catalogue without an end has one. A fuzzer's input must
/// not lead to other files or servers.
const MAX_PAGES: usize = if cfg!(fuzzing) { 1 } else { 1000 };

/// Returns the datasets of all pages. Only a failure of the first page is an error.
pub(super) fn read(
    first: &Location,
    scratch: &Path,
    on_event: &mut dyn FnMut(AddEvent<'_>),
) -> Result<Vec<Listing>> {
    let mut reader = Reader {
        scratch,
        statements: Statements::default(),
        from_json: BTreeMap::new(),
        queue: VecDeque::new(),
        seen: HashSet::new(),
        problems: Vec::new(),
    };
    reader.read_location(first)?;
    let mut pages = 1;
    while let Some(url) = reader.queue.pop_front() {
        if pages == MAX_PAGES {
            reader.problems.push(format!(
                "it has over {MAX_PAGES} pages, and goes on at {}",
                shown(&url)
            ));
            break;
        }
        pages += 1;
        let location = Location::parse(url.as_str(), Path::new("")).map_err(Error::input);
        if let Err(cause) = location.and_then(|location| reader.read_location(&location)) {
            reader
                .problems
                .push(format!("page {pages} failed: {cause}"));
        }
    }
    for other in vocabularies::other_catalogues(&reader.statements) {
        let other = Url::parse(other).map_or_else(|_| "a blank node".to_owned(), |it| shown(&it));
        reader.problems.push(format!(
            "it includes another catalogue, {other}, which has to be added by itself"
        ));
    }
    for cause in &reader.problems {
        on_event(AddEvent::Incomplete { cause });
    }
    let mut listings = vocabularies::listings(&reader.statements);
    listings.extend(reader.from_json.into_values());
    Ok(listings)
}

/// What has been read so far, and what is left to read.
struct Reader<'a> {
    scratch: &'a Path,
    statements: Statements,
    /// The datasets of the pages that are plain JSON, by id.
    from_json: BTreeMap<String, Listing>,
    queue: VecDeque<Url>,
    /// The pages that have been read or are in the queue, each as its [`identity`].
    seen: HashSet<String>,
    /// Why datasets may be missing.
    problems: Vec<String>,
}

/// What tells one page from another.
fn identity(url: &Url) -> String {
    url[Position::BeforeHost..Position::AfterQuery].to_owned()
}

impl Reader<'_> {
    fn read_location(&mut self, location: &Location) -> Result<()> {
        for document in Document::fetch(location, self.scratch)? {
            let base = Url::parse(&document.base()).map_err(Error::input)?;
            let asked = match location {
                Location::Remote(address) => address.with_credentials(),
                Location::Local { .. } => &base,
            };
            self.seen.insert(identity(asked));
            let linked = document.next_pages().to_vec();
            self.statements.start_page(base.clone());
            let mut next =
                Vec::from_iter(self.read_page(document, &base, asked)?.map(String::from));
            next.append(&mut self.statements.next_pages);
            // The header may name the same page as the content does, in another spelling.
            if next.is_empty() {
                next.extend(linked.into_iter().map(String::from));
            }
            for address in next.into_iter().unique() {
                match resolve(&base, &address) {
                    Ok(url) => self.enqueue(url, asked),
                    Err(text) => self
                        .problems
                        .push(format!("its next page, {text}, is not an HTTP(S) URL")),
                }
            }
        }
        Ok(())
    }

    /// Queues a page that the one at `from` names, unless it is known already.
    fn enqueue(&mut self, mut url: Url, from: &Url) {
        if from.has_host() && is_same_server(from, &url) {
            copy_login(from, &mut url);
        }
        if self.seen.insert(identity(&url)) {
            self.queue.push_back(url);
        }
    }

    /// Reads one page, which was fetched from `asked`. Returns the next page of a search of CKAN.
    fn read_page(
        &mut self,
        mut document: Document,
        base: &Url,
        asked: &Url,
    ) -> Result<Option<Url>> {
        let name = document.name().to_owned();
        match document.markup()? {
            // JSON that does not parse here is left to the parser of JSON-LD, which says why.
            Some(Markup::Json(text)) => {
                if let Ok(mut json) = serde_json::from_str::<Value>(&text) {
                    if let Some(page) = json::read(&json, base)? {
                        return Ok(self.add_json_page(page, asked));
                    }
                    if schema_org::inline_context(&mut json) {
                        document.replace_content(&json.to_string(), self.scratch)?;
                    }
                }
            }
            Some(Markup::Html(html)) => {
                let (scripts, broken): (Vec<Value>, Vec<_>) = schema_org::scripts(&html)
                    .into_iter()
                    .map(serde_json::from_str)
                    .partition_result();
                if scripts.is_empty() {
                    return Err(Error::input(format_args!(
                        "{name} is a web page without readable JSON-LD; give the address of the catalogue itself, \
                         which on a CKAN portal ends in /catalog.ttl or /api/3/action/package_search"
                    )));
                }
                let broken = broken
                    .iter()
                    .map(|cause| format!("a script of {name} is not JSON: {cause}"));
                self.problems.extend(broken);
                let nodes = scripts.into_iter().flat_map(|script| match script {
                    Value::Array(nodes) => nodes,
                    node => vec![node],
                });
                let mut json = Value::from_iter(nodes);
                schema_org::inline_context(&mut json);
                document.replace_content(&json.to_string(), self.scratch)?;
            }
            None => {}
        }
        let parsed = document.parse(&mut self.statements)?;
        // Portals add keys of their own, which say nothing that a catalogue's reader looks for.
        let count = parsed.skipped - parsed.under_undefined_keys();
        if count > 0 {
            let first = parsed.warnings.first().map_or("", String::as_str);
            self.problems.push(format!(
                "{count} of the statements of {name} could not be read: {first}"
            ));
        }
        Ok(None)
    }

    /// Takes the datasets of a page of JSON, and returns the URL of the next if it is a search.
    fn add_json_page(&mut self, page: json::JsonPage, asked: &Url) -> Option<Url> {
        let known = self.from_json.len();
        let on_page = page.listings.len() as u64;
        let by_id = page.listings.into_iter().map(|it| (it.id.clone(), it));
        self.from_json.extend(by_id);
        let start = asked.query_pairs().find(|(key, _)| key == "start");
        let start: u64 = start.and_then(|(_, value)| value.parse().ok()).unwrap_or(0);
        let read = start.saturating_add(on_page);
        let total = page.total?;
        let has_new = self.from_json.len() > known;
        if read >= total && (has_new || on_page == 0) {
            return None;
        }
        // A saved answer has no next page, and some servers ignore `start`.
        if !asked.has_host() || !has_new {
            let found = self.from_json.len();
            self.problems.push(format!(
                "it counts {total} datasets, but gives only {found}"
            ));
            return None;
        }
        let mut next = asked.clone();
        let others = asked.query_pairs().filter(|(key, _)| key != "start");
        next.query_pairs_mut()
            .clear()
            .extend_pairs(others)
            .append_pair("start", &read.to_string());
        // CKAN gives ten datasets a page unless it is asked for more.
        if asked.query_pairs().all(|(key, _)| key != "rows") {
            next.query_pairs_mut().append_pair("rows", "1000");
        }
        Some(next)
    }
}
