//! How do the answers of `ask` get into other tools? As CSV, or as Turtle.

use std::collections::HashSet;

use super::export::{labels, name_in, term, triple};
use super::{csv, escape};
use crate::{Answers, AskAnswer, Index, Result};

/// Only the rows of a question's result fill in `column`.
pub(super) const CSV_HEADER: &str =
    "query,rank,answer,node,name,type,confident,cost,sources,via,unmatched,column\n";

/// One row for each answer. `offset` answers come before the first.
pub(super) fn csv(found: &Answers, offset: usize) -> String {
    let row = |(position, answer): (usize, &AskAnswer)| {
        let name = |iri: &String| name_in(&answer.names, iri).into_owned();
        csv::row([
            found.query.clone(),
            (offset + position + 1).to_string(),
            answer.value.clone().unwrap_or_else(|| name(&answer.node)),
            answer.node.clone(),
            name(&answer.node),
            answer.class.as_ref().map(name).unwrap_or_default(),
            answer.confident.to_string(),
            answer.cost.to_string(),
            answer.sources.join(" + "),
            answer.via.join(" + "),
            answer.unmatched.join(" "),
            String::new(),
        ])
    };
    found.answers.iter().enumerate().map(row).collect()
}

/// Each triple of the proofs once, under a comment for the first answer that has it. Names become labels.
pub(super) fn turtle(index: &Index, found: &Answers, offset: usize) -> Result<String> {
    let literal = |written: &str| escape::code_points(written, escape::is_control);
    let mut text = format!("\n# Query: {}\n", escape::line(&found.query));
    let mut written = HashSet::new();
    for (position, answer) in found.answers.iter().enumerate() {
        text += &format!(
            "\n# Answer {}{}: {}\n",
            offset + position + 1,
            if answer.confident {
                ""
            } else {
                ", not confident"
            },
            term(&answer.node)
        );
        let value = answer
            .statement
            .iter()
            .map(|link| triple(link, &literal(&link.object)));
        let links = answer
            .links
            .iter()
            .map(|link| triple(link, &term(&link.object)));
        let labels = labels(index, &answer.names)?;
        text.extend(
            value
                .chain(links)
                .chain(labels)
                .filter(|line| written.insert(line.clone())),
        );
    }
    Ok(text)
}
