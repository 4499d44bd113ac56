//! Gives the parser the contexts that it asks for, once they have been checked.

use std::collections::{HashMap, HashSet};
use std::sync::{Mutex, OnceLock};

use oxjsonld::JsonLdRemoteDocument;
use url::Url;

use super::check;
use super::contexts::{Contexts, describe};
use crate::base::panics::lock;

/// Answers the parsers of one file.
pub(super) struct Loader {
    pub(super) contexts: Contexts,
    /// The real URL of each relative reference, by the one that the parser makes of it. They differ
    /// after a redirect and for a local file, as the parser knows only the base IRI.
    moved: Mutex<HashMap<Url, Url>>,
    checked: Mutex<HashSet<Url>>,
    /// Why the first context that failed cannot be used.
    pub(super) failure: OnceLock<String>,
}

impl Loader {
    pub(super) fn new(contexts: Contexts) -> Self {
        Self {
            contexts,
            moved: Mutex::default(),
            checked: Mutex::default(),
            failure: OnceLock::new(),
        }
    }

    pub(super) fn note_move(&self, from: Url, to: Url) {
        let earlier = lock(&self.moved).insert(from, to.clone());
        // A `..` has no effect at the top of the base IRI.
        if let Some(earlier) = earlier.filter(|earlier| *earlier != to) {
            let [first, second] = [&earlier, &to].map(describe);
            let problem = || {
                format!("{first} and {second} have the same IRI, as one is above what `dump` names")
            };
            self.failure.get_or_init(problem);
        }
    }

    /// Returns the context at `url`. The parser panics on some errors of its loader, so a context
    /// that fails is given as an empty one, and the caller must look at [`Self::failure`].
    pub(super) fn load(&self, url: &str) -> JsonLdRemoteDocument {
        let loaded = match self.failure.get() {
            Some(problem) => Err(problem.clone()),
            None => self.load_checked(url),
        };
        loaded.unwrap_or_else(|problem| {
            self.failure.get_or_init(|| problem);
            JsonLdRemoteDocument {
                document: br#"{"@context":{}}"#.to_vec(),
                document_url: url.to_owned(),
            }
        })
    }

    fn load_checked(&self, url: &str) -> Result<JsonLdRemoteDocument, String> {
        let url =
            Url::parse(url).map_err(|cause| format!("a `@context` has a bad URL ({cause})"))?;
        let url = lock(&self.moved).get(&url).cloned().unwrap_or(url);
        if lock(&self.checked).insert(url.clone()) {
            check::remote(&url, &self.contexts)?;
        }
        let context = self.contexts.load(&url)?;
        Ok(JsonLdRemoteDocument {
            document: context.document.clone(),
            document_url: context.url.to_string(),
        })
    }
}
