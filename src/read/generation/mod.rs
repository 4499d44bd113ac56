//! Opens a published generation for queries.
//!
//! A *generation* is one complete, immutable version of the index: a manifest, a shard for each
//! source, the graph that joins them, the vocabulary, the schema and the database of postings.

mod cards;
mod hierarchy;
mod identifiers;
mod idioms;
mod known_as;
mod languages;
mod links;
mod literals;
mod matched;
mod meaning;
mod namer;
mod names;
mod nodes;
mod owners;
mod pointers;
mod restrictions;
mod shown;
mod summary;
mod things;
mod values;

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use foldhash::HashSet;

pub(crate) use hierarchy::{Hierarchy, Restricted};
pub(crate) use idioms::{Denials, Terms};
pub(crate) use known_as::MAX_NAME_BYTES;
pub(crate) use languages::{Languages, main_language};
pub(crate) use literals::Literals;
pub(crate) use matched::Given;
pub(crate) use namer::Namer;
pub(crate) use nodes::{Attribute, Edge, NodeReader, even_sample};
pub(crate) use owners::Owned;
pub(crate) use pointers::Pointers;
pub(crate) use restrictions::Filler;

use crate::base::error::{Error, Result};
use crate::base::ids::{NodeId, ResourceId, SourceId};
use crate::base::panics::lock;
use crate::settings::config;
use crate::storage::graph::{Graph, Scope, Scratch, Searcher, View};
use crate::storage::kerg::{Postings, Vocabulary};
use crate::storage::manifest::{GRAPH_FILE, Manifest, Member, SourceRecord, VOCABULARY_FILE};
use crate::storage::path_folders;
use crate::storage::shard::{Resource, Shard};
use crate::storage::shards::Shards;
use crate::storage::store::{Folder, Lease};

/// An open generation. Its files stay on disk for as long as this value exists.
pub(crate) struct Generation {
    pub manifest: Manifest,
    pub graph: Graph,
    pub vocabulary: Vocabulary,
    pub postings: Postings,
    path: PathBuf,
    pub shards: Arc<Shards>,
    meaning: meaning::Meaning,
    scoped_things: things::ScopedThings,
    /// The working memory of finished graph searches, which later ones reuse.
    spare_scratch: Mutex<Vec<Scratch>>,
}

impl Generation {
    /// Opens the generation that is currently published in `folder`.
    pub(crate) fn open(folder: &Folder) -> Result<Self> {
        let (manifest, lease) = lease_published(folder)?;
        let path = folder.generation(manifest.contents.number);
        Ok(Self {
            graph: Graph::open(&path.join(GRAPH_FILE))?,
            vocabulary: Vocabulary::open(&path.join(VOCABULARY_FILE))?,
            postings: manifest.contents.open_postings(&path)?,
            shards: Arc::new(Shards::new(&path, &manifest.contents.members, lease)),
            meaning: meaning::Meaning::default(),
            scoped_things: things::ScopedThings::default(),
            spare_scratch: Mutex::default(),
            path,
            manifest,
        })
    }

    /// Checks every checksum of every file.
    pub(crate) fn verify(&self) -> Result<()> {
        self.graph.verify()?;
        self.vocabulary.verify()?;
        self.sources()
            .try_for_each(|source| self.shard(source)?.verify())?;
        self.verify_meaning()?;
        self.sources()
            .try_for_each(|source| path_folders::verify_paths(&self.shard_path(source)))?;
        self.manifest.contents.verify_postings(&self.path)
    }

    /// Returns the error for files that each pass their checksums but contradict each other.
    pub(crate) fn disagreement(&self) -> Error {
        Error::corruption(&self.path, "its files do not agree")
    }

    pub(crate) fn d_max(&self) -> u8 {
        self.manifest.contents.graph.d_max
    }

    pub(crate) fn sources(&self) -> impl Iterator<Item = SourceId> {
        (0..self.manifest.contents.members.len() as u32).map(SourceId)
    }

    pub(crate) fn source_name(&self, source: SourceId) -> &str {
        &self.manifest.contents.members[source.index()].name
    }

    pub(crate) fn shard(&self, source: SourceId) -> Result<&Arc<Shard>> {
        self.shards.get(source)
    }

    pub(crate) fn shard_path(&self, source: SourceId) -> PathBuf {
        self.path
            .join(self.manifest.contents.members[source.index()].file())
    }

    /// Returns the source that a user names. The name of a split source is an error, because it
    /// stands for several.
    pub(crate) fn source(&self, name: &str) -> Result<SourceId> {
        if let Some((index, _)) = self.manifest.contents.member(name) {
            return Ok(SourceId(index as u32));
        }
        // This reports a name that is unknown or has no shard. Any other name is that of a split
        // source.
        self.scope(&[name.to_owned()], &[])?;
        Err(Error::input(format_args!(
            "source `{name}` is split; name one of its parts, as `keyroute status` lists them"
        )))
    }

