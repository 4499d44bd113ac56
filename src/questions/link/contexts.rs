//! Learns, for each two groups of records, how often a likeness of names means one thing.
//!
//! No pair is labelled, so the chance matches are counted by decoys. A record whose match is known shows, by the next best
//! candidate, what a record without a match would find. Namesakes within one source show how often equal names are chance.

use foldhash::HashMap;
use itertools::Itertools;

use super::candidates::Pair;
use super::likeness::{Likeness, Shape};
use super::records::Records;
use crate::storage::store::{Buffer, SpillMap};

const BINS: usize = 10;
const SHAPES: usize = Shape::ALL.len();
/// No likeness of names alone gives higher odds, or lower ones.
const MAX_ODDS: f32 = 60.0;
const MIN_ODDS: f32 = 0.002;
/// Between groups that have little in common, an alias or a like name needs a shared value to be believed.
const MAX_SPARSE_ODDS: f32 = 1.0;
/// A small group counts as if it had so many more names, all different.
const UNSEEN_NAMES: f32 = 20.0;
/// Two groups overlap densely if this share of the smaller has a match.
const MIN_DENSE: f32 = 0.25;
/// The chances below are those against a group of this size, and grow with the root of the size.
const USUAL_SIZE: f32 = 2_000.0;

/// The least chance that a record finds a name of this shape in another group, although its thing is not there.
fn least_chance(shape: Shape) -> f32 {
    match shape {
        Shape::Equal => 0.002,
        Shape::Code => 0.004,
        Shape::EqualWord | Shape::EqualAlias => 0.006,
        Shape::Variant => 0.001,
        Shape::Within | Shape::Overlap | Shape::Distinguished => 0.0005,
    }
}

/// At most so many matches of one shape and score are expected for each that has an equal name or a code.
fn most_per_anchor(shape: Shape) -> f32 {
    match shape {
        Shape::Variant => 0.3,
        Shape::Within => 0.15,
        Shape::Overlap => 0.1,
        _ => 0.03,
    }
}

/// A number for each shape and each tenth of the scores.
#[derive(Clone, Copy, Default)]
struct Counts([[f32; BINS]; SHAPES]);

impl Counts {
    /// A score counts for its neighbours too, as few pairs would give a jagged curve.
    fn add(&mut self, likeness: Likeness, amount: f32) {
        let row = &mut self.0[likeness.shape as usize];
        let bin = bin_of(likeness);
        if likeness.shape.is_anchor() {
            row[bin] += amount;
        } else {
            row[bin] += amount * 0.6;
            row[bin.saturating_sub(1)] += amount * 0.2;
            row[(bin + 1).min(BINS - 1)] += amount * 0.2;
        }
    }
}

fn bin_of(likeness: Likeness) -> usize {
    match likeness.shape.is_anchor() {
        true => 0,
        false => ((likeness.score * BINS as f32) as usize).min(BINS - 1),
    }
}

/// Two groups, and what their best pairs look like. They are seen from the smaller.
pub(super) struct Context {
    pub groups: [u32; 2],
    /// The side of the smaller group.
    pub own: usize,
    size: f32,
    other_size: f32,
    /// The chance that a new name is one that a single record of either group has.
    namesakes: f32,
    /// The share of the names of one word that stand for several records, in the source of either group where it is higher.
    ambiguity: f32,
    /// The best candidates of the smaller group's records, how many of those are believed to be right, and the decoys.
    best: Counts,
    believed: Counts,
    decoys: Counts,
    /// How many records have a match that is sure enough to give a decoy.
    matched: f32,
    anchors: f32,
    odds: Counts,
}

impl Context {
    pub(super) fn odds(&self, likeness: Likeness) -> f32 {
        self.odds.0[likeness.shape as usize][bin_of(likeness)]
    }

    /// Whether so many of its records have a match that most of the others may have one too.
    pub(super) fn is_dense(&self) -> bool {
        self.matched >= MIN_DENSE * self.size
    }

    pub(super) fn clear(&mut self) {
        (self.best, self.believed, self.decoys) = Default::default();
        (self.matched, self.anchors) = (0.0, 0.0);
    }

    /// Counts the best candidate of a record. `probability` is what it had in the last round.
    pub(super) fn add_best(&mut self, likeness: Likeness, probability: f32) {
        self.best.add(likeness, 1.0);
        self.believed.add(likeness, probability);
        self.anchors += probability * f32::from(likeness.shape.is_anchor());
    }

    /// Counts a record whose match is known, with its next best candidate if it has one.
    pub(super) fn add_matched(&mut self, decoy: Option<Likeness>) {
        self.matched += 1.0;
        decoy.inspect(|&decoy| self.decoys.add(decoy, 1.0));
    }

