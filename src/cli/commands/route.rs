//! `keyroute route`: which sources connect these keywords, or those of each query in a file?

use std::path::{Path, PathBuf};
use std::time::Instant;

use serde_json::json;

use crate::cli::batch;
use crate::cli::exit::{Exit, Failure};
use crate::cli::flags::{GlobalFlags, KeywordFlags, at_least_one};
use crate::cli::query_file::{QueryFile, QueryLine};
use crate::cli::show::{self, units};
use crate::cli::terminal::{Terminal, json_line};
use crate::{ErrorKind, Index, Model, Rank, RouteOptions};

const EXAMPLES: &str = "\
Examples:
  keyroute route stanford john award            The best plans, each with its proof
  keyroute route \"new york\" fortran             Two words that one node must mention
  keyroute route john award --exclude music     As if a source were not in the index
  keyroute route nobel john california --model d --explain
  keyroute route --batch queries.txt --json     One line of JSON for each query

Exit codes:
  0  found a plan, or a batch ran through
  1  found none, and said why
  2  an error, or a batch had a bad line";

const INCOMPLETE: &str = "a limit on time or memory was reached, so plans may be missing; \
                          raise --timeout or use rarer keywords";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Flags {
    /// The most plans to show
    #[arg(short, value_name = "N", value_parser = at_least_one)]
    #[arg(default_value_t = RouteOptions::default().k)]
    k: usize,
    /// What keywords are joined on. Only e proves its plans
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    model: Model,
    /// The order of plans
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    rank: Rank,
    /// Show each keyword looked up and each posting joined, with sizes and time
    #[arg(long)]
    explain: bool,
    /// Route each line of a file: keywords quoted as in a shell, or JSON. - is standard input
    #[arg(long, value_name = "FILE", conflicts_with = "keywords")]
    batch: Option<PathBuf>,
    #[command(flatten)]
    query: KeywordFlags,
}

pub(super) fn run(
    flags: Flags,
    global: &GlobalFlags,
    terminal: &Terminal,
) -> Result<Exit, Failure> {
    let router = Router {
        index: global.open_index()?,
        json: global.json,
        options: RouteOptions {
            model: flags.model,
            rank: flags.rank,
            explain: flags.explain,
            advise: flags.batch.is_none(),
            ..flags.query.routing(flags.k)?
        },
    };
    match &flags.batch {
        Some(path) => route_file(router, path, terminal),
        None => route_one(&router, &flags.query.keywords, terminal),
    }
}

/// What every query of one run shares.
struct Router {
    index: Index,
    options: RouteOptions,
    json: bool,
}

/// A query's result, ready to print.
struct Printable {
    output: Vec<u8>,
    notes: Vec<String>,
    plans: usize,
    complete: bool,
    took_ms: f64,
}

impl Router {
    fn route(&self, keywords: &[String]) -> Result<Printable, Failure> {
        let routing = self.index.route(keywords, &self.options)?;
        let output = if self.json {
            json_line(&routing)?
        } else {
            show::routing(&routing, &self.options).into_bytes()
        };
        Ok(Printable {
            output,
            notes: routing.expansions.iter().map(show::expansion).collect(),
            plans: routing.plans.len(),
            complete: routing.complete,
            took_ms: routing.took_ms,
        })
    }

    /// The result of a line in a query file, or what is wrong with that line.
    fn route_line(&self, line: QueryLine) -> Result<Result<Printable, String>, Failure> {
        let keywords = match line.keywords {
            Ok(keywords) => keywords,
            Err(problem) => return Ok(Err(problem)),
        };
        let mut result = match self.route(&keywords) {
            Ok(result) => result,
            Err(Failure::Library(error)) if error.kind() == ErrorKind::Input => {
                return Ok(Err(error.to_string()));
            }
            Err(failure) => return Err(failure),
        };
        if !self.json {
            let heading = show::query_heading(&keywords);
            result.output = [heading.as_bytes(), &result.output, b"\n"].concat();
        }
        Ok(Ok(result))
    }
}

fn route_one(router: &Router, keywords: &[String], terminal: &Terminal) -> Result<Exit, Failure> {
    let result = router.route(keywords)?;
    result.notes.iter().for_each(|note| terminal.note(note));
    terminal.print(&result.output)?;
    if result.plans > 0 && !router.json {
        terminal.note(&footer(&result, &router.options));
    }
    if !result.complete {
        terminal.warn(INCOMPLETE);
    }
    Ok(match result.plans {
        0 => Exit::Shortfall,
        _ => Exit::Success,
    })
}

fn footer(result: &Printable, options: &RouteOptions) -> String {
    let plans = units::counted(result.plans as u64, "plan");
    let mut footer = format!("\n{plans} in {}.", units::time(result.took_ms));
    if result.plans == options.k {
        footer += " A larger -k may show more.";
    }
    if options.model != Model::E {
        footer += " Only --model e proves its plans: these may hold no answer.";
    }
    footer
}

fn route_file(router: Router, path: &Path, terminal: &Terminal) -> Result<Exit, Failure> {
    // A bad flag would fail every line in the same way. A trial query finds it once, up front.
    router.index.route(&["keyroute"], &router.options)?;

    let file = QueryFile::open(path)?;
    let (file_name, json) = (file.name().to_owned(), router.json);
    let started = Instant::now();
    let (mut with_plans, mut without_plans, mut bad) = (0, 0, 0);
    let work = move |line: Result<QueryLine, Failure>| -> Result<_, Failure> {
        let line = line?;
        Ok((line.number, router.route_line(line)?))
    };
    batch::map_in_order(file, work, |routed| {
        match routed? {
            (number, Ok(result)) => {
                for note in &result.notes {
                    terminal.note(&format!("{file_name}, line {number}: {note}"));
                }
                terminal.print(&result.output)?;
                if !result.complete {
                    terminal.warn(&format!("{file_name}, line {number}: {INCOMPLETE}"));
                }
                match result.plans {
                    0 => without_plans += 1,
                    _ => with_plans += 1,
                }
            }
            (number, Err(problem)) => {
                bad += 1;
                terminal.error(&format!("{file_name}, line {number}: {problem}"));
                if json {
                    // A reader that pairs results with queries by position stays in step.
                    terminal.print_json(&json!({"line": number, "error": problem}))?;
                }
            }
        }
        Ok(())
    })?;

    if !json {
        terminal.note(&format!(
            "Routed in {}: {} with plans, {} without, {}.",
            units::time(started.elapsed().as_secs_f64() * 1000.0),
            units::number(with_plans),
            units::number(without_plans),
            units::counted(bad, "bad line"),
        ));
    }
    Ok(if bad == 0 { Exit::Success } else { Exit::Error })
}
