//! Finds the main namespaces of each source, in which a bare identifier can be looked up.

use std::cmp::Reverse;
use std::collections::HashMap;

use itertools::Itertools;
use rayon::prelude::*;

use crate::base::error::Result;
use crate::storage::shard::Shard;

/// How many evenly spaced IRIs of a source are looked at.
const SAMPLE: usize = 512;
const MAX_NAMESPACES: usize = 12;

/// Returns the commonest namespaces of each source, with the source's number. Those of some sources are
/// `known` already.
pub(super) fn namespaces(
    shards: &[&Shard],
    known: &HashMap<u32, Vec<String>>,
) -> Result<Vec<(u32, String)>> {
    let by_source = shards.par_iter().enumerate().map(|(source, shard)| {
        let source = source as u32;
        let own = known.get(&source).cloned();
        let own = own.map_or_else(|| commonest(shard), Ok)?;
        Ok(own.into_iter().map(|it| (source, it)).collect_vec())
    });
    Ok(by_source.collect::<Result<Vec<_>>>()?.concat())
}

fn commonest(shard: &Shard) -> Result<Vec<String>> {
    let step = shard.iris.len().div_ceil(SAMPLE).max(1);
    let sample = (0..shard.iris.len()).step_by(step);
    let sample = sample.map(|position| Ok(namespace(&shard.iris.get(position)?).to_owned()));
    let counts = sample.collect::<Result<Vec<_>>>()?.into_iter().counts();
    // A namespace that one sampled IRI of many has is most likely that IRI's own.
    let shared = counts
        .into_iter()
        .filter(|&(_, count)| count > 1 || step == 1);
    let ranked = shared.map(|(namespace, count)| (Reverse(count), namespace));
    Ok(ranked.k_smallest(MAX_NAMESPACES).map(|it| it.1).collect())
}

/// An IRI without its last part.
pub(super) fn namespace(iri: &str) -> &str {
    let end = iri.trim_end_matches('/').rfind(['/', '#']);
    &iri[..end.or_else(|| iri.rfind(':')).map_or(0, |last| last + 1)]
}
