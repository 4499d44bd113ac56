//! Refuses a context that would overflow the parser's stack, or keep it busy for hours.
//!
//! The parser recurses when a term is defined through another, and for each context that is
//! included, imported or scoped to a term. This module takes the same steps, those of sections 4.1
//! and 4.2 of the JSON-LD 1.1 API, but only measures them.

use std::collections::{HashMap, HashSet};

use serde_json::{Map, Value};
use url::Url;

use super::contexts::{Contexts, describe};
use crate::fetch::crawl::parse::limits::{MAX_CONTEXT_DEPTH, MAX_CONTEXT_STEPS, MAX_NULL_CONTEXTS};

/// The steps that it takes to define a term or to begin a context. Copying a term takes one.
const STEPS_PER_DEFINITION: usize = 16;
/// The parser's own limit on contexts that include one another.
const MAX_INCLUDED: usize = 8;

/// The term definitions of one context.
type Terms<'a> = HashMap<&'a str, &'a Value>;

/// Checks a context that is written out in a document. `base` is the document's URL.
///
/// The contexts that it includes are left to [`remote`], for when the parser asks for them. What
/// looks like a context may be part of a JSON literal, and then they are never needed.
pub(super) fn inline(
    context: &Value,
    base: Option<&Url>,
    contexts: &Contexts,
) -> Result<(), String> {
    Walk::new(contexts, base, false).context(context, 0, false)
}

/// Loads and checks the context at `url`, and all those that it leads to.
pub(super) fn remote(url: &Url, contexts: &Contexts) -> Result<(), String> {
    Walk::new(contexts, None, true).include(url.as_str(), 0, false)
}

struct Walk<'a> {
    contexts: &'a Contexts,
    base: Option<&'a Url>,
    follows_inclusions: bool,
    /// The contexts that are being included, outermost first.
    included: Vec<Url>,
    /// How many terms are in force. The parser copies them all for each context.
    terms_in_scope: usize,
    steps: usize,
}

impl<'a> Walk<'a> {
    fn new(contexts: &'a Contexts, base: Option<&'a Url>, follows_inclusions: bool) -> Self {
        Self {
            contexts,
            base,
            follows_inclusions,
            included: Vec::new(),
            terms_in_scope: 0,
            steps: 0,
        }
    }

