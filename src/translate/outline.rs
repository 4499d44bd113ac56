//! A finished reading: its variables from the first keyword on, and the source of each pattern.
//!
//! One result of the reading decides the sources and the names, so a federated query has that result.

use itertools::Itertools;

use super::condition::{self, Condition};
use super::data::{Data, Label, Step};
use super::meaning::Meaning;
use super::shape::Shape;
use crate::error::Result;
use crate::ids::{NodeId, SourceId};
use crate::route::Halt;
use crate::shard::{Resource, Statement};
use crate::text::local_name;

/// Up to so many results are sorted, so that every engine cuts the same ones off at the limit.
const MAX_SORTED: f64 = 20_000.0;
/// Where a node has none of `name_predicates`, a predicate that is called so will do.
const NAME_WORDS: [&str; 3] = ["name", "label", "title"];

/// How to ask for the name of a variable's nodes.
pub(super) struct Naming {
    pub source: SourceId,
    pub predicate: String,
    pub language: Option<String>,
}

/// A variable, and what hangs from it.
pub(super) struct Part {
    pub conditions: Vec<(Condition, SourceId)>,
    pub branches: Vec<Branch>,
    /// The best first, and at most one from each source.
    pub namings: Vec<Naming>,
    pub is_silent: bool,
    pub is_blank: bool,
}

impl Part {
    pub(super) fn class(&self) -> Option<Label> {
        self.conditions
            .iter()
            .find_map(|(condition, _)| match *condition {
                Condition::Class(class) => Some(class),
                _ => None,
            })
    }
}

pub(super) struct Branch {
    pub steps: Vec<Step>,
    pub source: SourceId,
    pub part: Part,
}

pub(super) struct Outline {
    pub root: Part,
    pub sources: Vec<SourceId>,
    pub is_sorted: bool,
    /// Equal for equivalent queries.
    pub key: String,
}

struct Outliner<'a> {
    shape: &'a Shape,
    data: &'a Data<'a>,
    /// By vertex.
    conditions: Vec<Vec<(Condition, Option<&'a Meaning>)>>,
    sources: Vec<SourceId>,
}

impl Outline {
    /// `shape` is reduced.
    pub(super) fn with_results(
        shape: Shape,
        data: &Data<'_>,
        meanings: &[Meaning],
    ) -> Result<Self, Halt> {
        Self::of(shape, true, data, meanings)
    }

    /// None if two keywords share a variable that no node has both for, which says nothing new.
    pub(super) fn without_results(
        shape: Shape,
        data: &Data<'_>,
        meanings: &[Meaning],
    ) -> Result<Option<Self>, Halt> {
        let shape = shape.folded();
        let is_void = shape
            .vertices
            .iter()
            .any(|vertex| vertex.nodes.as_ref().is_some_and(|nodes| nodes.is_empty()));
        (!is_void)
            .then(|| Self::of(shape, false, data, meanings))
            .transpose()
    }

