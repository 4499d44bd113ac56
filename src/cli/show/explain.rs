//! What work did a query take? The tables of `route --explain`.

use console::Alignment::{Left, Right};

use super::table::Table;
use crate::cli::{escape, units};
use crate::{Explanation, KeywordStep, Model, PostingStep};

/// The keywords looked up, the postings joined, the number of half postings read, and the candidates tried.
pub(super) fn work(explanation: &Explanation, halves: usize) -> String {
    let mut text = keywords(&explanation.keywords);
    if !explanation.postings.is_empty() {
        text.push('\n');
        text += &postings(&explanation.postings);
    }
    if halves > 0 {
        text += &format!("\nRead {}.", units::counted(halves as u64, "half posting"));
    }
    text + &format!(
        "\nTried {} and refuted {}. Joining and proving took {}, reading witnesses {}.\n",
        units::counted(explanation.candidates as u64, "candidate"),
        units::number(explanation.refuted as u64),
        units::time(explanation.join_ms),
        units::time(explanation.describe_ms),
    )
}

fn keywords(steps: &[KeywordStep]) -> String {
    let mut table = Table::headed([
        ("keyword", Left),
        ("words", Left),
        ("sources", Right),
        ("elements", Right),
        ("time", Right),
    ]);
    for step in steps {
        table.push([
            escape::line(&step.keyword),
            escape::line(&step.words.join(" ")),
            units::number(step.sources as u64),
            units::number(step.elements),
            units::time(step.took_ms),
        ]);
    }
    table.render("")
}

fn postings(steps: &[PostingStep]) -> String {
    let mut table = Table::headed([
        ("pair posting", Left),
        ("level", Left),
        ("origin", Left),
        ("connections", Right),
        ("size", Right),
        ("time", Right),
    ]);
    for step in steps {
        let (origin, size) = if step.stored {
            ("stored", units::bytes(step.bytes as u64))
        } else {
            ("derived", "-".to_owned())
        };
        table.push([
            escape::line(&step.keywords.join(" + ")),
            level(step.level).to_owned(),
            origin.to_owned(),
            units::number(step.connections as u64),
            size,
            units::time(step.took_ms),
        ]);
    }
    table.render("")
}

/// What a level's postings connect, and the model that joins on it.
pub(super) fn level(model: Model) -> &'static str {
    match model {
        Model::E => "elements (e)",
        Model::S => "classes (s)",
        Model::D => "sources (d)",
        _ => "keywords (ks)",
    }
}
