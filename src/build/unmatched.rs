//! Finds the IRIs and CURIEs of the settings that match nothing in the data, and so have no effect.

use std::path::Path;

use crate::base::error::Result;
use crate::language::text::{local_name, loose_prefix};
use crate::settings::config::{Config, ListedTerm};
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
                    unmatched.push((term, meant.or_else(|| similar(term, &predicates))));
                }
            } else if !has_node(&shard, term, config.graph.loose_identity)? {
                unmatched.push((term, None));
            }
        }
    }
    let warnings = unmatched.into_iter();
    Ok(warnings.map(|(term, meant)| warning(term, meant)).collect())
}

/// Whether an IRI of the shard starts with one of the term's.
fn has_node(shard: &Shard, term: &ListedTerm, is_loose: bool) -> Result<bool> {
    let mut is_found = false;
    for prefix in &term.iris {
        let prefix = if is_loose {
            loose_prefix(prefix)
        } else {
            prefix.clone()
        };
        shard.iris.scan(&prefix, |_, first| {
            is_found |= first.starts_with(&prefix);
            Ok(false)
        })?;
    }
    Ok(is_found)
}

/// A predicate with the term's local name, or with one that differs from it by a slip.
fn similar(term: &ListedTerm, predicates: &[String]) -> Option<String> {
    let name = term.typed.rsplit(['/', '#', ':']).next()?.to_lowercase();
    let edits = |iri: &&String| strsim::osa_distance(&name, &local_name(iri).to_lowercase());
    let nearest = predicates.iter().min_by_key(edits);
    nearest.filter(|iri| edits(iri) <= name.len() / 4).cloned()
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
