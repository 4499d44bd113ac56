//! Gathers what all sources say of the classes and predicates that any of them uses.

use std::collections::{BTreeMap, VecDeque};

use itertools::Itertools;

use super::SchemaInputs;
use crate::base::error::Result;
use crate::base::ids::ResourceId;
use crate::language::lexicon::Role;
use crate::storage::shard::{Resource, Shard, language_rank};

/// How many levels of ancestors are looked up.
const MAX_LEVELS: usize = 6;
/// A term keeps at most this many ancestors, the nearest.
const MAX_ANCESTORS: usize = 24;
/// A longer text is a sentence and no label.
const MAX_LABEL_BYTES: usize = 100;
const PARENT_PREDICATES: [&str; 2] = [
    "http://www.w3.org/2000/01/rdf-schema#subClassOf",
    "http://www.w3.org/2000/01/rdf-schema#subPropertyOf",
];

/// What the sources say of one class or predicate.
#[derive(Clone, Default)]
pub(super) struct Facts {
    /// Each label with the rank of its language and the role of its predicate, so the best sorts
    /// first.
    pub labels: Vec<(usize, Role, String)>,
    pub parents: Vec<String>,
}

/// The facts of the terms that are `used`, and of their ancestors, by IRI.
pub(super) fn collect(
    inputs: &SchemaInputs<'_>,
    used: Vec<String>,
) -> Result<BTreeMap<String, Facts>> {
    let roles = inputs.shards.iter().map(|shard| {
        let iris = shard.predicates()?.into_iter();
        let role = |iri: String| (inputs.role(&iri, &[]), PARENT_PREDICATES.contains(&&*iri));
        Ok(iris.map(role).collect_vec())
    });
    let roles = roles.collect::<Result<Vec<_>>>()?;
    let mut all = BTreeMap::new();
    let mut wanted = used;
    for _ in 0..=MAX_LEVELS {
        let carriers = wanted
            .iter()
            .filter_map(|iri| inputs.lexicon.labelled_as(iri));
        let sought = carriers
            .chain(wanted.iter().cloned())
            .sorted()
            .dedup()
            .collect_vec();
        let mut facts = vec![Facts::default(); sought.len()];
        for (shard, roles) in inputs.shards.iter().zip(&roles) {
            for (index, resource) in shard.find_all(&sought)? {
                read_facts(
                    shard,
                    resource,
                    roles,
                    &inputs.settings.languages,
                    &mut facts[index],
                )?;
            }
        }
        let facts_of = |iri: &String| sought.binary_search(iri).ok().map(|index| &facts[index]);
        for iri in &wanted {
            let mut own = facts_of(iri).cloned().unwrap_or_default();
            let carrier = inputs.lexicon.labelled_as(iri);
            own.labels.extend(
                carrier
                    .iter()
                    .filter_map(facts_of)
                    .flat_map(|it| it.labels.clone()),
            );
            own.labels
                .sort_by_key(|&(language, role, _)| (language, role));
            all.insert(iri.clone(), own);
        }
        let parents = wanted.iter().flat_map(|iri| &all[iri].parents);
        wanted = parents
            .filter(|parent| !all.contains_key(*parent))
            .unique()
            .cloned()
            .collect();
    }
    Ok(all)
}

/// `roles` has each predicate's role, and whether it leads to a parent.
fn read_facts(
    shard: &Shard,
    term: ResourceId,
    roles: &[(Role, bool)],
    languages: &[String],
    facts: &mut Facts,
) -> Result<()> {
    let mut literals = shard.literal_reader();
    for statement in shard.statements_of(term)? {
        let (role, is_parent) = roles[statement.predicate.index()];
        match shard.as_resource(statement.object) {
            Some(parent) if is_parent => {
                if let Resource::Iri(iri) = shard.resource(parent)? {
                    facts.parents.push(iri);
                }
            }
            None if role.is_naming() => {
                let (tag, text) = literals.text(statement.object)?;
                if (1..=MAX_LABEL_BYTES).contains(&text.trim().len()) {
                    let language = language_rank(shard.tag(tag)?, languages);
                    facts.labels.push((language, role, text.trim().to_owned()));
                }
            }
            _ => {}
        }
    }
    Ok(())
}

/// The ancestors of a term, nearest first. A cycle in the data ends the walk.
pub(super) fn ancestors<'a>(all: &'a BTreeMap<String, Facts>, iri: &str) -> Vec<&'a str> {
    let mut found: Vec<&str> = Vec::new();
    let mut waiting = VecDeque::from_iter(all.get(iri));
    while let Some(facts) = waiting.pop_front() {
        for (parent, facts) in facts
            .parents
            .iter()
            .filter_map(|parent| all.get_key_value(parent))
        {
            if parent != iri && !found.contains(&parent.as_str()) && found.len() < MAX_ANCESTORS {
                found.push(parent);
                waiting.push_back(facts);
            }
        }
    }
    found
}
