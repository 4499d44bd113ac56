//! Recognises a file of queries that is a table, such as a spreadsheet saves, and reads its rows.

use itertools::Itertools;
use serde_json::{Map, Value, json};

use crate::language::text::split_list;

const DELIMITERS: [u8; 3] = [b'\t', b',', b';'];
/// The headings of a column of queries, the most telling first.
const QUERY_HEADINGS: [&str; 16] = [
    "query",
    "queries",
    "querytext",
    "querystring",
    "keywords",
    "question",
    "questions",
    "q",
    "search",
    "searchterm",
    "searchterms",
    "terms",
    "text",
    "keyword",
    "term",
    "words",
];
/// With a number after them, these head columns that hold one keyword each.
const KEYWORD_HEADINGS: [&str; 4] = ["keyword", "kw", "term", "word"];
/// The empty heading is that of the row numbers which pandas and R write.
const ID_HEADINGS: [&str; 10] = [
    "", "id", "qid", "queryid", "topicid", "no", "nr", "num", "number", "row",
];

/// Which cells of a table's rows mean what.
#[derive(Debug)]
pub(super) struct Table {
    delimiter: u8,
    /// Empty if the table has no header.
    headings: Vec<String>,
    query: QueryColumns,
}

#[derive(Debug)]
enum QueryColumns {
    /// One column holds the whole query.
    Whole(usize),
    /// Each of these columns holds one keyword.
    Keywords(Vec<usize>),
    /// The query is all that follows the cells skipped. Its own commas need no quotes.
    Rest { skipped: usize },
}

/// What a row says: its query as text, and the same as the JSON line that would say it.
pub(super) struct Row {
    pub text: String,
    pub json: Map<String, Value>,
}

impl Table {
    /// Decides from the first lines whether a file is a table. `is_named_so` says that its name ends in
    /// `.csv` or `.tsv`. An error means that it is a table without a column of queries.
    pub(super) fn recognise(
        first: &str,
        ahead: &[String],
        is_named_so: bool,
    ) -> Result<Option<Self>, String> {
        let width = |delimiter: &u8| cells(first, *delimiter).len();
        let delimiter = DELIMITERS.into_iter().find(|it| width(it) > 1);
        let Some(delimiter) = delimiter.or(is_named_so.then_some(b',')) else {
            return Ok(None);
        };
        let headings = cells(first, delimiter);
        let table = |headings, query| {
            Ok(Some(Self {
                delimiter,
                headings,
                query,
            }))
        };
        let names = Vec::from_iter(headings.iter().map(|heading| plain(heading)));
        let is_id = |column: &usize| ID_HEADINGS.contains(&names[*column].as_str());
        let has_id = (0..names.len())
            .any(|column| is_id(&column) && (column == 0 || !names[column].is_empty()));
        let is_keyword = |name: &String| {
            let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
            stem != name && KEYWORD_HEADINGS.contains(&stem)
        };
        let keyword_columns = Vec::from_iter(names.iter().positions(is_keyword));
        if !keyword_columns.is_empty() {
            return table(headings, QueryColumns::Keywords(keyword_columns));
        }
        let position = |heading: &&str| names.iter().position(|name| name == heading);
        if let Some(column) = QUERY_HEADINGS.iter().find_map(position) {
            return table(headings, QueryColumns::Whole(column));
        }
        let rows = [first].into_iter().chain(ahead.iter().map(String::as_str));
        let ids = Vec::from_iter(
            rows.map(|row| cells(row, delimiter).into_iter().next().unwrap_or_default()),
        );
        // The comma of a number such as 1,000 ends no id.
        let goes_on = |cell: &String| delimiter == b',' && cell.starts_with('0');
        if headings.get(1).is_some_and(|cell| !goes_on(cell)) && are_ids(&ids) {
            return table(Vec::new(), QueryColumns::Rest { skipped: 1 });
        }
        // A first cell that is no id, above a column of ids, is a heading in any language.
        let first_is_id = names.len() > 1 && ids.len() > 2 && are_ids(&ids[1..]);
        if first_is_id || (has_id && names.len() > 1) {
            let others = (usize::from(first_is_id)..names.len()).filter(|column| !is_id(column));
            return match others.exactly_one() {
                Ok(column) => table(headings, QueryColumns::Whole(column)),
                Err(_) => Err(format!(
                    "this is the header of a table ({}), but none of its columns is known to hold the \
                     queries; call that one `query`",
                    headings.join(", ")
                )),
            };
        }
        if is_named_so {
            return table(Vec::new(), QueryColumns::Rest { skipped: 0 });
        }
        Ok(None)
    }

