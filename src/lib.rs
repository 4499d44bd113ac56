//! Finds which linked data sources, together, connect a set of keywords.

mod config;
mod crawl;
mod error;
mod progress;

pub use error::{Error, ErrorKind, Result};
pub use progress::{Progress, Stage};
