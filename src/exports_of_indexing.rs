pub use crate::build::setup::{
    AddEvent, AddOptions, AddReport, InitEvent, InitOptions, InitReport, LocationKind, add, init,
};
pub use crate::build::{
    BuildOptions, BuildReport, Outcome, SourceReport, WatchEvent, build, watch,
};
