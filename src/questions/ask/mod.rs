//! Which thing or value does a person mean by a query?
//!
//! A question is given to `readings`, and the result of its reading is shown by `whole`, with `cells` and `proof`.
//! `choice` decides between that and the search for trees, which answers names and keywords. Both use `speller`.
//!
//! There, an answer is a tree of links that explains the query's words as names, texts, classes and relations,
//! and its cost is roughly the bits that this takes. docs/internals/ask.md describes the model.
//!
//! | stage | modules |
//! | --- | --- |
//! | read the query | `question`, `forms`, `mentions`, `filter`, `source_words` |
//! | find the matches of each run of words | `runs`, with `finder`, `vicinity` and `sources` |
//! | find the classes and relations that words may mean | `meanings` |
//! | build trees | `anchors`, `members`, `start`, `nearby`, `grow`, `finish`, with the prices in `cost` |
//! | take the cheapest first | `search`, which audits what the limits have cut or `held` back |
//! | describe them | `page`, `present`, and `typed_words` if the query was translated |

mod anchors;
mod cells;
mod choice;
mod context;
mod cost;
mod filter;
mod finder;
mod finish;
mod forms;
mod grow;
mod held;
mod known;
mod link_idioms;
mod meanings;
mod members;
mod mentions;
mod nearby;
mod options;
mod page;
mod present;
mod proof;
mod question;
mod result;
mod runs;
mod search;
mod source_words;
mod sources;
mod speller;
mod start;
mod surveys;
mod table;
mod tree;
mod typed_words;
mod value_languages;
mod vicinity;
mod whole;

use std::time::Instant;

pub use options::AskOptions;
pub use result::{
    Answers, AskAnswer, AskExplanation, AskMatch, AskPlan, AskTranslation, MatchKind, WordLookup,
};
pub(crate) use surveys::Surveys;
pub use table::{AskCell, AskReading, AskResult};

use choice::{Opinion, Shown};
use context::Context;
use forms::Forms;
use page::{Best, page};
use question::Question;
use search::Search;
use whole::Whole;

use crate::base::deadline::{Deadline, milliseconds_since, unless_stopped};
use crate::base::error::{Error, Result};
use crate::questions::matches::positions;
use crate::questions::readings::{self, Asked, Proposal, Runner, Triples};
use crate::questions::route::PostingCounts;
use crate::questions::translation::Translation;
use crate::read::generation::{Generation, Languages, NodeReader};
use crate::read::matching::Matcher;

/// A longer query is refused at once.
const MAX_QUERY_BYTES: usize = 1000;
/// So many readings are listed, unless a later one is asked for.
const MAX_READINGS: usize = 3;

pub(crate) fn ask(
    generation: &Generation,
    surveys: &Surveys,
    text: &str,
    options: &AskOptions,
) -> Result<Answers> {
    put(generation, text, options, |asking| asking.answer(surveys))
}

/// Checks a query, and has it answered in some way.
fn put(
    generation: &Generation,
    text: &str,
    options: &AskOptions,
    answer: impl FnOnce(&Asking<'_>) -> Result<Answers>,
) -> Result<Answers> {
    let started = generation.start_of_question()?;
    crate::settings::options::check(options)?;
    if text.len() > MAX_QUERY_BYTES {
        return Err(Error::input(format_args!(
            "the query is {} bytes long, and at most {MAX_QUERY_BYTES} are allowed; ask for less at once",
            text.len()
        )));
    }
    if options.reading == Some(0) {
        return Err(Error::input(
            "there is no reading 0; the likeliest reading is 1",
        ));
    }
    let scope = generation.scope(&options.sources, &options.exclude)?;
    // An error in reading the vocabulary comes up again when the words are looked up.
    let is_known = |word: &str| {
        generation
            .vocabulary
            .count(word)
            .is_ok_and(|count| count > 0)
    };
    let mut matcher = Matcher::new(generation, options.matching, options.synonyms.as_ref());
    let translation = Translation::of(text, &options.lang, generation, &mut matcher)?;
    let english = translation.as_ref().map_or(text, |it| &it.english);
    let languages = match &translation {
        Some(own) if options.lang.is_empty() && english != text => {
            Languages::new(generation, &[own.language])
        }
        _ => Languages::new(generation, &options.lang),
    };
    let mut found = answer(&Asking {
        question: &Question::new(english, generation.lexicon()?, is_known),
        nodes: NodeReader::new(generation, &scope)?.in_languages(&languages),
        matcher: &matcher,
        options,
        started,
        deadline: Deadline::after(started, options.timeout, &options.cancel),
    })?;
    if let Some(translation) = &translation {
        typed_words::restore(translation, &mut found);
    }
    found.plans = plans(&found.answers);
    found.took_ms = milliseconds_since(started);
    Ok(found)
}

/// One query, as it is put to an index.
struct Asking<'a> {
    question: &'a Question<'a>,
    nodes: NodeReader<'a>,
    matcher: &'a Matcher<'a>,
    options: &'a AskOptions,
    started: Instant,
    deadline: Deadline<'a>,
}

/// What the search for trees has found.
struct Searched {
    found: Answers,
    /// The best answer of all, if it is confident.
    best: Option<Best>,
    /// Whether it would have gone on if it had been allowed more work.
    is_cut: bool,
}

