//! Finds the nodes that an identifier stands for: an IRI, a CURIE, the last part of an IRI, or a value.

use itertools::Itertools;

use super::NodeReader;
use crate::base::error::Result;
use crate::base::ids::{NodeId, PredicateId, SchemaId, SourceId};
use crate::language::text::loose;
use crate::storage::shard::{Resource, Value};

impl NodeReader<'_> {
    /// The nodes that an identifier may stand for, the likeliest first.
    pub(crate) fn identified(self, identifier: &str) -> Result<Vec<NodeId>> {
        let bracketed = identifier
            .strip_prefix('<')
            .and_then(|rest| rest.strip_suffix('>'));
        let identifier = bracketed.unwrap_or(identifier);
        if identifier.contains(':') {
            let expanded = self.generation.lexicon()?.expand(identifier);
            let iris = [identifier].into_iter().chain(expanded.as_deref());
            for iri in iris.flat_map(spellings) {
                for source in self.generation.sources() {
                    if let Some(node) = self.in_source(source, &iri)? {
                        return Ok(vec![node]);
                    }
                }
            }
        }
        if identifier.contains("://") {
            return Ok(Vec::new());
        }
        self.in_namespaces(identifier)
    }

    /// The classes and predicates that an IRI or a CURIE may stand for.
    pub(crate) fn identified_terms(self, identifier: &str) -> Result<Vec<SchemaId>> {
        let iris = self.generation.lexicon()?.iris(identifier);
        let found = iris.iter().map(|iri| self.schema.find(iri));
        found.flatten_ok().collect()
    }

    /// At most `limit` nodes that have a text as a value of a predicate that is `wanted`. Case does not count.
    pub(crate) fn with_value(
        self,
        text: &str,
        wanted: impl Fn(SchemaId) -> Result<bool>,
        limit: usize,
    ) -> Result<Vec<NodeId>> {
        let mut found = Vec::new();
        let lower = text.to_lowercase();
        for source in self.generation.sources().filter(|&it| self.scope.has(it)) {
            for (predicate, &term) in (0..)
                .map(PredicateId)
                .zip(self.schema.predicates_of(source)?)
            {
                if !wanted(SchemaId(term))? {
                    continue;
                }
                let shard = self.generation.shard(source)?;
                let alike = shard
                    .lookups()?
                    .values
                    .equal_to(predicate, Value::of(text))?;
                let mut literals = shard.literal_reader();
                for subject in alike
                    .below(shard.elements())?
                    .first(limit.saturating_sub(found.len()))
                    .iter()?
                {
                    for statement in shard
                        .statements_of(subject)?
                        .filter(|it| it.predicate == predicate)
                    {
                        if shard.as_resource(statement.object).is_none()
                            && literals.text(statement.object)?.1.to_lowercase() == lower
                        {
                            found.push(self.node(source, subject)?);
                        }
                    }
                }
            }
        }
        Ok(found)
    }

    /// The node that a source has with exactly this IRI or blank node label.
    fn in_source(self, source: SourceId, label: &str) -> Result<Option<NodeId>> {
        if !self.scope.has(source) {
            return Ok(None);
        }
        let shard = self.generation.shard(source)?;
        let resource = shard.find(&Resource::labelled(label, source))?;
        resource.map_or(Ok(None), |resource| self.node_if_any(source, resource))
    }

    /// Tries an identifier in the main namespaces of each source. `GO:123` may be the local name
    /// `GO_123`, or `123` in a namespace that has `go` as one of its parts.
    fn in_namespaces(self, identifier: &str) -> Result<Vec<NodeId>> {
        let mut found = Vec::new();
        for (source, namespace) in self.schema.namespaces()? {
            let mut local_names = vec![identifier.to_owned()];
            if let Some((prefix, local)) = identifier.split_once(':') {
                local_names
                    .extend([prefix, &prefix.to_uppercase()].map(|it| format!("{it}_{local}")));
                let mut parts = namespace.split(|letter: char| !letter.is_alphanumeric());
                if parts.any(|part| part.eq_ignore_ascii_case(prefix)) {
                    local_names.push(local.to_owned());
                }
            }
            for local_name in local_names.into_iter().dedup() {
                found
                    .extend(self.in_source(SourceId(source), &format!("{namespace}{local_name}"))?);
            }
        }
        Ok(found.into_iter().unique().collect())
    }
}

/// An IRI as it was typed, and then as it is commonly written instead.
fn spellings(iri: &str) -> Vec<String> {
    let other_scheme = match iri.split_once("://") {
        Some(("http", rest)) => format!("https://{rest}"),
        Some(("https", rest)) => format!("http://{rest}"),
        _ => return vec![iri.to_owned()],
    };
    let bare = iri.trim_end_matches('/');
    let all = [iri, &other_scheme, &loose(iri), bare, &format!("{bare}/")];
    all.into_iter().unique().map(str::to_owned).collect()
}
