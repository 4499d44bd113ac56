//! `keyroute route`: which sources connect these keywords, or those of each query in a file?

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use serde_json::json;

use crate::cli::exit::{Exit, Failure};
use crate::cli::flags::{GlobalFlags, KeywordFlags};
use crate::cli::show::{self, units};
use crate::cli::terminal::{Terminal, json_line};
use crate::{ErrorKind, Index, Model, QueryFile, QueryLine, RouteOptions};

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
    #[command(flatten)]
    query: KeywordFlags<RouteOptions>,
    /// Route each line of a file: keywords quoted as in a shell, or JSON. - is standard input
    #[arg(long, value_name = "FILE", conflicts_with = "keywords")]
    batch: Option<PathBuf>,
}

pub(super) fn run(
    flags: Flags,
    global: &GlobalFlags,
    terminal: &Terminal,
) -> Result<Exit, Failure> {
    let index = global.open_index()?;
    let (mut options, synonyms) = flags.query.options.read()?;
    options.synonyms = synonyms;
    options.advise = flags.batch.is_none();
    let router = Router {
        options,
        json: global.json,
    };
    match &flags.batch {
        Some(path) => route_file(index, router, path, terminal),
        None => route_one(&index, &router, &flags.query.keywords, terminal),
    }
}

/// What every query of one run shares.
struct Router {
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
    fn route(&self, index: &Index, keywords: &[String]) -> Result<Printable, Failure> {
        let routing = index.route(keywords, &self.options)?;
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
    fn route_line(
        &self,
        index: &Index,
        line: QueryLine,
    ) -> Result<Result<Printable, String>, Failure> {
        let keywords = match line.keywords() {
            Ok(keywords) => keywords,
            Err(problem) => return Ok(Err(problem.to_string())),
        };
        let mut result = match self.route(index, &keywords) {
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

fn route_one(
    index: &Index,
    router: &Router,
    keywords: &[String],
    terminal: &Terminal,
) -> Result<Exit, Failure> {
    let result = router.route(index, keywords)?;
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

fn route_file(
    index: Index,
    router: Router,
    path: &Path,
    terminal: &Terminal,
) -> Result<Exit, Failure> {
    // A bad flag would fail every line in the same way. A trial query finds it once, up front.
    index.route(&["keyroute"], &router.options)?;

    let file = QueryFile::open(path)?;
    let (file_name, json) = (file.name().to_owned(), router.json);
    let started = Instant::now();
    let (mut with_plans, mut without_plans, mut bad) = (0, 0, 0);
    let work = move |index: &Index, line: crate::Result<QueryLine>| -> Result<_, Failure> {
        let line = line?;
        Ok((line.number, router.route_line(index, line)?))
    };
    for routed in Arc::new(index).batch(file, work)? {
        match routed?? {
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
    }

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
