pub use crate::build::{
    BuildOptions, BuildReport, Outcome, SourceReport, WatchEvent, build, watch,
};
