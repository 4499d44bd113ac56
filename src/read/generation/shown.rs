//! Words the names that results show for classes, predicates and structural nodes.
//!
//! A structural node goes by the thing that it belongs to, as in "Production of Harbour at Dusk".

use super::NodeReader;
use super::names::telling_local_name;
use super::owners::MAX_NEIGHBOURS;
use crate::base::error::Result;
use crate::base::ids::{NodeId, SchemaId};
use crate::language::lexicon::Role;
use crate::language::text::{local_name, name_words, without_code};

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
        Ok(telling_local_name(&self.label(owner)?))
    }

    /// What a node is, in the words of its class.
    fn kind(self, node: NodeId) -> Result<Option<String>> {
        let class = self.main_class(&[node])?;
        class.map(|class| self.term_words(class)).transpose()
    }

    /// The name of a class or predicate. That is its label in any source, or else a local name such as
    /// `P14_carried_out_by` without its code. It is `None` if the local name can be shown as it is.
    pub(crate) fn term_name(self, iri: &str) -> Result<Option<String>> {
        if let Some(label) = self.schema.label(iri)? {
            return Ok(Some(label.to_owned()));
        }
        let local_name = local_name(iri);
        let words = without_code(&local_name);
        Ok((words != local_name).then(|| words.replace('_', " ")))
    }

    /// The name of a class or predicate, or else its local name with spaces.
    fn term_words(self, term: SchemaId) -> Result<String> {
        let iri = self.schema.iri(term)?;
        let name = self.term_name(&iri)?;
        Ok(name.unwrap_or_else(|| local_name(&iri).replace('_', " ")))
    }

    /// The label or the local name of a class or predicate, as words in lower case.
    pub(crate) fn plain_words(self, term: SchemaId) -> Result<String> {
        Ok(match &self.schema.entry(term)?.label {
            Some(label) if label.contains(' ') => label.to_lowercase(),
            Some(label) => name_words(label).join(" "),
            None => name_words(&local_name(&self.schema.iri(term)?)).join(" "),
        })
    }
}
