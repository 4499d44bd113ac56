//! Connects a search to the sources that other machines take part in, and reports where their
//! endpoints differ from this index.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use super::corrected::CorrectedCopy;
use super::dispatch::{Dispatch, Task};
use super::live::{LiveSource, SharedFindings};
use super::local::LocalSource;
use super::peer::PeerSource;
use super::protocol::{Reply, Request};
use super::workers::{AttemptError, Source, Unreachable};
use super::{Answer, SourceDifference};
use crate::base::ids::SourceId;
use crate::base::panics::lock;
use crate::fetch::due::{DueMark, DueMarks};

/// The remote sources of one search, through all its attempts.
pub(super) struct Remotes<'a> {
    task: &'a Task<'a>,
    live: BTreeMap<SourceId, SharedFindings>,
}

impl<'a> Remotes<'a> {
    pub(super) fn new(task: &'a Task<'a>) -> Self {
        Self {
            task,
            live: BTreeMap::new(),
        }
    }

    /// Returns the client for a source that is searched with another machine, which must answer by
    /// `deadline`. Returns `None` for a source that is searched in this index alone.
    pub(super) fn connect(
        &mut self,
        source: SourceId,
        deadline: Instant,
    ) -> Option<Box<dyn Source>> {
        let generation = self.task.generation;
        let name = generation.source_name(source);
        let remote = match generation.manifest.source(name)?.remote.with_secrets(name) {
            Ok(remote) => remote,
            Err(cause) => return Some(Box::new(Unreachable(cause))),
        };
        let headers = remote.headers.clone();
        if let Some(node) = remote.node.clone() {
            return Some(Box::new(PeerSource {
                address: node,
                headers,
                name: name.to_owned(),
                shards: Arc::clone(&generation.shards),
                source,
                deadline,
                search_id: None,
                bytes: 0,
            }));
        }
        let address = remote.sparql.clone().filter(|_| remote.live)?;
        let findings = Arc::clone(self.live.entry(source).or_default());
        Some(Box::new(LiveSource {
            local_copy: LocalSource::for_endpoint(generation, source, self.corrected(source)),
            findings,
            source,
            settings: generation.manifest.contents.graph.clone(),
            address,
            headers,
            deadline,
            cancel: self.task.options.cancel.clone(),
        }))
    }

    /// Returns the copy of a live source, if its endpoint has been found to differ.
    pub(super) fn corrected(&self, source: SourceId) -> Option<Arc<CorrectedCopy>> {
        let findings = lock(self.live.get(&source)?);
        let copy = &findings.as_ref()?.copy;
        (copy.corrections() > 0).then(|| Arc::clone(copy))
    }

    /// Has the live sources compare what an attempt has read with their endpoints, and drops the
    /// answers with a link that is gone. Returns whether any copy was corrected.
    pub(super) fn confirm(
        &self,
        dispatch: &mut Dispatch<'_>,
        answers: &mut Vec<Answer>,
    ) -> Result<bool, AttemptError> {
        let mut requests = Vec::new();
        for (source_index, source) in dispatch.sources.iter().enumerate() {
            if dispatch.is_remote[source_index] && self.live.contains_key(source) {
                let name = dispatch.source_name(source_index);
                let own_links = |answer: &Answer| {
                    let links = answer.links.iter().filter(|link| link.source == name);
                    links.cloned().collect()
                };
                let answers = answers.iter().map(own_links).collect();
                requests.push((source_index, Request::Confirm { answers }));
            }
        }
        if requests.is_empty() {
            return Ok(false);
        }
        let replies = dispatch.workers.round(requests, |reply| match reply {
            Reply::Confirmed {
                are_stated,
                is_corrected,
            } => Some((are_stated, is_corrected)),
            _ => None,
        })?;
        let mut stands = (0..).map(|index| replies.iter().all(|(_, it)| it.0[index]));
        answers.retain(|_| stands.next() == Some(true));
        Ok(replies.iter().any(|(_, it)| it.1))
    }

    /// Lists the sources whose endpoints differ from their copies, and marks each as due.
    pub(super) fn report_differences(&self) -> Vec<SourceDifference> {
        let generation = self.task.generation;
        let mut differences = Vec::new();
        for &source in self.live.keys() {
            let Some(copy) = self.corrected(source) else {
                continue;
            };
            let member = &generation.manifest.contents.members[source.index()];
            // A shard lies in its generation's folder, and that in the index's.
            let shard = generation.shard_path(source);
            let marks = shard.ancestors().nth(2).map(DueMarks::of);
            differences.push(SourceDifference {
                source: member.name.clone(),
                added: copy.added() as u64,
                removed: copy.removed() as u64,
                due: marks.is_some_and(|marks| marks.add(DueMark::of(member))),
            });
        }
        differences
    }
}
