//! Finds the elements that may match a span of keywords, and prices them as phrases.
//!
//! Reading an element's texts is the costly step. So elements are first put in order by a guess,
//! which needs only their grades in KS and their numbers of links, and only the first few are read.

use std::rc::Rc;

use foldhash::HashMap;
use roaring::RoaringBitmap;

use super::links::Links;
use super::texts::{Coverage, TextReader, Texts};
use super::{Span, cost};
use crate::base::error::Result;
use crate::base::ids::{ElementId, SourceId};
use crate::language::text::Grade;
use crate::language::text::spelling::CompoundNumbers;
use crate::questions::route::Query;
use crate::questions::route::found::ShownText;
use crate::read::generation::{NodeReader, Owned};
use crate::read::keyword::Keyword;

/// For one span, so many elements get a guess of those that have it in a name, and as many of the rest.
const MAX_GUESSED: usize = 128;

/// A span of keywords as one text of one element matches it.
pub(super) struct Phrase {
    pub span: Span,
    pub element: ElementId,
    pub source: SourceId,
    pub owned: Owned,
    pub coverage: Coverage,
    pub shown: Option<Rc<ShownText>>,
    /// The cost of the phrase and its text.
    pub text_cost: u32,
    /// The cost of the thing, for being little known or out of use.
    pub thing_cost: u32,
}

impl Phrase {
    pub(super) fn cost(&self) -> u32 {
        self.text_cost + self.thing_cost
    }

    /// Returns what the phrase adds to a witness that has only whole names, unless it is a qualifier.
    pub(super) fn fragment_cost(&self) -> u32 {
        u32::from(self.coverage != Coverage::WholeName) * cost::FRAGMENTS
    }
}

/// Returns the cost of the texts of a witness's phrases.
pub(super) fn cost_of_texts<'p>(phrases: impl Iterator<Item = &'p Rc<Phrase>> + Clone) -> u32 {
    let mut total = 0;
    let mut has_fragment = false;
    for phrase in phrases.clone() {
        let names_it = |other: &Rc<Phrase>| {
            other.coverage == Coverage::WholeName && other.owned.thing() == phrase.owned.thing()
        };
        if phrase.coverage == Coverage::Description
            && phrase.span.range().len() == 1
            && phrases.clone().any(names_it)
        {
            total += phrase.text_cost.saturating_sub(cost::QUALIFIER_DISCOUNT);
        } else {
            total += phrase.text_cost;
            has_fragment |= phrase.coverage != Coverage::WholeName;
        }
    }
    total + u32::from(has_fragment) * cost::FRAGMENTS
}

/// Finds the phrases of one query, and remembers what it has read.
pub(super) struct Phrases<'a> {
    query: &'a Query<'a>,
    /// The keywords, in the order asked.
    pub keywords: Vec<&'a Keyword>,
    /// For each of those, whether it has a number of several parts.
    has_numbers: Vec<bool>,
    pub links: Links<'a>,
    reader: TextReader<'a>,
    texts: HashMap<ElementId, (Owned, Texts)>,
    obscurities: HashMap<SourceId, u32>,
}

impl<'a> Phrases<'a> {
    pub(super) fn new(query: &'a Query<'a>, nodes: NodeReader<'a>) -> Self {
        let mut keywords = Vec::from_iter(&query.keywords);
        keywords.sort_by_key(|keyword| keyword.position);
        let has_numbers = |it: &&Keyword| !CompoundNumbers::of(&it.term.text).is_empty();
        Self {
            query,
            has_numbers: keywords.iter().map(has_numbers).collect(),
            keywords,
            links: Links::new(nodes),
            reader: TextReader::new(nodes),
            texts: HashMap::default(),
            obscurities: HashMap::default(),
        }
    }

    /// Returns the cost of a source for being large and seldom mentioning the keywords.
    pub(super) fn obscurity(&mut self, source: SourceId) -> u32 {
        let known = self.obscurities.entry(source);
        *known.or_insert_with(|| self.query.obscurity(source))
    }

