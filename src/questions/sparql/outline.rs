//! The outline of a finished reading: a tree of variables that is rooted at the first keyword, with
//! the conditions on each variable and the source of each pattern.
//!
//! The sources and the predicates for names are taken from one sample result of the reading. A
//! federated query is therefore sure to have at least that result.

use itertools::Itertools;

use super::condition::{self, Condition};
use super::data::{ChosenGraph, Label, Step};
use super::meaning::Meaning;
use super::shape::Shape;
use crate::base::deadline::Interrupt;
use crate::base::error::{Error, Result};
use crate::base::ids::{NodeId, SourceId};
use crate::language::text::local_name;
use crate::storage::graph::listed;
use crate::storage::shard::{Resource, Statement};

/// A query with up to this many results gets an `ORDER BY`, so that its `LIMIT` keeps the same rows
/// in every engine.
const MAX_SORTED: f64 = 20_000.0;
/// How many of a variable's nodes the planner looks at, besides the one with the most links.
const NODES_SAMPLED: usize = 3;
/// If a node has none of the configured `name_predicates`, a predicate with one of these local
/// names gives its name.
const NAME_WORDS: [&str; 3] = ["name", "label", "title"];

/// How to ask for the name of a variable's nodes.
pub(super) struct Naming {
    pub source: SourceId,
    pub predicate: String,
    pub language: Option<String>,
}

/// What the results of a reading have for one variable. The numbers are at least 1.
pub(super) struct Extent {
    /// The number of its nodes.
    pub nodes: f64,
    /// Some of them, with the one that has the most links.
    pub sample: Vec<NodeId>,
    /// The number of pairs of its nodes and its parent's.
    pub pairs: f64,
    /// About how many nodes match its rarest keyword, whether or not they are in a result.
    pub matches: f64,
    /// By what factor the query may have more nodes, among the matches whose texts were not read.
    pub unread_factor: f64,
}

/// A variable, with its conditions and the subtree below it.
pub(super) struct Part {
    pub conditions: Vec<(Condition, SourceId)>,
    pub branches: Vec<Branch>,
    /// The ways to ask for its name, the best first, with at most one for each source.
    pub namings: Vec<Naming>,
    /// Whether it only lies inside a property path.
    pub is_hidden: bool,
    /// Whether it is a blank node in the sample result, in which case it is not selected.
    pub is_blank: bool,
    pub extent: Extent,
}

impl Part {
    /// Returns by what factor the subtree may have more results than are known.
    fn unread_factor(&self) -> f64 {
        let below = self
            .branches
            .iter()
            .map(|branch| branch.part.unread_factor());
        self.extent.unread_factor * below.product::<f64>()
    }

    pub(super) fn class(&self) -> Option<Label> {
        self.conditions
            .iter()
            .find_map(|(condition, _)| match *condition {
                Condition::Class(class) => Some(class),
                _ => None,
            })
    }
}

/// A link from a variable to a child, and the source that states it.
pub(super) struct Branch {
    pub steps: Vec<Step>,
    pub source: SourceId,
    pub part: Part,
}

/// A reading, from which both its query and its sentence are made.
pub(super) struct Outline {
    pub root: Part,
    pub sources: Vec<SourceId>,
    pub is_sorted: bool,
    /// Whether a condition leaves out matches, as there are too many to list.
    pub is_shortened: bool,
    /// How many results it is known to have.
    pub results: f64,
    /// A canonical form, which is equal for equivalent queries.
    pub key: String,
}

/// The state for converting a shape into an outline.
struct OutlineBuilder<'a> {
    shape: &'a Shape,
    data: &'a ChosenGraph<'a>,
    /// The conditions on each vertex.
    conditions: Vec<Vec<(Condition, Option<&'a Meaning>)>>,
    /// The sources that have been assigned to patterns so far, in order of first use.
    sources: Vec<SourceId>,
}

impl Outline {
    /// Outlines a shape that is reduced and has results.
    pub(super) fn with_results(
        shape: Shape,
        data: &ChosenGraph<'_>,
        meanings: &[Meaning],
    ) -> Result<Self, Interrupt> {
        Self::of(shape, true, data, meanings)
    }

    /// Outlines a shape that has no results. Returns `None` if folding leaves a variable without
    /// nodes, as when no node matches both of its keywords.
    pub(super) fn without_results(
        shape: Shape,
        data: &ChosenGraph<'_>,
        meanings: &[Meaning],
    ) -> Result<Option<Self>, Interrupt> {
        let shape = shape.folded();
        (!shape.has_empty_vertex())
            .then(|| Self::of(shape, false, data, meanings))
            .transpose()
    }

