//! Counts the triples that one shard has and another lacks.
//!
//! Each triple becomes a hash of 64 bits, so the work is one pass over each shard and a sort, in
//! buffers that keep to the build's memory.
//!
//! The label of a blank node means nothing outside its file, so at first all blank nodes count as
//! alike. An edit to one value of a blank node is then one triple added and one removed. That misses
//! values which have only moved between blank nodes. So if nothing else differs, blank nodes are told
//! apart by their surroundings, with colour refinement (Hogan, "Canonical Forms for Isomorphic and
//! Equivalent RDF Graphs", 2017).

use itertools::{EitherOrBoth, Itertools};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::Shard;
use crate::base::error::Result;
use crate::base::ids::{ResourceId, TermId};
use crate::storage::store::Buffer;

/// The hash of every blank node, until it is refined.
const BLANK: u64 = 0;
/// How many links far the surroundings of a blank node reach. Refining until nothing changes would
/// take a round for each item of an RDF list.
const ROUNDS: usize = 4;

/// How many triples a shard has gained and lost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Difference {
    pub added: u64,
    pub removed: u64,
}

impl Difference {
    pub(crate) fn between(old: &Shard, new: &Shard) -> Result<Self> {
        if old.digest() == new.digest() {
            return Ok(Self::default());
        }
        let plain = Self::of_hashes(Terms::of(old)?.triples()?, Terms::of(new)?.triples()?);
        if !plain.is_empty() || new.resources() == new.iris.len() {
            return Ok(plain);
        }
        let refined = |shard| Terms::of(shard)?.refined()?.triples();
        Ok(Self::of_hashes(refined(old)?, refined(new)?))
    }

    /// A hash that occurs several times counts as often, since it stands for as many triples.
    fn of_hashes(mut old: Buffer<u64>, mut new: Buffer<u64>) -> Self {
        old.sort_unstable();
        new.sort_unstable();
        let mut difference = Self::default();
        for hash in old.iter().merge_join_by(new.iter(), Ord::cmp) {
            match hash {
                EitherOrBoth::Left(_) => difference.removed += 1,
                EitherOrBoth::Right(_) => difference.added += 1,
                EitherOrBoth::Both(..) => {}
            }
        }
        difference
    }

    pub(crate) fn is_empty(self) -> bool {
        self == Self::default()
    }

    pub(crate) fn total<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        parts.into_iter().fold(Self::default(), |sum, part| Self {
            added: sum.added + part.added,
            removed: sum.removed + part.removed,
        })
    }
}

impl Shard {
    /// Returns a hash of the triples, whatever their order and the labels of their blank nodes.
    pub(crate) fn triples_hash(&self) -> Result<u64> {
        let triples = Terms::of(self)?.refined()?.triples()?;
        Ok(triples.into_iter().fold(0, u64::wrapping_add))
    }
}

/// The hashes of a shard's terms.
struct Terms<'a> {
    shard: &'a Shard,
    /// Those of the resources and literals, by id.
    nodes: Buffer<u64>,
    predicates: Vec<u64>,
}

impl<'a> Terms<'a> {
    fn of(shard: &'a Shard) -> Result<Self> {
        let hash_all = |texts: Vec<String>| texts.iter().map(|it| xxh3_64(it.as_bytes())).collect();
        let malformed = || shard.roles.malformed();
        let mut nodes = Buffer::filled(BLANK, shard.terms()? as usize);
        shard.iris.scan("", |position, iri| {
            let node = nodes.get_mut(shard.resource_at(position)?.index());
            *node.ok_or_else(malformed)? = xxh3_64(iri.as_bytes());
            Ok(true)
        })?;
        let tags: Vec<u64> = hash_all(shard.tags()?);
        let mut literals = shard.literal_reader();
        for (id, node) in nodes.iter_mut().enumerate().skip(shard.resources()) {
            let (tag, text) = literals.text(TermId(id as u32))?;
            let tag = tags.get(tag as usize).ok_or_else(malformed)?;
            *node = xxh3_64_with_seed(text.as_bytes(), *tag);
        }
        Ok(Self {
            shard,
            nodes,
            predicates: hash_all(shard.predicates()?),
        })
    }

    /// Calls `each` with the ids of the subject and the object of every triple, and with its hash.
    fn for_each_triple(&self, mut each: impl FnMut([usize; 2], u64)) -> Result<()> {
        for subject in (0..self.shard.resources() as u32).map(ResourceId) {
            for statement in self.shard.statements_of(subject)? {
                let predicate = self.predicates.get(statement.predicate.index());
                let predicate = *predicate.ok_or_else(|| self.shard.roles.malformed())?;
                let ends = [subject.index(), statement.object.index()];
                let hash = mix(&[self.nodes[ends[0]], predicate, self.nodes[ends[1]]]);
                each(ends, hash);
            }
        }
        Ok(())
    }

    fn triples(&self) -> Result<Buffer<u64>> {
        let mut hashes = Buffer::default();
        hashes.reserve_exact(self.shard.triples() as usize);
        self.for_each_triple(|_, hash| hashes.push(hash))?;
        Ok(hashes)
    }

    /// Gives each blank node a hash of the triples around it.
    fn refined(mut self) -> Result<Self> {
        let blanks = self.shard.iris.len()..self.shard.resources();
        for _ in (0..ROUNDS).filter(|_| !blanks.is_empty()) {
            let mut sums = Buffer::filled(0_u64, self.shard.resources());
            self.for_each_triple(|ends, hash| {
                for (side, end) in (0..).zip(ends) {
                    if let Some(sum) = sums.get_mut(end) {
                        *sum = sum.wrapping_add(mix(&[hash, side]));
                    }
                }
            })?;
            for position in blanks.clone() {
                let id = self.shard.resource_at(position)?.index();
                let sum = sums.get(id).ok_or_else(|| self.shard.roles.malformed())?;
                self.nodes[id] = *sum;
            }
        }
        Ok(self)
    }
}

fn mix(hashes: &[u64]) -> u64 {
    xxh3_64(bytemuck::cast_slice(hashes))
}
