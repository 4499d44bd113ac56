//! Opens a generation's lexicon, schema and names, each when a query first needs it.
//!
//! An index of an earlier release lacks the two files, or has them for another lexicon. They are then made
//! from the shards.

use std::panic::resume_unwind;
use std::path::Path;
use std::sync::OnceLock;
use std::thread;
use std::time::Instant;

use rayon::ThreadPoolBuilder;

use super::Generation;
use crate::base::error::{Error, Result};
use crate::language::lexicon::Lexicon;
use crate::storage::manifest::VOCABULARY_FILE;
use crate::storage::names::{NameInputs, Names, names_file, write_names};
use crate::storage::schema::{GlobalSchema, SchemaInputs, schema_file, write_schema};
use crate::storage::store::open_or_make;

/// What depends on the lexicon, once it has been opened.
#[derive(Default)]
pub(super) struct Meaning {
    lexicon: OnceLock<Result<Lexicon>>,
    schema: OnceLock<Result<GlobalSchema>>,
    names: OnceLock<Result<Names>>,
}

#[inline]
fn once<T>(cell: &OnceLock<Result<T>>, open: impl FnOnce() -> Result<T>) -> Result<&T> {
    cell.get_or_init(open).as_ref().map_err(Clone::clone)
}

impl Generation {
    pub(super) fn verify_meaning(&self) -> Result<()> {
        self.schema()?.verify()?;
        self.names()?.verify()
    }

    /// Returns the time at which a question starts. An index of an earlier release first makes its schema and
    /// its names, and that must not use up the question's time.
    pub(crate) fn start_of_question(&self) -> Result<Instant> {
        self.names().map(|_| Instant::now())
    }

    fn lexicons(&self) -> &[String] {
        &self.manifest.contents.graph.lexicons
    }

    pub(crate) fn lexicon(&self) -> Result<&Lexicon> {
        once(&self.meaning.lexicon, || Lexicon::new(self.lexicons()))
    }

    pub(crate) fn schema(&self) -> Result<&GlobalSchema> {
        once(&self.meaning.schema, || {
            let path = self.path.join(schema_file(self.lexicons()));
            let write = |draft: &Path| self.derive(draft, |inputs| write_schema(inputs, draft));
            open_or_make(&path, write, GlobalSchema::open)
        })
    }

    #[inline]
    pub(crate) fn names(&self) -> Result<&Names> {
        once(&self.meaning.names, || {
            let write = |draft: &Path| {
                let schema = self.schema()?;
                self.derive(draft, |sources| {
                    let inputs = NameInputs {
                        sources,
                        schema,
                        vocabulary: &self.path.join(VOCABULARY_FILE),
                    };
                    write_names(&inputs, draft)
                })
            };
            let path = self.path.join(names_file(self.lexicons()));
            open_or_make(&path, write, Names::open)
        })
    }

    /// Runs the writer of a missing file on threads of its own. A thread of a batch that waited for the
    /// writer's tasks would meanwhile start another query, which would wait for the same file for ever.
    fn derive(
        &self,
        path: &Path,
        write: impl FnOnce(&SchemaInputs<'_>) -> Result<u64> + Send,
    ) -> Result<u64> {
        let shards = self.sources().map(|source| Ok(&**self.shard(source)?));
        let shards = shards.collect::<Result<Vec<_>>>()?;
        let lexicon = self.lexicon()?;
        let pool = ThreadPoolBuilder::new().build();
        let pool = pool.map_err(|cause| Error::io("start the threads to write", path, cause))?;
        let work = || {
            write(&SchemaInputs {
                shards: &shards,
                graph: &self.graph,
                settings: &self.manifest.contents.graph,
                lexicon,
                earlier: None,
            })
        };
        let outcome = thread::scope(|scope| scope.spawn(|| pool.install(work)).join());
        outcome.unwrap_or_else(|panic| resume_unwind(panic))
    }
}
