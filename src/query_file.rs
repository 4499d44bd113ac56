//! Which queries does a query file hold?
//!
//! A line is keywords quoted as in a shell, with `#` comments, or a JSON object with a `keywords`
//! array. The file is read a line at a time, and a bad line spoils no other.

use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::Deserialize;

use crate::error::{Error, ErrorKind, Result};
use crate::eval::TestQuery;
use crate::text::{decode, is_in_another_code_page, utf_16};

/// Bounds the memory that a file without line breaks can take. A JSON line may carry long lists
/// of expected results beside its keywords, so the limit is far above any query.
const MAX_LINE_BYTES: u64 = 4 << 20;

/// A line of a query file that is neither blank nor a comment.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct QueryLine {
    /// Its number in the file, from 1.
    pub number: u64,
    /// Its keywords, or what is wrong with it.
    keywords: Result<Vec<String>, String>,
    /// The line itself, if it is JSON, which may say more about the query.
    json: Option<String>,
}

impl QueryLine {
    /// The keywords of the line. An error says what is wrong with it.
    ///
    /// ```
    /// let mut file = keyroute::QueryFile::new("queries", &b"'new york' jazz"[..]);
    /// assert_eq!(file.next().unwrap()?.keywords()?, ["new york", "jazz"]);
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn keywords(&self) -> Result<Vec<String>> {
        self.keywords.clone().map_err(Error::input)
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
        let Some(json) = &self.json else {
            return Ok(TestQuery {
                keywords,
                ..TestQuery::default()
            });
        };
        serde_json::from_str(json).map_err(|_| {
            Error::input("`drawn_from` must be a list of names, and `plans` a list of objects with `sources`")
        })
    }
}

/// The queries of a file, in order. A failure to read is the last item.
pub struct QueryFile {
    name: String,
    reader: Box<dyn BufRead + Send>,
    lines_read: u64,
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
        }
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
            let keywords = if limited.limit() == 0 && !line.ends_with(b"\n") {
                self.reader.skip_until(b'\n')?;
                let limit = MAX_LINE_BYTES >> 20;
                Some(Err(format!(
                    "the line is longer than {limit} MiB; write one query a line"
                )))
            } else {
                parse(&line).transpose()
            };
            if let Some(keywords) = keywords {
                let number = self.lines_read;
                let json =
                    Some(decode(&line).trim().to_owned()).filter(|text| text.starts_with('{'));
                return Ok(Some(QueryLine {
                    number,
                    keywords,
                    json,
                }));
            }
        }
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

/// The keywords of a line; none if it is blank or a comment.
fn parse(line: &[u8]) -> Result<Option<Vec<String>>, String> {
    #[derive(Deserialize)]
    struct JsonQuery {
        keywords: Vec<String>,
    }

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
    let text = text.trim_start_matches('\u{feff}').trim();
    if text.starts_with('{') {
        return match serde_json::from_str::<JsonQuery>(text) {
            Ok(query) => Ok(Some(query.keywords)),
            Err(cause) => {
                // The parser has seen only this line, so its line number would mislead.
                let cause = cause.to_string().replace(" at line 1 column", " at column");
                Err(format!(
                    r#"{cause}; write a JSON query as {{"keywords": ["new york", "jazz"]}}"#
                ))
            }
        };
    }
    let keywords = crate::text::split_keywords(text).map_err(|error| error.to_string())?;
    Ok((!keywords.is_empty()).then_some(keywords))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: impl Into<Vec<u8>>) -> Vec<QueryLine> {
        let file = QueryFile::new("test".to_owned(), io::Cursor::new(bytes.into()));
        file.map(|line| QueryLine {
            json: None,
            ..line.unwrap()
        })
        .collect()
    }

    fn query(number: u64, keywords: &[&str]) -> QueryLine {
        let keywords = Ok(keywords.iter().map(|&word| word.to_owned()).collect());
        QueryLine {
            number,
            keywords,
            json: None,
        }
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
            assert!(read(file)[0].keywords.as_ref().unwrap_err().contains(cause));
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
                assert_eq!(line.keywords, Ok(query.keywords));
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
            let message = lines[0].keywords.as_ref().unwrap_err();
            assert!(message.contains(cause), "{message}");
            assert_eq!(lines[1..], [query(2, &["next"])]);
        }
    }
}
