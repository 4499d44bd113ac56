//! Which queries does a query file hold?
//!
//! A line is keywords quoted as in a shell, with `#` comments; a JSON object with a `keywords` array,
//! or with the `text` and `answers` of a judged query; or a query for `ask`, as it was typed. The file
//! is read a line at a time, and a bad line spoils no other.

use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::error::{Error, ErrorKind, Result};
use crate::eval::{JudgedQuery, TestQuery};
use crate::text::{decode, is_in_another_code_page, split_keywords, utf_16};

/// Bounds the memory that a file without line breaks can take. A JSON line may carry long lists
/// of expected results beside its keywords, so the limit is far above any query.
const MAX_LINE_BYTES: u64 = 4 << 20;

/// A line of a query file that is neither blank nor a comment.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct QueryLine {
    /// Its number in the file, from 1.
    pub number: u64,
    /// Its text, or why it cannot be read.
    text: Result<String, String>,
}

impl QueryLine {
    /// The line as it was typed, without its line break. An error says why it is no text.
    ///
    /// ```
    /// let mut file = keyroute::QueryFile::new("queries", &b"12\" vinyl\r\n"[..]);
    /// assert_eq!(file.next().unwrap()?.text()?, "12\" vinyl");
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn text(&self) -> Result<&str> {
        self.text.as_deref().map_err(Error::input)
    }

    /// The keywords of the line. An error says what is wrong with it.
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

        let Some(json) = self.json() else {
            return split_keywords(self.text()?.trim());
        };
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
        let keywords = self.keywords()?;
        let Some(json) = self.json() else {
            return Ok(TestQuery {
                keywords,
                ..TestQuery::default()
            });
        };
        serde_json::from_str(json).map_err(|_| {
            Error::input("`drawn_from` must be a list of names, and `plans` a list of objects with `sources`")
        })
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
        let object = self.json().and_then(|json| serde_json::from_str(json).ok());
        object.is_some_and(|object| JudgedQuery::is_meant_by(&object))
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
        let object: Map<String, Value> = serde_json::from_str(self.text()?).map_err(|cause| {
            bad_json(
                &cause,
                r#"a judged query as {"text": "how high is K2", "answers": [["8611"]]}"#,
            )
        })?;
        JudgedQuery::from_json(self.number, &object)
    }

    /// The line, if it is written as JSON.
    fn json(&self) -> Option<&str> {
        let text = self.text.as_deref().ok()?.trim();
        text.starts_with('{').then_some(text)
    }
}

/// The queries of a file, in order. A failure to read is the last item.
pub struct QueryFile {
    name: String,
    reader: Box<dyn BufRead + Send>,
    lines_read: u64,
    has_comments: bool,
}

