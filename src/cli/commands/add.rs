//! `keyroute add`: appends a dump, or every dataset of a catalogue, to `sources.toml`.

use crate::cli::exit::{Exit, Failure};
use crate::cli::flags::GlobalFlags;
use crate::cli::terminal::Terminal;
use crate::{AddEvent, AddOptions, LocationKind};

const EXAMPLES: &str = "\
Examples:
  keyroute add https://example.org/thesaurus.ttl.gz
  keyroute add https://example.org/sparql
  keyroute add 'exports/*.nt.gz' --name collection
  keyroute add https://example.org/void.ttl --catalog";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Flags {
    /// A URL, file, folder or glob
    location: String,
    /// What to call the source [default: from the location]
    #[arg(long, conflicts_with = "catalog")]
    name: Option<String>,
    /// The location is a VoID or DCAT file: add each dataset that it lists
    #[arg(long)]
    catalog: bool,
    /// The location is a SPARQL endpoint [default: if its path ends in /sparql]
    #[arg(long, conflicts_with = "catalog")]
    sparql: bool,
}

pub(super) fn run(
    flags: Flags,
    global: &GlobalFlags,
    terminal: &Terminal,
) -> Result<Exit, Failure> {
    let mut options = AddOptions::new(&global.config, flags.location);
    options.name = flags.name;
    if flags.catalog {
        options.kind = LocationKind::Catalog;
    } else if flags.sparql {
        options.kind = LocationKind::Endpoint;
    }
    let report = crate::add(&options, |event| match event {
        AddEvent::NoRdf { title, .. } => terminal.warn(&format!(
            "passed over {title}, which has no RDF to download over HTTP"
        )),
        AddEvent::AlreadyListed { title, source, .. } => {
            terminal.note(&format!(
                "{title} is there already, as the source {source}."
            ));
        }
        _ => {}
    })?;
    if !report.added.is_empty() {
        terminal.note(&format!(
            "Added {} to {}. Next: keyroute index",
            report.added.join(", "),
            global.config.display()
        ));
    }
    if global.json {
        terminal.print_json(&report)?;
    }
    Ok(Exit::Success)
}
