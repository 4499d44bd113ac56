//! The aggregates other than `COUNT`. The engine's own respell the terms that they return, give up at
//! a row without a value, and hold memory that the [`meter`] does not see.

use std::cmp::Ordering;
use std::sync::Arc;

use foldhash::HashSet;
use oxrdf::{Literal, NamedNodeRef, Term};
use spareval::AggregateFunctionAccumulator;
use spargebra::algebra::AggregateFunction;

use super::number::{Number, Operator};
use super::sort_key::SortKey;
use super::{meter, values};

/// This stands for an argument that is unbound or an error, which the engine would not pass on.
pub(super) const NO_VALUE: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:keyroute:no-value");

/// One aggregate of one group.
pub(super) struct Accumulator {
    state: State,
    /// The terms that have been taken, if each counts once.
    seen: Option<HashSet<Term>>,
    count: u64,
    /// The bytes that the meter has been told of.
    bytes: usize,
}

#[derive(Clone)]
enum State {
    /// The sum is `None` after a term that is no number.
    Sum(Option<Number>),
    Average(Option<Number>),
    /// The term so far whose sort key lies furthest in this direction.
    Extreme(Ordering, Option<(SortKey, Term)>),
    Sample(Option<Term>),
    Concat {
        text: String,
        separator: Arc<str>,
    },
}

impl Accumulator {
    /// Returns what makes the accumulator of each group, or `None` if that is left to the engine.
    pub(super) fn factory(
        function: &AggregateFunction,
        is_distinct: bool,
    ) -> Option<impl Fn() -> Self + use<>> {
        let start = match function {
            AggregateFunction::Count | AggregateFunction::Custom(_) => return None,
            AggregateFunction::Sum => State::Sum(Some(Number::Integer(0))),
            AggregateFunction::Avg => State::Average(Some(Number::Integer(0))),
            AggregateFunction::Min => State::Extreme(Ordering::Less, None),
            AggregateFunction::Max => State::Extreme(Ordering::Greater, None),
            AggregateFunction::Sample => State::Sample(None),
            AggregateFunction::GroupConcat { separator } => State::Concat {
                text: String::new(),
                separator: separator.as_deref().unwrap_or(" ").into(),
            },
        };
        Some(move || {
            let mut accumulator = Self {
                state: start.clone(),
                seen: is_distinct.then(HashSet::default),
                count: 0,
                bytes: 0,
            };
            accumulator.keep(size_of::<Self>());
            accumulator
        })
    }

    fn keep(&mut self, bytes: usize) {
        self.bytes += bytes;
        meter::keep(bytes);
    }
}

impl State {
    /// Takes a term, unless the aggregate has no use for it. Returns whether it has.
    fn take(&mut self, term: Term, is_first: bool) -> bool {
        match self {
            Self::Sum(sum) | Self::Average(sum) => {
                let next = Number::of(&values::read(&term));
                *sum = sum.zip(next).and_then(|(a, b)| a.apply(Operator::Add, b));
            }
            _ if matches!(&term, Term::NamedNode(iri) if *iri == NO_VALUE) => return false,
            Self::Extreme(direction, best) => {
                let key = SortKey::of(&term);
                if best
                    .as_ref()
                    .is_none_or(|(best, _)| key.cmp(best) == *direction)
                {
                    *best = Some((key, term));
                }
            }
            Self::Sample(sample) => {
                sample.get_or_insert(term);
            }
            Self::Concat { text, separator } => {
                let next = match &term {
                    Term::Literal(literal) => literal.value(),
                    Term::NamedNode(iri) => iri.as_str(),
                    Term::BlankNode(_) | Term::Triple(_) => return false,
                };
                if !is_first {
                    text.push_str(separator);
                }
                text.push_str(next);
            }
        }
        true
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Extreme(_, Some((key, term))) => key.bytes() + meter::bytes_of(term),
            Self::Sample(Some(term)) => meter::bytes_of(term),
            Self::Concat { text, .. } => text.capacity(),
            _ => 0,
        }
    }
}

impl AggregateFunctionAccumulator for Accumulator {
    fn accumulate(&mut self, term: Term) {
        let term = values::unsealed(term);
        match self.seen.as_mut().map(|seen| seen.insert(term.clone())) {
            Some(false) => return,
            Some(true) => self.keep(meter::bytes_of(&term) + meter::BYTES_PER_KEY),
            None => {}
        }
        let before = self.state.bytes();
        self.count += u64::from(self.state.take(term, self.count == 0));
        self.bytes -= before;
        meter::release(before);
        self.keep(self.state.bytes());
    }

    fn finish(&mut self) -> Option<Term> {
        match &mut self.state {
            State::Average(sum) if self.count > 0 => {
                let count = Number::Integer(self.count.into());
                (*sum)?.apply(Operator::Divide, count).map(Term::from)
            }
            State::Sum(sum) | State::Average(sum) => sum.map(Term::from),
            State::Extreme(_, best) => Some(values::sealed(best.take()?.1)),
            State::Sample(sample) => sample.take().map(values::sealed),
            State::Concat { text, .. } => Some(Literal::from(std::mem::take(text)).into()),
        }
    }
}

impl Drop for Accumulator {
    fn drop(&mut self) {
        meter::release(self.bytes);
    }
}
