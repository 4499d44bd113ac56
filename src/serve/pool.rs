//! Limits how much blocking work runs at once, and cancels the work of a client that hangs up.

use std::num::NonZero;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::response::HttpError;
use crate::Cancel;

/// Requests that may wait in one pool's queue. Further ones get status 503.
const MAX_WAITING: usize = 128;
/// A request that has waited this long gets status 503.
const MAX_WAIT: Duration = Duration::from_secs(5);

/// One pool for each kind of work. They are separate, so that searches that wait for other
/// machines hold up nothing else.
pub(super) struct Pools {
    pub routes: Pool,
    pub searches: Pool,
    pub peer_steps: Pool,
    pub exports: Pool,
    /// This pool is small, because a question about paths may have to build a path index.
    pub paths: Pool,
    /// This pool is small too, because each SPARQL query may hold a gibibyte.
    pub queries: Pool,
}

impl Pools {
    pub(super) fn new() -> Self {
        let cores = thread::available_parallelism().map_or(1, NonZero::get);
        Self {
            routes: Pool::new(2 * cores),
            searches: Pool::new(4 * cores),
            peer_steps: Pool::new(4 * cores),
            exports: Pool::new(2),
            paths: Pool::new(2),
            queries: Pool::new(cores.clamp(2, 8)),
        }
    }
}

/// A number of permits to run, and a bounded queue of requests that wait for one.
pub(super) struct Pool {
    running: Arc<Semaphore>,
    waiting: Semaphore,
}

/// Cancels the work when the future that awaits it is dropped, as it is when the client hangs up.
#[derive(Default)]
pub(super) struct CancelOnDrop(pub Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

impl Pool {
    fn new(size: usize) -> Self {
        Self {
            running: Arc::new(Semaphore::new(size)),
            waiting: Semaphore::new(MAX_WAITING),
        }
    }

    /// Waits for a permit to run, unless the queue is full or the wait is too long.
    pub(super) async fn acquire(&self) -> Result<OwnedSemaphorePermit, HttpError> {
        let _queued = self.waiting.try_acquire().map_err(|_| HttpError::busy())?;
        let permit =
            tokio::time::timeout(MAX_WAIT, Arc::clone(&self.running).acquire_owned()).await;
        permit.ok().and_then(Result::ok).ok_or_else(HttpError::busy)
    }

    /// Waits for a permit, and runs `work` on a thread that may block.
    pub(super) async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(Cancel) -> Result<T, HttpError> + Send + 'static,
    ) -> Result<T, HttpError> {
        run_with(self.acquire().await?, work).await
    }
}

/// Runs `work` on a thread that may block. The permit is held until the work has really ended,
/// even if the request is dropped before.
pub(super) async fn run_with<T: Send + 'static>(
    permit: OwnedSemaphorePermit,
    work: impl FnOnce(Cancel) -> Result<T, HttpError> + Send + 'static,
) -> Result<T, HttpError> {
    let guard = CancelOnDrop::default();
    let cancel = guard.0.clone();
    let task = tokio::task::spawn_blocking(move || {
        let _permit = permit;
        work(cancel)
    });
    task.await.map_err(HttpError::panicked)?
}

#[cfg(test)]
mod tests {
    use futures::FutureExt;

    use super::*;

    #[tokio::test]
    async fn a_full_queue_refuses_and_a_dropped_request_cancels_its_work() {
        let pool = Pool::new(1);
        let mut endless = Box::pin(pool.run(|cancel| {
            while !cancel.is_cancelled() {
                thread::yield_now();
            }
            Ok(())
        }));
        assert!(endless.as_mut().now_or_never().is_none());
        let mut waiting = Vec::from_iter(
            (0..MAX_WAITING).map(|_| Box::pin(tokio::task::unconstrained(pool.acquire()))),
        );
        assert!(
            waiting
                .iter_mut()
                .all(|permit| permit.now_or_never().is_none())
        );
        assert!(matches!(pool.acquire().now_or_never(), Some(Err(_))));
        drop((endless, waiting));
        assert!(pool.acquire().await.is_ok());
    }
}
