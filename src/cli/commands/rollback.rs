//! `keyroute rollback`: publishes again what the index held before its last change.

use crate::cli::exit::{Ending, Exit};
use crate::cli::flags::GlobalFlags;
use crate::cli::terminal::Terminal;
use crate::cli::units;

const EXAMPLES: &str = "\
Examples:
  keyroute rollback                 Undo the last refresh. A second rollback undoes the first
  keyroute rollback --index /var/lib/keyroute
  keyroute index awards --force     Take a dump that was rolled back after all";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Flags {}

pub(super) fn run(global: &GlobalFlags, terminal: &Terminal) -> Ending {
    let report = crate::rollback(global.index_folder())?;
    for source in &report.sources {
        let change = units::change(source.added, source.removed);
        terminal.note(&format!("source {}: {change}", source.name));
    }
    terminal.note(&format!(
        "Published generation {}, with what generation {} held.\n\
         The dumps that were rolled back stay out until they change. \
         If [graph] was edited or a source removed, undo that in sources.toml too.",
        report.generation, report.restored
    ));
    Ok(super::index::print_report(
        &report,
        Exit::Success,
        global,
        terminal,
    ))
}
