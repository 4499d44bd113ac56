//! `keyroute ask`: which thing or value is meant by this query, or by each line of a file?

use std::path::PathBuf;

use itertools::Itertools;

use crate::cli::batch::{self, Printable, Reporting};
use crate::cli::exit::{Ending, Failure};
use crate::cli::flags::{GlobalFlags, MatchFlags};
use crate::cli::terminal::{Terminal, json_line};
use crate::cli::{csv, export, export_answers, minus_words};
use crate::cli::{show, units};
use crate::{Answers, AskOptions, Index, QueryFile, QueryLine};

const EXAMPLES: &str = "\
Examples:
  keyroute ask where was the designer of Fortran born
  keyroute ask john -mathematician                Leave out what mentions a word
  keyroute ask '\"turing award\" laureates'         The inner quotes make a phrase
  keyroute ask universities -k 5 --offset 5       The second page
  keyroute ask --batch names.txt -k 1 --format csv > answers.csv

Exit codes:
  0  found an answer, or a batch ran through
  1  found none, and said why
  2  an error, or a batch had a bad line";

const INCOMPLETE: &str = "a limit on time, work or words was reached, so further answers may be missing; \
                          rarer words help";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// Answers with their proofs, for people
    #[default]
    Text,
    /// A row for each answer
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
        terminal.print(header)?;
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
}

impl Asker {
    fn ask(&self, index: &Index, query: &str) -> Result<Printable, Failure> {
        let found = index.ask(query, &self.options)?;
        let offset = self.options.offset;
        let output = match self.format {
            Format::Text if self.json => json_line(&found)?,
            Format::Text => show::ask(&found, &self.options).into_bytes(),
            Format::Csv => export_answers::csv(&found, offset).into_bytes(),
            Format::Turtle => export_answers::turtle(index, &found, offset)?.into_bytes(),
        };
        // CSV and Turtle have no room for remarks.
        let remarks = match self.format {
            Format::Text => String::new(),
            _ => show::ask_remarks(&found, &self.options),
        };
        let is_empty = found.answers.is_empty();
        Ok(Printable {
            output,
            notes: batch::as_notes(&remarks),
            footer: (!is_empty && !self.json).then(|| footer(&found, offset)),
            warnings: Vec::from_iter((!found.complete).then(|| INCOMPLETE.to_owned())),
            is_empty,
        })
    }

    fn ask_line(&self, index: &Index, line: &QueryLine) -> Result<Printable, Failure> {
        let query = line.text()?;
        let mut result = self.ask(index, query)?;
        if self.format == Format::Text && !self.json {
            result.add_heading(query);
        } else if self.format == Format::Csv && result.is_empty {
            result.output = csv::lone_cell(query, export_answers::CSV_HEADER).into_bytes();
        }
        Ok(result)
    }
}

fn footer(found: &Answers, offset: usize) -> String {
    let answers = units::counted(found.answers.len() as u64, "answer");
    let mut footer = format!("\n{answers} in {}.", units::time(found.took_ms));
    if !found.unknown.is_empty() {
        footer += &format!(
            " No source mentions \"{}\".",
            found.unknown.join("\" or \"")
        );
    }
    if found.more {
        footer += &format!(" For more, add --offset {}.", offset + found.answers.len());
    }
    footer
}
