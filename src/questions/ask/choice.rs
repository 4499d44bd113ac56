//! Decides whether a query is answered by a reading, or by the search for trees.

use super::options::AskOptions;
use super::question::Question;
use super::table::AskResult;
use crate::base::error::{Error, Result};
use crate::questions::readings::Proposal;
use crate::read::generation::NodeReader;

/// A reading that only lists or looks up takes the place of the search if it is at least so likely.
const MIN_PLAIN_PROBABILITY: f64 = 0.5;

/// Such a reading gives no result if it is less likely than this.
const MIN_SHOWN_PROBABILITY: f64 = 0.1;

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
    // `19th` and `1870s` have the form of a code, and so have many values.
    for &(_, typed) in &question.identifiers {
        if !typed.starts_with(|it: char| it.is_ascii_digit())
            && (!nodes.identified(typed)?.is_empty()
                || typed.contains(':') && !nodes.identified_terms(typed)?.is_empty())
        {
            return Ok(true);
        }
    }
    Ok(false)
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

/// Whether a reading alone answers. If not, the search gives the answers, and the reading gives its result only
/// if the best of those is not confident.
pub(super) fn replaces_search(proposal: &Proposal, options: &AskOptions) -> bool {
    options.reading.is_some() || !proposal.is_plain || proposal.probability >= MIN_PLAIN_PROBABILITY
}

/// Whether a reading that does not answer alone is still worth a result.
pub(super) fn is_worth_showing(proposal: &Proposal) -> bool {
    proposal.probability >= MIN_SHOWN_PROBABILITY
}

/// Whether the search is asked for a second opinion on a result. It can give one only on a single thing or value.
pub(super) fn may_be_seconded(proposal: &Proposal, result: &AskResult) -> bool {
    proposal.is_plain
        && !proposal.is_confident
        && proposal.probability >= MIN_PLAIN_PROBABILITY
        && result.total == 1
}
