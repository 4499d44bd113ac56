//! Chooses the name by which a node is shown.

use super::{Attribute, Literals, NodeReader};
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::language::lexicon::Role;
use crate::language::text::{is_markup_datatype, is_opaque, local_name, without_markup};
use crate::storage::shard::language_rank;

/// How good a name is. The fields are in order of weight, and lower is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    is_alias: bool,
    /// A linked node may hold an inventory number in place of a name.
    is_number: bool,
    language: usize,
    role: Role,
}

type Ranked = (Rank, String);

impl NodeReader<'_> {
    /// The name of a node: a name of its own, or one that a linked label or appellation holds, or an
    /// alias. A node whose IRI says nothing may borrow the name, or the local name, of a node that is the same thing.
    pub(crate) fn name(self, node: NodeId) -> Result<Option<String>> {
        if let Some(name) = self.own_name(node)? {
            return Ok(Some(name));
        }
        if self.schema.is_structural(node)? || !is_opaque(&self.label(node)?) {
            return Ok(None);
        }
        let links = self.identity_links(node)?;
        for edge in &links {
            if let Some(name) = self.own_name(edge.to)? {
                return Ok(Some(name));
            }
        }
        for edge in &links {
            if let Some(name) = telling_local_name(&self.label(edge.to)?) {
                return Ok(Some(name.replace('_', " ")));
            }
        }
        Ok(None)
    }

    /// The name of a node, without one borrowed from another.
    pub(crate) fn own_name(self, node: NodeId) -> Result<Option<String>> {
        let mut literals = Literals::new(self.generation);
        let is_structural = self.schema.is_structural(node)?;
        let mut best =
            self.best_literal(node, &mut literals, |attribute| match attribute.role {
                Role::Value if is_structural => Some(Role::Name),
                role => role.is_naming().then_some(role),
            })?;
        if best
            .as_ref()
            .is_none_or(|(rank, _)| rank.is_alias || rank.language > 0)
        {
            for edge in self.outgoing(node)? {
                let role = self.role(&edge)?;
                if role.is_naming() && self.schema.is_structural(edge.to)? {
                    let holds_text = |it: &Attribute| it.role == Role::Value || it.role.is_naming();
                    let held = self.best_literal(edge.to, &mut literals, |it| {
                        holds_text(it).then_some(role)
                    })?;
                    best = best.into_iter().chain(held).min_by_key(|(rank, _)| *rank);
                }
            }
        }
        Ok(best.map(|(_, name)| name))
    }

    /// The best literal of a node, among those to which `role_of` gives a role.
    fn best_literal(
        self,
        node: NodeId,
        literals: &mut Literals<'_>,
        role_of: impl Fn(&Attribute) -> Option<Role>,
    ) -> Result<Option<Ranked>> {
        let attributes = self.attributes(node)?.into_iter();
        let mut texts = Vec::from_iter(attributes.filter_map(|it| Some((role_of(&it)?, it))));
        texts.sort_by_key(|&(role, _)| role);
        let mut best: Option<Ranked> = None;
        for (role, attribute) in texts {
            let is_alias = role == Role::Alias;
            // The texts are in order of their roles, so none of the rest can be better.
            let is_settled = |rank: &Rank| {
                (rank.language == 0 && !rank.is_number) || (is_alias && !rank.is_alias)
            };
            if best.as_ref().is_some_and(|(rank, _)| is_settled(rank)) {
                break;
            }
            let (tag, text) = literals.read(&attribute)?;
            let text = if is_markup_datatype(tag) {
                without_markup(text)
            } else {
                text.into()
            };
            let rank = Rank {
                is_alias,
                is_number: is_alias && !text.contains(char::is_alphabetic),
                language: language_rank(tag, self.generation.languages()),
                role,
            };
            if !text.trim().is_empty() && best.as_ref().is_none_or(|(best, _)| rank < *best) {
                best = Some((rank, text.into_owned()));
            }
        }
        Ok(best)
    }
}

/// The local name in the label of a node, if that is an IRI which says something.
pub(super) fn telling_local_name(label: &str) -> Option<String> {
    let is_telling = !label.starts_with("_:") && !is_opaque(label);
    is_telling.then(|| local_name(label).into_owned())
}
