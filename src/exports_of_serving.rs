pub use crate::status::{DiskSizes, LevelSize, PairSizes, SourceStatus, Status};
