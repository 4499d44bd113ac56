//! Reads and writes the text of a `sources.toml` that is being edited, and of the files that are kept beside it.

use std::io::Write;
use std::path::Path;
use std::{fs, io};

use crate::base::error::{IoContext, Result};
use crate::language::text::{BYTE_ORDER_MARK, text_of_file};
use crate::settings::config::Config;

/// The text of the file, with its byte-order mark if it is UTF-8 and has one.
pub(crate) fn read(config: &Path) -> io::Result<String> {
    let bytes = fs::read(config)?;
    let mark = if bytes.starts_with(BYTE_ORDER_MARK) {
        "\u{feff}"
    } else {
        ""
    };
    Ok(format!("{mark}{}", text_of_file(&bytes)?))
}

/// Whether the text of a configuration lists a source. It is an error if the text has a mistake.
pub(crate) fn has_source(config: &Path, text: &str, name: &str) -> Result<bool> {
    let config = std::path::absolute(config).cannot("find", config)?;
    Ok(Config::parse(&config, text)?
        .sources
        .iter()
        .any(|source| source.name == name))
}

/// Saves the text as UTF-8.
pub(crate) fn write(config: &Path, text: &str) -> Result<()> {
    replace(config, text).cannot("write", config)
}

/// Replaces an existing file by a rename, so that a full disk cannot leave half a file and a
/// running watch never reads one. A symbolic link is followed, and the permissions are kept.
fn replace(config: &Path, text: &str) -> io::Result<()> {
    let Ok(real) = config.canonicalize() else {
        return fs::write(config, text.trim_start());
    };
    let mut temporary = tempfile::NamedTempFile::new_in(real.parent().unwrap_or(&real))?;
    temporary.write_all(text.as_bytes())?;
    let file = temporary.as_file();
    file.set_permissions(real.metadata()?.permissions())?;
    file.sync_all()?;
    temporary.persist(real)?;
    Ok(())
}
