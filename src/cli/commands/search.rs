//! `keyroute search`: what are the best answers to these keywords?

use std::path::PathBuf;

use crate::cli::batch::{self, Printable, Reporting};
use crate::cli::exit::{Ending, Exit, Failure};
use crate::cli::export;
use crate::cli::flags::{GlobalFlags, KeywordFlags};
use crate::cli::terminal::{Terminal, json_line};
use crate::cli::{show, units};
use crate::{Index, QueryFile, QueryLine, Search, SearchOptions};

const EXAMPLES: &str = "\
Examples:
  keyroute search stanford john award             Route, then search the best plans' sources
  keyroute search john award --sources awards     Search exactly these sources
  keyroute search queen dust --explain            Show the partitions opened and pruned
  keyroute search queen dust --format dot | dot -Tsvg > answers.svg
  keyroute search --batch queries.txt --format csv > answers.csv

Exit codes:
  0  found an answer, or a batch ran through
  1  found none, and said why
  2  an error, or a batch had a bad line";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// Trees of names, for people
    #[default]
    Text,
    /// A row for each match of each answer
    Csv,
    /// The answers' links, and the names as labels
    Turtle,
    /// A drawing for Graphviz
    Dot,
}

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Flags {
    #[command(flatten)]
    query: KeywordFlags<SearchOptions>,
    /// Search for each query of a file, as `route --batch` does. - is standard input
    #[arg(long, value_name = "FILE", conflicts_with = "keywords")]
    batch: Option<PathBuf>,
    /// How to print the answers
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: Format,
}

pub(super) fn run(flags: Flags, global: &GlobalFlags, terminal: &Terminal) -> Ending {
    global.check_one_output(flags.format != Format::Text)?;
    let (mut options, synonyms) = flags.query.options.read()?;
    options.synonyms = synonyms;
    options.advise = flags.batch.is_none();
    let searcher = Searcher {
        options,
        format: flags.format,
        json: global.json,
    };
    let header = match flags.format {
        Format::Csv => export::CSV_HEADER,
        Format::Turtle => export::TURTLE_HEADER,
        Format::Text | Format::Dot => "",
    };
    let index = global.open_index()?;
    let Some(path) = &flags.batch else {
        let search = index.search(&flags.query.keywords, &searcher.options)?;
        terminal.print(header)?;
        let exit = searcher.printable(&index, &search)?.print(terminal)?;
        let left_out = search
            .failed
            .iter()
            .filter(|failure| !failure.used_copy)
            .count();
        let all_failed = left_out > 0 && left_out == search.searched.len();
        return Ok(if all_failed && search.answers.is_empty() {
            Exit::Error
        } else {
            exit
        });
    };

    // A bad flag would fail every line in the same way. A trial query finds it once, up front.
    index.search(&["keyroute"], &searcher.options)?;
    let file = QueryFile::open(path)?;
    let reporting = Reporting {
        json: global.json,
        verb: "Searched",
        results: "answers",
        header,
    };
    let answer = move |index: &Index, line: &QueryLine| searcher.search_line(index, line);
    batch::run(index, file, answer, &reporting, terminal)
}

/// What every query of one run shares.
struct Searcher {
    options: SearchOptions,
    format: Format,
    json: bool,
}

impl Searcher {
    fn printable(&self, index: &Index, search: &Search) -> Result<Printable, Failure> {
        let output = match self.format {
            Format::Text if self.json => json_line(search)?,
            Format::Text => show::search(search, &self.options, index).into_bytes(),
            Format::Csv => export::csv(search).into_bytes(),
            Format::Turtle => export::turtle(index, &search.answers)?.into_bytes(),
            Format::Dot => export::dot(&search.answers).into_bytes(),
        };
        let mut notes = Vec::from_iter(search.expansions.iter().map(show::expansion));
        if self.format != Format::Text {
            let remarks = show::search_remarks(search, &self.options, index);
            notes.extend(batch::as_notes(&remarks));
        }
        let is_empty = search.answers.is_empty();
        Ok(Printable {
            output,
            notes,
            footer: (!is_empty && !self.json).then(|| footer(search)),
            warnings: warnings(search),
            is_empty,
        })
    }

    fn search_line(&self, index: &Index, line: &QueryLine) -> Result<Printable, Failure> {
        let keywords = line.keywords()?;
        let mut result = self.printable(index, &index.search(&keywords, &self.options)?)?;
        if self.format == Format::Text && !self.json {
            result.add_heading(&show::as_typed(&keywords));
        }
        Ok(result)
    }
}

fn warnings(search: &Search) -> Vec<String> {
    if !search.complete && search.failed.is_empty() && search.differences.is_empty() {
        let limit =
            "routing reached a limit on time or memory, so sources may be missing; raise --timeout";
        return vec![limit.to_owned()];
    }
    let failures = search.failed.iter().map(|failure| {
        let outcome = if failure.used_copy {
            "was searched in its last copy"
        } else {
            "is left out"
        };
        format!("source {} {outcome}: {}", failure.source, failure.error)
    });
    let differences = search.differences.iter().map(|difference| {
        let source = &difference.source;
        let advice = if difference.due {
            "it is marked as due, for `keyroute index --due`".to_owned()
        } else {
            format!("the index cannot be written to mark it as due, so run `keyroute index {source}`")
        };
        format!(
            "source {source} has changed at its endpoint ({} added, {} removed), so answers may be missing; {advice}",
            units::counted(difference.added, "link"),
            difference.removed
        )
    });
    failures.chain(differences).collect()
}

fn footer(search: &Search) -> String {
    let mut answers = units::counted(search.answers.len() as u64, "answer");
    let trees = show::distinct_trees(&search.answers).len();
    if trees < search.answers.len() {
        answers += &format!(" on {}", units::counted(trees as u64, "tree"));
    }
    format!(
        "\n{answers} in {}, from a search of {}.",
        units::time(search.took_ms),
        search.searched.join(", ")
    )
}
