//! Describes a reading in an English sentence.

use foldhash::HashMap;
use itertools::Itertools;

use super::condition::Condition;
use super::data::{ChosenGraph, Label};
use super::outline::{Branch, Part};
use crate::base::error::Result;
use crate::language::text::local_name;
use crate::questions::writing::words::{TermWords, quoted, with_article};

/// The words by which a sentence calls each of its classes and predicates.
#[derive(Default)]
struct Wording(HashMap<Label, TermWords>);

impl Wording {
    /// Adds the terms of a variable and its subtree.
    fn add(&mut self, part: &Part, data: &ChosenGraph<'_>) -> Result<()> {
        let of_conditions = part.conditions.iter().filter_map(|(it, _)| it.label());
        let steps = part.branches.iter().flat_map(|branch| &branch.steps);
        for term in of_conditions.chain(steps.map(|step| step.predicate)) {
            if let Some(named) = data.named(term) {
                self.0.insert(term, TermWords::new(data.nodes, &named.iri)?);
            }
        }
        part.branches
            .iter()
            .try_for_each(|branch| self.add(&branch.part, data))
    }

    fn words(&self, term: Label) -> TermWords {
        self.0.get(&term).cloned().unwrap_or_default()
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
        |class| with_article(&wording.words(class).text()),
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

/// Returns the clause that states a condition, such as `whose name is “Ada”`.
fn clause(condition: &Condition, wording: &Wording) -> String {
    match condition {
        Condition::Class(class) => {
            format!("that is {}", with_article(&wording.words(*class).text()))
        }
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
        Condition::Has(predicate) => format!("with its {}", wording.words(*predicate).text()),
        Condition::Is(predicate, values) => {
            format!(
                "whose {} is {}",
                wording.words(*predicate).noun(),
                quoted(values.iter().map(|value| value.value()))
            )
        }
        Condition::Contains(predicate, lists) => {
            format!(
                "whose {} contains {}",
                wording.words(*predicate).noun(),
                lists.iter().map(quoted).join(" and ")
            )
        }
    }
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
            .map(|step| wording.words(step.predicate).text())
            .sorted()
            .dedup();
        return format!("that is linked by {} with {other}", quoted(names));
    };
    let predicate = step.predicate;
    let name = wording.words(predicate).text();
    let linked = |way| format!("that is linked by “{name}” {way} {other}");
    match (wording.words(predicate).verb(), step.is_inverse) {
        (Some(verb), false) => format!("that {verb} {other}"),
        (Some(_), true) => linked("from"),
        (None, true) if !wording.words(predicate).is_noun() => linked("from"),
        (None, false) if !wording.words(predicate).is_noun() => linked("to"),
        (None, false) => format!("whose {} is {other}", wording.words(predicate).noun()),
        (None, true) => format!("that is the {} of {other}", wording.words(predicate).noun()),
    }
}
