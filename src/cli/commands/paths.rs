//! `keyroute paths`: what leads to this value, and what hangs off that thing?

use crate::cli::bars::Bars;
use crate::cli::exit::{Ending, Exit};
use crate::cli::flags::{GlobalFlags, MatchFlags};
use crate::cli::terminal::Terminal;
use crate::cli::{show, units};
use crate::{PathCoverage, PathIndexBuild, PathOptions, Paths, Progress};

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
    /// Find the paths with a keyword, or for several the paths that meet
    #[arg(value_name = "KEYWORD")]
    keywords: Vec<String>,
    #[command(flatten)]
    options: MatchFlags<PathOptions>,
}

pub(super) fn run(flags: Flags, global: &GlobalFlags, terminal: &Terminal) -> Ending {
    let (mut options, synonyms) = flags.options.read()?;
    options.synonyms = synonyms;
    let index = global.open_index()?;
    let bars = Bars::default();
    let progress: &dyn Progress = if terminal.shows_progress() {
        &bars
    } else {
        &()
    };
    let paths = index.paths(&flags.source, &flags.keywords, &options, progress);
    drop(bars);
    let paths = paths?;
    paths.built.inspect(|build| terminal.note(&built(build)));
    paths
        .expansions
        .iter()
        .for_each(|expansion| terminal.note(&show::expansion(expansion)));
    if global.json {
        terminal.print_json(&paths)?;
    } else {
        terminal.print(show::paths(&paths, &options))?;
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
    Ok(Exit::of_query(paths.reason.is_none()))
}

fn built(build: &PathIndexBuild) -> String {
    let written = units::counted(build.written_paths, "path");
    let time = units::time(build.took_ms);
    match build.kept_paths {
        0 => format!(
            "Built the path index in {time}: {written}, {}.",
            units::bytes(build.bytes)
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

fn left_out(index: &PathCoverage) -> String {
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