    /// Reads an element as a match of a span. Returns `None` if none of its texts has the whole span.
    pub(super) fn read(&mut self, span: Span, element: ElementId) -> Result<Option<Rc<Phrase>>> {
        let graph = self.links.view.graph;
        let source = graph.numbering.source(element);
        if !self.texts.contains_key(&element) {
            let owned = self.links.owned(graph.node(element)?, source)?;
            let texts = self.reader.read(element, &owned, &self.keywords)?;
            self.texts.insert(element, (owned, texts));
        }
        let (owned, texts) = &self.texts[&element];
        let Some((text_cost, coverage, shown)) = texts.best_for(span) else {
            return Ok(None);
        };
        Ok(Some(Rc::new(Phrase {
            span,
            element,
            source,
            coverage,
            shown,
            text_cost: cost::PHRASE + text_cost,
            thing_cost: cost::of_thing(self.links.count(owned.thing())?)
                + u32::from(texts.is_deprecated) * cost::DEPRECATED,
            owned: owned.clone(),
        })))
    }

    /// Guesses the cost of an element that mentions every keyword of a span. Its texts are read only for
    /// a keyword such as `14.2`, which KS does not tell from `2.14`.
    pub(super) fn guess(&mut self, span: Span, element: ElementId) -> Result<u32> {
        if self.has_numbers[span.range()].contains(&true)
            && let Some(phrase) = self.read(span, element)?
        {
            return Ok(phrase.cost());
        }
        let graph = self.links.view.graph;
        let grades = self.keywords[span.range()]
            .iter()
            .filter_map(|keyword| keyword.grade_of(element.0));
        let grade = grades.max().unwrap_or_default();
        let source = graph.numbering.source(element);
        let owned = self.links.owned(graph.node(element)?, source)?;
        let text_cost = if grade == Grade::TEXT && owned.role.is_naming() {
            cost::ALIAS
        } else {
            cost::of_unread_text(grade, span.range().len())
        };
        Ok(cost::PHRASE + text_cost + cost::of_thing(self.links.count(owned.thing())?))
    }

    /// Returns the spans that some element mentions in full, each with those elements. The spans are
    /// sorted by their starts.
    pub(super) fn spans(&self) -> Vec<(Span, RoaringBitmap)> {
        let mut spans = Vec::new();
        for (start, first) in self.keywords.iter().enumerate() {
            let mut end = start + 1;
            let mut elements = first.elements.clone();
            while !elements.is_empty() {
                let longer = self.keywords.get(end).map(|it| &it.elements & &elements);
                spans.push((Span { start, end }, elements));
                end += 1;
                elements = longer.unwrap_or_default();
            }
        }
        spans
    }

    /// Returns the `count` elements that are the most promising for a span, with their guesses and
    /// best first. KS does not tell an alias from a description, so half as many that do not have the
    /// span in a name are added.
    pub(super) fn shortlist(
        &mut self,
        span: Span,
        elements: &RoaringBitmap,
        count: usize,
    ) -> Result<Vec<(u32, ElementId)>> {
        let by_grade = &self.keywords[span.start].by_grade;
        let (names, others) = by_grade.split_at(Grade::LOCAL_NAME.index());
        let mut shortlist = Vec::new();
        for (grades, count) in [(names, count), (others, count / 2)] {
            let graded = grades.iter().flat_map(|graded| graded & elements);
            let mut guesses = Vec::new();
            for element in graded.take(MAX_GUESSED).map(ElementId) {
                let guess = self.guess(span, element)?;
                let source = self.links.view.graph.numbering.source(element);
                guesses.push((guess + self.obscurity(source), guess, element));
            }
            guesses.sort_unstable();
            let best = guesses.into_iter().take(count);
            shortlist.extend(best.map(|(_, guess, element)| (guess, element)));
        }
        shortlist.sort_unstable();
        Ok(shortlist)
    }
}
