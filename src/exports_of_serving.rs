pub use crate::index::{
    Completion, CompletionOptions, Completions, LatestIndex, Overview, PeerSearch, SourceExport,
    SourceOverlap,
};
pub use crate::status::{DiskSizes, LevelSize, PairSizes, SourceStatus, Status};