impl Asking<'_> {
    fn answer(&self, surveys: &Surveys) -> Result<Answers> {
        let Self {
            question,
            nodes,
            options,
            deadline,
            ..
        } = *self;
        let asked = Asked::new(question.text, nodes.generation.lexicon()?);
        let is_for_search = choice::is_for_search(question, options, nodes)?;
        let Some(asked) = asked.filter(|_| !is_for_search) else {
            return self.search_fully(None);
        };
        // Words with no cue may be a mere name, which needs no reading.
        let mut searched = None;
        if options.reading.is_none() && !asked.has_cue() {
            let first = self.search(choice::WORK_BESIDE_UNLIKELY)?;
            if first.best.as_ref().is_some_and(choice::needs_no_reading) {
                return self.search_fully(Some(first));
            }
            searched = Some(first);
        }

        let reading_started = Instant::now();
        let survey = surveys.of(nodes.scope);
        let mut runner = Runner::new(Triples::new(nodes, deadline));
        let read = unless_stopped(readings::read(
            &asked,
            &mut runner,
            &survey,
            self.matcher,
            deadline,
        ))?;
        let Some(proposals) = read.as_ref().filter(|it| !it.is_empty()) else {
            let mut found = self.search_fully(searched)?;
            found.complete &= read.is_some();
            return Ok(found);
        };
        let read_ms = milliseconds_since(reading_started);
        let chosen = choice::chosen(proposals, options.reading)?;
        let mut whole = Whole::new(question.text, runner);
        let mut found = self.answer_by(&proposals[chosen], &mut whole, searched)?;
        for proposal in proposals.iter().take(MAX_READINGS.max(chosen + 1)) {
            found.readings.push(whole.reading(proposal)?);
        }
        if options.explain {
            found.explain.get_or_insert_with(|| AskExplanation {
                wanted: None,
                words: Vec::new(),
                seeds: 0,
                trees: 0,
                look_up_ms: read_ms,
                seed_ms: 0.0,
                search_ms: milliseconds_since(reading_started) - read_ms,
            });
        }
        Ok(found)
    }

    /// Answers by a reading, by the search for trees, or by both. An `earlier` search is one of a query without a cue.
    fn answer_by(
        &self,
        proposal: &Proposal,
        whole: &mut Whole<'_>,
        earlier: Option<Searched>,
    ) -> Result<Answers> {
        if choice::stands_alone(proposal, self.options) {
            return self.with_result(None, proposal, whole, false);
        }
        let has_cue = earlier.is_none();
        let searched = earlier.map_or_else(|| self.search(choice::work_beside(proposal)), Ok)?;
        let opinion = match &searched.best {
            None if searched.is_cut => Opinion::Lost,
            None => Opinion::Unsure,
            Some(best) if best.has_idiom => Opinion::KnowsBetter,
            Some(best) if unless_stopped(whole.has(proposal, best))? == Some(true) => {
                Opinion::Agrees
            }
            Some(_) => Opinion::Disagrees,
        };
        let is_seconded = choice::is_seconded(proposal, opinion);
        let first = searched.found.answers.first();
        let left_out = first.map_or(usize::MAX, |it| it.unmatched.len());
        match choice::weigh(proposal, opinion, left_out) {
            Shown::Reading => self.with_result(None, proposal, whole, is_seconded),
            Shown::Search if has_cue => Ok(searched.found),
            Shown::Search => self.search_fully(Some(searched)),
            Shown::Both => {
                let mut found = searched.found;
                if opinion == Opinion::Disagrees {
                    found.answers.iter_mut().for_each(|it| it.confident = false);
                }
                self.with_result(Some(found), proposal, whole, is_seconded)
            }
        }
    }

    /// Adds the result of a reading to the answers of a search, or else gives it with those behind it.
    fn with_result(
        &self,
        searched: Option<Answers>,
        proposal: &Proposal,
        whole: &mut Whole<'_>,
        is_seconded: bool,
    ) -> Result<Answers> {
        let AskOptions { offset, k, .. } = *self.options;
        let page = unless_stopped(whole.page(
            proposal,
            &(offset..offset.saturating_add(k)),
            searched.is_none(),
        ))?;
        let mut found = searched.unwrap_or_else(|| self.nothing(true));
        let Some(mut page) = page else {
            found.complete = false;
            return Ok(found);
        };
        if is_seconded {
            page.second();
        }
        found.result = Some(page.result);
        found.answers.extend(page.answers);
        found.more |= page.more;
        Ok(found)
    }

    /// The answers of a search that may do all its work. An `earlier` one serves unless it was cut.
    fn search_fully(&self, earlier: Option<Searched>) -> Result<Answers> {
        let earlier = earlier.filter(|it| !it.is_cut);
        Ok(earlier
            .map_or_else(|| self.search(search::MAX_WORK), Ok)?
            .found)
    }

    fn search(&self, max_work: usize) -> Result<Searched> {
        let Self {
            question,
            nodes,
            options,
            started,
            deadline,
            ..
        } = *self;
        let forms = Forms::new(question, nodes, self.matcher, deadline);
        let Some(forms) = unless_stopped(forms)? else {
            return Ok(Searched {
                found: self.nothing(false),
                best: None,
                is_cut: false,
            });
        };
        let mut context = Context::new(question, &forms, nodes, options, deadline)?;
        let look_up_ms = milliseconds_since(started);

        let mut search = Search::new(&mut context)?;
        search.max_work = max_work;
        let seed_ms = milliseconds_since(started) - look_up_ms;
        let page = page(&mut search, options)?;
        let is_cut = search.is_stopped && search.work > max_work;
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
        let found = Answers {
            postings: search.context.connections.postings,
            unknown: unknown
                .filter(|word| answers.iter().all(|answer| answer.unmatched.contains(word)))
                .collect(),
            answers,
            more: page.more,
            explain,
            ..self.nothing(page.complete && question.dropped.is_empty())
        };
        Ok(Searched {
            found,
            best: page.best,
            is_cut,
        })
    }

    fn nothing(&self, complete: bool) -> Answers {
        Answers {
            query: self.question.text.to_owned(),
            translation: None,
            complete,
            took_ms: 0.0,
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
