//! Runs downloads, which are asynchronous, for callers that block.

use std::{panic, thread};

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::panics;

/// Runs `work` on a new thread, and waits for it.
///
/// The library's caller may be inside a tokio runtime, and tokio panics if such a thread blocks on
/// another runtime. So whatever may download is moved off the caller's thread.
pub(crate) fn on_own_thread<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T> {
    thread::scope(|scope| {
        let thread = thread::Builder::new()
            .stack_size(panics::PARSER_STACK_BYTES)
            .spawn_scoped(scope, work)
            .map_err(|cause| {
                Error::new(ErrorKind::Io, format!("cannot start a thread: {cause}"))
            })?;
        Ok(thread
            .join()
            .unwrap_or_else(|cause| panic::resume_unwind(cause)))
    })
}

/// Runs `work` to its end on a new runtime. This thread must not be inside a runtime already: see
/// [`on_own_thread`].
pub(crate) fn block_on<T>(work: impl Future<Output = T>) -> Result<T> {
    // One thread is enough to copy bytes, and leaves the other cores to the parsers.
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .map_err(|cause| Error::new(ErrorKind::Io, format!("cannot start downloading: {cause}")))?;
    let result = runtime.block_on(work);
    // A name lookup that was given up on would otherwise be waited for.
    runtime.shutdown_background();
    Ok(result)
}
