//! Lists what every source says of one node, a page at a time.
//!
//! The statements are read from the shards, which keep every triple, so types, literals and all that
//! the graph ignores are among them. Only those of the page are turned into text.

mod groups;
mod language;
mod options;
mod relatives;
mod result;
#[cfg(test)]
mod tests;

use itertools::Itertools;

use groups::{Ends, Group, Groups, Relation};
pub(crate) use language::name_language;
pub use options::{DescribeOptions, Direction};
pub use result::{Ancestor, Description, StatementGroup};

use crate::base::deadline::{Deadline, milliseconds_since, unless_stopped};
use crate::base::error::{Error, Result};
use crate::base::ids::{NodeId, ResourceId, SourceId};
use crate::read::generation::{Generation, Languages, Namer, NodeReader};
use crate::read::proof::Link;
use crate::storage::shard::Resource;

/// The sources that have a node as a subject or an object, each with its id there.
type Holders = Vec<(SourceId, ResourceId)>;

/// Describes the node that an IRI, a CURIE or a blank node label stands for.
pub(crate) fn describe(
    generation: &Generation,
    asked: &str,
    options: &DescribeOptions,
) -> Result<Description> {
    let started = generation.start_of_question()?;
    crate::settings::options::check(options)?;
    let asked = asked.trim();
    if asked.is_empty() {
        return Err(Error::input(
            "there is no node to describe; give its IRI or a CURIE",
        ));
    }
    let scope = generation.scope(&options.sources, &options.exclude)?;
    let languages = Languages::new(generation, &options.lang);
    let nodes = NodeReader::new(generation, &scope)?.in_languages(&languages);
    let (label, mut holders) = resolve(nodes, asked)?;
    let mut page = Page {
        nodes,
        namer: Namer::new(generation, &scope, &options.lang),
        description: Description {
            node: label,
            complete: true,
            ..Description::default()
        },
        things: Vec::new(),
    };
    let others = page.add_heading(&holders)?;
    if options.same {
        holders.extend(others);
        holders.sort_unstable();
        let sources = holders.iter().map(|&(source, _)| source).dedup();
        page.description.sources = sources
            .map(|source| generation.source_name(source).to_owned())
            .collect();
    }
    let predicates = options
        .predicate
        .as_deref()
        .map(|it| nodes.identified_terms(it));
    let predicates = predicates.transpose()?;
    let is_wanted = |relation: Relation| {
        predicates
            .as_ref()
            .is_none_or(|it| it.contains(&relation.predicate))
            && [Direction::Both, direction_of(relation)].contains(&options.direction)
    };
    let mut groups = Groups::default();
    for of_source in holders.chunk_by(|a, b| a.0 == b.0) {
        if started.elapsed() >= options.timeout || options.cancel.is_cancelled() {
            page.description.complete = false;
            break;
        }
        let own = of_source
            .iter()
            .map(|&(_, resource)| resource)
            .collect_vec();
        groups.add_source(nodes, of_source[0].0, &own, is_wanted)?;
    }
    for (relation, group) in groups.in_order(nodes)? {
        page.add_group(relation, &group, options)?;
    }
    if let Some(&node) = page.things.first() {
        page.add_target(node)?;
        if options.predicate.is_none() && options.direction == Direction::Both {
            let deadline = Deadline::after(started, options.timeout, &options.cancel);
            let added = unless_stopped(page.add_hierarchy(node, options, deadline))?;
            page.description.complete &= added.is_some();
        }
    }
    Ok(Description {
        more: (options.offset.saturating_add(options.k) as u64) < page.description.total,
        took_ms: milliseconds_since(started),
        ..page.description
    })
}

fn direction_of(relation: Relation) -> Direction {
    if relation.is_incoming {
        Direction::In
    } else {
        Direction::Out
    }
}

/// The label and the holders of the node that is meant. An unknown node has no holders.
fn resolve(nodes: NodeReader<'_>, asked: &str) -> Result<(String, Holders)> {
    let bracketed = asked.strip_prefix('<').and_then(|it| it.strip_suffix('>'));
    let bare = bracketed.unwrap_or(asked);
    // These spellings are tried here first, because a mere type or an ignored node is not in the graph.
    let expanded = nodes.generation.lexicon()?.expand(bare);
    for label in [bare.to_owned()].into_iter().chain(expanded) {
        let holders = holders(nodes, &label)?;
        if !holders.is_empty() {
            return Ok((label, holders));
        }
    }
    let Some(&node) = nodes.identified(bare)?.first() else {
        return Ok((asked.to_owned(), Holders::new()));
    };
    let label = nodes.label(node)?;
    let holders = holders(nodes, &label)?;
    Ok((label, holders))
}

