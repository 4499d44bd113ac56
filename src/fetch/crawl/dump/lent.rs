//! A dump that one machine has fetched, as it is described to another that is to parse it.

use std::fs::File;
use std::path::Path;

use serde::{Deserialize, Serialize};
use tempfile::TempPath;

use super::local_file::LocalFile;
use super::{Content, Dump, DumpFile, content_digest};
use crate::base::error::Result;
use crate::fetch::crawl::http::link::ContextHints;
use crate::settings::config::ParseOptions;

/// All of a [`Dump`] but the bytes of its files. The files keep their names and addresses, so
/// messages and relative IRIs are the same wherever they are parsed.
#[derive(Serialize, Deserialize)]
pub(crate) struct LentDump {
    files: Vec<LentFile>,
    imported: usize,
    parse_options: ParseOptions,
    left_out: u64,
    notes: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct LentFile {
    name: String,
    base: String,
    bytes: u64,
    digest: Option<u128>,
    context_hints: ContextHints,
}

impl Dump {
    /// Describes the dump, or returns `None` if one of its files cannot be read. Its digest must have
    /// been taken.
    pub(crate) fn lend(&self) -> Option<LentDump> {
        let describe = |file: &DumpFile| {
            file.path().and_then(File::open).ok()?;
            Some(LentFile {
                name: file.name.clone(),
                base: file.base.clone(),
                bytes: file.bytes,
                digest: file.digest,
                context_hints: file.context_hints.clone(),
            })
        };
        let notes = self.notes.iter().cloned();
        Some(LentDump {
            files: self.files.iter().map(describe).collect::<Option<_>>()?,
            imported: self.imported,
            parse_options: self.parse_options.clone(),
            left_out: self.left_out,
            notes: notes.chain(self.passed_over_warning()).collect(),
        })
    }

    /// Where the file at `position` is on this machine.
    pub(crate) fn path_of(&self, position: usize) -> Option<&Path> {
        self.files.get(position)?.path().ok()
    }
}

impl LentFile {
    /// This very file, if this machine has it too. A file that only has the same path is
    /// told apart by its hash.
    fn find_here(&self) -> Option<LocalFile> {
        let url = self.context_hints.final_url.as_ref();
        let path = url
            .filter(|url| url.scheme() == "file")?
            .to_file_path()
            .ok()?;
        let found = LocalFile::at(&path).ok()?;
        let is_same =
            found.state.bytes == self.bytes && content_digest(&path).ok()? == self.digest?;
        is_same.then_some(found)
    }
}

impl LentDump {
    /// Makes a dump on this machine. `ask_for` is called once, with the positions of the files that
    /// are not here, and `receive` is then called for each of those.
    pub(crate) fn into_dump(
        self,
        ask_for: impl FnOnce(Vec<usize>),
        mut receive: impl FnMut(usize) -> Result<TempPath>,
    ) -> Result<Dump> {
        let found = Vec::from_iter(self.files.iter().map(LentFile::find_here));
        ask_for(Vec::from_iter(
            (0..found.len()).filter(|&position| found[position].is_none()),
        ));
        let file = |(position, (file, found)): (usize, (LentFile, &Option<LocalFile>))| {
            Ok(DumpFile {
                content: match found {
                    Some(found) => Content::Local(found.path.clone()),
                    None => Content::Downloaded(receive(position)?),
                },
                name: file.name,
                base: file.base,
                bytes: file.bytes,
                version: None,
                digest: file.digest,
                context_hints: file.context_hints,
            })
        };
        let files = self.files.into_iter().zip(&found).enumerate().map(file);
        Ok(Dump {
            files: files.collect::<Result<_>>()?,
            local: found.into_iter().flatten().collect(),
            last_dependencies: None,
            imported: self.imported,
            passed_over: Vec::new(),
            parse_options: self.parse_options,
            left_out: self.left_out,
            notes: self.notes,
        })
    }
}
