//! How a caller stops a query that is running on another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A handle that stops queries. Its clones share one state.
///
/// A cancelled query ends as if its time had run out: it returns what it has found, with `complete`
/// set to false.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Stops every query whose options hold this handle, now and later.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let options = keyroute::RouteOptions::default();
    /// let handle = options.cancel.clone();
    /// handle.cancel();
    /// assert!(!index.route(&["fortran", "pennsylvania"], &options)?.complete);
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`Self::cancel`] has been called on any clone.
    ///
    /// ```
    /// assert!(!keyroute::Cancel::default().is_cancelled());
    /// ```
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
