//! Finds the local files that a path, folder or glob stands for.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use glob::{MatchOptions, Pattern};
use url::Url;

use super::dump::{Content, Dump, DumpFile, base_iri};
use super::names::{has_non_rdf_name, is_hidden};
use super::stamp::Version;
use crate::error::{Error, IoContext, Result};

/// Gathers the local files of one source, each once, in an order that depends only on their names.
#[derive(Default)]
pub(super) struct Finder {
    dump: Dump,
    /// The canonical paths visited so far. They also stop a cycle of symbolic links.
    seen: HashSet<PathBuf>,
}

impl Finder {
    /// Adds the files that `path` names, relative to `folder`. It is an error if there are none.
    pub(super) fn add(&mut self, folder: &Path, path: &Path) -> Result<()> {
        let full_path = folder.join(path);
        // A file may really be called `data[1].nt`.
        let is_glob = path.to_string_lossy().contains(['*', '?', '[']) && !full_path.exists();
        let matches = if is_glob {
            expand_glob(folder, path)?
        } else {
            vec![full_path.clone()]
        };
        let mut has_files = false;
        for path in &matches {
            has_files |= self.visit(path)?;
        }
        if has_files {
            return Ok(());
        }
        let problem = if is_glob { "matches" } else { "holds" };
        Err(Error::input(format!(
            "{} {problem} no RDF files; correct `dump`, whose paths are relative to the config file",
            full_path.display()
        )))
    }

    pub(super) fn finish(self) -> Dump {
        self.dump
    }

    /// Adds a file, or the files below a folder. Returns whether there was any, counting those that
    /// were added before.
    fn visit(&mut self, path: &Path) -> Result<bool> {
        let metadata = fs::metadata(path).map_err(|cause| unreadable(path, &cause))?;
        let canonical = path.canonicalize().cannot("read", path)?;
        if !self.seen.insert(canonical.clone()) {
            return Ok(true);
        }
        if metadata.is_dir() {
            return self.visit_folder(path);
        }
        let (true, Ok(url)) = (metadata.is_file(), Url::from_file_path(&canonical)) else {
            return Err(Error::input(format!(
                "{} is not a regular file; save the data to one and name that in `dump`",
                path.display()
            )));
        };
        self.dump.files.push(DumpFile {
            name: path.display().to_string(),
            base: base_iri(url.as_str()),
            bytes: metadata.len(),
            content: Content::Local(canonical),
            version: Version::of_local(&metadata),
            digest: None,
            context_hints: Default::default(),
        });
        Ok(true)
    }

    /// Visits the entries of a folder in the order of their names, except those that are hidden or
    /// are not named like data.
    fn visit_folder(&mut self, folder: &Path) -> Result<bool> {
        let mut paths = fs::read_dir(folder)
            .and_then(|entries| {
                entries
                    .map(|entry| Ok(entry?.path()))
                    .collect::<io::Result<Vec<_>>>()
            })
            .cannot("list", folder)?;
        paths.retain(|path| !is_hidden(path));
        paths.sort();
        let mut has_files = false;
        for path in paths {
            if has_non_rdf_name(&path) && !path.is_dir() {
                self.dump.passed_over.push(path);
            } else {
                has_files |= self.visit(&path)?;
            }
        }
        Ok(has_files)
    }
}

/// Returns the paths that a glob matches. Wildcards do not match hidden files or folders.
fn expand_glob(folder: &Path, pattern: &Path) -> Result<Vec<PathBuf>> {
    let literal_folder = PathBuf::from(Pattern::escape(&folder.to_string_lossy()));
    let full_path = literal_folder.join(pattern);
    // A match is dropped if it has more hidden components than the pattern. The option
    // `require_literal_leading_dot` is meant for this, but panics on a file name that is not UTF-8.
    let hidden_components = |path: &Path| path.ancestors().filter(|step| is_hidden(step)).count();
    let matches =
        glob::glob_with(&full_path.to_string_lossy(), MatchOptions::new()).map_err(|cause| {
            let (pattern, cause) = (pattern.display(), cause.msg);
            Error::input(format!(
                "{pattern} is not a valid glob ({cause}); correct `dump`"
            ))
        })?;
    let mut paths = matches
        .map(|found| found.map_err(|cause| Error::io("list", cause.path(), cause.error())))
        .collect::<Result<Vec<_>>>()?;
    paths.retain(|path| hidden_components(path) <= hidden_components(&full_path));
    Ok(paths)
}

fn unreadable(path: &Path, cause: &io::Error) -> Error {
    if cause.kind() != io::ErrorKind::NotFound {
        return Error::io("read", path, cause);
    }
    Error::input(format!(
        "{} does not exist; correct `dump`, whose paths are relative to the config file",
        path.display()
    ))
}
