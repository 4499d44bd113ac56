//! Work that a long-running command cannot do without. If it dies, the command ends with an error,
//! so that a service manager can restart it.

use std::panic::{self, AssertUnwindSafe};

use super::exit::Failure;

/// Runs `work`, and then `stop`, however the work ended. `what` names the work in the error.
pub(super) fn run(what: &str, work: impl FnOnce(), stop: impl FnOnce()) -> Result<(), Failure> {
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    stop();
    outcome
        .map_err(|_| Failure::Message(format!("{what} ended on a bug in keyroute; start it again")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_dies_stops_the_rest_and_is_an_error() {
        let mut is_stopped = false;
        let outcome = run("the watch", || panic!("a bug"), || is_stopped = true);
        assert!(is_stopped);
        assert!(
            outcome
                .unwrap_err()
                .to_string()
                .starts_with("the watch ended")
        );
    }
}
