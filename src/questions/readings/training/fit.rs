//! Fits the weights so that the right readings of each question take as much of its probability as they can.
//!
//! Which right reading was meant is hidden, so they count together. The method is AdaGrad, with each weight drawn towards
//! its prior.

use foldhash::HashMap;

use crate::questions::readings::model::FeatureId;

const EPOCHS: usize = 8;

/// How far the weights may move.
#[derive(Clone, Copy)]
pub(super) struct Pace {
    rate: f32,
    /// How strongly a weight is drawn towards its prior, over one epoch.
    pull: f32,
}

pub(super) const FOR_SMALL: Pace = Pace {
    rate: 0.12,
    pull: 1.0,
};
pub(super) const FOR_LARGE: Pace = Pace {
    rate: 0.15,
    pull: 0.5,
};

/// A feature that tells apart the readings of fewer questions than this keeps its prior.
const MIN_QUESTIONS: u32 = 3;

/// A reading, as fitting sees it.
#[derive(Clone)]
pub(super) struct Sample {
    /// Its features, ascending and with repeats.
    pub features: Vec<FeatureId>,
    /// If it is exact, in how many ways it differs from the published query.
    pub differences: Option<usize>,
}

/// The readings of one question, with only the features that not all of them share.
pub(super) struct Contest {
    pub fold: usize,
    pub weight: f32,
    features: Vec<u32>,
    /// For each reading, whether it is right, and how often it has each of the `features` more than the first does.
    readings: Vec<(bool, Vec<(u16, i8)>)>,
}

/// What is known of a weight before it is fitted.
#[derive(Clone, Copy)]
pub(super) struct Prior {
    pub weight: f32,

    pub is_fixed: bool,
}

/// Numbers the features.
#[derive(Default)]
pub(super) struct Numbering {
    pub ids: Vec<FeatureId>,
    numbers: HashMap<FeatureId, u32>,
}

impl Numbering {
    fn number(&mut self, id: FeatureId) -> u32 {
        *self.numbers.entry(id).or_insert_with(|| {
            self.ids.push(id);
            self.ids.len() as u32 - 1
        })
    }
}

impl Contest {
    /// Returns `None` if no reading is right. One that is exact but differs more than another counts as wrong.
    pub(super) fn new(
        samples: &[Sample],
        fold: usize,
        weight: f32,

        numbering: &mut Numbering,
    ) -> Option<Self> {
        let fewest = samples.iter().filter_map(|it| it.differences).min()?;
        let first = &samples
            .iter()
            .find(|it| it.differences == Some(fewest))?
            .features;
        let mut places = HashMap::<FeatureId, u16>::default();
        let mut features = Vec::new();
        let readings = samples.iter().map(|sample| {
            let merged = itertools::merge_join_by(&sample.features, first, |a, b| a.cmp(b));
            let differing = merged.filter_map(|both| match both {
                itertools::EitherOrBoth::Left(&id) => Some((id, 1)),
                itertools::EitherOrBoth::Right(&id) => Some((id, -1)),
                itertools::EitherOrBoth::Both(..) => None,
            });
            let own = differing.map(|(id, count)| {
                let place = *places.entry(id).or_insert_with(|| {
                    features.push(numbering.number(id));
                    features.len() as u16 - 1
                });
                (place, count)
            });
            (sample.differences == Some(fewest), own.collect())
        });
        let readings = readings.collect();
        // A reading that is far from its query is likely to be right by chance.
        let weight = weight / (1.0 + fewest as f32 / 4.0);
        Some(Self {
            fold,
            weight,
            features,
            readings,
        })
    }
}

/// The weight of each feature, by its number.
pub(super) fn fit(contests: &[&Contest], priors: &[Prior], pace: Pace, seed: u64) -> Vec<f32> {
    let mut counts = vec![0; priors.len()];
    contests
        .iter()
        .flat_map(|it| &it.features)
        .for_each(|&feature| counts[feature as usize] += 1);
    let mut weights = Vec::from_iter(priors.iter().map(|it| it.weight));
    let mut squares = vec![0.3_f32; priors.len()];
    let mut order = contests.to_vec();
    let mut random = fastrand::Rng::with_seed(seed);
    for _ in 0..EPOCHS {
        random.shuffle(&mut order);
        for contest in &order {
            let own = Vec::from_iter(contest.features.iter().map(|&it| weights[it as usize]));
            let score = |features: &[(u16, i8)]| {
                features
                    .iter()
                    .map(|&(place, count)| own[usize::from(place)] * f32::from(count))
                    .sum::<f32>()
            };
            let scores =
                Vec::from_iter(contest.readings.iter().map(|(_, features)| score(features)));
            let best = scores.iter().copied().fold(f32::MIN, f32::max);
            let odds = Vec::from_iter(scores.iter().map(|score| f64::from(score - best).exp()));
            let all: f64 = odds.iter().sum();
            let right: f64 = odds
                .iter()
                .zip(&contest.readings)
                .filter(|(_, it)| it.0)
                .map(|(odds, _)| odds)
                .sum();
            let mut slopes = vec![0.0; own.len()];
            for (odds, (is_right, features)) in odds.iter().zip(&contest.readings) {
                let slope = (if *is_right {
                    odds / right.max(f64::MIN_POSITIVE)
                } else {
                    0.0
                } - odds / all) as f32;
                if slope.abs() > 1e-4 {
                    features.iter().for_each(|&(place, count)| {
                        slopes[usize::from(place)] += slope * f32::from(count)
                    });
                }
            }
            for (&feature, slope) in contest.features.iter().zip(slopes) {
                let feature = feature as usize;
                let prior = priors[feature];
                if counts[feature] >= MIN_QUESTIONS && !prior.is_fixed {
                    let slope = contest.weight * slope
                        - pace.pull * (weights[feature] - prior.weight) / counts[feature] as f32;
                    squares[feature] += slope * slope;
                    weights[feature] += pace.rate * slope / squares[feature].sqrt();
                }
            }
        }
    }
    weights
}
