//! Finds the language of a name, which results do not carry.

use super::holders;
use crate::base::error::Result;
use crate::base::ids::{ResourceId, SourceId};
use crate::read::generation::{Generation, NodeReader};
use crate::storage::graph::Scope;

/// The language of the literal that a node's name was taken from. That may be a literal of a linked
/// label, or of a node that is the same thing.
pub(crate) fn name_language(
    generation: &Generation,
    label: &str,
    name: &str,
) -> Result<Option<String>> {
    let nodes = NodeReader::new(generation, &Scope::All)?;
    let holders = holders(nodes, label)?;
    if let Some(tag) = best_tag(generation, &holders, name)? {
        return Ok(tag.strip_prefix('@').map(str::to_owned));
    }
    let mut lenders = Vec::new();
    for &(source, resource) in &holders {
        if let Some(node) = nodes.node_if_any(source, resource)? {
            for edge in nodes.outgoing(node)? {
                if nodes.role(&edge)?.is_naming() {
                    lenders.extend(nodes.elements(edge.to)?);
                }
            }
            for same in nodes.same(node)? {
                lenders.extend(nodes.elements(same)?);
            }
            break;
        }
    }
    let tag = best_tag(generation, &lenders, name)?;
    Ok(tag.and_then(|tag| tag.strip_prefix('@')).map(str::to_owned))
}

/// Of the tags under which some resources have `text` as a literal, the one in the most wanted language.
fn best_tag<'a>(
    generation: &'a Generation,
    resources: &[(SourceId, ResourceId)],
    text: &str,
) -> Result<Option<&'a str>> {
    let mut tags = Vec::new();
    for &(source, resource) in resources {
        let shard = generation.shard(source)?;
        let mut literals = shard.literal_reader();
        for statement in shard.statements_of(resource)? {
            if shard.as_resource(statement.object).is_none() {
                let (tag, literal) = literals.text(statement.object)?;
                if literal.trim() == text.trim() {
                    tags.push(shard.tag(tag)?);
                }
            }
        }
    }
    Ok(tags
        .into_iter()
        .min_by_key(|tag| crate::storage::shard::language_rank(tag, generation.languages())))
}