    /// Resolves a source name and a node label, as results spell them, to the source and its
    /// element.
    pub(crate) fn element(
        &self,
        source: &str,
        node: &str,
    ) -> Result<Option<(SourceId, ResourceId)>> {
        let Some((index, _)) = self.manifest.contents.member(source) else {
            return Ok(None);
        };
        let source = SourceId(index as u32);
        let shard = self.shard(source)?;
        let resource = shard.find(&Resource::labelled(node, source))?;
        Ok(resource
            .filter(|id| id.0 < shard.elements())
            .map(|id| (source, id)))
    }

    /// Returns the resource of a node in a source that is known to have it.
    pub(crate) fn resource_in(&self, node: NodeId, source: SourceId) -> Result<ResourceId> {
        let resource = self.graph.resource_in(node, source)?;
        resource.ok_or_else(|| self.disagreement())
    }

    pub(crate) fn languages(&self) -> &[String] {
        &self.manifest.contents.graph.languages
    }

    /// Returns the scope of the sources in `only`, or of all sources if it is empty, without those
    /// in `except`.
    pub(crate) fn scope(&self, only: &[String], except: &[String]) -> Result<Scope> {
        if only.is_empty() && except.is_empty() {
            return Ok(Scope::All);
        }
        let members = &self.manifest.contents.members;
        // The name of a source that is split stands for all its parts.
        let names = members.iter().flat_map(|it| [&it.name, &it.origin]);
        let with_shards = HashSet::from_iter(names);
        let has_no_shard = |name: &&String| !with_shards.contains(name);
        // Excluding a source that has no shard is allowed, but its name must be a configured one.
        except
            .iter()
            .filter(has_no_shard)
            .try_for_each(|name| self.record(name).map(drop))?;
        if let Some(name) = only.iter().find(has_no_shard) {
            return Err(Error::input(match &self.record(name)?.error {
                // The cause names paths and addresses, and a server passes this message on to anyone.
                Some(_) => format!("source `{name}` has never loaded; `keyroute status` says why"),
                None => format!("source `{name}` is not indexed yet; run `keyroute index`"),
            }));
        }
        let [only, except] = [only, except].map(HashSet::from_iter);
        let is_wanted = |member: &Member| {
            let is_among =
                |set: &HashSet<&String>| set.contains(&member.name) || set.contains(&member.origin);
            (only.is_empty() || is_among(&only)) && !is_among(&except)
        };
        if members.iter().all(is_wanted) {
            return Ok(Scope::All);
        }
        Ok(Scope::of(
            self.sources()
                .filter(|source| is_wanted(&members[source.index()])),
        ))
    }

    /// Returns the record of a configured source, or an error that suggests a similar name.
    fn record(&self, name: &str) -> Result<&SourceRecord> {
        let parts = self.sources().map(|source| self.source_name(source));
        let names = parts.chain(self.manifest.sources.iter().map(|it| it.name.as_str()));
        self.manifest.source(name).ok_or_else(|| {
            Error::input(match config::nearest(name, names) {
                Some(near) => format!("no source is named `{name}`; did you mean `{near}`?"),
                None => format!("no source is named `{name}`; `keyroute status` lists them"),
            })
        })
    }

    /// Calls `work` with a searcher of the links in `scope`.
    pub(crate) fn search<T>(&self, scope: &Scope, work: impl FnOnce(Searcher<'_>) -> T) -> T {
        let kept = lock(&self.spare_scratch).pop();
        let mut scratch = kept.unwrap_or_else(|| Scratch::new(&self.graph));
        let result = work(Searcher {
            view: View::new(&self.graph, scope),
            scratch: &mut scratch,
        });
        lock(&self.spare_scratch).push(scratch);
        result
    }
}

/// Reads the manifest, and locks the generation that it names against removal.
fn lease_published(folder: &Folder) -> Result<(Manifest, Lease)> {
    let mut missing = None;
    loop {
        let manifest = Manifest::published(folder)?;
        let number = manifest.contents.number;
        if let Some(lease) = folder.lease(number)? {
            return Ok((manifest, lease));
        }
        // A writer removes a generation only after publishing another, so the manifest is read
        // again. If it still names the same generation, the index is damaged.
        if missing.replace(number) == Some(number) {
            return Err(Error::corruption(
                &folder.generation(number),
                "it is missing",
            ));
        }
    }
}

#[cfg(test)]
mod tests;
