//! The postings at the level of sources, as bit sets: which choices go together at each distance.

use std::ops::Range;

use roaring::RoaringBitmap;

use super::gather::{Gathered, Pair};
use super::{Query, cost};
use crate::error::Result;
use crate::graph::Graph;
use crate::ids::{ElementId, SourceId};
use crate::kerg::Level;
use crate::text::Grade;

/// Sets of sources are `width` words of bits.
pub(super) struct Table {
    pub width: usize,
    distances: usize,
    keywords: Vec<Choices>,
    /// By `earlier * keywords + later`.
    pairs: Vec<Rows>,
    nothing: Vec<u64>,
}

/// The sources that one keyword can choose.
struct Choices {
    all: Vec<u64>,
    /// By source: its best grade.
    grades: Vec<Grade>,
    /// A set for each grade.
    by_grade: Vec<u64>,
}

/// For each source of a keyword and each distance, the sources of a later keyword within it.
#[derive(Default)]
struct Rows {
    /// By source.
    starts: Vec<Option<usize>>,
    bits: Vec<u64>,
}

impl Table {
    pub(super) fn new(query: &Query<'_>, gathered: &Gathered) -> Result<Self> {
        let graph = &query.generation.graph;
        let sources = graph.numbering.sources();
        let width = sources.div_ceil(64);
        let mut table = Self {
            width,
            distances: usize::from(query.d_max) + 1,
            keywords: Vec::new(),
            pairs: (0..query.keywords.len().pow(2))
                .map(|_| Rows::default())
                .collect(),
            nothing: vec![0; width],
        };
        for (keyword, domain) in query.keywords.iter().zip(&gathered.domains) {
            let mut choices = Choices {
                all: vec![0; width],
                grades: vec![Grade::TEXT; sources],
                by_grade: vec![0; Grade::COUNT * width],
            };
            for (grade, graded) in keyword.by_grade.iter().enumerate() {
                for source in Level::Source.grouping(graph)?.keys(&(graded & domain)) {
                    let (word, bit) = (source as usize / 64, 1 << (source % 64));
                    if choices.all[word] & bit == 0 {
                        choices.all[word] |= bit;
                        choices.by_grade[grade * width + word] |= bit;
                        choices.grades[source as usize] = Grade(grade as u8);
                    }
                }
            }
            table.keywords.push(choices);
        }
        for pair in &gathered.pairs {
            table.add(graph, pair, &gathered.domains, query.d_max)?;
        }
        Ok(table)
    }

    fn add(
        &mut self,
        graph: &Graph,
        pair: &Pair,
        domains: &[RoaringBitmap],
        d_max: u8,
    ) -> Result<()> {
        let grouping = pair.level.grouping(graph)?;
        let owners = keys(graph, pair.level, &domains[pair.owner])?;
        let partners = match &pair.stretches {
            None => keys(graph, pair.level, &domains[pair.partner])?,
            Some(stretches) => stretches
                .iter()
                .filter(|stretch| {
                    domains[pair.partner]
                        .range(stretch.elements.clone())
                        .next()
                        .is_some()
                })
                .map(|stretch| stretch.key)
                .collect(),
        };
        let source_of = |key| match pair.level {
            Level::Source => SourceId(key),
            _ => graph
                .numbering
                .source(ElementId(grouping.elements_of(key).start)),
        };
        let block_of = |key| {
            let source = source_of(key);
            (
                source.0,
                grouping.keys_within(graph.numbering.range(source)).end,
            )
        };
        let (width, row_length) = (self.width, self.distances * self.width);
        let rows = &mut self.pairs
            [pair.owner.min(pair.partner) * self.keywords.len() + pair.owner.max(pair.partner)];
        rows.starts = vec![None; graph.numbering.sources()];
        pair.posting.for_each_connection(
            (&owners, &partners),
            d_max,
            block_of,
            |owner, partner, distance| {
                let (owner, partner) = (owner as usize, source_of(partner).index());
                let (earlier, later) = if pair.owner < pair.partner {
                    (owner, partner)
                } else {
                    (partner, owner)
                };
                let start = *rows.starts[earlier].get_or_insert_with(|| {
                    rows.bits.resize(rows.bits.len() + row_length, 0);
                    rows.bits.len() - row_length
                });
                for within in rows.bits[start..start + row_length]
                    .chunks_exact_mut(width)
                    .skip(distance.into())
                {
                    within[later / 64] |= 1 << (later % 64);
                }
            },
        );
        Ok(())
    }

    pub(super) fn choices(&self, keyword: usize) -> &[u64] {
        &self.keywords[keyword].all
    }

    /// The sources for `later` that may be within `distance` of `source` for `earlier`.
    #[inline]
    pub(super) fn allowed(
        &self,
        (earlier, source): (usize, SourceId),
        later: usize,
        distance: u8,
    ) -> &[u64] {
        let rows = &self.pairs[earlier * self.keywords.len() + later];
        match rows.starts.get(source.index()) {
            // Model `ks` joins on nothing.
            None => self.choices(later),
            Some(None) => &self.nothing,
            Some(Some(start)) => {
                &rows.bits[start + usize::from(distance) * self.width..][..self.width]
            }
        }
    }

    #[inline]
    pub(super) fn match_cost(&self, keyword: usize, source: SourceId) -> u32 {
        cost::of_match(self.keywords[keyword].grades[source.index()])
    }

    /// The least that a keyword's match can cost in any of `sources`.
    #[inline]
    pub(super) fn least_match_cost(&self, keyword: usize, sources: &[u64]) -> Option<u32> {
        let mut by_grade = self.keywords[keyword].by_grade.chunks_exact(self.width);
        let best =
            by_grade.position(|graded| graded.iter().zip(sources).any(|(a, b)| a & b != 0))?;
        Some(cost::of_match(Grade(best as u8)))
    }
}

/// The keys of the groups that have any of `elements`.
pub(super) fn keys(graph: &Graph, level: Level, elements: &RoaringBitmap) -> Result<RoaringBitmap> {
    Ok(match level {
        Level::Element => elements.clone(),
        _ => level.grouping(graph)?.keys(elements).into_iter().collect(),
    })
}

/// The part of `keys` within `range`.
pub(super) fn within(keys: &RoaringBitmap, range: Range<u32>) -> RoaringBitmap {
    let mut window = RoaringBitmap::new();
    window.insert_range(range);
    keys & &window
}
