//! Turns a constant and the cues around it into the tests that they may ask of a value.

use smallvec::{SmallVec, smallvec};

use super::constants::Period;
use super::{Constant, Sentence, Signal};
use crate::language::lexicon::Cue;
use crate::questions::matches::{WordSet, ends, positions};
use crate::questions::readings::reading::{Comparison, Containment, Number, Test};

const COMPARING: [Cue; 4] = [Cue::More, Cue::Less, Cue::AtLeast, Cue::AtMost];
/// A cue compares with a constant that is at most this many words on.
const REACH: usize = 7;

/// What a condition takes a value to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Domain {
    Number,
    Date,
    Text,
    /// A name that has the constant, as that of a yearly report has its year.
    Name,
}

/// One way to read a constant.
#[derive(Clone, Debug)]
pub(crate) struct Condition {
    /// The words of the constant, and those of the cues that it uses.
    pub words: WordSet,
    /// Those of the constant alone.
    pub constant: WordSet,
    /// Whether the constant may be a number, and whether it may also be a year.
    pub is_number: bool,
    pub is_year: bool,
    pub domain: Domain,
    pub tests: SmallVec<[Test; 2]>,
    /// What kind of condition it is, for features.
    pub name: &'static str,
    /// The first word of its cue.
    pub cue: Option<usize>,
}

impl Signal {
    /// The comparison that it asks for, if it asks for one.
    pub(crate) fn comparison(self) -> Option<Comparison> {
        match self.cue {
            Cue::More => Some(Comparison::Greater),
            Cue::Less => Some(Comparison::Less),
            Cue::AtLeast | Cue::OrMore => Some(Comparison::AtLeast),
            Cue::AtMost | Cue::OrLess => Some(Comparison::AtMost),
            _ => None,
        }
    }
}

impl Period {
    fn tests(&self, comparison: Comparison) -> SmallVec<[Test; 2]> {
        let before = |bound: &str| Test::Date(Comparison::Less, bound.into());
        let since = |bound: &str| Test::Date(Comparison::AtLeast, bound.into());
        match comparison {
            Comparison::Less => smallvec![before(&self.from)],
            Comparison::AtMost => smallvec![before(&self.until)],
            Comparison::Equal => smallvec![since(&self.from), before(&self.until)],
            Comparison::AtLeast => smallvec![since(&self.from)],
            Comparison::Greater => smallvec![since(&self.until)],
        }
    }
}

impl Constant {
    /// The tests of a comparison with each thing that it may stand for.
    fn tests(&self, comparison: Comparison) -> impl Iterator<Item = (Domain, SmallVec<[Test; 2]>)> {
        let number = self.number.map(|it| {
            (
                Domain::Number,
                smallvec![Test::Number(comparison, Number(it))],
            )
        });
        number.into_iter().chain(
            self.periods
                .iter()
                .map(move |it| (Domain::Date, it.tests(comparison))),
        )
    }
}

