//! A source whose answers are made of the links that its SPARQL endpoint gives (after Le et al.,
//! section 7).
//!
//! An attempt at a search runs on this index's copy. At its end, the links of the partitions that it
//! opened are fetched from the endpoint, in batches, as a query for each would take too long. Where
//! they differ, the copy is corrected in memory, and the search is repeated on the corrected copy. It
//! ends with an attempt that has read only links that the endpoint gives.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use oxrdf::NamedNodeRef;
use oxrdf::vocab::rdf;

use super::corrected::{CorrectedCopy, StatedLink};
use super::local::LocalSource;
use super::protocol::{Reply, Request};
use super::workers::Source;
use crate::base::cancel::Cancel;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::ids::{ResourceId, SourceId};
use crate::base::panics::lock;
use crate::fetch::remote::{Endpoint, Row, SUBJECTS_PER_QUERY, Term};
use crate::read::proof::Link;
use crate::settings::config::{Address, GraphSettings, Headers};
use crate::storage::shard::{Resource, Statement};

/// What the attempts of one search have learnt from an endpoint.
#[derive(Clone)]
pub(super) struct Findings {
    pub copy: Arc<CorrectedCopy>,
    /// The nodes whose links have been fetched.
    fetched: HashSet<ResourceId>,
    /// The patterns with blank nodes that the endpoint has matched.
    matched: HashSet<Vec<[String; 3]>>,
}

/// The [`Findings`] of a search, once an attempt has made any. Each attempt has a new [`LiveSource`].
pub(super) type SharedFindings = Arc<Mutex<Option<Findings>>>;

/// One attempt at a search of a source with the `live` setting.
pub(super) struct LiveSource {
    /// The search of this index's copy, with the corrections of earlier attempts.
    pub local_copy: LocalSource,
    pub findings: SharedFindings,
    pub source: SourceId,
    pub settings: GraphSettings,
    pub address: Address,
    pub headers: Headers,
    pub deadline: Instant,
    pub cancel: Cancel,
}

impl Source for LiveSource {
    fn ask(&mut self, request: Request) -> Result<Reply> {
        let Request::Confirm { answers } = request else {
            return self.local_copy.ask(request);
        };
        let copy = self.local_copy.copy()?;
        let corrections = copy.corrections();
        let earlier = lock(&self.findings).clone();
        let mut comparison = Comparison {
            endpoint: self.connect()?,
            settings: &self.settings,
            findings: earlier.unwrap_or_else(|| Findings {
                copy,
                fetched: HashSet::default(),
                matched: HashSet::default(),
            }),
        };
        comparison.fetch_links_from(self.local_copy.nodes_read()?)?;
        let mut are_stated = Vec::new();
        for links in &answers {
            are_stated.push(comparison.is_stated(links, self.source)?);
        }
        let findings = comparison.findings;
        let is_corrected = findings.copy.corrections() > corrections;
        *lock(&self.findings) = Some(findings);
        Ok(Reply::Confirmed {
            are_stated,
            is_corrected,
        })
    }
}

impl LiveSource {
    fn connect(&self) -> Result<Endpoint<'static>> {
        let cancel = self.cancel.clone();
        let check_stop = Box::new(move || {
            if cancel.is_cancelled() {
                return Err(Error::new(ErrorKind::Stopped, "the search was cancelled"));
            }
            Ok(())
        });
        Endpoint::connect(
            &self.address,
            &self.headers,
            Some(self.deadline),
            check_stop,
        )
    }
}

/// An invalid IRI cannot be written in a query, so the links that have one stay as the copy has them.
fn is_valid(iri: &str) -> bool {
    NamedNodeRef::new(iri).is_ok()
}

/// The predicate and object of each link from one subject to an IRI.
type Objects = BTreeSet<[String; 2]>;

/// Corrects a copy by what its endpoint states.
struct Comparison<'a> {
    endpoint: Endpoint<'static>,
    settings: &'a GraphSettings,
    findings: Findings,
}