impl QueryFile {
    /// Opens a file, or standard input for `-`.
    ///
    /// ```
    /// assert!(keyroute::QueryFile::open("no such file").is_err());
    /// ```
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if path == Path::new("-") {
            return Ok(Self::new("standard input".to_owned(), io::stdin()));
        }
        let name = path.display().to_string();
        let file = File::open(path).map_err(|cause| unreadable(&name, &cause))?;
        Ok(Self::new(name, file))
    }

    /// Reads queries from any stream. `name` is what messages call it.
    ///
    /// ```
    /// let file = keyroute::QueryFile::new("queries", &b"jazz\n# a comment\nblues"[..]);
    /// assert_eq!(file.count(), 2);
    /// ```
    pub fn new(name: impl Into<String>, reader: impl Read + Send + 'static) -> Self {
        Self {
            name: name.into(),
            reader: Box::new(BufReader::new(reader)),
            lines_read: 0,
            has_comments: true,
        }
    }

    /// Takes `#` as text, as it is in a query for [`Index::ask`](crate::Index::ask). Only blank lines
    /// are then skipped.
    ///
    /// ```
    /// let mut file = keyroute::QueryFile::new("queries", &b"\n#1 hits"[..]).without_comments();
    /// assert_eq!(file.next().unwrap()?.text()?, "#1 hits");
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    #[must_use]
    pub fn without_comments(mut self) -> Self {
        self.has_comments = false;
        self
    }

    /// What to call the file in a message.
    ///
    /// ```
    /// assert_eq!(keyroute::QueryFile::open("-")?.name(), "standard input");
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn name(&self) -> &str {
        &self.name
    }

    fn next_query(&mut self) -> io::Result<Option<QueryLine>> {
        if self.lines_read == 0
            && let Some(encoding) = utf_16(self.reader.fill_buf()?)
        {
            let undecoded = std::mem::replace(&mut self.reader, Box::new(io::empty()));
            self.reader = Box::new(BufReader::new(
                DecodeReaderBytesBuilder::new()
                    .encoding(Some(encoding))
                    .build(undecoded),
            ));
        }
        loop {
            let mut line = Vec::new();
            let mut limited = self.reader.by_ref().take(MAX_LINE_BYTES);
            if limited.read_until(b'\n', &mut line)? == 0 {
                return Ok(None);
            }
            self.lines_read += 1;
            let text = if limited.limit() == 0 && !line.ends_with(b"\n") {
                self.reader.skip_until(b'\n')?;
                let limit = MAX_LINE_BYTES >> 20;
                Err(format!(
                    "the line is longer than {limit} MiB; write one query a line"
                ))
            } else {
                text_of(&line)
            };
            if !text.as_ref().is_ok_and(|text| self.skips(text.trim())) {
                let number = self.lines_read;
                return Ok(Some(QueryLine { number, text }));
            }
        }
    }

    /// Whether a trimmed line is blank, or only a comment.
    fn skips(&self, text: &str) -> bool {
        let has_no_keywords = || split_keywords(text).is_ok_and(|keywords| keywords.is_empty());
        text.is_empty() || (self.has_comments && !text.starts_with('{') && has_no_keywords())
    }
}

impl fmt::Debug for QueryFile {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "QueryFile({:?})", self.name)
    }
}

impl Iterator for QueryFile {
    type Item = Result<QueryLine>;

    fn next(&mut self) -> Option<Self::Item> {
        let query = self.next_query().map_err(|cause| {
            // The same failure would come back for ever.
            self.reader = Box::new(io::empty());
            unreadable(&self.name, &cause)
        });
        query.transpose()
    }
}

fn unreadable(name: &str, cause: &io::Error) -> Error {
    Error::new(
        ErrorKind::Io,
        format!(
            "cannot read queries from {name}: {cause}; give a file with one query a line, \
         or - for standard input"
        ),
    )
}

/// `advice` completes "write …".
fn bad_json(cause: &serde_json::Error, advice: &str) -> Error {
    // The parser has seen only this line, so its line number would mislead.
    let cause = cause.to_string().replace(" at line 1 column", " at column");
    Error::input(format_args!("{cause}; write {advice}"))
}

