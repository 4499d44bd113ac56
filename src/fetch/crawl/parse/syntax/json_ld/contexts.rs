//! Loads the documents that a JSON-LD `@context` refers to by URL, each once for a source.

use std::cell::Cell;
use std::collections::{BTreeMap, HashMap};
use std::fs::{self, File};
use std::path::Path;
use std::sync::{Arc, Mutex};

use serde_json::Value;
use url::Url;
use xxhash_rust::xxh3::xxh3_128;

use super::download::{download, read_within_limit};
use crate::base::panics::lock;
use crate::fetch::crawl::dump::bases::LOCAL_SCHEME;
use crate::fetch::crawl::http::link::ContextHints;
use crate::fetch::crawl::parse::limits::{MAX_CONTEXT_BYTES, MAX_CONTEXTS};
use crate::fetch::crawl::parse::refusal::printable;
use crate::fetch::remote::is_web;
use crate::language::text;
use crate::settings::config::Address;

/// A source's cache is emptied when it holds more than this many bytes of JSON.
const MAX_CACHED_BYTES: usize = MAX_CONTEXT_BYTES;

/// A context from another document. All its references to further contexts are absolute.
pub(super) struct Context {
    /// Where it came from, after any redirects.
    pub(super) url: Url,
    /// The value of the document's `@context`.
    pub(super) value: Value,
    /// A document that has only that `@context`, for the parser.
    pub(super) document: Vec<u8>,
}

/// A context, or the reason why it cannot be loaded.
type Loaded = Result<Arc<Context>, String>;

/// The contexts that the files of one source have loaded. Clones share them.
#[derive(Clone, Default)]
pub(crate) struct ContextCache(Arc<Mutex<Cached>>);

#[derive(Default)]
struct Cached {
    contexts: HashMap<Url, Loaded>,
    bytes: usize,
    /// The hash of every context that was asked for. It is 0 for one that could not be loaded.
    hashes: BTreeMap<Url, u128>,
    /// Whether the dump is from another machine. This one's files and servers are then not the ones
    /// that it means.
    is_lent: bool,
    /// Whether such a dump has named one of them.
    needs_its_machine: bool,
}

impl ContextCache {
    pub(crate) fn for_lent_dump() -> Self {
        let cache = Self::default();
        lock(&cache.0).is_lent = true;
        cache
    }

    pub(crate) fn needs_its_machine(&self) -> bool {
        lock(&self.0).needs_its_machine
    }

    pub(crate) fn hashes(&self) -> BTreeMap<Url, u128> {
        lock(&self.0).hashes.clone()
    }

    /// Loads the context at `url` only for its hash.
    pub(crate) fn hash_of(&self, url: &Url) -> u128 {
        hash(&self.load(url))
    }

    pub(crate) fn origin(&self, hints: ContextHints) -> ContextOrigin {
        ContextOrigin {
            cache: self.clone(),
            hints,
            is_context: Cell::new(false),
        }
    }

    fn load(&self, url: &Url) -> Loaded {
        let mut cached = lock(&self.0);
        if let Some(loaded) = cached.contexts.get(url) {
            return loaded.clone();
        }
        if cached.is_lent && (!is_web(url) || crate::fetch::remote::is_loopback(url)) {
            cached.needs_its_machine = true;
            return Err("it is on another machine".to_owned());
        }
        if cached.bytes > MAX_CACHED_BYTES {
            (cached.contexts, cached.bytes) = Default::default();
        }
        let loaded = fetch(url).map(Arc::new);
        cached.bytes += loaded.as_ref().map_or(0, |context| context.document.len());
        cached.hashes.insert(url.clone(), hash(&loaded));
        cached.contexts.insert(url.clone(), loaded.clone());
        loaded
    }
}

fn hash(loaded: &Loaded) -> u128 {
    loaded
        .as_ref()
        .map_or(0, |context| xxh3_128(&context.document))
}

/// Where the contexts of one file of a dump come from.
pub(crate) struct ContextOrigin {
    pub(crate) cache: ContextCache,
    pub(super) hints: ContextHints,
    /// Whether the file has turned out to be a context itself. A folder often holds one beside the data.
    pub(crate) is_context: Cell<bool>,
}

