//! Which thing or value does a person mean by a query?
//!
//! An answer is a tree of links that explains the query's words as names, texts, classes and relations,
//! and its cost is roughly the bits that this takes. docs/internals/ask.md describes the model.
//!
//! | stage | modules |
//! | --- | --- |
//! | read the query | `question`, `forms`, `mentions`, `filter`, `source_words` |
//! | find the matches of each run of words | `runs`, with `finder`, `vicinity` and `sources` |
//! | find the classes and relations that words may mean | `meanings` |
//! | build trees | `anchors`, `members`, `start`, `nearby`, `grow`, `finish`, with the prices in `cost` |
//! | take the cheapest first | `search`, which audits what the limits have cut or `held` back |
//! | describe them | `page`, `present` |

mod anchors;
mod context;
mod cost;
mod filter;
mod finder;
mod finish;
mod forms;
mod grow;
mod held;
mod known;
mod meanings;
mod members;
mod mentions;
mod nearby;
mod options;
mod page;
mod present;
mod question;
mod result;
mod runs;
mod search;
mod source_words;
mod sources;
mod start;
mod table;
mod tree;
mod vicinity;

use std::time::Instant;

pub use options::AskOptions;
pub use result::{Answers, AskAnswer, AskExplanation, AskMatch, AskPlan, MatchKind, WordLookup};
pub use table::{AskCell, AskReading, AskResult};

use context::Context;
use forms::Forms;
use page::page;
use question::Question;
use search::Search;

use crate::base::deadline::{Deadline, Interrupt, milliseconds_since};
use crate::base::error::{Error, Result};
use crate::questions::matches::positions;
use crate::questions::route::PostingCounts;
use crate::read::generation::{Generation, NodeReader};
use crate::read::matching::Matcher;

/// A longer query is refused at once.
const MAX_QUERY_BYTES: usize = 1000;

pub(crate) fn ask(generation: &Generation, text: &str, options: &AskOptions) -> Result<Answers> {
    let started = generation.start_of_question()?;
    crate::settings::options::check(options)?;
    if text.len() > MAX_QUERY_BYTES {
        return Err(Error::input(format_args!(
            "the query is {} bytes long, and at most {MAX_QUERY_BYTES} are allowed; ask for less at once",
            text.len()
        )));
    }
    let scope = generation.scope(&options.sources, &options.exclude)?;
    let nodes = NodeReader::new(generation, &scope)?;
    // An error in reading the vocabulary comes up again when the words are looked up.
    let is_known = |word: &str| {
        generation
            .vocabulary
            .count(word)
            .is_ok_and(|count| count > 0)
    };
    let question = Question::new(text, generation.lexicon()?, is_known);
    let matcher = Matcher::new(generation, options.matching, options.synonyms.as_ref());
    let deadline = Deadline::after(started, options.timeout, &options.cancel);
    let forms = match Forms::new(&question, nodes, &matcher, deadline) {
        Ok(forms) => forms,
        Err(Interrupt::Limit) => return Ok(stopped(text, started)),
        Err(Interrupt::Failed(error)) => return Err(error),
    };
    let mut context = Context::new(&question, &forms, nodes, options, deadline)?;
    let look_up_ms = milliseconds_since(started);

    let mut search = Search::new(&mut context)?;
    let seed_ms = milliseconds_since(started) - look_up_ms;
    let page = page(&mut search, options)?;
    let answers = page.answers;
    let explain = options.explain.then(|| AskExplanation {
        wanted: question
            .wanted
            .map(|(kind, _)| format!("{kind:?}").to_lowercase()),
        words: word_lookups(search.context),
        seeds: search.seeds,
        trees: search.trees,
        look_up_ms,
        seed_ms,
        search_ms: milliseconds_since(started) - look_up_ms - seed_ms,
    });
    let unknown = positions(search.context.unknown_words());
    let unknown = unknown.map(|position| question.typed(1 << position));
    Ok(Answers {
        query: text.to_owned(),
        complete: page.complete && question.dropped.is_empty(),
        postings: search.context.connections.postings,
        plans: plans(&answers),
        unknown: unknown
            .filter(|word| answers.iter().all(|answer| answer.unmatched.contains(word)))
            .collect(),
        answers,
        result: None,
        readings: Vec::new(),
        more: page.more,
        explain,
        took_ms: milliseconds_since(started),
    })
}

/// The result of a query that was stopped before its words had been looked up.
fn stopped(text: &str, started: Instant) -> Answers {
    Answers {
        query: text.to_owned(),
        complete: false,
        took_ms: milliseconds_since(started),
        postings: PostingCounts::default(),
        answers: Vec::new(),
        result: None,
        readings: Vec::new(),
        more: false,
        plans: Vec::new(),
        unknown: Vec::new(),
        explain: None,
    }
}

/// Groups answers by the sources that they need, in the order of the best answer of each group.
fn plans(answers: &[AskAnswer]) -> Vec<AskPlan> {
    let mut plans: Vec<AskPlan> = Vec::new();
    for AskAnswer { sources, via, .. } in answers {
        match plans
            .iter_mut()
            .find(|plan| plan.sources == *sources && plan.via == *via)
        {
            Some(plan) => plan.answers += 1,
            None => plans.push(AskPlan {
                sources: sources.clone(),
                via: via.clone(),
                answers: 1,
            }),
        }
    }
    plans
}

fn word_lookups(context: &Context<'_>) -> Vec<WordLookup> {
    let lookups = positions(context.question.usable()).map(|position| WordLookup {
        word: context.question.typed(1 << position),
        elements: context.forms.mentions[position].plain.len(),
        terms: context.meanings.terms_for(position).count(),
        unmatched_cost: cost::in_bits(context.unmatched_cost(position)),
    });
    lookups.collect()
}

#[cfg(test)]
mod tests;
