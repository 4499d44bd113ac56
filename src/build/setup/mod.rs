//! Prepares what a build reads: [`init`] writes a sample to start from, [`add`] appends sources to a
//! `sources.toml`, and [`remove`] takes them out.

mod add;
pub(crate) mod file;
mod init;
mod location;
mod remove;

pub use add::{AddOptions, AddReport, LocationKind, add};
pub(crate) use file::has_source;
pub use init::{InitEvent, InitOptions, InitReport, init};
pub use remove::{RemoveOptions, RemoveReport, remove};
