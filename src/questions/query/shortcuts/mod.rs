//! Rewrites a query so that it reads stored counts and values, instead of every triple. The results stay the same.

mod counted;
mod counts;
mod narrow;
mod passing;

use spargebra::algebra::GraphPattern;

use super::dataset::Dataset;
use super::walk;
use crate::base::error::Result;

/// `describes` says that the triples of the pattern's results are read afterwards.
pub(super) fn take(
    pattern: &mut GraphPattern,
    dataset: &mut Dataset<'_>,
    describes: bool,
) -> Result<()> {
    let mut counted_iris = Vec::new();
    counted::replace_by_counts(pattern, dataset, &mut counted_iris)?;
    if describes || reads_triples(pattern) {
        dataset.terms.look_up_all(counted_iris)?;
    } else {
        dataset.terms.list_all(&counted_iris);
    }
    narrow::narrow_filtered(pattern, dataset)
}

fn reads_triples(pattern: &mut GraphPattern) -> bool {
    matches!(
        pattern,
        GraphPattern::Bgp { .. } | GraphPattern::Path { .. }
    ) || walk::inner_patterns(pattern).into_iter().any(reads_triples)
}
