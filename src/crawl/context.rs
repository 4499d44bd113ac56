//! Loads the documents that a JSON-LD `@context` refers to by URL.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use oxrdfio::{JsonLdProfileSet, LoadedDocument, RdfFormat};
use reqwest::header::{ACCEPT, HeaderMap, HeaderValue};

use super::Stamps;
use super::download::Downloader;
use super::fetch::block_on;
use super::http::Timeouts;
use super::json::JsonDocument;
use crate::config::{Address, Location};

const MAX_CONTEXT_BYTES: u64 = 16 << 20;
/// The maximum number of contexts that one file may refer to.
const MAX_CONTEXTS: usize = 64;

/// A cache of the contexts that one file refers to.
#[derive(Clone)]
pub(super) struct Contexts {
    /// Whether `file:` URLs are allowed. They are only for a local file, because a downloaded one
    /// must not be able to read this machine's files.
    allows_local_files: bool,
    loaded: Arc<Mutex<HashMap<String, Vec<u8>>>>,
}

impl Contexts {
    pub(super) fn for_file_at(address: &str) -> Self {
        Self {
            allows_local_files: address.starts_with("file:"),
            loaded: Arc::default(),
        }
    }

    /// Returns the context at `url`, fetching it on first use.
    pub(super) fn load(&self, url: &str) -> Result<LoadedDocument, String> {
        let mut loaded = self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        let content = match loaded.get(url) {
            Some(content) => content.clone(),
            None if loaded.len() == MAX_CONTEXTS => {
                return Err(format!("the file names over {MAX_CONTEXTS} contexts"));
            }
            None => loaded
                .entry(url.to_owned())
                .or_insert(self.fetch(url)?)
                .clone(),
        };
        let format = RdfFormat::JsonLd {
            profile: JsonLdProfileSet::empty(),
        };
        Ok(LoadedDocument {
            url: url.to_owned(),
            content,
            format,
        })
    }

    fn fetch(&self, url: &str) -> Result<Vec<u8>, String> {
        let content = match Location::parse(url, Path::new(""))? {
            Location::Remote(address) => download(&address),
            Location::Local { path, .. } if self.allows_local_files && url.starts_with("file:") => {
                read(&path)
            }
            Location::Local { .. } => Err(io::Error::other("it is not on a web server")),
        };
        content.map_err(|cause| cause.to_string())
    }
}

fn download(address: &Address) -> io::Result<Vec<u8>> {
    let scratch = tempfile::tempdir()?;
    let accepted = HeaderValue::from_static("application/ld+json, application/json;q=0.9");
    let headers = HeaderMap::from_iter([(ACCEPT, accepted)]);
    let downloader = Downloader::new(Timeouts::default(), scratch.path(), &());
    let file = block_on(downloader.download(address, &headers, &Stamps::new())).flatten();
    read(file.map_err(io::Error::other)?.path()?)
}

/// Reads a context from disk, within the limits on size and nesting.
fn read(path: &Path) -> io::Result<Vec<u8>> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() || metadata.len() > MAX_CONTEXT_BYTES {
        let limit = MAX_CONTEXT_BYTES >> 20;
        return Err(io::Error::other(format!(
            "it is not a file of at most {limit} MiB"
        )));
    }
    let mut content = Vec::new();
    JsonDocument::new(io::BufReader::new(File::open(path)?)).read_to_end(&mut content)?;
    Ok(content)
}
