//! `keyroute remove`: takes sources out of `sources.toml`.

use crate::RemoveOptions;
use crate::cli::exit::{Ending, Exit};
use crate::cli::flags::GlobalFlags;
use crate::cli::terminal::Terminal;

const EXAMPLES: &str = "\
Examples:
  keyroute remove music
  keyroute remove awards places";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Flags {
    /// The names of the sources
    #[arg(value_name = "NAME", required = true)]
    names: Vec<String>,
}

pub(super) fn run(flags: Flags, global: &GlobalFlags, terminal: &Terminal) -> Ending {
    let report = crate::remove(&RemoveOptions::new(&global.config, flags.names))?;
    terminal.note(&format!(
        "Removed {} from {}. Next: keyroute index",
        report.removed.join(", "),
        global.config.display()
    ));
    if global.json {
        terminal.print_json(&report)?;
    }
    Ok(Exit::Success)
}
