//! Describes a reading in an English sentence.

use foldhash::HashMap;
use itertools::Itertools;

use super::condition::Condition;
use super::data::{ChosenGraph, Label};
use super::outline::{Branch, Part};
use crate::base::error::Result;
use crate::language::text::{local_name, name_words};

/// How many values of a long list are quoted. The rest are only counted.
const MAX_QUOTED: usize = 3;
const PREPOSITIONS: [&str; 10] = [
    "about", "as", "at", "by", "for", "in", "of", "on", "to", "with",
];

/// Common verbs of vocabularies that do not end in `ed`.
const VERBS: [&str; 14] = [
    "cites", "contains", "depicts", "has", "includes", "knows", "made", "mentions", "owns",
    "shows", "takes", "teaches", "won", "wrote",
];

/// The words by which a sentence calls each of its classes and predicates.
#[derive(Default)]
struct Wording(HashMap<Label, Vec<String>>);

impl Wording {
    /// Adds the terms of a variable and its subtree. A term goes by the label that any source gives it,
    /// or else by its local name without a code.
    fn add(&mut self, part: &Part, data: &ChosenGraph<'_>) -> Result<()> {
        let of_conditions = part.conditions.iter().filter_map(|(it, _)| it.label());
        let steps = part.branches.iter().flat_map(|branch| &branch.steps);
        for term in of_conditions.chain(steps.map(|step| step.predicate)) {
            if let Some(named) = data.named(term) {
                let label = data.generation.schema()?.label(&named.iri)?;
                let words = label.map(name_words).filter(|words| !words.is_empty());
                self.0.insert(
                    term,
                    words.unwrap_or_else(|| name_words(&local_name(&named.iri))),
                );
            }
        }
        part.branches
            .iter()
            .try_for_each(|branch| self.add(&branch.part, data))
    }

    fn words(&self, term: Label) -> &[String] {
        self.0.get(&term).map_or(&[], Vec::as_slice)
    }
}

/// Returns the sentence for the reading whose first variable is `root`.
pub(super) fn sentence(root: &Part, data: &ChosenGraph<'_>) -> Result<String> {
    let mut wording = Wording::default();
    wording.add(root, data)?;
    let phrase = phrase(root, &wording);
    let (first, rest) = phrase.split_at(1);
    Ok(format!("{}{rest}.", first.to_uppercase()))
}

/// Returns the noun phrase for a variable and its subtree. It starts with an article, or with
/// `something`.
fn phrase(part: &Part, wording: &Wording) -> String {
    let noun = part.class().map_or_else(
        || "something".to_owned(),
        |class| with_article(&words(class, wording)),
    );
    let conditions = part.conditions.iter().map(|(condition, _)| condition);
    let conditions = conditions.filter(|condition| {
        part.class()
            .is_none_or(|class| **condition != Condition::Class(class))
    });
    let branches = part.branches.iter().enumerate().map(|(index, branch)| {
        // Brackets say where a branch ends, unless the sentence ends with it.
        relation(branch, index + 1 < part.branches.len(), wording)
    });
    let clauses = conditions
        .map(|condition| clause(condition, wording))
        .chain(branches)
        .join(" and ");
    [noun, clauses]
        .iter()
        .filter(|text| !text.is_empty())
        .join(" ")
}

fn words(label: Label, wording: &Wording) -> String {
    Some(wording.words(label).join(" "))
        .filter(|words| !words.is_empty())
        .unwrap_or_else(|| "thing".to_owned())
}

fn with_article(noun: &str) -> String {
    let has_vowel = noun.starts_with(['a', 'e', 'i', 'o', 'u'])
        && !["uni", "use", "eu"]
            .iter()
            .any(|start| noun.starts_with(start));
    format!("{} {noun}", if has_vowel { "an" } else { "a" })
}

/// Quotes texts as a list of alternatives, and shortens a long list.
fn quoted(texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let texts = texts
        .into_iter()
        .map(|text| format!("“{}”", text.as_ref()))
        .unique()
        .collect_vec();
    match texts.len().checked_sub(MAX_QUOTED + 1) {
        Some(1..) => format!(
            "{} or one of {} more",
            texts[..MAX_QUOTED].join(", "),
            texts.len() - MAX_QUOTED
        ),
        _ => texts.join(" or "),
    }
}

/// Returns the clause that states a condition, such as `whose name is “Ada”`.
fn clause(condition: &Condition, wording: &Wording) -> String {
    match condition {
        Condition::Class(class) => format!("that is {}", with_article(&words(*class, wording))),
        Condition::Among(iris, is_cut) => {
            let rest = if *is_cut {
                " (further matches are left out)"
            } else {
                ""
            };
            format!(
                "called {}{rest}",
                quoted(iris.iter().map(|iri| local_name(iri.as_str())))
            )
        }
        Condition::Has(predicate) => format!("with its {}", words(*predicate, wording)),
        Condition::Is(predicate, values) => {
            format!(
                "whose {} is {}",
                noun(*predicate, wording),
                quoted(values.iter().map(|value| value.value()))
            )
        }
        Condition::Contains(predicate, lists) => {
            format!(
                "whose {} contains {}",
                noun(*predicate, wording),
                lists.iter().map(quoted).join(" and ")
            )
        }
    }
}

/// Returns a predicate's words as a noun, so that `has part` becomes `part`.
fn noun(predicate: Label, wording: &Wording) -> String {
    let words = words(predicate, wording);
    words.strip_prefix("has ").unwrap_or(&words).to_owned()
}

/// Returns a predicate as a verb phrase, such as `works at` or `is part of`, if it has several
/// words and ends in a preposition.
fn verb(predicate: Label, wording: &Wording) -> Option<String> {
    let [first, .., last] = wording.words(predicate) else {
        return None;
    };
    let is_finite = first.ends_with('s') || first == "had";
    let text = words(predicate, wording);
    PREPOSITIONS.contains(&last.as_str()).then(|| {
        if is_finite {
            text
        } else {
            format!("is {text}")
        }
    })
}

/// Whether a predicate can follow `whose`, as `author` can, but not `wrote` or `related`.
fn is_noun(predicate: Label, wording: &Wording) -> bool {
    !matches!(wording.words(predicate), [word] if word.ends_with("ed") || VERBS.contains(&word.as_str()))
}

/// Returns the clause that links a variable to one of its branches.
fn relation(branch: &Branch, is_bracketed: bool, wording: &Wording) -> String {
    let mut other = phrase(&branch.part, wording);
    if is_bracketed
        && (!branch.part.branches.is_empty()
            || branch.part.conditions.len() > branch.part.class().iter().len())
    {
        other = format!("({other})");
    }
    let [step] = branch.steps[..] else {
        let names = branch
            .steps
            .iter()
            .map(|step| words(step.predicate, wording))
            .sorted()
            .dedup();
        return format!("that is linked by {} with {other}", quoted(names));
    };
    let predicate = step.predicate;
    let name = words(predicate, wording);
    let linked = |way| format!("that is linked by “{name}” {way} {other}");
    match (verb(predicate, wording), step.is_inverse) {
        (Some(verb), false) => format!("that {verb} {other}"),
        (Some(_), true) => linked("from"),
        (None, true) if !is_noun(predicate, wording) => linked("from"),
        (None, false) if !is_noun(predicate, wording) => linked("to"),
        (None, false) => format!("whose {} is {other}", noun(predicate, wording)),
        (None, true) => format!("that is the {} of {other}", noun(predicate, wording)),
    }
}
