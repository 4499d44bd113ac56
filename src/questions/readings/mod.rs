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

#[cfg(lab)]
#[path = "/tmp/h/debug.rs"]
mod debug;
mod mentions;
mod model;
mod outline;
mod proposal;
mod rank;
mod reading;
mod run;
mod search;
mod sentence;
#[cfg(not(lab))]
mod sparql;
#[cfg(lab)]
pub(crate) mod training;
#[cfg(not(lab))]
mod wording;

pub(crate) use outline::Survey;
pub(crate) use proposal::{Phrase, Proposal};
pub(crate) use reading::{Reading, Slot, Test};
pub(crate) use run::{Cell, IRI_TAG, Runner, Stated, Term, Trace, Tracer, Triples};
pub(crate) use search::Meant;
#[cfg(not(lab))]
pub(crate) use sparql::sparql;
#[cfg(not(lab))]
pub(crate) use wording::{column_names, sentence};

use mentions::Linker;
use model::{Scorer, Weights};
use outline::Outline;
use rank::Tried;
use search::{History, Search};
use sentence::Sentence;

use crate::base::deadline::{Deadline, Interrupt};
use crate::language::lexicon::{Grammar, Lexicon};
use crate::questions::matches::positions;
use crate::read::matching::Matcher;

/// How far the search for readings goes.
#[derive(Clone, Copy)]
struct Effort {
    /// The width of the beam.
    drafts: usize,
    /// So many of the best drafts are run, if they are within `margin` of the best so far. Each may visit so many terms.
    tried: usize,
    margin: f32,
    work: u64,
}

const USUAL: Effort = Effort {
    drafts: 24,
    tried: 12,
    margin: 5.0,
    work: 20_000,
};

/// So many readings are proposed.
const MAX_PROPOSALS: usize = 5;

/// The likeliest readings of a question, best first. A name or bare keywords have none. The `survey` has to be one of the
/// runner's scope.
pub(crate) fn read<'a>(
    text: &'a str,
    (lexicon, grammar): (&'a Lexicon, &'a Grammar),
    runner: &mut Runner<'a>,
    survey: &'a Survey,
    matcher: &Matcher<'_>,
    deadline: Deadline<'_>,
) -> Result<Vec<Proposal>, Interrupt> {
    let Some(mut sentence) = Sentence::new(text, lexicon, grammar).filter(Sentence::may_ask) else {
        return Ok(Vec::new());
    };
    let scorer = Scorer {
        weights: Weights::shipped(Outline::is_large(runner.triples.nodes.generation)?),
        trace: None,
    };
    let (mut tried, _) = propose(
        &mut sentence,
        runner,
        survey,
        matcher,
        scorer,
        USUAL,
        deadline,
    )?;
    tried.sort_by(|a, b| b.score.value.total_cmp(&a.score.value));
    let shares = rank::shares(&tried);
    let proposals = tried
        .into_iter()
        .zip(shares)
        .take(MAX_PROPOSALS)
        .map(|(one, probability)| {
            let phrases = one.draft.uses.iter().map(|it| Phrase {
                bytes: sentence.bytes(it.words),
                slot: it.slot,
                meant: it.meant,
            });
            let left = sentence.all() & !sentence.small & !one.draft.explained;
            Proposal {
                probability,
                is_confident: probability > 0.8,
                is_plain: rank::form(&one.draft.reading) == "rows"
                    && one
                        .draft
                        .reading
                        .variables
                        .iter()
                        .all(|it| it.measure.is_none()),
                phrases: phrases.collect(),
                unexplained: positions(left).map(|at| sentence.bytes(1 << at)).collect(),
                reading: one.draft.reading,
            }
        });
    Ok(proposals.collect())
}

/// The best readings of a sentence, in the order in which the search ranks them.
fn propose<'a>(
    sentence: &mut Sentence<'a>,
    runner: &mut Runner<'a>,
    survey: &'a Survey,
    matcher: &Matcher<'_>,
    scorer: Scorer<'_>,
    effort: Effort,
    deadline: Deadline<'_>,
) -> Result<(Vec<Tried>, History), Interrupt> {
    let triples = &mut runner.triples;
    let outline = &mut Outline::new(survey, sentence.lexicon, triples)?;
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
    .run(effort.drafts)?;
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
