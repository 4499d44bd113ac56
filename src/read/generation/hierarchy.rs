//! Walks the hierarchies of places, concepts and classes, from thing to thing.
//!
//! An *expression* is a node that is no step itself: a blank node without a name, a restriction or a cell of a list.
//! A walk passes through those that define a class, so it finds the parents within an intersection.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use oxrdf::vocab::rdf;

use super::names::SKOLEM_PATH;
use super::restrictions::{Filler, Restriction};
use super::{Denials, Edge, NodeReader, Terms};
use crate::base::deadline::{Deadline, Interrupt};
use crate::base::error::Result;
use crate::base::ids::{NodeId, SchemaId};
use crate::language::lexicon::{Idiom, Kind, Role};
use crate::storage::schema::ThingId;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    Up,
    Down,
}

/// What a predicate is to a hierarchy, from its subject to its object.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    Direct(Way),
    /// It joins a part and its whole. That may be a district and its city, but also a record and its dataset.
    Partitive(Way),
    /// It may pass any number of levels, as `skos:broaderTransitive` does.
    Shortcut(Way),
    /// It leads up from a class to the expression that defines it.
    Definition,
    /// It leads up from a cell of a list to its member, or to the next cell.
    List,
}

impl Step {
    fn way(self) -> Way {
        match self {
            Self::Direct(way) | Self::Partitive(way) | Self::Shortcut(way) => way,
            Self::Definition | Self::List => Way::Up,
        }
    }
}

/// What lies one step from some nodes.
#[derive(Default)]
struct Reached {
    /// Each thing, by the first of its nodes that a step ends at.
    things: BTreeMap<ThingId, NodeId>,
    /// Each expression that was passed, after the node that it was reached from.
    expressions: Vec<(NodeId, NodeId)>,
}

/// Gives the idiom that lists the IRI of a predicate.
type IdiomOf = dyn Fn(&str) -> Option<Idiom>;

/// Says what lies above and below things.
pub(crate) struct Hierarchy<'a> {
    nodes: NodeReader<'a>,
    deadline: Deadline<'a>,
    idiom_of: Box<IdiomOf>,
    steps: HashMap<SchemaId, Option<Step>>,
    restrictions: Terms,
    denials: Denials<'a>,
}

impl<'a> Hierarchy<'a> {
    pub(crate) fn new(nodes: NodeReader<'a>, deadline: Deadline<'a>) -> Result<Self> {
        let mut steps = HashMap::default();
        for term in nodes.terms_of(Idiom::Conjunction)? {
            steps.insert(term, Some(Step::Definition));
        }
        for iri in [rdf::FIRST, rdf::REST] {
            let term = nodes.schema.find(iri.as_str())?;
            steps.extend(term.map(|term| (term, Some(Step::List))));
        }
        Ok(Self {
            nodes,
            deadline,
            idiom_of: Box::new(nodes.generation.lexicon()?.hierarchy_idioms()),
            steps,
            restrictions: nodes.terms_of(Idiom::Restriction)?,
            denials: nodes.denials()?,
        })
    }

    /// At most `limit` things above a node's, nearest first, each with the fewest steps to it.
    pub(crate) fn ancestors(
        &mut self,
        node: NodeId,
        limit: usize,
    ) -> Result<Vec<(NodeId, u32)>, Interrupt> {
        let mut seen = HashSet::from_iter([self.nodes.thing(node)?]);
        let mut found = vec![(node, 0)];
        let mut next = 0;
        while let Some(&(below, depth)) = found.get(next).filter(|_| found.len() <= limit) {
            for (thing, parent) in self.around(below, Way::Up)?.things {
                found.extend(seen.insert(thing).then_some((parent, depth + 1)));
            }
            next += 1;
        }
        Ok(found.into_iter().skip(1).take(limit).collect())
    }

    /// One node of each thing that lies one step below a node's.
    pub(crate) fn children(&mut self, node: NodeId) -> Result<Vec<NodeId>, Interrupt> {
        Ok(self.around(node, Way::Down)?.things.into_values().collect())
    }

    /// The links that the restrictions of a node's thing stand for, to their fillers. A filler that is an
    /// intersection gives a link to each of its classes.
    pub(crate) fn restricted_links(&mut self, node: NodeId) -> Result<Vec<Restricted>, Interrupt> {
        let mut links = Vec::new();
        for (subject, expression) in self.around(node, Way::Up)?.expressions {
            let Some(restriction) = self.nodes.restriction(expression)? else {
                continue;
            };
            let fillers = match restriction.filler {
                Filler::Node(filler) if self.is_expression(filler)? => {
                    let classes = self.reach(&[filler], Way::Up)?.things;
                    classes.into_values().map(Filler::Node).collect()
                }
                filler => vec![filler],
            };
            links.extend(fillers.into_iter().map(|filler| Restricted {
                subject,
                restriction: Restriction {
                    filler,
                    ..restriction
                },
            }));
        }
        Ok(links)
    }

    /// What lies one step from any node of a thing. An expression has no place in a hierarchy.
    fn around(&mut self, node: NodeId, way: Way) -> Result<Reached, Interrupt> {
        if self.is_expression(node)? {
            return Ok(Reached::default());
        }
        let mut reached = self.reach(&self.nodes.with_same(node)?, way)?;
        reached.things.remove(&self.nodes.thing(node)?);
        Ok(reached)
    }

