//! What each keyword can be joined on, with all that the postings cannot tell apart made one item.
//!
//! A common word may have 200,000 elements that reach the other keywords through the same few hubs.
//! As items they are a few hundred bits.

use std::ops::Range;

use foldhash::HashMap;
use roaring::RoaringBitmap;

use super::Query;
use super::gather::{Gathered, Pair};
use crate::error::Result;
use crate::graph::ascending;
use crate::ids::{ElementId, SourceId};
use crate::kerg::Level;
use crate::matching::MAX_KEYWORDS;
use crate::text::Grade;

/// Elements, classes or sources of one source and grade, with the same partners in every posting.
#[derive(Clone, Copy)]
pub(super) struct Item {
    pub source: SourceId,
    pub grade: Grade,

    /// By other keyword: the item's row or place among the partners in their posting.
    pub codes: [u32; MAX_KEYWORDS],
}

/// The items of one keyword, sorted by source and then grade.
pub(super) struct Items {
    pub list: Vec<Item>,
    /// By grade: the keys, at the model's level, ascending, each with its item.
    members: [Vec<(u32, u32)>; Grade::COUNT],
}

impl Items {
    pub(super) fn new(query: &Query<'_>, gathered: &Gathered, keyword: usize) -> Result<Self> {
        let graph = &query.generation.graph;
        let level = query.options.model.level();
        let grouping = level.grouping(graph)?;
        let pairs: Vec<_> = gathered
            .pairs
            .iter()
            .filter_map(|pair| Some((pair, pair.other_than(keyword)?)))
            .collect();
        let mut list = Vec::new();
        let mut members: [Vec<(u32, u32)>; Grade::COUNT] = Default::default();
        for (grade, elements) in graded(query, gathered, keyword)?.into_iter().enumerate() {
            let keys = grouping.keys(&elements);
            let mut rest = keys.as_slice();
            while let Some(&first) = rest.first() {
                let source = graph
                    .numbering
                    .source(ElementId(grouping.elements_of(first).start));
                let end = grouping.keys_within(graph.numbering.range(source)).end;
                let own;
                (own, rest) = rest.split_at(rest.partition_point(|&key| key < end));
                let blank = Item {
                    source,
                    grade: Grade(grade as u8),

                    codes: [0; MAX_KEYWORDS],
                };
                add_items(
                    blank,
                    own,
                    (keyword, level),
                    &pairs,
                    &mut list,
                    &mut members[grade],
                );
            }
        }
        let mut order = Vec::from_iter(0..list.len());
        order.sort_by_key(|&item| list[item].source);
        let mut places = vec![0; list.len()];
        (0..)
            .zip(&order)
            .for_each(|(place, &item)| places[item] = place);
        members
            .iter_mut()
            .flatten()
            .for_each(|(_, item)| *item = places[*item as usize]);
        Ok(Self {
            list: order.into_iter().map(|item| list[item]).collect(),
            members,
        })
    }

    /// The items of a source.
    pub(super) fn of_source(&self, source: SourceId) -> Range<usize> {
        let start = self.list.partition_point(|item| item.source < source);
        start..start + self.list[start..].partition_point(|item| item.source == source)
    }

    /// The keys, of one grade and within a range, whose items are `wanted`.
    pub(super) fn keys(
        &self,
        grade: Grade,
        range: Range<u32>,
        wanted: impl Fn(usize) -> bool,
    ) -> RoaringBitmap {
        let members = &self.members[grade.index()];
        let members = members[members.partition_point(|&(key, _)| key < range.start)..].iter();
        let members = members.take_while(|&&(key, _)| key < range.end);
        ascending(
            members
                .filter(|&&(_, item)| wanted(item as usize))
                .map(|&(key, _)| key),
        )
    }
}

/// The keyword's elements by grade. The coarser models grade a whole source by its best element.
fn graded(
    query: &Query<'_>,
    gathered: &Gathered,
    keyword: usize,
) -> Result<[RoaringBitmap; Grade::COUNT]> {
    let (by_grade, domain) = (
        &query.keywords[keyword].by_grade,
        &gathered.domains[keyword],
    );
    if query.options.model.level() == Level::Element {
        return Ok(by_grade.each_ref().map(|graded| graded & domain));
    }
    let sources = Level::Source.grouping(&query.generation.graph)?;
    let mut rest = domain.clone();
    Ok(by_grade.each_ref().map(|graded| {
        let mut whole_sources = RoaringBitmap::new();
        for source in sources.groups(graded) {
            whole_sources.insert_range(source.elements);
        }
        let own = &rest & &whole_sources;
        rest -= &own;
        own
    }))
}

/// Adds the items of `keys`, which share the source and grade of `blank`.
fn add_items(
    blank: Item,
    keys: &[u32],
    (keyword, level): (usize, Level),
    pairs: &[(&Pair, usize)],
    list: &mut Vec<Item>,
    members: &mut Vec<(u32, u32)>,
) {
    let mut item = blank;
    let mut coders = Vec::new();
    for &(pair, other) in pairs {
        let mut coder = pair.coder(keyword);
        if pair.level == level {
            coders.push((other, coder));
        } else if let Some(code) = coder.code(blank.source.0) {
            item.codes[other] = code;
        } else {
            return;
        }
    }
    let mut known = HashMap::default();
    let mut last = None;
    'keys: for &key in keys {
        for (other, coder) in &mut coders {
            let Some(code) = coder.code(key) else {
                continue 'keys;
            };
            item.codes[*other] = code;
        }
        let number = last
            .filter(|&last: &u32| list[last as usize].codes == item.codes)
            .unwrap_or_else(|| {
                *known.entry(item.codes).or_insert_with(|| {
                    list.push(item);
                    list.len() as u32 - 1
                })
            });
        last = Some(number);
        members.push((key, number));
    }
}
