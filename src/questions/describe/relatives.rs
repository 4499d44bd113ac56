//! Adds to a description where its thing stands among others: its hierarchy, its restrictions and its target.

use itertools::Itertools;

use super::{Ancestor, DescribeOptions, Page};
use crate::base::deadline::{Deadline, Interrupt};
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::read::generation::{Filler, Hierarchy, Restricted};
use crate::read::proof::Link;

const MAX_ANCESTORS: usize = 1000;
/// More children than this are in the order of the index, as each page would have to read all their names.
const MAX_SORTED_CHILDREN: usize = 1000;

impl Page<'_> {
    /// Says where a redirect or a replaced term leads.
    pub(super) fn add_target(&mut self, node: NodeId) -> Result<()> {
        let description = &mut self.description;
        let mut name = |node| self.namer.name_node(node, &mut description.names);
        match self.nodes.target(node)? {
            Some(target) if target.is_successor => {
                description.replaced_by = vec![name(target.node)?]
            }
            Some(target) => description.redirects_to = Some(name(target.node)?),
            None => {
                let successors = self.nodes.successors(node)?.into_iter();
                description.replaced_by = successors.map(name).try_collect()?;
            }
        }
        Ok(())
    }

    pub(super) fn add_hierarchy(
        &mut self,
        node: NodeId,
        options: &DescribeOptions,
        deadline: Deadline<'_>,
    ) -> Result<(), Interrupt> {
        let mut hierarchy = Hierarchy::new(self.nodes, deadline)?;
        let ancestors = hierarchy.ancestors(node, MAX_ANCESTORS + 1)?;
        self.description.more_ancestors = ancestors.len() > MAX_ANCESTORS;
        for (ancestor, depth) in ancestors.into_iter().take(MAX_ANCESTORS) {
            let node = self
                .namer
                .name_node(ancestor, &mut self.description.names)?;
            self.description.ancestors.push(Ancestor { node, depth });
        }
        for link in hierarchy.restricted_links(node)? {
            self.add_restriction(&link)?;
        }
        self.description.restrictions.sort();
        self.description.restrictions.dedup();
        Ok(self.add_children(hierarchy.children(node)?, options)?)
    }

    fn add_children(&mut self, mut children: Vec<NodeId>, options: &DescribeOptions) -> Result<()> {
        self.description.total_children = children.len() as u64;
        if options.children > 0 && children.len() <= MAX_SORTED_CHILDREN {
            let keyed = children.iter().map(|&child| {
                let named = self.namer.node(child)?;
                let name = named.name.as_deref().map(str::to_lowercase);
                Ok((name.is_none(), name, named.label.clone(), child))
            });
            let keyed = keyed.collect::<Result<Vec<_>>>()?;
            children = keyed.into_iter().sorted().map(|it| it.3).collect();
        }
        let page = children.into_iter().skip(options.children_offset);
        for child in page.take(options.children) {
            let label = self.namer.name_node(child, &mut self.description.names)?;
            self.description.children.push(label);
        }
        Ok(())
    }

    fn add_restriction(&mut self, link: &Restricted) -> Result<()> {
        let generation = self.nodes.generation;
        let names = &mut self.description.names;
        let predicate = self.namer.name_node(link.restriction.property, names)?;
        self.namer.name_term(&predicate, names)?;
        let object = match link.restriction.filler {
            Filler::Node(node) => self.namer.name_node(node, names)?,
            Filler::Literal(value) => {
                let mut literals = generation.shard(value.source)?.literal_reader();
                literals.get(value.literal)?.to_string()
            }
        };
        self.description.restrictions.push(Link {
            subject: self.nodes.label(link.subject)?,
            predicate,
            object,
            source: generation.source_name(link.restriction.source).to_owned(),
        });
        Ok(())
    }
}
