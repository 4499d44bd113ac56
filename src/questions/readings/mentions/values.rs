//! Finds the values that runs of a question's words may be, as "France" may be the text of some predicate.
//!
//! KS gives the elements that mention a run. A few of each class are read, to see which predicate has it.

use foldhash::{HashMap, HashSet};
use roaring::{MultiOps, RoaringBitmap};

use super::runs;
use crate::base::deadline::{Deadline, Interrupt};
use crate::base::error::Result;
use crate::base::ids::ElementId;
use crate::language::lexicon::Role;
use crate::questions::matches::cost::Cost;
use crate::questions::matches::{QueryWords, SpanFinder, WordSet, positions};
use crate::questions::readings::outline::{Outline, Sort};
use crate::questions::readings::run::{Term, Triples};
use crate::questions::readings::sentence::Sentence;

/// So many elements are read for one run, and so many of those from one class.
const MAX_READ: usize = 32;
const MAX_READ_OF_CLASS: u64 = 8;
/// No more classes than this are looked at for one run.
const MAX_CLASSES: usize = 200;
/// A longer text is a description, and nobody asks for what equals it.
const MAX_VALUE_BYTES: usize = 100;

/// A value that a run of words may be.
pub(super) struct Valuing {
    pub words: WordSet,
    pub value: Term,
    /// The sort of the value, and those of some things that have it.
    pub sort: Sort,
    pub holders: Vec<Sort>,
    pub doubt: Cost,
    pub is_whole: bool,
}

pub(super) fn find(
    sentence: &Sentence<'_>,
    words: &QueryWords<'_>,
    forms: &[Vec<String>],
    outline: &Outline<'_>,
    triples: &mut Triples<'_>,
    deadline: Deadline<'_>,
) -> Result<Vec<Valuing>, Interrupt> {
    let nodes = triples.nodes;
    let generation = nodes.generation;
    let mut spans = SpanFinder::new(words);
    let mut found = HashMap::<(WordSet, Sort), Valuing>::default();
    let mut seen = HashSet::default();
    for element in chosen_elements(sentence, words.required, forms, outline, triples, deadline)? {
        let (source, resource) = generation.graph.numbering.locate(element);
        let shard = generation.shard(source)?;
        let holder = Sort::Things(outline.surveyor(triples).class_of(source, resource)?);
        for statement in shard.statements_of(resource)? {
            // A name stands for its thing. Only in a small graph may it as well be a column of a table.
            let is_name = nodes.schema.role(source, statement.predicate)? <= Role::Name;
            if shard.as_resource(statement.object).is_some()
                || (is_name && !outline.is_whole)
                || !seen.insert((holder, statement.predicate, statement.object))
            {
                continue;
            }
            let value = triples.term(source, statement.object)?;
            let text = triples.literal(value).map_or("", |it| &it.text);
            if text.len() > MAX_VALUE_BYTES || !spans.read_text(text) {
                continue;
            }
            let Some(sort) = outline
                .surveyor(triples)
                .values_of(source, statement.predicate)?
            else {
                continue;
            };
            spans.for_each_span(true, |span| {
                let new = Valuing {
                    words: span.words,
                    value,
                    sort,
                    holders: vec![holder],
                    doubt: span.cost,
                    is_whole: span.is_whole,
                };
                match found.get_mut(&(span.words, sort)) {
                    Some(known) if known.value == value => known.holders.push(holder),
                    Some(known) if known.doubt <= span.cost => {}
                    _ => drop(found.insert((span.words, sort), new)),
                }
            });
        }
    }
    let mut found = Vec::from_iter(found.into_values());
    found.sort_unstable_by_key(|it| (it.words, it.sort));
    Ok(found)
}

/// Some elements of each class that mentions a run of the words, ascending.
fn chosen_elements(
    sentence: &Sentence<'_>,
    required: WordSet,
    forms: &[Vec<String>],
    outline: &Outline<'_>,
    triples: &Triples<'_>,
    deadline: Deadline<'_>,
) -> Result<Vec<ElementId>, Interrupt> {
    let generation = triples.nodes.generation;
    let class_starts = generation.graph.class_starts()?;
    let mut mentions = vec![RoaringBitmap::new(); forms.len()];
    for position in positions(required) {
        deadline.check()?;
        let read = |form: &String| generation.postings.word(form).map(|it| it.elements());
        mentions[position] = forms[position].iter().map(read).union()?;
        triples.nodes.keep_in_scope(&mut mentions[position]);
    }
    let mut chosen = RoaringBitmap::new();
    for first in positions(required) {
        let mut elements = mentions[first].clone();
        for run in runs(sentence, first) {
            elements &= &mentions[run.ilog2() as usize];
            let mut classes = Vec::new();
            let mut rest = elements.iter();
            while let Some(element) = rest.next().filter(|_| classes.len() < MAX_CLASSES) {
                let next = class_starts.partition_point(|&start| start <= element);
                let members = class_starts[next - 1]..class_starts[next];
                rest.advance_to(members.end);
                classes.push((
                    outline.has_met(ElementId(members.start)),
                    elements.range_cardinality(members.clone()),
                    members,
                ));
            }
            if classes.is_empty() {
                break;
            }
            // A common word is a value only of what the question is about anyway.
            classes.retain(|&(is_met, ..)| is_met || run & sentence.names != 0);
            classes.sort_by_key(|&(is_met, count, _)| std::cmp::Reverse((is_met, count)));
            let samples = classes.into_iter().flat_map(|(_, count, members)| {
                elements
                    .range(members)
                    .step_by(count.div_ceil(MAX_READ_OF_CLASS) as usize)
            });
            chosen.extend(samples.take(MAX_READ));
        }
    }
    Ok(chosen.into_iter().map(ElementId).collect())
}
