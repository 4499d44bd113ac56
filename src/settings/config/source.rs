//! Reads the `[[source]]` tables: the name of each source, and where its data comes from.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use super::document::{Table, Value};
use super::{About, Fraction, Headers, Location, ParseOptions, Remote, refresh};
use crate::base::error::Result;

/// The version of what a router and a node say to each other, as it stands in their URLs.
pub(crate) const NODE_PROTOCOL: &str = "v1";

/// One `[[source]]` table.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Source {
    /// The name, which is not empty and has no commas or control characters.
    pub(crate) name: String,
    /// The locations of its dumps. For a source with `node` and no `dump`, this is the node's
    /// export. If there are none, the source is crawled from its endpoint.
    pub(crate) dumps: Vec<Location>,
    /// How long after a fetch it is due again.
    pub(crate) refresh: Option<Duration>,
    /// The share of its triples that it may lose before it is held back, unless that is the default.
    pub(crate) max_loss: Option<Fraction>,
    pub(crate) parse_options: ParseOptions,
    /// The headers that are sent when the dumps are downloaded or the endpoint is crawled.
    pub(crate) headers: Headers,
    pub(crate) remote: Remote,
    pub(crate) about: About,
}

/// Reads every source, sorted by name. Paths are relative to `folder`.
pub(super) fn read_all(root: &Table<'_>, folder: &Path) -> Result<Vec<Source>> {
    let entries = match root.get("source") {
        Some(value) => value
            .as_list()
            .ok_or_else(|| value.must_be("a list of tables; head each source with [[source]]"))?,
        None => Vec::new(),
    };
    let mut by_name = BTreeMap::new();
    for entry in entries {
        let table = entry.table(&[
            "name",
            "dump",
            "refresh",
            "max_loss",
            "exclude",
            "format",
            "base",
            "encoding",
            "max_bad_statements",
            "skip_bad_files",
            "strict",
            "split",
            "headers",
            "sparql",
            "live",
            "node",
            "imports",
            "title",
            "description",
            "licence",
            "license",
            "homepage",
        ])?;
        let Some(name_value) = table.get("name") else {
            return Err(table.error(r#"this source has no name; add name = "…""#));
        };
        let name = read_name(name_value)?;
        let mut headers = table.read("headers", Headers::read)?.unwrap_or_default();
        let remote = Remote::read(&table, &headers)?;
        let dumps = match (table.get("dump"), &remote.node) {
            (Some(dump), node) => {
                // The headers are meant for the node, so the dump's server must not get them.
                if node.is_some() {
                    headers = Headers::default();
                }
                read_dumps(dump, folder)?
            }
            (None, Some(node)) => {
                let export = node.join(&["node", NODE_PROTOCOL, "shards", name]);
                vec![Location::Remote(export)]
            }
            (None, None) if remote.sparql.is_some() => Vec::new(),
            (None, None) => {
                return Err(table.error(format!(
            r#"source `{name}` has no dump; add dump = "…" with a URL, file, folder or glob, or `sparql` or `node` with a URL"#
        )));
            }
        };
        if let Some(encoding) = table.get("encoding")
            && table.get("dump").is_none()
        {
            return Err(encoding.error(
                "`encoding` describes the files of `dump`, and this source has none; remove it",
            ));
        }
        let source = Source {
            name: name.to_owned(),
            dumps,
            refresh: table.get("refresh").map_or(Ok(None), refresh::read)?,
            max_loss: table.read("max_loss", Fraction::read)?,
            parse_options: ParseOptions::read(&table)?,
            headers,
            remote,
            about: About::read(&table)?,
        };
        if let Some((first, _)) = by_name.insert(name, (name_value, source)) {
            return Err(name_value.error(format!(
                "the source on line {} is also called `{name}`; \
                 rename one, or list both dumps in one source",
                first.line()
            )));
        }
    }
    Ok(by_name.into_values().map(|(_, source)| source).collect())
}

fn read_name(value: Value<'_>) -> Result<&str> {
    let Some(name) = value.as_str() else {
        return Err(value.must_be(r#"text in quotes, such as "stw""#));
    };
    if name.trim().is_empty() {
        return Err(value.error(r#"the name is empty; give the source one, such as "stw""#));
    }
    if name.contains(',') {
        return Err(value.error(format!(
            "the name {name:?} holds a comma, which separates names in --sources; remove it"
        )));
    }
    if name.contains(char::is_control) {
        return Err(value.error(format!(
            "the name {name:?} holds a control character; remove it"
        )));
    }
    Ok(name)
}

fn read_dumps(value: Value<'_>, folder: &Path) -> Result<Vec<Location>> {
    const EXPECTED: &str = "a URL, file, folder or glob in quotes, or a list of one or more";
    let items = value.as_items();
    if items.is_empty() {
        return Err(value.must_be(EXPECTED));
    }
    let read_location = |item: Value<'_>| match item.as_str().map(str::trim) {
        None | Some("") => Err(item.must_be(EXPECTED)),
        Some(text) if text.contains(char::is_control) => Err(item.error(
            "`dump` holds a control character; put a path with backslashes in single quotes",
        )),
        Some(text) => Location::parse(text, folder).map_err(|problem| item.error(problem)),
    };
    items.into_iter().map(read_location).collect()
}