/// The contexts that one JSON-LD file refers to.
pub(super) struct Contexts {
    cache: ContextCache,
    /// Whether `file:` URLs are allowed. They are only for a local file, because a downloaded one
    /// must not be able to read this machine's files.
    allows_local_files: bool,
    loaded: Mutex<HashMap<Url, Loaded>>,
}

impl Contexts {
    pub(super) fn for_file_at(address: &str, cache: &ContextCache) -> Self {
        Self {
            cache: cache.clone(),
            allows_local_files: address.starts_with(LOCAL_SCHEME) || address.starts_with("file:"),
            loaded: Mutex::default(),
        }
    }

    /// Returns the context at `url`, fetching it on first use.
    pub(super) fn load(&self, url: &Url) -> Loaded {
        let mut url = url.clone();
        url.set_fragment(None);
        let mut loaded = lock(&self.loaded);
        let context = match (loaded.get(&url), url.scheme()) {
            (Some(context), _) => context.clone(),
            _ if loaded.len() == MAX_CONTEXTS => {
                Err(format!("the file names over {MAX_CONTEXTS} contexts"))
            }
            (_, scheme) if is_web(&url) || (scheme == "file" && self.allows_local_files) => {
                let context = self.cache.load(&url);
                loaded.insert(url.clone(), context.clone());
                context
            }
            _ => Err("it is not on a web server".to_owned()),
        };
        context.map_err(|cause| format!("{} cannot be loaded: {cause}", describe(&url)))
    }
}

/// Names a context in a message, without the password and the query of its URL.
pub(super) fn describe(url: &Url) -> String {
    let shown = match is_web(url) {
        true => Address::new(url.clone()).to_string(),
        false => format!("{}:{}", url.scheme(), url.path()),
    };
    format!("the `@context` {}", printable(&shown))
}

fn fetch(url: &Url) -> Result<Context, String> {
    if cfg!(fuzzing) {
        return Err("a fuzzer's input must not lead to other files or servers".to_owned());
    }
    let (url, content) = if is_web(url) {
        download(&Address::new(url.clone()))?
    } else {
        let path = url.to_file_path().map_err(|()| "it names another host")?;
        (url.clone(), read_file(&path)?)
    };
    let content = text::text_of_file(&content).map_err(|cause| format!("its {cause}"))?;
    if content.trim_start().starts_with('<') {
        return Err("it is HTML or XML, and no `Link` header offers JSON-LD instead".to_owned());
    }
    let mut document: Value =
        serde_json::from_str(&content).map_err(|cause| format!("it is not JSON ({cause})"))?;
    let value = document.get_mut("@context").map(Value::take);
    let mut value = value.ok_or("it is not a JSON object with a `@context`")?;
    for reference in references(&mut value) {
        let target = url
            .join(reference)
            .map_err(|cause| format!("it names a context by a bad URL ({cause})"))?;
        if is_web(&url) && !is_web(&target) {
            return Err("it names a context that is not on a web server".to_owned());
        }
        *reference = target.into();
    }
    let document = format!(r#"{{"@context":{value}}}"#).into_bytes();
    Ok(Context {
        url,
        value,
        document,
    })
}

fn read_file(path: &Path) -> Result<Vec<u8>, String> {
    // Opening a pipe would wait for ever.
    if !fs::metadata(path)
        .map_err(|cause| cause.to_string())?
        .is_file()
    {
        return Err("it is not a file".to_owned());
    }
    read_within_limit(File::open(path).map_err(|cause| cause.to_string())?)
}

/// Returns the URLs of the contexts that `context` includes, imports or scopes to a term.
pub(super) fn references(context: &mut Value) -> Vec<&mut String> {
    let mut found = Vec::new();
    let mut pending = vec![context];
    while let Some(context) = pending.pop() {
        match context {
            Value::String(reference) => found.push(reference),
            Value::Array(items) => pending.extend(items),
            Value::Object(entries) => {
                pending.extend(
                    entries
                        .iter_mut()
                        .filter_map(|(key, value)| match &key[..] {
                            "@import" => Some(value),
                            _ => value.get_mut("@context"),
                        }),
                );
            }
            _ => {}
        }
    }
    found
}
