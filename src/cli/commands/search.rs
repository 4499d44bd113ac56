//! `keyroute search`: what are the best answers to these keywords?

use crate::cli::exit::{Exit, Failure};
use crate::cli::export;
use crate::cli::flags::{GlobalFlags, KeywordFlags};
use crate::cli::show::{self, units};
use crate::cli::terminal::Terminal;
use crate::{Search, SearchOptions};

const EXAMPLES: &str = "\
Examples:
  keyroute search stanford john award             Route, then search the best plans' sources
  keyroute search john award --sources awards     Search exactly these sources
  keyroute search queen dust --explain            Show the partitions opened and pruned
  keyroute search queen dust --format dot | dot -Tsvg > answers.svg

Exit codes:
  0  found an answer
  1  found none, and said why
  2  an error";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// Trees of names, for people
    #[default]
    Text,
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
    /// How to print the answers
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: Format,
}

pub(super) fn run(
    flags: Flags,
    global: &GlobalFlags,
    terminal: &Terminal,
) -> Result<Exit, Failure> {
    global.check_one_output(flags.format != Format::Text)?;
    let (mut options, synonyms) = flags.query.options.read()?;
    (options.synonyms, options.advise) = (synonyms, true);
    let search = global
        .open_index()?
        .search(&flags.query.keywords, &options)?;
    search
        .expansions
        .iter()
        .for_each(|expansion| terminal.note(&show::expansion(expansion)));
    match flags.format {
        Format::Text if global.json => terminal.print_json(&search)?,
        Format::Text => terminal.print(show::search(&search, &options))?,
        Format::Turtle => terminal.print(export::turtle(&search.answers))?,
        Format::Dot => terminal.print(export::dot(&search.answers))?,
    }
    if flags.format != Format::Text {
        let remarks = show::search_remarks(&search, &options);
        remarks
            .lines()
            .for_each(|line| terminal.note(&console::strip_ansi_codes(line)));
    }
    if !search.answers.is_empty() && !global.json {
        terminal.note(&footer(&search));
    }
    for failure in &search.failed {
        let outcome = if failure.used_copy {
            "was searched in its last copy"
        } else {
            "is left out"
        };
        terminal.warn(&format!(
            "source {} {outcome}: {}",
            failure.source, failure.error
        ));
    }
    if !search.complete && search.failed.is_empty() {
        terminal.warn(
            "routing reached a limit on time or memory, so sources may be missing; raise --timeout",
        );
    }
    let left_out = search
        .failed
        .iter()
        .filter(|failure| !failure.used_copy)
        .count();
    Ok(match (search.answers.is_empty(), left_out) {
        (false, _) => Exit::Success,
        (true, failed) if failed > 0 && failed == search.searched.len() => Exit::Error,
        (true, _) => Exit::Shortfall,
    })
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
