//! Scores the parts of a reading by named features, whose weights are learnt.
//!
//! A feature is a few words, such as `step backward broader`. It is present or not, and a score is the sum of the
//! weights of those that are. A feature that the model lacks weighs nothing.

use std::cell::RefCell;
use std::hash::BuildHasher;
use std::sync::OnceLock;

use foldhash::HashMap;
use foldhash::quality::FixedState;
use smallvec::SmallVec;

/// The hash of a feature's name.
pub(super) type FeatureId = u64;

/// The parts of a name may have spaces themselves, so they are joined as a file of weights has them.
#[inline]
pub(super) fn feature_id(parts: &[&str]) -> FeatureId {
    let mut name = SmallVec::<[u8; 128]>::new();
    for part in parts {
        name.extend_from_slice(part.as_bytes());
        name.push(b' ');
    }
    FixedState::default().hash_one(&name[..])
}

/// In an index that is large, a feature weighs more by the weight of this word followed by its name.
pub(super) const LARGE: &str = "large";

/// A feature that begins with this word keeps the weight that is set by hand. Published questions all have answers, so they
/// would teach that leaving a condition out is better than finding nothing.
pub(super) const RULE: &str = "rule";

/// A pair of words whose learnt weight is above this may stand for each other.
const MIN_PAIR_WEIGHT: f32 = 0.35;

/// The weights of all features, for indexes of one size.
#[derive(Clone, Default)]
pub(crate) struct Weights {
    pub(super) by_feature: HashMap<FeatureId, f32>,
    /// For the stem of a typed word, the stems of the labels that it has been learnt to stand for.
    partners: HashMap<Box<str>, Vec<Box<str>>>,
}

impl Weights {
    /// Those that `training` has learnt.
    pub(crate) fn shipped(is_large: bool) -> &'static Self {
        static SHIPPED: [OnceLock<Weights>; 2] = [const { OnceLock::new() }; 2];
        SHIPPED[usize::from(is_large)]
            .get_or_init(|| Self::read(include_str!("weights.txt"), is_large))
    }

    pub(super) fn read(text: &str, is_large: bool) -> Self {
        let mut weights = Self::default();
        weights.by_feature.reserve(text.len() / 30);
        let mut pairs = Vec::new();
        for (name, weight) in weighted_names(text) {
            let common = name.strip_prefix(LARGE).and_then(|it| it.strip_prefix(' '));
            if common.is_none() || is_large {
                let name = common.unwrap_or(name);
                let id = feature_id(&[name]);
                *weights.by_feature.entry(id).or_default() += weight;
                let words = name
                    .strip_prefix("pair ")
                    .or_else(|| name.strip_prefix("near "));
                pairs.extend(words.filter(|_| weight > 0.0).map(|words| (id, words)));
            }
        }
        let learnt = pairs
            .into_iter()
            .filter(|(id, _)| weights.by_feature[id] > MIN_PAIR_WEIGHT);
        for (typed, meant) in learnt.filter_map(|(_, words)| words.split_once(' ')) {
            weights
                .partners
                .entry(typed.into())
                .or_default()
                .push(meant.into());
        }
        weights
    }

    pub(super) fn partners(&self, stem: &str) -> &[Box<str>] {
        self.partners.get(stem).map_or(&[], Vec::as_slice)
    }
}

/// The features of a file of weights. Each line has a weight, a space and a name, or else is a comment.
pub(super) fn weighted_names(text: &str) -> impl Iterator<Item = (&str, f32)> {
    text.lines().filter_map(|line| {
        let (weight, name) = line.split_once(' ')?;
        Some((name, weight.parse().ok()?))
    })
}

/// A sum of weights.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Score {
    pub value: f32,
    /// Where a [`Trace`] has its features.
    start: u32,
    end: u32,
}

#[derive(Clone, Copy)]
#[cfg_attr(
    not(feature = "training"),
    expect(dead_code, reason = "only training reads a trace")
)]
enum Part {
    Feature(FeatureId),
    Score(u32, u32),
}

/// The features behind the scores of one question, which only training needs.
#[derive(Default)]
pub(super) struct Trace {
    parts: Vec<Part>,
    /// The name of each feature. It is kept from one question to the next.
    pub names: HashMap<FeatureId, Box<str>>,
}

