//! Which parameters does a route take? The same tables check a request and describe the API.

use std::collections::HashMap;
use std::time::Duration;

use itertools::Itertools;

use super::reply::Refusal;
use crate::{Algorithm, Matching, Model, Rank, config, text};
use crate::{SparqlCost as Cost, SparqlMethod as Method};

pub(super) const LONGEST_TEXT: usize = 1000;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Text,
    /// The least and the most.
    Number(usize, usize),
    Choice(fn() -> Vec<String>),
    Switch,
    Names,
    Time,
}

/// Its name, kind and meaning.
pub(super) type Parameter = (&'static str, Kind, &'static str);

fn choices<T: crate::options::OptionValue>() -> Vec<String> {
    match T::kind() {
        crate::ValueKind::Choice(all) => all.into_iter().map(|one| one.name).collect(),
        _ => Vec::new(),
    }
}

pub(super) const QUERY: &[Parameter] = &[
    (
        "q",
        Kind::Text,
        "One to eight keywords, quoted as in a shell.",
    ),
    ("k", Kind::Number(1, 1000), "The most results."),
    (
        "d_max",
        Kind::Number(0, 8),
        "The most links to a match, up to the index's.",
    ),
    ("sources", Kind::Names, "Only these sources."),
    ("exclude", Kind::Names, "Not these sources."),
    (
        "match",
        Kind::Choice(choices::<Matching>),
        "How keywords match words.",
    ),
    (
        "timeout",
        Kind::Time,
        "Such as 500ms, up to the server's own.",
    ),
    (
        "advise",
        Kind::Switch,
        "Without a result, look for the largest part of the query that has a plan.",
    ),
];
pub(super) const ROUTE: &[Parameter] = &[
    (
        "model",
        Kind::Choice(choices::<Model>),
        "What keywords are joined on.",
    ),
    ("rank", Kind::Choice(choices::<Rank>), "The order of plans."),
];
pub(super) const EXPLAIN: &[Parameter] = &[("explain", Kind::Switch, "Add the work done.")];
pub(super) const PLANS: &[Parameter] = &[(
    "plans",
    Kind::Number(1, 20),
    "How many of the best plans choose the sources.",
)];
pub(super) const SPARQL: &[Parameter] = &[
    (
        "method",
        Kind::Choice(choices::<Method>),
        "How readings are found.",
    ),
    (
        "cost",
        Kind::Choice(choices::<Cost>),
        "What makes one reading better than another.",
    ),
    ("limit", Kind::Number(1, 1000), "The LIMIT of each query."),
    (
        "federated",
        Kind::Switch,
        "Put each source's patterns in a SERVICE clause.",
    ),
    (
        "run",
        Kind::Switch,
        "Evaluate a query, and add its `head` and `results`.",
    ),
    (
        "pick",
        Kind::Number(1, 1000),
        "The rank of the query to run.",
    ),
];
pub(super) const SEARCH: &[Parameter] = &[(
    "algorithm",
    Kind::Choice(choices::<Algorithm>),
    "How each source searches itself.",
)];
pub(super) const PAGE: &[Parameter] = &[
    ("source", Kind::Text, "The source."),
    ("k", Kind::Number(1, 1000), "The most results on a page."),
    ("page", Kind::Number(1, 10_000), "Which page."),
];

const PATH_ID: Kind = Kind::Number(1, u32::MAX as usize);

pub(super) const PATHS: &[Parameter] = &[
    (
        "q",
        Kind::Text,
        "Keywords: the paths with one, or for several the paths that meet.",
    ),
    (
        "match",
        Kind::Choice(choices::<Matching>),
        "How keywords match words.",
    ),
    (
        "through",
        Kind::Text,
        "The paths through a node: an IRI, or a literal's text.",
    ),
    ("ending_at", Kind::Text, "The paths that end at a node."),
    (
        "meeting",
        PATH_ID,
        "The other paths that share a node with this one.",
    ),
    ("path", PATH_ID, "One path."),
    (
        "after",
        Kind::Text,
        "With `path`, its part from this node on.",
    ),
    (
        "before",
        Kind::Text,
        "With `path`, its part up to this node.",
    ),
    ("meets", PATH_ID, "With `path`, where it meets this one."),
];

