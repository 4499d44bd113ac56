//! Puts one query to every model at every `d_max`, and has each plan judged.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use serde::Serialize;

use super::{EvalOptions, MODELS, TestQuery, judge};
use crate::base::error::Result;
use crate::questions::route::{self, Model, Plan, Rank, RouteOptions};
use crate::read::generation::Generation;
use crate::settings::options::Matching;

/// Where a file does not list the valid plans, recall is measured against so many at most.
const MAX_KNOWN: usize = 1000;

/// A plan in a model's list, with the verdict on it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct JudgedPlan {
    /// Its sources, sorted.
    pub sources: Vec<String>,
    /// The score that the model gave it.
    pub score: f64,
    /// Whether it has a witness.
    pub is_valid: bool,
}

/// The plans that one model gave at one `d_max`.
#[derive(Clone, Debug)]
pub(super) struct Listing {
    pub plans: Vec<JudgedPlan>,
    pub took_ms: f64,
    pub complete: bool,
}

/// How the four models did on one query.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trial {
    /// The query.
    pub query: TestQuery,
    /// The sources of each plan that is known to be valid.
    pub valid: BTreeSet<Vec<String>>,
    /// The lists by model, in the order of [`MODELS`], and then by `d_max` from 0.
    pub(super) listings: Vec<Vec<Listing>>,
}

/// Decides which plans of a query are valid.
pub(super) struct Verdicts<'a> {
    generation: &'a Generation,
    keywords: Vec<&'a str>,
    timeout: Duration,
    known: BTreeMap<Vec<String>, bool>,
    /// Whether a plan that is not among the `known` is invalid.
    are_all_known: bool,
}

impl<'a> Verdicts<'a> {
    pub(super) fn new(
        generation: &'a Generation,
        query: &'a TestQuery,
        timeout: Duration,
    ) -> Result<Self> {
        let mut verdicts = Self {
            generation,
            keywords: query.keywords.iter().map(String::as_str).collect(),
            timeout,
            known: BTreeMap::new(),
            are_all_known: true,
        };
        if let Some(plans) = &query.plans {
            let sorted =
                |sources: &[String]| Vec::from_iter(BTreeSet::from_iter(sources.iter().cloned()));
            verdicts
                .known
                .extend(plans.iter().map(|plan| (sorted(&plan.sources), true)));
            return Ok(verdicts);
        }
        let options = RouteOptions {
            k: MAX_KNOWN,
            rank: Rank::Distance,
            timeout,
            ..exactly()
        };
        let routing = route::route(generation, &verdicts.keywords, &options)?;
        verdicts.are_all_known = routing.complete && routing.plans.len() < MAX_KNOWN;
        verdicts.judge(&routing.plans)?;
        Ok(verdicts)
    }

    /// Checks the witnesses of some plans. The router only supplies them, and is not trusted.
    pub(super) fn judge(&mut self, plans: &[Plan]) -> Result<()> {
        for plan in plans {
            self.known.insert(
                plan.sources.clone(),
                judge::is_proved(self.generation, &self.keywords, plan)?,
            );
        }
        Ok(())
    }

    fn is_valid(&mut self, sources: &[String]) -> Result<bool> {
        if !self.are_all_known && !self.known.contains_key(sources) {
            let options = RouteOptions {
                k: usize::MAX,
                timeout: self.timeout,
                ..exactly()
            };
            let within = self.generation.scope(sources, &[])?;
            let routing =
                route::route_within(self.generation, &self.keywords, &options, Some(&within))?;
            self.judge(&routing.plans)?;
        }
        Ok(*self.known.entry(sources.to_vec()).or_default())
    }

    pub(super) fn list(&mut self, model: Model, d_max: u8, k: usize) -> Result<Listing> {
        let options = RouteOptions {
            model,
            k,
            d_max: Some(d_max),
            timeout: self.timeout,
            ..exactly()
        };
        let routing = route::route(self.generation, &self.keywords, &options)?;
        let ranked = |plan: Plan| {
            Ok(JudgedPlan {
                is_valid: self.is_valid(&plan.sources)?,
                score: plan.score,
                sources: plan.sources,
            })
        };
        let plans = routing
            .plans
            .into_iter()
            .map(ranked)
            .collect::<Result<_>>()?;
        Ok(Listing {
            plans,
            took_ms: routing.took_ms,
            complete: routing.complete,
        })
    }
}

/// Keywords match exactly in an evaluation, because that is how a valid plan is defined.
fn exactly() -> RouteOptions {
    RouteOptions {
        matching: Matching::Exact,
        ..RouteOptions::default()
    }
}

impl Trial {
    pub(crate) fn run(
        generation: &Generation,
        query: &TestQuery,
        options: &EvalOptions,
    ) -> Result<Self> {
        super::check_k(options)?;
        let mut verdicts = Verdicts::new(generation, query, options.timeout)?;
        let mut listings = Vec::new();
        for model in MODELS {
            super::check_cancel(options)?;
            listings.push(
                (0..=generation.d_max())
                    .map(|d_max| verdicts.list(model, d_max, options.k))
                    .collect::<Result<_>>()?,
            );
        }
        let valid = verdicts
            .known
            .into_iter()
            .filter_map(|(plan, is_valid)| is_valid.then_some(plan))
            .collect();
        Ok(Self {
            query: query.clone(),
            valid,
            listings,
        })
    }

    /// A model's plans at the index's `d_max`, best first.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let trial = index.trial(&keyroute::TestQuery::new(&["fortran"]), &Default::default())?;
    /// assert!(trial.plans(keyroute::Model::E).iter().all(|plan| plan.is_valid));
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn plans(&self, model: Model) -> &[JudgedPlan] {
        let listings = MODELS
            .iter()
            .zip(&self.listings)
            .find(|(own, _)| **own == model);
        let widest = listings.and_then(|(_, by_d_max)| by_d_max.last());
        widest.map_or(&[], |listing| &listing.plans)
    }
}
