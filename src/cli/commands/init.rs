//! `keyroute init`: writes a `sources.toml` and the sample sources, for a new user to start from.

use std::path::{Path, PathBuf};

use crate::cli::exit::{Ending, Exit};
use crate::cli::flags::GlobalFlags;
use crate::cli::terminal::Terminal;
use crate::{InitEvent, InitOptions};

const EXAMPLES: &str = "\
Examples:
  keyroute init              Start in this folder
  keyroute init playground   Start in a new one";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Flags {
    /// The folder to write to, made if it is missing [default: this folder]
    dir: Option<PathBuf>,
}

pub(super) fn run(flags: Flags, global: &GlobalFlags, terminal: &Terminal) -> Ending {
    let folder = flags.dir.unwrap_or_default();
    let report = crate::init(&InitOptions::new(&folder), |event| {
        terminal.note(&match event {
            InitEvent::Written(path) => format!("Wrote {}", path.display()),
            InitEvent::Kept(path) => format!("Kept {}, which was already there", path.display()),
            _ => return,
        });
    })?;
    if global.json {
        terminal.print_json(&report)?;
    } else {
        terminal.note(&next_steps(&folder));
    }
    Ok(Exit::Success)
}

/// The commands that a new user can run next.
fn next_steps(folder: &Path) -> String {
    let change_folder = match shlex::try_quote(&folder.to_string_lossy()) {
        Ok(quoted) if folder != Path::new("") => format!("  cd {quoted}\n"),
        _ => String::new(),
    };
    format!(
        "\nNext:\n{change_folder}  keyroute index\n  keyroute ask where was the designer of Fortran born"
    )
}
