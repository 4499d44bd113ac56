//! The files that make up a source, and the digest that tells whether they have changed.

pub(crate) mod bases;
pub(crate) mod lent;
pub(crate) mod local_file;
pub(crate) mod names;
pub(crate) mod stamp;

use std::fs::File;
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};

use tempfile::TempPath;
use url::{Position, Url};
use xxhash_rust::xxh3::Xxh3;

use super::http::link::ContextHints;
use crate::base::error::{IoContext, Result};
use crate::base::listing::first_few;
use crate::settings::config::ParseOptions;
use bases::without_source;
use local_file::LocalFile;
use stamp::{Dependencies, Stamp, Stamps, Version, stamp_key};

/// The version of the rules by which files become triples. Raise it when a file may give other triples
/// than before, so that the next build parses every dump again.
const PARSING_RULES: u32 = 2;
const READ_SIZE: usize = 128 << 10;
/// How many skipped files a warning names.
const MAX_NAMES_SHOWN: usize = 3;

/// The files of one source, still packed. Those that were downloaded are removed on drop.
#[derive(Debug, Default)]
pub(crate) struct Dump {
    pub(super) files: Vec<DumpFile>,
    /// Those of the files that are on this machine and were not downloaded, as they were found.
    pub(super) local: Vec<LocalFile>,
    /// What the last parse of the source depended on, which may have been a parse of other files.
    pub(super) last_dependencies: Option<Dependencies>,
    /// How many files at the end of `files` are there because `owl:imports` names them.
    pub(super) imported: usize,
    /// The files in a folder that were skipped because their names say that they are not data.
    pub(super) passed_over: Vec<PathBuf>,
    /// The source's parse options.
    pub(super) parse_options: ParseOptions,
    /// How many of an endpoint's triples are missing from the files.
    pub(super) left_out: u64,
    /// Warnings that say why those triples, or an import, are missing.
    pub(super) notes: Vec<String>,
}

impl Dump {
    /// A dump of one file, with a web address.
    #[cfg(feature = "fuzz")]
    pub(crate) fn of_file(path: &Path, bytes: u64, parse_options: ParseOptions) -> Self {
        let file = DumpFile {
            name: "data".to_owned(),
            base: "http://example.org/data".to_owned(),
            bytes,
            content: Content::Local(path.to_owned()),
            version: None,
            digest: None,
            context_hints: ContextHints::default(),
        };
        Self {
            files: vec![file],
            parse_options,
            ..Self::default()
        }
    }

    /// The size of the files as they are stored or served.
    pub(crate) fn bytes(&self) -> u64 {
        self.files.iter().map(|file| file.bytes).sum()
    }

    /// The names of the source's own files. They stay the same when the project's folder is moved,
    /// and hold no secret.
    pub(crate) fn file_names(&self) -> Vec<String> {
        let own = &self.files[..self.files.len() - self.imported];
        let listed = self.local.iter().filter(|file| file.is_listed);
        let downloads = own
            .iter()
            .filter(|it| !matches!(it.content, Content::Local(_)));
        listed
            .map(|file| file.name.display().to_string())
            .chain(downloads.map(|file| file.name.clone()))
            .collect()
    }

    /// The parse options for the file at `position`. The source's `format`, `base` and `encoding`
    /// describe its own files, and not those that it imports.
    pub(super) fn options_for(&self, position: usize) -> ParseOptions {
        let mut options = self.parse_options.clone();
        if position + self.imported >= self.files.len() {
            options.format = None;
            options.base = None;
            options.encoding = None;
        }
        options
    }

    /// Returns a hash of everything that determines the triples: the files, their order and
    /// addresses, the parse options, and any [`Dependencies`] that are known. A file is read only if no stamp has supplied its hash.
    pub(crate) fn digest(&mut self) -> Result<u128> {
        for file in self.files.iter_mut().filter(|file| file.digest.is_none()) {
            file.digest = Some(
                file.path()
                    .and_then(content_digest)
                    .cannot("read", Path::new(&file.name))?,
            );
        }
        Ok(self.known_digest().unwrap_or_default())
    }

    /// Returns the digest without reading any file, or `None` if the hash of a file is not known.
    pub(super) fn known_digest(&self) -> Option<u128> {
        let files = self.digest_of_files()?;
        Some(self.dependencies().map_or(files, |it| it.digest(files)))
    }

