pub use crate::build::{BuildOptions, BuildReport, Outcome, SourceReport, build};
