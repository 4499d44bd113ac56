//! How much work runs at once, and what becomes of a request that has to wait or is dropped?

use std::num::NonZero;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::reply::Refusal;
use crate::Cancel;

/// For each pool. Any more are refused at once.
const MAX_WAITING: usize = 128;
const LONGEST_WAIT: Duration = Duration::from_secs(5);

/// Apart, so that searches that wait for other machines hold up nothing else.
pub(super) struct Pools {
    pub routes: Pool,
    pub searches: Pool,
    pub node_steps: Pool,
    pub exports: Pool,
    /// Few, as one may have to build an index.
    pub paths: Pool,
}

impl Pools {
    pub(super) fn new() -> Self {
        let cores = thread::available_parallelism().map_or(1, NonZero::get);
        Self {
            routes: Pool::new(2 * cores),
            searches: Pool::new(4 * cores),
            node_steps: Pool::new(4 * cores),
            exports: Pool::new(2),
            paths: Pool::new(2),
        }
    }
}

pub(super) struct Pool {
    running: Arc<Semaphore>,
    waiting: Semaphore,
}

/// Tells the work when the future that awaits it is dropped, as it is when the client hangs up.
struct Awaited(Cancel);

impl Drop for Awaited {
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

    pub(super) async fn turn(&self) -> Result<OwnedSemaphorePermit, Refusal> {
        let _place = self.waiting.try_acquire().map_err(|_| Refusal::busy())?;
        let turn =
            tokio::time::timeout(LONGEST_WAIT, Arc::clone(&self.running).acquire_owned()).await;
        turn.ok().and_then(Result::ok).ok_or_else(Refusal::busy)
    }

    pub(super) async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(Cancel) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        run_in(self.turn().await?, work).await
    }
}

pub(super) async fn run_in<T: Send + 'static>(
    turn: OwnedSemaphorePermit,
    work: impl FnOnce(Cancel) -> Result<T, Refusal> + Send + 'static,
) -> Result<T, Refusal> {
    let awaited = Awaited(Cancel::default());
    let abandoned = awaited.0.clone();
    let task = tokio::task::spawn_blocking(move || {
        let _turn = turn;
        work(abandoned)
    });
    task.await
        .map_err(|_| Refusal::internal("the work ended early"))?
}

#[cfg(test)]
mod tests {
    use futures::FutureExt;

    use super::*;

    #[tokio::test]
    async fn past_the_queue_comes_a_refusal_and_a_dropped_request_ends_its_work() {
        let pool = Pool::new(1);
        let mut endless = Box::pin(pool.run(|abandoned| {
            while !abandoned.is_cancelled() {
                thread::yield_now();
            }
            Ok(())
        }));
        assert!(endless.as_mut().now_or_never().is_none());
        let mut waiting = Vec::from_iter(
            (0..MAX_WAITING).map(|_| Box::pin(tokio::task::unconstrained(pool.turn()))),
        );
        assert!(waiting.iter_mut().all(|turn| turn.now_or_never().is_none()));
        assert!(matches!(pool.turn().now_or_never(), Some(Err(_))));
        drop((endless, waiting));
        assert!(pool.turn().await.is_ok());
    }
}
