//! Shows the progress of a build on standard error, with one bar for each stage.

use std::collections::{BTreeMap, HashMap};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressStyle};
use itertools::Itertools;

use super::units;
use crate::{Progress, Stage};

/// The bars are redrawn this often, so that their clocks move while one large source is parsed.
const REDRAW_EVERY: Duration = Duration::from_millis(200);

/// The bars of one build. Dropping them clears them from the screen.
#[derive(Default)]
pub(super) struct Bars {
    screen: MultiProgress,
    stages: Mutex<HashMap<Stage, ProgressBar>>,
    downloaded: AtomicU64,
    /// How much of each stage each worker has done.
    shares: Mutex<HashMap<Stage, BTreeMap<String, u64>>>,
}

impl Bars {
    fn stages(&self) -> MutexGuard<'_, HashMap<Stage, ProgressBar>> {
        self.stages.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Progress for Bars {
    fn start(&self, stage: Stage, total: u64) {
        const IN_SOURCES: &str = "{pos}/{len} sources";
        const IN_PERCENT: &str = "{percent}%";
        let (label, count) = match stage {
            Stage::Fetch => ("Fetching", IN_SOURCES),
            Stage::Parse => ("Parsing", IN_SOURCES),
            Stage::Link => ("Linking", IN_PERCENT),
            Stage::Keywords => ("Keywords", IN_PERCENT),
            Stage::Pairs => ("Pairs", IN_PERCENT),
            Stage::Records => ("Reading", IN_PERCENT),
            Stage::Candidates => ("Pairing", IN_PERCENT),
            Stage::Evidence => ("Weighing", IN_PERCENT),
            Stage::PathCount => ("Counting", ""),
            Stage::Paths => ("Paths", IN_PERCENT),
            _ => ("Working", IN_PERCENT),
        };
        let template = format!("{{prefix:>8.bold}} {{bar:28.cyan}} {{elapsed:>3}} {count}{{msg}}");
        let style = ProgressStyle::with_template(&template)
            .unwrap_or_else(|_| ProgressStyle::default_bar())
            .progress_chars("━╸ ");
        let bar = ProgressBar::new(total).with_style(style).with_prefix(label);
        let bar = self.screen.add(bar);
        bar.enable_steady_tick(REDRAW_EVERY);
        if let Some(earlier) = self.stages().insert(stage, bar) {
            earlier.finish_and_clear();
        }
    }

    fn advance(&self, stage: Stage, units: u64) {
        if let Some(bar) = self.stages().get(&stage) {
            bar.inc(units);
        }
    }

    /// Shows each worker's part of the work so far on a line under the stage's bar.
    fn worker_advanced(&self, worker: &str, stage: Stage, units: u64) {
        let mut shares = self.shares.lock().unwrap_or_else(PoisonError::into_inner);
        let shares = shares.entry(stage).or_default();
        *shares.entry(worker.to_owned()).or_default() += units;
        let all = shares.values().sum::<u64>().max(1);
        let share = |(worker, units): (&String, &u64)| format!("{worker} {}%", 100 * units / all);
        let line = shares.iter().map(share).join(", ");
        if let Some(bar) = self.stages().get(&stage) {
            bar.set_message(format!("\n{:9}{line}", ""));
        }
    }

    fn finish(&self, stage: Stage) {
        if let Some(bar) = self.stages().get(&stage) {
            bar.finish();
        }
    }

    fn downloaded(&self, bytes: u64) {
        let total = self.downloaded.fetch_add(bytes, Ordering::Relaxed) + bytes;
        if let Some(bar) = self.stages().get(&Stage::Fetch) {
            bar.set_message(format!(", {}", units::bytes(total)));
        }
    }
}

impl Drop for Bars {
    fn drop(&mut self) {
        for bar in self.stages().values() {
            bar.finish_and_clear();
        }
    }
}