    fn of(
        mut shape: Shape,
        has_results: bool,
        data: &Data<'_>,
        meanings: &[Meaning],
    ) -> Result<Self, Halt> {
        let mut shortened = vec![false; shape.vertices.len()];
        for (vertex, is_shortened) in shortened.iter_mut().enumerate() {
            for id in shape.vertices[vertex].meanings.clone() {
                *is_shortened |= condition::shorten(&mut shape.vertices[vertex], &meanings[id.0]);
            }
            if *is_shortened && has_results {
                shape.reduce(data)?;
            }
        }
        let conditions = shape.vertices.iter().zip(shortened);
        let conditions = conditions.map(|(vertex, is_shortened)| {
            condition::conditions(vertex, is_shortened, data, meanings)
        });
        let mut outliner = Outliner {
            shape: &shape,
            data,
            conditions: conditions.collect::<Result<_>>()?,
            sources: Vec::new(),
        };
        let own = |vertex: usize| {
            outliner.conditions[vertex]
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
        let key = vertices
            .map(|root| shape.spelled(root, None, &own))
            .min()
            .unwrap_or_default();
        let root = outliner.part(shape.first(), None, None)?;
        let sources = outliner.sources.into_iter().sorted().collect();
        Ok(Self {
            root,
            sources,
            is_sorted: shape.results() <= MAX_SORTED,
            key,
        })
    }
}

impl Outliner<'_> {
    /// `node` is what the vertex is in the result that decides.
    fn part(
        &mut self,
        vertex: usize,
        parent: Option<usize>,
        node: Option<u32>,
    ) -> Result<Part, Halt> {
        let (shape, data) = (self.shape, self.data);
        let node = node.or_else(|| shape.vertices[vertex].nodes.as_ref()?.min());
        let mut conditions = Vec::new();
        // A value has one source, and a type may then come from the same.
        for (condition, meaning) in std::mem::take(&mut self.conditions[vertex])
            .into_iter()
            .rev()
        {
            let mention = meaning
                .zip(node)
                .and_then(|(meaning, node)| meaning.mentions.get(&node));
            let (stating, label) = match (&condition, node) {
                (&Condition::Class(class), Some(node)) => {
                    (data.typing_sources(node, class)?.to_vec(), Some(class))
                }
                (&Condition::Class(class), None) => (Vec::new(), Some(class)),
                (&Condition::Has(predicate), Some(node)) => {
                    (self.describing(node, predicate)?, Some(predicate))
                }
                _ => (
                    Vec::from_iter(mention.map(|mention| mention.source)),
                    condition.predicate(),
                ),
            };
            conditions.insert(0, (condition, self.choose(stating, label)));
        }
        let mut branches = Vec::new();
        for (place, child, steps) in shape
            .around(vertex)
            .filter(|&(_, other, _)| Some(other) != parent)
        {
            let pair = shape.edges[place]
                .pairs_from(vertex)
                .find(|pair| Some(pair[0]) == node);
            let mut stating = Vec::new();
            if let Some([from, to]) = pair {
                data.for_each_step(from, to, |step, source| {
                    stating.extend(steps.contains(&step).then_some(source))
                })?;
            }
            let source = self.choose(stating, steps.first().map(|step| step.predicate));
            branches.push(Branch {
                steps,
                source,
                part: self.part(child, Some(vertex), pair.map(|pair| pair[1]))?,
            });
        }
        let home = node
            .map(|node| data.homes(node))
            .transpose()?
            .and_then(|homes| homes.first().copied());
        let resource = home
            .map(|(chosen, element)| chosen.shard.resource(element))
            .transpose()?;
        Ok(Part {
            conditions,
            branches,
            namings: node.map_or(Ok(Vec::new()), |node| self.namings(node))?,
            is_silent: shape.vertices[vertex].is_silent,
            is_blank: matches!(resource, Some(Resource::Blank(_))),
        })
    }

    /// One that is in use already, if possible. Without a result, any source with the label will do.
    fn choose(&mut self, mut stating: Vec<SourceId>, label: Option<Label>) -> SourceId {
        if stating.is_empty() {
            let knowing = self.data.chosen.iter().filter(|chosen| {
                label.is_none_or(|label| {
                    chosen.types.contains_key(&label) || chosen.predicates.contains(&label)
                })
            });
            stating.extend(knowing.map(|chosen| chosen.source));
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

    fn describing(&self, node: u32, predicate: Label) -> Result<Vec<SourceId>> {
        let mut sources = Vec::new();
        for (chosen, element) in self.data.homes(node)? {
            let mut statements = chosen.shard.statements_of(element)?;
            sources.extend(
                statements
                    .any(|statement| chosen.predicates[statement.predicate.index()] == predicate)
                    .then_some(chosen.source),
            );
        }
        Ok(sources)
    }

    /// A name is optional, so it may come from a source that was not chosen.
    fn namings(&self, node: u32) -> Result<Vec<Naming>> {
        let Data {
            generation,
            everywhere,
            ..
        } = self.data;
        let mut namings = Vec::new();
        for element in generation.graph.elements(NodeId(node))? {
            let (source, element) = generation.graph.numbering.locate(element);
            if !everywhere.has(source) {
                continue;
            }
            let shard = generation.shard(source)?;
            let is_called_so = |statement: &Statement| {
                shard
                    .predicate(statement.predicate)
                    .is_ok_and(|iri| NAME_WORDS.contains(&&*local_name(&iri)))
            };
            let name = match shard.name(element, generation.languages())? {
                None => shard.best_literal(element, generation.languages(), is_called_so)?,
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
