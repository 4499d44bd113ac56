//! Keeps an index current, by building it again whenever a source is due or the configuration changes.

use std::time::{Duration, Instant};
use std::{fs, thread};

use jiff::Timestamp;

use super::{BuildOptions, BuildReport, build, schedule};
use crate::base::error::Error;
use crate::base::progress::Progress;
use crate::fetch::due::DueMarks;

/// How often a watch checks the configuration file, the clock, and whether it should stop.
const POLL_INTERVAL: Duration = Duration::from_millis(250);
/// The longest wait between two builds. A build with nothing due still finds and repairs damage.
const MAX_WAIT: Duration = Duration::from_secs(24 * 3600);

/// What [`watch`] reports to its caller.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum WatchEvent<'a> {
    /// The configuration file has changed, and a build follows at once.
    ConfigChanged,
    /// A build has ended. Its report lists any sources that failed.
    Built(&'a BuildReport),
    /// A whole build failed. It is tried again after this duration, or when the configuration changes.
    Failed(&'a Error, Duration),
}

/// The builds that were started because a live search had marked a source as due.
#[derive(Default)]
struct MarkedBuilds {
    last: Option<Instant>,
    /// How many there have been since a generation was published.
    in_vain: u32,
}

impl MarkedBuilds {
    /// The waits grow, as an endpoint that always differs from its dump is marked by every search.
    fn may_start(&self) -> bool {
        self.last
            .is_none_or(|last| last.elapsed() >= schedule::back_off(self.in_vain))
    }
}

/// Keeps an index current, until [`Progress::should_stop`] returns true.
///
/// It builds at once, and again whenever a source is due or the configuration file changes. Only the
/// sources that are due are fetched, whatever [`BuildOptions::due`] says, and
/// [`BuildOptions::force`] holds for the first build alone. A build that fails is
/// reported to `on_event` and tried again later, so call [`BuildOptions::check`] first to catch a
/// mistake that is there from the start.
///
/// ```
/// use std::sync::atomic::{AtomicBool, Ordering};
/// use keyroute::{BuildOptions, Progress, WatchEvent};
///
/// struct Stop(AtomicBool);
///
/// impl Progress for Stop {
///     fn should_stop(&self) -> bool {
///         self.0.load(Ordering::Relaxed)
///     }
/// }
///
/// # let folder = keyroute::doctest::federation();
/// let options = BuildOptions::new(folder.path().join("sources.toml"));
/// let stop = Stop(AtomicBool::new(false));
/// let mut generation = None;
/// keyroute::watch(&options, &stop, |event| {
///     if let WatchEvent::Built(report) = event {
///         generation = report.generation;
///     }
///     // This example stops after the first event. A service would stop at a signal.
///     stop.0.store(true, Ordering::Relaxed);
/// });
/// assert!(generation.is_some());
/// ```
pub fn watch(
    options: &BuildOptions,
    progress: &dyn Progress,
    mut on_event: impl FnMut(WatchEvent<'_>),
) {
    let mut options = BuildOptions {
        due: true,
        ..options.clone()
    };
    let path = options.config.clone();
    let read_config = || fs::read(&path).ok();
    let mut failures = 0;
    let due_marks = DueMarks::of(&options.index_folder());
    let mut marked_builds = MarkedBuilds::default();
    loop {
        let config = read_config();
        let marked = due_marks.all();
        let outcome = build(&options, progress);
        // A person can accept the dumps that are there at the start, but not all that are to come.
        options.force = false;
        // A mark that the build has seen and left is no reason for another.
        let left = &marked & &due_marks.all();
        if outcome.as_ref().is_ok_and(|report| report.published) {
            marked_builds.in_vain = 0;
        }
        let mut wait = MAX_WAIT;
        let mut due = None;
        match &outcome {
            Err(_) if progress.should_stop() => return,
            Ok(report) => {
                on_event(WatchEvent::Built(report));
                due = report
                    .next_refresh
                    .as_ref()
                    .and_then(|time| time.parse::<Timestamp>().ok());
            }
            Err(error) => on_event(WatchEvent::Failed(error, schedule::back_off(failures + 1))),
        }
        // Each source's failures are counted in the manifest. A build that wrote no manifest
        // is counted here instead, so that the waits still grow.
        if outcome.is_ok_and(|report| report.has_manifest) {
            failures = 0;
        } else {
            failures += 1;
            wait = schedule::back_off(failures);
            due = None;
        }
        let waiting_since = Instant::now();
        let mut seen = config.clone();
        while waiting_since.elapsed() < wait && due.is_none_or(|due| Timestamp::now() < due) {
            if progress.should_stop() {
                return;
            }
            thread::sleep(POLL_INTERVAL);
            // An editor may be halfway through saving, so a change counts once it is read twice.
            let before = std::mem::replace(&mut seen, read_config());
            if seen != config && seen == before {
                on_event(WatchEvent::ConfigChanged);
                failures = 0;
                break;
            }
            if marked_builds.may_start() && !due_marks.all().is_subset(&left) {
                marked_builds.last = Some(Instant::now());
                marked_builds.in_vain += 1;
                break;
            }
        }
    }
}