    fn context(&mut self, context: &Value, depth: usize, is_scoped: bool) -> Result<(), String> {
        self.spend(self.terms_in_scope)?;
        let items = context.as_array().map(Vec::as_slice);
        let items = items.unwrap_or(std::slice::from_ref(context));
        if items.iter().filter(|item| item.is_null()).count() > MAX_NULL_CONTEXTS {
            return Err(format!(
                "a `@context` has `null` more than {MAX_NULL_CONTEXTS} times"
            ));
        }
        for item in items {
            self.spend(STEPS_PER_DEFINITION)?;
            if depth > MAX_CONTEXT_DEPTH {
                return Err(format!(
                    "a `@context` nests more than {MAX_CONTEXT_DEPTH} levels deep, or in a circle"
                ));
            }
            match item {
                Value::String(url) if self.follows_inclusions => {
                    self.include(url, depth, is_scoped)?;
                }
                Value::Object(entries) => self.definitions(entries, depth)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn include(&mut self, reference: &str, depth: usize, is_scoped: bool) -> Result<(), String> {
        let Some(url) = self.resolve(reference) else {
            return Ok(());
        };
        match self.included.contains(&url) {
            // A term may have the context that defines it as its own.
            true if is_scoped => return Ok(()),
            true => return Err(format!("{} includes itself", describe(&url))),
            false if self.included.len() == MAX_INCLUDED => {
                return Err(format!(
                    "{} is included through {MAX_INCLUDED} others, which is too many",
                    describe(&url)
                ));
            }
            false => {}
        }
        let context = self.contexts.load(&url)?;
        self.included.push(url);
        self.context(&context.value, depth + 1, is_scoped)?;
        self.included.pop();
        Ok(())
    }

    fn definitions(&mut self, entries: &Map<String, Value>, depth: usize) -> Result<(), String> {
        let import = entries.get("@import").and_then(Value::as_str);
        let import = import.and_then(|reference| self.resolve(reference));
        let import = match import.map(|url| self.contexts.load(&url)) {
            Some(Err(problem)) if self.follows_inclusions => return Err(problem),
            import => import.and_then(Result::ok),
        };
        let imported = import.as_ref().and_then(|import| import.value.as_object());
        let all = imported.into_iter().flatten().chain(entries);
        let all = all.map(|(term, definition)| (term.as_str(), definition));
        let terms: Terms<'_> = all.filter(|(term, _)| !is_keyword(term)).collect();
        self.spend(terms.len() * STEPS_PER_DEFINITION)?;
        self.terms_in_scope += terms.len();

        let mut lengths = HashMap::new();
        let mut longest_chain = 0;
        for term in terms.keys() {
            let length = chain_length(term, &terms, &mut lengths, MAX_CONTEXT_DEPTH);
            longest_chain = longest_chain.max(length.ok_or_else(|| {
                format!(
                    "a `@context` defines terms through one another in a circle, \
                     or in a chain of more than {MAX_CONTEXT_DEPTH}"
                )
            })?);
        }
        let used = terms.keys().flat_map(|term| terms_used_by(term, &terms));
        let used: HashSet<_> = used.collect();
        for (term, definition) in &terms {
            let Some(scoped) = definition.get("@context") else {
                continue;
            };
            let included = self.included.clone();
            let terms_in_scope = self.terms_in_scope;
            // When the parser defines a term for the sake of another, it forgets which contexts it
            // is in, and so does not notice a circle.
            if used.contains(term) {
                self.included.clear();
            }
            self.context(scoped, depth + longest_chain, true)?;
            self.included = included;
            self.terms_in_scope = terms_in_scope;
        }
        Ok(())
    }

    /// A bad reference is left for the parser to report.
    fn resolve(&self, reference: &str) -> Option<Url> {
        Url::options().base_url(self.base).parse(reference).ok()
    }

    fn spend(&mut self, steps: usize) -> Result<(), String> {
        self.steps += steps;
        if self.steps > MAX_CONTEXT_STEPS {
            return Err("a `@context` repeats or scopes too many term definitions".to_owned());
        }
        Ok(())
    }
}

/// Returns the length of the longest chain of definitions from `term`, or `None` if that is over
/// `limit`, as it is in a circle. `lengths` holds those that are known.
fn chain_length<'a>(
    term: &'a str,
    terms: &Terms<'a>,
    lengths: &mut HashMap<&'a str, usize>,
    limit: usize,
) -> Option<usize> {
    if let Some(&length) = lengths.get(term) {
        return (length <= limit).then_some(length);
    }
    let rest = limit.checked_sub(1)?;
    let mut length = 1;
    for used in terms_used_by(term, terms) {
        length = length.max(1 + chain_length(used, terms, lengths, rest)?);
    }
    lengths.insert(term, length);
    Some(length)
}

/// Returns the other terms that must be defined before `term`.
fn terms_used_by<'a>(term: &'a str, terms: &Terms<'a>) -> impl Iterator<Item = &'a str> {
    let definition = terms[term];
    let values = ["@id", "@type", "@reverse", "@index"].map(|key| definition.get(key));
    let values = values.into_iter().flatten().chain([definition]);
    let names = values.filter_map(Value::as_str).flat_map(|value| {
        let compact = value.split_once(':');
        let compact = compact.filter(|&(prefix, rest)| prefix != "_" && !rest.starts_with("//"));
        [Some(value), compact.map(|(prefix, _)| prefix)]
    });
    let own_prefix = term.strip_prefix(':').unwrap_or(term).split_once(':');
    let names = names
        .chain([own_prefix.map(|(prefix, _)| prefix)])
        .flatten();
    names.filter(move |&name| name != term && terms.contains_key(name))
}

/// Whether `text` has the form of a JSON-LD keyword.
pub(super) fn is_keyword(text: &str) -> bool {
    let letters = text.strip_prefix('@').unwrap_or_default();
    !letters.is_empty() && letters.bytes().all(|byte| byte.is_ascii_alphabetic())
}
