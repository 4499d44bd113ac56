//! Reads literals from any shard of a generation.

use super::{Attribute, Generation};
use crate::base::error::Result;
use crate::base::ids::SourceId;
use crate::storage::shard::LiteralReader;

/// Reads the texts of attributes. It keeps the last block of literals unpacked, so the attributes of
/// one node are cheap to read together.
pub(crate) struct Literals<'a> {
    generation: &'a Generation,
    open: Option<(SourceId, LiteralReader<'a>)>,
}

impl<'a> Literals<'a> {
    pub(crate) fn new(generation: &'a Generation) -> Self {
        Self {
            generation,
            open: None,
        }
    }

    /// The tag and the text of a literal. A tag is `@` and a language, the IRI of a datatype, or empty.
    pub(crate) fn read(&mut self, attribute: &Attribute) -> Result<(&'a str, &str)> {
        let shard = self.generation.shard(attribute.source)?;
        self.open.take_if(|(source, _)| *source != attribute.source);
        let (_, reader) = self
            .open
            .get_or_insert_with(|| (attribute.source, shard.literal_reader()));
        let (tag, text) = reader.text(attribute.literal)?;
        Ok((shard.tag(tag)?, text))
    }
}
