//! `keyroute sparql`: which queries do these keywords stand for, and what does one of them find?

use itertools::Itertools;

use crate::cli::exit::{Ending, Exit};
use crate::cli::flags::{GlobalFlags, KeywordFlags};
use crate::cli::rows::{self, Format};
use crate::cli::terminal::Terminal;
use crate::cli::{show, units};
use crate::{SparqlOptions, Translation};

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
    #[command(flatten)]
    query: KeywordFlags<SparqlOptions>,
    /// How to print the rows
    #[arg(long, value_enum, ignore_case = true, requires = "run")]
    format: Option<Format>,
}

pub(super) fn run(flags: Flags, global: &GlobalFlags, terminal: &Terminal) -> Ending {
    global.check_one_output(flags.format.is_some_and(|format| format != Format::Json))?;
    let (mut options, synonyms) = flags.query.options.read()?;
    options.synonyms = synonyms;
    options.advise = true;
    let rank = options.pick.unwrap_or(1);
    let index = global.open_index()?;
    let translation = index.sparql(&flags.query.keywords, &options)?;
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
            let count = rows.values().len();
            let more = if count == options.limit {
                " A larger --limit may show more."
            } else {
                ""
            };
            terminal.note(&format!("\n{}.{more}", units::counted(count as u64, "row")));
        }
        (Some(query), None) if options.pick.is_some() => {
            terminal.print(show::query(rank, query))?
        }
        // What is piped on as rows or as a query must not be prose.
        (None, _) if flags.format.is_some() || options.pick.is_some() => {
            terminal.note(&console::strip_ansi_codes(&show::translation(
                &translation,
                &options,
                &index,
            )));
        }
        _ => {
            terminal.print(show::translation(&translation, &options, &index))?;
            picked.inspect(|_| terminal.note(&footer(&translation)));
        }
    }
    warn(&translation, terminal);
    Ok(Exit::of_query(picked.is_some_and(|query| !query.empty)))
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
        terminal.warn("the search stopped at its limit, so there may be further readings; a larger -k, --plans or --timeout may raise it");
    }
}
