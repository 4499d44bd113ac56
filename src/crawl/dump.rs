//! Which files make up a source, and have they changed?

use std::fs::File;
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};

use itertools::Itertools;
use percent_encoding::percent_encode_byte;
use tempfile::TempPath;
use xxhash_rust::xxh3::Xxh3;

use super::stamp::{Stamp, Stamps, Version, stamp_key};
use crate::config::Reading;
use crate::error::{IoContext, Result};

const READ_SIZE: usize = 128 << 10;
const NAMES_SHOWN: usize = 3;

/// The files of one source, still packed. Those that were downloaded are removed on drop.
#[derive(Debug, Default)]
pub(crate) struct Dump {
    pub(super) files: Vec<DumpFile>,
    /// Files of a folder whose names say that they are not data.
    pub(super) passed_over: Vec<PathBuf>,
    pub(super) reading: Reading,
    /// How many triples of an endpoint are not in the files, and why.
    pub(super) left_out: u64,
    pub(super) notes: Vec<String>,
}

impl Dump {
    /// The size of the files as they are stored or served.
    pub(crate) fn bytes(&self) -> u64 {
        self.files.iter().map(|file| file.bytes).sum()
    }

    /// A hash of all that decides the triples: the files, their order and addresses, and the settings.
    /// It reads those whose content is not known by their stamps.
    pub(crate) fn digest(&mut self) -> Result<u128> {
        for file in self.files.iter_mut().filter(|file| file.digest.is_none()) {
            file.digest = Some(
                file.content_digest()
                    .cannot("read", Path::new(&file.name))?,
            );
        }
        Ok(self.known_digest().unwrap_or_default())
    }

    pub(super) fn known_digest(&self) -> Option<u128> {
        let mut hasher = Xxh3::new();
        for file in &self.files {
            hasher.update(&file.digest?.to_le_bytes());
            hasher.update(&(file.base.len() as u64).to_le_bytes());
            hasher.update(file.base.as_bytes());
        }
        hasher.update(&self.left_out.to_le_bytes());
        hasher.update(&serde_json::to_vec(&self.reading).ok()?);
        Some(hasher.digest128())
    }

    /// What the next fetch can know the files by.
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
        self.files.iter().filter_map(stamp).collect()
    }

    pub(super) fn passed_over_warning(&self) -> Option<String> {
        if self.passed_over.is_empty() {
            return None;
        }
        let shown = self.passed_over.iter().take(NAMES_SHOWN);
        let mut names = shown.map(|path| path.display()).join(", ");
        if self.passed_over.len() > NAMES_SHOWN {
            names += &format!(" and {} more", self.passed_over.len() - NAMES_SHOWN);
        }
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
    /// Of its content, once that is known.
    pub(super) digest: Option<u128>,
}

#[derive(Debug)]
pub(super) enum Content {
    Local(PathBuf),
    Downloaded(TempPath),
    /// The server says that it is as it was.
    NotModified,
}

impl DumpFile {
    pub(super) fn unchanged(name: String, base: String, stamp: &Stamp) -> Self {
        Self {
            name,
            base,
            bytes: 0,
            content: Content::NotModified,
            version: Some(stamp.version.clone()),
            digest: Some(stamp.content),
        }
    }

    pub(super) fn path(&self) -> io::Result<&Path> {
        match &self.content {
            Content::Local(path) => Ok(path),
            Content::Downloaded(path) => Ok(path),
            Content::NotModified => Err(io::Error::other("it was not downloaded")),
        }
    }

    fn content_digest(&self) -> io::Result<u128> {
        let mut hasher = Xxh3::new();
        io::copy(
            &mut BufReader::with_capacity(READ_SIZE, File::open(self.path()?)?),
            &mut hasher,
        )?;
        Ok(hasher.digest128())
    }
}

/// Percent-encodes the characters that a URL may hold and an IRI may not.
pub(super) fn base_iri(url: &str) -> String {
    let mut iri = String::with_capacity(url.len());
    let mut slashes = 0;
    for (position, byte) in url.bytes().enumerate() {
        slashes += usize::from(byte == b'/');
        let is_forbidden = match byte {
            // Before the path they enclose an IPv6 address.
            b'[' | b']' => slashes > 2,
            b'%' => !url.as_bytes()[position + 1..]
                .first_chunk::<2>()
                .is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit)),
            _ => !byte.is_ascii_graphic() || b"<>\"{}|^`\\".contains(&byte),
        };
        if is_forbidden {
            iri.push_str(percent_encode_byte(byte));
        } else {
            iri.push(char::from(byte));
        }
    }
    iri
}
