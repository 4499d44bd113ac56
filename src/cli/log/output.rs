//! Writes the lines of the log on a thread of their own.
//!
//! A write to a pipe that nobody reads blocks for ever. So other threads only put their lines in the
//! queue of tracing-appender, and lines that do not fit are counted and dropped.

use std::io::{self, Write};
use std::mem;
use std::sync::{Arc, Mutex, OnceLock, mpsc};
use std::time::Duration;

use tracing_appender::non_blocking::{ErrorCounter, NonBlocking, NonBlockingBuilder};

/// How many lines may wait to be written, which is about 4 MiB of them.
const MAX_QUEUED_LINES: usize = 16_384;
/// What [`Output::flush`] queues, to learn when the lines before it are written.
const END_MARK: &[u8] = b"\0";

/// A stream that can be written to without waiting.
pub(super) struct Output {
    queue: NonBlocking,
    caught_up: Mutex<mpsc::Receiver<()>>,
}

impl Output {
    /// Starts the thread. `describe_gap` makes the line that stands for a number of dropped lines.
    pub(super) fn start(
        stream: impl Write + Send + 'static,
        describe_gap: impl Fn(usize) -> Vec<u8> + Send + 'static,
    ) -> Self {
        let (sender, receiver) = mpsc::channel();
        let dropped = Arc::new(OnceLock::new());
        let sink = Sink {
            stream,
            describe_gap,
            dropped: Arc::clone(&dropped),
            reported: 0,
            caught_up: sender,
        };
        let builder = NonBlockingBuilder::default().buffered_lines_limit(MAX_QUEUED_LINES);
        let (queue, guard) = builder.thread_name("log").finish(sink);
        // Dropping the guard prints to standard output if the queue is full, and so can block for ever.
        mem::forget(guard);
        dropped.get_or_init(|| queue.error_counter());
        Self {
            queue,
            caught_up: receiver.into(),
        }
    }

    /// Queues a line, which includes its line break.
    pub(super) fn push(&self, line: &[u8]) {
        let _ = self.queue.clone().write_all(line);
    }

    /// Waits until all queued lines are written, or until `timeout` has passed.
    pub(super) fn flush(&self, timeout: Duration) {
        self.push(END_MARK);
        let _ = self.caught_up.lock().map(|it| it.recv_timeout(timeout));
    }
}

/// The stream as the thread of the log writes to it.
struct Sink<W, F> {
    stream: W,
    describe_gap: F,
    dropped: Arc<OnceLock<ErrorCounter>>,
    /// How many of the dropped lines the log has told of.
    reported: usize,
    caught_up: mpsc::Sender<()>,
}

impl<W: Write, F: Fn(usize) -> Vec<u8>> Write for Sink<W, F> {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        if line == END_MARK {
            let _ = self.flush();
            let _ = self.caught_up.send(());
        } else {
            self.stream.write_all(line)?;
        }
        Ok(line.len())
    }

    /// This is called whenever the queue is empty, which is where the gap ends.
    fn flush(&mut self) -> io::Result<()> {
        let dropped = self.dropped.get().map_or(0, ErrorCounter::dropped_lines);
        let gap = dropped - mem::replace(&mut self.reported, dropped);
        if gap > 0 {
            self.stream.write_all(&(self.describe_gap)(gap))?;
        }
        self.stream.flush()
    }
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader};

    use super::*;

    #[test]
    fn lines_for_an_unread_pipe_are_dropped_and_counted() {
        let (reader, writer) = io::pipe().unwrap();
        let output = Output::start(writer, |count| format!("{count}\n").into_bytes());
        let line = "x".repeat(255) + "\n";
        let total = 3 * MAX_QUEUED_LINES;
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
