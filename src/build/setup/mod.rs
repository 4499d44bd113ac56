//! Prepares what a build reads: [`init`] writes a sample to start from, and [`add`] appends sources
//! to a `sources.toml`.

mod add;
mod catalog;
mod init;
mod location;

pub use add::{AddEvent, AddOptions, AddReport, LocationKind, add};
pub use init::{InitEvent, InitOptions, InitReport, init};
