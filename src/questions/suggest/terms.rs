//! Which classes and predicates may a person be typing the name of?

use std::cmp::Reverse;

use foldhash::HashMap;
use schemars::JsonSchema;
use serde::Serialize;

use super::SuggestOptions;
use crate::base::error::Result;
use crate::language::text::{local_name, name_words, words_in_order};
use crate::read::generation::{Generation, Languages, NodeReader};

/// The classes and the predicates whose names fit a text. Each list has the likeliest first.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct TermSuggestions {
    /// Classes that have members.
    pub classes: Vec<TermSuggestion>,
    /// Predicates that are in use.
    pub predicates: Vec<TermSuggestion>,
}

/// A class or a predicate.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct TermSuggestion {
    /// Its IRI.
    pub iri: String,
    /// Its label, or else its local name.
    pub name: String,
    /// How many sources use it.
    pub sources: usize,
}

pub(crate) fn suggest_terms(
    generation: &Generation,
    text: &str,
    options: &SuggestOptions,
) -> Result<TermSuggestions> {
    crate::settings::options::check(options)?;
    let scope = generation.scope(&options.sources, &options.exclude)?;
    let languages = Languages::new(generation, &options.lang);
    let nodes = NodeReader::new(generation, &scope)?.in_languages(&languages);
    let schema = nodes.schema;
    let mut as_predicate = HashMap::<u32, usize>::default();
    for source in generation.sources().filter(|&source| scope.has(source)) {
        for &id in schema.predicates_of(source)? {
            *as_predicate.entry(id).or_default() += 1;
        }
    }
    let mut ids = nodes.identified_terms(text.trim())?;
    let typed = words_in_order(text);
    let is_named = !ids.is_empty();
    if !is_named {
        ids.extend(schema.ids());
    }
    let mut classes = Vec::new();
    let mut predicates = Vec::new();
    for id in ids {
        let iri = schema.iri(id)?;
        let label = nodes.term_label(id)?;
        let name = label.map_or_else(|| local_name(&iri).into_owned(), str::to_owned);
        // A translation does not hide the usual label.
        let usual = schema.label_of(id)?.filter(|&it| Some(it) != label);
        let wordings = [words_in_order(&name), name_words(&local_name(&iri))];
        let wordings = wordings.into_iter().chain(usual.map(words_in_order));
        let fits = |words: &Vec<String>| {
            typed
                .iter()
                .all(|start| words.iter().any(|word| word.starts_with(start)))
        };
        // A name that was typed in full comes first, and then the shorter ones.
        let ranks = wordings
            .filter(|words| is_named || fits(words))
            .map(|words| (!typed.is_empty()).then(|| (words != typed, words.len())));
        let Some(rank) = ranks.min() else {
            continue;
        };
        let as_class = schema.class_in(id)?.filter(|it| scope.has(it.0)).count();
        let as_predicate = as_predicate.get(&id.0).copied().unwrap_or(0);
        for (list, sources) in [(&mut classes, as_class), (&mut predicates, as_predicate)] {
            if sources > 0 {
                list.push((
                    rank,
                    TermSuggestion {
                        iri: iri.clone(),
                        name: name.clone(),
                        sources,
                    },
                ));
            }
        }
    }
    let best = |mut list: Vec<(_, TermSuggestion)>| {
        list.sort_by_key(|(rank, term)| (*rank, Reverse(term.sources)));
        list.into_iter()
            .take(options.k)
            .map(|(_, term)| term)
            .collect()
    };
    Ok(TermSuggestions {
        classes: best(classes),
        predicates: best(predicates),
    })
}
