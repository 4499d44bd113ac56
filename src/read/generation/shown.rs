//! Words the names that results show for classes, predicates and structural nodes.
//!
//! A structural node goes by the thing that it belongs to, as in "Production of Harbour at Dusk".

use itertools::Itertools;

use super::names::telling_local_name;
use super::{Edge, NodeReader};
use crate::base::error::Result;
use crate::base::ids::{NodeId, SchemaId};
use crate::language::lexicon::Role;
use crate::language::text::{local_name, name_words, without_code};

/// How many structural nodes may lie between a node and the thing that it is named by.
const MAX_BETWEEN: u8 = 1;
/// How many links of a structural node without an owner are looked at to name it.
const MAX_LINKS: usize = 24;

impl<'a> NodeReader<'a> {
    /// The name that results show for a node. It is [`Self::name`], except that a label or an
    /// appellation goes by its owner, and a nameless structural node by its value, or by what it is and whose.
    pub(crate) fn shown_name(self, node: NodeId) -> Result<Option<String>> {
        if let Some(named) = self.own_card(node)?.named()
            && let Some(owner) = self.name(named.node)?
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
        if between == MAX_BETWEEN
            && let Some(value) = self.held_value(node)?
        {
            return Ok(Some(value));
        }
        let kind = self.kind(node)?;
        let name_by = |link: &Edge| -> Result<Option<String>> {
            let Some(owner) = self.owner_name(link.to, between.saturating_sub(1))? else {
                return Ok(None);
            };
            let relation = || self.term_words(link.predicate);
            let kind = kind.clone().map_or_else(relation, Ok)?;
            let kind = kind.strip_prefix("has ").unwrap_or(&kind);
            Ok(Some(format!("{kind} of {owner}")))
        };
        if let Some(owner) = self.own_card(node)?.owner
            && owner.role != Role::Broader
            && (between > 0 || !self.schema.is_structural(owner.node)?)
            && let Some(name) = name_by(&self.link_to_owner(node, owner)?)?
        {
            return Ok(Some(name));
        }
        // A node's own links do not say what it is, so they serve only if its class does.
        if kind.is_some() {
            let links = self.outgoing(node)?.into_iter().take(MAX_LINKS);
            for link in links.sorted_unstable() {
                if self.role(&link)? != Role::Broader
                    && !self.schema.is_structural(link.to)?
                    && let Some(name) = name_by(&link)?
                {
                    return Ok(Some(name));
                }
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
        let term = self.schema.find(iri)?;
        let label = term.map_or(Ok(None), |term| self.term_label(term))?;
        Ok(label.map(str::to_owned).or_else(|| without_its_code(iri)))
    }

    /// The label of a class or predicate, in the best language that it has one in.
    pub(crate) fn term_label(self, term: SchemaId) -> Result<Option<&'a str>> {
        let mut best: Option<(usize, &str)> = None;
        if self.wanted.is_some() {
            for translation in self.schema.translations(term)? {
                let (tag, label) = translation?;
                if let Some(rank) = self.asked_rank(tag)
                    && best.is_none_or(|(known, _)| rank < known)
                {
                    best = Some((rank, label));
                }
            }
        }
        best.map_or_else(|| self.schema.label_of(term), |(_, label)| Ok(Some(label)))
    }

    /// That label, if it is not the one that the index's languages give. English rules do not apply to it.
    pub(crate) fn translated_label(self, term: SchemaId) -> Result<Option<&'a str>> {
        let usual = self.schema.label_of(term)?;
        Ok(self.term_label(term)?.filter(|&label| Some(label) != usual))
    }

    /// The name of a class or predicate, or else its local name with spaces.
    fn term_words(self, term: SchemaId) -> Result<String> {
        let iri = self.schema.iri_of(term)?;
        let label = self.term_label(term)?.map(str::to_owned);
        let name = label.or_else(|| without_its_code(iri));
        Ok(name.unwrap_or_else(|| local_name(iri).replace('_', " ")))
    }

    /// The label or the local name of a class or predicate, as words in lower case. A translation stays as it is written.
    pub(crate) fn plain_words(self, term: SchemaId) -> Result<String> {
        if let Some(label) = self.translated_label(term)? {
            return Ok(label.to_owned());
        }
        Ok(match self.schema.label_of(term)? {
            Some(label) if label.contains(' ') => label.to_lowercase(),
            Some(label) => name_words(label).join(" "),
            None => name_words(&local_name(self.schema.iri_of(term)?)).join(" "),
        })
    }
}

/// The words of a local name that begins with a code.
fn without_its_code(iri: &str) -> Option<String> {
    let local_name = local_name(iri);
    let words = without_code(&local_name);
    (words != local_name).then(|| words.replace('_', " "))
}