impl Sentence<'_> {
    /// The last of some cues that stands shortly before a constant, with no other constant between.
    fn signal_before(&self, index: usize, cues: &[Cue]) -> Option<Signal> {
        let words = self.constants[index].words;
        let earlier = index
            .checked_sub(1)
            .map_or(0, |it| self.constants[it].words);
        let near = self.around(words, REACH, 0) & !words;
        self.signals(cues)
            .rfind(|it| it.words & near != 0 && it.words > earlier)
    }

    /// The cue that compares with a constant, with a "than" that belongs to it.
    pub(crate) fn comparing(&self, index: usize) -> Option<(Signal, WordSet)> {
        let words = self.constants[index].words;
        let before = self.signal_before(index, &COMPARING);
        let between = |it: Signal| self.around(it.words | words, 0, 0);
        let than = before.map_or(0, |it| {
            it.words | between(it) & self.cued(&[Cue::Than, Cue::OrMore])
        });
        let following = self.around(words, 0, 2);
        let after = self
            .signals(&[Cue::OrMore, Cue::OrLess])
            .find(|it| it.words & following != 0);
        if let Some(after) = after {
            return Some((after, after.words));
        }
        let mut signal = before?;
        // "Greater than or equal to" takes the bound in.
        if than & self.cued(&[Cue::OrMore]) != 0 {
            signal.cue = if signal.cue == Cue::Less {
                Cue::AtMost
            } else {
                Cue::AtLeast
            };
        }
        Some((signal, than))
    }

    /// The words of the constants that stand right beside a cue which compares with them.
    pub(crate) fn bounds(&self) -> WordSet {
        let is_bound = |&(index, constant): &(usize, &Constant)| {
            self.comparing(index)
                .is_some_and(|(_, cue)| cue & self.around(constant.words, 2, 2) != 0)
        };
        self.constants
            .iter()
            .enumerate()
            .filter(is_bound)
            .fold(0, |all, (_, it)| all | it.words)
    }

    /// The words of the constants that can only be dates, or bounds.
    pub(crate) fn compared(&self) -> WordSet {
        let bounds = self.bounds();
        let bounding = self.cued(&[Cue::Most, Cue::Least, Cue::Between]);
        let is_compared = |&(index, constant): &(usize, &Constant)| {
            let is_bound = bounds & constant.words != 0;
            let is_second = index > 0 && self.signal_before(index - 1, &[Cue::Between]).is_some();
            match constant.number {
                Some(_) => {
                    is_bound || is_second || bounding & self.around(constant.words, 1, 1) != 0
                }
                None => {
                    !constant.periods.is_empty()
                        && (is_bound
                            || constant.text.is_none()
                            || constant.periods[0].from.len() >= 10)
                }
            }
        };
        self.constants
            .iter()
            .enumerate()
            .filter(is_compared)
            .fold(0, |all, (_, it)| all | it.words)
    }

    /// The cues that may compare with another value, each with its words and those of its "than".
    pub(crate) fn thresholds(&self) -> Vec<(Signal, WordSet)> {
        let constants = self.constants.iter().fold(0, |all, it| all | it.words);
        let with_than = self.signals(&COMPARING).map(|signal| {
            let following = self.around(signal.words, 0, REACH);
            let than = self
                .signals(&[Cue::Than])
                .find(|it| it.words & following != 0);
            (signal, signal.words | than.map_or(0, |it| it.words))
        });
        let next_word =
            |words: WordSet| positions(self.all() & !self.small).find(|&at| at > ends(words).1);
        with_than
            .filter(|&(_, words)| next_word(words).is_some_and(|at| constants >> at & 1 == 0))
            .collect()
    }

    /// All the ways to read one of the constants.
    pub(crate) fn conditions(&self, index: usize) -> Vec<Condition> {
        let constant = &self.constants[index];
        let mut conditions = Vec::new();
        let mut add = |name, cue: Option<Signal>, words: WordSet, (domain, tests)| {
            conditions.push(Condition {
                words: constant.words | words,
                constant: constant.words,
                is_number: constant.number.is_some(),
                is_year: constant.number.is_some() && !constant.periods.is_empty(),
                domain,
                tests,
                name,
                cue: cue.map(|it| ends(it.words).0),
            });
        };
        if let Some(next) = self.constants.get(index + 1) {
            let gap =
                self.around(constant.words | next.words, 0, 0) & !constant.words & !next.words;
            let opening = self.signal_before(index, &[Cue::Between]);
            let joining = self.cued(&[Cue::To]) | opening.map_or(0, |_| self.cued(&[Cue::And]));
            if gap & joining != 0 && gap.count_ones() <= 2 {
                let is_reversed = next
                    .number
                    .zip(constant.number)
                    .is_some_and(|(next, own)| next < own);
                let (low, high) = if is_reversed {
                    (next, constant)
                } else {
                    (constant, next)
                };
                for (domain, mut tests) in low.tests(Comparison::AtLeast) {
                    if let Some((_, upper)) =
                        high.tests(Comparison::AtMost).find(|it| it.0 == domain)
                    {
                        tests.extend(upper);
                        let words = next.words | gap & joining | opening.map_or(0, |it| it.words);
                        add("between", opening, words, (domain, tests));
                    }
                }
            }
        }
        let comparing = self.comparing(index);
        if let Some((signal, words)) = comparing
            && let Some(comparison) = signal.comparison()
        {
            constant
                .tests(comparison)
                .for_each(|it| add("compared", Some(signal), words, it));
            if let Some(number) = constant.unscaled {
                let tests = smallvec![Test::Number(comparison, Number(number))];
                add("unscaled", Some(signal), words, (Domain::Number, tests));
            }
            // Whoever is older has a greater age, but an earlier date of birth.
            constant
                .tests(comparison.mirrored())
                .for_each(|it| add("mirrored", Some(signal), words, it));
        }
        for (place, tests) in constant.tests(Comparison::Equal).enumerate() {
            add(
                if place > 0 && constant.number.is_none() {
                    "month-first"
                } else {
                    "equal"
                },
                None,
                0,
                tests,
            );
        }
        if let Some(text) = &constant.text {
            let test = |containment| {
                (
                    Domain::Text,
                    smallvec![Test::Text(containment, text.clone())],
                )
            };
            let cues = [Cue::Contains, Cue::Starts, Cue::Ends];
            let near = self.around(constant.words, 5, 3);
            let cued = self.cued(&cues) & near;
            let signal = self
                .signal_before(index, &cues[1..])
                .or_else(|| self.signals(&cues).rfind(|it| it.words & near != 0));
            match signal.map(|it| it.cue) {
                Some(Cue::Starts) => add("starts", signal, cued, test(Containment::AtStart)),
                Some(Cue::Ends) => add("ends", signal, cued, test(Containment::AtEnd)),
                Some(_) => add("contains", signal, cued, test(Containment::Anywhere)),
                None if text.contains(':') => add("time", None, 0, test(Containment::AtStart)),
                None if constant.number.is_none() && constant.periods.is_empty() => {
                    add("has", None, 0, test(Containment::Anywhere))
                }
                None if constant.number.is_some() && !constant.periods.is_empty() => add(
                    "in-name",
                    None,
                    0,
                    (Domain::Name, test(Containment::Anywhere).1),
                ),
                None => {}
            }
            if constant.number.is_none() && constant.words & self.quoted() != 0 {
                add("is", None, 0, test(Containment::Whole));
            }
        }
        conditions
    }
}
