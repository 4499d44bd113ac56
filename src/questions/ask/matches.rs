//! Finds the texts of a node that match the query.
//!
//! The texts of a thing include those of its *parts*: the structural nodes that it links to, such as
//! its SKOS-XL labels, its titles and the time span of its production.

use std::ops::Range;
use std::rc::Rc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::cost::{self, Cost};
use super::forms::Forms;
use super::question::{Question, WordSet};
use super::spans::{SpanFinder, SpanMatch};
use crate::base::error::Result;
use crate::base::ids::{NodeId, SourceId};
use crate::language::lexicon::Role;
use crate::language::text::{is_text_datatype, local_name};
use crate::read::generation::{Attribute, Edge, Literals, MAX_NAME_BYTES, NodeReader, Prominence};
use crate::storage::shard::language_rank;

/// A part lies at most this many links from its thing.
const MAX_PART_LINKS: usize = 2;
/// Only so many of a node's links are followed to parts, and to the things beside it.
pub(super) const MAX_OUTGOING: usize = 150;
/// Only so many long texts of one node are read.
const MAX_LONG_TEXTS: usize = 30;
/// A local name with one of these is that of a file, which is seldom what is meant.
const FILE_ENDINGS: [&str; 7] = [".jpg", ".jpeg", ".png", ".svg", ".gif", ".htm", ".pdf"];

/// Where the text of a match comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TextOrigin {
    Literal(Attribute),
    LocalName,
    /// The query has the node's IRI, or a CURIE for it.
    Identifier,
}

/// A text of a node that has a run of the query's words.
#[derive(Debug)]
pub(super) struct TextMatch {
    /// The node that the text describes.
    pub node: NodeId,
    pub source: SourceId,
    pub origin: TextOrigin,
    /// The links from the node to the part that has the text.
    pub path: SmallVec<[Edge; MAX_PART_LINKS]>,
    pub role: Role,
    pub words: WordSet,
    /// The whole cost of the match.
    pub cost: Cost,
    /// The part of that cost that is for being inexact.
    pub doubt: Cost,
    /// Whether the words are a whole name or identifier.
    pub is_exact_name: bool,
    /// Whether the last word is a plural in the query and a singular in the text.
    pub is_plural: bool,
    pub range: Range<usize>,
}

/// The node that has a text, as seen from the node that the text describes.
struct Holder<'p> {
    owner: NodeId,
    path: &'p [Edge],
    /// The role of the texts of a part: that of the link to it.
    part_role: Option<Role>,
}

/// Which texts of a node are read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Depth {
    Names,
    AllTexts,
}

/// Finds the matches of nodes, and remembers them for the rest of the query.
pub(super) struct MatchFinder<'a> {
    nodes: NodeReader<'a>,
    forms: &'a Forms,
    spans: SpanFinder<'a>,
    literals: Literals<'a>,
    known: HashMap<(NodeId, Depth), Rc<[Rc<TextMatch>]>>,
}

impl<'a> MatchFinder<'a> {
    pub(super) fn new(
        question: &'a Question<'a>,
        forms: &'a Forms,
        nodes: NodeReader<'a>,
    ) -> Result<Self> {
        Ok(Self {
            nodes,
            forms,
            spans: SpanFinder::new(question, forms, nodes.generation.lexicon()?),
            literals: Literals::new(nodes.generation),
            known: HashMap::default(),
        })
    }

    /// The required words that a node itself mentions in any source, by KS.
    pub(super) fn mentioned_by(&self, node: NodeId) -> Result<WordSet> {
        let mut words = 0;
        let graph = &self.nodes.generation.graph;
        graph.for_each_element(node, |element| words |= self.forms.mentioned_by(element))?;
        Ok(words)
    }

    /// The cheapest match of a node for each run of words.
    pub(super) fn of(&mut self, node: NodeId) -> Result<Rc<[Rc<TextMatch>]>> {
        self.find(node, Depth::AllTexts)
    }

    /// The same, in the node's own names and identifiers alone. They are much quicker to read.
    pub(super) fn in_names(&mut self, node: NodeId) -> Result<Rc<[Rc<TextMatch>]>> {
        self.find(node, Depth::Names)
    }

    fn find(&mut self, node: NodeId, depth: Depth) -> Result<Rc<[Rc<TextMatch>]>> {
        if let Some(known) = self.known.get(&(node, depth)) {
            return Ok(Rc::clone(known));
        }
        let mut found = Vec::new();
        self.add_with_parts(node, depth, &mut Vec::new(), None, &mut found)?;
        found.sort_by_key(|one| (one.words, one.cost));
        found.dedup_by_key(|one| one.words);
        if !found.is_empty() {
            let obscurity = self.obscurity(node)?;
            found.iter_mut().for_each(|one| one.cost += obscurity);
        }
        let found = found.into_iter().map(Rc::new).collect();
        Ok(Rc::clone(self.known.entry((node, depth)).or_insert(found)))
    }

