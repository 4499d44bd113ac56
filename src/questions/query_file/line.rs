//! One query of a file, and the ways in which it can be read.

use serde::Deserialize;
use serde_json::{Map, Value};

use super::lines::Line;
use crate::base::error::{Error, Result};
use crate::language::text::split_list;
use crate::questions::eval::{JudgedQuery, JudgedQuestion, TestQuery};

/// The keys under which a JSON object may have its query as one text.
const TEXT_KEYS: [&str; 4] = ["query", "text", "question", "keywords"];

/// One query of a file: a line, a row of a table, or an item of a JSON array.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct QueryLine {
    /// The number of the line on which it starts, from 1.
    pub number: u64,
    /// How the file is being read, if that had to be guessed. Only the first query has this.
    pub remark: Option<String>,
    /// Its text, or why it cannot be read.
    text: Line,
    /// What its JSON or its cells say, by key.
    fields: Map<String, Value>,
}

impl QueryLine {
    /// Reads a line of plain text or of JSON.
    pub(super) fn new(number: u64, text: Line) -> Self {
        let json = text.as_deref().ok().filter(|text| is_json(text));
        match json.and_then(|json| serde_json::from_str(json).ok()) {
            Some(value) => Self::from_value(number, value, text.ok()),
            None => Self::with_fields(number, text, Map::new()),
        }
    }

    pub(super) fn with_fields(number: u64, text: Line, fields: Map<String, Value>) -> Self {
        Self {
            number,
            remark: None,
            text,
            fields,
        }
    }

    /// Reads a JSON value. `written` stands in for the text of an object that has none.
    pub(super) fn from_value(number: u64, value: Value, written: Option<String>) -> Self {
        let written = || written.unwrap_or_else(|| value.to_string());
        let fields = match &value {
            Value::String(text) => return Self::new(number, Ok(text.clone())),
            Value::Object(fields) => fields.clone(),
            Value::Array(_) => Map::from_iter([("keywords".to_owned(), value.clone())]),
            _ => {
                return Self::new(
                    number,
                    Err(format!("{value} is no query; write it in quotes")),
                );
            }
        };
        let text = TEXT_KEYS.iter().find_map(|&key| match fields.get(key)? {
            Value::String(text) => Some(text.clone()),
            words => Some(Vec::<String>::deserialize(words).ok()?.join(" ")),
        });
        Self::with_fields(number, Ok(text.unwrap_or_else(written)), fields)
    }

    /// The query as it was typed. An error says why it is no text.
    ///
    /// ```
    /// let mut file = keyroute::QueryFile::new("queries", &b"12\" vinyl\r\n"[..]);
    /// assert_eq!(file.next().unwrap()?.text()?, "12\" vinyl");
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn text(&self) -> Result<&str> {
        self.text.as_deref().map_err(Error::input)
    }

    /// The keywords of the query. An error says what is wrong with it.
    ///
    /// ```
    /// let mut file = keyroute::QueryFile::new("queries", &b"'new york' jazz"[..]);
    /// assert_eq!(file.next().unwrap()?.keywords()?, ["new york", "jazz"]);
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn keywords(&self) -> Result<Vec<String>> {
        #[derive(Deserialize)]
        struct JsonQuery {
            keywords: Vec<String>,
        }

        if let Some(Ok(keywords)) = self.fields.get("keywords").map(Vec::deserialize) {
            return Ok(keywords);
        }
        let json = self.text()?.trim();
        if !is_json(json) {
            return split_list(json);
        }
        // The line is JSON without a query, and the parser can say best what it lacks.
        let query: JsonQuery = serde_json::from_str(json).map_err(|cause| {
            bad_json(
                &cause,
                r#"a JSON query as {"keywords": ["new york", "jazz"]}"#,
            )
        })?;
        Ok(query.keywords)
    }

    /// The query, with what the line says of its right answers.
    ///
    /// ```
    /// let line = br#"{"keywords": ["jazz"], "drawn_from": ["music"]}"#;
    /// let mut file = keyroute::QueryFile::new("queries", &line[..]);
    /// assert_eq!(file.next().unwrap()?.test_query()?.drawn_from, ["music"]);
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn test_query(&self) -> Result<TestQuery> {
        TestQuery::from_json(self.keywords()?, &self.fields)
    }

    /// Whether the line is meant as a judged query: JSON with some of its keys, and without `keywords`.
    ///
    /// ```
    /// let lines = b"{\"text\": \"jazz\", \"answers\": []}\njazz";
    /// let mut file = keyroute::QueryFile::new("queries", &lines[..]);
    /// assert!(file.next().unwrap()?.is_judged());
    /// assert!(!file.next().unwrap()?.is_judged());
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn is_judged(&self) -> bool {
        JudgedQuery::is_meant_by(&self.fields)
    }

    /// The line as a judged query. Keys other than `text`, `kind` and `answers` are ignored, unless
    /// they look like one of those that is missing.
    ///
    /// ```
    /// let line = br#"{"text": "how high is K2", "kind": "attribute", "answers": [["8611"]]}"#;
    /// let mut file = keyroute::QueryFile::new("queries", &line[..]);
    /// assert_eq!(file.next().unwrap()?.judged_query()?.kind, "attribute");
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn judged_query(&self) -> Result<JudgedQuery> {
        if !self.fields.is_empty() {
            return JudgedQuery::from_json(self.number, &self.fields);
        }
        let object: Map<String, Value> = serde_json::from_str(self.text()?).map_err(|cause| {
            bad_json(
                &cause,
                r#"a judged query as {"text": "how high is K2", "answers": [["8611"]]}"#,
            )
        })?;
        JudgedQuery::from_json(self.number, &object)
    }

    /// Whether the line is meant as a question with its complete answer: JSON whose `answer` is an object.
    ///
    /// ```
    /// let line = br#"{"text": "is Lyon in France", "answer": {"boolean": true}}"#;
    /// let mut file = keyroute::QueryFile::new("questions", &line[..]);
    /// assert!(file.next().unwrap()?.is_question());
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn is_question(&self) -> bool {
        JudgedQuestion::is_meant_by(&self.fields)
    }

    /// The line as a question with its complete answer. Keys other than `text`, `kind` and `answer` are ignored.
    ///
    /// ```
    /// let line = br#"{"text": "how many rivers", "kind": "count", "answer": {"rows": [[[3]]]}}"#;
    /// let mut file = keyroute::QueryFile::new("questions", &line[..]);
    /// assert_eq!(file.next().unwrap()?.question()?.kind, "count");
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn question(&self) -> Result<JudgedQuestion> {
        if !self.fields.is_empty() {
            return JudgedQuestion::from_json(self.number, &self.fields);
        }
        let object: Map<String, Value> = serde_json::from_str(self.text()?).map_err(|cause| {
            bad_json(
                &cause,
                r#"a question as {"text": "is Lyon in France", "answer": {"boolean": true}}"#,
            )
        })?;
        JudgedQuestion::from_json(self.number, &object)
    }
}

pub(super) fn is_json(line: &str) -> bool {
    line.trim_start().starts_with('{')
}

/// `advice` completes "write …".
fn bad_json(cause: &serde_json::Error, advice: &str) -> Error {
    // The parser has seen only this line, so its line number would mislead.
    let cause = cause.to_string().replace(" at line 1 column", " at column");
    Error::input(format_args!("{cause}; write {advice}"))
}
