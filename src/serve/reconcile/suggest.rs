//! Suggests things, classes and predicates as a user types.

use itertools::Itertools;
use serde_json::{Value, json};

use super::{Asked, entity, ids, inert};
use crate::serve::response::{self, HttpError, HttpResult};
use crate::{ReconcileOptions, SuggestOptions, TermSuggestion, TermSuggestions};

const PAGE: usize = 10;
const MAX_CURSOR: usize = 200;
const MAX_PREFIX_BYTES: usize = 1000;

/// The typed text, and options that reach to the end of the page that is asked for.
fn request<'a>(asked: &'a Asked<'_>) -> Result<(&'a str, SuggestOptions), HttpError> {
    let prefix = asked.required("prefix")?;
    let mut options = SuggestOptions::default();
    options.k = asked.allowed(asked.number("cursor")?.unwrap_or(0).min(MAX_CURSOR) + PAGE);
    options.lang.clone_from(&asked.lang);
    Ok((
        &prefix[..prefix.floor_char_boundary(MAX_PREFIX_BYTES)],
        options,
    ))
}

fn page(asked: &Asked<'_>, all: impl Iterator<Item = Value>) -> HttpResult {
    let shown = all.skip(asked.number("cursor")?.unwrap_or(0)).collect_vec();
    response::json(&json!({"result": shown}))
}

pub(super) fn things(asked: &Asked<'_>) -> HttpResult {
    let (prefix, options) = request(asked)?;
    let (things, names) = if prefix.contains(':') && !prefix.contains(' ') {
        let node = ids::node(asked, prefix)?.unwrap_or_default();
        let mut by_id = ReconcileOptions::default();
        by_id.lang = options.lang;
        let found = asked.index.reconcile(node, &[], &by_id)?;
        (
            found.candidates.into_iter().map(|it| it.thing).collect(),
            found.names,
        )
    } else {
        let found = asked.index.suggest(prefix, &options)?;
        (found.things, found.names)
    };
    let things = things.iter().map(|thing| {
        let notable = thing
            .class
            .iter()
            .map(|iri| entity(iri, names.get(iri)))
            .collect_vec();
        let description = thing
            .description
            .clone()
            .unwrap_or_else(|| thing.sources.join(", "));
        Ok(json!({
            "id": ids::of(asked, &thing.node)?,
            "name": inert(&thing.name),
            "description": inert(&description),
            "notable": notable,
        }))
    });
    page(
        asked,
        things.collect::<Result<Vec<_>, HttpError>>()?.into_iter(),
    )
}

fn terms(asked: &Asked<'_>, kind: fn(TermSuggestions) -> Vec<TermSuggestion>) -> HttpResult {
    let (prefix, options) = request(asked)?;
    let terms = kind(asked.terms(prefix, options.k)?).into_iter();
    page(
        asked,
        terms.map(|term| json!({"id": term.iri, "name": inert(&term.name), "description": inert(&term.iri)})),
    )
}

pub(super) fn classes(asked: &Asked<'_>) -> HttpResult {
    terms(asked, |found| found.classes)
}

pub(super) fn predicates(asked: &Asked<'_>) -> HttpResult {
    terms(asked, |found| found.predicates)
}