    fn of(
        mut shape: Shape,
        has_results: bool,
        data: &ChosenGraph<'_>,
        meanings: &[Meaning],
    ) -> Result<Self, Interrupt> {
        let mut shortened = vec![false; shape.vertices.len()];
        for (vertex, is_shortened) in shortened.iter_mut().enumerate() {
            for id in shape.vertices[vertex].meanings.clone() {
                *is_shortened |= condition::shorten(&mut shape.vertices[vertex], &meanings[id.0]);
            }
            if *is_shortened && has_results {
                shape.reduce(data)?;
            }
        }
        let is_shortened = shortened.contains(&true);
        let conditions = shape.vertices.iter().zip(shortened);
        let conditions = conditions.map(|(vertex, is_shortened)| {
            condition::conditions(vertex, is_shortened, data, meanings)
        });
        let mut builder = OutlineBuilder {
            shape: &shape,
            data,
            conditions: conditions.collect::<Result<_>>()?,
            sources: Vec::new(),
        };
        let describe = |vertex: usize| {
            builder.conditions[vertex]
                .iter()
                .map(|(condition, _)| format!("{condition:?}"))
                .sorted()
                .join("")
        };
        let vertices = shape
            .edges
            .iter()
            .flat_map(|edge| edge.ends)
            .chain([shape.first()])
            .unique();
        // Taking the smallest text over all roots makes the key independent of the root.
        let key = vertices
            .map(|root| shape.canonical_text(root, None, &describe))
            .min()
            .unwrap_or_default();
        let root = builder.part(shape.first(), None, None)?;
        let sources = builder.sources.into_iter().sorted().collect();
        let results = shape.results();
        Ok(Self {
            is_shortened,
            is_sorted: results * root.unread_factor() <= MAX_SORTED,
            results,
            root,
            sources,
            key,
        })
    }
}

