//! Which things may a person be typing the name of?
//!
//! `words` finds the forms of the typed words, with the last taken as a prefix. `offers` lists the things
//! whose stored names have them all, best first, and only the first few are described.

mod offers;
mod terms;
#[cfg(test)]
mod tests;
mod words;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use foldhash::{HashMap, HashSet};
use schemars::JsonSchema;
use serde::Serialize;

use offers::Offers;
pub(crate) use terms::suggest_terms;
pub use terms::{TermSuggestion, TermSuggestions};
use words::Words;

use crate::base::deadline::milliseconds_since;
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::language::lexicon::WordList;
use crate::language::text::without_markup;
use crate::read::fit::first_words;
use crate::read::generation::{Generation, Given, Languages, NodeReader};
use crate::settings::options::options;

/// So many things of one name are enough to show that it has namesakes.
const MAX_NAMESAKES: usize = 3;
/// The end of a longer text is taken for a name only if it has this many characters.
const MIN_END_CHARACTERS: usize = 3;

options! {
    /// The options of [`Index::suggest`](crate::Index::suggest).
    pub struct SuggestOptions {
        /// The most things to return.
        k: usize = 8, min(1), served_max(100);
    }
    with [sources lang]
}

/// The things whose names fit a text that is being typed.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Suggestions {
    /// The start of the text that the names do not cover. It is empty if they cover all of it.
    pub before: String,
    /// The things, likeliest first.
    pub things: Vec<Suggestion>,
    /// The name of each class above that has one.
    pub names: BTreeMap<String, String>,
    /// Milliseconds from the text to the finished result.
    pub took_ms: f64,
}

/// A thing whose name has the typed words.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Suggestion {
    /// Its IRI, or `_:` and a label.
    pub node: String,
    /// The name by which it is shown.
    pub name: String,
    /// The name that has the typed words, which may be an alias or in another language.
    pub matched: String,
    /// Its most specific class.
    #[serde(rename = "type")]
    pub class: Option<String>,
    /// A line that says what it is.
    pub description: Option<String>,
    /// The sources that have it, or a node that is the same thing, sorted.
    pub sources: Vec<String>,
}

pub(crate) fn suggest(
    generation: &Generation,
    text: &str,
    options: &SuggestOptions,
) -> Result<Suggestions> {
    let started = Instant::now();
    crate::settings::options::check(options)?;
    let scope = generation.scope(&options.sources, &options.exclude)?;
    let languages = Languages::new(generation, &options.lang);
    let nodes = NodeReader::new(generation, &scope)?.in_languages(&languages);
    let Words { typed, folded } = Words::of(text, generation)?;
    let lexicon = generation.lexicon()?;
    let mut suggestions = Suggestions::default();
    // A question such as "painters born in new yo" is no name, but it ends in the start of one.
    for (first, (word, start)) in folded.iter().enumerate() {
        let (before, end) = text.split_at(*start);
        let is_poor_end = (first + 1 < folded.len() && lexicon.has(WordList::Stop, word))
            || end.trim().chars().count() < MIN_END_CHARACTERS;
        if first > 0 && is_poor_end {
            continue;
        }
        let words = first_words(folded.len()) & !first_words(first);
        let offers = Offers::new(nodes, &typed, words, options.k)?;
        suggestions.add(nodes, end, offers, options.k)?;
        if !suggestions.things.is_empty() {
            if before.contains(char::is_alphanumeric) {
                suggestions.before = before.to_owned();
            }
            break;
        }
    }
    suggestions.took_ms = milliseconds_since(started);
    Ok(suggestions)
}

impl Suggestions {
    /// Adds the first `k` different things of the `offers` for a `typed` text.
    fn add(
        &mut self,
        nodes: NodeReader<'_>,
        typed: &str,
        mut offers: Offers<'_>,
        k: usize,
    ) -> Result<()> {
        let mut given = HashSet::default();
        let mut namesakes = HashMap::<_, usize>::default();
        while self.things.len() < k
            && let Some((node, matched)) = offers.next()?
        {
            if !given.insert(nodes.thing(node)?) {
                continue;
            }
            let language = match nodes.may_follow(matched.language()) {
                true => nodes.matched_language(node, Given::Begun(typed))?,
                false => Languages::default(),
            };
            let nodes = nodes.in_languages(&language);
            let name = nodes
                .name(node)?
                .map_or_else(|| nodes.name_text(&matched), Ok)?;
            let count = namesakes.entry(name.to_lowercase()).or_default();
            *count += 1;
            if *count > MAX_NAMESAKES {
                continue;
            }
            // Mostly the name that fits is the one that is shown, which need not be unpacked again.
            let fitting = nodes
                .name_attribute(&matched)?
                .map(|it| (it.source, it.literal));
            let shown = nodes.card(node)?.name.map(|it| (it.source, it.literal));
            let is_on_card = shown.is_some() && nodes.asked_languages().is_empty();
            let matched = match is_on_card && shown == fitting {
                true => without_markup(&name).into_owned(),
                false => nodes.name_text(&matched)?,
            };
            let things = nodes.with_same(node)?;
            let thing = Suggestion::new(nodes, &things, name, matched, &mut self.names)?;
            self.things.push(thing);
        }
        Ok(())
    }
}

impl Suggestion {
    /// Describes a thing by its nodes, of which the first stands for it, and adds its class to `names`.
    pub(crate) fn new(
        nodes: NodeReader<'_>,
        things: &[NodeId],
        name: String,
        matched: String,
        names: &mut BTreeMap<String, String>,
    ) -> Result<Self> {
        let mut sources = BTreeSet::new();
        for &thing in things {
            sources.extend(nodes.elements(thing)?.iter().map(|&(source, _)| source));
        }
        let class = nodes
            .main_class(things)?
            .map(|class| nodes.schema.iri(class))
            .transpose()?;
        if let Some(iri) = class.as_ref().filter(|iri| !names.contains_key(*iri)) {
            names.extend(nodes.term_name(iri)?.map(|name| (iri.clone(), name)));
        }
        let source_name = |source| nodes.generation.source_name(source).to_owned();
        Ok(Self {
            node: nodes.label(things[0])?,
            name,
            matched,
            class,
            description: nodes.summary(things)?,
            sources: sources.into_iter().map(source_name).collect(),
        })
    }
}
