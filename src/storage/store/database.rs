//! The RocksDB database of a generation: loaded once from sorted runs, then only read.

use std::fs::{self, File};
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use rocksdb::{
    BlockBasedIndexType, BlockBasedOptions, Cache, DB, DBCompressionType, DBPinnableSlice,
    IngestExternalFileOptions, LogLevel, Options, SstFileWriter,
};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use crate::base::error::{Error, IoContext, Result};

const CACHE_BYTES: usize = 64 << 20;
/// The block cache during a build. It is small, because a build reads each value only once.
const WRITER_CACHE_BYTES: usize = 1 << 20;

fn options(cache_bytes: usize) -> Options {
    let mut table = BlockBasedOptions::default();
    table.set_block_cache(&Cache::new_lru_cache(cache_bytes));
    // A read unpacks a whole block, so blocks are small. Opening reads only the top level of an index.
    table.set_block_size(4 << 10);
    table.set_index_type(BlockBasedIndexType::TwoLevelIndexSearch);
    let mut options = Options::default();
    options.set_block_based_table_factory(&table);
    options.set_compression_type(DBCompressionType::Lz4);
    // The runs have no key in common, so there is never anything to compact.
    options.set_disable_auto_compactions(true);
    options.set_max_file_opening_threads(1);
    options.set_stats_dump_period_sec(0);
    options.set_stats_persist_period_sec(0);
    options.set_log_level(LogLevel::Fatal);
    options
}

/// One file of a finished database, as the manifest remembers it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct DatabaseFile {
    name: String,
    pub bytes: u64,
    checksum: u64,
}

impl DatabaseFile {
    /// Reads a file to find its size and checksum.
    fn describe(folder: &Path, name: String) -> Result<Self> {
        let path = folder.join(&name);
        let mut hasher = Xxh3::new();
        let mut file = BufReader::with_capacity(1 << 18, File::open(&path).cannot("read", &path)?);
        let bytes = io::copy(&mut file, &mut hasher).cannot("read", &path)?;
        Ok(Self {
            name,
            bytes,
            checksum: hasher.digest(),
        })
    }

    fn check_size(&self, folder: &Path) -> Result<()> {
        let path = folder.join(&self.name);
        match fs::metadata(&path) {
            Ok(found) if found.len() == self.bytes => Ok(()),
            Ok(_) => Err(Error::corruption(&path, "it has the wrong size")),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
                Err(Error::corruption(&path, "it is missing"))
            }
            Err(cause) => Err(Error::io("read", &path, cause)),
        }
    }

    /// Reads the whole file, and compares it with its checksum.
    pub(crate) fn verify(&self, folder: &Path) -> Result<()> {
        self.check_size(folder)?;
        if Self::describe(folder, self.name.clone())?.checksum != self.checksum {
            return Err(Error::corruption(
                &folder.join(&self.name),
                "wrong checksum",
            ));
        }
        Ok(())
    }
}

/// A database open for reading.
pub(crate) struct Database {
    path: PathBuf,
    files: Vec<DatabaseFile>,
    /// RocksDB is started at the first read, as that takes longer than many a question.
    db: OnceLock<DB>,
}

impl Database {
    /// Opens a database after comparing its files with `files`. RocksDB itself would accept a
    /// truncated RocksDB manifest as one with fewer tables, and words would then seem to be
    /// unknown.
    pub(crate) fn open(path: &Path, files: &[DatabaseFile]) -> Result<Self> {
        for file in files {
            // RocksDB checks a table's blocks as it reads them, so only the size is checked here.
            if file.name.ends_with(".sst") {
                file.check_size(path)?;
            } else {
                file.verify(path)?;
            }
        }
        Ok(Self {
            path: path.to_owned(),
            files: files.to_vec(),
            db: OnceLock::new(),
        })
    }

