//! Works out the schema of a generation, and writes its file.

use std::path::Path;

use super::file::{GlobalSchema, schema_file};
use super::inputs::SchemaInputs;
use super::namespaces::namespaces;
use super::repeats::Repeats;
use super::reuse::Reuse;
use super::terms::Terms;
use super::write_cards::write_cards;
use crate::base::error::Result;
use crate::storage::store::{Array, FileWriter};

/// Writes the schema file, and returns its size. A refresh gives the same file as it would without
/// [`SchemaInputs::earlier`].
pub(crate) fn write_schema(inputs: &SchemaInputs<'_>, path: &Path) -> Result<u64> {
    let mut file = FileWriter::create(path)?;
    let terms = Terms::write(&mut file, inputs)?;
    let mut reuse = None;
    if let Some(earlier) = inputs.earlier {
        // The earlier generation has no such file if it was made with another lexicon.
        let old = earlier.folder.join(schema_file(&inputs.settings.lexicons));
        if old.exists() {
            let old = GlobalSchema::open(&old)?;
            reuse = Some(Reuse::new(old, earlier.change, inputs.graph, &terms)?);
        }
    }
    let (written, repeats) = rayon::join(
        || write_cards(&mut file, inputs, &terms, reuse.as_ref()),
        || Repeats::find(inputs.shards, inputs.graph),
    );
    written?;
    Array::write(&mut file, "repeats", &repeats?)?;
    let known = reuse.map(|it| it.namespaces()).transpose()?;
    let namespaces = namespaces(inputs.shards, &known.unwrap_or_default())?;
    file.json("namespaces", &namespaces)?;
    file.finish()
}
