//! The questions that concern a whole endpoint: how many triples it has, and which subjects.
//!
//! They are the first to time out on a large store. They are then asked predicate by predicate,
//! which is cheaper since stores keep an index by predicate.

use std::collections::HashSet;

use itertools::Itertools;
use xxhash_rust::xxh3::xxh3_128;

use crate::base::error::Result;
use crate::fetch::remote::{BatchSize, Endpoint, Pages, among};

const PREDICATES_PER_QUERY: usize = 64;

type OnPage<'a> = dyn FnMut(&mut Endpoint<'_>, &[&str]) -> Result<()> + 'a;

#[derive(Default)]
pub(super) struct Survey {
    predicates: Predicates,
}

/// The list of an endpoint's predicates, which is fetched only when it is needed.
#[derive(Default)]
enum Predicates {
    #[default]
    NotAsked,
    Listed(Vec<String>),
    Refused,
}

impl Survey {
    /// How many triples pass `filter`, or `None` if the endpoint cannot say.
    pub(super) fn count(
        &mut self,
        endpoint: &mut Endpoint<'_>,
        filter: &str,
    ) -> Result<Option<u64>> {
        if let Ok(count) = endpoint.count(&endpoint.triples("", filter))? {
            return Ok(Some(count));
        }
        let Some(predicates) = self.predicates(endpoint)? else {
            return Ok(None);
        };
        let mut total = 0_u64;
        let outcome = BatchSize::new(PREDICATES_PER_QUERY).for_batches(&predicates, |batch| {
            let count = endpoint.count(&endpoint.triples(&among("?p", batch), filter))?;
            Ok(count.map(|count| total = total.saturating_add(count)))
        })?;
        Ok(outcome.ok().map(|()| total))
    }

    /// Calls `on_subjects` with every subject that is an IRI, once, a page at a time.
    pub(super) fn for_subjects(
        &mut self,
        endpoint: &mut Endpoint<'_>,
        on_subjects: &mut OnPage<'_>,
    ) -> Result<()> {
        let mut all = Pages::of("?s");
        let Some(problem) = read_pages(endpoint, &mut all, on_subjects)? else {
            return Ok(());
        };
        let Some(predicates) = self.predicates(endpoint)? else {
            return Err(endpoint.failure(problem));
        };
        let mut seen = HashSet::new();
        for predicate in predicates {
            let mut pages = all.rest_with(predicate);
            let problem = read_pages(endpoint, &mut pages, &mut |endpoint, subjects| {
                let is_new = |subject: &&str| seen.insert(xxh3_128(subject.as_bytes()));
                let new = subjects.iter().copied().filter(is_new).collect_vec();
                on_subjects(endpoint, &new)
            })?;
            if let Some(problem) = problem {
                return Err(endpoint.failure(problem));
            }
        }
        Ok(())
    }

    /// All the predicates, or `None` if the endpoint cannot list them.
    fn predicates(&mut self, endpoint: &mut Endpoint<'_>) -> Result<Option<Vec<&str>>> {
        if let Predicates::NotAsked = self.predicates {
            let mut listed = Vec::new();
            let problem = read_pages(endpoint, &mut Pages::of("?p"), &mut |_, page| {
                listed.extend(page.iter().map(|&iri| iri.to_owned()));
                Ok(())
            })?;
            self.predicates = match problem {
                None => Predicates::Listed(listed),
                Some(_) => Predicates::Refused,
            };
        }
        Ok(match &self.predicates {
            Predicates::Listed(listed) => Some(listed.iter().map(String::as_str).collect()),
            _ => None,
        })
    }
}

/// Calls `on_page` with each page. If one is refused, it stops and returns the reason.
fn read_pages(
    endpoint: &mut Endpoint<'_>,
    pages: &mut Pages,
    on_page: &mut OnPage<'_>,
) -> Result<Option<String>> {
    loop {
        match endpoint.next_page(pages)? {
            Ok(page) if page.is_empty() => return Ok(None),
            Ok(page) => on_page(endpoint, &page.iter().map(String::as_str).collect_vec())?,
            Err(refusal) => return Ok(Some(refusal.problem)),
        }
    }
}
