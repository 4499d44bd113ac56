//! `keyroute paths`: what leads to this value, and what hangs off that thing?

use crate::cli::bars::Bars;
use crate::cli::exit::{Exit, Failure};
use crate::cli::flags::{GlobalFlags, MatchFlags, QueryFlags, at_least_one};
use crate::cli::show::{self, units};
use crate::cli::terminal::Terminal;
use crate::paths::{
    Coverage, Limits, MAX_PATHS, PathIndexes, PathOptions, Paths, Selection, Upkeep,
};
use crate::{Progress, RouteOptions};

const EXAMPLES: &str = "\
Examples:
  keyroute paths awards --templates                  The shape of a source
  keyroute paths awards --ending-at 'Turing Award'   What leads to a value
  keyroute paths places pennsylvania                 The paths with a keyword
  keyroute paths places philadelphia states          The paths with each, where they meet
  keyroute paths awards --path 3                     One path, with whole IRIs
  keyroute paths awards --meeting 3 --page 2         More of the paths that meet it

Exit codes:
  0  found something
  1  found nothing, and said why
  2  an error";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Flags {
    /// The source, as `keyroute status` names it
    source: String,
    #[command(flatten)]
    selection: Selection,
    /// The most results on a page
    #[arg(short, value_name = "N", value_parser = at_least_one, default_value_t = RouteOptions::default().k)]
    k: usize,
    /// Which page to show
    #[arg(long, value_name = "N", value_parser = at_least_one, default_value_t = 1)]
    page: usize,
    /// From now on, cut the source's paths at so many nodes [default: 32]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(2..))]
    max_length: Option<u8>,
    /// From now on, cut them as short as it takes to have no more [default: a million, and 16 for each triple]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_PATHS)))]
    max_paths: Option<u32>,
    #[command(flatten)]
    query: QueryFlags,
    #[command(flatten)]
    words: MatchFlags,
}

pub(super) fn run(
    flags: Flags,
    global: &GlobalFlags,
    terminal: &Terminal,
) -> Result<Exit, Failure> {
    let (matching, synonyms) = flags.words.read()?;
    let options = PathOptions {
        question: flags.selection.question()?,
        page: flags.page,
        limits: Limits {
            length: flags.max_length,
            paths: flags.max_paths,
        },
        routing: RouteOptions {
            k: flags.k,
            matching,
            synonyms,
            timeout: flags.query.timeout,
            ..RouteOptions::default()
        },
    };
    let (index, bars) = (global.open_index()?, Bars::default());
    let progress: &dyn Progress = if terminal.shows_progress() {
        &bars
    } else {
        &()
    };
    let paths = PathIndexes::default().ask(index.generation(), &flags.source, &options, progress);
    drop(bars);
    let paths = paths?;
    paths.upkeep.inspect(|upkeep| terminal.note(&built(upkeep)));
    paths
        .expansions
        .iter()
        .for_each(|expansion| terminal.note(&show::expansion(expansion)));
    if global.json {
        terminal.print_json(&paths)?;
    } else {
        terminal.print(show::paths(&paths, &options.question))?;
        if paths.reason.is_none() {
            terminal.note(&footer(&paths));
        }
    }
    if paths.index.cut_paths > 0 {
        terminal.warn(&left_out(&paths.index));
    }
    if !paths.complete {
        terminal.warn("time ran out while the keywords were matched, so paths may be missing; raise --timeout");
    }
    Ok(if paths.reason.is_none() {
        Exit::Success
    } else {
        Exit::Shortfall
    })
}

fn built(upkeep: &Upkeep) -> String {
    let (written, time) = (
        units::counted(upkeep.written_paths, "path"),
        units::time(upkeep.took_ms),
    );
    match upkeep.kept_paths {
        0 => format!(
            "Built the path index in {time}: {written}, {}.",
            units::bytes(upkeep.bytes)
        ),
        kept => format!(
            "Updated the path index in {time}: {written} written, {} kept.",
            units::number(kept)
        ),
    }
}

fn footer(paths: &Paths) -> String {
    let (shown, noun) = match (&paths.templates, &paths.meetings) {
        (Some(templates), _) => (templates.len(), "template"),
        (_, Some(meetings)) => (meetings.len(), "meeting"),
        _ => (paths.paths.len(), "path"),
    };
    let count = match paths.total.filter(|&total| total > shown as u64) {
        Some(total) => format!(
            "{} of {}",
            units::number(shown as u64),
            units::counted(total, noun)
        ),
        None => units::counted(shown as u64, noun),
    };
    let mut text = format!("\n{count} in {}.", units::time(paths.took_ms));
    if paths.templates.is_some() && paths.total != Some(paths.index.templates) {
        text += &format!(
            " Those are the commonest of {}.",
            units::number(paths.index.templates)
        );
    }
    if paths.more {
        text += &format!(" --page {} shows more.", paths.page + 1);
    }
    text
}

fn left_out(index: &Coverage) -> String {
    let (cause, flag) = if index.longest < index.max_length {
        (
            format!(
                ", as longer ones would be over {}",
                units::number(index.max_paths.into())
            ),
            "--max-paths",
        )
    } else {
        (String::new(), "--max-length")
    };
    format!(
        "{} of {} are cut at {} nodes{cause}, which leaves {} on no path; {flag} changes that",
        units::number(index.cut_paths),
        units::counted(index.paths, "path"),
        index.longest,
        units::counted(index.triples_left_out, "triple"),
    )
}
