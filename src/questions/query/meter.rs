//! Stops a query at its limits on time, memory and steps.
//!
//! The engine has no such limits, and it collects errors and carries on. But whatever it does with a row,
//! it clones the row's terms. So each query gets a thread of its own, whose meter counts the terms that
//! are alive and looks at the clock as they are made. At a limit it unwinds the thread.

use std::cell::{Cell, RefCell};
use std::panic::resume_unwind;
use std::thread;
use std::time::Instant;

use oxrdf::Term;

use crate::base::cancel::Cancel;
use crate::base::deadline::Deadline;
use crate::base::error::{Error, ErrorKind, Result};

/// The parser and the engine recurse over a query. Only the part of this that they touch takes memory.
const STACK_BYTES: usize = 512 << 20;
/// About what a term in a row takes, with its share of the row and of a hash table.
pub(super) const BYTES_PER_KEY: usize = 64;
const BYTES_PER_CELL: usize = 16;
/// [`BYTES_PER_KEY`] covers a row of up to this many cells.
const CELLS_OF_A_NARROW_ROW: usize = 16;
/// The limits are checked after this much work, counted in bytes.
const WORK_BETWEEN_CHECKS: usize = 1024 * BYTES_PER_KEY;

struct Limits {
    end: Option<Instant>,
    cancel: Cancel,
    mib: usize,
}

thread_local! {
    static BYTES: Cell<usize> = const { Cell::new(0) };
    static UNCHECKED_WORK: Cell<usize> = const { Cell::new(0) };
    static KEY_BYTES: Cell<usize> = const { Cell::new(BYTES_PER_KEY) };
    static STEPS_LEFT: Cell<u64> = const { Cell::new(u64::MAX) };
    static LIMITS: RefCell<Option<Limits>> = const { RefCell::new(None) };
    /// Why the query has to end, once it has to.
    static FAILURE: RefCell<Option<Error>> = const { RefCell::new(None) };
}

/// Runs `work` on a metered thread.
pub(super) fn run<T: Send>(
    deadline: Deadline<'_>,
    mib: usize,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    let (end, cancel) = deadline.parts();
    let metered = move || {
        LIMITS.set(Some(Limits { end, cancel, mib }));
        let outcome = crate::base::panics::contain(|| {
            look_at_the_clock();
            work()
        });
        match FAILURE.take() {
            Some(failure) => Err(failure),
            None => {
                outcome.map_err(|bug| Error::new(ErrorKind::Io, format!("the query met {bug}")))?
            }
        }
    };
    thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(STACK_BYTES);
        let thread = builder.spawn_scoped(scope, metered).map_err(|cause| {
            Error::new(ErrorKind::Io, format!("cannot start the query: {cause}"))
        })?;
        thread.join().unwrap_or_else(|panic| resume_unwind(panic))
    })
}

/// Ends the query with an error. In a program that cannot unwind, it returns the error for the engine.
pub(super) fn fail(error: Error) -> Error {
    let first = FAILURE.with_borrow_mut(|failure| failure.get_or_insert(error).clone());
    if cfg!(panic = "unwind") && !thread::panicking() {
        resume_unwind(Box::new(()));
    }
    first
}

fn stop(why: String) -> Error {
    fail(Error::new(ErrorKind::Stopped, why))
}

fn out_of_memory(mib: usize) -> String {
    format!(
        "the query was stopped, as it needs over {mib} MiB of memory; make its patterns more selective, or add a LIMIT"
    )
}

/// Checks the limits now, after work that made few terms but took long.
#[cold]
pub(super) fn look_at_the_clock() {
    UNCHECKED_WORK.set(0);
    let why = LIMITS.with_borrow(|limits| {
        let Limits { end, cancel, mib } = limits.as_ref()?;
        if BYTES.get() >> 20 >= *mib {
            Some(out_of_memory(*mib))
        } else if cancel.is_cancelled() {
            Some("the query was cancelled".to_owned())
        } else {
            end.filter(|&end| Instant::now() >= end).map(|_| {
                "the query ran out of time; make its patterns more selective, add a LIMIT, or raise the timeout".to_owned()
            })
        }
    });
    why.map(stop);
}

#[inline]
fn work(amount: usize) {
    UNCHECKED_WORK.set(UNCHECKED_WORK.get().saturating_add(amount));
    if UNCHECKED_WORK.get() >= WORK_BETWEEN_CHECKS {
        look_at_the_clock();
    }
}

/// Counts memory that is in use until it is released, or else until the query ends.
#[inline]
pub(super) fn keep(bytes: usize) {
    BYTES.set(BYTES.get().saturating_add(bytes));
    work(bytes);
}

#[inline]
pub(super) fn release(bytes: usize) {
    BYTES.set(BYTES.get().saturating_sub(bytes));
}

/// The most bytes that the query may hold.
pub(super) fn max_bytes() -> usize {
    let mib = LIMITS.with_borrow(|limits| limits.as_ref().map_or(usize::MAX, |limits| limits.mib));
    mib.saturating_mul(1 << 20)
}

/// Says how many cells a row may have, before any term is made. A row has a cell for each variable,
/// bound or not, so each term of a wide row is charged for a quarter of them.
pub(super) fn set_row_width(cells: usize) {
    KEY_BYTES.set(BYTES_PER_KEY + cells.saturating_sub(CELLS_OF_A_NARROW_ROW) * BYTES_PER_CELL / 4);
}

/// What a term in a row of this query takes.
#[inline]
pub(super) fn key_bytes() -> usize {
    KEY_BYTES.get()
}

pub(super) fn limit_steps(steps: u64) {
    STEPS_LEFT.set(steps);
}

/// Counts triples or subjects that are read.
pub(super) fn spend(steps: usize) -> Result<()> {
    let left = STEPS_LEFT.get().checked_sub(steps as u64);
    STEPS_LEFT.set(left.ok_or_else(|| stop("the query reads too many triples".to_owned()))?);
    work(steps.saturating_mul(BYTES_PER_KEY));
    FAILURE.with_borrow(|failure| failure.clone().map_or(Ok(()), Err))
}

/// About the memory that a term takes.
pub(super) fn bytes_of(term: &Term) -> usize {
    size_of::<Term>()
        + match term {
            Term::NamedNode(iri) => iri.as_str().len(),
            Term::BlankNode(blank) => blank.as_str().len(),
            Term::Literal(literal) => literal.value().len(),
            Term::Triple(triple) => 3 * size_of::<Term>() + bytes_of(&triple.object),
        }
}
