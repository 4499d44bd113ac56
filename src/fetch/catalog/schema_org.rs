//! Prepares schema.org as it is published: JSON-LD with a well-known context, often in a web page.

use serde_json::Value;

use crate::language::lexicon::namespaces;

/// Replaces each reference to the context of schema.org by the little of it that a catalogue needs,
/// so that it need not be downloaded. Returns whether there was any.
///
/// The parser of `json` has limited its depth.
pub(super) fn inline_context(json: &mut Value) -> bool {
    let mut is_changed = false;
    match json {
        Value::Array(items) => items
            .iter_mut()
            .for_each(|it| is_changed |= inline_context(it)),
        Value::Object(entries) => {
            for (key, value) in entries {
                is_changed |= match (key.as_str(), value) {
                    ("@context", Value::Array(contexts)) => {
                        contexts.iter_mut().map(replace).filter(|&it| it).count() > 0
                    }
                    ("@context", context) => replace(context),
                    (_, value) => inline_context(value),
                };
            }
        }
        _ => {}
    }
    is_changed
}

/// Replaces one context if it is that of schema.org, and returns whether it was.
fn replace(context: &mut Value) -> bool {
    let url = context.as_str().and_then(|text| url::Url::parse(text).ok());
    let is_known =
        url.is_some_and(|url| matches!(url.host_str(), Some("schema.org" | "www.schema.org")));
    if is_known {
        *context = Value::from_iter(namespaces("dcat dct schema void"));
        context["@vocab"] = context["schema"].clone();
        context["id"] = "@id".into();
        context["type"] = "@type".into();
    }
    is_known
}

/// The contents of the scripts of a web page that hold JSON-LD.
pub(super) fn scripts(html: &str) -> Vec<&str> {
    let lower = html.to_ascii_lowercase();
    let mut scripts = Vec::new();
    let mut position = 0;
    let find = |text: &str, from: usize| Some(from + lower[from..].find(text)?);
    while let Some(start) = find("<", position) {
        position = start + 1;
        if lower[start..].starts_with("<!--") {
            position = find("-->", start).unwrap_or(lower.len());
        } else if lower[start..].starts_with("<script")
            && let Some(tag_end) = find(">", start)
        {
            position = find("</script", tag_end).unwrap_or(lower.len());
            // Some generators write the plus sign as a character reference.
            if lower[start..tag_end]
                .replace("&#x2b;", "+")
                .contains("application/ld+json")
            {
                scripts.push(&html[tag_end + 1..position]);
            }
        }
    }
    scripts
}