    pub(super) fn has_header(&self) -> bool {
        !self.headings.is_empty()
    }

    /// Whether a line that starts with `#` is a comment. A row such as `#1 hits,pop` has no space
    /// after that sign, and fills the columns.
    pub(super) fn is_comment(&self, line: &str) -> bool {
        let after_sign = line.trim_start_matches('#').chars().next();
        after_sign.is_none_or(char::is_whitespace)
            || cells(line, self.delimiter).len() < self.headings.len()
    }

    /// Says how the file is read, so that a wrong guess does not go unseen.
    pub(super) fn remark(&self) -> String {
        match &self.query {
            QueryColumns::Whole(column) => {
                format!(
                    "The file is read as a table, with the queries in column `{}`.",
                    self.headings[*column]
                )
            }
            QueryColumns::Keywords(columns) => format!(
                "The file is read as a table, with the keywords in columns `{}`.",
                columns
                    .iter()
                    .map(|&column| &self.headings[column])
                    .join("`, `")
            ),
            QueryColumns::Rest { skipped: 0 } => {
                "The file is read as a table without a header, so each \
                whole row is a query. To choose a column, call it `query` in a first row."
                    .to_owned()
            }
            QueryColumns::Rest { .. } => {
                "The file is read as a table without a header, whose first column holds ids."
                    .to_owned()
            }
        }
    }

    /// Whether `row` ends inside a quoted cell, which then goes on in the next line.
    pub(super) fn is_unfinished(&self, row: &str) -> bool {
        let probe = format!("{row}{}", char::from(self.delimiter));
        cells(&probe, self.delimiter).len() == cells(row, self.delimiter).len()
    }

    /// Reads one row. A row without a query gives `None`.
    pub(super) fn row(&self, row: &str) -> Result<Option<Row>, String> {
        let cells = cells(row, self.delimiter);
        if self.has_header()
            && cells
                .iter()
                .skip(self.headings.len())
                .any(|cell| !cell.is_empty())
        {
            if self.headings.len() > 1 {
                return Err(format!(
                    "the row has {} cells, but the header has {}; put a cell that holds `{}` in double quotes",
                    cells.len(),
                    self.headings.len(),
                    char::from(self.delimiter).escape_default(),
                ));
            }
            return Ok(Some(Row {
                text: row.trim().to_owned(),
                json: Map::new(),
            }));
        }
        if cells.iter().all(String::is_empty) {
            return Ok(None);
        }
        let cell = |column: usize| cells.get(column).map_or("", String::as_str);
        let mut json = Map::new();
        let text = match &self.query {
            QueryColumns::Whole(column) => cell(*column).to_owned(),
            QueryColumns::Keywords(columns) => {
                let keywords = columns.iter().map(|&column| cell(column));
                let keywords = Vec::from_iter(keywords.filter(|keyword| !keyword.is_empty()));
                json.insert("keywords".to_owned(), json!(keywords));
                keywords.join(" ")
            }
            QueryColumns::Rest { skipped } => {
                let mut rest = cells.iter().skip(*skipped).filter(|cell| !cell.is_empty());
                match rest.clone().exactly_one() {
                    Ok(only) => only.clone(),
                    Err(_) => {
                        let keywords = rest.clone().map(|cell| keywords_of_cell(row, cell));
                        json.insert("keywords".to_owned(), json!(keywords.concat()));
                        rest.join(", ")
                    }
                }
            }
        };
        if text.is_empty() {
            return Err("the row has no query; fill it in, or delete the row".to_owned());
        }
        for (column, heading) in self.headings.iter().enumerate() {
            let items = || {
                cell(column)
                    .split(['|', ';', ',', '+'])
                    .flat_map(str::split_whitespace)
            };
            let (key, value) = match plain(heading).as_str() {
                "drawnfrom" => ("drawn_from", json!(Vec::from_iter(items()))),
                "kind" if !cell(column).is_empty() => ("kind", json!(cell(column))),
                "answer" | "answers" => {
                    let answers = cell(column)
                        .split('|')
                        .map(str::trim)
                        .filter(|it| !it.is_empty());
                    (
                        "answers",
                        json!(Vec::from_iter(answers.map(|answer| [answer]))),
                    )
                }
                _ => continue,
            };
            json.insert(key.to_owned(), value);
        }
        if json.contains_key("answers") {
            json.remove("keywords");
            json.insert("text".to_owned(), json!(text));
        } else {
            json.remove("kind");
        }
        Ok(Some(Row { text, json }))
    }
}

