//! In which sources are readings sought?
//!
//! The router knows no predicates, so a keyword that names one may have to be routed without.

use std::collections::BTreeSet;

use itertools::Itertools;
use roaring::RoaringBitmap;

use super::meaning::score_of_name;
use crate::error::Result;
use crate::generation::Generation;
use crate::graph::Scope;
use crate::matching::{Likeness, Matcher, Term};
use crate::route::{self, Plan, RouteOptions, Routing};

/// How many plans are looked through for sources that have the predicates.
const PLANS_TRIED: usize = 50;

#[derive(Default)]
pub(super) struct Choice {
    pub sources: BTreeSet<String>,
    /// The elements that the plans' witnesses match.
    pub witnessed: RoaringBitmap,
    /// None if there was no need to route.
    pub routing: Option<Routing>,
}

pub(super) struct Chooser<'a> {
    pub generation: &'a Generation,
    pub matcher: &'a Matcher<'a>,
    pub terms: &'a [Term],
    pub likenesses: &'a [Likeness],
    pub options: &'a RouteOptions,
}

impl Chooser<'_> {
    pub(super) fn choose(&self) -> Result<Choice> {
        if !self.options.sources.is_empty() {
            return Ok(Choice {
                sources: self.options.sources.iter().cloned().collect(),
                ..Choice::default()
            });
        }
        let unknown = (0..self.terms.len()).map(|place| {
            Ok((!self.matcher.knows(&self.terms[place].readings[0])?).then_some(place))
        });
        if let Some(choice) =
            self.without_predicates(unknown.flatten_ok().collect::<Result<_>>()?)?
        {
            return Ok(choice);
        }
        let routing = self.route(&[], self.options)?;
        if routing.plans.is_empty()
            && routing.complete
            && let Some(choice) = self.without_predicates((0..self.terms.len()).collect())?
        {
            return Ok(choice);
        }
        self.of_plans(routing)
    }

    fn route(&self, left_out: &[usize], options: &RouteOptions) -> Result<Routing> {
        let kept = self
            .terms
            .iter()
            .enumerate()
            .filter(|(place, _)| !left_out.contains(place));
        route::route(
            self.generation,
            &kept.map(|(_, term)| term.text.as_str()).collect_vec(),
            options,
        )
    }

    fn of_plans(&self, routing: Routing) -> Result<Choice> {
        let mut witnessed = RoaringBitmap::new();
        for matched in routing
            .plans
            .iter()
            .flat_map(|plan| &plan.witness)
            .flat_map(|witness| &witness.matches)
        {
            let element = self.generation.element(&matched.source, &matched.node)?;
            witnessed.extend(
                element.map(|(source, id)| self.generation.graph.numbering.element(source, id).0),
            );
        }
        let sources = routing
            .plans
            .iter()
            .flat_map(Plan::all_sources)
            .cloned()
            .collect();
        Ok(Choice {
            sources,
            witnessed,
            routing: Some(routing),
        })
    }

    /// Routes without those of `candidates` that name a predicate. None if that leads nowhere.
    fn without_predicates(&self, candidates: Vec<usize>) -> Result<Option<Choice>> {
        let scope = self.generation.scope(&[], &self.options.exclude)?;
        let holders = candidates
            .into_iter()
            .map(|place| Ok((place, self.holders(place, &scope)?)));
        let holders = holders.filter_ok(|(_, sources)| !sources.is_empty());
        let (left_out, holders): (Vec<_>, Vec<_>) = holders.collect::<Result<_>>()?;
        if left_out.is_empty() {
            return Ok(None);
        }
        let mut choice = Choice::default();
        if left_out.len() < self.terms.len() {
            let k = self.options.k.max(PLANS_TRIED);
            let mut routing = self.route(
                &left_out,
                &RouteOptions {
                    k,
                    advise: false,
                    ..self.options.clone()
                },
            )?;
            if routing.plans.is_empty() {
                return Ok(None);
            }
            let lacking = |plan: &Plan| {
                holders
                    .iter()
                    .filter(|sources| !plan.all_sources().any(|source| sources.contains(source)))
                    .count()
            };
            routing.plans.sort_by_key(lacking);
            routing.plans.truncate(self.options.k);
            choice = self.of_plans(routing)?;
        }
        for sources in holders {
            if !sources.iter().any(|source| choice.sources.contains(source)) {
                choice
                    .sources
                    .extend(sources.into_iter().take(self.options.k));
            }
        }
        Ok(Some(choice))
    }

    /// The sources with a predicate that a keyword names, the best match first.
    fn holders(&self, keyword: usize, scope: &Scope) -> Result<Vec<String>> {
        let mut holders = Vec::new();
        for source in self
            .generation
            .sources()
            .filter(|&source| scope.has(source))
        {
            let predicates = self
                .generation
                .shard(source)?
                .schema(self.generation.languages())?
                .predicates
                .iter();
            let scores = predicates.filter_map(|named| {
                score_of_name(named, &self.terms[keyword].text, &self.likenesses[keyword])
            });
            holders.extend(scores.max().map(|score| (std::cmp::Reverse(score), source)));
        }
        Ok(holders
            .into_iter()
            .sorted()
            .map(|(_, source)| self.generation.source_name(source).to_owned())
            .collect())
    }
}
