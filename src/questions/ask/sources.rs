//! Finds the sources that connect two words of a query.
//!
//! A common word has more matches than can be read. Those that matter lie near the query's rarest word,
//! and the source-level pair posting of the two words says in which sources any do.

use std::time::Instant;

use foldhash::HashMap;
use roaring::RoaringBitmap;

use super::forms::Forms;
use super::options::AskOptions;
use super::question::Question;
use crate::base::deadline::Deadline;
use crate::base::error::Result;
use crate::questions::route::{self, Model, PostingCounts, RouteOptions};
use crate::read::generation::Generation;
use crate::settings::options::Matching;

/// A posting is read only if the rarer word has at most this many elements, which keeps it cheap to
/// derive.
const MAX_RARE_ELEMENTS: u64 = 300;

/// Joins the pair postings of one query, each at most once.
pub(super) struct Connections<'a> {
    pub generation: &'a Generation,
    pub question: &'a Question<'a>,
    pub forms: &'a Forms<'a>,
    pub options: &'a AskOptions,
    pub deadline: Deadline<'a>,
    /// The pair postings that were joined so far.
    pub postings: PostingCounts,
    pub known: HashMap<[usize; 2], Option<RoaringBitmap>>,
}

impl Connections<'_> {
    /// The elements of the sources that connect the words at two positions. There is nothing to prune by if
    /// no source does, or if the first word is not rare.
    pub(super) fn elements(
        &mut self,
        rare: usize,
        common: usize,
    ) -> Result<Option<&RoaringBitmap>> {
        let pair = [rare, common];
        if self.forms.mentions[rare].plain.len() > MAX_RARE_ELEMENTS {
            return Ok(None);
        }
        if !self.known.contains_key(&pair) {
            let elements = self.join(pair)?;
            self.known.insert(pair, elements);
        }
        Ok(self.known[&pair].as_ref())
    }

    fn join(&mut self, pair: [usize; 2]) -> Result<Option<RoaringBitmap>> {
        let generation = self.generation;
        let (end, cancel) = self.deadline.parts();
        let left = end.map(|end| end.saturating_duration_since(Instant::now()));
        let options = RouteOptions {
            model: Model::D,
            k: usize::MAX,
            matching: Matching::Exact,
            sources: self.options.sources.clone(),
            exclude: self.options.exclude.clone(),
            timeout: left.unwrap_or(self.options.timeout),
            cancel,
            ..RouteOptions::default()
        };
        let words = pair.map(|position| self.question.words[position].text.as_str());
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
