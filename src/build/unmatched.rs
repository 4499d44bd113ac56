//! Finds the IRIs and CURIEs of the settings that match nothing in the data, and so have no effect.

use std::path::Path;

use crate::base::error::Result;
use crate::language::text::local_name;
use crate::settings::config::{Config, GraphSettings, ListedTerm, nearest};
use crate::storage::manifest::Member;
use crate::storage::shard::Shard;

/// A warning for each such entry of `config`. The shards of `members` lie in `folder`.
pub(super) fn warnings(config: &Config, members: &[Member], folder: &Path) -> Result<Vec<String>> {
    // Each entry that has not been found yet, with a predicate that may have been meant.
    let mut unmatched = Vec::from_iter(config.terms.iter().map(|term| (term, None)));
    for member in members {
        if unmatched.is_empty() {
            break;
        }
        let shard = Shard::open(&folder.join(member.file()))?;
        let predicates = shard.predicates()?;
        for (term, meant) in std::mem::take(&mut unmatched) {
            if !term.is_node_prefix() {
                if !term.iris.iter().any(|iri| predicates.contains(iri)) {
                    let known = Vec::from_iter(meant.iter().chain(&predicates));
                    unmatched.push((term, similar(term, &known)));
                }
            } else if !has_node(&shard, term, &config.graph)? {
                unmatched.push((term, None));
            }
        }
    }
    let warnings = unmatched.into_iter();
    Ok(warnings.map(|(term, meant)| warning(term, meant)).collect())
}

/// Whether an IRI of the shard starts with one of the term's.
fn has_node(shard: &Shard, term: &ListedTerm, graph: &GraphSettings) -> Result<bool> {
    let mut is_found = false;
    for prefix in &term.iris {
        let prefix = graph.stored_prefix(prefix);
        shard.iris.scan(&prefix, |_, first| {
            is_found |= first.starts_with(&prefix);
            Ok(false)
        })?;
    }
    Ok(is_found)
}

/// The predicate whose local name the term's is most likely a typo of.
fn similar(term: &ListedTerm, predicates: &[&String]) -> Option<String> {
    let typed = term.typed.rsplit(['/', '#', ':']).next()?;
    let names = Vec::from_iter(predicates.iter().map(|iri| local_name(iri)));
    let meant = nearest(typed, names.iter().map(AsRef::as_ref))?;
    let position = names.iter().position(|name| name == meant)?;
    Some(predicates[position].clone())
}

fn warning(term: &ListedTerm, meant: Option<String>) -> String {
    let ListedTerm {
        key, line, typed, ..
    } = term;
    let is_expanded = term.iris[0] != *typed;
    let advice = match meant {
        Some(iri) => format!("did you mean <{iri}>?"),
        None if is_expanded => format!("it stands for <{}>", term.iris[0]),
        None if !typed.contains("://") => {
            "if it is a CURIE, its prefix is not known, so write the whole IRI".to_owned()
        }
        None => "correct it, or remove it".to_owned(),
    };
    let what = if term.is_node_prefix() {
        "node"
    } else {
        "predicate"
    };
    format!("line {line}: `{typed}` in `{key}` matches no {what} of any indexed source; {advice}")
}
