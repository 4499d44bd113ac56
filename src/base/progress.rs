//! How a build tells its caller how far it is. The library itself never prints.

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, ErrorKind, Result};

/// A stage of a build. Fetching and parsing overlap; the others follow in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Stage {
    /// Finding and downloading dumps, counted in sources.
    Fetch,
    /// Parsing dumps into shards, counted in sources.
    Parse,
    /// Joining the shards into one graph, counted in elements.
    Link,
    /// Writing the keyword index, counted in the words of all shards.
    Keywords,
    /// Writing pair postings, counted in thousandths of the budget.
    Pairs,
    /// Counting the paths of a source, which only `keyroute paths` does.
    #[doc(hidden)]
    PathCount,
    /// Writing those paths.
    #[doc(hidden)]
    Paths,
    /// Reading the names and values that [`Index::link`](crate::Index::link) compares, counted in elements.
    Records,
    /// Finding the pairs that it weighs, counted in nodes.
    Candidates,
    /// Weighing those, counted in rounds.
    Evidence,
}

/// Receives the progress of a build, from several threads. Every method does nothing by default.
///
/// ```
/// use std::sync::Mutex;
/// use keyroute::{BuildOptions, Progress, Stage};
///
/// struct Finished(Mutex<Vec<Stage>>);
///
/// impl Progress for Finished {
///     fn finish(&self, stage: Stage) {
///         self.0.lock().unwrap().push(stage);
///     }
/// }
///
/// # let folder = keyroute::doctest::federation();
/// let finished = Finished(Mutex::default());
/// keyroute::build(&BuildOptions::new(folder.path().join("sources.toml")), &finished)?;
/// assert!(finished.0.lock().unwrap().contains(&Stage::Parse));
/// # Ok::<(), keyroute::Error>(())
/// ```
pub trait Progress: Sync {
    /// A stage has begun, and has `total` units of work.
    fn start(&self, _stage: Stage, _total: u64) {}
    /// This many more units of a stage are done.
    fn advance(&self, _stage: Stage, _units: u64) {}
    /// The worker at this address has done so much more of a stage, in a build on several machines.
    /// The units are only for comparing workers: [`advance`](Self::advance) counts the whole stage.
    fn worker_advanced(&self, _worker: &str, _stage: Stage, _units: u64) {}
    /// A stage has ended.
    fn finish(&self, _stage: Stage) {}
    /// This many more bytes have been downloaded.
    fn downloaded(&self, _bytes: u64) {}
    /// The build calls this often. Once it returns true, the build ends with [`ErrorKind::Stopped`]
    /// and publishes nothing.
    fn should_stop(&self) -> bool {
        false
    }
}

/// Reports nothing.
impl Progress for () {}

/// Returns an error of the kind `Stopped` if the caller has asked the build to stop.
pub(crate) fn check_stop(progress: &dyn Progress) -> Result<()> {
    if progress.should_stop() {
        return Err(Error::new(
            ErrorKind::Stopped,
            "the build was stopped, and the index is as it was",
        ));
    }
    Ok(())
}
