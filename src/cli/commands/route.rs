//! `keyroute route`: which sources connect these keywords, or those of each query in a file?

use std::path::PathBuf;

use crate::cli::batch::{self, Printable, Reporting};
use crate::cli::exit::{Ending, Failure};
use crate::cli::flags::{GlobalFlags, KeywordFlags};
use crate::cli::terminal::{Terminal, json_line};
use crate::cli::{show, units};
use crate::{Index, Model, QueryFile, QueryLine, RouteOptions, Routing};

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

pub(super) fn run(flags: Flags, global: &GlobalFlags, terminal: &Terminal) -> Ending {
    let index = global.open_index()?;
    let (mut options, synonyms) = flags.query.options.read()?;
    options.synonyms = synonyms;
    options.advise = flags.batch.is_none();
    let router = Router {
        options,
        json: global.json,
    };
    let Some(path) = &flags.batch else {
        return router.route(&index, &flags.query.keywords)?.print(terminal);
    };

    // A bad flag would fail every line in the same way. A trial query finds it once, up front.
    index.route(&["keyroute"], &router.options)?;
    let reporting = Reporting {
        json: global.json,
        verb: "Routed",
        results: "plans",
        header: "",
    };
    let answer = move |index: &Index, line: &QueryLine| router.route_line(index, line);
    batch::run(index, QueryFile::open(path)?, answer, &reporting, terminal)
}

/// What every query of one run shares.
struct Router {
    options: RouteOptions,
    json: bool,
}

impl Router {
    fn route(&self, index: &Index, keywords: &[String]) -> Result<Printable, Failure> {
        let routing = index.route(keywords, &self.options)?;
        let output = if self.json {
            json_line(&routing)?
        } else {
            show::routing(&routing, &self.options, index).into_bytes()
        };
        let is_empty = routing.plans.is_empty();
        Ok(Printable {
            output,
            notes: routing.expansions.iter().map(show::expansion).collect(),
            footer: (!is_empty && !self.json).then(|| footer(&routing, &self.options)),
            warnings: Vec::from_iter((!routing.complete).then(|| INCOMPLETE.to_owned())),
            is_empty,
        })
    }

    fn route_line(&self, index: &Index, line: &QueryLine) -> Result<Printable, Failure> {
        let keywords = line.keywords()?;
        let mut result = self.route(index, &keywords)?;
        if !self.json {
            result.add_heading(&show::as_typed(&keywords));
        }
        Ok(result)
    }
}

fn footer(routing: &Routing, options: &RouteOptions) -> String {
    let plans = units::counted(routing.plans.len() as u64, "plan");
    let mut footer = format!("\n{plans} in {}.", units::time(routing.took_ms));
    if routing.plans.len() == options.k {
        footer += " A larger -k may show more.";
    }
    if options.model != Model::E {
        footer += " Only --model e proves its plans: these may hold no answer.";
    }
    footer
}
