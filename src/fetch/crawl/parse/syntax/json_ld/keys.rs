//! Works out which keys of a document stand for JSON-LD keywords, from all its contexts together.
//!
//! Scopes are ignored, so a key has every meaning that any context gives it.

use std::collections::{HashMap, HashSet};

use serde_json::Value;
use url::Url;

use super::check::is_keyword;
use super::contexts::Contexts;
use crate::fetch::crawl::parse::limits::MAX_CONTEXT_DEPTH;

/// What the contexts of a document say about its keys.
#[derive(Default)]
pub(super) struct Keys {
    /// The keywords that each term is an alias of.
    aliases: HashMap<String, Vec<String>>,
    /// The terms that some context defines as something other than an alias.
    properties: HashSet<String>,
    /// The terms whose values are maps or JSON literals.
    containers: HashSet<String>,
    /// The contexts in other documents that have been added.
    seen: HashSet<Url>,
    /// Whether a term has a context of `null`.
    pub(super) has_scoped_null: bool,
}

impl Keys {
    /// Adds the terms of `context`, and of all that it refers to. A context that cannot be loaded
    /// is passed over, as the parser reports it if it is needed.
    pub(super) fn add(&mut self, context: &Value, base: Option<&Url>, contexts: &Contexts) {
        self.add_within(MAX_CONTEXT_DEPTH, context, (base, contexts));
    }

    /// Does what [`Self::add`] does, down to `levels` of nesting. Any deeper context is refused later.
    fn add_within(&mut self, levels: usize, context: &Value, from: (Option<&Url>, &Contexts)) {
        let (Some(levels), (base, contexts)) = (levels.checked_sub(1), from) else {
            return;
        };
        match context {
            Value::String(reference) => {
                if let Ok(url) = Url::options().base_url(base).parse(reference)
                    && let Ok(context) = contexts.load(&url)
                    && self.seen.insert(context.url.clone())
                {
                    self.add_within(levels, &context.value, from);
                }
            }
            Value::Array(items) => items
                .iter()
                .for_each(|item| self.add_within(levels, item, from)),
            Value::Object(entries) => {
                if let Some(import) = entries.get("@import") {
                    self.add_within(levels, import, from);
                }
                for (term, definition) in entries.iter().filter(|(term, _)| !is_keyword(term)) {
                    // A term may be an alias of an alias.
                    let chain =
                        std::iter::successors(id(definition), |&name| id(entries.get(name)?));
                    let target = chain.take(MAX_CONTEXT_DEPTH).last();
                    self.define(term, target, definition);
                    if let Some(scoped) = definition.get("@context") {
                        let mut items = scoped.as_array().into_iter().flatten().chain([scoped]);
                        self.has_scoped_null |= items.any(Value::is_null);
                        self.add_within(levels, scoped, from);
                    }
                }
            }
            _ => {}
        }
    }

    fn define(&mut self, term: &str, target: Option<&str>, definition: &Value) {
        let keywords = target.iter().flat_map(|name| self.keywords(name));
        let mut keywords: Vec<_> = keywords.map(str::to_owned).collect();
        if keywords.is_empty() {
            self.properties.insert(term.to_owned());
        } else {
            let known = self.aliases.entry(term.to_owned()).or_default();
            keywords.retain(|keyword| !known.contains(keyword));
            known.extend(keywords);
        }
        let is_map = |kind: &Value| !kind.is_null() && kind != "@set" && kind != "@list";
        let is_container = match &definition["@container"] {
            Value::Array(kinds) => kinds.iter().any(is_map),
            kind => is_map(kind),
        };
        if is_container || definition["@type"] == "@json" {
            self.containers.insert(term.to_owned());
        }
    }

    /// The keywords that `key` may stand for.
    pub(super) fn keywords<'a>(&'a self, key: &'a str) -> impl Iterator<Item = &'a str> {
        let aliases = self.aliases.get(key).into_iter().flatten();
        aliases
            .map(String::as_str)
            .chain(is_keyword(key).then_some(key))
    }

    /// Whether some context makes `key` an ordinary property.
    pub(super) fn may_be_property(&self, key: &str) -> bool {
        self.properties.contains(key)
    }

    /// Whether an object under `key` is sure to be a node, value, list or set, and so neither a map
    /// nor part of a JSON literal.
    pub(super) fn holds_nodes(&self, key: &str) -> bool {
        let holds_nodes = |keyword| matches!(keyword, "@graph" | "@included" | "@list" | "@set");
        !self.containers.contains(key) && self.keywords(key).all(holds_nodes)
    }
}

/// The IRI, term or keyword that a definition maps its term to.
fn id(definition: &Value) -> Option<&str> {
    definition.get("@id").unwrap_or(definition).as_str()
}
