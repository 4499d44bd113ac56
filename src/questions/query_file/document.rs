//! Reads a file of queries that is one JSON document, such as an array, and not a value a line.

use serde_json::{Deserializer, Value};

/// A document is held in memory whole.
pub(super) const MAX_DOCUMENT_BYTES: usize = 256 << 20;

/// Whether a file's first line opens an array, or an object that goes on in the next lines. A query
/// such as `[untitled]` does not.
pub(super) fn starts_with(line: &str) -> bool {
    let line = line.trim();
    match line.strip_prefix('[').map(str::trim_start) {
        Some(rest) => rest.is_empty() || rest.starts_with(['{', '"', '[', ']']),
        None => {
            let unspaced = line.replace(' ', "");
            unspaced == "{" || unspaced.starts_with(r#"{"queries":["#)
        }
    }
}

/// Returns each query of a document, with the number of lines before it.
pub(super) fn queries(text: &str) -> serde_json::Result<Vec<(u64, Value)>> {
    let values = values(text, 0)?;
    let found = match &values[..] {
        [(start, Value::Array(_))] => self::values(text, start + 1)?,
        [(start, object)] if let Some(queries) = listed(object) => queries
            .iter()
            .map(|query| (*start, query.clone()))
            .collect(),
        _ => values,
    };
    let mut lines = 0;
    let mut counted = 0;
    let number = |(start, value): (usize, Value)| {
        lines += text[counted..start].matches('\n').count() as u64;
        counted = start;
        (lines, value)
    };
    Ok(found.into_iter().map(number).collect())
}

/// The list in an object such as `{"queries": […]}`.
fn listed(object: &Value) -> Option<&Vec<Value>> {
    object.get("queries")?.as_array()
}

/// Reads values from `start` up to the end of the text or of an array, each with its offset.
fn values(text: &str, mut start: usize) -> serde_json::Result<Vec<(usize, Value)>> {
    let mut values = Vec::new();
    let is_in_array = start > 0;
    loop {
        let rest = text[start..].trim_start_matches([' ', '\t', '\n', ',']);
        start = text.len() - rest.len();
        let mut stream = Deserializer::from_str(rest).into_iter();
        match stream.next() {
            Some(_) if is_in_array && rest.starts_with(']') => return Ok(values),
            Some(value) => values.push((start, value?)),
            None => return Ok(values),
        }
        start += stream.byte_offset();
    }
}
