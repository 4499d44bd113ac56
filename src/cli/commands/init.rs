//! `keyroute init`: what does a new user start from?
//!
//! The binary carries the repository's own `sources.toml` and `sample` folder.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::cli::exit::{Exit, Failure};
use crate::cli::flags::GlobalFlags;
use crate::cli::terminal::Terminal;

macro_rules! embed {
    ($path:literal) => {
        ($path, include_str!(concat!("../../../", $path)))
    };
}

const FILES: [(&str, &str); 8] = [
    embed!("sources.toml"),
    embed!("sample/awards.jsonld"),
    embed!("sample/bibliography.ttl"),
    embed!("sample/encyclopedia.rdf"),
    embed!("sample/languages.nq"),
    embed!("sample/music.trig"),
    embed!("sample/places.nt"),
    embed!("sample/universities.ttl"),
];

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

#[derive(Default, Serialize)]
struct Report {
    written: Vec<String>,
    kept: Vec<String>,
}

pub(super) fn run(
    flags: Flags,
    global: &GlobalFlags,
    terminal: &Terminal,
) -> Result<Exit, Failure> {
    let folder = flags.dir.unwrap_or_default();
    let mut report = Report::default();
    for (name, content) in FILES {
        let path = folder.join(name);
        let shown = path.display().to_string();
        let written = write_new(&path, content).map_err(|cause| {
            Failure::Message(format!(
                "cannot write {shown}: {cause}; give `keyroute init` a folder you can write to"
            ))
        })?;
        if written {
            terminal.note(&format!("Wrote {shown}"));
            report.written.push(shown);
        } else {
            terminal.note(&format!("Kept {shown}, which was already there"));
            report.kept.push(shown);
        }
    }
    if global.json {
        terminal.print_json(&report)?;
    } else {
        terminal.note(&next_steps(&folder));
    }
    Ok(Exit::Success)
}

/// Writes a file unless something has its name, and says whether it did.
fn write_new(path: &Path, content: &str) -> io::Result<bool> {
    if let Some(parent) = path.parent() {
        fs::create_dir_all(parent)?;
    }
    let mut file = match File::create_new(path) {
        Ok(file) => file,
        Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => return Ok(false),
        Err(cause) => return Err(cause),
    };
    if let Err(cause) = file.write_all(content.as_bytes()) {
        // The next run would keep half a file as if it were the user's.
        let _ = fs::remove_file(path);
        return Err(cause);
    }
    Ok(true)
}

fn next_steps(folder: &Path) -> String {
    let change_folder = match shlex::try_quote(&folder.to_string_lossy()) {
        Ok(quoted) if folder != Path::new("") => format!("  cd {quoted}\n"),
        _ => String::new(),
    };
    format!("\nNext:\n{change_folder}  keyroute index\n  keyroute route stanford john award")
}