    /// Works out the odds. In the first round nothing is believed yet, so only equal names and codes get any.
    pub(super) fn fit(&mut self, is_first: bool) {
        let believed: f32 = self.believed.0.iter().flatten().sum();
        let unmatched = (self.size - believed).max(self.size * 0.02);
        let scale = (self.other_size / USUAL_SIZE).sqrt().clamp(0.5, 10.0);
        for (row, shape) in Shape::ALL.into_iter().enumerate() {
            for bin in 0..BINS {
                let seen = self.best.0[row][bin];
                let least = least_chance(shape) * scale;
                let (right, wrong) = if !shape.is_anchor() {
                    let chance = (self.decoys.0[row][bin] + 0.3) / (self.matched + 3.0) + least;
                    let most = most_per_anchor(shape) * (self.anchors + 0.5);
                    let right = (seen - unmatched * chance).min(most);
                    (right, (seen - right).max(unmatched * chance))
                } else if is_first {
                    let chance = least + self.namesakes * f32::from(shape != Shape::Code);
                    let wrong = chance * (self.size - seen).max(self.size * 0.2);
                    (seen - wrong, wrong)
                } else {
                    // The values of the pairs have by now shown how many of them are right.
                    let right = self.believed.0[row][bin];
                    (right, (seen - right).max(least * unmatched))
                };
                // A dictionary has nearly every word, but often in another sense.
                let is_word = matches!(shape, Shape::EqualWord | Shape::EqualAlias);
                let mut most = if is_word {
                    (1.0 - self.ambiguity) / self.ambiguity
                } else {
                    MAX_ODDS
                };
                if !is_first
                    && !self.is_dense()
                    && shape >= Shape::EqualAlias
                    && shape != Shape::Code
                {
                    most = most.min(MAX_SPARSE_ODDS);
                }
                self.odds.0[row][bin] = (right / wrong).min(most).clamp(MIN_ODDS, MAX_ODDS);
            }
        }
    }
}

/// The contexts of some pairs.
pub(super) struct Contexts {
    pub all: Buffer<Context>,
    /// By pair.
    pub of_pair: Buffer<u32>,
}

impl Contexts {
    /// Two groups without a pair of equal names or codes have no context, as nothing would say that their pairs are more than chance.
    pub(super) fn new(records: &Records, pairs: &mut Buffer<Pair>) -> Self {
        let namesakes = namesakes(records);
        let ambiguities = ambiguities(records);
        let groups_of = |pair: &Pair| pair.ids.map(|id| records.get(id).group);
        let mut all = Buffer::default();
        let mut numbers = HashMap::default();
        for groups in pairs
            .iter()
            .filter(|it| it.likeness.shape <= Shape::Variant)
            .map(groups_of)
        {
            numbers.entry(groups).or_insert_with(|| {
                let sizes = groups.map(|it| records.groups[it as usize].size as f32);
                let own = usize::from(sizes[1] < sizes[0]);
                all.push(Context {
                    groups,
                    own,
                    size: sizes[own],
                    other_size: sizes[1 - own],
                    namesakes: groups.iter().map(|&it| namesakes[it as usize]).sum::<f32>() / 2.0,
                    ambiguity: groups
                        .iter()
                        .map(|&it| ambiguities[it as usize])
                        .fold(0.0, f32::max),
                    best: Counts::default(),
                    believed: Counts::default(),
                    decoys: Counts::default(),
                    matched: 0.0,
                    anchors: 0.0,
                    odds: Counts::default(),
                });
                all.len() as u32 - 1
            });
        }
        pairs.retain(|pair| numbers.contains_key(&groups_of(pair)));
        let of_pair = pairs.iter().map(|pair| numbers[&groups_of(pair)]).collect();
        Self { all, of_pair }
    }
}

/// By group: Good and Turing's estimate of the chance that a further record has a name that just one has so far.
fn namesakes(records: &Records) -> Vec<f32> {
    let mut counts = SpillMap::<(u32, u64), u32>::default();
    for id in 0..records.len() {
        for name in records.names(id).iter().take(1) {
            *counts
                .entry((records.get(id).group, name.keys[0]))
                .or_default() += 1;
        }
    }
    let twice = counts
        .iter()
        .filter(|&(_, &count)| count == 2)
        .counts_by(|((group, _), _)| *group);
    let groups = (0..).zip(&records.groups);
    groups
        .map(|(id, group)| {
            2.0 * twice.get(&id).map_or(0.0, |&it| it as f32) / (group.size as f32 + UNSEEN_NAMES)
        })
        .collect()
}

/// By group: the share of its names of one word that a further record of its source has too.
fn ambiguities(records: &Records) -> Vec<f32> {
    let words = |id| {
        let names = records
            .names(id)
            .iter()
            .filter(|it| records.words_of(it).len() == 1);
        names.map(move |name| (records.source(id), name.keys[0]))
    };
    let mut counts = SpillMap::<_, u32>::default();
    for word in (0..records.len()).flat_map(words) {
        *counts.entry(word).or_default() += 1;
    }
    let mut shares = vec![[0.0, UNSEEN_NAMES]; records.groups.len()];
    for id in 0..records.len() {
        let [shared, all] = &mut shares[records.get(id).group as usize];
        for word in words(id) {
            *shared += f32::from(counts[&word] > 1);
            *all += 1.0;
        }
    }
    shares
        .into_iter()
        .map(|[shared, all]| shared / all)
        .collect()
}
