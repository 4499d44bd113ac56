//! Which queries does a query file hold?
//!
//! A line is keywords quoted as in a shell, with `#` comments; a JSON object with a `keywords` array,
//! or with the `text` and `answers` of a judged query; or a query for `ask`, as it was typed. The file
//! is read a line at a time, and a bad line spoils no other. Its first line may instead show it to be
//! a table, or one JSON document.

mod document;
mod line;
mod lines;
mod table;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

pub use line::QueryLine;
use lines::{Lines, MAX_LINE_BYTES};
use table::Table;

use crate::base::error::{Error, ErrorKind, Result};
use crate::language::text::split_keywords;

/// A row that takes more lines has most likely lost a quote.
const MAX_LINES_PER_ROW: u64 = 20;

/// How a file holds its queries.
enum Layout {
    /// No query has been met yet.
    Unknown,
    Lines,
    Table(Table),
    /// The file was read whole, and these queries are left.
    Read(VecDeque<QueryLine>),
}

/// The queries of a file, in order. The file has a query a line, or is a table (CSV or TSV) or a JSON
/// array. A failure to read is the last item.
pub struct QueryFile {
    name: String,
    lines: Lines,
    layout: Layout,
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
            lines: Lines::new(reader),
            layout: Layout::Unknown,
            has_comments: true,
        }
    }

    /// Takes `#` as text, as it is in a query for [`Index::ask`](crate::Index::ask). Only a table
    /// can then have comments.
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
        let mut remark = None;
        loop {
            if let Layout::Read(queries) = &mut self.layout {
                return Ok(queries.pop_front());
            }
            let Some(text) = self.lines.next()? else {
                return Ok(None);
            };
            let number = self.lines.number;
            let text = match text {
                Ok(text) if self.skips(text.trim()) => continue,
                Ok(text) => text,
                Err(problem) => return Ok(Some(QueryLine::new(number, Err(problem)))),
            };
            if matches!(self.layout, Layout::Unknown) {
                if table::is_above_header(&text, &self.lines.ahead()) {
                    continue;
                }
                self.layout = self.recognise(&text)?;
                match &self.layout {
                    Layout::Table(table) => {
                        remark = Some(table.remark());
                        if table.has_header() {
                            continue;
                        }
                    }
                    Layout::Read(_) => continue,
                    Layout::Unknown | Layout::Lines => {}
                }
            }
            let query = match &self.layout {
                Layout::Table(table) => read_row(table, text, &mut self.lines)?,
                _ => Some(QueryLine::new(number, Ok(text))),
            };
            if let Some(mut query) = query {
                query.remark = remark;
                return Ok(Some(query));
            }
        }
    }

    /// Finds the layout from the first line that is neither blank nor a comment.
    fn recognise(&mut self, first: &str) -> io::Result<Layout> {
        let number = self.lines.number;
        let refused = |problem| Layout::Read([QueryLine::new(number, Err(problem))].into());
        if document::starts_with(first) {
            return Ok(self
                .read_document(first)?
                .map_or_else(refused, Layout::Read));
        }
        if line::is_json(first) {
            return Ok(Layout::Lines);
        }
        Ok(
            match Table::recognise(first, &self.lines.ahead(), self.is_named_like_a_table()) {
                Ok(table) => table.map_or(Layout::Lines, Layout::Table),
                Err(problem) => refused(problem),
            },
        )
    }

    fn is_named_like_a_table(&self) -> bool {
        let name = self.name.to_lowercase();
        name.ends_with(".csv") || name.ends_with(".tsv")
    }

    /// Reads the rest of a file that is one JSON document.
    fn read_document(&mut self, first: &str) -> io::Result<Result<VecDeque<QueryLine>, String>> {
        let first_number = self.lines.number;
        let mut text = first.to_owned();
        while let Some(line) = self.lines.next()? {
            match line {
                Ok(_) if text.len() > document::MAX_DOCUMENT_BYTES => {
                    let limit = document::MAX_DOCUMENT_BYTES >> 20;
                    return Ok(Err(format!(
                        "the JSON is longer than {limit} MiB; write one query a line"
                    )));
                }
                Ok(line) => text.extend(["\n", &line]),
                Err(problem) => return Ok(Err(problem)),
            }
        }
        let query = |(lines, value)| QueryLine::from_value(first_number + lines, value, None);
        Ok(match document::queries(&text) {
            Ok(queries) => Ok(queries.into_iter().map(query).collect()),
            Err(cause) => Err(format!("the JSON that starts here is not valid: {cause}")),
        })
    }

    /// Whether a trimmed line is blank, or only a comment.
    fn skips(&self, text: &str) -> bool {
        let has_no_keywords = || split_keywords(text).is_ok_and(|keywords| keywords.is_empty());
        let is_header = matches!(self.layout, Layout::Unknown) && text.starts_with("#,");
        if text.is_empty() || is_header {
            return !is_header;
        }
        if self.has_comments {
            return !line::is_json(text) && has_no_keywords();
        }
        text.starts_with('#') && self.is_comment_of_a_table(text)
    }

    /// Whether a line that starts with `#` belongs to a table, and is none of its rows.
    fn is_comment_of_a_table(&self, text: &str) -> bool {
        match &self.layout {
            Layout::Table(table) => table.is_comment(text),
            Layout::Lines | Layout::Read(_) => false,
            Layout::Unknown => {
                let mut ahead = self.lines.ahead();
                ahead.retain(|line| line.starts_with("#,") || !line.trim_start().starts_with('#'));
                let mut rest = &ahead[..];
                while let [title, below @ ..] = rest
                    && table::is_above_header(title, below)
                {
                    rest = below;
                }
                let Some((first, below)) = rest.split_first() else {
                    return false;
                };
                match Table::recognise(first, below, self.is_named_like_a_table()) {
                    Ok(table) => table.is_some_and(|it| it.has_header() || it.is_comment(text)),
                    // The header is refused when its turn comes.
                    Err(_) => true,
                }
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
            self.lines.close();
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

/// Reads the row that starts with `text`. A quoted cell may take further lines.
fn read_row(table: &Table, mut text: String, lines: &mut Lines) -> io::Result<Option<QueryLine>> {
    let number = lines.number;
    while table.is_unfinished(&text) {
        let is_short = text.len() < MAX_LINE_BYTES && lines.number - number < MAX_LINES_PER_ROW;
        match if is_short { lines.next()? } else { None } {
            Some(Ok(line)) => text.extend([" ", &line]),
            _ => {
                let problem = format!("a quote is still open in line {}; close it", lines.number);
                return Ok(Some(QueryLine::new(number, Err(problem))));
            }
        }
    }
    Ok(match table.row(&text) {
        Ok(row) => row.map(|row| QueryLine::with_fields(number, Ok(row.text), row.json)),
        Err(problem) => Some(QueryLine::new(number, Err(problem))),
    })
}
