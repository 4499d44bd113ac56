//! Lists what every source says of one node, a page at a time.
//!
//! The statements are read from the shards, which keep every triple, so types, literals and all that
//! the graph ignores are among them. Only those of the page are turned into text.

mod groups;
mod language;
mod options;
mod result;

use std::time::Instant;

use groups::{Groups, Relation};
pub(crate) use language::name_language;
pub use options::DescribeOptions;
pub use result::Description;

use crate::error::{Error, Result};
use crate::generation::{Generation, Namer, NodeReader};
use crate::ids::{ResourceId, SourceId, TermId};
use crate::route::{Link, milliseconds_since};
use crate::shard::Resource;

/// The sources that have a node as a subject or an object, each with its id there.
type Holders = Vec<(SourceId, ResourceId)>;

/// Describes the node that an IRI, a CURIE or a blank node label stands for.
pub(crate) fn describe(
    generation: &Generation,
    asked: &str,
    options: &DescribeOptions,
) -> Result<Description> {
    let started = Instant::now();
    crate::options::check(options)?;
    let asked = asked.trim();
    if asked.is_empty() {
        return Err(Error::input(
            "there is no node to describe; give its IRI or a CURIE",
        ));
    }
    let scope = generation.scope(&options.sources, &options.exclude)?;
    let nodes = NodeReader::new(generation, &scope)?;
    let (label, holders) = resolve(nodes, asked)?;
    let mut page = Page {
        nodes,
        namer: Namer::new(generation, &scope),
        description: Description {
            node: label,
            complete: true,
            ..Description::default()
        },
    };
    page.add_heading(&holders)?;
    let mut groups = Groups::default();
    for &(source, resource) in &holders {
        if started.elapsed() >= options.timeout || options.cancel.is_cancelled() {
            page.description.complete = false;
            break;
        }
        groups.add_source(nodes, source, resource)?;
    }
    for (relation, source, end) in groups.in_order(nodes)?.skip(options.offset).take(options.k) {
        page.add_statement(relation, source, end)?;
    }
    Ok(Description {
        total: groups.statements() as u64,
        more: options.offset.saturating_add(options.k) < groups.statements(),
        took_ms: milliseconds_since(started),
        ..page.description
    })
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
}

impl Page<'_> {
    /// Adds what every page repeats: the sources, the name, the class and the same things.
    fn add_heading(&mut self, holders: &Holders) -> Result<()> {
        let (nodes, description) = (self.nodes, &mut self.description);
        let mut in_graph = None;
        for &(source, resource) in holders {
            let source_name = nodes.generation.source_name(source);
            description.sources.push(source_name.to_owned());
            self.namer
                .name_resource(source, resource, &mut description.names)?;
            if resource.0 < nodes.generation.shard(source)?.elements() {
                in_graph = Some(nodes.node(source, resource)?);
            }
        }
        description.name = description.names.get(&description.node).cloned();
        let Some(node) = in_graph else {
            return Ok(());
        };
        let things = Vec::from_iter([node].into_iter().chain(nodes.same(node)?));
        for &other in &things[1..] {
            let label = self.namer.name_node(other, &mut description.names)?;
            description.same.push(label);
        }
        if let Some(class) = nodes.main_class(&things)? {
            let iri = nodes.schema.iri(class)?;
            self.namer.name_term(&iri, &mut description.names)?;
            description.class = Some(iri);
        }
        Ok(())
    }

    fn add_statement(&mut self, relation: Relation, source: SourceId, end: TermId) -> Result<()> {
        let (generation, names) = (self.nodes.generation, &mut self.description.names);
        let shard = generation.shard(source)?;
        let end = match shard.as_resource(end) {
            Some(resource) => self.namer.name_resource(source, resource, names)?,
            None => shard.literal_reader().get(end)?.to_string(),
        };
        let predicate = self.nodes.schema.iri(relation.predicate)?;
        self.namer.name_term(&predicate, names)?;
        let node = self.description.node.clone();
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
