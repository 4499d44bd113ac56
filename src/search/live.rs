//! A source whose partitions are read from its SPARQL endpoint (Le et al., section 7).
//!
//! The summary says which partitions a round needs, and which subjects and predicates they are made
//! of. They are read together before the round is answered, as a query for each would take too long.
//! Every bound comes from the summary, and holds only for the links that it was made from. So a
//! partition that has changed fails the source.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use itertools::Itertools;
use oxrdf::{NamedNodeRef, Term};

use super::crew::Source;
use super::local::LocalSource;
use super::protocol::{Reply, Request};
use crate::config::{Address, Headers};
use crate::error::Result;
use crate::remote::{Endpoint, Row};

const SUBJECTS_PER_QUERY: usize = 500;

type Subject = (String, BTreeSet<[String; 2]>);

pub(super) struct LiveSource {
    pub summarised: LocalSource,
    pub address: Address,
    pub headers: Headers,
    pub deadline: Instant,
    pub endpoint: Option<Endpoint>,
}

impl Source for LiveSource {
    fn ask(&mut self, request: Request) -> Result<Reply> {
        let endpoint = match &mut self.endpoint {
            Some(endpoint) => endpoint,
            none => none.insert(Endpoint::connect(
                &self.address,
                &self.headers,
                Some(self.deadline),
            )?),
        };
        let reply = self.summarised.ask(request)?;
        let opened = self.summarised.take_opened();
        let mut pattern = self.summarised.shard()?.pattern(&opened)?;
        // What is no valid IRI cannot be written in a query.
        let is_valid = |iri: &String| NamedNodeRef::new(iri).is_ok();
        pattern.predicates.retain(is_valid);
        pattern.subjects.retain_mut(|(subject, links)| {
            links.retain(|link| link.iter().all(is_valid));
            is_valid(subject)
        });
        for subjects in pattern.subjects.chunks(SUBJECTS_PER_QUERY) {
            read(endpoint, subjects, &pattern.predicates)?;
        }
        Ok(reply)
    }
}

fn read(
    endpoint: &mut Endpoint,
    subjects: &[Subject],
    predicates: &BTreeSet<String>,
) -> Result<()> {
    let iris = subjects.iter().map(|(iri, _)| iri.as_str()).collect_vec();
    let filter = format!(
        "FILTER(isIRI(?o) && ?p IN (<{}>))",
        predicates.iter().join(">, <")
    );
    let mut found = BTreeMap::<_, BTreeSet<_>>::new();
    endpoint.triples_of(&iris, &filter, &mut |rows| {
        for row in rows {
            if let Row {
                s: Some(Term::NamedNode(s)),
                p: Some(Term::NamedNode(p)),
                o: Some(Term::NamedNode(o)),
                ..
            } = row
                && NamedNodeRef::new(o.as_str()).is_ok()
            {
                found
                    .entry(s.into_string())
                    .or_default()
                    .insert([p.into_string(), o.into_string()]);
            }
        }
        Ok(())
    })?;
    match subjects
        .iter()
        .find(|(iri, links)| found.remove(iri).unwrap_or_default() != *links)
    {
        Some((iri, _)) => Err(endpoint.failure(format_args!(
            "its links from <{iri}> have changed; run `keyroute index`"
        ))),
        None => Ok(()),
    }
}
