//! Which command did the user ask for, and how does the process end?
//!
//! Each command has a file in `commands`, and `show` turns results into text for people. The
//! other modules are what the commands share.

// Outside the library's crate its enums are open to more variants, so a match needs a last arm that is
// unreachable here. `examples/front_ends.rs` compiles this module there.
#![allow(unreachable_patterns)]

mod bars;
mod batch;
mod cells;
mod commands;
mod csv;
mod escape;
mod exit;
mod export;
mod export_answers;
mod export_result;
mod flags;
mod islands;
mod log;
mod minus_words;
mod option_flags;
mod report;
mod rows;
mod show;
mod signals;
mod stale;
mod terminal;
mod units;
mod vital;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use commands::Command;
use exit::{Exit, Failure};
use flags::GlobalFlags;
use terminal::Terminal;

const EXAMPLES: &str = "\
Examples:
  keyroute init                        Write sources.toml and a sample federation
  keyroute add data.ttl                Add your own data to sources.toml
  keyroute index                       Fetch and index its sources
  keyroute ask who designed Fortran    Get the thing or value that you mean
  keyroute route stanford john award   Find the sources that connect three keywords
  keyroute search stanford john award  Bring back the answers from those sources
  keyroute sparql stanford john award  Turn the keywords into SPARQL queries
  keyroute paths awards --templates    See how one source is put together
  keyroute serve                       Do the same in a browser
  keyroute route --help                Show a command's flags and examples";

/// Finds which linked data sources, together, connect a set of keywords
#[derive(Debug, Parser)]
#[command(name = "keyroute", version, max_term_width = 100, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: GlobalFlags,
}

/// Runs the command in the process's arguments.
pub fn main() -> ExitCode {
    run(std::env::args_os().collect())
}

/// Runs the command in `arguments`, the first of which is the program's name, and ends the process.
pub fn run(arguments: Vec<OsString>) -> ! {
    let arguments = minus_words::hide(arguments, Arguments::command);
    let Arguments {
        command,
        mut global,
    } = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments,
        Err(usage) => signal_hook::low_level::exit(print_usage(&usage) as i32),
    };
    global.find_config();
    let terminal = Terminal::new(global.quiet);
    let is_query = command.is_query();
    let combines_sources = command.combines_sources();
    let exit = match command.run(&global, &terminal) {
        Ok(Exit::Shortfall) if is_query => {
            stale::warn(&global, &terminal);
            if combines_sources && let Ok(status) = global.open_index().and_then(|it| it.status()) {
                islands::remark(&status).inspect(|remark| terminal.note(remark));
            }
            Exit::Shortfall
        }
        Ok(exit) => exit,
        Err(Failure::ClosedPipe) => Exit::Success,
        Err(failure) => {
            terminal.error(&failure.to_string());
            Exit::Error
        }
    };
    // The workers of a batch may still hold the index. An ordinary exit would destroy RocksDB's
    // globals under them. All output has been flushed as it was printed.
    signal_hook::low_level::exit(exit as i32)
}

/// Prints the help, the version, or what is wrong with the arguments.
fn print_usage(usage: &clap::Error) -> Exit {
    // clap quotes a bad argument as it is, between colour codes of its own.
    let quotes_controls =
        std::env::args_os().any(|argument| argument.to_string_lossy().contains(escape::is_control));
    if usage.use_stderr() && quotes_controls {
        terminal::to_stderr(&escape::lines(&usage.to_string(), ""));
    } else {
        // If this cannot be written, neither can a complaint about it.
        let _ = usage.print().and_then(|()| std::io::stdout().flush());
    }
    if usage.use_stderr() {
        Exit::Error
    } else {
        Exit::Success
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_flags_of_every_command_are_consistent() {
        super::Arguments::command().debug_assert();
    }
}