    /// Whether a name of the node itself, or the text of a label or title, has all of `words`.
    pub(super) fn is_named_with(&mut self, node: NodeId, words: WordSet) -> Result<bool> {
        for attribute in self.nodes.attributes(node)? {
            if attribute.role <= Role::Value {
                let (_, text) = self.literals.read(&attribute)?;
                if text.len() <= MAX_NAME_BYTES && self.spans.words_in(text) & words == words {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// What a node costs for being little known, or out of use.
    pub(super) fn obscurity(&self, node: NodeId) -> Result<Cost> {
        let nodes = self.nodes;
        let links = nodes.prominence(node, Prominence::Weighed)?;
        // An IRI that several sources point to is well known, though none of them describes it.
        let is_undescribed =
            links < 3 && nodes.attributes(node)?.is_empty() && nodes.outgoing(node)?.is_empty();
        Ok(cost::obscurity(links)
            + cost::UNDESCRIBED * Cost::from(is_undescribed)
            + cost::DEPRECATED * Cost::from(nodes.is_deprecated(node)?))
    }

    /// Adds the matches of the node at the end of `path`, and those of the parts beyond it if all texts are read.
    fn add_with_parts(
        &mut self,
        owner: NodeId,
        depth: Depth,
        path: &mut Vec<Edge>,
        part_role: Option<Role>,
        found: &mut Vec<TextMatch>,
    ) -> Result<()> {
        let node = path.last().map_or(owner, |edge| edge.to);
        let holder = Holder {
            owner,
            path,
            part_role,
        };
        self.add_own(node, depth, &holder, found)?;
        // The parts of a name, such as the first name, have no words that the name lacks.
        let is_name = part_role.is_some_and(|role| role <= Role::Identifier);
        if depth == Depth::Names || path.len() == MAX_PART_LINKS || is_name {
            return Ok(());
        }
        for (rank, edge) in self.nodes.outgoing(node)?.into_iter().enumerate() {
            if edge.to != owner && self.nodes.schema.is_structural(edge.to)? {
                if rank >= MAX_OUTGOING {
                    self.forms.note_any_run(cost::IN_PART);
                    break;
                }
                // A part of a part, such as the time span of a production, does not name the thing.
                let role = if path.is_empty() {
                    self.nodes.role(&edge)?
                } else {
                    Role::Other
                };
                if role != Role::Administrative {
                    path.push(edge);
                    self.add_with_parts(owner, depth, path, Some(role), found)?;
                    path.pop();
                }
            }
        }
        Ok(())
    }

    /// Adds the matches in the literals and the local name of one node.
    fn add_own(
        &mut self,
        node: NodeId,
        depth: Depth,
        holder: &Holder<'_>,
        found: &mut Vec<TextMatch>,
    ) -> Result<()> {
        let mentioned = self.mentioned_by(node)?;
        if mentioned == 0 {
            return Ok(());
        }
        let mut attributes = self.nodes.attributes(node)?;
        attributes.sort_by_key(|attribute| attribute.role);
        let has_name = attributes
            .first()
            .is_some_and(|first| first.role <= Role::Name);
        let mut in_names: WordSet = 0;
        let mut in_any: WordSet = 0;
        let mut long_texts = 0;
        for attribute in attributes {
            // Descriptions are long, and are no use for words that a name has.
            if attribute.role > Role::Value && (depth == Depth::Names || mentioned & !in_names == 0)
            {
                break;
            }
            let (tag, text) = self.literals.read(&attribute)?;
            let is_long = text.len() > MAX_NAME_BYTES;
            let role = match holder.part_role {
                _ if is_long => Role::Other,
                Some(role) if attribute.role <= Role::Value => role,
                Some(_) => Role::Other,
                None => attribute.role,
            };
            long_texts += usize::from(is_long);
            let is_needless = mentioned & !in_any == 0 || long_texts > MAX_LONG_TEXTS;
            if is_long && long_texts > MAX_LONG_TEXTS && mentioned & !in_any != 0 {
                self.forms
                    .cuts
                    .note(mentioned, cost::SPAN + cost::OTHER_TEXT);
            }
            if !is_text_datatype(tag) || (is_long && is_needless) {
                continue;
            }
            let languages = self.nodes.generation.languages();
            let is_foreign = language_rank(tag, languages) > languages.len();
            let base = role_cost(role) + cost::FOREIGN_LANGUAGE * Cost::from(is_foreign);
            for span in self.spans.find(text, role <= Role::Identifier) {
                in_any |= span.words;
                if role <= Role::Identifier {
                    in_names |= span.words;
                }
                let origin = TextOrigin::Literal(attribute);
                found.push(holder.text_match(span, base, role, attribute.source, origin));
            }
        }
        if !has_name && holder.path.is_empty() && mentioned & !in_names != 0 {
            let label = self.nodes.label(node)?;
            if !label.starts_with("_:") {
                let (source, _) = self.nodes.first_element(node)?;
                let name = local_name(&label);
                let is_file = FILE_ENDINGS
                    .iter()
                    .any(|ending| name.to_lowercase().contains(ending));
                let base = cost::LOCAL_NAME + cost::OTHER_TEXT * Cost::from(is_file);
                let spans = self.spans.find(&name, true).into_iter();
                found.extend(spans.map(|it| {
                    holder.text_match(it, base, Role::Name, source, TextOrigin::LocalName)
                }));
            }
        }
        Ok(())
    }
}

fn role_cost(role: Role) -> Cost {
    match role {
        Role::PreferredName | Role::Name => 0,
        Role::Alias => cost::ALIAS,
        Role::Identifier => cost::IDENTIFIER,
        _ => cost::OTHER_TEXT,
    }
}

impl Holder<'_> {
    fn text_match(
        &self,
        span: SpanMatch,
        base: Cost,
        role: Role,
        source: SourceId,
        origin: TextOrigin,
    ) -> TextMatch {
        let doubt = base + span.cost + cost::IN_PART * self.path.len() as Cost;
        TextMatch {
            node: self.owner,
            source,
            origin,
            path: self.path.into(),
            role,
            words: span.words,
            cost: cost::SPAN + doubt,
            doubt,
            is_exact_name: span.is_whole && role <= Role::Identifier,
            is_plural: span.is_plural,
            range: span.range,
        }
    }
}
