//! A query as a person types it, with the answers that are right, and the rule that compares them.

use serde::Serialize;
use serde_json::{Map, Value};

use super::query::check_keys;
use crate::base::error::{Error, Result};
use crate::language::lexicon::Lexicon;
use crate::questions::ask::AskAnswer;

/// Values are compared by so many of their first characters, so that a file need not repeat a long text.
const COMPARED_CHARACTERS: usize = 100;
/// A proof may have so many links for each match, and one more. A larger one could be right by chance.
const MAX_LINKS_PER_MATCH: usize = 4;
/// The keys of a line of JSON. Any others are the user's own.
const KEYS: [&str; 3] = ["text", "kind", "answers"];
const DEFAULT_KIND: &str = "other";

/// A query for [`Index::ask`](crate::Index::ask), with its right answers.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct JudgedQuery {
    /// Its line, if it was read from a file.
    pub line: Option<u64>,
    /// The query, as a person types it.
    pub text: String,
    /// The group that its figures count in, such as `name` or `list`.
    pub kind: String,
    /// The alternatives, any of which is right. Each is a list of IRIs and values. One item has to be
    /// the answer itself, and several have to be in the answer or its proof. Without alternatives, it
    /// is right to give no confident answer.
    pub answers: Vec<Vec<String>>,
}

impl JudgedQuery {
    /// A query of the kind `other`, for which any one of `answers` is right. Each is an IRI or a value.
    ///
    /// ```
    /// let query = keyroute::JudgedQuery::new("how high is K2", &["8611"]);
    /// assert_eq!(query.answers, [["8611"]]);
    /// ```
    pub fn new(text: impl Into<String>, answers: &[&str]) -> Self {
        Self {
            line: None,
            text: text.into(),
            kind: DEFAULT_KIND.to_owned(),
            answers: answers.iter().map(|&item| vec![item.to_owned()]).collect(),
        }
    }

    /// Whether a line of JSON is meant as a judged query, and not as one of keywords.
    pub(crate) fn is_meant_by(object: &Map<String, Value>) -> bool {
        !object.contains_key("keywords") && KEYS.iter().any(|&key| object.contains_key(key))
    }

    pub(crate) fn from_json(line: u64, object: &Map<String, Value>) -> Result<Self> {
        check_keys(object, &KEYS, |_, _| true)?;
        let (text, kind) = text_and_kind(object)?;
        let answers = object.get("answers").cloned().map(serde_json::from_value);
        Ok(Self {
            line: Some(line),
            text,
            kind,
            answers: answers.and_then(Result::ok).ok_or_else(|| {
                Error::input(
                    "`answers` must be given, as a list of lists of strings such as \
                     [[\"http://example.org/a\"], [\"42\"]], or [] if the query has no answer",
                )
            })?,
        })
    }

    /// Refuses an alternative that says nothing, because every answer would meet it.
    pub(super) fn check(&self) -> Result<()> {
        let is_empty = |items: &Vec<String>| items.is_empty() || items.iter().any(String::is_empty);
        if self.answers.iter().any(is_empty) {
            return Err(Error::input(
                "`answers` has an empty list or string in it; write [] alone if the query has no answer",
            ));
        }
        Ok(())
    }

    /// Whether an answer meets one of the alternatives. An IRI may be given as a CURIE.
    pub(super) fn is_met_by(&self, answer: &AskAnswer, lexicon: &Lexicon) -> bool {
        if answer.links.len() > MAX_LINKS_PER_MATCH * answer.matches.len() + 1 {
            return false;
        }
        let is_among = |item: &String, nodes: &[&String]| {
            nodes.contains(&item) || lexicon.iris(item).iter().any(|iri| nodes.contains(&iri))
        };
        let things = Vec::from_iter([&answer.node].into_iter().chain(&answer.same));
        let is_answer = |item: &String| {
            let value = answer.value.as_deref();
            is_among(item, &things) || value.is_some_and(|value| start(value).eq(start(item)))
        };
        let ends = answer
            .links
            .iter()
            .flat_map(|link| [&link.subject, &link.object]);
        let proof = Vec::from_iter(answer.matches.iter().map(|found| &found.node).chain(ends));
        let is_in_proof = |item: &String| is_among(item, &proof);
        self.answers.iter().any(|items| match items.as_slice() {
            [item] => is_answer(item),
            _ => items
                .iter()
                .all(|item| is_answer(item) || is_in_proof(item)),
        })
    }
}

/// The `text` of a line of JSON, and its `kind`, which it need not have.
pub(super) fn text_and_kind(object: &Map<String, Value>) -> Result<(String, String)> {
    let text_of = |key: &str| {
        let text = object.get(key).and_then(Value::as_str);
        let text = text.filter(|text| !text.trim().is_empty());
        text.map(str::to_owned).ok_or_else(|| {
            Error::input(format_args!(
                "`{key}` must be given, as a string that is not empty"
            ))
        })
    };
    let text = text_of("text")?;
    if object.contains_key("kind") {
        return Ok((text, text_of("kind")?));
    }
    Ok((text, DEFAULT_KIND.to_owned()))
}

fn start(text: &str) -> impl Iterator<Item = char> {
    text.chars().take(COMPARED_CHARACTERS)
}
