//! Finds the nouns by which the variables of a reading are called.

use crate::base::error::Result;
use crate::base::ids::{NodeId, SchemaId};
use crate::language::lexicon::Lexicon;
use crate::language::text::local_name;
use crate::questions::readings::reading::{Reading, Slot, Test};
use crate::questions::writing::words::{TermWords, alternatives};
use crate::read::generation::NodeReader;
use crate::storage::schema::ThingId;

/// The singular and the plural for each variable.
pub(crate) struct Nouns(Vec<[String; 2]>);

impl Nouns {
    /// A variable is called after its class, or else after the predicate whose object it is.
    pub(crate) fn new(reading: &Reading, nodes: NodeReader<'_>) -> Result<Self> {
        let lexicon = nodes.generation.lexicon()?;
        let forms = reading.slots().map(|slot| {
            let nouns = nouns_of(reading, slot, nodes)?;
            let usual = match nodes.asked_languages() {
                [] => None,
                _ => Some(nouns_of(reading, slot, nodes.in_usual_languages())?),
            };
            // A translation takes no English ending.
            let plurals =
                nouns.iter().map(
                    |noun| match usual.as_ref().is_none_or(|it| it.contains(noun)) {
                        true => plural(noun, lexicon),
                        false => noun.clone(),
                    },
                );
            let plurals = alternatives(plurals);
            Ok([alternatives(nouns), plurals])
        });
        forms.collect::<Result<_>>().map(Self)
    }

    pub(crate) fn singular(&self, slot: Slot) -> &str {
        &self.0[slot][0]
    }

    pub(super) fn plural(&self, slot: Slot) -> &str {
        &self.0[slot][1]
    }
}

fn nouns_of(reading: &Reading, slot: Slot, nodes: NodeReader<'_>) -> Result<Vec<String>> {
    let tests = &reading.variables[slot].tests;
    for test in tests {
        if let Test::Class(classes) = test {
            return class_nouns(classes, nodes);
        }
    }
    if let Some(predicate) = reading.value_predicate(slot) {
        let words = words_of(predicate, nodes)?;
        return Ok(vec![if is_plain_noun(&words) {
            words.noun()
        } else {
            format!("“{}” value", words.text())
        }]);
    }
    Ok(vec!["thing".to_owned()])
}

/// The names of some classes, without those that lie under another of them.
pub(super) fn class_nouns(classes: &[SchemaId], nodes: NodeReader<'_>) -> Result<Vec<String>> {
    let mut highest = Vec::new();
    for &class in classes {
        let ancestors = nodes.schema.ancestors(class)?;
        if !ancestors.iter().any(|it| classes.binary_search(it).is_ok()) {
            highest.push(class);
        }
    }
    // Classes may lie under each other in a circle.
    let shown = if highest.is_empty() {
        classes
    } else {
        &highest
    };
    shown
        .iter()
        .map(|&class| Ok(words_of(class, nodes)?.text()))
        .collect()
}

pub(super) fn words_of(term: SchemaId, nodes: NodeReader<'_>) -> Result<TermWords> {
    TermWords::new(nodes, nodes.schema.iri_of(term)?)
}

/// Whether a predicate names its object, as `author` does, but not `wrote` or `written by`.
pub(super) fn is_plain_noun(words: &TermWords) -> bool {
    words.is_noun() && verb_of(words).is_none()
}

/// A predicate as a verb phrase, such as `flows through`.
pub(super) fn verb_of(words: &TermWords) -> Option<String> {
    words.verb_ending_in(&["from", "into", "through", "under"])
}

/// The name of a thing, with its class to tell it from its namesakes.
pub(super) fn name_of(thing: ThingId, nodes: NodeReader<'_>) -> Result<String> {
    let own = Vec::from_iter(nodes.nodes_of(thing)?.iter().copied().map(NodeId));
    let mut names = own
        .iter()
        .filter_map(|&node| nodes.shown_name(node).transpose());
    let name = match names.next().transpose()? {
        Some(name) => name,
        None => local_name(&nodes.label(NodeId(thing.0))?).into_owned(),
    };
    Ok(match nodes.main_class(&own)? {
        Some(class) => format!("{name} ({})", words_of(class, nodes)?.text()),
        None => name,
    })
}

/// The plural of a noun of one or more words. One that looks like a plural is left as it is.
fn plural(noun: &str, lexicon: &Lexicon) -> String {
    let (head, rest) = noun.split_at(noun.find(" of ").unwrap_or(noun.len()));
    let (start, last) = head.split_at(head.rfind(' ').map_or(0, |space| space + 1));
    if last.ends_with("ss") || last.ends_with("us") {
        format!("{head}es{rest}")
    } else if last.ends_with('s') {
        noun.to_owned()
    } else {
        format!("{start}{}{rest}", lexicon.plural(last))
    }
}
