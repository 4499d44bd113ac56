//! Reads JSON-LD, and counts the statements that the parser drops.
//!
//! The strict parser silently drops a statement with a bad IRI or language tag. The lenient one
//! keeps it, but also makes triples of keys that the context does not define. So each document is
//! read twice: strictly for its triples, then leniently to count what was dropped.
//!
//! A document's text is held in a [`Buffer`], which moves to disk if memory is short. Its contexts
//! are checked before the parser sees them, and a large document is put in streaming order.

mod check;
mod contexts;
mod download;
mod json;
mod keys;
mod loader;
mod order;
mod scan;

use std::collections::HashSet;
use std::io::{self, BufReader, Read};
use std::sync::Arc;

use oxjsonld::{JsonLdParser, JsonLdProfile};
use oxrdf::Quad;
use serde::de::IgnoredAny;
use serde_json::Value;
use url::Url;
use xxhash_rust::xxh3::xxh3_128;

use crate::base::error::{Error, Result};
use crate::fetch::crawl::parse::limits::MAX_CONTEXT_BYTES;
use crate::fetch::crawl::parse::output::Output;
use crate::fetch::crawl::parse::terms::invalid_term;
use crate::fetch::crawl::parse::undecodable;
use crate::fetch::crawl::parse::unheld::UndefinedKeys;
use crate::language::text::BYTE_ORDER_MARK;
use crate::storage::shard::TripleSink;
use crate::storage::store::Buffer;
use contexts::Contexts;
pub(crate) use contexts::{ContextCache, ContextOrigin};
use json::JsonDocument;
use keys::Keys;
use loader::Loader;

pub(crate) const ONLY_A_CONTEXT: &str =
    "passed over, as it is only a JSON-LD context; `dump` has to name the data that uses it";
/// The size above which a document is parsed as a stream, rather than built in memory.
const LARGE_BYTES: usize = 512 << 10;
const READ_SIZE: usize = 64 << 10;
/// How many distinct contexts of a document are remembered, so that a repeat is not checked again.
const MAX_REMEMBERED_CONTEXTS: usize = 4096;

