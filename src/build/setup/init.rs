//! Writes the files that a new user starts from.
//!
//! They are the repository's own `sources.toml` and `sample` folder, embedded at compile time.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::base::error::{Error, Result};

macro_rules! embed {
    ($path:literal) => {
        ($path, include_str!(concat!("../../../", $path)))
    };
}

/// The relative path and the content of each file.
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

/// The options of [`init`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct InitOptions {
    /// The folder to write to, which is created if it is missing.
    pub folder: PathBuf,
}

impl InitOptions {
    /// The default options for a folder.
    ///
    /// ```
    /// let options = keyroute::InitOptions::new("playground");
    /// assert!(options.folder.ends_with("playground"));
    /// ```
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: folder.into(),
        }
    }
}

/// What [`init`] did. It serialises to the JSON of `keyroute init --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct InitReport {
    /// The paths of the files that it wrote.
    pub written: Vec<String>,
    /// The paths of the files that were already there, and were left as they are.
    pub kept: Vec<String>,
}

/// What [`init`] reports about each file, as it goes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum InitEvent<'a> {
    /// The file at this path has been written.
    Written(&'a Path),
    /// The file at this path was already there.
    Kept(&'a Path),
}

/// Writes a `sources.toml` and the seven small sample sources that it lists. It overwrites nothing.
///
/// After an error, the files that `on_event` was told of remain.
///
/// ```
/// use keyroute::InitOptions;
///
/// # let folder = tempfile::tempdir().unwrap();
/// let options = InitOptions::new(folder.path());
/// assert_eq!(keyroute::init(&options, |_| {})?.written.len(), 8);
/// assert_eq!(keyroute::init(&options, |_| {})?.kept.len(), 8);
/// # Ok::<(), keyroute::Error>(())
/// ```
pub fn init(options: &InitOptions, mut on_event: impl FnMut(InitEvent<'_>)) -> Result<InitReport> {
    let mut written = Vec::new();
    let mut kept = Vec::new();
    for (name, content) in FILES {
        let path = options.folder.join(name);
        let is_written = write_new(&path, content).map_err(|cause| {
            let remedy = "give `keyroute init` a folder you can write to";
            Error::io("write", &path, format_args!("{cause}; {remedy}"))
        })?;
        if is_written {
            on_event(InitEvent::Written(&path));
            written.push(path.display().to_string());
        } else {
            on_event(InitEvent::Kept(&path));
            kept.push(path.display().to_string());
        }
    }
    Ok(InitReport { written, kept })
}

/// Writes a file unless something has its name, and returns whether it did.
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
        // Otherwise the next run would keep half a file, as if it were the user's.
        let _ = fs::remove_file(path);
        return Err(cause);
    }
    Ok(true)
}
