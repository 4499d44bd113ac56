//! What every other folder uses: errors, ids, secrets, progress, deadlines and cancelling.

pub(crate) mod cancel;
pub(crate) mod deadline;
pub(crate) mod error;
pub(crate) mod graph_names;
pub(crate) mod ids;
pub(crate) mod listing;
pub(crate) mod paged;
pub(crate) mod panics;
pub(crate) mod progress;
pub(crate) mod secret;
