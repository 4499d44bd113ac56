//! Translates keywords into SPARQL queries. Each interpretation of the keywords is a *reading*.
//!
//! The stages are these. `choose` picks the sources, by routing. `meaning` finds what each keyword
//! may mean in them. One of two methods, `summary` or `property_paths`, connects the meanings into
//! a `shape`, which is a tree of variables. `shortlist` checks each shape against the data and
//! keeps the best as an `outline`. From that, `prose` makes a sentence and `compose` a query, which
//! `plan` arranges for an engine without statistics and `write` spells out.

mod bounds;
mod choose;
mod compose;
mod condition;
mod counts;
mod data;
mod explore;
mod fold;
mod guide;
mod joined;
mod meaning;
mod options;
mod outline;
mod plan;
mod property_paths;
mod prose;
mod result;
mod shape;
mod shortlist;
mod subgraph;
mod summary;
mod syntax;
mod write;

use std::time::Instant;

use itertools::Itertools;

pub use options::{SparqlCost, SparqlMethod, SparqlOptions};
pub use result::{SparqlQuery, Translation};

use self::choose::Chooser;
use self::compose::compose;
use self::data::ChosenGraph;
use self::meaning::MeaningFinder;
use self::outline::Outline;
use self::shortlist::Shortlist;
use self::write::Target;
use crate::base::deadline::{Deadline, Interrupt, milliseconds_since};
use crate::base::error::{ErrorKind, Result};
use crate::base::ids::SourceId;
use crate::questions::query::Evaluation;
use crate::questions::route::{self, NoPlan};
use crate::read::generation::{Generation, Languages, NodeReader};
use crate::read::keyword::Keyword;
use crate::read::matching::Term;
use crate::storage::graph::Searcher;

/// How many triples the SPARQL engine may read to confirm that a reading has no results.
const MAX_STEPS_TO_CONFIRM: u64 = 300_000;

/// Finds the best readings of the keywords `asked`, and runs one if the options say so.
pub(crate) fn translate(
    generation: &Generation,
    asked: &[&str],
    options: &SparqlOptions,
) -> Result<Translation> {
    crate::settings::options::check(options)?;
    let started = generation.start_of_question()?;
    let routing = &options.routing();
    let d_max = route::checked_d_max(generation, routing.d_max)?;
    let matcher = &routing.matcher(generation);
    let terms = &matcher.terms(asked)?;
    let keyword_tests = &terms
        .iter()
        .map(|term| matcher.keyword_test(term))
        .collect::<Result<Vec<_>>>()?;
    let choice = Chooser {
        generation,
        matcher,
        terms,
        keyword_tests,
        options: routing,
    }
    .choose()?;
    let mut translation = Translation {
        keywords: asked.iter().map(ToString::to_string).collect(),
        expansions: terms.iter().filter_map(Term::expansion).collect(),
        complete: true,
        ..Translation::default()
    };
    if let Some(routed) = choice.routing {
        translation.complete = routed.complete;
        translation.reason = routed.reason;
        translation.largest_part = routed.largest_part;
    }
    let allowed_sources = &generation.scope(&routing.sources, &routing.exclude)?;
    if !choice.sources.is_empty() {
        let scope = generation.scope(&Vec::from_iter(choice.sources), &routing.exclude)?;
        let languages = Languages::new(generation, &options.lang);
        let data = &ChosenGraph::new(
            NodeReader::new(generation, allowed_sources)?.in_languages(&languages),
            &scope,
            Deadline::after(started, routing.timeout, &routing.cancel),
        )?;
        let keywords = &Keyword::look_up_all(generation, &scope, terms)?;
        let finder = MeaningFinder {
            data,
            keywords,
            keyword_tests,
            witnessed: &choice.witnessed,
            d_max,
        };
        let translator = Translator { finder, options };
        translation.searched = translator.names(data.chosen.iter().map(|chosen| chosen.source));
        generation.search(&scope, |mut searcher| {
            translator.fill(&mut translation, &mut searcher)
        })?;
        // The best plans choose the sources. A list that they do not fill could have gone on in the others.
        if translation.queries.len() < options.wanted() {
            let everywhere = Keyword::look_up_all(generation, allowed_sources, terms)?;
            let matches = |all: &[Keyword]| all.iter().map(|it| it.elements.len()).sum::<u64>();
            let lacks_matches = choice.is_capped && matches(keywords) < matches(&everywhere);
            translation.complete &= !(lacks_matches || choice.lacks_predicates);
        }
    }
    translation.complete &= !terms.iter().any(|term| term.is_cut);
    translation.took_ms = milliseconds_since(started);

    if options.run
        && let Some(query) = translation.pick(options.pick.unwrap_or(1))?
    {
        let evaluation = Evaluation {
            generation,
            scope: allowed_sources,
            deadline: Deadline::after(Instant::now(), routing.timeout, &routing.cancel),
            max_steps: u64::MAX,
            orders_joins: true,
        };
        translation.rows = Some(evaluation.rows(&query.local)?);
    }
    Ok(translation)
}

