//! Prints the time and the peak memory of each stage of a build.

use std::collections::HashMap;
use std::fs;
use std::sync::Mutex;
use std::time::Instant;

use bytesize::ByteSize;
use keyroute::{Progress, Stage};

#[derive(Default)]
pub struct Stopwatch {
    started: Mutex<HashMap<Stage, Instant>>,
    pub peak: Mutex<ByteSize>,
}

impl Progress for Stopwatch {
    fn start(&self, stage: Stage, _total: u64) {
        self.started.lock().unwrap().insert(stage, Instant::now());
    }

    fn finish(&self, stage: Stage) {
        let took = self.started.lock().unwrap()[&stage].elapsed();
        let memory = take_peak_memory().unwrap_or_default();
        println!("  {stage:?}: {took:.1?}, peak memory {memory}");
        let mut peak = self.peak.lock().unwrap();
        *peak = memory.max(*peak);
    }
}

/// The most that the process has held since the last call, on Linux.
fn take_peak_memory() -> Option<ByteSize> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    // This sets the mark back. Where it cannot, each figure is the peak so far.
    let _ = fs::write("/proc/self/clear_refs", "5");
    Some(ByteSize::kib(peak.split_whitespace().next()?.parse().ok()?))
}