    fn reach(&mut self, starts: &[NodeId], way: Way) -> Result<Reached, Interrupt> {
        let mut reached = Reached::default();
        let mut passed = HashSet::default();
        let mut open = Vec::from_iter(starts.iter().rev().map(|&start| (start, start)));
        while let Some((start, node)) = open.pop() {
            let is_within = self.is_expression(node)?;
            for (step, edge) in self.steps_from(node, way)? {
                self.deadline.check()?;
                let leads_within = self.is_expression(edge.to)?;
                let (is_subject_within, is_object_within) = match edge.is_outgoing {
                    true => (is_within, leads_within),
                    false => (leads_within, is_within),
                };
                let counts = match step {
                    // A named class that is equivalent to another does not lie below it.
                    Step::Definition => is_object_within,
                    Step::List => is_subject_within,
                    Step::Partitive(_) => self.are_of_one_sort(node, edge.to)?,
                    Step::Direct(_) | Step::Shortcut(_) => true,
                };
                if !counts {
                    continue;
                }
                if !leads_within {
                    let thing = self.nodes.thing(edge.to)?;
                    reached.things.entry(thing).or_insert(edge.to);
                } else if passed.insert(edge.to) && !self.denials.has(edge.to)? {
                    reached.expressions.push((start, edge.to));
                    open.push((start, edge.to));
                }
            }
        }
        Ok(reached)
    }

    /// The links that lead one way from a node. The shortcuts of a source count only if it has no direct step.
    fn steps_from(&mut self, node: NodeId, way: Way) -> Result<Vec<(Step, Edge)>> {
        let nodes = self.nodes;
        let mut found = Vec::new();
        for edge in nodes.outgoing(node)? {
            let step = self.step(edge.predicate)?.filter(|it| it.way() == way);
            found.extend(step.map(|step| (step, edge)));
        }
        for group in nodes.incoming_groups(node)? {
            let Some(step) = self.step(group.predicate)?.filter(|it| it.way() != way) else {
                continue;
            };
            for subject in group.subjects.iter()? {
                let edge = Edge {
                    from: node,
                    to: nodes.node(group.source, subject)?,
                    predicate: group.predicate,
                    source: group.source,
                    is_outgoing: false,
                };
                found.push((step, edge));
            }
        }
        found.retain(|(_, edge)| edge.to != node);
        let direct = found.iter().filter(|it| matches!(it.0, Step::Direct(_)));
        let with_direct = HashSet::from_iter(direct.map(|(_, edge)| edge.source));
        found.retain(|(step, edge)| {
            !(matches!(step, Step::Shortcut(_)) && with_direct.contains(&edge.source))
        });
        Ok(found)
    }

    fn step(&mut self, predicate: SchemaId) -> Result<Option<Step>> {
        if let Some(&known) = self.steps.get(&predicate) {
            return Ok(known);
        }
        let step = self.work_out_step(predicate)?;
        self.steps.insert(predicate, step);
        Ok(step)
    }

    /// A predicate is what the lexicon says of it or of its nearest super-property, and else what its role is.
    fn work_out_step(&self, predicate: SchemaId) -> Result<Option<Step>> {
        let schema = self.nodes.schema;
        let role = schema.traits(predicate)?.role();
        let mut listed = (self.idiom_of)(schema.iri_of(predicate)?);
        for above in schema.ancestors(predicate)? {
            if listed.is_none() {
                // Direct steps are sub-properties of their shortcuts, and are no shortcuts for that.
                listed = (self.idiom_of)(schema.iri_of(above)?)
                    .filter(|it| !matches!(it, Idiom::Ancestor | Idiom::Descendant));
            }
        }
        Ok(match (listed, role) {
            (Some(Idiom::Parent), _) | (None, Role::Broader) => Some(Step::Direct(Way::Up)),
            (Some(Idiom::Child), _) | (None, Role::Narrower) => Some(Step::Direct(Way::Down)),
            (Some(Idiom::Whole), _) => Some(Step::Partitive(Way::Up)),
            (Some(Idiom::Part), _) => Some(Step::Partitive(Way::Down)),
            (Some(Idiom::Ancestor), _) => Some(Step::Shortcut(Way::Up)),
            (Some(Idiom::Descendant), _) => Some(Step::Shortcut(Way::Down)),
            _ => None,
        })
    }

    /// Whether the things of two nodes are both places, share a class, or both have none.
    fn are_of_one_sort(&self, one: NodeId, other: NodeId) -> Result<bool> {
        let nodes = self.nodes;
        let sort_of = |node| -> Result<_> {
            let mut classes = HashSet::default();
            let mut is_place = false;
            for same in nodes.with_same(node)? {
                classes.extend(nodes.classes(same)?.into_iter().map(|(class, _)| class));
                is_place |= nodes.kinds(same)? & Kind::Place.bit() != 0;
            }
            Ok((classes, is_place))
        };
        let (own, is_place) = sort_of(one)?;
        let (others, is_other_place) = sort_of(other)?;
        Ok((is_place && is_other_place) || own == others || !own.is_disjoint(&others))
    }

    /// A concept with only a code and no name is structural too, but is a step like any other.
    fn is_expression(&self, node: NodeId) -> Result<bool> {
        let nodes = self.nodes;
        if !nodes.schema.is_structural(node)? {
            return Ok(false);
        }
        let is_sign = |edge: &Edge| {
            self.restrictions.contains(&edge.predicate)
                || self.steps.get(&edge.predicate) == Some(&Some(Step::List))
        };
        // Some publishers give their blank nodes IRIs.
        let label = nodes.label(node)?;
        Ok(label.starts_with("_:")
            || label.contains(SKOLEM_PATH)
            || nodes.outgoing(node)?.iter().any(is_sign)
            || self.denials.has(node)?)
    }
}

/// A class, with a restriction that holds for it.
pub(crate) struct Restricted {
    pub subject: NodeId,
    pub restriction: Restriction,
}
