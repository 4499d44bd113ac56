//! Puts one query to every model at every `d_max`, and has each plan judged.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use serde::Serialize;

use super::{MODELS, TestQuery, judge};
use crate::error::Result;
use crate::generation::Generation;
use crate::matching::Matching;
use crate::route::{self, Model, Plan, Rank, RouteOptions};

/// Where a file does not list the valid plans, recall is measured against so many at most.
const MAX_KNOWN: usize = 1000;

/// A plan in a model's list.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Ranked {
    pub sources: Vec<String>,
    pub score: f64,
    pub is_valid: bool,
}

/// A model's answer at one `d_max`.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Listing {
    pub plans: Vec<Ranked>,
    pub took_ms: f64,
    pub complete: bool,
}

/// All that was found out about one query.
#[derive(Clone, Debug)]
pub(crate) struct Trial {
    /// Its line in the query file.
    pub line: u64,
    pub query: TestQuery,
    pub valid: BTreeSet<Vec<String>>,
    /// By model, in the order of [`MODELS`], and then by `d_max` from 0.
    pub listings: Vec<Vec<Listing>>,
}

/// Decides which plans of a query are valid.
pub(super) struct Verdicts<'a> {
    generation: &'a Generation,
    keywords: &'a [String],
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
            keywords: &query.keywords,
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
        let routing = route::route(generation, &as_strs(&query.keywords), &options)?;
        verdicts.are_all_known = routing.complete && routing.plans.len() < MAX_KNOWN;
        verdicts.hear(&routing.plans)?;
        Ok(verdicts)
    }

    /// The router only supplies witnesses. It is the judge who makes a plan valid.
    pub(super) fn hear(&mut self, plans: &[Plan]) -> Result<()> {
        for plan in plans {
            self.known.insert(
                plan.sources.clone(),
                judge::is_proved(self.generation, self.keywords, plan)?,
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
            self.hear(
                &route::route_within(
                    self.generation,
                    &as_strs(self.keywords),
                    &options,
                    Some(&within),
                )?
                .plans,
            )?;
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
        let routing = route::route(self.generation, &as_strs(self.keywords), &options)?;
        let ranked = |plan: Plan| {
            Ok(Ranked {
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

/// What is valid is defined by the keywords themselves.
fn exactly() -> RouteOptions {
    RouteOptions {
        matching: Matching::Exact,
        ..RouteOptions::default()
    }
}

fn as_strs(texts: &[String]) -> Vec<&str> {
    texts.iter().map(String::as_str).collect()
}

impl Trial {
    pub(crate) fn run(
        generation: &Generation,
        line: u64,
        query: TestQuery,
        k: usize,
        timeout: Duration,
    ) -> Result<Self> {
        let mut verdicts = Verdicts::new(generation, &query, timeout)?;
        let mut listings = Vec::new();
        for model in MODELS {
            listings.push(
                (0..=generation.d_max())
                    .map(|d_max| verdicts.list(model, d_max, k))
                    .collect::<Result<_>>()?,
            );
        }
        let valid = verdicts
            .known
            .into_iter()
            .filter_map(|(plan, is_valid)| is_valid.then_some(plan))
            .collect();
        Ok(Self {
            line,
            query,
            valid,
            listings,
        })
    }

    /// A model's plans at the index's `d_max`.
    pub(crate) fn plans(&self, model: usize) -> &[Ranked] {
        self.listings[model]
            .last()
            .map_or(&[], |listing| &listing.plans)
    }
}
