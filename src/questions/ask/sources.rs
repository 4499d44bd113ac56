//! Finds the sources that connect two words of a query.
//!
//! A common word has more matches than can be read. Those that matter lie near the query's rarest word,
//! and the source-level pair posting of the two words says in which sources any do.

use roaring::RoaringBitmap;

use super::context::Context;
use crate::base::error::Result;
use crate::questions::route::{self, Model, RouteOptions};
use crate::settings::options::Matching;

/// A posting is read only if the rarer word has at most this many elements, which keeps it cheap to
/// derive.
const MAX_RARE_ELEMENTS: u64 = 300;

impl Context<'_> {
    /// The elements of the sources that connect two words of the query. There is nothing to prune by if
    /// no source does, or if the first word is not rare.
    pub(super) fn connected_elements(
        &mut self,
        rare: usize,
        common: usize,
    ) -> Result<Option<RoaringBitmap>> {
        if self.forms.mentions[rare].plain.len() > MAX_RARE_ELEMENTS {
            return Ok(None);
        }
        let generation = self.nodes.generation;
        let options = RouteOptions {
            model: Model::D,
            k: usize::MAX,
            matching: Matching::Exact,
            sources: self.options.sources.clone(),
            exclude: self.options.exclude.clone(),
            timeout: self.options.timeout,
            cancel: self.options.cancel.clone(),
            ..RouteOptions::default()
        };
        let words = [rare, common].map(|position| self.question.words[position].text.as_str());
        let routing = route::route(generation, &words, &options)?;
        self.postings.stored += routing.postings.stored;
        self.postings.derived += routing.postings.derived;
        self.postings.halves += routing.postings.halves;
        let mut elements = RoaringBitmap::new();
        for name in routing.plans.iter().flat_map(|plan| &plan.sources) {
            elements.insert_range(generation.graph.numbering.range(generation.source(name)?));
        }
        Ok((routing.complete && !elements.is_empty()).then_some(elements))
    }
}