impl Comparison<'_> {
    /// Replaces the links from `nodes` to IRIs by those of the endpoint. A path may go on from a node
    /// that the copy lacks, so the links of those are fetched too.
    fn fetch_links_from(&mut self, mut nodes: Vec<ResourceId>) -> Result<()> {
        for _ in 0..=self.settings.d_max {
            let known = self.findings.copy.nodes();
            nodes.retain(|&node| self.findings.fetched.insert(node));
            for batch in nodes.chunks(SUBJECTS_PER_QUERY) {
                self.fetch_batch(batch)?;
            }
            let new = known..self.findings.copy.nodes();
            nodes = new.map(|node| ResourceId(node as u32)).collect();
        }
        Ok(())
    }

    fn fetch_batch(&mut self, nodes: &[ResourceId]) -> Result<()> {
        let mut subjects = Vec::new();
        for &node in nodes {
            let iri = self.findings.copy.resource(node)?.into_iri();
            subjects.extend(iri.filter(|iri| is_valid(iri)).map(|iri| (node, iri)));
        }
        let iris = subjects.iter().map(|(_, iri)| iri.as_str()).collect_vec();
        let mut found = self.stated_links(&iris)?;
        for (subject, iri) in subjects {
            let stated = found.remove(&iri).unwrap_or_default();
            let copied = self.copied_links(subject)?;
            for link @ [predicate, object] in stated.symmetric_difference(&copied) {
                let copy = Arc::make_mut(&mut self.findings.copy);
                let ends = (subject, copy.node_or_new(object)?, predicate.clone());
                if stated.contains(link) {
                    copy.add(ends)?;
                } else {
                    copy.remove(ends)?;
                }
            }
        }
        Ok(())
    }

    /// Fetches the links of some subjects, and leaves out what a build would not take for a link.
    fn stated_links(&mut self, subjects: &[&str]) -> Result<HashMap<String, Objects>> {
        let settings = self.settings;
        let is_link = |predicate: &String, object: &String| {
            !settings.ignore_links.contains(predicate)
                && !settings
                    .ignore_nodes
                    .iter()
                    .any(|it| object.starts_with(it))
                && is_valid(predicate)
                && is_valid(object)
        };
        let filter = format!("FILTER(isIRI(?o) && ?p != {})", rdf::TYPE);
        let mut found = HashMap::<_, Objects>::default();
        self.endpoint.triples_of(subjects, &filter, &mut |rows| {
            for row in rows {
                if let Row {
                    s: Some(Term::Iri(s)),
                    p: Some(Term::Iri(p)),
                    o: Some(Term::Iri(o)),
                    ..
                } = row
                    && is_link(&p, &o)
                {
                    found.entry(s).or_default().insert([p, o]);
                }
            }
            Ok(())
        })?;
        Ok(found)
    }

    /// Returns the same links of a subject as the shard has them.
    fn copied_links(&self, subject: ResourceId) -> Result<Objects> {
        let shard = &self.findings.copy.shard;
        let mut links = Objects::new();
        if self.findings.copy.is_new(subject) {
            return Ok(links);
        }
        for link in shard.statements_of(subject)?.filter(Statement::is_link) {
            if let Resource::Iri(object) = shard.resource(ResourceId(link.object.0))? {
                links.insert([shard.predicate(link.predicate)?, object]);
            }
        }
        links.retain(|link| link.iter().all(|iri| is_valid(iri)));
        Ok(links)
    }

    /// Returns whether the endpoint states all the links of one answer. Those between IRIs have been
    /// fetched. A query cannot name a blank node, so the others are asked for as one pattern, with a
    /// variable for each blank node.
    fn is_stated(&mut self, links: &[Link], source: SourceId) -> Result<bool> {
        let mut with_blanks = Vec::new();
        let mut pattern = Vec::new();
        for link in links {
            let ends = [&link.subject, &link.object].map(|it| Resource::labelled(it, source));
            let copy = &self.findings.copy;
            let [subject, object] = ends.each_ref().map(|end| match end {
                Resource::Iri(iri) => copy.node(iri),
                Resource::Blank(_) => copy.shard.find(end),
            });
            let Some((subject, object)) = subject?.zip(object?) else {
                return Ok(false);
            };
            let stated: StatedLink = (subject, object, link.predicate.clone());
            if copy.is_removed(&stated) {
                return Ok(false);
            }
            let has_blank = ends.iter().any(|end| matches!(end, Resource::Blank(_)));
            let [subject, object] = ends.map(|end| match end {
                Resource::Iri(iri) => is_valid(&iri).then(|| format!("<{iri}>")),
                Resource::Blank(number) => Some(format!("?b{number}")),
            });
            if let Some((subject, object)) = subject.zip(object)
                && has_blank
                && is_valid(&link.predicate)
            {
                pattern.push([subject, format!("<{}>", link.predicate), object]);
                with_blanks.push(stated);
            }
        }
        if self.matches(&pattern)? {
            return Ok(true);
        }
        // The link that has gone is taken to be the first with which the pattern stops matching.
        for (index, link) in with_blanks.into_iter().enumerate() {
            if index + 1 == pattern.len() || !self.matches(&pattern[..=index])? {
                Arc::make_mut(&mut self.findings.copy).remove(link)?;
                break;
            }
        }
        Ok(false)
    }

    fn matches(&mut self, pattern: &[[String; 3]]) -> Result<bool> {
        if pattern.is_empty() || self.findings.matched.contains(pattern) {
            return Ok(true);
        }
        let is_matched = self.endpoint.has_match(pattern)?;
        if is_matched {
            self.findings.matched.insert(pattern.to_vec());
        }
        Ok(is_matched)
    }
}
