//! From trials to figures. docs/internals/measures.md defines each.

use std::collections::BTreeSet;

use itertools::Itertools;
use serde::Serialize;

use super::{JudgedPlan, MODELS, Trial};
use crate::questions::route::Model;

/// The values of k that precision is broken down by, as far as they are below the one asked for.
const CUTOFFS: [usize; 6] = [1, 2, 3, 5, 10, 20];

/// The figures of some queries. It serialises to the JSON of `keyroute eval --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Evaluation {
    /// How many plans of each list counted.
    pub k: usize,
    /// The index's `d_max`, which decides what is valid.
    pub d_max: usize,
    /// How many queries were asked.
    pub queries: usize,
    /// How many queries have no valid plan. They count in no precision or recall.
    pub queries_without_valid_plan: usize,
    /// The figures of each model, from the coarsest to the exact one.
    pub models: Vec<ModelFigures>,
}

/// How one model did.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ModelFigures {
    /// The model.
    pub model: Model,
    /// Its figures over all queries.
    #[serde(flatten)]
    pub overall: Slice,
    /// How many queries without a valid plan it gave a plan for.
    pub false_alarms: usize,
    /// How many queries a limit cut short.
    pub incomplete: usize,
    /// How early a plan within the sources meant comes, if any query says which were.
    pub within: Option<Intent>,
    /// The same, for a plan of exactly those sources.
    pub exactly: Option<Intent>,
    /// By how many plans count.
    pub by_k: Vec<(usize, Slice)>,
    /// By the number of keywords.
    pub by_keywords: Vec<(usize, Slice)>,
    /// By the `d_max` that the model was given.
    pub by_d_max: Vec<(usize, Slice)>,
}

/// Figures over some of the queries. A mean of nothing is none.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Slice {
    /// How many of the queries have a valid plan.
    pub queries: usize,
    /// The mean share of the listed plans that are valid.
    pub precision: Option<f64>,
    /// The mean share of the valid plans that are listed.
    pub recall: Option<f64>,
    /// The median time to route.
    pub median_ms: Option<f64>,
    /// Its 99th percentile.
    pub p99_ms: Option<f64>,
}

/// How early the plan that was meant comes.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Intent {
    /// How many queries say which sources were meant.
    pub queries: usize,
    /// The share of them for which it comes first.
    pub p_at_1: f64,
    /// The mean of one over its rank.
    pub mrr: f64,
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (count, sum) = values.fold((0, 0.0), |(count, sum), value| (count + 1, sum + value));
    (count > 0).then(|| sum / f64::from(count))
}

fn valid_among(plans: &[JudgedPlan], k: usize) -> f64 {
    plans.iter().take(k).filter(|plan| plan.is_valid).count() as f64
}

/// The share of the first `k` plans that are valid. A short list is measured by what it has, and an
/// empty one has precision 0.
pub(super) fn precision(plans: &[JudgedPlan], k: usize) -> f64 {
    valid_among(plans, k) / plans.len().clamp(1, k) as f64
}

impl Trial {
    /// The share of a model's plans that are valid, or 0 if it gave none.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let trial = index.trial(&keyroute::TestQuery::new(&["fortran"]), &Default::default())?;
    /// assert_eq!(trial.precision(keyroute::Model::E), 1.0);
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn precision(&self, model: Model) -> f64 {
        precision(self.plans(model), usize::MAX)
    }

    /// One over the rank of a model's first plan within the sources meant, or with `exactly` of
    /// exactly those sources. There is none if the query does not say which were meant.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let mut query = keyroute::TestQuery::new(&["fortran", "pennsylvania"]);
    /// query.drawn_from = vec!["languages".into(), "places".into()];
    /// let trial = index.trial(&query, &Default::default())?;
    /// assert_eq!(trial.reciprocal_rank(keyroute::Model::E, true), Some(1.0));
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn reciprocal_rank(&self, model: Model, exactly: bool) -> Option<f64> {
        let meant = BTreeSet::from_iter(&self.query.drawn_from);
        let is_meant = |plan: &JudgedPlan| {
            plan.sources.iter().all(|source| meant.contains(source))
                && (!exactly || plan.sources.len() == meant.len())
        };
        let rank = self.plans(model).iter().position(is_meant);
        (!meant.is_empty()).then(|| rank.map_or(0.0, |rank| 1.0 / (rank + 1) as f64))
    }
}

impl Slice {
    fn of(trials: &[&Trial], model: usize, d_max: usize, k: usize) -> Self {
        let listed = trials
            .iter()
            .map(|trial| (trial.valid.len(), &trial.listings[model][d_max]));
        let times = listed
            .clone()
            .map(|(_, listing)| listing.took_ms)
            .sorted_by(f64::total_cmp)
            .collect_vec();
        let answerable = listed.filter(|&(valid, _)| valid > 0);
        Self {
            queries: answerable.clone().count(),
            precision: mean(
                answerable
                    .clone()
                    .map(|(_, listing)| precision(&listing.plans, k)),
            ),
            recall: mean(
                answerable.map(|(valid, listing)| valid_among(&listing.plans, k) / valid as f64),
            ),
            median_ms: times.get(times.len() / 2).copied(),
            p99_ms: times.get(times.len() * 99 / 100).copied(),
        }
    }
}

impl Intent {
    fn of(trials: &[Trial], model: Model, exactly: bool) -> Option<Self> {
        let ranks = trials
            .iter()
            .filter_map(|trial| trial.reciprocal_rank(model, exactly));
        Some(Self {
            queries: ranks.clone().count(),
            p_at_1: mean(ranks.clone().map(f64::floor))?,
            mrr: mean(ranks)?,
        })
    }
}

impl Evaluation {
    pub(crate) fn of(trials: &[Trial], k: usize, d_max: u8) -> Self {
        let all = trials.iter().collect_vec();
        let d_max = usize::from(d_max);
        let by_length = trials
            .iter()
            .into_group_map_by(|trial| trial.query.keywords.len());
        let unanswerable = || trials.iter().filter(|trial| trial.valid.is_empty());
        let figures = |(position, model)| ModelFigures {
            model,
            overall: Slice::of(&all, position, d_max, k),
            false_alarms: unanswerable()
                .filter(|trial| !trial.plans(model).is_empty())
                .count(),
            incomplete: trials
                .iter()
                .filter(|trial| !trial.listings[position][d_max].complete)
                .count(),
            within: Intent::of(trials, model, false),
            exactly: Intent::of(trials, model, true),
            by_k: CUTOFFS
                .into_iter()
                .filter(|&cutoff| cutoff < k)
                .chain([k])
                .map(|k| (k, Slice::of(&all, position, d_max, k)))
                .collect(),
            by_keywords: by_length
                .keys()
                .sorted()
                .map(|length| (*length, Slice::of(&by_length[length], position, d_max, k)))
                .collect(),
            by_d_max: (0..=d_max)
                .map(|d_max| (d_max, Slice::of(&all, position, d_max, k)))
                .collect(),
        };
        Self {
            k,
            d_max,
            queries: trials.len(),
            queries_without_valid_plan: unanswerable().count(),
            models: MODELS.into_iter().enumerate().map(figures).collect(),
        }
    }
}
