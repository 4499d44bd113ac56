//! Finds the local files that a path, folder or glob stands for.

mod steady;
mod writers;

use std::collections::{HashMap, HashSet};
use std::path::{self, Path, PathBuf};
use std::{fs, io};

use glob::{MatchOptions, Pattern};
use itertools::Itertools;

use crate::base::error::{Error, IoContext, Result};
use crate::fetch::crawl::dump::local_file::LocalFile;
use crate::fetch::crawl::dump::names::{has_non_rdf_name, is_hidden};
use crate::fetch::crawl::dump::{Dump, DumpFile, bases};
use crate::settings::config::{Exclude, Location, Source};

/// Gathers the local files of `source`, each once, in an order that depends only on their names.
pub(crate) fn find(source: &Source) -> Result<Dump> {
    let entries = source.dumps.iter().filter_map(|location| match location {
        Location::Local { folder, path } => Some(Entry::new(folder, path)),
        Location::Remote(_) => None,
    });
    let entries = entries.collect::<Result<Vec<_>>>()?;
    let mut finder = Finder {
        source,
        dump: Dump::default(),
        seen: HashSet::new(),
        has_excluded: false,
    };
    let within = entries.iter().filter(|entry| bases::is_within(entry.path));
    let shared = within
        .map(|entry| (entry.folder, entry.top.clone()))
        .into_grouping_map()
        .reduce(|a, _, b| bases::common_folder(&a, &b));
    let mut roots = HashMap::new();
    for entry in &entries {
        let root = match shared.get(entry.folder) {
            Some(root) if bases::is_within(entry.path) => root,
            _ => &entry.top,
        };
        let real_root = root.canonicalize().unwrap_or_else(|_| root.clone());
        let next = roots.len() + 1;
        let number = *roots.entry(real_root).or_insert(next);
        finder.add(entry, (number, root))?;
    }
    Ok(finder.dump)
}

/// One path, folder or glob of a source's `dump`.
struct Entry<'a> {
    /// What `path` is relative to.
    folder: &'a Path,
    path: &'a Path,
    is_glob: bool,
    /// The deepest folder that is sure to hold all its files, as it is written in `dump`.
    written_top: PathBuf,
    /// The same as an absolute path.
    top: PathBuf,
}

impl<'a> Entry<'a> {
    fn new(folder: &'a Path, path: &'a Path) -> Result<Self> {
        let full_path = folder.join(path);
        let has_wildcard = |path: &Path| path.to_string_lossy().contains(['*', '?', '[']);
        // A file may really be called `data[1].nt`.
        let is_glob = has_wildcard(path) && !full_path.exists();
        let written_top = if is_glob {
            path.ancestors().find(|step| !has_wildcard(step))
        } else if full_path.is_dir() {
            Some(path)
        } else {
            path.parent()
        };
        let written_top = written_top.unwrap_or(Path::new("")).to_owned();
        Ok(Self {
            folder,
            path,
            is_glob,
            top: absolute(&folder.join(&written_top).join("."))?,
            written_top,
        })
    }

    /// The part of `path` that is below the entry's folder.
    fn below_top(&self, path: &Path) -> Result<PathBuf> {
        let path = absolute(path)?;
        let name = Path::new(path.file_name().unwrap_or_default());
        Ok(path.strip_prefix(&self.top).unwrap_or(name).to_owned())
    }

    /// Whether `exclude` leaves out what is at `below` in the entry's folder. A glob may begin with that
    /// folder, as `dump` does.
    fn excludes(&self, exclude: &Exclude, below: &Path) -> bool {
        exclude.matches(below)
            || (exclude.matches(&self.written_top.join(below))
                && !exclude.matches(&self.written_top))
    }
}

fn absolute(path: &Path) -> Result<PathBuf> {
    path::absolute(path).cannot("find", path)
}

/// The number of a [root](bases), and its absolute path.
type Root<'a> = (usize, &'a Path);

struct Finder<'a> {
    source: &'a Source,
    dump: Dump,
    /// The canonical paths visited so far. They also stop a cycle of symbolic links.
    seen: HashSet<PathBuf>,
    /// Whether `exclude` has left out anything of the current entry.
    has_excluded: bool,
}

impl Finder<'_> {
    /// Adds the files of `entry`. It is an error if there are none.
    fn add(&mut self, entry: &Entry<'_>, root: Root<'_>) -> Result<()> {
        let full_path = entry.folder.join(entry.path);
        self.has_excluded = false;
        let mut has_files = false;
        if entry.is_glob {
            for path in expand_glob(entry.folder, entry.path)? {
                has_files |= !self.is_excluded(entry, &path)? && self.visit(entry, root, &path)?;
            }
        } else {
            has_files = self.visit(entry, root, &full_path)?;
        }
        let shown = full_path.display();
        let verb = if entry.is_glob { "matches" } else { "holds" };
        match (has_files, self.has_excluded) {
            (true, _) => Ok(()),
            (false, true) => Err(Error::input(format!(
                "`exclude` leaves out every RDF file that {shown} {verb}; correct it, or `dump`"
            ))),
            (false, false) => Err(Error::input(format!(
                "{shown} {verb} no RDF files; correct `dump`, whose paths are relative to the config file"
            ))),
        }
    }

    fn is_excluded(&mut self, entry: &Entry<'_>, path: &Path) -> Result<bool> {
        let exclude = &self.source.parse_options.exclude;
        let is_excluded = !exclude.is_empty() && entry.excludes(exclude, &entry.below_top(path)?);
        self.has_excluded |= is_excluded;
        Ok(is_excluded)
    }

    /// Adds a file, or the files below a folder. Returns whether there was any, counting those that
    /// were added before.
    fn visit(&mut self, entry: &Entry<'_>, root: Root<'_>, path: &Path) -> Result<bool> {
        if path.is_dir() {
            let is_new = self.seen.insert(path.canonicalize().cannot("read", path)?);
            return Ok(!is_new || self.visit_folder(entry, root, path)?);
        }
        let file = LocalFile::at(path)?;
        if !self.seen.insert(file.path.clone()) {
            return Ok(true);
        }
        let (number, root) = root;
        let below = entry.below_top(path)?;
        let top = entry.top.strip_prefix(root).unwrap_or(Path::new(""));
        let base = bases::base(&self.source.name, number, &top.join(&below));
        self.dump.files.push(DumpFile::local(&file, base));
        self.dump.local.push(LocalFile {
            name: entry.written_top.join(below),
            is_listed: true,
            ..file
        });
        Ok(true)
    }

    /// Visits the entries of a folder in the order of their names, except those that are hidden, are
    /// excluded or are not named like data.
    fn visit_folder(&mut self, entry: &Entry<'_>, root: Root<'_>, folder: &Path) -> Result<bool> {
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
            if self.is_excluded(entry, &path)? {
                continue;
            }
            if has_non_rdf_name(&path) && !path.is_dir() {
                self.dump.passed_over.push(path);
            } else {
                has_files |= self.visit(entry, root, &path)?;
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
            let pattern = pattern.display();
            let cause = cause.msg;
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
