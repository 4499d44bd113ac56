//! Finds the words of an FST that are a few typos from a given one, with a Levenshtein automaton.

use std::sync::LazyLock;

use fst::raw::{Fst, Node};
use itertools::{Either, Itertools};
use levenshtein_automata::{DFA, Distance, LevenshteinAutomatonBuilder, SINK_STATE};

static ONE_TYPO: LazyLock<LevenshteinAutomatonBuilder> =
    LazyLock::new(|| LevenshteinAutomatonBuilder::new(1, true));
static TWO_TYPOS: LazyLock<LevenshteinAutomatonBuilder> =
    LazyLock::new(|| LevenshteinAutomatonBuilder::new(2, true));

/// No word has this byte, so it shows what the automaton does with any wrong letter.
const NO_LETTER: u8 = 0;

/// Accepts a fixed `start`, followed by what `rest` accepts.
pub(crate) struct Automaton<'a> {
    start: &'a [u8],
    rest: DFA,
    /// The distinct bytes of the text that `rest` was made for, ascending.
    own_bytes: Vec<u8>,
    /// The highest byte that an accepted word may have.
    last_byte: u8,
}

/// How many bytes an [`Automaton`] has read, and the state of its `rest`.
type State = (usize, u32);

impl<'a> Automaton<'a> {
    /// Accepts a word and those one typo from it. If it is in ASCII, so are they.
    pub(crate) fn one_typo(word: &str) -> Self {
        Self {
            last_byte: if word.is_ascii() { 0x7f } else { u8::MAX },
            ..Self::new("", word, &ONE_TYPO)
        }
    }

    /// Accepts `start`, followed by a text that is at most two typos from `rest`.
    pub(crate) fn two_typos(start: &'a str, rest: &str) -> Self {
        Self::new(start, rest, &TWO_TYPOS)
    }

    fn new(start: &'a str, rest: &str, builder: &LevenshteinAutomatonBuilder) -> Self {
        Self {
            start: start.as_bytes(),
            rest: builder.build_dfa(rest),
            own_bytes: rest.bytes().sorted_unstable().dedup().collect(),
            last_byte: u8::MAX,
        }
    }

    fn first(&self) -> State {
        (0, self.rest.initial_state())
    }

    /// Returns `None` if no word that goes on so is accepted.
    #[inline]
    fn step(&self, (read, state): State, byte: u8) -> Option<State> {
        let next = match self.start.get(read) {
            Some(&wanted) if wanted == byte => state,
            None if byte <= self.last_byte => self.rest.transition(state, byte),
            _ => SINK_STATE,
        };
        (next != SINK_STATE).then_some((read + 1, next))
    }

    /// The only bytes that may come next, if they are few. They are once no further typo is allowed.
    #[inline]
    fn few_next(&self, (read, state): State) -> Option<&[u8]> {
        let is_spent = || self.rest.transition(state, NO_LETTER) == SINK_STATE;
        let of_start = self.start.get(read..=read);
        of_start.or_else(|| is_spent().then_some(&self.own_bytes[..]))
    }

    fn accepts(&self, (read, state): State) -> bool {
        read >= self.start.len() && matches!(self.rest.distance(state), Distance::Exact(_))
    }

    /// Whether it may accept a word from `low` up to `high`.
    pub(super) fn may_accept_between(&self, low: &[u8], high: Option<&[u8]>) -> bool {
        self.may_go_on(self.first(), low, high)
    }

    fn may_go_on(&self, state: State, low: &[u8], high: Option<&[u8]>) -> bool {
        if low.is_empty() && (high.is_none() || self.accepts(state)) {
            return true;
        }
        let (&first, low_rest) = low.split_first().unwrap_or((&0, &[]));
        let (last, high_rest) = match high.map(<[u8]>::split_first) {
            Some(Some((&last, rest))) => (last, Some(rest)),
            Some(None) => return false,
            None => (u8::MAX, None),
        };
        let mut bytes = match self.few_next(state) {
            Some(few) => Either::Left(few.iter().copied().filter(|it| (first..=last).contains(it))),
            None => Either::Right(first..=last.min(self.last_byte)),
        };
        bytes.any(|byte| {
            let low = if byte == first { low_rest } else { &[] };
            let high = high_rest.filter(|_| byte == last);
            self.step(state, byte)
                .is_some_and(|next| self.may_go_on(next, low, high))
        })
    }

    /// Calls `each` with the words of an FST that it accepts. A stream of the FST would decode every next
    /// node before it asks the automaton, which refuses nearly all of them.
    pub(super) fn search(&self, words: &Fst<&[u8]>, each: &mut dyn FnMut(&str)) {
        self.walk(words, words.root(), self.first(), &mut Vec::new(), each);
    }

    /// Searches under the node that `word` leads to.
    fn walk(
        &self,
        words: &Fst<&[u8]>,
        node: Node<'_>,
        state: State,
        word: &mut Vec<u8>,
        each: &mut dyn FnMut(&str),
    ) {
        if node.is_final()
            && self.accepts(state)
            && let Ok(word) = str::from_utf8(word)
        {
            each(word);
        }
        let mut follow = |byte, address, next| {
            word.push(byte);
            self.walk(words, words.node(address), next, word, each);
            word.pop();
        };
        if let Some(few) = self.few_next(state) {
            for &byte in few {
                if let Some(next) = self.step(state, byte)
                    && let Some(index) = node.find_input(byte)
                {
                    follow(byte, node.transition_addr(index), next);
                }
            }
        } else {
            for transition in node.transitions() {
                if let Some(next) = self.step(state, transition.inp) {
                    follow(transition.inp, transition.addr, next);
                }
            }
        }
    }
}
