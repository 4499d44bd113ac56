//! Questions to small federations.

mod exhaustive;
mod idioms;
mod languages;
mod limits;
mod reading;
mod spelling;
mod translation;
mod whole;
mod wikibase;

use crate::index::testing::Turtles;
use crate::{Answers, AskAnswer, AskOptions, Index, Result};

impl Index {
    /// What the search for trees gives, even where a reading would take its place.
    fn search_trees(&self, query: &str, options: &AskOptions) -> Result<Answers> {
        super::put(self.generation(), query, options, |it| {
            it.search_fully(None)
        })
    }
}

impl Turtles {
    fn ask(&self, query: &str) -> Answers {
        self.index
            .search_trees(query, &AskOptions::default())
            .unwrap()
    }

    /// Each answer to a query, as [`shown`] gives it.
    fn listed(&self, query: &str) -> Vec<String> {
        let answers = self.ask(query).answers;
        answers.iter().map(|it| shown(it).to_owned()).collect()
    }

    fn best(&self, query: &str) -> AskAnswer {
        let best = self.ask(query).answers.into_iter().next();
        best.unwrap_or_else(|| panic!("no answer to {query}"))
    }

    /// Asserts that the first answer to each query is this value or local name, and is confident.
    fn assert_answers(&self, cases: &[(&str, &str)]) {
        for (query, expected) in cases {
            let best = self.best(query);
            assert_eq!(
                (shown(&best), best.confident),
                (*expected, true),
                "{query}: {best:#?}"
            );
        }
    }
}

/// An answer's value, or else the local name of its node.
fn shown(answer: &AskAnswer) -> &str {
    answer
        .value
        .as_deref()
        .unwrap_or_else(|| answer.node.trim_start_matches("http://example.org/"))
}
