//! Writes the tests of things: their classes, their names and their sources.

use oxrdf::vocab::rdf;

use super::patterns::Writer;
use crate::base::error::Result;
use crate::base::graph_names::graph_iri;
use crate::base::ids::{NodeId, SchemaId, SourceId};
use crate::questions::readings::reading::{Need, Slot, Test};
use crate::questions::writing::layout::{Lines, compact, subquery, union, values};
use crate::questions::writing::prefixes::Prefixes;
use crate::questions::writing::terms::{self, is_valid_literal};
use crate::storage::schema::ThingId;

/// A blank node is described by at most this many of its triples.
const MAX_DESCRIBING: usize = 12;

impl Writer<'_> {
    pub(super) fn class(
        &mut self,
        slot: Slot,
        classes: &[SchemaId],
        lines: &mut Lines,
    ) -> Result<()> {
        let mut iris = Vec::new();
        for &class in classes {
            iris.push(self.iri(self.nodes.schema.iri_of(class)?));
        }
        let class = match &iris[..] {
            [only] => only.clone(),
            _ => {
                let variable = self.names.fresh(&format!("{}Class", self.variables[slot]));
                lines.values.push(values(&variable, &iris));
                variable
            }
        };
        let path = if self.identity.matters[slot] {
            self.same()? + "/a"
        } else {
            "a".to_owned()
        };
        lines
            .triples
            .push(format!("{} {path} {class} .", self.variables[slot]));
        Ok(())
    }

    /// The IRI that can stand in the place of a variable, if that only has to be one node.
    pub(super) fn constant(&mut self, slot: Slot) -> Result<Option<String>> {
        let is_leaf = self.reading.children(slot).next().is_none();
        if let [Test::Among(things)] = &self.reading.variables[slot].tests[..]
            && let [thing] = things[..]
            && is_leaf
            && let [node] = self.nodes.nodes_of(thing)?[..]
        {
            let label = self.nodes.label(NodeId(node))?;
            return Ok((!is_blank(&label)).then(|| self.iri(&label)));
        }
        Ok(None)
    }

    /// Restricts a variable to the nodes of some things.
    pub(super) fn among(
        &mut self,
        slot: Slot,
        things: &[ThingId],
        lines: &mut Lines,
    ) -> Result<()> {
        let variable = self.variable(slot);
        let mut iris = Vec::new();
        let mut groups = Vec::new();
        for &thing in things {
            for &node in self.nodes.nodes_of(thing)?.iter() {
                let label = self.nodes.label(NodeId(node))?;
                let described = if is_blank(&label) {
                    self.description(&variable, NodeId(node))?
                } else {
                    None
                };
                match described {
                    Some(group) => groups.push(group),
                    // A blank node that nothing describes gets a stand-in.
                    None => iris.push(self.iri(&label)),
                }
            }
        }
        if groups.is_empty() {
            lines.values.push(values(&variable, &iris));
            return Ok(());
        }
        if !iris.is_empty() {
            groups.push(compact(&[values(&variable, &iris)]));
        }
        lines.triples.push(subquery(&variable, &[union(&groups)]));
        Ok(())
    }

    /// SPARQL cannot name a blank node, so this group finds it by its values and its links to IRIs. It also finds any
    /// other blank node that has all of those.
    fn description(&mut self, variable: &str, node: NodeId) -> Result<Option<String>> {
        let (source, element) = self.nodes.first_element(node)?;
        let shard = self.nodes.generation.shard(source)?;
        let mut literals = shard.literal_reader();
        let mut lines = Lines::default();
        // Literals come last, and tell the most.
        let statements = Vec::from_iter(shard.statements_of(element)?);
        for statement in statements.iter().rev().take(MAX_DESCRIBING) {
            let object = match shard.as_resource(statement.object) {
                Some(resource) => shard
                    .resource(resource)?
                    .into_iri()
                    .map(|iri| self.iri(&iri)),
                None => Some(literals.get(statement.object)?)
                    .filter(is_valid_literal)
                    .map(|literal| terms::literal(&literal, &mut self.prefixes)),
            };
            if let Some(object) = object {
                let predicate =
                    self.predicate(self.nodes.schema.predicate(source, statement.predicate)?)?;
                lines
                    .triples
                    .push(format!("{variable} {predicate} {object} ."));
            }
        }
        lines.filter(&format!("isBlank({variable})"));
        Ok((!lines.triples.is_empty()).then(|| compact(&lines.all())))
    }

    pub(super) fn in_sources(
        &mut self,
        slot: Slot,
        sources: &[SourceId],
        lines: &mut Lines,
    ) -> Result<()> {
        let variable = self.variable(slot);
        let (occurrences, to_node) = self.presence(slot, sources)?;
        if self.binds_itself(slot) {
            lines
                .filters
                .push(format!("FILTER {}", exists(occurrences, to_node)));
        } else {
            let own = Vec::from_iter([occurrences].into_iter().chain(to_node));
            lines.triples.push(subquery(&variable, &own));
        }
        lines.filter(&format!("!isLiteral({variable})"));
        Ok(())
    }

    pub(super) fn outside(
        &mut self,
        slot: Slot,
        sources: &[SourceId],
        lines: &mut Lines,
    ) -> Result<()> {
        let variable = self.variable(slot);
        let (occurrences, to_node) = self.presence(slot, sources)?;
        lines.filters.push(format!(
            "FILTER(isLiteral({variable}) || NOT {})",
            exists(occurrences, to_node)
        ));
        Ok(())
    }

    /// The pattern by which a node is in some sources, and that which leads to it from a variable, unless it is that itself.
    fn presence(&mut self, slot: Slot, sources: &[SourceId]) -> Result<(String, Option<String>)> {
        let variable = self.variable(slot);
        if !self.identity.matters[slot] {
            return Ok((self.occurrences(&variable, sources), None));
        }
        let node = self.names.fresh(&format!("{variable}Node"));
        Ok((
            self.occurrences(&node, sources),
            Some(format!("{variable} {} {node} .", self.same()?)),
        ))
    }

    /// The pattern by which a node is a subject or an object in one of some sources, and not merely a type.
    fn occurrences(&mut self, node: &str, sources: &[SourceId]) -> String {
        let [link, other] = ["?link", "?other"].map(|stem| self.names.fresh(stem));
        let is_no_type = format!("FILTER({link} != {})", self.iri(rdf::TYPE.as_str()));
        let ways = [
            format!("{{ {node} {link} {other} }}"),
            format!("{{ {other} {link} {node} {is_no_type} }}"),
        ];
        let generation = self.nodes.generation;
        // Where the sources are all that there are, the query also runs on a store that has no graph for each.
        if generation.sources().all(|it| sources.contains(&it)) {
            return union(&ways);
        }
        let groups = itertools::iproduct!(sources, &ways).map(|(&source, way)| {
            let graph = Prefixes::full_iri(&graph_iri(generation.source_name(source)));
            format!("{{ GRAPH {graph} {way} }}")
        });
        union(&Vec::from_iter(groups))
    }

    /// Whether a variable is bound wherever its tests are written, without one of its sources.
    fn binds_itself(&self, slot: Slot) -> bool {
        let reading = self.reading;
        let variable = &reading.variables[slot];
        let mut steps = reading
            .children(slot)
            .filter_map(|child| reading.step(child));
        (reading.step(slot).is_some() && variable.measure.is_none())
            || variable
                .tests
                .iter()
                .any(|test| matches!(test, Test::Class(_) | Test::Among(_)))
            || steps.any(|(_, need)| matches!(need, Need::Required | Need::OneOf(_)))
    }
}

fn exists(occurrences: String, to_node: Option<String>) -> String {
    let test = format!("EXISTS {}", compact(&[occurrences]));
    match to_node {
        Some(to_node) => format!("EXISTS {}", compact(&[to_node, format!("FILTER {test}")])),
        None => test,
    }
}

fn is_blank(label: &str) -> bool {
    label.starts_with("_:")
}
