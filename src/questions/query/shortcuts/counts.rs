//! Counts triples by predicate, class and graph, from what the shards store.

use foldhash::HashMap;
use itertools::Itertools;
use oxrdf::NamedNode;
use spargebra::term::{GroundTerm, NamedNodePattern};

use crate::base::error::Result;
use crate::base::graph_names::graph_iri;
use crate::base::ids::{PredicateId, SourceId, TermId};
use crate::questions::query::dataset::Dataset;
use crate::questions::query::terms::{Id, Terms};
use crate::questions::query::{meter, stand_in};
use crate::storage::graph::Scope;
use crate::storage::shard::Resource;

/// Which objects are counted.
#[derive(Clone, Copy)]
pub(super) enum Objects<'a> {
    Any,
    /// The predicate is `rdf:type`, and each of its objects gets a count.
    EachClass,
    Class(&'a NamedNode),
}

/// The triples of one pattern, and what tells their counts apart.
pub(super) struct Counting<'a> {
    pub predicate: &'a NamedNodePattern,
    pub objects: Objects<'a>,
    pub graph: Option<&'a NamedNodePattern>,
    pub is_by_predicate: bool,
    pub is_by_graph: bool,
}

impl Counting<'_> {
    /// Returns each count above zero, with its predicate, class and graph as far as those are asked for.
    pub(super) fn rows(&self, dataset: &Dataset<'_>) -> Result<Vec<(Vec<GroundTerm>, i64)>> {
        let terms = &dataset.terms;
        let constant = |pattern: &NamedNodePattern| match pattern {
            NamedNodePattern::NamedNode(iri) => terms.key(iri.clone().into()).map(Some),
            NamedNodePattern::Variable(_) => Ok(None),
        };
        let graph = self.graph.map(constant).transpose()?;
        let sources = dataset.sources_of(
            graph
                .as_ref()
                .map_or(Some(None), |it| it.as_ref().map(Some)),
        )?;
        let mut counter = Counter {
            counting: self,
            terms,
            predicate: constant(self.predicate)?.and_then(|key| key.id()),
            class: match self.objects {
                Objects::Class(iri) => terms.key(iri.clone().into())?.id(),
                _ => None,
            },
            counts: HashMap::default(),
        };
        for source in terms.sources(&sources) {
            meter::look_at_the_clock();
            counter.add_source(source)?;
        }
        if self.graph.is_none() {
            counter.subtract_repeats(&sources)?;
        }
        let rows = counter.counts.into_iter().filter(|row| row.1 > 0);
        // The order of a hash table would differ from run to run.
        Ok(rows
            .sorted_by_cached_key(|row| row.0.iter().join(" "))
            .collect())
    }
}

struct Counter<'a, 'index> {
    counting: &'a Counting<'a>,
    terms: &'a Terms<'index>,
    /// The pattern's predicate and class, where those are constants.
    predicate: Option<Id>,
    class: Option<Id>,
    counts: HashMap<Vec<GroundTerm>, i64>,
}

impl Counter<'_, '_> {
    fn add_source(&mut self, source: SourceId) -> Result<()> {
        let terms = self.terms;
        let Some(predicate) = terms.local_predicate(self.predicate, source)? else {
            return Ok(());
        };
        let Some(predicate) = predicate else {
            if !self.counting.is_by_predicate {
                let member = &terms.generation.manifest.contents.members[source.index()];
                return self.add(source, None, None, member.shard.counts.triples as i64);
            }
            let counts = terms.shard(source)?.lookups()?.counts.of_predicates()?;
            let mut counts = (0..).map(PredicateId).zip(counts);
            return counts
                .try_for_each(|(it, &count)| self.add(source, Some(it), None, count.into()));
        };
        let lookups = terms.shard(source)?.lookups()?;
        match (self.counting.objects, self.class) {
            (Objects::EachClass, _) => {
                let mut counts = lookups.counts.of_types()?;
                counts.try_for_each(|(class, count)| {
                    self.add(source, None, Some(class), count.into())
                })
            }
            (_, Some(class)) => match terms.local_resource(class, source)? {
                Some(class) => {
                    let count = lookups.incoming.subjects(predicate, class)?.len();
                    self.add(source, None, None, count as i64)
                }
                None => Ok(()),
            },
            _ => self.add(
                source,
                None,
                None,
                lookups.counts.of_predicate(predicate)?.into(),
            ),
        }
    }

    /// The default graph has a triple once, however many of its sources state it.
    fn subtract_repeats(&mut self, sources: &Scope) -> Result<()> {
        let terms = self.terms;
        for repeated in terms.generation.schema()?.repeats.all()? {
            let holders = repeated
                .sources
                .iter()
                .filter(|&&it| sources.has(SourceId(it)));
            let surplus = (holders.count() as i64 - 1) * i64::from(repeated.triples);
            if surplus <= 0 {
                continue;
            }
            let first = SourceId(repeated.sources[0]);
            let predicate = terms.local_predicate(self.predicate, first)?;
            let has_predicate =
                predicate.is_some_and(|it| it.is_none_or(|it| it == repeated.predicate));
            let has_class =
                |class| Ok(terms.local_resource(class, first)?.map(TermId::from) == repeated.class);
            if has_predicate && self.class.map_or(Ok(true), has_class)? {
                self.add(first, Some(repeated.predicate), repeated.class, -surplus)?;
            }
        }
        Ok(())
    }

    fn add(
        &mut self,
        source: SourceId,
        predicate: Option<PredicateId>,
        class: Option<TermId>,
        count: i64,
    ) -> Result<()> {
        let named = |iri| GroundTerm::from(NamedNode::new_unchecked(iri));
        let mut key = Vec::new();
        if let Some(predicate) = predicate.filter(|_| self.counting.is_by_predicate) {
            key.push(named(self.terms.shard(source)?.predicate(predicate)?));
        }
        if let (Some(class), Objects::EachClass) = (class, self.counting.objects) {
            let shard = self.terms.shard(source)?;
            key.push(
                match shard
                    .as_resource(class)
                    .map(|it| shard.resource(it))
                    .transpose()?
                {
                    Some(Resource::Iri(iri)) => named(iri),
                    // A table cannot hold a blank node.
                    Some(blank) => named(stand_in(&blank.label(source))),
                    None => self.terms.literal(source, class)?.into(),
                },
            );
        }
        if self.counting.is_by_graph {
            key.push(named(graph_iri(self.terms.generation.source_name(source))));
        }
        meter::keep((key.len() + 1) * 2 * meter::BYTES_PER_KEY);
        *self.counts.entry(key).or_default() += count;
        Ok(())
    }
}
