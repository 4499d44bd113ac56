//! How do the answers of `ask` read?
//!
//! Each is a headline with the thing or value, then its proof, how the query was read, and its IRI.

use console::Alignment::{Left, Right};
use console::{measure_text_width, style, truncate_str};
use itertools::Itertools;

use super::table::Table;
use super::{chain, result};
use crate::cli::{escape, units};
use crate::{Answers, AskAnswer, AskExplanation, AskMatch, AskOptions, AskResult, MatchKind};

/// A value is the answer itself, so it is cut only where it would fill the screen.
const MAX_VALUE_COLUMNS: usize = 600;
/// The matches of an answer go on to a new line at this width.
const LINE_COLUMNS: usize = 100;

/// The whole result if there is one, or else the answers; and then the remarks.
pub(in crate::cli) fn ask(found: &Answers, options: &AskOptions) -> String {
    let Some(whole) = &found.result else {
        return answers(found, options) + &why_and_work(found, options);
    };
    let mut text = result::result(found, whole, options);
    if options.explain {
        text += &result::sparql(found, options);
    }
    // A reading that is more likely wrong than right does not hide the answers, which may not come from it.
    // A later page of a count has no row, but further things that were counted.
    let is_unlikely = result::chosen_reading(found, options).is_some_and(|it| it.probability < 0.5);
    if !found.answers.is_empty() && (options.explain || is_unlikely || !has_content(whole)) {
        text += &format!("\n{}", answers(found, options));
    }
    text + &why_and_work(found, options) + &result::other_readings(found, options)
}

/// Whether the page has neither a number, a yes, a no, a row nor an answer.
pub(in crate::cli) fn has_nothing(found: &Answers) -> bool {
    found.answers.is_empty() && !found.result.as_ref().is_some_and(has_content)
}

fn has_content(whole: &AskResult) -> bool {
    whole.boolean.is_some() || whole.rows.iter().flatten().any(Option::is_some)
}

/// What a format other than text has no room for.
pub(in crate::cli) fn ask_remarks(found: &Answers, options: &AskOptions) -> String {
    let mut text = String::new();
    if let Some(whole) = &found.result {
        text += &result::heading(found, whole, options);
        text += &result::shares(whole);
        if options.explain {
            text += &result::sparql(found, options);
        }
    }
    text + &why_and_work(found, options)
}

fn answers(found: &Answers, options: &AskOptions) -> String {
    let rank_width = options
        .offset
        .saturating_add(found.answers.len())
        .to_string()
        .len();
    let indent = " ".repeat(rank_width + ". ".len());
    let mut answers = found.answers.iter().enumerate().map(|(position, answer)| {
        let rank = options.offset + position + 1;
        format!(
            "{rank:>rank_width$}. {}\n{}",
            headline(answer),
            details(answer, &indent)
        )
    });
    answers.join("\n")
}

/// The English of a query in another language, why there is no answer, and the work done if it was asked for.
fn why_and_work(found: &Answers, options: &AskOptions) -> String {
    let mut text = String::new();
    if let Some(translation) = &found.translation {
        let remark = format!("Translated from {}:", translation.language);
        text += &format!(
            "{} {}\n",
            style(remark).dim(),
            escape::line(&translation.text)
        );
    }
    if has_nothing(found) {
        let (cause, remedy) = why_none(found, options);
        text += &format!("No answer: {cause}.\n{remedy}\n");
    }
    if let Some(explanation) = &found.explain {
        text.push('\n');
        text += &work(explanation, &found.answers, options.offset);
    }
    text
}

