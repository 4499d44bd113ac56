//! The tool `sources`: which sources are there, and which of them know about a topic?

use std::cmp::Reverse;
use std::sync::LazyLock;

use itertools::Itertools;
use serde_json::{Value, json};

use super::call::{Call, Page, Refusal};
use crate::{AskOptions, Options, Parameter, SchemaOptions, SourceStatus, local_name};

/// How many classes and neighbours of each source are shown.
const SHOWN_OF_EACH: usize = 4;
/// The sources of so many answers count as knowing about a topic.
const ANSWERS_READ: usize = 50;

/// The tool is paged as `schema` is, and names classes in the same languages.
pub(super) fn parameters() -> &'static [Parameter] {
    static PARAMETERS: LazyLock<Vec<Parameter>> = LazyLock::new(|| {
        let mut parameters = SchemaOptions::parameters().to_vec();
        for parameter in &mut parameters {
            parameter.help = match parameter.name {
                "k" => "The most sources to return.",
                "offset" => "How many sources to skip, for the next page.",
                _ => continue,
            }
            .to_owned();
        }
        parameters
    });
    &PARAMETERS
}

pub(super) fn list(call: &Call<'_>) -> Result<Page, Refusal> {
    let page: SchemaOptions = call.options()?;
    let mut sources = call.index.status()?.sources;
    sources.sort_by_key(|source| Reverse(source.triples));
    if call.argument.is_some() {
        sources = about(call, call.text()?, sources)?;
    }
    let shown = sources.iter().skip(page.offset).take(page.k);
    let shown: Vec<Value> = shown
        .map(|source| describe(call, source, &page.lang))
        .try_collect()?;
    let count = shown.len();
    let more = page.offset + shown.len() < sources.len();
    let result = json!({"sources": shown, "total": sources.len(), "more": more});
    Ok(Page::new(&result, count)?
        .next(more, page.offset)
        .if_empty("No source fits. Try other words, or leave `query` out."))
}

/// The sources whose descriptions have every word of `query`, and then those that answer it.
fn about(
    call: &Call<'_>,
    query: &str,
    sources: Vec<SourceStatus>,
) -> Result<Vec<SourceStatus>, Refusal> {
    let mut options = AskOptions::default();
    options.k = ANSWERS_READ;
    options.timeout = call.server.timeout;
    options.cancel = call.cancel.clone();
    let plans = call.index.ask(query, &options)?.plans;
    let answering = plans.iter().flat_map(|plan| &plan.sources).collect_vec();
    let words = query.to_lowercase();
    let rank = |source: &SourceStatus| {
        let texts = [
            Some(&source.name),
            source.title.as_ref(),
            source.description.as_ref(),
        ];
        let text = texts.into_iter().flatten().join(" ").to_lowercase();
        let is_described = words.split_whitespace().all(|word| text.contains(word));
        let place = answering.iter().position(|name| **name == source.name);
        (is_described || place.is_some()).then_some((!is_described, place.unwrap_or(usize::MAX)))
    };
    let ranked = sources
        .into_iter()
        .filter_map(|source| Some((rank(&source)?, source)));
    Ok(ranked
        .sorted_by_key(|(rank, _)| *rank)
        .map(|(_, source)| source)
        .collect())
}

fn describe(call: &Call<'_>, source: &SourceStatus, lang: &[String]) -> Result<Value, Refusal> {
    let mut entry = json!({
        "name": source.name,
        "title": source.title,
        "description": source.description,
        "licence": source.licence,
        "triples": source.triples,
        "error": source.error.as_deref().map(|cause| call.server.clearance.failure(cause)),
    });
    if source.triples > 0 {
        let mut options = SchemaOptions::default();
        options.k = SHOWN_OF_EACH;
        options.lang = lang.to_vec();
        let schema = call.index.schema(&source.name, &options)?;
        let classes = schema.classes.iter().map(|it| {
            let name = schema
                .names
                .get(&it.class)
                .map_or_else(|| local_name(&it.class), Into::into);
            json!({"class": it.class, "name": name, "members": it.members})
        });
        entry["graph"] = source.graph().into();
        entry["classes"] = classes.collect();
        entry["links_to"] = schema
            .neighbours
            .iter()
            .map(|it| it.source.as_str())
            .collect();
    }
    entry
        .as_object_mut()
        .into_iter()
        .for_each(|entry| entry.retain(|_, value| !value.is_null()));
    Ok(entry)
}
