//! The method `summary`, which makes readings from the cheapest subgraphs of the augmented summary
//! graph (Tran, Wang, Rudolph and Cimiano).

use std::rc::Rc;

use foldhash::HashSet;

use super::bounds::LowerBounds;
use super::data::ChosenGraph;
use super::explore::{Explorer, SearchSpace};
use super::guide::Guide;
use super::joined::JoinedSummary;
use super::meaning::{Meaning, MeaningId};
use super::options::SparqlCost;
use super::shape::Shape;
use super::shortlist::Shortlist;
use super::subgraph::{Start, Subgraph};
use crate::base::deadline::Interrupt;
use crate::base::error::Result;

/// Returns the starts of the exploration: one for each meaning and each class of its nodes.
pub(super) fn starts(
    data: &ChosenGraph<'_>,
    joined: &JoinedSummary,
    meanings: &[Meaning],
) -> Result<Vec<Start>> {
    let mut starts = Vec::new();
    for (index, meaning) in meanings.iter().enumerate() {
        starts.extend(
            data.by_class(&meaning.nodes)?
                .into_iter()
                .map(|(class, nodes)| Start {
                    keyword: meaning.keyword,
                    meaning: MeaningId(index),
                    class,
                    cost: joined.start_cost(meaning, class),
                    nodes: Rc::new(nodes),
                }),
        );
    }
    Ok(starts)
}

/// Adds readings to `list`: first from a guided search, whose readings have results, and then from
/// the summary graph alone, whose readings may have none.
pub(super) fn fill(
    list: &mut Shortlist<'_>,
    keywords: usize,
    d_max: u8,
    cost: SparqlCost,
) -> Result<(), Interrupt> {
    let data = list.data;
    let meanings = list.meanings;
    let joined = &JoinedSummary::new(data, cost)?;
    let starts = &starts(data, joined, meanings)?;
    let bounds = &LowerBounds::new(joined, starts, keywords);
    let space = SearchSpace {
        data,
        joined,
        bounds,
        starts,
        keywords,
        d_max,
    };

    // The second, wider search runs only if the first finds nothing. Routing guarantees that the
    // matches are pairwise within `d_max`, but not by paths that form a tree. They may then meet
    // only at one of the matches, where two legs can have `d_max` links each.
    for span in [d_max, 2 * d_max] {
        if list.is_empty() {
            let mut guided = Explorer::new(
                space,
                span,
                Some(Guide::new(data, meanings, keywords, span)),
            );
            while let Some(subgraph) = guided.next(list.ceiling())? {
                list.offer(subgraph.cost, shape(subgraph, meanings))?;
            }
        }
    }

    let mut unguided = Explorer::new(space, d_max, None);
    let mut seen = HashSet::default();
    while seen.len() < list.k
        && let Some(subgraph) = unguided.next(list.ceiling())?
    {
        let cost = subgraph.cost;
        let shape = shape(subgraph, meanings);
        if seen.insert(shape.signature()) {
            list.offer(cost, shape)?;
        }
    }
    Ok(())
}

/// Converts a subgraph into a shape. Each visit to a class becomes a variable of its own, which
/// folding may later merge with another.
pub(super) fn shape(subgraph: Subgraph, meanings: &[Meaning]) -> Shape {
    let mut shape = Shape::new(subgraph.class, subgraph.roots);
    for leg in subgraph.legs {
        let hops = leg.hops.iter().rev();
        let end = hops.fold(Shape::ROOT, |from, &(class, step)| {
            shape.branch(from, vec![step.reversed()], class, None)
        });
        shape.attach_meaning(end, leg.meaning, meanings);
    }
    shape
}
