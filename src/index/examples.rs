//! Draws example queries from the best linked names of an index, and keeps those that `ask` is sure of.

use std::cmp::Reverse;
use std::time::Duration;

use itertools::Itertools;

use super::Index;
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId, SchemaId, SourceId};
use crate::language::lexicon::{Kind, Role, WordList};
use crate::read::generation::NodeReader;
use crate::storage::graph::Scope;
use crate::{AskOptions, RouteOptions};

const MAX_EXAMPLES: usize = 6;
/// The examples come from this many of the largest sources.
const MAX_SOURCES: usize = 40;
/// Of this many elements of a source, the names of this many of the best linked are read.
const MAX_SCANNED: usize = 200_000;
const MAX_NAMED: usize = 40;
/// How many things of one source are tried, and how many links of each.
const MAX_THINGS: usize = 3;
const MAX_LINKS: usize = 12;
/// How many queries are tried in all, and for how long each.
const MAX_TRIALS: usize = 40;
const TRIAL_TIME: Duration = Duration::from_millis(500);

/// Queries for `ask`, and pairs of names for `route`.
#[derive(Default)]
pub(super) struct Examples {
    pub questions: Vec<String>,
    pub keywords: Vec<Vec<String>>,
}

/// A well linked thing with a name that reads well.
struct Thing {
    node: NodeId,
    name: String,
    /// The word that joins a class to it: "by" for an agent, and "in" for a place.
    preposition: Option<&'static str>,
}

pub(super) fn draw(index: &Index) -> Result<Examples> {
    let generation = &index.generation;
    let nodes = NodeReader::new(generation, &Scope::All)?;
    let size = |source: &SourceId| Reverse(generation.graph.numbering.range(*source).len());
    let mut things = Vec::new();
    for source in generation.sources().sorted_by_key(size).take(MAX_SOURCES) {
        things.extend(best_linked(nodes, source)?.into_iter().enumerate());
    }
    // People and places make the plainest examples, and each source gives its first before any its second.
    things.sort_by_key(|(rank, thing)| (thing.preposition.is_none(), *rank));
    let mut examples = Examples::default();
    let mut trials = 0;
    let mut wordings = Vec::new();
    for (_, thing) in things.iter().unique_by(|(_, thing)| &thing.name) {
        if examples.questions.len() == MAX_EXAMPLES || trials >= MAX_TRIALS {
            break;
        }
        let mut forms = [
            lists(nodes, thing)?,
            attributes(nodes, thing)?,
            vec![String::new()],
        ];
        // The kinds of question take turns, and a name alone always serves.
        forms.rotate_left(examples.questions.len() % 3);
        let is_new = |wording: &String| wording.is_empty() || !wordings.contains(wording);
        for wording in forms
            .map(|form| form.into_iter().find(is_new))
            .into_iter()
            .flatten()
        {
            trials += 1;
            let question = format!("{wording}{}", thing.name);
            if is_answered(index, &question)? {
                examples.questions.push(question);
                examples
                    .keywords
                    .extend(with_neighbour(index, nodes, thing)?);
                wordings.push(wording);
                break;
            }
        }
    }
    examples.keywords.truncate(MAX_EXAMPLES - 1);
    Ok(examples)
}

fn is_answered(index: &Index, question: &str) -> Result<bool> {
    let options = AskOptions {
        k: 1,
        timeout: TRIAL_TIME,
        ..AskOptions::default()
    };
    let best = index.ask(question, &options)?.answers.pop();
    Ok(best.is_some_and(|answer| answer.confident && answer.unmatched.is_empty()))
}

/// The things of a source that have the most links, with people and places first.
fn best_linked(nodes: NodeReader<'_>, source: SourceId) -> Result<Vec<Thing>> {
    let elements = nodes.generation.graph.numbering.range(source);
    let step = elements.len().div_ceil(MAX_SCANNED).max(1);
    let mut things = Vec::new();
    let graph = &nodes.generation.graph;
    let mut ranked = Vec::new();
    for element in elements.step_by(step) {
        let node = graph.node(ElementId(element))?;
        let links = graph.degree(node)?;
        ranked.push((Reverse(links), node));
    }
    for (_, node) in ranked.into_iter().k_smallest_relaxed(MAX_NAMED) {
        if !nodes.schema.is_structural(node)?
            && let Some(name) = nodes.own_name(node)?.filter(|name| reads_well(name, 4))
        {
            let kinds = nodes.kinds(node)?;
            // A person's name has two words or more, unlike "Unknown".
            let preposition = match kinds {
                _ if kinds == Kind::Place.bit() => Some("in"),
                _ if kinds == Kind::Agent.bit() && is_proper(&name) => Some("by"),
                _ => None,
            };
            things.push(Thing {
                node,
                name,
                preposition,
            });
        }
    }
    things.sort_by_key(|thing| thing.preposition.is_none());
    things.truncate(MAX_THINGS);
    Ok(things)
}

