//! What the classes and predicates of all sources mean, and a card for each node.
//!
//! One source often uses a predicate that another labels, so this is worked out for a whole
//! generation and kept in one mapped file. All of it derives from the shards and the lexicon. The
//! file's name has a hash of the lexicon, so a release with another lexicon makes its own.

mod cards;
mod collect;
mod declared;
mod file;
mod hierarchy;
mod inputs;
mod lists;
mod namespaces;
mod repeats;
mod reuse;
mod terms;
mod traits;
mod write;
mod write_cards;

pub(crate) use cards::{Card, NameLiteral, Owner, OwningLink, Rules, Sources, ThingId, ThingNodes};
pub(crate) use file::{GlobalSchema, Wording, schema_file};
pub(crate) use inputs::{Earlier, SchemaInputs};
pub(crate) use traits::Class;
pub(crate) use write::write_schema;
