//! `keyroute describe`: what does every source say of this node?

use crate::cli::exit::{Ending, Exit};
use crate::cli::flags::GlobalFlags;
use crate::cli::option_flags::OptionFlags;
use crate::cli::terminal::Terminal;
use crate::cli::{show, units};
use crate::{DescribeOptions, Description};

const EXAMPLES: &str = "\
Examples:
  keyroute describe http://example.org/Ada          Show the first page of a node's statements
  keyroute describe skos:Concept --offset 100       Show the second page of a class and its members
  keyroute describe wd:Q42 --sources encyclopedia   Show what one source says

Exit codes:
  0  found statements
  1  no source has the node, or the page is past the last
  2  an error";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Flags {
    /// An IRI, a CURIE, or a blank node label from another result
    #[arg(value_name = "NODE")]
    node: String,
    #[command(flatten)]
    options: OptionFlags<DescribeOptions>,
}

pub(super) fn run(flags: Flags, global: &GlobalFlags, terminal: &Terminal) -> Ending {
    let options = flags.options.read()?;
    let description = global.open_index()?.describe(&flags.node, &options)?;
    if global.json {
        terminal.print_json(&description)?;
    } else {
        terminal.print(show::description(&description, &options))?;
    }
    if !description.complete {
        terminal
            .warn("the time ran out, so statements or relatives may be missing; raise --timeout");
    }
    if description.statements.is_empty() {
        if global.json {
            terminal.note(show::no_statements(&description, &options).trim_end());
        }
        return Ok(Exit::Shortfall);
    }
    if !global.json {
        terminal.note(&footer(&description, options.offset as u64));
    }
    Ok(Exit::Success)
}

fn footer(description: &Description, offset: u64) -> String {
    let last = offset + description.statements.len() as u64;
    let time = units::time(description.took_ms);
    if offset == 0 && !description.more {
        return format!("\n{} in {time}.", units::counted(last, "statement"));
    }
    let [from, to, total] = [offset + 1, last, description.total].map(units::number);
    let mut text = format!("\nStatements {from} to {to} of {total}, in {time}.");
    if description.more {
        text += &format!(" For the next page, add --offset {last}.");
    }
    text
}