    fn db(&self) -> Result<&DB> {
        if let Some(db) = self.db.get() {
            return Ok(db);
        }
        let path = &self.path;
        let db = DB::open_for_read_only(&options(CACHE_BYTES), path, false).map_err(|cause| {
            let damage = self.files.iter().find_map(|file| file.verify(path).err());
            damage.unwrap_or_else(|| read_error(path, &cause))
        })?;
        Ok(self.db.get_or_init(|| db))
    }

    pub(crate) fn get(&self, key: &[u8]) -> Result<Option<DBPinnableSlice<'_>>> {
        self.db()?
            .get_pinned(key)
            .map_err(|cause| read_error(&self.path, &cause))
    }

    /// Returns the error for a value that passed its checksum but is invalid.
    pub(crate) fn malformed(&self) -> Error {
        Error::corruption(&self.path, "a posting is malformed")
    }
}

fn read_error(path: &Path, cause: &rocksdb::Error) -> Error {
    match cause.kind() {
        rocksdb::ErrorKind::IOError => Error::io("read", path, cause),
        _ => Error::corruption(path, cause),
    }
}

/// A database being loaded.
pub(crate) struct DatabaseWriter {
    database: Database,
    options: Options,
}

impl DatabaseWriter {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let mut options = options(WRITER_CACHE_BYTES);
        options.create_if_missing(true);
        let db = DB::open(&options, path).map_err(|cause| Error::io("create", path, cause))?;
        let database = Database {
            path: path.to_owned(),
            files: Vec::new(),
            db: db.into(),
        };
        Ok(Self { database, options })
    }

    /// Returns the database, for reading the runs that are finished.
    pub(crate) fn loaded(&self) -> &Database {
        &self.database
    }

    /// Starts a run of ascending keys. No two runs may overlap.
    pub(crate) fn run(&self, name: &str) -> SortedRun<'_> {
        SortedRun {
            database: self,
            path: self.database.path.join(format!("{name}.run")),
            table: SstFileWriter::create(&self.options),
            started: false,
        }
    }

    /// Moves the file of a closed run into the database. Another machine may have written it.
    pub(crate) fn ingest(&self, run: &Path) -> Result<()> {
        let mut options = IngestExternalFileOptions::default();
        options.set_move_files(true);
        let ingested = self
            .database
            .db()?
            .ingest_external_file_opts(&options, vec![run]);
        ingested.map_err(|cause| Error::io("write", run, cause))
    }

    /// Closes the database, and lists the files that a reader needs.
    pub(crate) fn finish(self) -> Result<Vec<DatabaseFile>> {
        let Database { path, db, .. } = self.database;
        drop(db);
        let mut files = Vec::new();
        for entry in fs::read_dir(&path).cannot("list", &path)? {
            let name = entry
                .cannot("list", &path)?
                .file_name()
                .to_string_lossy()
                .into_owned();
            if !name.starts_with("LOG") && name != "LOCK" {
                files.push(DatabaseFile::describe(&path, name)?);
            }
        }
        files.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(files)
    }
}

/// Writes ascending keys and their values to one table file.
pub(crate) struct SortedRun<'a> {
    database: &'a DatabaseWriter,
    path: PathBuf,
    table: SstFileWriter<'a>,
    /// Whether the file exists. RocksDB refuses an empty table, so it is created at the first key.
    started: bool,
}

impl SortedRun<'_> {
    pub(crate) fn put(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        let failed = |cause| Error::io("write", &self.path, cause);
        if !self.started {
            self.table.open(&self.path).map_err(failed)?;
            self.started = true;
        }
        self.table.put(key, value).map_err(failed)
    }

    /// Moves the run into the database.
    pub(crate) fn finish(self) -> Result<()> {
        let database = self.database;
        self.close()?.map_or(Ok(()), |path| database.ingest(&path))
    }

    /// Completes the run's file without moving it. Returns its path, unless the run is empty.
    pub(crate) fn close(mut self) -> Result<Option<PathBuf>> {
        if !self.started {
            return Ok(None);
        }
        let failed = |cause| Error::io("write", &self.path, cause);
        self.table.finish().map_err(failed)?;
        Ok(Some(self.path))
    }
}