/// Whether `line` stands above the header of a table, as a title or Excel's `sep=;` does. It then has a
/// delimiter but at most one cell with text, and one of the lines `ahead` heads a column of queries.
pub(super) fn is_above_header(line: &str, ahead: &[String]) -> bool {
    DELIMITERS.into_iter().any(|delimiter| {
        let own = cells(line, delimiter);
        let is_heading = |cell: &String| QUERY_HEADINGS.contains(&plain(cell).as_str());
        let is_header = |row: &String| {
            let headings = cells(row, delimiter);
            headings.len() > 1 && headings.iter().any(is_heading)
        };
        own.len() > 1
            && own.iter().filter(|cell| !cell.is_empty()).count() <= 1
            && !own.iter().any(is_heading)
            && ahead.iter().take(3).any(is_header)
    })
}

/// The keywords of one of the cells of a row. Quotes make a cell one keyword, as they would in a line.
fn keywords_of_cell(row: &str, cell: &str) -> Vec<String> {
    if row.contains(&format!("\"{cell}\"")) {
        return vec![cell.to_owned()];
    }
    split_list(cell).unwrap_or_else(|_| vec![cell.to_owned()])
}

fn cells(row: &str, delimiter: u8) -> Vec<String> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .delimiter(delimiter)
        .buffer_capacity(row.len() + 1)
        .from_reader(row.as_bytes());
    let record = reader
        .records()
        .next()
        .and_then(Result::ok)
        .unwrap_or_default();
    // Writers of TSV seldom escape, so there a phrase may open a cell that goes on after it.
    if delimiter == b'\t' && row.split('\t').any(has_bare_phrase) {
        return row.split('\t').map(|cell| cell.trim().to_owned()).collect();
    }
    record.iter().map(|cell| cell.trim().to_owned()).collect()
}

/// Whether a cell is like `"new york" jazz`, which no writer that escapes quotes would give.
fn has_bare_phrase(cell: &str) -> bool {
    let inner = cell
        .trim()
        .strip_prefix('"')
        .map(|rest| rest.strip_suffix('"').unwrap_or(rest));
    inner.is_some_and(|inner| inner.replace("\"\"", "").contains('"'))
}

/// A heading without its case, spaces and punctuation.
fn plain(heading: &str) -> String {
    heading
        .to_lowercase()
        .replace(|c: char| !c.is_alphanumeric(), "")
}

/// Whether the first cells of a table's first rows number them, as `1`, `2` or `q17`, `q20` do. A year
/// or another number that starts a query does not.
fn are_ids(cells: &[String]) -> bool {
    let split = |cell: &'_ String| {
        let prefix = cell.trim_end_matches(|c: char| c.is_ascii_digit());
        let number = cell[prefix.len()..].parse::<u64>().ok()?;
        (!prefix.contains(' ')).then(|| (prefix.to_owned(), number))
    };
    let Some(ids) = cells.iter().map(split).collect::<Option<Vec<_>>>() else {
        return false;
    };
    let Some((prefix, first)) = ids.first() else {
        return false;
    };
    let steps = || {
        ids.iter()
            .tuple_windows()
            .map(|(a, b)| b.1.checked_sub(a.1))
    };
    let looks_like_years = ids
        .iter()
        .all(|id| id.0.is_empty() && (1000..2100).contains(&id.1));
    let counts_up = steps().all(|step| step == Some(1)) && (ids.len() > 1 || *first <= 1);
    let are_distinct = ids.len() > 1 && ids.iter().all_unique();
    ids.iter().all(|id| id.0 == *prefix) && !looks_like_years && (counts_up || are_distinct)
}
