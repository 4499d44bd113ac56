//! A source whose search is confirmed against its SPARQL endpoint (after Le et al., section 7).
//!
//! The search itself runs on this index's copy. Before each reply, the links of the partitions that
//! the request opened are fetched from the endpoint and compared with the copy. They are fetched in
//! batches, because a query for each partition would take too long. The summary's bounds hold only
//! for the links that it was made from, so any difference makes the source fail.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use itertools::Itertools;
use oxrdf::NamedNodeRef;

use super::local::LocalSource;
use super::protocol::{Reply, Request};
use super::workers::Source;
use crate::base::cancel::Cancel;
use crate::base::error::{Error, ErrorKind, Result};
use crate::fetch::remote::{Endpoint, Row, SUBJECTS_PER_QUERY, Term};
use crate::settings::config::{Address, Headers};

/// The IRI of a subject, and the predicate and object of each link that the copy has for it.
type Subject = (String, BTreeSet<[String; 2]>);

/// One search of a source with the `live` setting.
pub(super) struct LiveSource {
    /// The search of this index's copy.
    pub local_copy: LocalSource,
    pub address: Address,
    pub headers: Headers,
    pub deadline: Instant,
    pub cancel: Cancel,
    /// The connection, which is made at the first request so that it runs on the source's thread.
    pub endpoint: Option<Endpoint<'static>>,
}

impl Source for LiveSource {
    fn ask(&mut self, request: Request) -> Result<Reply> {
        let endpoint = match &mut self.endpoint {
            Some(endpoint) => endpoint,
            none => {
                let cancel = self.cancel.clone();
                let check_stop = Box::new(move || {
                    if cancel.is_cancelled() {
                        return Err(Error::new(ErrorKind::Stopped, "the search was cancelled"));
                    }
                    Ok(())
                });
                let deadline = Some(self.deadline);
                none.insert(Endpoint::connect(
                    &self.address,
                    &self.headers,
                    deadline,
                    check_stop,
                )?)
            }
        };
        let reply = self.local_copy.ask(request)?;
        let opened = self.local_copy.take_opened();
        let mut expected_links = self.local_copy.shard()?.expected_links(&opened)?;
        // An invalid IRI cannot be written in a query, so its links are left unchecked.
        let is_valid = |iri: &String| NamedNodeRef::new(iri).is_ok();
        expected_links.predicates.retain(is_valid);
        expected_links.subjects.retain_mut(|(subject, links)| {
            links.retain(|link| link.iter().all(is_valid));
            is_valid(subject)
        });
        for subjects in expected_links.subjects.chunks(SUBJECTS_PER_QUERY) {
            confirm_links(endpoint, subjects, &expected_links.predicates)?;
        }
        Ok(reply)
    }
}

/// Fetches the links of `subjects` from the endpoint, and fails if they differ from the expected
/// ones.
fn confirm_links(
    endpoint: &mut Endpoint<'_>,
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
                s: Some(Term::Iri(s)),
                p: Some(Term::Iri(p)),
                o: Some(Term::Iri(o)),
                ..
            } = row
                && NamedNodeRef::new(&o).is_ok()
            {
                found.entry(s).or_default().insert([p, o]);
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
