//! Decides whether a query is answered by a reading, by the search for trees, or by both.

use super::options::AskOptions;
use super::page::Best;
use super::question::Question;
use crate::base::error::{Error, Result};
use crate::questions::readings::Proposal;
use crate::read::generation::NodeReader;

/// A reading that is less likely than this gives no result.
const MIN_SHOWN: f64 = 0.1;
/// The search cannot count, compare or negate, so a reading that does answers alone if it is at least so likely.
const MIN_COMPUTING: f64 = 0.1;
/// A reading that leaves out no more words than the search gives the answers too, if it is at least so likely.
const MIN_PREFERRED: f64 = 0.25;
/// A reading that only lists or looks up is taken as likely from this probability on.
const MIN_LIKELY: f64 = 0.5;
/// How much work the search may do beside a reading that is likely, and beside one that is not. What it is sure of, it finds soon.
const WORK_BESIDE_LIKELY: usize = 6_000;
pub(super) const WORK_BESIDE_UNLIKELY: usize = 20_000;

/// What the search for trees says about a reading.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Opinion {
    /// It has no confident answer.
    Unsure,
    /// It has found none in the work that it was allowed.
    Lost,
    /// Its best answer is confident, and is in the reading's result.
    Agrees,
    /// Its best answer is confident, and is not in the reading's result.
    Disagrees,
    /// Its best answer is confident, and rests on an idiom that a reading takes for mere links.
    KnowsBetter,
}

/// What a query is answered by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shown {
    /// The reading's result, and the answers behind that.
    Reading,
    /// The reading's result, and the answers of the search.
    Both,
    Search,
}

/// Whether a query uses what only the search has: a class to keep to, an exclusion, a prefix or an identifier.
pub(super) fn is_for_search(
    question: &Question<'_>,
    options: &AskOptions,
    nodes: NodeReader<'_>,
) -> Result<bool> {
    let has_prefix = question.words.iter().any(|word| word.is_prefix);
    if options.class.is_some() || !question.excluded.is_empty() || has_prefix {
        return Ok(true);
    }
    for &(words, typed) in &question.identifiers {
        // A code among other words may be a mere value, which a reading can test for.
        let is_prefixed = typed.contains(':');
        if (is_prefixed || question.required & !words == 0)
            && (!nodes.identified(typed)?.is_empty()
                || is_prefixed && !nodes.identified_terms(typed)?.is_empty())
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether the search's answer to a query without a cue settles it. A reading would miss what lies under a class by definition.
pub(super) fn needs_no_reading(best: &Best) -> bool {
    best.is_named || best.has_defined_members
}

/// The place among the proposals of the one that is asked for by its number, or else of the best.
pub(super) fn chosen(proposals: &[Proposal], number: Option<usize>) -> Result<usize> {
    let number = number.unwrap_or(1);
    let last = proposals.len();
    if !(1..=last).contains(&number) {
        return Err(Error::input(format_args!(
            "there is no reading {number}; the last reading of this query is {last}"
        )));
    }
    Ok(number - 1)
}

/// Whether a reading answers without the opinion of the search.
pub(super) fn stands_alone(proposal: &Proposal, options: &AskOptions) -> bool {
    options.reading.is_some()
        || (!proposal.is_plain && proposal.probability >= MIN_COMPUTING)
        || proposal.is_confident
}

pub(super) fn work_beside(proposal: &Proposal) -> usize {
    if proposal.probability >= MIN_LIKELY {
        WORK_BESIDE_LIKELY
    } else {
        WORK_BESIDE_UNLIKELY
    }
}

/// Weighs a reading against the opinion of the search, whose first answer has `left_out` so many words.
pub(super) fn weigh(proposal: &Proposal, opinion: Opinion, left_out: usize) -> Shown {
    // In a large index, the first answer of the search is right more often than that of a reading that is not confident.
    let is_likely = !proposal.is_of_large_index && proposal.probability >= MIN_LIKELY;
    match opinion {
        Opinion::Lost if proposal.probability >= MIN_LIKELY => Shown::Reading,
        // A search that is unsure, and explains no more of the query, has nothing to add.
        Opinion::Lost | Opinion::Unsure
            if proposal.probability >= MIN_PREFERRED
                && left_out > 0
                && left_out >= proposal.unexplained.len() =>
        {
            Shown::Reading
        }
        // The search is sure of a name without a word such as "works", which the reading has a use for.
        Opinion::Disagrees
            if proposal.probability >= MIN_PREFERRED && left_out > proposal.unexplained.len() =>
        {
            Shown::Reading
        }
        Opinion::Unsure if is_likely => Shown::Reading,
        // The reading leaves out a word, so its other rows may be just those that the word was to rule out.
        Opinion::Agrees if !proposal.unexplained.is_empty() => Shown::Search,
        Opinion::Agrees if is_likely => Shown::Reading,
        Opinion::Disagrees if is_likely => Shown::Both,
        Opinion::Unsure | Opinion::Lost | Opinion::Agrees if proposal.probability >= MIN_SHOWN => {
            Shown::Both
        }
        _ => Shown::Search,
    }
}

/// Whether the search's agreement makes a result of one row confident.
pub(super) fn is_seconded(proposal: &Proposal, opinion: Opinion) -> bool {
    opinion == Opinion::Agrees
        && proposal.probability >= MIN_LIKELY
        && proposal.unexplained.is_empty()
}
