//! What the names are made from, and which texts of an element are names.

use std::path::Path;

use xxhash_rust::xxh3::xxh3_64;

use crate::base::error::Result;
use crate::base::ids::{PredicateId, ResourceId, SourceId};
use crate::language::lexicon::Role;
use crate::language::text::{is_opaque, local_name};
use crate::storage::schema::{GlobalSchema, SchemaInputs};
use crate::storage::shard::Shard;

/// All that the names are made from.
pub(crate) struct NameInputs<'a> {
    /// What the schema was made from.
    pub sources: &'a SchemaInputs<'a>,
    pub schema: &'a GlobalSchema,
    /// The path of the generation's vocabulary.
    pub vocabulary: &'a Path,
}

/// Whether the literals of a predicate with this role are stored as names.
pub(crate) fn is_stored(role: Role) -> bool {
    role <= Role::Value
}

/// The name that an element without literals has by its IRI, if that says something.
pub(crate) fn name_in_iri(shard: &Shard, element: ResourceId) -> Result<Option<String>> {
    let iri = shard.resource(element)?.into_iri();
    let telling = iri.filter(|iri| !is_opaque(iri));
    Ok(telling.map(|iri| local_name(&iri).replace('_', " ")))
}

impl NameInputs<'_> {
    /// The role of each predicate of a source, if its literals are stored.
    pub(super) fn roles(&self, source: SourceId) -> Result<Vec<Option<Role>>> {
        let predicates = 0..self.schema.predicates_of(source)?.len() as u32;
        let roles = predicates.map(|id| self.schema.role(source, PredicateId(id)));
        roles
            .map(|role| Ok(Some(role?).filter(|&it| is_stored(it))))
            .collect()
    }

    /// For each source, its first id and a hash of its [roles](Self::roles). Another source can change
    /// those, by saying that a predicate is a kind of name.
    pub(super) fn role_hashes(&self) -> Result<Vec<(u32, u64)>> {
        let numbering = &self.sources.graph.numbering;
        let hash = |source| {
            let roles = self.roles(source)?.into_iter();
            let roles = Vec::from_iter(roles.map(|role| role.unwrap_or(Role::Other) as u8));
            Ok((numbering.range(source).start, xxh3_64(&roles)))
        };
        numbering.sources().map(hash).collect()
    }
}
