//! Groups the elements of a keyword into *items*, which are the values that the join works on.
//!
//! Elements that have the same source, the same grade and the same entry in every posting behave
//! alike in the join, so they become one item. A common word may have 200,000 elements that reach
//! the other keywords through the same few hubs. As items they take a few hundred bits.
//!
//! A *key* is the number of an element, a class or a source, depending on the model's level.

use std::ops::Range;

use foldhash::HashMap;
use roaring::RoaringBitmap;

use super::Query;
use super::gather::{Gathered, Pair};
use crate::base::error::Result;
use crate::base::ids::{ElementId, SourceId};
use crate::language::text::Grade;
use crate::read::matching::MAX_KEYWORDS;
use crate::storage::kerg::Level;

/// A set of keys of one source and grade that have the same partners in every posting.
#[derive(Clone, Copy)]
pub(super) struct Item {
    pub source: SourceId,
    pub grade: Grade,

    /// For each other keyword, where this item is in the posting of the two: its row if it is an
    /// owner there, and its bit if it is a partner.
    pub posting_indexes: [u32; MAX_KEYWORDS],
}

/// The items of one keyword, sorted by source and then grade.
pub(super) struct Items {
    pub list: Vec<Item>,
    /// The range of `list` that holds the items of each source.
    of_sources: HashMap<SourceId, Range<usize>>,
    /// Each grade that some item has, best first, with the bit set of those items.
    pub of_grades: Vec<(Grade, Vec<u64>)>,
    /// For each grade, the keys in ascending order, each with the index of its item in `list`.
    members: [Vec<(u32, u32)>; Grade::COUNT],
}

impl Items {
    /// Groups what is left of a keyword's domain into items.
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
        for (grade, elements) in domain_by_grade(query, gathered, keyword)?
            .into_iter()
            .enumerate()
        {
            let keys = grouping.keys(&elements);
            // Keys ascend by source, so each turn of the loop takes those of one source.
            let mut rest = keys.as_slice();
            while let Some(&first) = rest.first() {
                let source = graph
                    .numbering
                    .source(ElementId(grouping.elements_of(first).start));
                let end = grouping.keys_within(graph.numbering.range(source)).end;
                let own;
                (own, rest) = rest.split_at(rest.partition_point(|&key| key < end));
                let template = Item {
                    source,
                    grade: Grade(grade as u8),

                    posting_indexes: [0; MAX_KEYWORDS],
                };
                add_items(
                    template,
                    own,
                    (keyword, level),
                    &pairs,
                    &mut list,
                    &mut members[grade],
                );
            }
        }
        // The items were made grade by grade. A stable sort by source keeps the grades in order
        // within each source. The members are then pointed at their items' new indexes.
        let mut order = Vec::from_iter(0..list.len());
        order.sort_by_key(|&item| list[item].source);
        let mut new_indexes = vec![0; list.len()];
        (0..)
            .zip(&order)
            .for_each(|(index, &item)| new_indexes[item] = index);
        members
            .iter_mut()
            .flatten()
            .for_each(|(_, item)| *item = new_indexes[*item as usize]);
        let list = Vec::from_iter(order.into_iter().map(|item| list[item]));
        let mut of_sources = HashMap::default();
        let mut start = 0;
        for items in list.chunk_by(|a, b| a.source == b.source) {
            of_sources.insert(items[0].source, start..start + items.len());
            start += items.len();
        }
        let mut sets: [Vec<u64>; Grade::COUNT] = Default::default();
        for (index, item) in list.iter().enumerate() {
            let set = &mut sets[item.grade.index()];
            set.resize(index / 64 + 1, 0);
            set[index / 64] |= 1 << (index % 64);
        }
        let of_grades = (0..)
            .map(Grade)
            .zip(sets)
            .filter(|(_, set)| !set.is_empty());
        Ok(Self {
            list,
            of_sources,
            of_grades: of_grades.collect(),
            members,
        })
    }

    /// Returns the range of `list` that holds the items of a source.
    pub(super) fn of_source(&self, source: SourceId) -> Range<usize> {
        self.of_sources.get(&source).cloned().unwrap_or_default()
    }

    /// Returns the keys of one grade that are in `range` and whose item index is `wanted`.
    pub(super) fn keys(
        &self,
        grade: Grade,
        range: Range<u32>,
        wanted: impl Fn(usize) -> bool,
    ) -> impl Iterator<Item = u32> {
        let members = &self.members[grade.index()];
        let members = members[members.partition_point(|&(key, _)| key < range.start)..].iter();
        let members = members.take_while(move |&&(key, _)| key < range.end);
        members
            .filter(move |it| wanted(it.1 as usize))
            .map(|it| it.0)
    }
}

/// Splits a keyword's domain by grade. The coarser models do not tell elements apart, so they give
/// all elements of a source the grade of its best one.
fn domain_by_grade(
    query: &Query<'_>,
    gathered: &Gathered,
    keyword: usize,
) -> Result<[RoaringBitmap; Grade::COUNT]> {
    let by_grade = &query.keywords[keyword].by_grade;
    let domain = &gathered.domains[keyword];
    if query.options.model.level() == Level::Element {
        return Ok(by_grade.each_ref().map(|elements| elements & domain));
    }
    let sources = Level::Source.grouping(&query.generation.graph)?;
    let mut rest = domain.clone();
    Ok(by_grade.each_ref().map(|elements| {
        let mut whole_sources = RoaringBitmap::new();
        for source in sources.groups(elements) {
            whole_sources.insert_range(source.elements);
        }
        let own = &rest & &whole_sources;
        rest -= &own;
        own
    }))
}

/// Groups `keys`, which have the source and grade of `template`, into items. A key that is missing
/// from some posting has no partner there, so it is left out.
fn add_items(
    template: Item,
    keys: &[u32],
    (keyword, level): (usize, Level),
    pairs: &[(&Pair, usize)],
    list: &mut Vec<Item>,
    members: &mut Vec<(u32, u32)>,
) {
    let mut item = template;
    let mut cursors = Vec::new();
    for &(pair, other) in pairs {
        let mut cursor = pair.cursor(keyword);
        // A posting at another level is one of sources. It has one entry for all of these keys.
        if pair.level == level {
            cursors.push((other, cursor));
        } else if let Some(seek) = cursor.seek(template.source.0) {
            item.posting_indexes[other] = seek;
        } else {
            return;
        }
    }
    let mut known = HashMap::default();
    let mut last = None;
    'keys: for &key in keys {
        for (other, cursor) in &mut cursors {
            let Some(seek) = cursor.seek(key) else {
                continue 'keys;
            };
            item.posting_indexes[*other] = seek;
        }
        // Neighbouring keys often belong to the same item, so trying the last one saves hashing.
        let number = last
            .filter(|&last: &u32| list[last as usize].posting_indexes == item.posting_indexes)
            .unwrap_or_else(|| {
                *known.entry(item.posting_indexes).or_insert_with(|| {
                    list.push(item);
                    list.len() as u32 - 1
                })
            });
        last = Some(number);
        members.push((key, number));
    }
}