/// Reads one document, or several that follow each other, from the file at `address`.
pub(crate) fn read(
    text: impl Read,
    base: &str,
    address: &str,
    origin: &ContextOrigin,
    output: &mut Output<'_, impl TripleSink>,
) -> Result<()> {
    let (opening, closing) = match &origin.hints.linked[..] {
        [] => (String::new(), ""),
        // A graph without a name adds no triple, and passes its context on to what is in it.
        [url] => (
            format!(r#"{{"@context":{},"@graph":"#, Value::from(url.as_str())),
            "}",
        ),
        _ => {
            let problem = "its `Link` header names several JSON-LD contexts, where one is allowed; \
                           download the file, and put the context in it";
            return Err(output.refuse(None, problem));
        }
    };
    let parser = JsonLdParser::new()
        .with_base_iri(base)
        .map_err(|cause| output.malformed(None, "address", cause))?;
    let base_url = Url::parse(base).ok();
    // A `base` in the source's settings overrules the URL that the file came from.
    let final_url = origin.hints.final_url.clone().filter(|_| base == address);
    let mut reader = Reader {
        parser,
        location: final_url.or_else(|| base_url.clone()),
        base: base_url,
        loader: Arc::new(Loader::new(Contexts::for_file_at(address, &origin.cache))),
        line: 1,
        output,
    };
    let mut text = BufReader::with_capacity(READ_SIZE, text);
    let mut has_document = false;
    let mut has_data = false;
    let mut piece = vec![0; READ_SIZE];
    loop {
        let mut document = JsonDocument::new(&mut text);
        let mut content = Buffer::default();
        content.append(opening.as_bytes());
        loop {
            match document.read(&mut piece) {
                Ok(0) => break,
                Ok(length) => content.append(&piece[..length]),
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(reader.output.unreadable(None, &cause)),
            }
        }
        // A file that was made by concatenating others has a byte-order mark wherever one began.
        let start = content.len() - content[opening.len()..].trim_ascii_start().len();
        if content[start..].starts_with(BYTE_ORDER_MARK) {
            content[start..][..BYTE_ORDER_MARK.len()].fill(b' ');
        }
        if content[start..].trim_ascii_start().is_empty() {
            break;
        }
        content.append(closing.as_bytes());
        has_data = has_data || !scan::is_only_a_context(&content);
        has_document = true;
        if !has_data {
            reader.line += document.lines;
            continue;
        }
        reader.read_document(content)?;
        reader.line += document.lines;
        // Each document has blank nodes of its own.
        reader.output.start_file();
    }
    if has_document && !has_data {
        origin.is_context.set(true);
        return Err(output.not_rdf(None, ONLY_A_CONTEXT));
    }
    Ok(())
}

/// The state that the documents of one file share.
struct Reader<'a, 'b, S> {
    parser: JsonLdParser,
    /// What relative IRIs are resolved against.
    base: Option<Url>,
    /// What relative references to contexts are resolved against.
    location: Option<Url>,
    loader: Arc<Loader>,
    /// The line on which the current document begins.
    line: u64,
    output: &'a mut Output<'b, S>,
}

impl<S: TripleSink> Reader<'_, '_, S> {
    /// Parses one document twice: for its triples, and then to count the dropped ones.
    fn read_document(&mut self, text: Buffer<u8>) -> Result<()> {
        let mut text = self.with_stand_ins(text);
        let mut keys = (text.len() > LARGE_BYTES).then(Keys::default);
        self.check_contexts(&text, keys.as_mut())?;
        let mut parser = self.parser.clone();
        let mut first_line = Some(self.line);
        if let Some(keys) = keys {
            serde_json::from_slice::<IgnoredAny>(&text)
                .map_err(|cause| self.not_json(self.line, &cause))?;
            let ordered = order::for_streaming(&text, &keys, LARGE_BYTES)
                .map_err(|problem| self.output.refuse(None, format!("{problem}; simplify it")))?;
            if let Some(ordered) = ordered {
                // The lines of the new text are not those of the file.
                text = ordered;
                first_line = None;
                parser = parser.with_profile(JsonLdProfile::Streaming);
            }
        }

        let mut kept = 0_u64;
        self.parse(parser.clone(), &text, first_line, |output, quad| {
            kept += 1;
            output.check(None, quad.as_ref())
        })?;
        if kept == 0 && self.output.has_kept_any() {
            self.output.skip(
                Some(self.line + 1),
                "a document has no triples, perhaps for want of a `@context`",
            )?;
        }
        let mut undamaged = 0_u64;
        let mut undefined = UndefinedKeys::default();
        self.parse(parser.lenient(), &text, first_line, |output, quad| {
            // A predicate without a colon is a key that the context does not define.
            let predicate = quad.predicate.as_str();
            if !predicate.contains(':') {
                undefined.add(predicate);
            } else if let Some(problem) = invalid_term(quad.as_ref()) {
                return output.skip(None, &problem);
            }
            undamaged += 1;
            Ok(())
        })?;
        // All that is nested under such a key is lost with it.
        if kept > 0 && !undefined.is_empty() {
            self.output
                .drop_keys(&undefined, undamaged.saturating_sub(kept));
        }
        Ok(())
    }

    /// Puts stand-ins in place of the bytes of `text` that are not UTF-8.
    fn with_stand_ins(&mut self, text: Buffer<u8>) -> Buffer<u8> {
        let Err(cause) = str::from_utf8(&text) else {
            return text;
        };
        let line = self.line_at(&text, cause.valid_up_to());
        self.output.expect_stand_ins(Some(line));
        let mut decoded = Buffer::default();
        undecodable::pieces(&text).for_each(|piece| decoded.append(piece.as_bytes()));
        decoded
    }

    /// Checks the contexts that are written out in `text`, and adds their terms to `keys`.
    fn check_contexts(&self, text: &[u8], mut keys: Option<&mut Keys>) -> Result<()> {
        let contexts = &self.loader.contexts;
        let location = self.location.as_ref();
        let mut seen = HashSet::new();
        for (offset, context) in scan::contexts(text) {
            if seen.len() == MAX_REMEMBERED_CONTEXTS {
                seen.clear();
            }
            if !seen.insert(xxh3_128(context)) {
                continue;
            }
            let line = || self.line_at(text, offset);
            let refuse = |problem| {
                self.output
                    .refuse(Some(line()), format!("{problem}; simplify it"))
            };
            if context.len() > MAX_CONTEXT_BYTES {
                let limit = MAX_CONTEXT_BYTES >> 20;
                return Err(refuse(format!("a `@context` is over {limit} MiB long")));
            }
            let mut context: Value =
                serde_json::from_slice(context).map_err(|cause| self.not_json(line(), &cause))?;
            check::inline(&context, location, contexts).map_err(refuse)?;
            if let Some(keys) = &mut keys {
                keys.add(&context, location, contexts);
            }
            for reference in contexts::references(&mut context) {
                let resolved =
                    [&self.base, &self.location].map(|url| url.as_ref()?.join(reference).ok());
                if let [Some(from), Some(to)] = resolved
                    && from != to
                {
                    self.loader.note_move(from, to);
                }
            }
        }
        Ok(())
    }

    /// Gives each quad of `text` to `take`. `first_line` is that of `text` in the file, if it has one.
    fn parse(
        &mut self,
        parser: JsonLdParser,
        text: &[u8],
        first_line: Option<u64>,
        mut take: impl FnMut(&mut Output<'_, S>, Quad) -> Result<()>,
    ) -> Result<()> {
        let loader = Arc::clone(&self.loader);
        let mut quads = parser
            .for_slice(text)
            .with_load_document_callback(move |url, _| Ok(loader.load(url)));
        loop {
            let quad = quads.next();
            if let Some(problem) = self.loader.failure.get() {
                let problem = format!("{problem}; put the context in the file itself");
                return Err(self.output.refuse(None, problem));
            }
            match quad {
                None => return Ok(()),
                Some(Ok(quad)) => take(self.output, quad)?,
                Some(Err(cause)) => {
                    let line = cause.location().zip(first_line);
                    let line = line.map(|(span, first)| first + span.start.line);
                    return Err(self.output.malformed(line, "JSON-LD", cause));
                }
            }
        }
    }

    fn line_at(&self, text: &[u8], offset: usize) -> u64 {
        self.line + memchr::memchr_iter(b'\n', &text[..offset]).count() as u64
    }

    /// The error for bad JSON in a text that begins on `first_line`.
    fn not_json(&self, first_line: u64, cause: &serde_json::Error) -> Error {
        let line = first_line + (cause.line() as u64).saturating_sub(1);
        let problem = cause.to_string();
        let problem = problem.split(" at line ").next().unwrap_or_default();
        self.output.malformed(Some(line), "JSON-LD", problem)
    }
}