fn headline(answer: &AskAnswer) -> String {
    let name_of = |node: &str| chain::node_name(node, &answer.names);
    let name = name_of(&answer.node);
    let class = answer.class.as_deref().map(name_of);
    let (title, what) = match answer.value.as_ref().zip(answer.statement.as_ref()) {
        None => (name, class),
        Some((value, statement)) => {
            let value = truncate_str(&escape::line(value), MAX_VALUE_COLUMNS, "…").into_owned();
            let class = class
                .map(|class| format!("the {class} "))
                .unwrap_or_default();
            // Behind an event or a measurement, the last predicate is only `label` or `value`.
            let relation = if statement.subject == answer.node {
                format!("{} of", name_of(&statement.predicate))
            } else {
                "about".to_owned()
            };
            (value, Some(format!("{relation} {class}{name}")))
        }
    };
    let source = |name: &String| style(escape::line(name)).cyan();
    let mut sources = answer.sources.iter().map(source).join(" + ");
    if !answer.via.is_empty() {
        sources += &format!(" via {}", answer.via.iter().map(source).join(", "));
    }
    let what = what.map(|what| what + ", ").unwrap_or_default();
    let mut headline = format!("{}  ({what}in {sources})", style(title).bold());
    if !answer.confident {
        headline += &format!("  {}", style("[not confident]").yellow());
    }
    headline
}

fn details(answer: &AskAnswer, indent: &str) -> String {
    let mut text = proof(answer, indent) + &matches(answer, indent);
    if !answer.unmatched.is_empty() {
        let words = escape::line(&answer.unmatched.join(", "));
        text += &format!("{indent}{} {words}\n", style("Not used:").yellow());
    }
    let same = match answer.same.len() {
        0 => String::new(),
        count => format!(", and {}", units::counted(count as u64, "other IRI")),
    };
    text + &format!(
        "{indent}{}\n",
        style(escape::line(&answer.node) + &same).dim()
    )
}

/// The links as a tree. That of a thing hangs from the headline, and that of a value ends in the value.
fn proof(answer: &AskAnswer, indent: &str) -> String {
    if answer.links.is_empty() {
        return String::new();
    }
    let Some((value, statement)) = answer.value.as_ref().zip(answer.statement.as_ref()) else {
        let tree = chain::tree(&answer.node, &answer.links, &answer.names, indent);
        return tree.split_inclusive('\n').skip(1).collect();
    };
    let mut names = answer.names.clone();
    names.insert(statement.object.clone(), format!("\"{value}\""));
    let links = [statement]
        .into_iter()
        .chain(&answer.links)
        .cloned()
        .collect_vec();
    chain::tree(&answer.node, &links, &names, indent)
}

/// How the words were read, on as few lines as they fit.
fn matches(answer: &AskAnswer, indent: &str) -> String {
    const LABEL: &str = "Read as:";
    let mut lines = vec![format!("{indent}{}", style(LABEL).dim())];
    for (position, found) in answer.matches.iter().enumerate() {
        let comma = if position + 1 < answer.matches.len() {
            ","
        } else {
            ""
        };
        let item = format!(" {}{comma}", one_match(found, answer));
        let fits =
            |line: &str| measure_text_width(line) + measure_text_width(&item) <= LINE_COLUMNS;
        match lines.last_mut() {
            Some(line) if position == 0 || fits(line) => *line += &item,
            _ => lines.push(format!("{indent}{}{item}", " ".repeat(LABEL.len()))),
        }
    }
    lines.join("\n") + "\n"
}

/// The words and what they were taken as. The text that has them is left out if it adds nothing.
fn one_match(found: &AskMatch, answer: &AskAnswer) -> String {
    let name_of = |node: &str| chain::node_name(node, &answer.names);
    let mut meaning = match found.kind {
        MatchKind::Name => "name".to_owned(),
        MatchKind::Class => "class".to_owned(),
        MatchKind::Relation => "relation".to_owned(),
        MatchKind::Identifier => "identifier".to_owned(),
        _ => {
            let predicate = found
                .term
                .as_deref()
                .map_or_else(|| "text".to_owned(), name_of);
            if found.node == answer.node {
                predicate
            } else {
                format!("{predicate} of {}", name_of(&found.node))
            }
        }
    };
    let is_own_iri = found.text == answer.node;
    if !is_own_iri && found.text.to_lowercase() != found.words.to_lowercase() {
        meaning += &format!(": {}", escape::line(&found.text));
    }
    format!(
        "{} {}",
        escape::line(&found.words),
        style(format!("({meaning})")).dim()
    )
}