pub(super) const COMPLETE: &[Parameter] = &[
    ("q", Kind::Text, "The beginning of a word."),
    ("k", Kind::Number(1, 100), "The most words."),
];

/// Values that fit their kinds.
pub(super) struct Parameters(HashMap<&'static str, String>);

impl Parameters {
    pub(super) fn read(query: &str, tables: &[&[Parameter]]) -> Result<Self, Refusal> {
        let known = || tables.iter().copied().flatten();
        let mut values = HashMap::new();
        for (name, value) in url::form_urlencoded::parse(query.as_bytes()) {
            // As on the command line, `d-max` will do.
            let Some(&(name, kind, _)) = known().find(|known| known.0 == name.replace('-', "_"))
            else {
                let near = config::nearest(&name, known().map(|known| known.0));
                let advice = near.map_or("see /openapi.json".to_owned(), |near| {
                    format!("did you mean `{near}`?")
                });
                return Err(Refusal::bad(format_args!(
                    "there is no parameter `{name}`; {advice}"
                )));
            };
            if let Some(expected) = misfit(kind, &value) {
                return Err(Refusal::bad(format_args!("`{name}` must be {expected}")));
            }
            if values.insert(name, value.into_owned()).is_some() {
                return Err(Refusal::bad(format_args!("`{name}` is given twice")));
            }
        }
        Ok(Self(values))
    }

    pub(super) fn text(&self, name: &str) -> &str {
        self.0.get(name).map_or("", String::as_str)
    }

    pub(super) fn given(&self, name: &str) -> Option<String> {
        self.0.get(name).cloned()
    }

    pub(super) fn keywords(&self) -> Result<Vec<String>, Refusal> {
        text::split_keywords(self.text("q")).map_err(Refusal::bad)
    }

    pub(super) fn number<T: std::str::FromStr>(&self, name: &str) -> Option<T> {
        self.text(name).parse().ok()
    }

    pub(super) fn options<T: crate::Options>(&self) -> Result<T, Refusal> {
        let mut options = T::default();
        for (name, text) in self
            .0
            .iter()
            .filter(|(name, _)| !["q", "source"].contains(name))
        {
            options.set(name, text)?;
        }
        Ok(options)
    }

    pub(super) fn timeout(&self, most: Duration) -> Result<Duration, Refusal> {
        match text::parse_duration(self.text("timeout")) {
            Ok(time) if time > most => Err(Refusal::bad(format_args!(
                "`timeout` must be at most {}",
                humantime::format_duration(most)
            ))),
            asked => Ok(asked.unwrap_or(most)),
        }
    }
}

/// What a value should have been, if it is not.
fn misfit(kind: Kind, value: &str) -> Option<String> {
    let (fits, expected) = match kind {
        Kind::Text => (
            value.len() <= LONGEST_TEXT,
            format!("at most {LONGEST_TEXT} bytes long"),
        ),
        Kind::Number(least, most) => (
            value
                .parse()
                .is_ok_and(|number| (least..=most).contains(&number)),
            format!("a whole number from {least} to {most}"),
        ),
        Kind::Choice(choices) => (
            choices()
                .iter()
                .any(|choice| choice.eq_ignore_ascii_case(value)),
            format!("one of {}", choices().iter().join(", ")),
        ),
        Kind::Switch => (
            matches!(value, "" | "true" | "false" | "1" | "0"),
            "true or false".to_owned(),
        ),
        Kind::Time => (
            text::parse_duration(value).is_ok(),
            "a time above zero, such as 500ms".to_owned(),
        ),
        Kind::Names => return None,
    };
    (!fits).then_some(expected)
}
