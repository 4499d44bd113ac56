//! `keyroute sparql`: which queries do these keywords stand for, and what does one of them find?

use itertools::Itertools;

use crate::cli::exit::{Exit, Failure};
use crate::cli::flags::{GlobalFlags, KeywordFlags, at_least_one};
use crate::cli::rows::{self, Format};
use crate::cli::show::{self, units};
use crate::cli::terminal::Terminal;
use crate::translate::{Cost, Method, TranslateOptions, Translation, translate};

const EXAMPLES: &str = "\
Examples:
  keyroute sparql stanford john award                 The best readings, each as a query
  keyroute sparql fortran pennsylvania --method paths With property paths
  keyroute sparql stanford faculty --run              The rows of the first query
  keyroute sparql stanford faculty --run --pick 2 --format csv
  keyroute sparql fortran pennsylvania --federated    With a SERVICE clause for each endpoint

Exit codes:
  0  found a query with results
  1  found none, and said why
  2  an error";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Flags {
    /// The most queries to show
    #[arg(short, value_name = "N", value_parser = at_least_one)]
    #[arg(default_value_t = TranslateOptions::default().k)]
    k: usize,

    /// How readings are found
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    method: Method,

    /// What makes one reading better than another
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    cost: Cost,

    /// How many of the best plans choose the sources
    #[arg(long, value_name = "N", value_parser = at_least_one)]
    #[arg(default_value_t = TranslateOptions::default().routing.k)]
    plans: usize,

    /// The LIMIT of each query
    #[arg(long, value_name = "N", value_parser = at_least_one)]
    #[arg(default_value_t = TranslateOptions::default().limit)]
    limit: usize,

    /// Put each source's patterns in a SERVICE clause for its `sparql` endpoint
    #[arg(long)]
    federated: bool,

    /// Evaluate a query on the index's copies of the sources, and print its rows
    #[arg(long)]
    run: bool,

    /// Print only the query of this rank, ready to save; with --run, run it [default: run the first]
    #[arg(long, value_name = "N", value_parser = at_least_one)]
    pick: Option<usize>,

    /// How to print the rows
    #[arg(long, value_enum, ignore_case = true, requires = "run")]
    format: Option<Format>,

    #[command(flatten)]
    query: KeywordFlags,
}

pub(super) fn run(
    flags: Flags,
    global: &GlobalFlags,
    terminal: &Terminal,
) -> Result<Exit, Failure> {
    if global.json && flags.format.is_some_and(|format| format != Format::Json) {
        return Err(Failure::Message(
            "--json and --format ask for two outputs; give one".to_owned(),
        ));
    }
    let rank = flags.pick.unwrap_or(1);
    let options = TranslateOptions {
        k: flags.k.max(rank),
        method: flags.method,
        cost: flags.cost,
        limit: flags.limit,
        federated: flags.federated,
        run: flags.run.then_some(rank),
        routing: flags.query.routing(flags.plans)?,
    };
    let keywords = flags
        .query
        .keywords
        .iter()
        .map(String::as_str)
        .collect_vec();
    let translation = translate(global.open_index()?.generation(), &keywords, &options)?;
    translation
        .expansions
        .iter()
        .for_each(|expansion| terminal.note(&show::expansion(expansion)));

    let picked = translation.pick(rank)?;
    match (picked, &translation.rows) {
        _ if global.json => terminal.print_json(&translation)?,
        (Some(query), Some(rows)) => {
            terminal.note(&format!("{}\n", query.reading));
            terminal.print(rows::written(rows, flags.format.unwrap_or_default())?)?;
            let more = if rows.rows.len() == flags.limit {
                " A larger --limit may show more."
            } else {
                ""
            };
            terminal.note(&format!(
                "\n{}.{more}",
                units::counted(rows.rows.len() as u64, "row")
            ));
        }
        (Some(query), None) if flags.pick.is_some() => terminal.print(show::query(rank, query))?,
        // What is piped on as rows or as a query must not be prose.
        (None, _) if flags.format.is_some() || flags.pick.is_some() => {
            terminal.note(&console::strip_ansi_codes(&show::translation(
                &translation,
                &options,
            )));
        }
        _ => {
            terminal.print(show::translation(&translation, &options))?;
            picked.inspect(|_| terminal.note(&footer(&translation)));
        }
    }
    warn(&translation, terminal);
    Ok(if picked.is_some_and(|query| !query.empty) {
        Exit::Success
    } else {
        Exit::Shortfall
    })
}

fn footer(translation: &Translation) -> String {
    format!(
        "\n{} in {}, over {}. --run shows the rows of the first.",
        units::counted(translation.queries.len() as u64, "reading"),
        units::time(translation.took_ms),
        translation.searched.join(", ")
    )
}

fn warn(translation: &Translation, terminal: &Terminal) {
    let lacking = translation
        .queries
        .iter()
        .flat_map(|query| query.without_endpoint.iter().flatten());
    let lacking = lacking.sorted().dedup().join(", ");
    if !lacking.is_empty() {
        terminal.warn(&format!(
            "no endpoint is known for {lacking}, whose patterns are in no SERVICE clause; \
             set `sparql` in sources.toml, and run `keyroute index`"
        ));
    }
    if !translation.complete {
        terminal.warn("the search stopped at its limit, so there may be further readings; a larger -k or --timeout raises it");
    }
}
