//! Reads what the sources declare of two terms together: that one has the labels of the other, or is its inverse.

use std::collections::BTreeMap;

use itertools::Itertools;
use rayon::prelude::*;

use super::inputs::SchemaInputs;
use crate::base::error::Result;
use crate::language::lexicon::Idiom;
use crate::storage::shard::Shard;

/// The IRIs of the subject and the object of each triple with one of some predicates, sorted.
fn pairs(inputs: &SchemaInputs<'_>, predicates: &[String]) -> Result<Vec<(String, String)>> {
    let by_source = inputs.shards.par_iter().map(|it| pairs_in(it, predicates));
    let by_source = by_source.collect::<Result<Vec<_>>>()?;
    let all = by_source.into_iter().flatten();
    Ok(all.sorted_unstable().dedup().collect())
}

fn pairs_in(shard: &Shard, predicates: &[String]) -> Result<Vec<(String, String)>> {
    let mut found = Vec::new();
    for iri in predicates {
        let Some(predicate) = shard.find_predicate(iri)? else {
            continue;
        };
        for subject in shard.classes()?.with_predicate(predicate) {
            let statements = shard.statements_of(subject)?;
            let statements = statements.filter(|it| it.predicate == predicate);
            for object in statements.filter_map(|it| shard.as_resource(it.object)) {
                let subject = shard.resource(subject)?.into_iri();
                found.extend(subject.zip(shard.resource(object)?.into_iri()));
            }
        }
    }
    Ok(found)
}

/// Finds the *carrier* of a term: the node that has its labels, as a Wikibase's property has those of its predicates.
pub(super) struct Carriers<'a> {
    inputs: &'a SchemaInputs<'a>,
    declared: BTreeMap<String, String>,
}

impl<'a> Carriers<'a> {
    pub(super) fn new(inputs: &'a SchemaInputs<'a>) -> Result<Self> {
        let claims = pairs(inputs, inputs.lexicon.idiom(Idiom::Claim))?.into_iter();
        let declared = claims.map(|(carrier, term)| (term, carrier)).collect();
        Ok(Self { inputs, declared })
    }

    pub(super) fn of(&self, term: &str) -> Option<String> {
        let declared = self.declared.get(term).cloned();
        declared.or_else(|| self.inputs.lexicon.labelled_as(term))
    }

    /// Each of the `used` predicates that has an inverse, by its place among them and with that inverse. The predicates
    /// that are `declaring` say so, of the two or of their carriers, and in either direction.
    pub(super) fn inverses(
        &self,
        used: &[&str],
        declaring: &[String],
    ) -> Result<Vec<(usize, String)>> {
        let pairs = pairs(self.inputs, declaring)?;
        if pairs.is_empty() {
            return Ok(Vec::new());
        }
        let both_ways = pairs.iter().flat_map(|(a, b)| [(&**a, &**b), (&**b, &**a)]);
        let opposites = both_ways.filter(|(a, b)| a != b).into_group_map();
        let carriers = used.iter().map(|it| self.of(it)).collect_vec();
        let carried = carriers.iter().zip(used);
        let carried = carried.filter_map(|(carrier, &it)| Some((carrier.as_deref()?, it)));
        let carried = carried.into_group_map();
        let mut found = Vec::new();
        for (place, (&predicate, carrier)) in used.iter().zip(&carriers).enumerate() {
            let own = [Some(predicate), carrier.as_deref()].into_iter().flatten();
            for &opposite in own.filter_map(|it| opposites.get(it)).flatten() {
                // A carrier stands for itself only if the sources use no like predicate of its own.
                let mut its_own = carried.get(opposite).into_iter().flatten();
                let like = its_own.find(|it| namespace(it) == namespace(predicate));
                found.push((place, (*like.unwrap_or(&opposite)).to_owned()));
            }
        }
        Ok(found)
    }
}

fn namespace(iri: &str) -> &str {
    iri.trim_end_matches(|letter| letter != '/' && letter != '#')
}
