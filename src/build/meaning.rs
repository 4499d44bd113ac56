//! Writes the files of a generation that depend on the lexicon.

use super::assemble::Assembly;
use crate::base::error::Result;
use crate::language::lexicon::Lexicon;
use crate::storage::graph::Graph;
use crate::storage::schema::{Earlier, SchemaInputs, schema_file, write_schema};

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
        write_schema(&inputs, &path)
    }
}
