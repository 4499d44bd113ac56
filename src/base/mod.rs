//! What every other folder uses: errors, ids, secrets, progress, deadlines and cancelling.

pub(crate) mod error;
pub(crate) mod ids;
pub(crate) mod panics;
pub(crate) mod progress;
pub(crate) mod secret;
