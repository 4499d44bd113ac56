//! Chooses the literal by which a node is shown.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::card::NameLiteral;
use super::facts::{Fact, Object, Rules};
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId, SourceId};
use crate::language::lexicon::Role;
use crate::language::text::{is_markup_datatype, without_markup};
use crate::storage::shard::language_rank;

/// A linked label is read in this many sources. Each of those that share it may have an owner that reads it.
const MAX_LABEL_SOURCES: usize = 16;

/// A literal that names a node.
#[derive(Clone, Copy)]
pub(super) struct Name {
    pub literal: NameLiteral,
    role: Role,
    /// Whether it is the text of a linked label or appellation.
    is_held: bool,
}

/// All names of a node.
#[derive(Default)]
pub(super) struct Names {
    /// Names come before aliases, and the node's own before those that it links to.
    pub all: SmallVec<[Name; 4]>,
    /// Whether one of the linked labels is in several sources.
    pub has_shared_label: bool,
}

/// How good a name is. The fields are in order of weight, and lower is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    is_alias: bool,
    /// A linked node may hold an inventory number or an IRI in place of a name.
    is_code: bool,
    language: usize,
    role: Role,
}

impl NameLiteral {
    /// The text to show for a literal that has this tag, unless it is blank.
    pub(crate) fn shown<'t>(tag: &str, text: &'t str) -> Option<Cow<'t, str>> {
        let text = if is_markup_datatype(tag) {
            without_markup(text)
        } else {
            text.into()
        };
        (!text.trim().is_empty()).then_some(text)
    }
}

impl Rules<'_> {
    /// The name that the card of a node has for the languages of these rules.
    pub(crate) fn name(&self, node: NodeId) -> Result<Option<NameLiteral>> {
        self.best_name(&self.names_of(node)?.all)
    }

    /// Calls `each` with the source, the tag and the text of every name and alias of a node.
    pub(crate) fn for_each_name(
        &self,
        node: NodeId,
        mut each: impl FnMut(SourceId, &str, &str),
    ) -> Result<()> {
        for name in self.names_of(node)?.all {
            let NameLiteral { source, literal } = name.literal;
            self.with_literal(source, literal, |tag, text| {
                if let Some(text) = NameLiteral::shown(tag, text) {
                    each(source, tag, &text);
                }
            })?;
        }
        Ok(())
    }

    fn names_of(&self, node: NodeId) -> Result<Names> {
        let facts = self.facts(&self.elements(node)?)?;
        self.names(&facts, self.sources.is_structural(node)?)
    }

    pub(super) fn names(&self, facts: &[Fact], is_structural: bool) -> Result<Names> {
        let mut names = Names::default();
        let mut add = |fact: &Fact, role, is_held| {
            if let Object::Literal(literal) = fact.object {
                let source = fact.source;
                names.all.push(Name {
                    literal: NameLiteral { source, literal },
                    role,
                    is_held,
                });
            }
        };
        for fact in facts {
            if fact.role == Role::Value && is_structural {
                add(fact, Role::Name, false);
            } else if fact.role.is_naming() {
                add(fact, fact.role, false);
                let Some(label) = self.part(fact)? else {
                    continue;
                };
                names.has_shared_label |= self.graph.has_twin(ElementId(label.0), |_| true)?;
                for held in self.facts(&self.first_elements(label, MAX_LABEL_SOURCES)?)? {
                    if held.role == Role::Value || held.role.is_naming() {
                        add(&held, fact.role, true);
                    }
                }
            }
        }
        let order = |it: &Name| (it.role == Role::Alias, it.is_held, it.role);
        names.all.sort_by_key(order);
        Ok(names)
    }

    pub(super) fn best_name(&self, names: &[Name]) -> Result<Option<NameLiteral>> {
        // Most nodes have one name, which then need not be unpacked.
        if let [only] = names {
            return Ok(Some(only.literal));
        }
        let mut best: Option<(Rank, NameLiteral)> = None;
        for name in names {
            let is_alias = name.role == Role::Alias;
            // The names are in order of their roles, so none of the rest can be better.
            let is_settled =
                |rank: Rank| (rank.language == 0 && !rank.is_code) || (is_alias && !rank.is_alias);
            if best.is_some_and(|(rank, _)| is_settled(rank)) {
                break;
            }
            let NameLiteral { source, literal } = name.literal;
            let rank = self.with_literal(source, literal, |tag, text| {
                let text = NameLiteral::shown(tag, text)?;
                Some(Rank {
                    is_alias,
                    is_code: is_alias && is_code(&text),
                    language: language_rank(tag, self.languages),
                    role: name.role,
                })
            })?;
            if let Some(rank) = rank.filter(|&rank| best.is_none_or(|best| rank < best.0)) {
                best = Some((rank, name.literal));
            }
        }
        Ok(best.map(|(_, literal)| literal))
    }
}

/// Whether a text only identifies a thing, as a number or an IRI does.
pub(super) fn is_code(text: &str) -> bool {
    !text.contains(char::is_alphabetic) || text.contains("://")
}
