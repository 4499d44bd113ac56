//! Divides the nodes that identity links join into things.
//!
//! Published identity links are sometimes wrong, and one wrong link would merge two whole clusters. So the
//! links are taken one by one, the best supported first, as in Kruskal's algorithm. One is left out if the
//! clusters at its ends plainly differ. The result depends only on the set of links, and not on where one starts.

use std::cmp::Reverse;

use itertools::Itertools;
use smallvec::{SmallVec, smallvec};

use super::card::ThingId;
use super::evidence::{Evidence, Likeness};
use super::facts::{Fact, Object, Rules};
use crate::base::error::Result;
use crate::base::ids::{NodeId, PredicateId, ResourceId, SourceId};
use crate::language::lexicon::{Lexicon, Role};

/// All nodes that a chain of identity links leads to from one of them, and those links.
pub(crate) struct Chained {
    /// They ascend.
    nodes: SmallVec<[NodeId; 2]>,
    /// Each statement of identity, with its lower end first. They ascend.
    links: SmallVec<[[NodeId; 2]; 2]>,
    /// Whether any of the nodes is of a kind that rules out another.
    has_kinds: bool,
}

impl Rules<'_> {
    /// Calls `each` with the subject of every identity link to some elements.
    pub(super) fn for_each_identity_subject(
        &self,
        elements: &[(SourceId, ResourceId)],
        mut each: impl FnMut(NodeId),
    ) -> Result<()> {
        for &(source, element) in elements {
            for predicate in self.sources.identities(source)? {
                let predicate = PredicateId(*predicate);
                let shard = self.sources.shard(source)?;
                let subjects = shard.lookups()?.incoming.subjects(predicate, element)?;
                if subjects.len() > 0 && shard.makes_links(predicate)? {
                    for subject in subjects.below(shard.elements())?.iter()? {
                        each(self.node(source, subject)?);
                    }
                }
            }
        }
        Ok(())
    }

    /// The far end of each identity link of a node that is not structural, in both directions. A structural
    /// node is no thing, so a link to one does not count.
    pub(super) fn identified_with(
        &self,
        node: NodeId,
        elements: &[(SourceId, ResourceId)],
        facts: &[Fact],
    ) -> Result<SmallVec<[NodeId; 4]>> {
        let mut ends = SmallVec::<[NodeId; 4]>::new();
        for fact in facts.iter().filter(|fact| fact.role == Role::Identity) {
            if let Object::Linked(element) = fact.object {
                ends.push(self.graph.node(element)?);
            }
        }
        self.for_each_identity_subject(elements, |subject| ends.push(subject))?;
        let mut things = SmallVec::new();
        for &end in &ends {
            if end != node && !self.sources.is_structural(end)? {
                things.push(end);
            }
        }
        Ok(things)
    }

    /// Follows all identity links from a node. `is_new` says whether it has not been asked about a node
    /// before, and must know `start` already.
    pub(crate) fn chained(
        &self,
        start: NodeId,
        mut is_new: impl FnMut(NodeId) -> bool,
    ) -> Result<Chained> {
        let mut chained = Chained {
            nodes: smallvec![start],
            links: SmallVec::new(),
            has_kinds: false,
        };
        let mut next = 0;
        while let Some(&node) = chained.nodes.get(next) {
            next += 1;
            let elements = self.elements(node)?;
            let facts = self.facts(&elements)?;
            chained.has_kinds |= self.kinds_in(&facts)?.is_known();
            for other in self.identified_with(node, &elements, &facts)? {
                // Each link is met from both its ends.
                if node < other {
                    chained.links.push([node, other]);
                }
                if is_new(other) {
                    chained.nodes.push(other);
                }
            }
        }
        chained.nodes.sort_unstable();
        chained.links.sort_unstable();
        Ok(chained)
    }

    /// Each of the chained nodes with its thing, in ascending order of the nodes.
    pub(crate) fn things(
        &self,
        chained: &Chained,
        lexicon: &Lexicon,
    ) -> Result<SmallVec<[(NodeId, ThingId); 2]>> {
        // Most links stand alone, and names count for nothing against such a one.
        if let [first, second] = chained.nodes[..] {
            let is_cut = chained.has_kinds && self.kinds(first)?.is_apart_from(self.kinds(second)?);
            let thing = ThingId(if is_cut { second.0 } else { first.0 });
            return Ok(smallvec![(first, ThingId(first.0)), (second, thing)]);
        }
        let evidence = chained.nodes.iter().map(|&it| self.evidence(it, lexicon));
        let mut clusters = Clusters {
            evidence: evidence.collect::<Result<_>>()?,
            parents: (0..chained.nodes.len()).collect(),
        };
        for link in best_first(chained, &clusters.evidence) {
            clusters.join(&link);
        }
        let things = chained
            .nodes
            .iter()
            .enumerate()
            .map(|(index, &node)| (node, ThingId(chained.nodes[clusters.first_of(index)].0)));
        Ok(things.collect())
    }
}

