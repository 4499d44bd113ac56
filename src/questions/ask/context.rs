//! What every stage of one question reads, and the neighbourhood of a node as the search sees it.

use std::rc::Rc;

use foldhash::HashMap;

use super::cost::Cost;
use super::filter::Filter;
use super::forms::Forms;
use super::held::Held;
use super::matches::{MAX_OUTGOING, MatchFinder};
use super::meanings::Meanings;
use super::options::AskOptions;
use super::question::{Question, WordSet, positions, those_of};
use super::source_words::SourceWords;
use super::tree::{Naming, Tree};
use crate::base::error::Result;
use crate::base::ids::{NodeId, SchemaId};
use crate::language::lexicon::{Lexicon, Role};
use crate::questions::route::PostingCounts;
use crate::read::generation::{Edge, Literals, NodeReader};

/// How many neighbours are looked at for links to a node that the query names.
const MAX_INCOMING_TO_MATCH: usize = 4000;
/// The same, for any other node.
pub(super) const MAX_INCOMING: usize = 200;
/// A nearby thing lies behind at most this many structural nodes.
const MAX_STRUCTURES: usize = 2;

/// One question, with the index that it is put to.
pub(super) struct Context<'a> {
    pub question: &'a Question<'a>,
    pub forms: &'a Forms,
    pub nodes: NodeReader<'a>,
    pub lexicon: &'a Lexicon,
    pub matches: MatchFinder<'a>,
    pub meanings: Meanings<'a>,
    pub literals: Literals<'a>,
    pub filter: Filter,
    /// The position of the word that says most.
    pub rarest: Option<usize>,
    /// The words of the query that are in the names of sources.
    pub source_words: SourceWords,
    pub options: &'a AskOptions,
    /// The pair postings that were joined so far.
    pub postings: PostingCounts,
    /// `rdf:rest`, if a source uses it.
    pub list_rest: Option<SchemaId>,
    pub held: Held,
    nearby: HashMap<NodeId, Rc<[Rc<Tree>]>>,
}

impl<'a> Context<'a> {
    pub(super) fn new(
        question: &'a Question<'a>,
        forms: &'a Forms,
        nodes: NodeReader<'a>,
        options: &'a AskOptions,
    ) -> Result<Self> {
        let lexicon = nodes.generation.lexicon()?;
        let meanings = Meanings::new(question, forms, nodes.schema, lexicon)?;
        Ok(Self {
            rarest: rarest_word(question, forms, &meanings),
            question,
            forms,
            nodes,
            lexicon,
            matches: MatchFinder::new(question, forms, nodes)?,
            meanings,
            literals: Literals::new(nodes.generation),
            filter: Filter::new(question, options.class.as_deref(), nodes)?,
            options,
            source_words: SourceWords::new(question, nodes),
            postings: PostingCounts::default(),
            list_rest: nodes.schema.find(oxrdf::vocab::rdf::REST.as_str())?,
            held: Held::default(),
            nearby: HashMap::default(),
        })
    }

    /// The required words that no element mentions, and that mean no class or relation.
    pub(super) fn unknown_words(&self) -> WordSet {
        let unexplained = self.question.required & !self.meanings.words;
        those_of(unexplained, |at| self.forms.mentions[at].plain.is_empty())
    }

    /// The links by which a tree may grow.
    pub(super) fn edges(&self, tree: &Tree) -> Result<Vec<Edge>> {
        let limit = if tree.state.naming != Naming::None && tree.text_matches().len() == 1 {
            MAX_INCOMING_TO_MATCH
        } else {
            MAX_INCOMING
        };
        let mut edges = self.nodes.outgoing(tree.state.tip)?;
        if edges.len() > limit || self.nodes.generation.graph.degree(tree.state.tip)? > limit {
            self.forms.cuts.note(tree.state.words, tree.cost);
        }
        edges.truncate(limit);
        edges.extend(self.nodes.incoming(tree.state.tip, limit, |_| Ok(true))?);
        Ok(edges)
    }

