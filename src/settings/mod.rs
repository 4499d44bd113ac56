//! What users choose: `sources.toml`, and the options of each question.

pub(crate) mod config;
pub(crate) mod options;
