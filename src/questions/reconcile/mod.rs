//! Which thing is meant by a whole name, as a cell of a spreadsheet has it?
//!
//! `lookup` finds the stored names that have its words, or nearly so, and keeps those that align best. `likeness`
//! prices how each aligns with the whole name, with `words` to tell a typing error from another word, and
//! `evidence` takes points off for a class or a property that does not fit.

mod evidence;
mod likeness;
mod lookup;
#[cfg(test)]
mod tests;
mod words;

use std::collections::BTreeMap;

use foldhash::HashSet;
use schemars::JsonSchema;
use serde::Serialize;

use evidence::Evidence;
use lookup::Found;

use crate::base::error::{Error, Result};
use crate::questions::suggest::Suggestion;
use crate::read::generation::{Generation, Given, Languages, NodeReader};
use crate::settings::options::options;

const MAX_NAME_BYTES: usize = 1000;
/// A match has at least this score, and is so many points ahead of the next thing.
const MIN_MATCH_SCORE: f64 = 88.0;
const MIN_LEAD: f64 = 3.0;
/// Evidence is weighed for this many of the best names.
const MAX_WEIGHED: usize = 64;

options! {
    /// The options of [`Index::reconcile`](crate::Index::reconcile).
    pub struct ReconcileOptions {
        /// The most candidates to return.
        k: usize = 5, min(1), served_max(100);
        /// Prefer the members of one of these classes, given by their IRIs or CURIEs.
        classes: Vec<String> = Vec::new();
    }
    with [sources lang]
}

/// The things that a name may stand for.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Reconciliation {
    /// The things, best first.
    pub candidates: Vec<Candidate>,
    /// The name of each class above that has one.
    pub names: BTreeMap<String, String>,
}

/// A thing that a name may stand for.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Candidate {
    /// The thing.
    #[serde(flatten)]
    pub thing: Suggestion,
    /// How well it fits, from 0 to 100.
    pub score: f64,
    /// Whether it fits closely, and no other thing fits nearly as well.
    #[serde(rename = "match")]
    pub is_match: bool,
}

pub(crate) fn reconcile(
    generation: &Generation,
    name: &str,
    properties: &[(&str, &str)],
    options: &ReconcileOptions,
) -> Result<Reconciliation> {
    crate::settings::options::check(options)?;
    if name.len() > MAX_NAME_BYTES {
        return Err(Error::input(format_args!(
            "the name is over {MAX_NAME_BYTES} bytes long"
        )));
    }
    let scope = generation.scope(&options.sources, &options.exclude)?;
    let nodes = NodeReader::new(generation, &scope)?;
    let evidence = Evidence::new(nodes, &options.classes, properties)?;
    let mut found = match name.trim() {
        "" => evidence.holders()?,
        name => lookup::things(nodes, name, !evidence.is_empty())?,
    };
    if !evidence.is_empty() {
        found.truncate(MAX_WEIGHED.max(options.k));
        for thing in &mut found {
            thing.score = (thing.score - evidence.penalty(thing.node)?).max(0.0);
        }
        found.sort_by(Found::order);
    }

    let languages = Languages::new(generation, &options.lang);
    let nodes = nodes.in_languages(&languages);
    let mut result = Reconciliation::default();
    let mut given = HashSet::default();
    let mut rival = None;
    for best in found {
        let node = best.node;
        if !given.insert(nodes.thing(node)?) {
            continue;
        }
        if !result.candidates.is_empty() {
            rival.get_or_insert(best.score);
        }
        if result.candidates.len() == options.k {
            break;
        }
        let language = match name.trim() {
            "" => Languages::default(),
            _ => nodes.matched_language(node, Given::Whole(&best.matched))?,
        };
        let nodes = nodes.in_languages(&language);
        let things = nodes.with_same(node)?;
        let name = nodes.name(node)?.unwrap_or_else(|| best.matched.clone());
        result.candidates.push(Candidate {
            thing: Suggestion::new(nodes, &things, name, best.matched, &mut result.names)?,
            score: (best.score * 10.0).round() / 10.0,
            is_match: false,
        });
    }
    if let Some(best) = result.candidates.first_mut() {
        best.is_match =
            best.score >= MIN_MATCH_SCORE && best.score >= rival.unwrap_or(0.0) + MIN_LEAD;
    }
    Ok(result)
}
