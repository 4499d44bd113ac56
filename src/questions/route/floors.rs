//! Lower bounds on the cost of a plan, from where its keywords match and before any link is read.
//!
//! A *cell* is the elements of one keyword that have one source and one grade. Its *floor* is the least
//! that a plan with a match in it can cost, without the cost of the distance.

use std::ops::Range;

use foldhash::HashMap;
use itertools::Itertools;
use roaring::RoaringBitmap;

use super::{Query, cost};
use crate::base::error::Result;
use crate::base::ids::SourceId;
use crate::language::text::Grade;
use crate::read::matching::MAX_KEYWORDS;
use crate::storage::graph::ascending;
use crate::storage::kerg::Level;

struct Cell {
    source: SourceId,
    grade: Grade,
    elements: u64,
    floor: u32,
}

/// The floors of all cells of a query.
pub(super) struct Floors {
    /// The cells of each keyword, by grade and then by source.
    cells: Vec<Vec<Cell>>,
    /// The floor of any plan.
    pub lowest: u32,
    /// The floor of a plan with some match that is not in a name.
    pub outside_names: u32,
}

impl Floors {
    pub(super) fn new(query: &Query<'_>) -> Result<Self> {
        let grouping = Level::Source.grouping(&query.generation.graph)?;
        let mut cells = Vec::new();
        // For each source, the cost of each keyword's best match there.
        let mut best = HashMap::<_, [Option<u32>; MAX_KEYWORDS]>::default();
        let mut anywhere = Vec::new();
        for (index, keyword) in query.keywords.iter().enumerate() {
            let mut own = Vec::new();
            for (grade, elements) in (0..).map(Grade).zip(&keyword.by_grade) {
                for group in grouping.groups(elements) {
                    let source = SourceId(group.key);
                    best.entry(source).or_default()[index].get_or_insert(cost::of_match(grade));
                    own.push(Cell {
                        source,
                        grade,
                        elements: elements.range_cardinality(group.elements),
                        floor: 0,
                    });
                }
            }
            anywhere.push(own.first().map_or(0, |cell| cost::of_match(cell.grade)));
            cells.push(own);
        }
        for (keyword, own) in cells.iter_mut().enumerate() {
            let others = || (0..anywhere.len()).filter(|&other| other != keyword);
            let elsewhere = cost::SOURCE + others().map(|other| anywhere[other]).sum::<u32>();
            for cell in own {
                let best = &best[&cell.source];
                let here: Option<u32> = others().map(|other| best[other]).sum();
                cell.floor = cost::of_match(cell.grade)
                    + query.obscurity(cell.source)
                    + here.map_or(elsewhere, |here| here.min(elsewhere));
            }
        }
        let cheapest = cells
            .iter()
            .filter_map(|own| own.iter().map(|it| it.floor).min());
        let lowest = cheapest.max().unwrap_or(0);
        let unnamed = cells
            .iter()
            .flatten()
            .filter(|it| it.grade >= Grade::LOCAL_NAME);
        let outside_names = unnamed.map(|it| it.floor).min().unwrap_or(u32::MAX);
        Ok(Self {
            cells,
            lowest,
            outside_names,
        })
    }

    /// Returns the number of elements, of all keywords, whose floor is below `bar`.
    pub(super) fn count_below(&self, bar: u32) -> u64 {
        let cells = self.cells.iter().flatten().filter(|it| it.floor < bar);
        cells.map(|cell| cell.elements).sum()
    }

    /// Returns the highest bar that has at most so many elements below it.
    pub(super) fn bar_for(&self, mut elements: u64) -> u32 {
        let cells = self
            .cells
            .iter()
            .flatten()
            .map(|it| (it.floor, it.elements));
        for (floor, count) in cells.sorted_unstable() {
            let Some(rest) = elements.checked_sub(count) else {
                return floor;
            };
            elements = rest;
        }
        u32::MAX
    }

    /// Returns for each keyword the elements whose floor is below `bar`.
    pub(super) fn domains_below(&self, bar: u32, query: &Query<'_>) -> Vec<RoaringBitmap> {
        let numbering = &query.generation.graph.numbering;
        let domains = query
            .keywords
            .iter()
            .zip(&self.cells)
            .map(|(keyword, cells)| {
                let mut domain = RoaringBitmap::new();
                for graded in cells.chunk_by(|a, b| a.grade == b.grade) {
                    let elements = &keyword.by_grade[graded[0].grade.index()];
                    let cheap = graded.iter().filter(|cell| cell.floor < bar);
                    let ranges = Vec::from_iter(cheap.map(|cell| numbering.range(cell.source)));
                    if ranges.len() == graded.len() {
                        domain |= elements;
                    } else {
                        domain |= within(elements, ranges);
                    }
                }
                domain
            });
        domains.collect()
    }
}

/// Returns the elements in some ascending ranges, in time that follows their number.
fn within(elements: &RoaringBitmap, ranges: Vec<Range<u32>>) -> RoaringBitmap {
    ascending(ranges.into_iter().flat_map(|range| elements.range(range)))
}