#[cfg(feature = "training")]
impl Trace {
    pub(super) fn clear(&mut self) {
        self.parts.clear();
    }

    pub(super) fn features(&self, score: Score) -> Vec<FeatureId> {
        let mut features = Vec::new();
        let mut waiting = Vec::from_iter(Some(score.start..score.end));
        while let Some(range) = waiting.pop() {
            for part in &self.parts[range.start as usize..range.end as usize] {
                match *part {
                    Part::Feature(id) => features.push(id),
                    Part::Score(start, end) => waiting.push(start..end),
                }
            }
        }
        features
    }
}

/// Gives out tallies for one question.
#[derive(Clone, Copy)]
pub(super) struct Scorer<'a> {
    pub weights: &'a Weights,
    pub trace: Option<&'a RefCell<Trace>>,
}

impl<'a> Scorer<'a> {
    pub(super) fn tally(self) -> Tally<'a> {
        Tally {
            scorer: self,
            value: 0.0,
            parts: SmallVec::new(),
        }
    }

    pub(super) fn weight(self, name: &[&str]) -> f32 {
        self.weights
            .by_feature
            .get(&feature_id(name))
            .copied()
            .unwrap_or(0.0)
    }

    pub(super) fn sum(self, scores: impl IntoIterator<Item = Score>) -> Score {
        let mut tally = self.tally();
        scores.into_iter().for_each(|score| tally.include(score));
        tally.finish()
    }
}

/// A score that is being added up.
#[derive(Clone)]
pub(super) struct Tally<'a> {
    scorer: Scorer<'a>,
    pub value: f32,
    parts: SmallVec<[Part; 0]>,
}

impl Tally<'_> {
    #[inline]
    pub(super) fn add(&mut self, name: &[&str]) {
        let id = feature_id(name);
        self.value += self.scorer.weights.by_feature.get(&id).unwrap_or(&0.0);
        if let Some(trace) = self.scorer.trace {
            self.parts.push(Part::Feature(id));
            trace
                .borrow_mut()
                .names
                .entry(id)
                .or_insert_with(|| name.join(" ").into());
        }
    }

    #[inline]
    pub(super) fn add_if(&mut self, is_present: bool, name: &[&str]) {
        if is_present {
            self.add(name);
        }
    }

    #[inline]
    pub(super) fn include(&mut self, score: Score) {
        self.value += score.value;
        if score.start < score.end {
            self.parts.push(Part::Score(score.start, score.end));
        }
    }

    pub(super) fn finish(self) -> Score {
        let mut score = Score {
            value: self.value,
            ..Score::default()
        };
        if let Some(trace) = self.scorer.trace {
            let parts = &mut trace.borrow_mut().parts;
            score.start = parts.len() as u32;
            parts.extend(self.parts);
            score.end = parts.len() as u32;
        }
        score
    }
}

/// A small count, as a word of a feature. The last word stands for all larger ones.
pub(super) fn up_to(count: usize, most: usize) -> &'static str {
    const DIGITS: [&str; 10] = ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9"];
    DIGITS[count.min(most).min(DIGITS.len() - 1)]
}

/// The size of a count of any size, as a word of a feature.
pub(super) fn magnitude(count: usize) -> &'static str {
    match count {
        0 => "none",
        1 => "one",
        2..=4 => "few",
        5..=30 => "some",
        31..=500 => "many",
        _ => "very-many",
    }
}

pub(super) fn yes_no(is_so: bool) -> &'static str {
    if is_so { "yes" } else { "no" }
}

#[cfg(test)]
mod tests {
    use super::{Scorer, Weights};

    #[test]
    fn a_feature_has_its_weight_however_its_name_is_divided() {
        let text = "-1.5 rule gives nothing\n-0.5 large rule gives nothing\n";
        for (is_large, expected) in [(false, -1.5), (true, -2.0)] {
            let scorer = Scorer {
                weights: &Weights::read(text, is_large),
                trace: None,
            };
            assert_eq!(scorer.weight(&["rule", "gives nothing"]), expected);
            assert_eq!(scorer.weight(&["rule", "gives", "nothing"]), expected);
            assert_eq!(scorer.weight(&["rule", "givesnothing"]), 0.0);
        }
    }
}
