//! A question with its complete answer, and the rule that compares a result with it.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::judged::text_and_kind;
use crate::base::error::{Error, Result};
use crate::questions::ask::{Answers, AskAnswer, AskCell};
use crate::questions::expected::{Expected, ExpectedRows, Keys, key};

/// A question for [`Index::ask`](crate::Index::ask), with its complete answer.
/// [`QueryLine::question`](crate::QueryLine::question) reads one.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct JudgedQuestion {
    /// Its line.
    pub line: u64,
    /// The question, as a person types it.
    pub text: String,
    /// The group that its figures count in, such as `count` or `list`.
    pub kind: String,
    #[serde(skip)]
    answer: Expected,
}

impl JudgedQuestion {
    /// Whether a line of JSON is meant as a question with its complete answer.
    pub(crate) fn is_meant_by(object: &Map<String, Value>) -> bool {
        let is_other_sort = object.contains_key("answers") || object.contains_key("keywords");
        !is_other_sort && object.get("answer").is_some_and(Value::is_object)
    }

    pub(crate) fn from_json(line: u64, object: &Map<String, Value>) -> Result<Self> {
        let is_even = |answer: &Expected| match answer {
            Expected::Boolean(_) => true,
            Expected::Rows(rows) => rows
                .iter()
                .all(|row| !row.is_empty() && row.len() == rows[0].len()),
        };
        let answer = object
            .get("answer")
            .and_then(|it| Expected::deserialize(it).ok());
        let answer = answer.filter(is_even).ok_or_else(|| {
            Error::input(
                "`answer` must be given, as {\"boolean\": true} or as rows of one width, in which each cell \
                 lists its spellings: {\"rows\": [[[\"Loire\"], [1006]]]}",
            )
        })?;
        let (text, kind) = text_and_kind(object)?;
        Ok(Self {
            line,
            text,
            kind,
            answer,
        })
    }

    /// How many rows are expected.
    pub(super) fn row_count(&self) -> usize {
        match &self.answer {
            Expected::Boolean(_) => 0,
            Expected::Rows(rows) => rows.len(),
        }
    }

    /// Whether the rows that were cut off could make the result exact.
    pub(super) fn needs_rest_of(&self, given: &Given) -> bool {
        let Expected::Rows(rows) = &self.answer else {
            return false;
        };
        let expected = ExpectedRows::new(rows);
        given.is_cut && !rows.is_empty() && given.rows.iter().all(|row| expected.may_have(row))
    }

    pub(super) fn is_met_by(&self, given: &Given) -> bool {
        match &self.answer {
            Expected::Boolean(is_so) => given.boolean == Some(*is_so),
            Expected::Rows(rows) if rows.is_empty() => {
                !given.is_confident || (given.rows.is_empty() && given.boolean.is_none())
            }
            Expected::Rows(rows) => !given.is_cut && ExpectedRows::new(rows).are(&given.rows),
        }
    }
}

/// What `ask` gave for a question, in the form that is compared.
pub(super) struct Given {
    boolean: Option<bool>,
    rows: Vec<Vec<Keys>>,
    /// Whether there are rows beyond these.
    is_cut: bool,
    pub is_confident: bool,
}

impl Given {
    /// Without a result, the rows are the confident answers, or else the first one.
    pub(super) fn of(found: &Answers) -> Self {
        if let Some(result) = &found.result {
            let rows = result.rows.iter();
            return Self {
                boolean: result.boolean,
                rows: rows
                    .map(|row| row.iter().map(|cell| cell_keys(cell.as_ref())).collect())
                    .collect(),
                is_cut: result.rows.len() < result.total && result.boolean.is_none(),
                is_confident: result.confident,
            };
        }
        let mut answers = Vec::from_iter(found.answers.iter().filter(|answer| answer.confident));
        let is_confident = !answers.is_empty();
        let is_cut = found.more && answers.len() == found.answers.len();
        if !is_confident {
            answers.extend(found.answers.first());
        }
        Self {
            boolean: None,
            rows: answers
                .into_iter()
                .map(|answer| vec![answer_keys(answer)])
                .collect(),
            is_cut,
            is_confident,
        }
    }
}

fn cell_keys(cell: Option<&AskCell>) -> Keys {
    match cell {
        Some(AskCell::Value { value, .. }) => [key(value)].into(),
        Some(AskCell::Thing { node, name, same }) => thing_keys(node, name.as_ref(), same),
        None => Keys::default(),
    }
}

fn answer_keys(answer: &AskAnswer) -> Keys {
    match &answer.value {
        Some(value) => [key(value)].into(),
        None => thing_keys(&answer.node, answer.names.get(&answer.node), &answer.same),
    }
}

fn thing_keys(node: &str, name: Option<&String>, same: &[String]) -> Keys {
    let others = name.into_iter().chain(same).map(String::as_str);
    others.chain([node]).map(key).collect()
}
