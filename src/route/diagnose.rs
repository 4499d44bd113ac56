//! Why a query has no plan.

use itertools::Itertools;

use super::{Keyword, NoPlan, Query};
use crate::error::Result;
use crate::graph::Searcher;

/// The pairs in `connected` need no second look.
pub(super) fn why_no_plan(
    query: &Query<'_>,
    searcher: &mut Searcher<'_>,
    connected: &[[usize; 2]],
) -> Result<NoPlan> {
    if let Some(reason) = unmatched(&query.keywords) {
        return Ok(reason);
    }
    let d_max = query.d_max;
    let pairs = (0..query.keywords.len()).array_combinations();
    for pair in pairs.filter(|pair| !connected.contains(pair)) {
        let mut pair = pair.map(|place| &query.keywords[place]);
        if searcher
            .near(&pair[0].elements, &pair[1].elements, d_max)?
            .is_empty()
        {
            pair.sort_by_key(|keyword| keyword.place);
            return Ok(NoPlan::NotConnected {
                keywords: pair.map(|keyword| keyword.text.clone()),
                d_max,
            });
        }
    }
    Ok(NoPlan::NotTogether { d_max })
}

/// The reason, if some keywords have no elements.
pub(crate) fn unmatched(keywords: &[Keyword]) -> Option<NoPlan> {
    let those = |is_meant: fn(&Keyword) -> bool| {
        let meant = keywords
            .iter()
            .filter(|keyword| is_meant(keyword))
            .sorted_by_key(|keyword| keyword.place);
        Some(meant.map(|keyword| keyword.text.clone()).collect_vec())
            .filter(|texts| !texts.is_empty())
    };
    let unknown = those(|keyword| !keyword.is_known).map(|keywords| NoPlan::Unknown { keywords });
    unknown.or_else(|| {
        those(|keyword| keyword.elements.is_empty()).map(|keywords| NoPlan::OutOfScope { keywords })
    })
}
