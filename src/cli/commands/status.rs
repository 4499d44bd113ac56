//! `keyroute status`: what does the index hold, and which sources are in trouble?

use crate::cli::exit::{Ending, Exit};
use crate::cli::flags::GlobalFlags;
use crate::cli::terminal::Terminal;
use crate::cli::{show, stale};

const EXAMPLES: &str = "\
Examples:
  keyroute status
  keyroute status --json | jq -r '.sources[] | select(.error) | .name'";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Flags {
    /// Check every checksum of the index first
    #[arg(long)]
    verify: bool,
}

pub(super) fn run(flags: Flags, global: &GlobalFlags, terminal: &Terminal) -> Ending {
    let index = global.open_index()?;
    if flags.verify {
        index.verify()?;
        terminal.note("Every checksum is right.");
    }
    let status = index.status()?;
    if global.json {
        terminal.print_json(&status)?;
    } else {
        terminal.print(show::status(&status))?;
    }
    stale::warn(global, terminal);
    Ok(Exit::Success)
}
