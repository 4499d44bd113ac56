//! Which files make up a source, and have they changed?

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use itertools::Itertools;
use percent_encoding::percent_encode_byte;
use tempfile::TempPath;
use xxhash_rust::xxh3::Xxh3;

use crate::error::{IoContext, Result};

const READ_SIZE: usize = 128 << 10;
const NAMES_SHOWN: usize = 3;

/// The files of one source, still packed. Those that were downloaded are removed on drop.
#[derive(Debug, Default)]
pub(crate) struct Dump {
    pub(super) files: Vec<DumpFile>,
    /// Files of a folder whose names say that they are not data.
    pub(super) passed_over: Vec<PathBuf>,
}

impl Dump {
    /// The size of the files as they are stored or served.
    pub(crate) fn bytes(&self) -> u64 {
        self.files.iter().map(|file| file.bytes).sum()
    }

    /// A hash of all that decides the triples: the content, order and base IRIs of the files.
    pub(crate) fn digest(&self) -> Result<u128> {
        let mut hasher = Xxh3::new();
        for file in &self.files {
            hasher.update(&file.content_digest()?.to_le_bytes());
            hasher.update(&(file.base.len() as u64).to_le_bytes());
            hasher.update(file.base.as_bytes());
        }
        Ok(hasher.digest128())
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
}

#[derive(Debug)]
pub(super) enum Content {
    Local(PathBuf),
    Downloaded(TempPath),
}

impl DumpFile {
    pub(super) fn path(&self) -> &Path {
        match &self.content {
            Content::Local(path) => path,
            Content::Downloaded(path) => path,
        }
    }

    fn content_digest(&self) -> Result<u128> {
        let file = File::open(self.path()).cannot("read", self.path())?;
        let mut reader = BufReader::with_capacity(READ_SIZE, file);
        let mut hasher = Xxh3::new();
        loop {
            let block = reader.fill_buf().cannot("read", self.path())?;
            let length = block.len();
            if length == 0 {
                return Ok(hasher.digest128());
            }
            hasher.update(block);
            reader.consume(length);
        }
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