/// All statements that two nodes are one, with what speaks for them. The best sorts first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Claim {
    likeness: Likeness,
    /// How many of the chained nodes have the name of the end whose name is the rarer. So a nameless hub goes
    /// to the many that agree, and not to one stray node.
    namesakes: Reverse<usize>,
    statements: Reverse<usize>,
    /// The number of links of the less known end. Of two rivals, the one that the data uses should stay in the thing.
    links: Reverse<usize>,
    /// The hashes of the two IRIs decide a tie, as the ids of nodes depend on which other sources have them.
    iris: [Option<u64>; 2],
    /// The two nodes, by their positions among the chained ones.
    ends: [usize; 2],
    /// Whether both ends have a name, so that the link is known to be about those names.
    is_between_names: bool,
    is_within_namespace: bool,
}

fn best_first(chained: &Chained, evidence: &[Evidence]) -> Vec<Claim> {
    let position = |node| chained.nodes.partition_point(|&other| other < node);
    let links = chained.links.iter().dedup_with_count();
    let bearers = evidence.iter().flat_map(Evidence::names).counts();
    let namesakes = evidence
        .iter()
        .map(|it| it.names().map(|name| bearers[&name]).max());
    let namesakes = Vec::from_iter(namesakes.map(|count| count.unwrap_or(usize::MAX)));
    let claims = links.map(|(statements, ends)| {
        let ends = ends.map(position);
        let [one, other] = ends.map(|end| &evidence[end]);
        Claim {
            likeness: one.likeness(other),
            namesakes: Reverse(namesakes[ends[0]].min(namesakes[ends[1]])),
            statements: Reverse(statements),
            links: Reverse(one.links.min(other.links)),
            iris: [one.iri.min(other.iri), one.iri.max(other.iri)],
            ends,
            is_between_names: one.named_nodes > 0 && other.named_nodes > 0,
            is_within_namespace: one.namespace.is_some() && one.namespace == other.namespace,
        }
    });
    claims.sorted_unstable().collect()
}

/// A union-find forest in which the root of a cluster is its first node, and has the evidence of all.
struct Clusters {
    parents: Vec<usize>,
    evidence: Vec<Evidence>,
}

impl Clusters {
    fn first_of(&mut self, mut node: usize) -> usize {
        while self.parents[node] != node {
            self.parents[node] = self.parents[self.parents[node]];
            node = self.parents[node];
        }
        node
    }

    fn join(&mut self, claim: &Claim) {
        let [one, other] = claim.ends.map(|end| self.first_of(end));
        if one != other && !differ(claim, &self.evidence[one], &self.evidence[other]) {
            let later = std::mem::take(&mut self.evidence[one.max(other)]);
            self.evidence[one.min(other)].absorb(later);
            self.parents[one.max(other)] = one.min(other);
        }
    }
}

/// Whether the clusters at the ends of a link plainly differ.
fn differ(claim: &Claim, one: &Evidence, other: &Evidence) -> bool {
    if one.kinds.is_apart_from(other.kinds) {
        return true;
    }
    // A publisher who links two of its own nodes says that it has two for one thing.
    if !claim.is_within_namespace && one.is_told_apart_from(other) {
        return true;
    }
    let likeness = one.likeness(other);
    if !claim.is_between_names {
        return likeness >= Likeness::Overlapping;
    }
    // Synonyms and pen names have nothing in common, so a direct link gives way only to further names.
    let has_further_names = one.named_nodes + other.named_nodes > 2;
    likeness == Likeness::Unlike && has_further_names && !claim.is_within_namespace
}
