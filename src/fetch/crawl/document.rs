//! Fetches a file outside a build, to read it as a page of a catalogue or to see whether it is RDF.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use memchr::memmem;
use oxrdf::TripleRef;
use url::Url;

use super::dump::bases::base_iri;
use super::dump::stamp::Known;
use super::dump::{Content, Dump, DumpFile};
use super::get::fetch_one;
use super::http::runtime::on_own_thread;
use super::parse;
use super::parse::limits::Allowance;
use super::parse::packing::unpack;
use super::parse::parsed::Parsed;
use super::parse::recognise::{self, Syntax};
use crate::base::error::{Error, IoContext, Result};
use crate::language::text::text_of_file;
use crate::settings::config::{Location, ParseOptions, Source};
use crate::storage::shard::TripleSink;

/// The most JSON or HTML that is held in memory.
const MAX_TEXT_BYTES: u64 = 256 << 20;
/// How much of a file is looked at to tell what it is.
const HEAD_BYTES: u64 = 16 << 10;

/// One file on this machine. If it was downloaded, it is removed on drop.
pub(crate) struct Document(DumpFile);

/// The content of a document that may not be plain RDF.
pub(crate) enum Markup {
    Json(String),
    Html(String),
}

impl Document {
    /// Finds the files at `location`, or downloads the one there into `scratch`.
    pub(crate) fn fetch(location: &Location, scratch: &Path) -> Result<Vec<Self>> {
        let source = Source {
            dumps: vec![location.clone()],
            ..Source::default()
        };
        let dump = fetch_one(&source, &Known::default(), scratch)?;
        Ok(dump.files.into_iter().map(Self).collect())
    }

    /// The path or URL that the user knows it by.
    pub(crate) fn name(&self) -> &str {
        &self.0.name
    }

    /// What its relative addresses are resolved against: its URL after any redirects, or its real
    /// place on this machine, since a catalogue names its dumps relative to that.
    pub(crate) fn base(&self) -> String {
        let without_query = |url: &str| url.split(['?', '#']).next().map(base_iri);
        let answered = self
            .0
            .context_hints
            .final_url
            .as_ref()
            .and_then(|url| without_query(url.as_str()));
        answered
            .filter(|url| Some(url) != without_query(&self.0.base).as_ref())
            .unwrap_or_else(|| self.0.base.clone())
    }

    /// The pages that the server's `Link` headers name as the next.
    pub(crate) fn next_pages(&self) -> &[Url] {
        &self.0.context_hints.next_pages
    }

    /// The unpacked text, if it is JSON or HTML and small enough to hold.
    pub(crate) fn markup(&self) -> Result<Option<Markup>> {
        let head = self.start(HEAD_BYTES)?;
        let is_json = recognise::syntax(&head) == Ok(Syntax::JsonLd);
        let is_html = head.trim_ascii_start().starts_with(b"<")
            && memmem::find(&head.to_ascii_lowercase(), b"<html").is_some()
            && memmem::find(&head, b":RDF").is_none()
            && recognise::syntax(&head) != Ok(Syntax::Text);
        if !is_json && !is_html && recognise::syntax(&head) != Err(recognise::WEB_PAGE) {
            return Ok(None);
        }
        let bytes = self.start(MAX_TEXT_BYTES)?;
        let is_whole = (bytes.len() as u64) < MAX_TEXT_BYTES;
        let kind = if is_json { Markup::Json } else { Markup::Html };
        if !is_whole {
            return Ok(None);
        }
        let text = text_of_file(&bytes)
            .map_err(|cause| Error::input(format_args!("{}: {cause}", self.name())))?;
        Ok(Some(kind(text)))
    }

    /// The first bytes of the content, unpacked.
    fn start(&self, bytes: u64) -> Result<Vec<u8>> {
        let read = || -> io::Result<Vec<u8>> {
            let allowance = Allowance::for_file_size(self.0.bytes);
            let stored = allowance.track_stored(File::open(self.0.path()?)?);
            let content = unpack(stored, 0, &allowance)?.decoded(None)?;
            let mut start = Vec::new();
            content.stream.take(bytes).read_to_end(&mut start)?;
            Ok(start)
        };
        read().cannot("read", Path::new(self.name()))
    }

    /// Gives the document another content. It keeps its name and its address.
    pub(crate) fn replace_content(&mut self, text: &str, scratch: &Path) -> Result<()> {
        let mut file = tempfile::NamedTempFile::new_in(scratch).cannot("write in", scratch)?;
        file.write_all(text.as_bytes())
            .cannot("write in", scratch)?;
        self.0.content = Content::Downloaded(file.into_temp_path());
        self.0.bytes = text.len() as u64;
        Ok(())
    }

    /// Gives `sink` every triple.
    pub(crate) fn parse(self, sink: &mut (impl TripleSink + Send)) -> Result<Parsed> {
        let parse_options = ParseOptions {
            base: Some(self.base()),
            ..ParseOptions::default()
        };
        let dump = Dump {
            files: vec![self.0],
            parse_options,
            ..Dump::default()
        };
        // Parsing a JSON-LD file may download its contexts.
        on_own_thread(|| parse(&dump, sink))?
    }

    /// Reads up to the first triple. The error says what the document is instead of RDF.
    pub(crate) fn check_is_rdf(self) -> Result<()> {
        // JSON with a context passes unread, so that no context has to be downloaded.
        let head = self.start(HEAD_BYTES)?;
        if recognise::syntax(&head) == Ok(Syntax::JsonLd)
            && memmem::find(&head, b"\"@context\"").is_some()
        {
            return Ok(());
        }
        let mut is_found = false;
        let outcome = self.parse(&mut |_: TripleRef<'_>| {
            is_found = true;
            Err(Error::input("one triple is enough"))
        });
        if is_found {
            return Ok(());
        }
        outcome.map(drop)
    }
}
