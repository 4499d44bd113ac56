//! Reads an element as a match of some adjacent keywords, and finds the likeliest elements for those.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use foldhash::HashMap;
use roaring::MultiOps;

use super::Span;
use super::cost::{self, Cost};
use super::links::Links;
use super::words::KeywordWords;
use crate::base::error::Result;
use crate::base::ids::{ElementId, SourceId};
use crate::language::lexicon::Role;
use crate::language::text::Grade;
use crate::language::text::spelling::CompoundNumbers;
use crate::questions::matches::{Holder, QueryWords, TextFinder, TextMatch, TextOrigin, WordSet};
use crate::questions::route::Query;
use crate::read::generation::{NodeReader, Owned};

/// For each element of a shortlist, at most so many names are looked at.
const NAMES_PER_ELEMENT: usize = 4;
/// For a number of several parts, so many elements are read of those that have it in a name, and as many of the rest.
const MAX_READ_FOR_A_NUMBER: usize = 128;

/// What kind of text a phrase has matched.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Coverage {
    /// The text is a name, and has no spare words but minor ones.
    WholeName,
    /// The text is the local name of one of the element's types.
    Type,
    PartOfName,
    ShortText,
    /// The text is a long description, which is not read.
    LongText,
}

/// Which texts of an element are read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Depth {
    Names,
    AllTexts,
}

/// A span of keywords as one text of one element matches it.
pub(super) struct Phrase {
    pub span: Span,
    pub element: ElementId,
    pub source: SourceId,
    pub owned: Owned,
    pub coverage: Coverage,
    pub origin: Option<TextOrigin>,
    /// The cost of the phrase and its text.
    pub text_cost: Cost,
    /// The part of that cost that is for inexact keywords.
    inexact_cost: Cost,
    /// The cost of the thing, for being little known or out of use.
    pub thing_cost: Cost,
}

impl Phrase {
    pub(super) fn cost(&self) -> Cost {
        self.text_cost + self.thing_cost
    }

    /// Returns what the phrase costs if another names its thing in full, and it can say what kind of thing that
    /// is. One keyword in a type or a short description can, as in `amber lake`.
    pub(super) fn cost_as_qualifier(&self) -> Option<Cost> {
        match self.coverage {
            Coverage::Type => Some(cost::SCHEMA_MATCH + self.inexact_cost),
            Coverage::ShortText if self.span.range().len() == 1 => {
                Some(cost::SPAN + cost::OTHER_TEXT + self.inexact_cost)
            }
            _ => None,
        }
    }

    /// Returns what the phrase adds to a witness that has only whole names, unless it is a qualifier.
    pub(super) fn fragment_cost(&self) -> Cost {
        cost::of_those([(self.coverage != Coverage::WholeName, cost::FRAGMENTS)])
    }
}

/// Returns the cost of the texts of a witness's phrases.
pub(super) fn cost_of_texts<'p>(phrases: impl Iterator<Item = &'p Rc<Phrase>> + Clone) -> Cost {
    let mut total = 0;
    let mut fragments = 0;
    for phrase in phrases.clone() {
        let names_it = |other: &Rc<Phrase>| {
            other.coverage == Coverage::WholeName && other.owned.thing() == phrase.owned.thing()
        };
        if let Some(cost) = phrase.cost_as_qualifier()
            && phrases.clone().any(names_it)
        {
            total += cost;
        } else {
            total += phrase.text_cost;
            fragments = fragments.max(phrase.fragment_cost());
        }
    }
    total + fragments
}

/// What has been read of one element.
struct Read {
    owned: Owned,
    thing_cost: Cost,
    /// The words that KS says it mentions, and that no text read so far has.
    missing: WordSet,
    matches: Vec<TextMatch>,
}

/// Finds the phrases of one query, and remembers what it has read.
pub(super) struct Phrases<'a> {
    query: &'a Query<'a>,
    pub words: &'a KeywordWords<'a>,
    pub links: Links<'a>,
    finder: TextFinder<'a>,
    read: HashMap<ElementId, Read>,
    obscurities: HashMap<SourceId, Cost>,
}

impl<'a> Phrases<'a> {
    pub(super) fn new(
        query: &'a Query<'a>,
        words: &'a KeywordWords<'a>,
        nodes: NodeReader<'a>,
    ) -> Self {
        Self {
            query,
            words,
            links: Links::new(nodes),
            finder: TextFinder::new(&words.words, nodes),
            read: HashMap::default(),
            obscurities: HashMap::default(),
        }
    }

    /// Returns the cost of a source for being large and seldom mentioning the keywords.
    pub(super) fn obscurity(&mut self, source: SourceId) -> Cost {
        let known = self.obscurities.entry(source);
        *known.or_insert_with(|| cost::PLAN_UNIT * self.query.obscurity(source))
    }

