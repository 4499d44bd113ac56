//! The method `summary`: the cheapest subgraphs of the augmented summary graph, as queries.

use std::rc::Rc;

use foldhash::HashSet;

use super::data::Data;
use super::explore::{Explorer, Start, Subgraph, Terrain};
use super::guide::Guide;
use super::joined::Joined;
use super::meaning::{Meaning, MeaningId};
use super::options::SparqlCost;
use super::outlook::Outlook;
use super::shape::Shape;
use super::shortlist::Shortlist;
use crate::error::Result;
use crate::route::Halt;

/// The keywords' elements in the summary graph.
pub(super) fn starts(data: &Data<'_>, joined: &Joined, meanings: &[Meaning]) -> Result<Vec<Start>> {
    let mut starts = Vec::new();
    for (place, meaning) in meanings.iter().enumerate() {
        starts.extend(
            data.by_class(&meaning.nodes)?
                .into_iter()
                .map(|(class, nodes)| Start {
                    keyword: meaning.keyword,
                    meaning: MeaningId(place),
                    class,
                    cost: joined.of_start(meaning, class),
                    nodes: Rc::new(nodes),
                }),
        );
    }
    Ok(starts)
}

pub(super) fn fill(
    list: &mut Shortlist<'_>,
    keywords: usize,
    d_max: u8,
    cost: SparqlCost,
) -> Result<(), Halt> {
    let (data, meanings) = (list.data, list.meanings);
    let joined = &Joined::new(data, cost)?;
    let starts = &starts(data, joined, meanings)?;
    let outlook = &Outlook::new(joined, starts, keywords);
    let terrain = Terrain {
        data,
        joined,
        outlook,
        starts,
        keywords,
        d_max,
    };

    // A witness need not be a tree, and its matches may then meet only at one of themselves.
    for span in [d_max, 2 * d_max] {
        if list.is_empty() {
            let mut guided = Explorer::new(
                terrain,
                span,
                Some(Guide::new(data, meanings, keywords, span)),
            );
            while let Some(subgraph) = guided.next(list.ceiling())? {
                list.offer(subgraph.cost, shape(subgraph, meanings))?;
            }
        }
    }

    let (mut unguided, mut seen) = (Explorer::new(terrain, d_max, None), HashSet::default());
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

/// Each visit to a class is a variable of its own, until folding shows that two can be one.
pub(super) fn shape(subgraph: Subgraph, meanings: &[Meaning]) -> Shape {
    let mut shape = Shape::new(subgraph.class, subgraph.roots);
    for leg in subgraph.legs {
        let hops = leg.hops.iter().rev();
        let end = hops.fold(Shape::ROOT, |from, &(class, step)| {
            shape.branch(from, vec![step.reversed()], class, None)
        });
        shape.mark(end, leg.meaning, meanings);
    }
    shape
}