    /// The part of the digest that is known without parsing. It is the same for a renamed source.
    pub(super) fn digest_of_files(&self) -> Option<u128> {
        let mut hasher = Xxh3::new();
        hasher.update(&PARSING_RULES.to_le_bytes());
        for file in &self.files {
            hasher.update(&file.digest?.to_le_bytes());
            let base = without_source(&file.base);
            hasher.update(&(base.len() as u64).to_le_bytes());
            hasher.update(base.as_bytes());
        }
        hasher.update(&self.left_out.to_le_bytes());
        hasher.update(&serde_json::to_vec(&self.parse_options).ok()?);
        Some(hasher.digest128())
    }

    /// A hash of the files and of where they really are, which decides what a relative context means.
    pub(super) fn place(&self) -> Option<u128> {
        let mut hasher = Xxh3::new();
        hasher.update(&self.digest_of_files()?.to_le_bytes());
        let urls = self.files.iter().map(|it| &it.context_hints.final_url);
        for url in urls.flatten() {
            hasher.update(url[..Position::AfterPath].as_bytes());
        }
        Some(hasher.digest128())
    }

    /// The dependencies of the last parse, if that was of these very files.
    pub(super) fn dependencies(&self) -> Option<&Dependencies> {
        let last = self.last_dependencies.as_ref();
        last.filter(|last| Some(last.place) == self.place())
    }

    /// Returns the stamps by which the next fetch can recognise unchanged files.
    pub(crate) fn stamps(&self) -> Stamps {
        let stamp = |file: &DumpFile| {
            Some((
                stamp_key(&file.base),
                Stamp {
                    version: file.version.clone()?,
                    content: file.digest?,
                },
            ))
        };
        let dependencies = self.dependencies().and_then(Dependencies::stamp);
        self.files
            .iter()
            .filter_map(stamp)
            .chain(dependencies)
            .collect()
    }

    pub(super) fn passed_over_warning(&self) -> Option<String> {
        let paths = self.passed_over.iter().map(|path| path.display());
        let names = first_few(paths, MAX_NAMES_SHOWN)?;
        Some(format!(
            "passed over {names}, not named like RDF; to read such a file, list it in `dump`"
        ))
    }
}

/// One file of a dump.
#[derive(Debug)]
pub(super) struct DumpFile {
    /// The path or URL that the user knows the file by.
    pub(super) name: String,
    /// What the file's relative IRIs are resolved against.
    pub(super) base: String,
    pub(super) bytes: u64,
    pub(super) content: Content,
    pub(super) version: Option<Version>,
    /// The hash of the file's content, once that is known.
    pub(super) digest: Option<u128>,
    pub(super) context_hints: ContextHints,
}

/// Where the bytes of a file are.
#[derive(Debug)]
pub(super) enum Content {
    Local(PathBuf),
    Downloaded(TempPath),
    /// The server reported that the file is unchanged, so it was not downloaded.
    NotModified,
}

impl DumpFile {
    /// Describes a file on this machine, which has this `base` IRI in its dump.
    pub(super) fn local(file: &LocalFile, base: String) -> Self {
        Self {
            name: file.name.display().to_string(),
            base,
            bytes: file.state.bytes,
            content: Content::Local(file.path.clone()),
            version: file.state.to_version(),
            digest: None,
            context_hints: ContextHints {
                final_url: Url::from_file_path(&file.path).ok(),
                ..ContextHints::default()
            },
        }
    }

    /// Describes a remote file that still matches `stamp`, and was not downloaded.
    pub(super) fn unchanged(
        name: String,
        base: String,
        stamp: &Stamp,
        context_hints: ContextHints,
    ) -> Self {
        Self {
            name,
            base,
            bytes: 0,
            content: Content::NotModified,
            version: Some(stamp.version.clone()),
            digest: Some(stamp.content),
            context_hints,
        }
    }

    pub(super) fn path(&self) -> io::Result<&Path> {
        match &self.content {
            Content::Local(path) => Ok(path),
            Content::Downloaded(path) => Ok(path),
            Content::NotModified => Err(io::Error::other("it was not downloaded")),
        }
    }
}

/// Hashes the content of a file.
pub(super) fn content_digest(path: &Path) -> io::Result<u128> {
    let mut hasher = Xxh3::new();
    let mut file = BufReader::with_capacity(READ_SIZE, File::open(path)?);
    io::copy(&mut file, &mut hasher)?;
    Ok(hasher.digest128())
}