impl OutlineBuilder<'_> {
    /// Outlines the subtree below `vertex`. `node` is the vertex's value in the sample result; if
    /// the parent has not fixed it, the smallest of its nodes is taken.
    fn part(
        &mut self,
        vertex: usize,
        parent: Option<usize>,
        node: Option<u32>,
    ) -> Result<Part, Interrupt> {
        let shape = self.shape;
        let data = self.data;
        let node = node.or_else(|| shape.vertices[vertex].nodes.as_ref()?.min());
        let mut conditions = Vec::new();
        let extent = self.extent(vertex, parent)?;
        // Types come first in the list, and are handled last. A value has only one source, while a
        // type may have several, and can then use the one that was chosen for the value.
        while let Some((condition, meaning)) = self.conditions[vertex].pop() {
            let mention = meaning
                .zip(node)
                .and_then(|(meaning, node)| meaning.mentions.get(&node));
            let stating = match (&condition, node) {
                (&Condition::Class(class), Some(node)) => {
                    data.typing_sources(node, class)?.to_vec()
                }
                (&Condition::Has(predicate), Some(node)) => {
                    self.sources_with_predicate(node, predicate)?
                }
                _ => Vec::from_iter(mention.map(|mention| mention.source)),
            };
            let source = self.choose_source(stating, condition.label());
            conditions.insert(0, (condition, source));
        }
        let mut branches = Vec::new();
        for (index, child, steps) in shape.children(vertex, parent) {
            let pair = shape.edges[index]
                .pairs_from(vertex)
                .find(|pair| Some(pair[0]) == node);
            let mut stating = Vec::new();
            if let Some([from, to]) = pair {
                data.for_each_step(from, to, |step, source| {
                    stating.extend(steps.contains(&step).then_some(source))
                })?;
            }
            let source = self.choose_source(stating, steps.first().map(|step| step.predicate));
            branches.push(Branch {
                steps,
                source,
                part: self.part(child, Some(vertex), pair.map(|pair| pair[1]))?,
            });
        }
        Ok(Part {
            conditions,
            branches,
            namings: node.map_or(Ok(Vec::new()), |node| self.namings(node))?,
            is_hidden: shape.vertices[vertex].is_hidden,
            is_blank: node.map_or(Ok(false), |node| self.is_blank(node))?,
            extent,
        })
    }

    fn is_blank(&self, node: u32) -> Result<bool> {
        let Some(&(chosen, element)) = self.data.elements(node)?.first() else {
            return Ok(false);
        };
        Ok(matches!(
            chosen.shard.resource(element)?,
            Resource::Blank(_)
        ))
    }

    fn extent(&self, vertex: usize, parent: Option<usize>) -> Result<Extent> {
        let shape = self.shape;
        let graph = self.data.view.graph;
        let nodes = shape.vertices[vertex]
            .nodes
            .as_ref()
            .map(listed)
            .unwrap_or_default();
        let degrees = nodes
            .iter()
            .map(|&node| Ok((graph.degree(NodeId(node))?, node)));
        let largest = degrees.process_results::<_, _, Error, _>(|degrees| degrees.max())?;
        let sample = nodes
            .iter()
            .copied()
            .step_by(nodes.len().div_ceil(NODES_SAMPLED).max(1));
        let sample = sample.chain(largest.map(|(_, node)| node)).unique();
        let to_parent = shape
            .edges_of(vertex)
            .find(|&(_, other, _)| Some(other) == parent);
        let pairs = to_parent.map_or(1, |(index, ..)| {
            shape.edges[index].pairs_from(vertex).count()
        });
        let keywords = self.conditions[vertex]
            .iter()
            .filter_map(|(condition, meaning)| {
                let meaning = (*meaning)?;
                // A listed value that no two nodes share is unlikely to be on the unread ones.
                let factor = match condition {
                    Condition::Contains(..) => meaning.unread_factor,
                    Condition::Is(_, values) if values.len() < nodes.len() => meaning.unread_factor,
                    Condition::Is(..) | Condition::Among(..) => 1.0,
                    Condition::Class(_) | Condition::Has(_) => return None,
                };
                Some((meaning.nodes.len() as f64 * factor, factor))
            });
        let (matches, unread_factor) = keywords
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap_or((1.0, 1.0));
        Ok(Extent {
            nodes: nodes.len().max(1) as f64,
            sample: sample.map(NodeId).collect(),
            pairs: pairs.max(1) as f64,
            matches,
            unread_factor,
        })
    }

    /// Chooses one of the sources `stating` for a pattern, preferring one that is in use already.
    /// If there are none, as in a reading without results, any source that has `label` will do.
    fn choose_source(&mut self, mut stating: Vec<SourceId>, label: Option<Label>) -> SourceId {
        if stating.is_empty() {
            let with_label = self.data.chosen.iter().filter(|chosen| {
                label.is_none_or(|label| {
                    chosen.types.contains_key(&label) || chosen.predicates.contains(&label)
                })
            });
            stating.extend(with_label.map(|chosen| chosen.source));
        }
        let in_use = self
            .sources
            .iter()
            .rev()
            .find(|source| stating.contains(source))
            .copied();
        in_use.unwrap_or_else(|| {
            let source = stating.first().copied().unwrap_or_default();
            self.sources.push(source);
            source
        })
    }

    /// Returns the sources in which `node` is a subject of `predicate`.
    fn sources_with_predicate(&self, node: u32, predicate: Label) -> Result<Vec<SourceId>> {
        let mut sources = Vec::new();
        for (chosen, element) in self.data.elements(node)? {
            let mut statements = chosen.shard.statements_of(element)?;
            if statements.any(|it| chosen.predicates[it.predicate.index()] == predicate) {
                sources.push(chosen.source);
            }
        }
        Ok(sources)
    }

    /// Returns the ways to ask for the name of `node`, the best first. A name is optional in the
    /// query, so it may come from a source that was not chosen.
    fn namings(&self, node: u32) -> Result<Vec<Naming>> {
        let generation = self.data.generation;
        let languages = self.data.nodes.languages();
        let mut namings = Vec::new();
        for element in generation.graph.elements(NodeId(node))? {
            let (source, element) = generation.graph.numbering.locate(element);
            if !self.data.nodes.scope.has(source) {
                continue;
            }
            let shard = generation.shard(source)?;
            let is_name_predicate = |statement: &Statement| {
                shard
                    .predicate(statement.predicate)
                    .is_ok_and(|iri| NAME_WORDS.contains(&&*local_name(&iri)))
            };
            let name = match shard.name(element, languages)? {
                None => shard.best_literal(element, languages, is_name_predicate)?,
                name => name,
            };
            if let Some(name) = name {
                let language = shard
                    .literal_reader()
                    .get(name.statement.object)?
                    .language()
                    .map(str::to_owned);
                let naming = Naming {
                    source,
                    predicate: shard.predicate(name.statement.predicate)?,
                    language,
                };
                namings.push(((name.preference, !self.sources.contains(&source)), naming));
            }
        }
        namings.sort_by_key(|&(order, _)| order);
        Ok(namings.into_iter().map(|(_, naming)| naming).collect())
    }
}
