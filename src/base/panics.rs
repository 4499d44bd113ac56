//! Turns a panic into an error, so that a bug that one source meets fails only that source.

use std::cell::Cell;
use std::fmt;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

/// The stack size of the threads that parse. The limits on nesting keep a parser far below it,
/// which matters because a stack overflow cannot be caught.
pub(crate) const PARSER_STACK_BYTES: usize = 16 << 20;
/// The most characters of a panic's message that are shown.
const MAX_SHOWN_CHARACTERS: usize = 160;

thread_local! {
    /// Whether a panic on this thread will be reported as an error, and so must not be printed.
    static IS_CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// A panic that was caught. It shows the start of the panic's message.
#[derive(Debug)]
pub(crate) struct Bug(String);

impl fmt::Display for Bug {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "a bug in keyroute ({})", self.0)
    }
}

/// Runs `work`, and catches a panic in it without printing anything. After a panic, the caller must
/// discard whatever `work` was changing.
pub(crate) fn contain<T>(work: impl FnOnce() -> T) -> Result<T, Bug> {
    // A fuzzer has to see the panic.
    if cfg!(fuzzing) {
        return Ok(work());
    }
    let was_contained = IS_CONTAINED.get();
    silence_this_thread();
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CONTAINED.set(was_contained);
    outcome.map_err(|payload| {
        let message = payload.downcast_ref::<String>().map(String::as_str);
        let message = message.or_else(|| payload.downcast_ref().copied());
        // The message may quote a URL, so it ends where a query, with its tokens, would begin.
        let shown = message.unwrap_or("no cause is given").chars();
        let shown = shown.take_while(|&character| character != '?' && !character.is_control());
        Bug(shown.take(MAX_SHOWN_CHARACTERS).collect())
    })
}

/// Keeps this thread's panics from being printed. It is for a worker that hands its panics to a
/// thread inside [`contain`]. Those of all other threads go to the program's own hook, as before.
pub(crate) fn silence_this_thread() {
    static INSTALL_HOOK: Once = Once::new();
    // The hook cannot be replaced by a thread that is unwinding.
    if !std::thread::panicking() {
        INSTALL_HOOK.call_once(|| {
            let previous = panic::take_hook();
            panic::set_hook(Box::new(move |panic| {
                if !IS_CONTAINED.get() {
                    previous(panic);
                }
            }));
        });
    }
    IS_CONTAINED.set(true);
}

/// Locks a mutex even if a thread has panicked while it held it.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_gives_its_message_without_a_query() {
        let url = "http://e.org/a?token=secret";
        let bug = contain(|| panic!("cannot read {url}")).unwrap_err();
        assert_eq!(bug.0, "cannot read http://e.org/a");
        assert_eq!(contain(|| panic!("one\ntwo")).unwrap_err().0, "one");
        assert_eq!(contain(|| 7).unwrap(), 7);
        assert!(!IS_CONTAINED.get());
    }
}
