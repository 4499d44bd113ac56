//! Keeps an index current for as long as the process runs.

use std::time::{Duration, Instant};
use std::{fs, thread};

use jiff::Timestamp;

use super::{BuildOptions, BuildReport, build, schedule};
use crate::error::Error;
use crate::progress::Progress;

/// How often the configuration, the clock and the wish to stop are looked at.
const TICK: Duration = Duration::from_millis(250);
/// The index is also checked this often when nothing is due, which finds damage.
const LONGEST_REST: Duration = Duration::from_secs(24 * 3600);

/// What a watch has to tell.
pub(crate) enum Event<'a> {
    ConfigChanged,
    Built(&'a BuildReport),
    /// A whole build failed, and is tried again after so long, or when the configuration changes.
    Failed(&'a Error, Duration),
}

/// Builds whenever a source is due or the configuration changes, until `progress` says to stop.
pub(crate) fn watch(
    options: &BuildOptions,
    progress: &dyn Progress,
    mut tell: impl FnMut(Event<'_>),
) {
    let options = BuildOptions {
        due: true,
        ..options.clone()
    };
    let read_config = || fs::read(&options.config).ok();
    let mut failures = 0;
    loop {
        let config = read_config();
        let outcome = build(&options, progress);
        let (mut rest, mut due) = (LONGEST_REST, None);
        match &outcome {
            Err(_) if progress.should_stop() => return,
            Ok(report) => {
                tell(Event::Built(report));
                due = report
                    .next_refresh
                    .as_ref()
                    .and_then(|time| time.parse::<Timestamp>().ok());
            }
            Err(error) => tell(Event::Failed(error, schedule::back_off(failures + 1))),
        }
        // Without a generation there is no manifest to count each source's failures in.
        if outcome.is_ok_and(|report| report.is_recorded) {
            failures = 0;
        } else {
            failures += 1;
            (rest, due) = (schedule::back_off(failures), None);
        }
        let (resting, mut seen) = (Instant::now(), config.clone());
        while resting.elapsed() < rest && due.is_none_or(|due| Timestamp::now() < due) {
            if progress.should_stop() {
                return;
            }
            thread::sleep(TICK);
            // An editor may be halfway through saving, so the text must hold still for a tick.
            let before = std::mem::replace(&mut seen, read_config());
            if seen != config && seen == before {
                tell(Event::ConfigChanged);
                failures = 0;
                break;
            }
        }
    }
}