fn holders(nodes: NodeReader<'_>, label: &str) -> Result<Holders> {
    let mut holders = Holders::new();
    for source in nodes.generation.sources() {
        if nodes.scope.has(source) {
            let shard = nodes.generation.shard(source)?;
            let resource = shard.find(&Resource::labelled(label, source))?;
            holders.extend(resource.map(|resource| (source, resource)));
        }
    }
    Ok(holders)
}

/// A description while it is being filled in.
struct Page<'a> {
    nodes: NodeReader<'a>,
    namer: Namer<'a>,
    description: Description,
    /// The node, and the nodes that are the same thing.
    things: Vec<NodeId>,
}

impl Page<'_> {
    /// Adds what every page repeats: the sources, the name, the class and the same things. Returns the
    /// holders of those other nodes.
    fn add_heading(&mut self, holders: &Holders) -> Result<Holders> {
        let nodes = self.nodes;
        let description = &mut self.description;
        let mut in_graph = None;
        for &(source, resource) in holders {
            let source_name = nodes.generation.source_name(source);
            description.sources.push(source_name.to_owned());
            self.namer
                .name_resource(source, resource, &mut description.names)?;
            in_graph = nodes.node_if_any(source, resource)?.or(in_graph);
        }
        description.name = description.names.get(&description.node).cloned();
        let Some(node) = in_graph else {
            return Ok(Holders::new());
        };
        let mut others = Holders::new();
        let things = nodes.with_same(node)?;
        for &other in &things[1..] {
            let label = self.namer.name_node(other, &mut description.names)?;
            description.same.push(label);
            others.extend(nodes.elements(other)?);
        }
        description.description = nodes.summary(&things)?;
        if let Some(class) = nodes.main_class(&things)? {
            let iri = nodes.schema.iri(class)?;
            self.namer.name_term(&iri, &mut description.names)?;
            description.class = Some(iri);
        }
        self.things = things;
        Ok(others)
    }

    /// Counts a group, and adds those of its statements that are on the page.
    fn add_group(
        &mut self,
        relation: Relation,
        group: &Group<'_>,
        options: &DescribeOptions,
    ) -> Result<()> {
        let predicate = self.nodes.schema.iri(relation.predicate)?;
        self.namer
            .name_term(&predicate, &mut self.description.names)?;
        let skipped = options
            .offset
            .saturating_sub(self.description.total as usize);
        let room = options.k - self.description.statements.len();
        let mut count = group.size;
        if options.each.is_some() || (skipped < count && room > 0) {
            let values = options.each.unwrap_or(skipped.saturating_add(room));
            let listed = group.by_value(self.nodes, values)?;
            if options.each.is_some() {
                count = listed.len();
            }
            for ends in listed.into_iter().skip(skipped).take(room) {
                self.add_statement(relation, predicate.clone(), ends)?;
            }
        }
        self.description.total += count as u64;
        self.description.groups.push(StatementGroup {
            predicate,
            direction: direction_of(relation),
            statements: group.size as u64,
        });
        Ok(())
    }

    fn add_statement(&mut self, relation: Relation, predicate: String, ends: Ends) -> Result<()> {
        let generation = self.nodes.generation;
        let names = &mut self.description.names;
        let source = ends.source;
        let shard = generation.shard(ends.source)?;
        let end = match shard.as_resource(ends.far) {
            Some(resource) => self.namer.name_resource(source, resource, names)?,
            None => shard.literal_reader().get(ends.far)?.to_string(),
        };
        if !relation.is_incoming
            && let Some(resource) = shard.as_resource(ends.far)
            && let Some(far) = self.nodes.node_if_any(source, resource)?
            && let Some(line) = self.nodes.held(far, &self.things)?
        {
            self.description.held.insert(end.clone(), line);
        }
        if shard.as_resource(ends.far).is_none()
            && let Some(near) = self.nodes.node_if_any(source, ends.near)?
        {
            let mut literals = shard.literal_reader();
            let (_, written) = literals.text(ends.far)?;
            let date = self.nodes.known_date(near, relation.predicate, written)?;
            let held = date.map(|it| (end.clone(), it.text));
            self.description.held.extend(held);
        }
        let node = shard.resource(ends.near)?.label(source);
        let (subject, object) = if relation.is_incoming {
            (end, node)
        } else {
            (node, end)
        };
        self.description.statements.push(Link {
            subject,
            predicate,
            object,
            source: generation.source_name(source).to_owned(),
        });
        Ok(())
    }
}