/// The stages of one translation that follow the choice of sources.
struct Translator<'a> {
    finder: MeaningFinder<'a>,
    options: &'a SparqlOptions,
}

/// Converts a stop at a limit into `None`, and passes real errors on.
fn unless_halted<T>(outcome: Result<T, Interrupt>) -> Result<Option<T>> {
    match outcome {
        Ok(value) => Ok(Some(value)),
        Err(Interrupt::Limit) => Ok(None),
        Err(Interrupt::Failed(error)) => Err(error),
    }
}

impl Translator<'_> {
    /// Finds the readings, and adds their queries to `translation`, or the reason why there are
    /// none.
    fn fill(&self, translation: &mut Translation, searcher: &mut Searcher<'_>) -> Result<()> {
        let data = self.finder.data;
        let keywords = self.finder.keywords;
        let d_max = self.finder.d_max;
        let SparqlOptions { method, cost, .. } = *self.options;
        let k = self.options.wanted();
        let meanings = unless_halted(self.finder.meanings(searcher))?;
        translation.complete &= meanings.is_some();
        let (meanings, mut is_cut) = meanings.unwrap_or_default();
        let mut list = Shortlist::new(data, &meanings, k);
        let all_have_meanings = meanings
            .iter()
            .map(|meaning| meaning.keyword)
            .dedup()
            .count()
            == keywords.len();
        if all_have_meanings {
            let filled = match method {
                SparqlMethod::Summary => summary::fill(&mut list, keywords.len(), d_max, cost),
                SparqlMethod::Paths => property_paths::fill(&mut list, searcher, d_max, cost),
            };
            translation.complete &= unless_halted(filled)?.is_some();
        }

        let queries = &mut translation.queries;
        for (cost, outline) in list.with_results.iter().take(k) {
            is_cut |= outline.is_shortened;
            queries.push(self.query(*cost, outline)?);
        }
        for (cost, outline) in list.without_results.iter().take(k - queries.len()) {
            // The search read only some matches of a common keyword, and only the chosen sources,
            // so the query may have results after all. It is run to find out, and is dropped if
            // that takes too long or it cannot be run.
            let evaluation = Evaluation {
                generation: data.generation,
                scope: data.nodes.scope,
                deadline: data.deadline,
                max_steps: MAX_STEPS_TO_CONFIRM,
                orders_joins: false,
            };
            is_cut |= outline.is_shortened;
            let mut trial = compose(outline, data, &|_| None, 1)?;
            trial.is_sorted = false;
            match evaluation.rows(&trial.text(Target::Index)) {
                Ok(found) => queries.push(SparqlQuery {
                    empty: found.rows.is_empty(),
                    ..self.query(*cost, outline)?
                }),
                Err(error) if matches!(error.kind(), ErrorKind::Stopped | ErrorKind::Input) => {
                    is_cut = true;
                }
                Err(error) => return Err(error),
            }
        }
        queries.sort_by(|a, b| a.empty.cmp(&b.empty).then(a.cost.total_cmp(&b.cost)));
        translation.complete &= !is_cut;
        if queries.is_empty() {
            let unmatched =
                route::unmatched(data.generation, keywords)?.filter(|_| !all_have_meanings);
            translation.reason = Some(if translation.complete {
                unmatched.unwrap_or(NoPlan::NotTogether { d_max })
            } else {
                NoPlan::Stopped
            });
        }
        Ok(())
    }

    /// Builds the query and the sentence of one reading.
    fn query(&self, cost: u32, outline: &Outline) -> Result<SparqlQuery> {
        let data = self.finder.data;
        let SparqlOptions {
            limit, federated, ..
        } = self.options;
        let local = compose(outline, data, &|_| None, *limit)?;
        let store = Target::Store {
            has_loose_identity: data.generation.manifest.contents.graph.loose_identity,
        };
        let sources = || outline.sources.iter().copied();
        Ok(SparqlQuery {
            sparql: if *federated {
                compose(outline, data, &|source| self.endpoint(source), *limit)?.text(store)
            } else {
                local.text(store)
            },
            cost: f64::from(cost) / f64::from(joined::UNIT),
            sources: self.names(sources()),
            reading: prose::sentence(&outline.root, data)?,
            empty: false,
            without_endpoint: federated
                .then(|| self.names(sources().filter(|&source| self.endpoint(source).is_none()))),
            local: local.text(Target::Index),
        })
    }

    /// Returns the address of a source's SPARQL endpoint, if it has one.
    fn endpoint(&self, source: SourceId) -> Option<String> {
        let manifest = &self.finder.data.generation.manifest;
        let record = manifest.source(&manifest.contents.members[source.index()].origin)?;
        Some(record.remote.sparql.as_ref()?.as_service())
    }

    fn names(&self, sources: impl Iterator<Item = SourceId>) -> Vec<String> {
        sources
            .map(|source| self.finder.data.generation.source_name(source).to_owned())
            .collect()
    }
}

#[cfg(test)]
mod tests;
