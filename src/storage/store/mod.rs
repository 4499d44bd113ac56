//! The storage layer: checksummed mapped files and the structures in them, the RocksDB database,
//! the folder of generations, and the buffers that keep a build within its memory limit.

mod buffer;
mod columns;
mod database;
mod derived;
mod dictionary;
mod files;
mod folder;
mod mapped;
mod memory;
mod runs;
mod texts;
pub(crate) mod varint;
mod writer;

pub(crate) use buffer::{Buffer, SpillAllocator, SpillMap};
pub(crate) use columns::{Array, ArrayReader, Packed, partition_point, prefix_sums};
pub(crate) use database::{Database, DatabaseFile, DatabaseWriter, SortedRun};
pub(crate) use derived::open_or_make;
pub(crate) use dictionary::{Dictionary, DictionaryWriter, merge};
pub(crate) use files::{free_bytes, link_folder, link_or_copy, remove_file, sync};
pub(crate) use folder::{Draft, FILE_LISTS, FORMAT, Folder, Lease, STAMPS, WriteLock};
pub(crate) use mapped::{MappedFile, Section};
pub(crate) use memory::Memory;
pub(crate) use runs::{RunEncoder, merge_runs, read_run};
pub(crate) use texts::{TextReader, Texts};
pub(crate) use writer::FileWriter;

#[cfg(test)]
mod tests;
