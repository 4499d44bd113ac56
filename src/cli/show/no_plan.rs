//! Why did a query find nothing, and what is worth trying next?

use itertools::Itertools;

use super::typed::as_typed;
use crate::cli::{escape, units};
use crate::{Index, NoPlan};

/// One line for the cause and one for the remedy. `named` is a source whose name was given as a keyword.
pub(super) fn reason(
    reason: &NoPlan,
    largest_part: Option<&[String]>,
    widening: &str,
    named: Option<&str>,
) -> String {
    let (cause, mut remedy) = match reason {
        NoPlan::Unknown {
            keywords,
            suggestions,
            ..
        } => {
            let is_phrase = |keyword: &String| keyword.split_whitespace().nth(1).is_some();
            let remedy = if !suggestions.is_empty() {
                &format!("Did you mean {}?", quoted(suggestions, " or "))
            } else if keywords.iter().any(is_phrase) {
                "Check the spelling, or drop the quotes: one node must mention all the words \
                 of a keyword."
            } else {
                "Check the spelling, or try another form of the word."
            };
            let cause = format!("no source mentions {}", quoted(keywords, " or "));
            (cause, remedy.to_owned())
        }
        NoPlan::OutOfScope { keywords, .. } => (
            format!(
                "only sources that this query leaves out mention {}",
                quoted(keywords, " and ")
            ),
            "Try without --sources and --exclude to see which.".to_owned(),
        ),
        NoPlan::NotConnected {
            keywords, d_max, ..
        } => (
            format!(
                "{} are not connected within {}",
                quoted(keywords, " and "),
                links(*d_max)
            ),
            format!("Leave one of them out, or {widening}."),
        ),
        NoPlan::NotTogether { d_max, .. } => (
            format!(
                "every two keywords are connected within {}, but never all at once",
                links(*d_max)
            ),
            format!("Leave a keyword out, or {widening}."),
        ),
        _ => (
            "a limit on time or memory came before the first one".to_owned(),
            "Raise --timeout, or use rarer keywords.".to_owned(),
        ),
    };
    if let Some(name) = named.map(escape::line) {
        remedy = format!(
            "\"{name}\" is the name of a source. To keep to it, leave that keyword out and add --sources {name}."
        );
    }
    let part =
        largest_part.map(|part| format!("This much of the query has a plan: {}\n", as_typed(part)));
    format!("No plan: {cause}.\n{remedy}\n{}", part.unwrap_or_default())
}

/// The first source whose name is one of the keywords.
pub(super) fn named_source<'a>(keywords: &[String], index: &'a Index) -> Option<&'a str> {
    let mut names = index.source_names().into_iter();
    names.find(|name| {
        keywords
            .iter()
            .any(|keyword| keyword.eq_ignore_ascii_case(name))
    })
}

/// Says which flags to change, so that a query sees more sources or longer paths.
pub(super) fn widening(sources: &[String], exclude: &[String], d_max: Option<u8>) -> &'static str {
    if !sources.is_empty() || !exclude.is_empty() {
        "try without --sources and --exclude: other sources may lend a link"
    } else if d_max.is_some() {
        "try without --d-max"
    } else {
        "raise d_max in sources.toml and run `keyroute index`"
    }
}

fn links(d_max: u8) -> String {
    units::counted(d_max.into(), "link")
}

fn quoted(keywords: &[String], conjunction: &str) -> String {
    let quote = |keyword: &String| format!("\"{}\"", escape::line(keyword));
    keywords.iter().map(quote).join(conjunction)
}
