//! Turns a fully fixed prospect of the join into a plan, if it has a witness.

use roaring::RoaringBitmap;

use super::{Join, distinct};
use crate::base::deadline::Interrupt;
use crate::base::error::Result;
use crate::questions::route::found::Found;
use crate::questions::route::network::ItemSets;
use crate::questions::route::prove::Prover;
use crate::questions::route::queue::Priority;
use crate::questions::route::{CostParts, Model, cost};
use crate::storage::graph::Searcher;

impl Join<'_> {
    /// Returns for each keyword the elements, classes or sources that a fully fixed prospect has.
    pub(super) fn keys(&self, priority: &Priority, sets: &ItemSets) -> Result<Vec<RoaringBitmap>> {
        let model = self.query.options.model;
        let graph = &self.query.generation.graph;
        let grouping = model.level().grouping(graph)?;
        let keys = priority
            .chosen
            .iter()
            .enumerate()
            .map(|(keyword, &source)| {
                let range = grouping.keys_within(graph.numbering.range(source));
                self.network.items[keyword].keys(priority.grades[keyword], range, |item| {
                    self.network.has(sets, keyword, item)
                })
            });
        Ok(keys.collect())
    }

    /// Returns the plan of a fully fixed prospect, or `None` if it has no witness.
    ///
    /// The semi-joins only show that each item has some partner for each other keyword. Those
    /// partners need not be near each other, and a coarse posting may join elements that are not
    /// connected, so a proof is needed.
    pub(super) fn prove(
        &mut self,
        (priority, sets): (&Priority, &ItemSets),
        keys: &[RoaringBitmap],
        searcher: &mut Searcher<'_>,
    ) -> Result<Option<Found>, Interrupt> {
        let query = self.query;
        // These models join on sources or on nothing. Each keyword has a single source by now, so
        // the semi-joins have already checked every pair.
        if matches!(query.options.model, Model::D | Model::Ks) {
            return Ok(Some(self.found(priority, sets)));
        }
        let prove = |exact, searcher: &mut Searcher<'_>| {
            let distance = priority.distance;
            Prover {
                query,
                exact,
                searcher,
                distance,
            }
            .prove(keys)
        };
        let mut exact = &self.exact[..];
        if self.is_wide {
            let Some(elements) = prove(exact, &mut searcher.unscoped())? else {
                return Ok(None);
            };
            // The first witness among all links is also the first in the scope, if it is one there.
            let found = self
                .found(priority, sets)
                .with_witness(&elements, query, searcher)?;
            if found.is_some() {
                return Ok(found);
            }
            self.out_of_scope += 1;
            exact = &[];
        }
        let Some(elements) = prove(exact, searcher)? else {
            return Ok(None);
        };
        let mut found = self.found(priority, sets);
        if query.finds_links {
            let linked = found.with_witness(&elements, query, searcher)?;
            found = linked.ok_or_else(|| query.generation.disagreement())?;
        }
        Ok(Some(found))
    }

    /// Makes the plan of a prospect that has one source and one grade for each keyword.
    fn found(&self, priority: &Priority, sets: &ItemSets) -> Found {
        let sources = distinct(&priority.chosen);
        let mut cost = CostParts {
            distance: u32::from(priority.distance) * cost::LINK,
            sources: (sources.len() as u32 - 1) * cost::SOURCE,
            obscurity: self.obscurity(&sources),
            ..CostParts::default()
        };
        for (_, item) in (0..priority.chosen.len())
            .filter_map(|keyword| self.network.members(sets, keyword).next())
        {
            cost.matches += cost::of_match(item.grade);
        }
        Found {
            sources,
            distance: priority.distance,
            cost,
            matches: Vec::new(),
            hops: Vec::new(),
        }
    }
}
