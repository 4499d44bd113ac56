//! Opens a generation's lexicon and schema, each when a query first needs it.

use std::fs;
use std::io;
use std::sync::OnceLock;

use super::Generation;
use crate::base::error::{IoContext, Result};
use crate::language::lexicon::Lexicon;
use crate::storage::schema::{GlobalSchema, SchemaInputs, schema_file, write_schema};

/// What depends on the lexicon, once it has been opened.
#[derive(Default)]
pub(super) struct Meaning {
    lexicon: OnceLock<Result<Lexicon>>,
    schema: OnceLock<Result<GlobalSchema>>,
}

impl Generation {
    pub(super) fn verify_meaning(&self) -> Result<()> {
        self.schema()?.verify()
    }

    pub(crate) fn lexicon(&self) -> Result<&Lexicon> {
        let read = || Lexicon::new(&self.manifest.contents.graph.lexicons);
        self.meaning
            .lexicon
            .get_or_init(read)
            .as_ref()
            .map_err(Clone::clone)
    }

    pub(crate) fn schema(&self) -> Result<&GlobalSchema> {
        self.meaning
            .schema
            .get_or_init(|| self.open_schema())
            .as_ref()
            .map_err(Clone::clone)
    }

    /// Opens the schema file. An index of an earlier release has none, or one for another lexicon, so
    /// then the file is made from the shards. It is kept for the next process if the folder can be
    /// written.
    fn open_schema(&self) -> Result<GlobalSchema> {
        let settings = &self.manifest.contents.graph;
        let path = self.path.join(schema_file(&settings.lexicons));
        if path.exists() {
            return GlobalSchema::open(&path);
        }
        let shards = self.sources().map(|source| Ok(&**self.shard(source)?));
        let inputs = SchemaInputs {
            shards: &shards.collect::<Result<Vec<_>>>()?,
            graph: &self.graph,
            settings,
            lexicon: self.lexicon()?,
            earlier: None,
        };
        let make_in = |scratch: io::Result<tempfile::TempDir>| {
            let scratch = scratch.cannot("make a folder for", &path)?;
            let draft = scratch.path().join("schema");
            write_schema(&inputs, &draft)?;
            // The rename publishes a whole file. If it fails, the draft stays mapped after its folder
            // has been removed.
            let is_kept = fs::rename(&draft, &path).is_ok();
            GlobalSchema::open(if is_kept { &path } else { &draft })
        };
        make_in(tempfile::tempdir_in(&self.path)).or_else(|_| make_in(tempfile::tempdir()))
    }
}
