//! Reads the numbers, dates, periods and bits of text that a question may compare values with.

use std::rc::Rc;

use smallvec::{SmallVec, smallvec};

use super::Sentence;
use crate::language::lexicon::{Cue, Ending};
use crate::questions::matches::{WordSet, ends, positions, run};

/// A number in this range may be a year.
const YEARS: std::ops::RangeInclusive<f64> = 1000.0..=2100.0;

/// Some words that stand for a value. They may be read in several ways, as `1950` is a number and a year.
#[derive(Clone, Debug, Default)]
pub(crate) struct Constant {
    pub words: WordSet,
    pub number: Option<f64>,
    /// The number without a multiplier that follows it, for values that are given in millions.
    pub unscaled: Option<f64>,
    pub periods: SmallVec<[Period; 1]>,
    /// A text to look for, in lower case.
    pub text: Option<Rc<str>>,
}

/// The dates whose texts sort from `from` up to, but without, `until`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Period {
    pub from: String,
    pub until: String,
}

impl Period {
    fn of_years(first: u32, count: u32) -> Option<Self> {
        (first + count <= 9999).then(|| Self {
            from: format!("{first:04}"),
            until: format!("{:04}", first + count),
        })
    }

    /// The period that a year and then some of a month, a day, an hour, a minute and a second stand for.
    fn of(parts: &[u32]) -> Option<Self> {
        const LATER: [(char, u32, u32); 5] = [
            ('-', 1, 12),
            ('-', 1, 31),
            ('T', 0, 24),
            (':', 0, 59),
            (':', 0, 60),
        ];
        let (&year, rest) = parts.split_first()?;
        let mut period = Self::of_years(year, 1)?;
        for (&part, (separator, least, most)) in rest.iter().zip(LATER) {
            if !(least..=most).contains(&part) {
                return None;
            }
            // The end need not be a real date, as only its text is compared.
            period.until = format!("{}{separator}{:02}", period.from, part + 1);
            period.from = format!("{}{separator}{part:02}", period.from);
        }
        Some(period)
    }
}

