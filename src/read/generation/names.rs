//! Reads the name by which a node is shown.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use itertools::Itertools;

use super::{NodeReader, main_language};
use crate::base::error::Result;
use crate::base::ids::{NodeId, SourceId};
use crate::language::lexicon::Idiom;
use crate::language::text::{is_opaque, local_name};
use crate::storage::schema::{NameLiteral, Rules};
use crate::storage::shard::language_rank;

/// A node borrows a name from one of this many nodes of its thing.
pub(super) const MAX_LENDERS: usize = 64;

/// A name, with the source and the tag of its literal.
pub(super) struct TaggedName<'a> {
    pub source: SourceId,
    pub tag: &'a str,
    pub text: String,
}

/// An IRI with this path stands for a blank node (RDF 1.1 Concepts, section 3.5).
pub(super) const SKOLEM_PATH: &str = "/.well-known/genid/";

impl<'a> NodeReader<'a> {
    /// The name of a node: a name of its own, or one that a linked label or appellation holds, or an
    /// alias. A node that has none, or only the code in its IRI, borrows one.
    pub(crate) fn name(self, node: NodeId) -> Result<Option<String>> {
        match self.own_name(node)? {
            Some(name) if !self.is_mere_code(node, &name)? => Ok(Some(name)),
            code => Ok(self.borrowed_name(node)?.or(code)),
        }
    }

    /// Whether a name only repeats a node's IRI, or a local name that says nothing.
    fn is_mere_code(self, node: NodeId, name: &str) -> Result<bool> {
        let may_be =
            name.contains(|it: char| it.is_ascii_digit() || it == '/') && !name.contains(' ');
        if !may_be {
            return Ok(false);
        }
        let label = self.label(node)?;
        let is_local_name = || local_name(&label).replace('_', ":") == name.replace('_', ":");
        Ok(label == name || (is_opaque(&label) && is_local_name()))
    }

    /// The other nodes of a node's thing, and then those of the entry or the focus that any of them has.
    fn lenders(self, node: NodeId) -> Result<Vec<NodeId>> {
        let thing = self.nodes_of(self.thing(node)?)?;
        let mut lenders = Vec::from_iter(thing.iter().take(MAX_LENDERS).copied().map(NodeId));
        let focus = self.terms_of(Idiom::Focus)?;
        if !focus.is_empty() {
            for own in lenders.clone() {
                let mut others = self.linked_by(own, Idiom::Focus)?;
                for group in self.incoming_groups(own)? {
                    if focus.contains(&group.predicate) {
                        others.push(self.node(group.source, group.subjects.get(0)?)?);
                    }
                }
                for other in others {
                    lenders.extend(self.with_same(other)?);
                }
            }
        }
        let others = lenders.into_iter().unique().filter(|&it| it != node);
        Ok(others.take(MAX_LENDERS).collect())
    }

    /// The name, or else the local name, of a node that stands for the same. A local name of the node's own that
    /// says something yields only to a name in a wanted language.
    fn borrowed_name(self, node: NodeId) -> Result<Option<String>> {
        let lenders = self.lenders(node)?.into_iter();
        if lenders.len() == 0 {
            return Ok(None);
        }
        let languages = self.languages();
        let own = telling_local_name(&self.label(node)?);
        let is_telling =
            own.is_some_and(|it| !it.starts_with(|first: char| first.is_ascii_digit()));
        let mut best: Option<((usize, Reverse<_>), NodeId)> = None;
        for lender in lenders.clone() {
            if let Some(TaggedName {
                tag, text: name, ..
            }) = self.tagged_name(lender)?
            {
                let language = language_rank(tag, languages);
                let rank = (language, Reverse(self.own_card(lender)?.prominence));
                if (!is_telling || language < languages.len())
                    && best.is_none_or(|best| rank < best.0)
                    && !self.is_mere_code(lender, &name)?
                {
                    best = Some((rank, lender));
                }
            }
        }
        if let Some((_, lender)) = best {
            return self.own_name(lender);
        }
        if is_telling {
            return Ok(None);
        }
        // Of several local names, that of the best known node is the least likely to be a mere code.
        let ranked = lenders.map(|it| Ok((Reverse(self.own_card(it)?.prominence), it)));
        for (_, lender) in ranked.collect::<Result<BTreeSet<_>>>()? {
            if let Some(name) = telling_local_name(&self.label(lender)?) {
                return Ok(Some(name.replace('_', " ")));
            }
        }
        Ok(None)
    }

    /// The name of a node. It is borrowed from another only if that has one in a language that was asked for.
    pub(crate) fn own_name(self, node: NodeId) -> Result<Option<String>> {
        let (node, name) = match self.asked_name(node)? {
            Some((lender, name)) => (lender, Some(name)),
            None => (node, self.tagged_name(node)?),
        };
        let card = self.own_card(node)?;
        let Some(TaggedName { text: plain, .. }) = name else {
            if card.is_structural {
                return self.paired_value(node);
            }
            // A Wikibase writes so that a value exists, but is not known.
            let is_unknown = !card.is_described
                && card.class.is_none()
                && self.label(node)?.contains(SKOLEM_PATH);
            return Ok(is_unknown.then(|| "unknown value".to_owned()));
        };
        Ok(self.idiomatic_name(node, &card, &plain)?.or(Some(plain)))
    }

    /// The name of a node's thing in the first of the asked languages that it has, after the node that has it.
    /// The node's own name is kept if it differs from a better one only in its region.
    pub(super) fn asked_name(self, node: NodeId) -> Result<Option<(NodeId, TaggedName<'a>)>> {
        let asked = self.asked_languages();
        if asked.is_empty() {
            return Ok(None);
        }
        let mut best = None;
        for lender in self.with_same(node)?.into_iter().take(MAX_LENDERS) {
            if (lender == node || !self.own_card(lender)?.is_deprecated)
                && let Some(name) = self.tagged_name(lender)?
                && let Some(rank) = self.asked_rank(name.tag)
            {
                let is_alike = |tag: &&String| main_language(tag) == main_language(&asked[rank]);
                let place = asked.iter().take_while(|tag| !is_alike(tag)).count();
                if place == 0 {
                    return Ok(Some((lender, name)));
                }
                if best.as_ref().is_none_or(|&(known, _)| place < known) {
                    best = Some((place, (lender, name)));
                }
            }
        }
        Ok(best.map(|(_, found)| found))
    }

    /// The best name that a node has itself. Its card has that for the index's languages.
    pub(super) fn tagged_name(self, node: NodeId) -> Result<Option<TaggedName<'a>>> {
        let mut name = self.own_card(node)?.name;
        if name.is_some()
            && self.wanted.is_some()
            && self.languages() != self.generation.languages()
        {
            let graph = &self.generation.graph;
            name = Rules::new(&self, graph, self.scope, self.languages()).name(node)?;
        }
        let Some(NameLiteral { source, literal }) = name else {
            return Ok(None);
        };
        let shard = self.generation.shard(source)?;
        let mut literals = shard.literal_reader();
        let (tag, text) = literals.text(literal)?;
        let tag = shard.tag(tag)?;
        Ok(NameLiteral::shown(tag, text).map(|name| TaggedName {
            source,
            tag,
            text: name.into_owned(),
        }))
    }
}

/// The local name in the label of a node, if that is an IRI which says something.
pub(super) fn telling_local_name(label: &str) -> Option<String> {
    let is_telling = !label.starts_with("_:") && !is_opaque(label);
    is_telling.then(|| local_name(label).into_owned())
}