/// Whether a text is a few words, with nothing but letters.
fn reads_well(text: &str, max_words: usize) -> bool {
    let is_word = |word: &str| word.chars().count() > 1 && word.chars().all(char::is_alphabetic);
    text.split(' ').count() <= max_words && text.split(' ').all(is_word)
}

fn is_proper(name: &str) -> bool {
    name.split(' ')
        .filter(|word| word.starts_with(char::is_uppercase))
        .count()
        > 1
}

/// The words of a class or predicate, if they can stand in a question as a noun.
fn noun(nodes: NodeReader<'_>, term: SchemaId) -> Result<Option<String>> {
    let words = nodes.plain_words(term)?;
    let lexicon = nodes.generation.lexicon()?;
    let words = words.strip_prefix("has ").unwrap_or(&words);
    let is_minor = |word| {
        [WordList::Stop, WordList::Optional]
            .iter()
            .any(|&list| lexicon.has(list, word))
    };
    let is_verb = words.ends_with("ed") || words.ends_with('s');
    Ok(
        (reads_well(words, 2) && !is_verb && !words.split(' ').any(is_minor))
            .then(|| words.to_owned()),
    )
}

/// Beginnings such as "paintings by ", for the classes of what links to a thing.
fn lists(nodes: NodeReader<'_>, thing: &Thing) -> Result<Vec<String>> {
    let Some(preposition) = thing.preposition else {
        return Ok(Vec::new());
    };
    let mut found = Vec::new();
    let is_thing = |node| Ok(!nodes.schema.is_structural(node)?);
    for edge in nodes.incoming(thing.node, MAX_LINKS, is_thing)? {
        if nodes.role(&edge)? == Role::Other
            && let Some(class) = nodes.main_class(&[edge.to])?
            && (preposition == "in" || nodes.schema.traits(class)?.kinds() == 0)
            && let Some(noun) = noun(nodes, class)?
        {
            found.push(format!(
                "{} {preposition} ",
                nodes.generation.lexicon()?.plural(&noun)
            ));
        }
    }
    Ok(found)
}

/// Beginnings such as "birth place of ", for the predicates of a thing. Those that give a date, a place or
/// the like come first.
fn attributes(nodes: NodeReader<'_>, thing: &Thing) -> Result<Vec<String>> {
    let links = nodes
        .outgoing(thing.node)?
        .into_iter()
        .map(|edge| edge.predicate);
    let values = nodes
        .attributes(thing.node)?
        .into_iter()
        .map(|it| it.predicate);
    let mut found = Vec::new();
    for predicate in links.chain(values).unique().take(MAX_LINKS) {
        let traits = nodes.schema.traits(predicate)?;
        if traits.role() == Role::Other
            && let Some(noun) = noun(nodes, predicate)?
        {
            found.push((traits.kinds() == 0, format!("{noun} of ")));
        }
    }
    Ok(found
        .into_iter()
        .sorted_by_key(|it| it.0)
        .map(|it| it.1)
        .collect())
}

/// The names of a thing and of one that it is linked to, if they have a plan.
fn with_neighbour(
    index: &Index,
    nodes: NodeReader<'_>,
    thing: &Thing,
) -> Result<Option<Vec<String>>> {
    let options = RouteOptions {
        k: 1,
        timeout: TRIAL_TIME,
        ..RouteOptions::default()
    };
    for (other, _) in nodes
        .generation
        .graph
        .stated_neighbours(thing.node)?
        .take(MAX_LINKS)
    {
        if let Some(name) = nodes
            .own_name(other)?
            .filter(|name| reads_well(name, 4) && *name != thing.name)
        {
            let keywords = vec![thing.name.clone(), name];
            let has_plan = !index.route(&keywords, &options)?.plans.is_empty();
            return Ok(has_plan.then_some(keywords));
        }
    }
    Ok(None)
}
