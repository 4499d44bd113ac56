//! Finds the main namespaces of each source, in which a bare identifier can be looked up.

use std::cmp::Reverse;

use itertools::Itertools;

use crate::base::error::Result;
use crate::storage::shard::Shard;

/// How many evenly spaced IRIs of a source are looked at.
const SAMPLE: usize = 512;
const MAX_NAMESPACES: usize = 12;

/// Returns the commonest namespaces of each source, with the source's number.
pub(super) fn namespaces(shards: &[&Shard]) -> Result<Vec<(u32, String)>> {
    let mut all = Vec::new();
    for (source, shard) in (0..).zip(shards) {
        let step = shard.iris.len().div_ceil(SAMPLE).max(1);
        let sample = (0..shard.iris.len()).step_by(step).map(|position| {
            let mut iri = shard.iris.get(position)?;
            let end = iri.trim_end_matches('/').rfind(['/', '#']);
            iri.truncate(end.or_else(|| iri.rfind(':')).map_or(0, |last| last + 1));
            Ok(iri)
        });
        let counts = sample.collect::<Result<Vec<_>>>()?.into_iter().counts();
        // A namespace that one sampled IRI of many has is most likely that IRI's own.
        let shared = counts
            .into_iter()
            .filter(|&(_, count)| count > 1 || step == 1);
        let commonest = shared.map(|(namespace, count)| (Reverse(count), namespace));
        all.extend(
            commonest
                .k_smallest(MAX_NAMESPACES)
                .map(|(_, namespace)| (source, namespace)),
        );
    }
    Ok(all)
}