/// The likeliest cause that a query has no answer, and what to try.
fn why_none(found: &Answers, options: &AskOptions) -> (String, &'static str) {
    let is_scoped = !options.sources.is_empty() || !options.exclude.is_empty();
    let is_excluded = |word: &&str| {
        let after_minus = word.strip_prefix('-');
        after_minus.is_some_and(|rest| rest.starts_with(|next: char| !next.is_numeric()))
    };
    let words = found
        .query
        .split_whitespace()
        .filter(|word| word.contains(char::is_alphanumeric));
    let (excluded, wanted): (Vec<_>, Vec<_>) = words.partition(is_excluded);
    let (cause, remedy) = if wanted.is_empty() {
        (
            "the query has no word to look for",
            "Give a name, some keywords or a question.",
        )
    } else if !found.complete {
        (
            "a limit was reached before the first one",
            "Use fewer or rarer words, or raise --timeout.",
        )
    } else if !found.unknown.is_empty() && options.offset == 0 {
        let words = escape::line(&found.unknown.join("\" or \""));
        return if is_scoped {
            (
                format!("none of the chosen sources mentions \"{words}\""),
                "Try without --sources and --exclude.",
            )
        } else {
            (
                format!("no source mentions \"{words}\""),
                "Check the spelling, or try another word for it.",
            )
        };
    } else if options.offset > 0 {
        (
            "there are no more than --offset skips",
            "Give a smaller --offset.",
        )
    } else if found.result.is_some() {
        (
            "the sources have nothing that fits this reading",
            "Try another reading, or other words.",
        )
    } else if options.class.is_some() {
        (
            "no member of that class fits the words",
            "Try without --class, to see which types the answers have.",
        )
    } else if !excluded.is_empty() {
        (
            "nothing fits the words without mentioning an excluded one",
            "Leave out a word that starts with a minus.",
        )
    } else if is_scoped {
        (
            "nothing in the chosen sources fits the words",
            "Try without --sources and --exclude.",
        )
    } else if found.query.contains(['"', '“', '„', '«']) {
        (
            "no text has the quoted words together",
            "Drop the quotes, so that the words may stand apart.",
        )
    } else {
        (
            "the words occur, but single out no thing",
            "Add a name, or try other words.",
        )
    };
    (cause.to_owned(), remedy)
}

fn work(explanation: &AskExplanation, answers: &[AskAnswer], offset: usize) -> String {
    if explanation.words.is_empty() {
        return format!(
            "Reading the query took {}, and answering it {}.\n",
            units::time(explanation.look_up_ms),
            units::time(explanation.search_ms),
        );
    }
    let mut table = Table::headed([
        ("word", Left),
        ("elements", Right),
        ("classes and predicates", Right),
        ("cost if not used", Right),
    ]);
    for lookup in &explanation.words {
        table.push([
            escape::line(&lookup.word),
            units::number(lookup.elements),
            units::number(lookup.terms as u64),
            format!("{:.1}", lookup.unmatched_cost),
        ]);
    }
    let mut text = table.render("") + "\n";
    if let Some(wanted) = &explanation.wanted {
        text += &format!("Kind of answer asked for: {wanted}.\n");
    }
    if !answers.is_empty() {
        let costs = answers
            .iter()
            .map(|answer| format!("{:.1}", answer.cost))
            .join(", ");
        text += &format!("Costs in bits, from answer {}: {costs}.\n", offset + 1);
    }
    text + &format!(
        "Looked at {}, grown from {}. Looking words up took {}, reading texts {}, searching {}.\n",
        units::counted(explanation.trees as u64, "tree"),
        units::counted(explanation.seeds as u64, "seed"),
        units::time(explanation.look_up_ms),
        units::time(explanation.seed_ms),
        units::time(explanation.search_ms),
    )
}