    /// How many links like this one the node at its far end has. For a link to an object, all the links
    /// that point to that node count, as only a pass over them could tell their predicates.
    pub(super) fn siblings(&self, edge: &Edge) -> Result<usize> {
        let generation = self.nodes.generation;
        let degree = generation.graph.degree(edge.to)?;
        if degree <= 1 || (edge.is_outgoing && degree > 4 * MAX_OUTGOING) {
            return Ok(degree);
        }
        let mut outgoing = 0;
        let mut alike = 0;
        for (source, element) in self.nodes.elements(edge.to)? {
            let statements = generation.shard(source)?.statements_of(element)?;
            for link in statements
                .take(4 * MAX_OUTGOING)
                .filter(|statement| statement.is_link())
            {
                outgoing += 1;
                if !edge.is_outgoing && source == edge.source {
                    alike += usize::from(
                        self.nodes.schema.predicate(source, link.predicate)? == edge.predicate,
                    );
                }
            }
        }
        Ok(if edge.is_outgoing {
            degree.saturating_sub(outgoing)
        } else {
            alike
        })
    }

    /// The trees that end at a node, and start at the node itself or at a thing that it links to.
    ///
    /// Trees do not grow from every match of a common word, nor along every link of a hub. These are
    /// found from the other side, by testing the node's few neighbours against KS.
    pub(super) fn nearby(&mut self, node: NodeId) -> Result<Rc<[Rc<Tree>]>> {
        if let Some(known) = self.nearby.get(&node) {
            return Ok(Rc::clone(known));
        }
        let mut trees = Vec::new();
        if !self.nodes.schema.is_structural(node)? {
            for text in self.matches.of(node)?.iter() {
                trees.extend(self.start(text, false)?);
            }
        }
        self.add_linked(node, &mut Vec::new(), &mut trees)?;
        trees
            .iter_mut()
            .for_each(|tree| tree.state.can_grow = false);
        let key = |tree: &Tree| (tree.state.words, tree.state.head.map(|head| head.is_tip));
        trees.sort_by_key(|tree| (key(tree), tree.cost, tree.fingerprint));
        trees.dedup_by_key(|tree| key(tree));
        let trees = trees.into_iter().map(Rc::new).collect();
        Ok(Rc::clone(self.nearby.entry(node).or_insert(trees)))
    }

    /// Adds the trees that come back along `path` from the things that `node` links to.
    fn add_linked(
        &mut self,
        node: NodeId,
        path: &mut Vec<Edge>,
        into: &mut Vec<Tree>,
    ) -> Result<()> {
        for edge in self.nodes.outgoing(node)?.into_iter().take(MAX_OUTGOING) {
            let role = self.nodes.role(&edge)?;
            path.push(edge);
            if self.nodes.schema.is_structural(edge.to)? {
                // A name or an identifier leads to no other thing.
                if path.len() <= MAX_STRUCTURES
                    && role > Role::Identifier
                    && role != Role::Administrative
                {
                    self.add_linked(edge.to, path, into)?;
                }
            } else if self.matches.mentioned_by(edge.to)? != 0 {
                into.extend(self.back_along(path)?);
            }
            path.pop();
        }
        Ok(())
    }

    fn back_along(&mut self, path: &[Edge]) -> Result<Vec<Tree>> {
        let mut trees = Vec::new();
        for text in self.matches.in_names(path[path.len() - 1].to)?.iter() {
            trees.extend(
                self.start(text, true)?
                    .into_iter()
                    .filter(|tree| tree.state.can_grow),
            );
        }
        for edge in path.iter().rev() {
            for tree in std::mem::take(&mut trees) {
                self.step(&Rc::new(tree), edge.reversed(), Cost::MAX, &mut trees)?;
            }
        }
        Ok(trees)
    }
}

/// The position of the word that says most: the rarest one that is mentioned, and that is no class or
/// relation if there is such a word.
fn rarest_word(question: &Question<'_>, forms: &Forms, meanings: &Meanings<'_>) -> Option<usize> {
    let count = |position: usize| forms.mentions[position].plain.len();
    let telling = positions(question.required & !question.weak).filter(|&at| count(at) > 0);
    telling.min_by_key(|&at| (meanings.words >> at & 1, count(at)))
}
