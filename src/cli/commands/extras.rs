//! `keyroute extras`: the man pages and shell completions, made from the flags themselves.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use clap::CommandFactory;
use clap_complete::Shell;

use crate::cli::Arguments;
use crate::cli::exit::{Ending, Exit, Failure};
use crate::cli::flags::GlobalFlags;
use crate::cli::terminal::Terminal;

const EXAMPLES: &str = "\
Examples:
  keyroute extras ~/.local/share     For one user
  keyroute extras /usr/local/share   For all";

const MAN_PAGES: &str = "man/man1";

/// Where each shell looks, below a `share` folder.
const COMPLETIONS: [(Shell, &str, &str); 3] = [
    (Shell::Bash, "bash-completion/completions", "keyroute"),
    (Shell::Zsh, "zsh/site-functions", "_keyroute"),
    (Shell::Fish, "fish/vendor_completions.d", "keyroute.fish"),
];

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Flags {
    /// A `share` folder, made if it is missing
    dir: PathBuf,
}

pub(super) fn run(flags: Flags, global: &GlobalFlags, terminal: &Terminal) -> Ending {
    let folder = flags.dir.display();
    write_all(&flags.dir)
        .map_err(|cause| Failure::Message(format!("cannot write to {folder}: {cause}")))?;
    if global.json {
        terminal.print_json(&serde_json::json!({"folder": folder.to_string()}))?;
    } else {
        terminal.note(&format!(
            "Wrote man pages, and completions for bash, zsh and fish, to {folder}"
        ));
    }
    Ok(Exit::Success)
}

fn write_all(share: &Path) -> io::Result<()> {
    fs::create_dir_all(share.join(MAN_PAGES))?;
    clap_mangen::generate_to(Arguments::command(), share.join(MAN_PAGES))?;
    for (shell, folder, name) in COMPLETIONS {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Arguments::command(), "keyroute", &mut script);
        fs::create_dir_all(share.join(folder))?;
        fs::write(share.join(folder).join(name), script)?;
    }
    Ok(())
}