/// Decodes a line, and drops its line break and any byte order mark.
fn text_of(line: &[u8]) -> Result<String, String> {
    if line.contains(&0) {
        return Err("the line holds a zero byte, so this is no text; give a text file".to_owned());
    }
    if line.trim_ascii().contains(&b'\r') {
        return Err(
            "lines end in a carriage return alone; save the file with LF or CRLF".to_owned(),
        );
    }
    if is_in_another_code_page(line) {
        return Err("the line is neither UTF-8 nor Latin-1; save the file as UTF-8".to_owned());
    }
    let text = decode(line);
    let text = text.trim_start_matches('\u{feff}');
    Ok(text.trim_end_matches(['\r', '\n']).to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The number of a line, and its keywords or what is wrong with it.
    type Parsed = (u64, Result<Vec<String>, String>);

    fn read(bytes: impl Into<Vec<u8>>) -> Vec<Parsed> {
        let file = QueryFile::new("test".to_owned(), io::Cursor::new(bytes.into()));
        let parse = |line: QueryLine| {
            (
                line.number,
                line.keywords().map_err(|error| error.to_string()),
            )
        };
        file.map(Result::unwrap).map(parse).collect()
    }

    fn query(number: u64, keywords: &[&str]) -> Parsed {
        (
            number,
            Ok(keywords.iter().map(|&word| word.to_owned()).collect()),
        )
    }

    #[test]
    fn both_syntaxes_mix_and_lines_keep_their_numbers() {
        let file = "\u{feff}# it's a comment\r\n'new york' c# # why\r\n\n\
                    {\"keywords\": [\"a b\"], \"plans\": []}\nlast";
        let expected = [
            query(2, &["new york", "c#"]),
            query(4, &["a b"]),
            query(5, &["last"]),
        ];
        assert_eq!(read(file), expected);
    }

    #[test]
    fn what_would_be_misread_is_refused() {
        assert_eq!(
            read(&b"Zo\xeb B\xc3\xb6ll"[..]),
            [query(1, &["Zoë", "Böll"])]
        );
        for (file, cause) in [
            (&b"a b\rc d\r"[..], "carriage return"),
            (b"a \xcc\xee\xf1\xea\xe2\xe0", "as UTF-8"),
        ] {
            assert!(read(file)[0].1.as_ref().unwrap_err().contains(cause));
        }
    }

    /// Runs for KEYROUTE_FUZZ_SECONDS, if that is set.
    #[test]
    fn fuzz_query_files() {
        let seconds =
            std::env::var("KEYROUTE_FUZZ_SECONDS").map_or(0, |seconds| seconds.parse().unwrap());
        let pieces = [
            "\n",
            "\r\n",
            " ",
            "'",
            "\"",
            "“",
            "’",
            "\\",
            "#",
            "\0",
            "\u{feff}",
            "é",
            "word",
            "{\"keywords\":[\"a\"]",
            ",\"plans\":",
            "{\"text\":\"a\",\"answers\":[",
            "[",
            "]",
            "}",
        ];
        let (mut random, started) = (fastrand::Rng::with_seed(1), std::time::Instant::now());
        for _ in (0_u64..).take_while(|&case| case < 3000 || started.elapsed().as_secs() < seconds)
        {
            let mut bytes = Vec::new();
            for _ in 0..random.usize(..24) {
                match pieces.get(random.usize(..pieces.len() + 2)) {
                    Some(piece) => bytes.extend(piece.bytes()),
                    None => bytes.push(random.u8(..)),
                }
            }
            let length = bytes.len();
            let lines: Vec<_> = QueryFile::new(String::new(), io::Cursor::new(bytes))
                .map(Result::unwrap)
                .collect();
            assert!(lines.is_sorted_by(|a, b| a.number < b.number) && lines.len() <= length);
            for (line, query) in lines
                .iter()
                .filter_map(|line| Some((line, line.test_query().ok()?)))
            {
                assert_eq!(line.keywords().unwrap(), query.keywords);
            }
            for line in lines.iter().filter(|line| line.judged_query().is_ok()) {
                assert_eq!(line.is_judged(), line.keywords().is_err());
            }
        }
    }

    #[test]
    fn a_bad_line_names_its_cause_and_spoils_no_other() {
        let too_long = vec![b'x'; MAX_LINE_BYTES as usize + 10];
        let cases: [(&[u8], &str); 5] = [
            (b"'new york", "quote is not closed"),
            (b"{\"words\": []}", "missing field `keywords` at column"),
            (b"{\"keywords\": [1]}", "expected a string"),
            (b"ab\0", "zero byte"),
            (&too_long, "longer than 4 MiB"),
        ];
        for (line, cause) in cases {
            let lines = read([line, b"\nnext\n"].concat());
            let message = lines[0].1.as_ref().unwrap_err();
            assert!(message.contains(cause), "{message}");
            assert_eq!(lines[1..], [query(2, &["next"])]);
        }
    }
}
