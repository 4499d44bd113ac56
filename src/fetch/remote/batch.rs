//! Learns how much an endpoint can be asked for in one query.

use super::connection::{Attempt, Cause};
use super::patterns::is_valid;

/// After this many successes in a row, a size that has fallen is doubled.
const SUCCESSES_TO_GROW: u32 = 16;

/// How many things one kind of query asks for. The size falls when a query fails, and slowly
/// recovers, since the cause may have been one costly subject or a busy minute.
#[derive(Clone, Copy)]
pub(crate) struct BatchSize {
    size: usize,
    max: usize,
    successes: u32,
    successes_to_grow: u32,
    has_just_grown: bool,
}

impl BatchSize {
    pub(crate) fn new(max: usize) -> Self {
        Self {
            size: max,
            max,
            successes: 0,
            successes_to_grow: SUCCESSES_TO_GROW,
            has_just_grown: false,
        }
    }

    pub(super) fn get(self) -> usize {
        self.size
    }

    /// Notes that a query failed, and that the next should ask for `size` things.
    pub(super) fn shrink_to(&mut self, size: usize) {
        if self.has_just_grown {
            self.successes_to_grow = self.successes_to_grow.saturating_mul(4);
        }
        self.size = size.max(1);
        self.successes = 0;
        self.has_just_grown = false;
    }

    pub(super) fn note_success(&mut self) {
        self.successes += 1;
        self.has_just_grown = self.successes >= self.successes_to_grow && self.size < self.max;
        if self.has_just_grown {
            self.size = self.max.min(2 * self.size);
            self.successes = 0;
        }
    }

    /// Calls `ask` with all of `iris`, a batch at a time. A batch that is refused is halved, and
    /// the refusal of a single IRI is returned.
    pub(crate) fn for_batches(
        &mut self,
        iris: &[&str],
        mut ask: impl FnMut(&[&str]) -> Attempt<()>,
    ) -> Attempt<()> {
        // An invalid IRI cannot be listed in `VALUES`, so each gets a query of its own.
        let (valid, invalid): (Vec<&str>, Vec<&str>) = iris.iter().partition(|iri| is_valid(iri));
        let mut waiting = Vec::from_iter(invalid.chunks(1).rev());
        waiting.extend(Some(&valid[..]).filter(|valid| !valid.is_empty()));
        while let Some(batch) = waiting.pop() {
            let middle = if batch.len() > self.size {
                self.size
            } else {
                match ask(batch)? {
                    Ok(()) => {
                        self.note_success();
                        continue;
                    }
                    Err(refusal) if batch.len() == 1 => return Ok(Err(refusal)),
                    // A count shows cheaply that there are too many rows, so nothing need be learnt.
                    Err(refusal) if refusal.cause == Cause::TooManyRows => {}
                    Err(_) => self.shrink_to(batch.len() / 2),
                }
                batch.len() / 2
            };
            waiting.extend([&batch[middle..], &batch[..middle]]);
        }
        Ok(Ok(()))
    }
}
