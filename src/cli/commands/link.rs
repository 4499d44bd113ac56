//! `keyroute link`: which nodes of different sources are one thing?

use std::path::PathBuf;

use crate::cli::bars::Bars;
use crate::cli::exit::{Ending, Exit};
use crate::cli::flags::{self, GlobalFlags};
use crate::cli::signals::UntilSignal;
use crate::cli::terminal::Terminal;
use crate::cli::{show, units};
use crate::{LinkFiles, LinkOptions};

const EXAMPLES: &str = "\
Examples:
  keyroute link                               Propose links between all sources, and change nothing
  keyroute link --format csv > links.csv      Write them for review: put yes or no under `decision`
  keyroute link --review links.csv --save     Keep those decisions, and add the links as a source

Exit codes:
  0  proposed a link
  1  proposed none
  2  an error";

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Text,
    Csv,
    Turtle,
}

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Flags {
    /// Use exactly these sources, as if the others were not in the index
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    sources: Vec<String>,
    /// Work as if these sources were not in the index
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    exclude: Vec<String>,
    /// Propose only links that are at least so likely, from 0 to 1
    #[arg(long, value_name = "P", default_value_t = LinkOptions::default().min_probability)]
    min_probability: f64,
    /// How to print the links
    #[arg(long, value_enum, ignore_case = true, default_value = "text")]
    format: Format,
    /// Keep the decisions of this CSV file, for this run and all later ones
    #[arg(long, value_name = "FILE")]
    review: Option<PathBuf>,
    /// Write the links beside sources.toml, and add them to it as a source
    #[arg(long)]
    save: bool,
    /// How many threads to work on [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Stay within so much memory, such as 4GiB, by using temporary files [default: half the machine's]
    #[arg(long, value_name = "SIZE", value_parser = flags::size)]
    memory: Option<u64>,
}

pub(super) fn run(flags: Flags, global: &GlobalFlags, terminal: &Terminal) -> Ending {
    global.check_one_output(flags.format != Format::Text)?;
    let index = global.open_index()?;
    if flags.save || flags.review.is_some() {
        // Both write beside the configuration, so a fault in it should not wait for the end.
        global.build_options().check()?;
    }
    let files = LinkFiles::beside(&global.config);
    if let Some(table) = &flags.review {
        let count = files.review(table)?;
        terminal.note(&format!(
            "Kept {}.",
            units::counted(count as u64, "decision")
        ));
    }
    let mut options = LinkOptions::default();
    options.sources.extend(names(&flags.sources));
    options.exclude.extend(names(&flags.exclude));
    options.min_probability = flags.min_probability;
    options.decisions = files.decisions()?;
    options.threads = flags.threads.map(usize::from);
    options.memory = flags.memory;
    let linkset = index.link(
        &options,
        &UntilSignal::new(terminal.shows_progress().then(Bars::default))?,
    )?;
    // The links are saved first, so that a closed pipe cannot lose them.
    let saved = flags.save.then(|| files.save(&linkset)).transpose()?;
    match flags.format {
        _ if global.json => terminal.print_json(&linkset)?,
        Format::Text => terminal.print(show::links(&linkset))?,
        Format::Csv => terminal.print(show::links_as_csv(&linkset))?,
        Format::Turtle => terminal.print(linkset.to_turtle())?,
    }
    let count = units::counted(linkset.links.len() as u64, "link");
    let next = match saved {
        Some(path) => format!(
            "Saved them in {}; run `keyroute index` to use them.",
            path.display()
        ),
        None if linkset.sources.len() < 2 => "Linking needs two sources.".to_owned(),
        None if linkset.links.is_empty() => "A lower --min-probability may show some.".to_owned(),
        None => "Nothing is linked until you add --save.".to_owned(),
    };
    terminal.note(&format!(
        "{count} in {}. {next}",
        units::time(linkset.took_ms)
    ));
    Ok(if linkset.links.is_empty() {
        Exit::Shortfall
    } else {
        Exit::Success
    })
}

/// The items of a list as it was typed, without the spaces around them.
fn names(list: &[String]) -> impl Iterator<Item = String> {
    list.iter()
        .map(|it| it.trim().to_owned())
        .filter(|it| !it.is_empty())
}
