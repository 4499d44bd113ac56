//! `keyroute ask`: what is the answer to this query, or to each line of a file?

use std::path::PathBuf;

use itertools::Itertools;

use crate::cli::batch::{self, Printable, Reporting};
use crate::cli::exit::{Ending, Failure};
use crate::cli::flags::{GlobalFlags, MatchFlags};
use crate::cli::terminal::{Terminal, json_line};
use crate::cli::{csv, export, export_answers, export_result, minus_words};
use crate::cli::{show, units};
use crate::{Answers, AskOptions, Index, QueryFile, QueryLine};

const EXAMPLES: &str = "\
Examples:
  keyroute ask where was the designer of Fortran born
  keyroute ask how many languages are there --explain
                                                  With the SPARQL and the proofs
  keyroute ask people born in London --reading 2  Take another reading
  keyroute ask john -mathematician                Leave out what mentions a word
  keyroute ask '\"turing award\" laureates'         The inner quotes make a phrase
  keyroute ask universities -k 5 --offset 5       The second page
  keyroute ask --batch names.txt -k 1 --format csv > answers.csv

Exit codes:
  0  found an answer, a row, a number, a yes or a no; or a batch ran through
  1  found none, and said why
  2  an error, or a batch had a bad line";

const INCOMPLETE: &str = "a limit on time, work or words was reached, so further answers may be missing; \
                          rarer words help";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// The result of a question, or answers with their proofs, for people
    #[default]
    Text,
    /// The table of a question's result, or a row for each answer
    Csv,
    /// The triples of the proofs, and a label for each node
    Turtle,
}

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Flags {
    /// A name, keywords, a question or an identifier. -word leaves out what mentions the word
    #[arg(value_name = "TEXT", required_unless_present = "batch")]
    text: Vec<String>,
    #[command(flatten)]
    options: MatchFlags<AskOptions>,
    /// Answer each line of a file as it is typed, or each row of a table. - is standard input
    #[arg(long, value_name = "FILE", conflicts_with = "text")]
    batch: Option<PathBuf>,
    /// How to print the answers
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: Format,
}

pub(super) fn run(flags: Flags, global: &GlobalFlags, terminal: &Terminal) -> Ending {
    global.check_one_output(flags.format != Format::Text)?;
    let (mut options, synonyms) = flags.options.read()?;
    options.synonyms = synonyms;
    let asker = Asker {
        options,
        format: flags.format,
        json: global.json,
        is_batch: flags.batch.is_some(),
    };
    let header = match flags.format {
        Format::Text => "",
        Format::Csv => export_answers::CSV_HEADER,
        Format::Turtle => export::TURTLE_HEADER,
    };
    let index = global.open_index()?;
    let Some(path) = &flags.batch else {
        let query = flags
            .text
            .iter()
            .map(|word| minus_words::restore(word))
            .join(" ");
        let result = asker.ask(&index, &query)?;
        if flags.format != Format::Csv {
            terminal.print(header)?;
        }
        return result.print(terminal);
    };

    // A bad flag would fail every line in the same way. An empty query finds it once, up front.
    index.ask("", &asker.options)?;
    let file = QueryFile::open(path)?.without_comments();
    let reporting = Reporting {
        json: global.json,
        verb: "Asked",
        results: "answers",
        header,
    };
    let answer = move |index: &Index, line: &QueryLine| asker.ask_line(index, line);
    batch::run(index, file, answer, &reporting, terminal)
}

/// What every query of one run shares.
struct Asker {
    options: AskOptions,
    format: Format,
    json: bool,
    is_batch: bool,
}

impl Asker {
    fn ask(&self, index: &Index, query: &str) -> Result<Printable, Failure> {
        let found = index.ask(query, &self.options)?;
        let offset = self.options.offset;
        let output = match self.format {
            Format::Text if self.json => json_line(&found)?,
            Format::Text => show::ask(&found, &self.options).into_bytes(),
            Format::Csv => self.csv(&found).into_bytes(),
            Format::Turtle => export_answers::turtle(index, &found, offset)?.into_bytes(),
        };
        // CSV and Turtle have no room for remarks.
        let remarks = match self.format {
            Format::Text => String::new(),
            _ => show::ask_remarks(&found, &self.options),
        };
        let is_empty = show::has_nothing(&found);
        Ok(Printable {
            output,
            notes: batch::as_notes(&remarks),
            footer: (!is_empty && !self.json).then(|| footer(&found, &self.options)),
            warnings: Vec::from_iter((!found.complete).then(|| INCOMPLETE.to_owned())),
            is_empty,
        })
    }

    /// A lone query brings its own header, as that of a question has the columns of its result.
    fn csv(&self, found: &Answers) -> String {
        let offset = self.options.offset;
        match (&found.result, self.is_batch) {
            (Some(result), false) => export_result::table(result),
            (Some(result), true) => {
                let reading = show::chosen_reading(found, &self.options);
                export_result::cell_rows(found, result, reading, offset)
            }
            (None, false) => {
                export_answers::CSV_HEADER.to_owned() + &export_answers::csv(found, offset)
            }
            (None, true) => export_answers::csv(found, offset),
        }
    }

    fn ask_line(&self, index: &Index, line: &QueryLine) -> Result<Printable, Failure> {
        let query = line.text()?;
        let mut result = self.ask(index, query)?;
        if self.format == Format::Text && !self.json {
            result.add_heading(query);
        } else if self.format == Format::Csv && result.output.is_empty() {
            result.output = csv::lone_cell(query, export_answers::CSV_HEADER).into_bytes();
        }
        Ok(result)
    }
}

fn footer(found: &Answers, options: &AskOptions) -> String {
    let offset = options.offset;
    let time = units::time(found.took_ms);
    let mut next = found.more.then(|| offset + found.answers.len());
    let mut footer = format!(
        "\n{} in {time}.",
        units::counted(found.answers.len() as u64, "answer")
    );
    if let Some(result) = &found.result {
        let end = offset.saturating_add(result.rows.len());
        footer = format!("\nAnswered in {time}.");
        if end < result.total && result.boolean.is_none() {
            footer += &format!(" For all rows, give -k {}.", result.total);
            next = Some(end);
        } else if !options.explain {
            // Further answers would only be proofs, which are not shown.
            next = None;
        }
    }
    if !found.unknown.is_empty() {
        footer += &format!(
            " No source mentions \"{}\".",
            found.unknown.join("\" or \"")
        );
    }
    if let Some(next) = next {
        footer += &format!(" For more, add --offset {next}.");
    }
    footer
}
