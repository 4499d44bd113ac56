//! Writes the lines of the log on a thread of their own.
//!
//! A write to a pipe that nobody reads blocks for ever. So other threads only put their lines in a
//! buffer, and lines that do not fit are counted and dropped.

use std::io::{self, Write};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{mem, thread};

/// The size of the lines that may wait to be written.
const MAX_BUFFERED_BYTES: usize = 4 << 20;

/// A stream that can be written to without waiting.
#[derive(Default)]
pub(super) struct Output {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    buffer: Vec<u8>,
    dropped_lines: u64,
    is_writing: bool,
}

impl State {
    fn has_nothing_to_write(&self) -> bool {
        self.buffer.is_empty() && self.dropped_lines == 0
    }
}

impl Output {
    /// Starts the thread. `describe_gap` makes the line that stands for a number of dropped lines.
    pub(super) fn start(
        mut stream: impl Write + Send + 'static,
        describe_gap: impl Fn(u64) -> Vec<u8> + Send + 'static,
    ) -> io::Result<Arc<Self>> {
        let output = Arc::new(Self::default());
        let shared = Arc::clone(&output);
        thread::Builder::new()
            .name("log".to_owned())
            .spawn(move || {
                loop {
                    let (mut lines, dropped_lines) = shared.take();
                    if dropped_lines > 0 {
                        lines.extend(describe_gap(dropped_lines));
                    }
                    // The work is still worth doing when nobody reads the log.
                    let _ = stream.write_all(&lines).and_then(|()| stream.flush());
                    shared.lock().is_writing = false;
                    shared.changed.notify_all();
                }
            })?;
        Ok(output)
    }

    /// Queues a line, which includes its line break.
    pub(super) fn push(&self, line: &[u8]) {
        let mut state = self.lock();
        if state.buffer.len() < MAX_BUFFERED_BYTES {
            state.buffer.extend_from_slice(line);
        } else {
            state.dropped_lines += 1;
        }
        drop(state);
        self.changed.notify_all();
    }

    /// Waits until all queued lines are written, or until `timeout` has passed.
    pub(super) fn flush(&self, timeout: Duration) {
        let is_busy = |state: &mut State| state.is_writing || !state.has_nothing_to_write();
        drop(
            self.changed
                .wait_timeout_while(self.lock(), timeout, is_busy),
        );
    }

    /// Waits for lines, and returns them with the number of those that were dropped after them.
    fn take(&self) -> (Vec<u8>, u64) {
        let mut state = self
            .changed
            .wait_while(self.lock(), |state| state.has_nothing_to_write())
            .unwrap_or_else(PoisonError::into_inner);
        state.is_writing = true;
        (
            mem::take(&mut state.buffer),
            mem::take(&mut state.dropped_lines),
        )
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader};

    use super::*;

    #[test]
    fn lines_for_an_unread_pipe_are_dropped_and_counted() {
        let (reader, writer) = io::pipe().unwrap();
        let output = Output::start(writer, |count| format!("{count}\n").into_bytes()).unwrap();
        let line = "x".repeat(1023) + "\n";
        let total = 3 * MAX_BUFFERED_BYTES / line.len();
        (0..total).for_each(|_| output.push(line.as_bytes()));

        let mut lines = BufReader::new(reader).lines();
        let mut written = 0;
        let mut dropped = 0;
        while written + dropped < total {
            match lines.next().unwrap().unwrap().parse::<usize>() {
                Ok(count) => dropped += count,
                Err(_) => written += 1,
            }
        }
        assert!(written > 0 && dropped > 0);
        assert_eq!(written + dropped, total);
    }
}