    /// Reads an element as a match of a span. Returns `None` if none of the texts read has the whole span. A
    /// single keyword that the element mentions always matches once all texts are read.
    pub(super) fn read(
        &mut self,
        span: Span,
        element: ElementId,
        depth: Depth,
    ) -> Result<Option<Rc<Phrase>>> {
        let mut inexact = 0;
        let mut is_type = false;
        for keyword in &self.words.keywords[span.range()] {
            let Some(grade) = keyword.grade_of(element.0) else {
                return Ok(None);
            };
            inexact += cost::of_those([(grade > Grade::TEXT, cost::INEXACT)]);
            is_type = grade == Grade::LOCAL_NAME;
        }
        let words = self.words_of(span);
        let source = self.links.view.graph.numbering.source(element);
        let read = self.texts(element, if depth == Depth::AllTexts { words } else { 0 })?;
        let text = read.matches.iter().find(|it| it.words == words);
        let is_single = span.range().len() == 1;
        let has_other_marks = text.is_some_and(|text| text.has_other_marks);
        inexact += cost::of_those([(has_other_marks, cost::INEXACT)]);
        let described = cost::DESCRIBED_KEYWORD * span.range().len() as Cost;
        // A person who types only some words of a name says less of how long it is, and of how well its thing is
        // known. So both count half.
        let (doubt, coverage) = match text {
            Some(text) if text.is_exact_name && !has_other_marks => {
                (text.doubt, Coverage::WholeName)
            }
            Some(text) if text.role <= Role::Identifier => (text.doubt / 2, Coverage::PartOfName),
            Some(text) => (text.doubt + described, Coverage::ShortText),
            None if is_single && is_type => (cost::OTHER_TEXT, Coverage::Type),
            None if is_single && depth == Depth::AllTexts => {
                (cost::LONG_TEXT + described, Coverage::LongText)
            }
            None => return Ok(None),
        };
        Ok(Some(Rc::new(Phrase {
            span,
            element,
            source,
            owned: read.owned.clone(),
            coverage,
            origin: text.map(|text| text.origin),
            text_cost: cost::SPAN + doubt + inexact,
            inexact_cost: inexact,
            thing_cost: match coverage {
                Coverage::WholeName => read.thing_cost,
                _ => read.thing_cost / 2,
            },
        })))
    }

    /// Returns the words of a span, or none if some keyword has none.
    fn words_of(&self, span: Span) -> WordSet {
        let mut sets = self.words.of_keyword[span.range()].iter();
        let all = sets.try_fold(0, |all, &own| (own != 0).then_some(all | own));
        all.unwrap_or(0)
    }

    /// Reads the names of an element, and its short descriptions too if the names lack one of the `wanted` words.
    fn texts(&mut self, element: ElementId, wanted: WordSet) -> Result<&Read> {
        let nodes = self.links.nodes;
        let read = match self.read.entry(element) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => {
                let owned = nodes.likeliest_owner(nodes.generation.graph.node(element)?)?;
                let mut matches = Vec::new();
                let in_names = self
                    .finder
                    .add_names(element, &holder(&owned), &mut matches)?;
                let mut local = 0;
                let mut missing = 0;
                for (keyword, words) in self.words.keywords.iter().zip(&self.words.of_keyword) {
                    match keyword.grade_of(element.0) {
                        Some(Grade::LOCAL_NAME) => local |= words & !in_names,
                        Some(_) => missing |= words & !in_names,
                        None => {}
                    }
                }
                let card = nodes.card(owned.thing())?;
                // An inexact keyword has one grade for a local name and for a description.
                if owned.links.is_empty() && (local != 0 || (missing != 0 && !card.is_described)) {
                    let holder = holder(&owned);
                    missing &= !self.finder.add_local_name(element, &holder, &mut matches)?;
                }
                unknown.insert(Read {
                    thing_cost: cost::of_matched_thing(&card),
                    owned,
                    missing,
                    matches,
                })
            }
        };
        if read.missing & wanted != 0 {
            read.missing = 0;
            let holder = holder(&read.owned);
            self.finder
                .add_short_texts(element, &holder, &mut read.matches, &mut Vec::new())?;
        }
        Ok(read)
    }

    /// Returns the phrases of the first `count` elements that have a span in a name, the likely cheapest first.
    pub(super) fn shortlist(&mut self, span: Span, count: usize) -> Result<Vec<Rc<Phrase>>> {
        let mut shortlist = Vec::<Rc<Phrase>>::new();
        let words = self.words_of(span);
        if words == 0 || count == 0 {
            return Ok(shortlist);
        }
        let mut keywords = self.words.keywords[span.range()].iter();
        if keywords.any(|it| !CompoundNumbers::of(&it.term.text).is_empty()) {
            return self.shortlist_for_a_number(span, count);
        }
        let typed = &self.words.words.typed;
        let names = self
            .links
            .nodes
            .names_with(typed, words, QueryWords::cheapest_first(words))?;
        for name in names.take(NAMES_PER_ELEMENT * count) {
            let element = name?.element;
            if shortlist.iter().all(|it| it.element != element) {
                shortlist.extend(self.read(span, element, Depth::Names)?);
            }
            if shortlist.len() == count {
                break;
            }
        }
        Ok(shortlist)
    }

    /// Only its text tells `14.2` from `2.14`, so many more elements are read for such a keyword.
    fn shortlist_for_a_number(&mut self, span: Span, count: usize) -> Result<Vec<Rc<Phrase>>> {
        let keywords = &self.words.keywords[span.range()];
        let all = keywords.iter().map(|it| &it.elements).intersection();
        let in_names = keywords
            .iter()
            .map(|it| it.names_and_others().0.iter().union());
        let in_names = in_names.intersection();
        let mut phrases = Vec::new();
        for elements in [&in_names, &(&all - &in_names)] {
            for element in elements.iter().take(MAX_READ_FOR_A_NUMBER) {
                phrases.extend(self.read(span, ElementId(element), Depth::AllTexts)?);
            }
        }
        phrases.sort_by_key(|phrase| phrase.cost());
        phrases.truncate(count);
        Ok(phrases)
    }
}

fn holder(owned: &Owned) -> Holder<'_> {
    Holder {
        owner: owned.thing(),
        path: &owned.links,
        role: owned.role,
    }
}