impl Sentence<'_> {
    pub(super) fn find_constants(&self) -> Vec<Constant> {
        let mut constants = Vec::new();
        let mut first = 0;
        while first < self.words.len() {
            let found = self.date_in_words(first).or_else(|| self.period_at(first));
            let found = found
                .or_else(|| self.date_in_digits(first))
                .or_else(|| self.number_at(first));
            first = ends(
                found
                    .as_ref()
                    .map_or_else(|| self.chunk(first), |it| it.words),
            )
            .1 + 1;
            constants.extend(found);
        }
        for &words in &self.quotations {
            if constants.iter().all(|it| it.words != words) {
                constants.push(self.text_of(words));
            }
        }
        let mut taken = constants.iter().fold(0, |all, it| all | it.words);
        let cued = self.cued(&[Cue::Contains, Cue::Starts, Cue::Ends]);
        for signal in self.signals(&[Cue::Contains, Cue::Starts, Cue::Ends]) {
            let following = self.around(signal.words, 0, 3) & !cued;
            let is_letter = |at: usize| {
                self.words[at].text.len() == 1
                    && cued >> (at - 1) & 1 == 1
                    && cued >> (at + 1) & 1 == 0
            };
            let next = positions(following).find(|&at| self.small >> at & 1 == 0 || is_letter(at));
            if let Some(words) = next
                .map(|at| self.chunk(at))
                .filter(|words| words & taken == 0)
            {
                constants.push(self.text_of(words));
                taken |= words;
            }
        }
        constants.sort_by_key(|it| it.words.trailing_zeros());
        constants
    }

    fn text_of(&self, words: WordSet) -> Constant {
        Constant {
            words,
            text: Some(self.typed(words).to_lowercase().into()),
            ..Constant::default()
        }
    }

    /// The words from one up to the next space.
    fn chunk(&self, first: usize) -> WordSet {
        let is_joined = |&at: &usize| !self.typed(run(at - 1, at)).contains(char::is_whitespace);
        let last = (first + 1..self.words.len()).take_while(is_joined).last();
        run(first, last.unwrap_or(first))
    }

    /// The whole number that a word is, perhaps as an ordinal.
    fn integer_at(&self, position: usize) -> Option<u32> {
        let text = &self.words.get(position)?.text;
        self.grammar
            .before(Ending::Ordinal, text)
            .unwrap_or(text)
            .parse()
            .ok()
    }

    fn year_at(&self, position: usize) -> Option<u32> {
        self.integer_at(position)
            .filter(|_| self.words[position].text.len() == 4)
    }

    /// Reads `August 21, 2017`, `21st of August 2017` and `July 2017`.
    fn date_in_words(&self, first: usize) -> Option<Constant> {
        let month_at = |at: usize| {
            self.grammar
                .months
                .get(&self.words.get(at)?.text)
                .map(|&it| u32::from(it))
        };
        let past_small = |at: usize| at + usize::from(self.small >> at & 1 == 1);
        let (month, day, year) = match month_at(first) {
            Some(month) if self.year_at(past_small(first + 1)).is_some() => {
                (month, None, past_small(first + 1))
            }
            Some(month) => (
                month,
                Some(self.integer_at(first + 1)?),
                past_small(first + 2),
            ),
            None => {
                let at = past_small(first + 1);
                (
                    month_at(at)?,
                    Some(self.integer_at(first)?),
                    past_small(at + 1),
                )
            }
        };
        let parts = Vec::from_iter([self.year_at(year)?, month].into_iter().chain(day));
        Some(Constant {
            words: run(first, year),
            periods: smallvec![Period::of(&parts)?],
            ..Constant::default()
        })
    }

    /// Reads `1870s` and `19th century`.
    fn period_at(&self, first: usize) -> Option<Constant> {
        let (words, period) = if self.cued(&[Cue::Century]) >> (first + 1) & 1 == 1 {
            let start = self.integer_at(first)?.checked_sub(1)?.checked_mul(100)?;
            (
                run(first, first + 1),
                Period::of_years(start.min(9999), 100)?,
            )
        } else {
            let words = self.chunk(first);
            let joined = String::from_iter(positions(words).map(|at| self.words[at].text.as_str()));
            let digits = self
                .grammar
                .before(Ending::Decade, &joined)
                .filter(|it| it.len() == 4 && it.ends_with('0'))?;
            (words, Period::of_years(digits.parse().ok()?, 10)?)
        };
        Some(Constant {
            words,
            periods: smallvec![period],
            ..Constant::default()
        })
    }

    /// Reads `2017-08-21`, perhaps with a time, and `21/08/2017`, which may have its month first. A time alone is a text.
    fn date_in_digits(&self, first: usize) -> Option<Constant> {
        let parts_of = |words, separators: &[char]| {
            let parts = self.typed(words).split(separators);
            parts
                .map(|part| part.parse::<u32>().ok())
                .collect::<Option<Vec<_>>>()
                .filter(|it| it.len() > 1)
        };
        let mut words = self.chunk(first);
        if let Some(time) = parts_of(words, &[':']) {
            let text = Vec::from_iter(time.iter().map(|part| format!("{part:02}"))).join(":");
            return Some(Constant {
                words,
                text: Some(text.into()),
                ..Constant::default()
            });
        }
        let mut parts = parts_of(words, &['-', '/', 'T', ':'])
            .or_else(|| parts_of(words, &['.']).filter(|it| it.len() == 3))?;
        let periods: SmallVec<[Period; 1]> = if self.words[first].text.len() == 4 {
            let next = ends(words).1 + 1;
            if parts.len() == 3
                && next < self.words.len()
                && let Some(time) = parts_of(self.chunk(next), &[':'])
            {
                words |= self.chunk(next);
                parts.extend(time);
            }
            Period::of(&parts).into_iter().collect()
        } else if let [a, b, year @ (1000..)] = parts[..] {
            let month_first = Period::of(&[year, a, b]).filter(|_| a != b);
            Period::of(&[year, b, a])
                .into_iter()
                .chain(month_first)
                .collect()
        } else {
            return None;
        };
        (!periods.is_empty()).then(|| Constant {
            periods,
            ..self.text_of(words)
        })
    }

    /// Reads `-3.5`, `200,000`, `three`, `100 million`, `5th`, and the number in `20-second`.
    fn number_at(&self, first: usize) -> Option<Constant> {
        let word = &self.words[first];
        let multiplier_at = |at: usize| {
            self.grammar
                .multipliers
                .get(&self.words.get(at)?.text)
                .copied()
        };
        let mut words = 1 << first;
        let mut may_be_year = false;
        let mut number = if word.text.starts_with(|it: char| it.is_ascii_digit()) {
            words = self.chunk(first);
            let typed = self.typed(words);
            let (digits, rest) = typed.split_at(
                typed
                    .find(|it: char| !it.is_ascii_digit() && !".,".contains(it))
                    .unwrap_or(typed.len()),
            );
            let is_grouped = digits
                .split('.')
                .next()?
                .split(',')
                .skip(1)
                .all(|it| it.len() == 3);
            if rest.starts_with(['e', 'E'])
                && let Some(number) = typed.parse().ok().filter(|it: &f64| it.is_finite())
            {
                return Some(Constant {
                    number: Some(number),
                    ..self.text_of(words)
                });
            }
            let number: f64 = digits
                .replace(',', if is_grouped { "" } else { "." })
                .parse()
                .ok()?;
            if rest.contains(|it: char| it.is_ascii_digit()) || !number.is_finite() {
                return None;
            }
            if rest.starts_with('-') {
                words = self.words_in(&(word.range.start..word.range.start + digits.len()));
            }
            may_be_year = digits.len() == 4 && YEARS.contains(&number);
            let before = self.text[..word.range.start].strip_suffix(['-', '−']);
            let is_negative = before.is_some_and(|it| !it.ends_with(char::is_alphanumeric));
            let unit = self
                .grammar
                .multipliers
                .get(&rest.to_lowercase())
                .unwrap_or(&1.0);
            number * unit * if is_negative { -1.0 } else { 1.0 }
        } else if word.text.len() > 1 {
            self.grammar
                .numbers
                .get(&word.text)
                .copied()
                .or_else(|| multiplier_at(first))?
        } else {
            return None;
        };
        let mut unscaled = None;
        while let Some(multiplier) = multiplier_at(ends(words).1 + 1) {
            unscaled.get_or_insert(number);
            words |= 1 << (ends(words).1 + 1);
            number *= multiplier;
            may_be_year = false;
        }
        Some(Constant {
            number: Some(number),
            unscaled,
            periods: may_be_year
                .then(|| Period::of(&[number as u32]))
                .flatten()
                .into_iter()
                .collect(),
            ..self.text_of(words)
        })
    }
}
