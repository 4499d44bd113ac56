//! Why a query has no plan.

use itertools::Itertools;
use roaring::RoaringBitmap;

use super::{Keyword, NoPlan, Query};
use crate::error::Result;
use crate::graph::{Searcher, ascending};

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
        if !are_connected(&pair[0].elements, &pair[1].elements, d_max, searcher)? {
            pair.sort_by_key(|keyword| keyword.place);
            return Ok(NoPlan::NotConnected {
                keywords: pair.map(|keyword| keyword.text.clone()),
                d_max,
            });
        }
    }
    Ok(NoPlan::NotTogether { d_max })
}

/// Common words are nearly always connected, and a sample of one's elements soon shows it.
fn are_connected(
    few: &RoaringBitmap,
    many: &RoaringBitmap,
    d_max: u8,
    searcher: &mut Searcher<'_>,
) -> Result<bool> {
    if !few.is_disjoint(many) {
        return Ok(true);
    }
    let strides = [1024, 32]
        .into_iter()
        .filter(|&stride| few.len() > 4 * stride as u64);
    for stride in strides.chain([1]) {
        if !searcher
            .near(&ascending(few.iter().step_by(stride)), many, d_max)?
            .is_empty()
        {
            return Ok(true);
        }
    }
    Ok(false)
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
