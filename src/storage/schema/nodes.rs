//! Decides which nodes are structural, and which things have no name but their IRI.
//!
//! A *structural* node only holds a structure together: an event, a time span, a label, a list cell
//! or a row of a table. Its class says so, or else these signs do: no source names it, its IRI says
//! nothing, and it has only a few statements.

use fixedbitset::FixedBitSet;

use super::SchemaInputs;
use crate::base::error::Result;
use crate::base::ids::{NodeId, ResourceId, SourceId};
use crate::language::lexicon::Role;
use crate::language::text::{Analyser, is_opaque, local_name};
use crate::storage::shard::Shard;

/// A nameless node with more statements, or more links, than this is a thing in its own right.
const MAX_STATEMENTS: usize = 24;

/// What one source has for classifying its elements.
pub(super) struct SourceTerms {
    /// The role of each predicate.
    pub roles: Vec<Role>,
    /// The types whose members are structural, ascending.
    pub structural_types: Vec<ResourceId>,
}

pub(super) struct Classified {
    /// A bit for each node, in words of 32.
    pub structural: Vec<u32>,
    /// The words of the local names of the things that have literals but no name, each with its
    /// element.
    pub unnamed: Vec<(String, u32)>,
}

/// What the statements of one element show.
#[derive(Default)]
struct Signs {
    /// How many statements it has, other than identity links.
    statements: usize,
    has_name: bool,
    has_literal: bool,
    has_structural_type: bool,
}

fn signs(shard: &Shard, terms: &SourceTerms, element: ResourceId) -> Result<Signs> {
    let mut signs = Signs::default();
    for statement in shard.statements_of(element)? {
        let role = terms.roles[statement.predicate.index()];
        let object = shard.as_resource(statement.object);
        signs.statements += usize::from(role != Role::Identity);
        signs.has_name |= role.is_naming() || role == Role::Identity;
        signs.has_literal |= object.is_none();
        signs.has_structural_type |= statement.is_rdf_type()
            && object.is_some_and(|class| terms.structural_types.binary_search(&class).is_ok());
    }
    Ok(signs)
}

pub(super) fn classify(inputs: &SchemaInputs<'_>, terms: &[SourceTerms]) -> Result<Classified> {
    let graph = inputs.graph;
    let node_of = |source, element| graph.node(graph.numbering.element(source, element));
    let sources = || (0..).map(SourceId).zip(inputs.shards.iter().zip(terms));
    let count = graph.numbering.id_count();
    let mut named = FixedBitSet::with_capacity(count);
    let mut structural = vec![0_u32; count.div_ceil(32)];
    let mut mark = |node: NodeId| structural[node.index() / 32] |= 1 << (node.0 % 32);
    // A name in any source makes a node a thing, so names are settled before the other signs.
    let mut nameless = FixedBitSet::with_capacity(count);
    for (source, (shard, terms)) in sources() {
        for element in (0..shard.elements()).map(ResourceId) {
            let signs = signs(shard, terms, element)?;
            let node = node_of(source, element)?;
            if signs.has_structural_type {
                mark(node);
            } else if signs.has_name {
                named.insert(node.index());
            } else if signs.statements > 0 {
                nameless.insert(graph.numbering.element(source, element).index());
            }
        }
    }
    let mut unnamed = Vec::new();
    let mut analyser = Analyser::default();
    for (source, (shard, terms)) in sources() {
        let range = graph.numbering.range(source);
        for id in range.clone().filter(|&id| nameless.contains(id as usize)) {
            let element = ResourceId(id - range.start);
            let node = node_of(source, element)?;
            if named.contains(node.index()) {
                continue;
            }
            let signs = signs(shard, terms, element)?;
            let telling_iri = shard
                .resource(element)?
                .into_iri()
                .filter(|iri| !is_opaque(iri));
            match telling_iri {
                None if signs.statements.max(graph.degree(node)?) <= MAX_STATEMENTS => mark(node),
                Some(iri) if signs.has_literal => {
                    analyser.mentions(&local_name(&iri), |word, _| {
                        unnamed.push((word.to_owned(), id))
                    });
                }
                _ => {}
            }
        }
    }
    Ok(Classified {
        structural,
        unnamed,
    })
}
