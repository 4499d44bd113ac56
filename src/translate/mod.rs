//! Which SPARQL queries do some keywords stand for?
//!
//! Routing chooses the sources, and each keyword gets its meanings there. One of two methods joins
//! those into shapes, which are checked against the data, outlined, and composed into queries.

mod choose;
mod compose;
mod condition;
mod data;
mod dataset;
mod explore;
mod fold;
mod guide;
mod joined;
mod meaning;
mod options;
mod outline;
mod outlook;
mod prefixes;
mod property_paths;
mod prose;
mod result;
mod rows;
mod run;
mod shape;
mod shortlist;
mod summary;
mod syntax;

use std::time::Instant;

use itertools::Itertools;

pub use options::{SparqlCost, SparqlMethod, SparqlOptions};
pub use result::{SparqlQuery, Translation};
pub use rows::{RowValue, Rows};

use self::choose::Chooser;
use self::compose::compose;
use self::data::Data;
use self::dataset::Dataset;
use self::meaning::Interpreter;
use self::outline::Outline;
use self::shortlist::Shortlist;
use crate::error::{ErrorKind, Result};
use crate::generation::Generation;
use crate::graph::Searcher;
use crate::ids::SourceId;
use crate::matching::Term;
use crate::route::{self, Deadline, Halt, Keyword, NoPlan, milliseconds_since};

/// How many triples the engine may read to confirm that a reading is empty.
const STEPS_TO_CONFIRM: u64 = 300_000;

pub(crate) fn translate(
    generation: &Generation,
    asked: &[&str],
    options: &SparqlOptions,
) -> Result<Translation> {
    crate::options::check(options)?;
    let (started, routing) = (Instant::now(), &options.routing());
    let d_max = route::checked_d_max(generation, routing.d_max)?;
    let matcher = &routing.matcher(generation);
    let terms = &matcher.terms(asked)?;
    let likenesses = &terms
        .iter()
        .map(|term| matcher.likeness(term))
        .collect::<Result<Vec<_>>>()?;
    let choice = Chooser {
        generation,
        matcher,
        terms,
        likenesses,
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
        (
            translation.complete,
            translation.reason,
            translation.largest_part,
        ) = (routed.complete, routed.reason, routed.largest_part);
    }
    let everywhere = &generation.scope(&routing.sources, &routing.exclude)?;
    if !choice.sources.is_empty() {
        let scope = generation.scope(&Vec::from_iter(choice.sources), &routing.exclude)?;
        let data = &Data::new(
            generation,
            &scope,
            everywhere,
            Deadline::new(started, routing),
        )?;
        let keywords = &Keyword::look_up_all(generation, &scope, terms)?;
        let interpreter = Interpreter {
            data,
            keywords,
            likenesses,
            witnessed: &choice.witnessed,
            d_max,
        };
        let task = Task {
            interpreter,
            options,
        };
        translation.searched = task.names(data.chosen.iter().map(|chosen| chosen.source));
        generation.search(&scope, |mut searcher| {
            task.fill(&mut translation, &mut searcher)
        })?;
    }
    translation.took_ms = milliseconds_since(started);

    if options.run
        && let Some(query) = translation.pick(options.pick.unwrap_or(1))?
    {
        let dataset = Dataset::new(
            generation,
            everywhere,
            Deadline::new(Instant::now(), routing),
            u64::MAX,
        );
        translation.rows = Some(run::run(&query.local, &dataset)?);
    }
    Ok(translation)
}

/// One translation, once its sources are chosen.
struct Task<'a> {
    interpreter: Interpreter<'a>,
    options: &'a SparqlOptions,
}

/// None if a limit cut the work short.
fn unless_halted<T>(outcome: Result<T, Halt>) -> Result<Option<T>> {
    match outcome {
        Ok(value) => Ok(Some(value)),
        Err(Halt::Limit) => Ok(None),
        Err(Halt::Failed(error)) => Err(error),
    }
}

impl Task<'_> {
    fn fill(&self, translation: &mut Translation, searcher: &mut Searcher<'_>) -> Result<()> {
        let Interpreter {
            data,
            keywords,
            d_max,
            ..
        } = self.interpreter;
        let SparqlOptions { method, cost, .. } = *self.options;
        let k = self.options.wanted();
        let meanings = unless_halted(self.interpreter.meanings(searcher))?;
        translation.complete &= meanings.is_some();
        let meanings = meanings.unwrap_or_default();
        let mut list = Shortlist::new(data, &meanings, k);
        let are_all_meant = meanings
            .iter()
            .map(|meaning| meaning.keyword)
            .dedup()
            .count()
            == keywords.len();
        if are_all_meant {
            let filled = match method {
                SparqlMethod::Summary => summary::fill(&mut list, keywords.len(), d_max, cost),
                SparqlMethod::Paths => property_paths::fill(&mut list, searcher, d_max, cost),
            };
            translation.complete &= unless_halted(filled)?.is_some();
        }

        let queries = &mut translation.queries;
        queries.extend(
            list.with_results
                .iter()
                .take(k)
                .map(|(cost, outline)| self.query(*cost, outline)),
        );
        for (cost, outline) in list.without.iter().take(k - queries.len()) {
            // The search has read only some of a common keyword's matches, in some of the sources.
            let dataset = Dataset::new(
                data.generation,
                data.everywhere,
                data.deadline,
                STEPS_TO_CONFIRM,
            );
            let mut trial = compose(outline, data, &|_| None, 1);
            trial.is_sorted = false;
            match run::run(&trial.text(), &dataset) {
                Ok(found) => queries.push(SparqlQuery {
                    empty: found.rows.is_empty(),
                    ..self.query(*cost, outline)
                }),
                Err(error) if matches!(error.kind(), ErrorKind::Stopped | ErrorKind::Input) => {}
                Err(error) => return Err(error),
            }
        }
        queries.sort_by(|a, b| a.empty.cmp(&b.empty).then(a.cost.total_cmp(&b.cost)));
        if queries.is_empty() {
            let unmatched = route::unmatched(data.generation, keywords)?.filter(|_| !are_all_meant);
            translation.reason = Some(if translation.complete {
                unmatched.unwrap_or(NoPlan::NotTogether { d_max })
            } else {
                NoPlan::Stopped
            });
        }
        Ok(())
    }

    fn query(&self, cost: u32, outline: &Outline) -> SparqlQuery {
        let (
            data,
            SparqlOptions {
                limit, federated, ..
            },
        ) = (self.interpreter.data, self.options);
        let local = compose(outline, data, &|_| None, *limit).text();
        let sources = || outline.sources.iter().copied();
        SparqlQuery {
            sparql: if *federated {
                compose(outline, data, &|source| self.endpoint(source), *limit).text()
            } else {
                local.clone()
            },
            cost: f64::from(cost) / f64::from(joined::UNIT),
            sources: self.names(sources()),
            reading: prose::sentence(&outline.root, data),
            empty: false,
            without_endpoint: federated
                .then(|| self.names(sources().filter(|&source| self.endpoint(source).is_none()))),
            local,
        }
    }

    fn endpoint(&self, source: SourceId) -> Option<String> {
        let manifest = &self.interpreter.data.generation.manifest;
        let record = manifest.source(&manifest.contents.members[source.index()].origin)?;
        Some(record.remote.sparql.as_ref()?.as_service())
    }

    fn names(&self, sources: impl Iterator<Item = SourceId>) -> Vec<String> {
        sources
            .map(|source| {
                self.interpreter
                    .data
                    .generation
                    .source_name(source)
                    .to_owned()
            })
            .collect()
    }
}

#[cfg(test)]
mod tests;
