//! Reads a question as a query, and runs that exactly.
//!
//! Readings are ranked by a learnt model, which is heuristic and bounded. Running the chosen one never is.
//! docs/internals/readings.md describes the method.
//!
//! | stage | modules |
//! | --- | --- |
//! | tag cues, numbers and dates | `sentence` |
//! | link words to things, values, sources, classes and predicates | `mentions` |
//! | propose readings along the paths that the data has | `search`, with `outline` |
//! | rank them | `rank`, with `model`, which `training` fits |
//! | run one | `run` |

mod confidence;
mod limits;
mod mentions;
mod model;
mod outline;
mod proposal;
mod rank;
mod reading;
mod run;
mod search;
mod sentence;
mod sparql;
#[cfg(feature = "training")]
pub(crate) mod training;
mod wording;

pub(crate) use outline::Survey;
pub(crate) use proposal::{Phrase, Proposal};
pub(crate) use reading::{Reading, Slot, Test};
pub(crate) use run::{Cell, IRI_TAG, Runner, Stated, Term, Trace, Tracer, Triples};
pub(crate) use search::Meant;
pub(crate) use sparql::sparql;
pub(crate) use wording::{column_names, sentence};

use confidence::Trust;
use mentions::Linker;
use model::{Scorer, Weights};
use outline::Outline;
use rank::Tried;
use search::{Draft, History, Search};
use sentence::{Constant, Sentence, Signal};

use crate::base::deadline::{Deadline, Interrupt, unless_stopped};
use crate::base::error::Error;
use crate::language::lexicon::{Cue, Lexicon, WordList};
use crate::questions::matches::{cost, positions};
use crate::read::matching::Matcher;

/// How far the search for readings goes.
#[derive(Clone, Copy)]
struct Effort {
    /// The beam is so many times as wide as usual.
    breadth: usize,
    /// So many of the best drafts are run, if they are within `margin` of the best so far. Each may visit so many terms.
    tried: usize,
    margin: f32,
    work: u64,
}

const USUAL: Effort = Effort {
    breadth: 1,
    tried: 12,
    margin: 5.0,
    work: 20_000,
};

/// So many readings are proposed.
const MAX_PROPOSALS: usize = 5;
/// How many terms may be visited to see whether the columns of a reading are mere structures.
const WORK_FOR_STRUCTURES: u64 = 2_000;

/// A query that may be more than a name or some keywords.
pub(crate) struct Asked<'a>(Sentence<'a>);

impl<'a> Asked<'a> {
    pub(crate) fn new(text: &'a str, lexicon: &'a Lexicon) -> Option<Self> {
        Sentence::new(text, lexicon)
            .filter(Sentence::may_ask)
            .map(Self)
    }

    /// Whether it has a question word or a cue, and so is more for certain.
    pub(crate) fn has_cue(&self) -> bool {
        let is_telling = |signal: &Signal| !matches!(signal.cue, Cue::And | Cue::To | Cue::Source);
        let is_period = |it: &Constant| it.number.is_none() && !it.periods.is_empty();
        self.0.signals.iter().any(is_telling) || self.0.constants.iter().any(is_period)
    }
}

/// The starts of dates, such as `1938-01-10`, that a whole text may stand for.
pub(crate) fn dates_in(text: &str, lexicon: &Lexicon) -> Vec<String> {
    let Some(sentence) = Sentence::new(text, lexicon) else {
        return Vec::new();
    };
    let whole = sentence
        .constants
        .iter()
        .filter(|it| it.words == sentence.all() && it.words.count_ones() > 1);
    whole
        .flat_map(|it| &it.periods)
        .map(|it| it.from.clone())
        .collect()
}

/// The likeliest readings of a question, best first. The `survey` has to be one of the runner's scope.
pub(crate) fn read<'a>(
    Asked(sentence): &Asked<'a>,
    runner: &mut Runner<'a>,
    survey: &'a Survey,
    matcher: &Matcher<'_>,
    deadline: Deadline<'_>,
) -> Result<Vec<Proposal>, Interrupt> {
    let is_large = Outline::is_large(runner.triples.nodes.generation)?;
    let scorer = Scorer {
        weights: Weights::shipped(is_large),
        trace: None,
    };
    let (mut tried, _) = propose(sentence, runner, survey, matcher, scorer, USUAL, deadline)?;
    tried.sort_by(|a, b| b.score.value.total_cmp(&a.score.value));
    let mut proposals: Vec<Proposal> = Vec::new();
    for (place, one) in tried.iter().enumerate().take(MAX_PROPOSALS) {
        let trust = Trust::new(&tried, place, sentence, scorer);
        let ceiling = proposals.last().map_or(1.0, |it| it.probability);
        let mut proposal = Proposal::new(
            &one.draft,
            sentence,
            trust.probability().min(ceiling),
            place == 0 && trust.is_confident(),
            is_large,
        );
        proposal.is_confident &= !(is_large && is_doubtful(&one.draft, sentence, matcher)?);
        runner.triples.allow(WORK_FOR_STRUCTURES);
        unless_stopped(runner.open_structures(&mut proposal.reading))?;
        proposals.push(proposal);
    }
    Ok(proposals)
}

/// Whether a draft leaves out a plural, which may be just what narrows its result, or takes a word that the index lacks for
/// a name that is far from it. In a large index, any word is two typos from some name.
fn is_doubtful(
    draft: &Draft,
    sentence: &Sentence<'_>,
    matcher: &Matcher<'_>,
) -> Result<bool, Error> {
    let is_plural = |at: usize| {
        sentence.words[at].is_plural
            && !sentence
                .lexicon
                .has(WordList::Weak, &sentence.words[at].text)
    };
    let left = sentence.all() & !sentence.small & !sentence.names & !draft.explained;
    if positions(left).any(is_plural) {
        return Ok(true);
    }
    let rare = Vec::from_iter(
        positions(sentence.rare & draft.explained).map(|at| sentence.words[at].text.clone()),
    );
    Ok(draft.name_doubt >= cost::DISTANT_WORD && !matcher.knows(&rare)?)
}

/// The best readings of a sentence, in the order in which the search ranks them.
fn propose<'a>(
    sentence: &Sentence<'a>,
    runner: &mut Runner<'a>,
    survey: &'a Survey,
    matcher: &Matcher<'_>,
    scorer: Scorer<'_>,
    effort: Effort,
    deadline: Deadline<'_>,
) -> Result<(Vec<Tried>, History), Interrupt> {
    let triples = &mut runner.triples;
    let outline = &mut Outline::new(survey, sentence.lexicon, triples)?;
    let width = effort.breadth * outline.limits.drafts;
    let mentions = Linker {
        sentence,
        scorer,
        matcher,
        outline,
        triples,
        deadline,
    }
    .link()?;
    let (drafts, history) = Search {
        sentence,
        mentions: &mentions,
        scorer,
        outline,
        runner,
        deadline,
    }
    .run(width)?;
    let mut tried: Vec<Tried> = Vec::new();
    for draft in drafts.into_iter().take(effort.tried) {
        if tried
            .iter()
            .all(|it| draft.score.value + effort.margin > it.score.value)
        {
            tried.push(rank::try_out(
                draft,
                effort.work,
                runner,
                sentence,
                scorer,
                deadline,
            )?);
        }
    }
    Ok((tried, history))
}

#[cfg(test)]
mod tests;
