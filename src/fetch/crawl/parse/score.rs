//! Counts the good and the bad statements of one file, and decides whether it has too many bad ones.

use super::undecodable;
use crate::settings::config::Fraction;

/// The share of a file's statements that may be bad, unless `max_bad_statements` gives another.
const MAX_BAD_SHARE: Fraction = Fraction::percent(1);
/// So many bad statements are allowed whatever their share, if they are not most of the file.
const FEW_BAD_STATEMENTS: u64 = 10;
/// A file is refused without reading the rest once it has this many bad statements and no good one.
const MAX_INITIAL_BAD_STATEMENTS: u64 = 1000;

const IS_IT_RDF: &str =
    "check that it is the dump, in N-Triples, N-Quads, Turtle, TriG, N3, RDF/XML, JSON-LD or HDT";

/// The counts of one file.
#[derive(Default)]
pub(crate) struct Score {
    /// How many triples were not damaged, whether or not an index can hold them.
    pub(super) good: u64,
    bad: u64,
    /// How many of the bad ones are whole statements of Turtle, with any number of triples.
    pub(super) bad_turtle: u64,
    /// How many triples were not the first of their statement of Turtle.
    pub(super) further_triples: u64,
    /// The line and the problem of the bad statement that a refusal shows.
    example: Option<(Option<u64>, String)>,
}

impl Score {
    /// Counts a bad statement. The example is the first, or the first that does not decode, as one
    /// setting may mend all of those.
    pub(super) fn add_bad(&mut self, line: Option<u64>, problem: &str) {
        self.bad += 1;
        let is_better =
            |(_, shown): &(_, String)| problem == undecodable::PROBLEM && shown != problem;
        if self.example.as_ref().is_none_or(is_better) {
            self.example = Some((line, problem.to_owned()));
        }
    }

    /// Whether the start of the file is so bad that reading on is pointless.
    pub(super) fn is_hopeless(&self) -> bool {
        self.good == 0 && self.bad >= MAX_INITIAL_BAD_STATEMENTS
    }

    /// Why the file is refused, if it is, with the line that shows it.
    pub(super) fn objection(&self, allowed: Option<Fraction>) -> Option<(Option<u64>, String)> {
        let Some((line, problem)) = &self.example else {
            let problem = || format!("the file holds no triples; {IS_IT_RDF}");
            return (self.good == 0).then(|| (None, problem()));
        };
        let allowed = allowed.unwrap_or(MAX_BAD_SHARE);
        let all = self.good + self.bad;
        let is_mostly_bad = self.bad > self.good && allowed.is_exceeded_by(self.bad, all);
        // The triples of a bad statement of Turtle cannot be counted, so it is weighed against whole
        // statements.
        let statements = all.saturating_sub(self.further_triples);
        let too_many = [(self.bad, all), (self.bad_turtle, statements)]
            .into_iter()
            .find(|&(bad, all)| bad > FEW_BAD_STATEMENTS && allowed.is_exceeded_by(bad, all));
        let is_unlike_rdf = self.good == 0 || is_mostly_bad;
        let (bad, all) = too_many.or(is_unlike_rdf.then_some((self.bad, all)))?;
        let mut message = format!("{problem}; {bad} of the file's {all} statements read are bad");
        if is_unlike_rdf && problem != undecodable::PROBLEM {
            message += &format!(", so {IS_IT_RDF}");
        }
        if self.good > 0 {
            message +=
                &format!("; to index the rest, raise `max_bad_statements` from \"{allowed}\"");
        }
        Some((*line, message))
    }
}
