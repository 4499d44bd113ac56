//! What the triples of a dump depend on besides its files and settings: the JSON-LD contexts that it
//! loads, and the source's name if a relative IRI was resolved against that.
//!
//! Only parsing reveals them. They then go into the dump's digest, and are kept among the stamps so that
//! the next build can work out that digest without parsing. A build that lacks them arrives at a digest
//! that no shard has, and parses again.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use url::{Position, Url};
use xxhash_rust::xxh3::Xxh3;

use super::dump::Dump;
use super::dump::stamp::{Stamp, Stamps, Version, stamp_key};
use super::get::download::Downloader;
use super::get::{block_on, download_unchanged};
use super::http::Timeouts;
use super::parse::syntax::json_ld::ContextCache;
use super::{Parsed, Site};
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::base::secret;
use crate::settings::config::Source;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Dependencies {
    /// The [place](Dump::place) of the files that they are true of.
    place: u128,
    /// The hash of each context.
    contexts: BTreeMap<Url, u128>,
    source: String,
    is_source_in_iris: bool,
}

impl Dependencies {
    /// Those that the last parse of `source` has left among the `stamps`.
    pub(crate) fn last(source: &Source, stamps: &Stamps) -> Option<Self> {
        match &stamps.get(&key(&source.name))?.version {
            Version::Parsed(dependencies) => Some(dependencies.clone()),
            _ => None,
        }
    }

    /// The digest of a dump whose files and settings have the digest `files`.
    pub(crate) fn digest(&self, files: u128) -> u128 {
        let mut hasher = Xxh3::new();
        for hash in [&files].into_iter().chain(self.contexts.values()) {
            hasher.update(&hash.to_le_bytes());
        }
        if self.is_source_in_iris {
            hasher.update(self.source.as_bytes());
        }
        hasher.digest128()
    }

    /// The stamp that keeps them, unless the URL of a context may hold a secret.
    pub(crate) fn stamp(&self) -> Option<(u64, Stamp)> {
        let is_public = |url: &Url| secret::redact(url.to_string()) == url.as_str();
        let stamp = Stamp {
            version: Version::Parsed(self.clone()),
            content: 0,
        };
        (self.contexts.keys().all(is_public)).then(|| (key(&self.source), stamp))
    }
}

fn key(source: &str) -> u64 {
    stamp_key(&format!("dependencies of {source}"))
}

impl Dump {
    /// A hash of the files and of where they really are, which decides what a relative context means.
    fn place(&self) -> Option<u128> {
        let mut hasher = Xxh3::new();
        hasher.update(&self.digest_of_files()?.to_le_bytes());
        let urls = self.files.iter().map(|it| &it.context_hints.final_url);
        for url in urls.flatten() {
            hasher.update(url[..Position::AfterPath].as_bytes());
        }
        Some(hasher.digest128())
    }

    /// The dependencies of the last parse, if that was of these very files.
    pub(crate) fn dependencies(&self) -> Option<&Dependencies> {
        let last = self.last_dependencies.as_ref();
        last.filter(|last| Some(last.place) == self.place())
    }

    /// Loads again those contexts of the last parse that are `wanted`. Returns whether any has changed.
    pub(crate) fn reload_contexts(&mut self, wanted: impl Fn(&Url) -> bool) -> bool {
        let Some(mut now) = self.dependencies().cloned() else {
            return false;
        };
        let cache = ContextCache::default();
        for (url, hash) in now.contexts.iter_mut().filter(|(url, _)| wanted(url)) {
            *hash = cache.hash_of(url);
        }
        self.last_dependencies.replace(now) != self.last_dependencies
    }

    /// Brings the digest up to date with the contexts. If one has changed, the dump has to be parsed, so
    /// the files that are unchanged are downloaded into `scratch` after all. It blocks, so the thread
    /// must not be inside a runtime.
    pub(crate) fn check_contexts(
        &mut self,
        source: &Source,
        scratch: &Path,
        progress: &dyn Progress,
    ) -> Result<()> {
        if !self.reload_contexts(|_| true) {
            return Ok(());
        }
        let downloader = Downloader::new(Timeouts::default(), scratch, progress);
        block_on(download_unchanged(self, source, &downloader))?
    }

    /// The digest of the dump now that it has been parsed at `site`, and the stamps that the next build
    /// needs for that. There are none if it depends on nothing more.
    pub(crate) fn after_parse(
        &self,
        site: &Site<'_>,
        source: &Source,
        parsed: &Parsed,
    ) -> Option<(u128, Stamps)> {
        // A warning names the first IRI that was resolved against the base of a local file.
        let is_source_in_iris = parsed.base_warning.is_some();
        let dependencies = Dependencies {
            place: self.place()?,
            contexts: site.contexts.hashes(),
            source: source.name.clone(),
            is_source_in_iris,
        };
        if dependencies.contexts.is_empty() && !is_source_in_iris {
            return None;
        }
        let digest = dependencies.digest(self.digest_of_files()?);
        Some((digest, dependencies.stamp().into_iter().collect()))
    }
}
