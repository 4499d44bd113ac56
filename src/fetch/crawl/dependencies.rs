//! Keeps the [`Dependencies`] of a dump up to date: it records them after a parse, and checks them before
//! the next.

use std::path::Path;

use url::Url;

use super::dump::Dump;
use super::dump::stamp::{Dependencies, Stamps};
use super::get::download::Downloader;
use super::get::download_unchanged;
use super::http::runtime::block_on;
use super::parse::Site;
use super::parse::parsed::Parsed;
use super::parse::syntax::json_ld::ContextCache;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::settings::config::Source;

impl Dump {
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
        let downloader = Downloader::new(scratch, progress);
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
