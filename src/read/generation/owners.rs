//! Names a structural node by the thing that it belongs to, as in "Production of Harbour at Dusk".

use super::{Edge, NodeReader};
use crate::base::error::Result;
use crate::base::ids::{NodeId, SchemaId};
use crate::language::lexicon::Role;
use crate::language::text::{is_opaque, local_name, without_code};

/// How many neighbours of a structural node are looked at for its owner.
const MAX_NEIGHBOURS: usize = 24;
/// How many structural nodes may lie between a node and the thing that it is named by.
const MAX_BETWEEN: u8 = 1;

impl NodeReader<'_> {
    /// The name that results show for a node. It is [`Self::name`], except that a label or an
    /// appellation goes by its owner, and a nameless structural node by what it is and whose.
    pub(crate) fn shown_name(self, node: NodeId) -> Result<Option<String>> {
        if let Some(edge) = self.named_thing(node)?
            && let Some(owner) = self.name(edge.to)?
        {
            let kind = self.kind(node)?.unwrap_or_else(|| "name".to_owned());
            return Ok(Some(format!("{owner} ({})", kind.to_lowercase())));
        }
        self.name_or_owner(node, MAX_BETWEEN)
    }

    /// The link from a label or an appellation to the thing that it names, if it names just one.
    pub(crate) fn named_thing(self, node: NodeId) -> Result<Option<Edge>> {
        if !self.schema.is_structural(node)? {
            return Ok(None);
        }
        let mut found: Option<Edge> = None;
        for edge in self.incoming(node, MAX_NEIGHBOURS, |_| Ok(true))? {
            if self.role(&edge)?.is_naming() && found.get_or_insert(edge).to != edge.to {
                return Ok(None);
            }
        }
        Ok(found)
    }

    fn name_or_owner(self, node: NodeId, between: u8) -> Result<Option<String>> {
        let name = self.name(node)?;
        if name.is_some() || !self.schema.is_structural(node)? {
            return Ok(name);
        }
        let kind = self.kind(node)?;
        // An owner usually points to its parts. Without a class, only such a link says what the node is.
        let mut edges = self.incoming(node, MAX_NEIGHBOURS, |_| Ok(true))?;
        if kind.is_some() {
            edges.extend(self.outgoing(node)?.into_iter().take(MAX_NEIGHBOURS));
        }
        let mut ranked = Vec::new();
        for edge in edges {
            let is_structural = self.schema.is_structural(edge.to)?;
            let may_own = self.role(&edge)? != Role::Broader
                && (!is_structural || (between > 0 && !edge.is_outgoing));
            if may_own {
                ranked.push((edge.is_outgoing, is_structural, edge));
            }
        }
        ranked.sort_unstable();
        for (.., edge) in ranked {
            if let Some(owner) = self.owner_name(edge.to, between.saturating_sub(1))? {
                let kind = kind.map_or_else(|| self.term_words(edge.predicate), Ok)?;
                let kind = kind.strip_prefix("has ").unwrap_or(&kind);
                return Ok(Some(format!("{kind} of {owner}")));
            }
        }
        Ok(kind)
    }

    /// The name of a possible owner, or else its local name if that says something.
    fn owner_name(self, owner: NodeId, between: u8) -> Result<Option<String>> {
        if let Some(name) = self.name_or_owner(owner, between)? {
            return Ok(Some(name));
        }
        let label = self.label(owner)?;
        let is_telling = !label.starts_with("_:") && !is_opaque(&label);
        Ok(is_telling.then(|| local_name(&label).into_owned()))
    }

    /// What a node is, in the words of its class.
    fn kind(self, node: NodeId) -> Result<Option<String>> {
        let class = self.main_class(&[node])?;
        class.map(|class| self.term_words(class)).transpose()
    }

    fn term_words(self, term: SchemaId) -> Result<String> {
        Ok(match &self.schema.entry(term)?.label {
            Some(label) => label.clone(),
            None => without_code(&local_name(&self.schema.iri(term)?)).replace('_', " "),
        })
    }
}
