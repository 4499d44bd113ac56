//! Writes the files of a generation that depend on the lexicon: the schema, and then the names.

use super::assemble::Assembly;
use crate::base::error::Result;
use crate::language::lexicon::Lexicon;
use crate::storage::graph::Graph;
use crate::storage::manifest::VOCABULARY_FILE;
use crate::storage::names::{NameInputs, names_file, write_names};
use crate::storage::schema::{Earlier, GlobalSchema, SchemaInputs, schema_file, write_schema};

impl Assembly<'_> {
    /// Returns the size of the files. A refresh passes the generation that it patches.
    pub(super) fn write_meaning(&self, graph: &Graph, earlier: Option<Earlier<'_>>) -> Result<u64> {
        let settings = &self.config.graph;
        let inputs = SchemaInputs {
            shards: &Vec::from_iter(&self.shards),
            graph,
            settings,
            lexicon: &Lexicon::new(&settings.lexicons)?,
            earlier,
        };
        let path = self.draft.path.join(schema_file(&settings.lexicons));
        let schema_bytes = write_schema(&inputs, &path)?;
        let inputs = NameInputs {
            sources: &inputs,
            schema: &GlobalSchema::open(&path)?,
            vocabulary: &self.draft.path.join(VOCABULARY_FILE),
        };
        let path = self.draft.path.join(names_file(&settings.lexicons));
        Ok(schema_bytes + write_names(&inputs, &path)?)
    }
}
