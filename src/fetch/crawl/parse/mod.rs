//! Reads the triples of a dump.

pub(crate) mod bad_files;
pub(crate) mod file;
pub(crate) mod limits;
pub(crate) mod output;
pub(crate) mod packing;
pub(crate) mod recognise;
mod score;
pub(crate) mod syntax;
mod undecodable;
pub(crate) mod unheld;
