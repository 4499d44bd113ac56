//! Reads the names of the candidates, and prices how well each fits the typed words.

use super::candidates::{self, TypedWord, obscurity};
use crate::error::Result;
use crate::generation::NodeReader;
use crate::ids::{ElementId, NodeId};
use crate::lexicon::Role;
use crate::shard::language_rank;
use crate::text::{is_opaque, local_name, without_markup, words_in_order};

/// How many candidates of each of the three lists are read in any case.
const MIN_READ: [usize; 3] = [64, 24, 24];
/// How many of each list are read while too few things fit.
const MAX_READ: usize = 200;
/// A longer text is no name that anyone types.
const MAX_NAME_BYTES: usize = 300;

// Costs are in hundredths of a bit, as those of `ask` are.
const ALIAS: u32 = 100;
const FOREIGN_LANGUAGE: u32 = 150;
/// The last word is only the start of the name's word.
const UNFINISHED: u32 = 30;
/// Each typed word that does not come right after the one before, or first if it is the first.
const OUT_OF_PLACE: u32 = 50;
/// Each doubling of the words of the name that were not typed.
const SPARE_WORDS: f64 = 110.0;
const DEPRECATED: u32 = 400;

/// A thing with a name that has the typed words.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Fit {
    cost: u32,
    pub node: NodeId,
    pub name: String,
}

/// The things that fit `words`, best first. It reads on until it has found `k`, within its limits.
pub(super) fn best(nodes: NodeReader<'_>, words: &[TypedWord], k: usize) -> Result<Vec<Fit>> {
    let mut fits = Vec::new();
    let lists = candidates::lists(nodes, words, MAX_READ.max(2 * k))?;
    for (list, min_read) in lists.into_iter().zip(MIN_READ) {
        for (read, element) in list.into_iter().enumerate() {
            // Some of those that fit will turn out to be the same thing.
            if read >= min_read && fits.len() >= 2 * k {
                break;
            }
            fits.extend(fit_of(nodes, element, words)?);
        }
    }
    fits.sort_unstable();
    Ok(fits)
}

/// The best fitting name that an element's source gives it. A label's node stands for what it names.
fn fit_of(nodes: NodeReader<'_>, element: ElementId, words: &[TypedWord]) -> Result<Option<Fit>> {
    let (generation, graph) = (nodes.generation, &nodes.generation.graph);
    let (source, resource) = graph.numbering.locate(element);
    let (shard, mut node) = (generation.shard(source)?, graph.node(element)?);
    let is_structural = nodes.schema.is_structural(node)?;
    let (mut literals, mut best) = (shard.literal_reader(), None::<(u32, String)>);
    let mut offer = |text: &str, cost: u32| {
        let cost = price(text, words).map(|own| own + cost);
        if let Some(cost) = cost.filter(|&cost| best.as_ref().is_none_or(|best| cost < best.0)) {
            best = Some((cost, without_markup(text).into_owned()));
        }
    };
    let (mut has_literal, mut extra) = (false, 0);
    for statement in shard.statements_of(resource)? {
        if shard.as_resource(statement.object).is_some() {
            continue;
        }
        has_literal = true;
        let role = nodes.schema.role(source, statement.predicate)?;
        if role.is_naming() || (role == Role::Value && is_structural) {
            let (tag, text) = literals.text(statement.object)?;
            let languages = generation.languages();
            let is_foreign = language_rank(shard.tag(tag)?, languages) >= languages.len();
            offer(
                text,
                ALIAS * u32::from(role == Role::Alias) + FOREIGN_LANGUAGE * u32::from(is_foreign),
            );
        } else if role == Role::Deprecated && literals.text(statement.object)?.1 == "true" {
            extra = DEPRECATED;
        }
    }
    if !has_literal
        && let Some(iri) = shard
            .resource(resource)?
            .into_iri()
            .filter(|iri| !is_opaque(iri))
    {
        offer(&local_name(&iri).replace('_', " "), ALIAS);
    }
    let Some((cost, name)) = best else {
        return Ok(None);
    };
    if is_structural {
        let Some(edge) = nodes.named_thing(node)? else {
            return Ok(None);
        };
        node = edge.to;
        extra += ALIAS * u32::from(nodes.role(&edge)? == Role::Alias);
    }
    let cost = cost + extra + obscurity(graph.degree(node)?);
    Ok(Some(Fit { cost, node, name }))
}

/// What it costs to mean `name` by `typed`, or `None` if the name lacks one of the words.
fn price(name: &str, typed: &[TypedWord]) -> Option<u32> {
    if name.len() > MAX_NAME_BYTES {
        return None;
    }
    let mut words = Vec::from_iter(words_in_order(name).into_iter().map(Some));
    let (mut cost, mut expected) = (0, 0);
    for word in typed {
        let fits = |&at: &usize| {
            words[at].as_ref().is_some_and(|own| {
                *own == word.text
                    || (word.is_prefix && own.starts_with(&word.text))
                    || word.corrections.contains(own)
            })
        };
        let at = (expected..words.len()).chain(0..expected).find(fits)?;
        let is_whole = words[at].take().is_some_and(|own| own == word.text);
        cost += UNFINISHED * u32::from(!is_whole) + OUT_OF_PLACE * u32::from(at != expected);
        expected = at + 1;
    }
    let spare = words.iter().flatten().count();
    Some(cost + (SPARE_WORDS * (spare as f64 + 1.0).log2()) as u32)
}
