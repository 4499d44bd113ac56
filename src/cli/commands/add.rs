//! `keyroute add`: appends dumps, endpoints, or every dataset of a catalogue, to `sources.toml`.

use crate::cli::exit::{Ending, Exit};
use crate::cli::flags::GlobalFlags;
use crate::cli::terminal::Terminal;
use crate::{AddEvent, AddOptions, LocationKind};

const EXAMPLES: &str = "\
Examples:
  keyroute add https://example.org/thesaurus.ttl.gz
  keyroute add https://example.org/sparql
  keyroute add *.ttl
  keyroute add 'exports/*.nt.gz' --name collection
  keyroute add https://example.org/void.ttl --catalog";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Flags {
    /// A URL, file, folder or glob. Each becomes a source
    #[arg(value_name = "LOCATION", required = true)]
    locations: Vec<String>,
    /// What to call the source, which then has all the locations [default: from the location]
    #[arg(long, conflicts_with = "catalog")]
    name: Option<String>,
    /// The location is a catalogue (VoID, DCAT, schema.org or CKAN): add each dataset that it lists
    #[arg(long)]
    catalog: bool,
    /// The location is a SPARQL endpoint [default: if its path ends in /sparql]
    #[arg(long, conflicts_with = "catalog")]
    sparql: bool,
}

pub(super) fn run(flags: Flags, global: &GlobalFlags, terminal: &Terminal) -> Ending {
    let mut locations = flags.locations.into_iter();
    let mut options = AddOptions::new(&global.config, locations.next().unwrap_or_default());
    options.more_locations = locations.collect();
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
        AddEvent::Subset { title, whole, .. } => {
            terminal.note(&format!(
                "{title} is part of {whole}, and gets no source of its own."
            ));
        }
        AddEvent::PassedOver {
            title,
            location,
            reason,
            may_lose_data,
            ..
        } => {
            let message = format!("{title}: passed over {location}, as {reason}");
            if may_lose_data {
                terminal.warn(&message);
            } else {
                terminal.note(&format!("{message}."));
            }
        }
        AddEvent::Incomplete { cause, .. } => {
            terminal.warn(&format!(
                "datasets of the catalogue may be missing: {cause}"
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
