//! The conditions that an answer has to meet: none of the excluded words, and the class asked for.

use std::collections::hash_map::Entry;

use foldhash::HashMap;
use roaring::{MultiOps, RoaringBitmap};

use super::question::Question;
use super::tree::Tree;
use crate::base::error::{Error, Result};
use crate::base::ids::{NodeId, SchemaId};
use crate::read::generation::NodeReader;

/// The conditions of one question.
pub(super) struct Filter {
    /// The elements that mention an excluded word, or all the words of an excluded phrase.
    excluded: RoaringBitmap,
    class: Option<SchemaId>,
    /// Whether each node that has been tested has such an element.
    is_excluded: HashMap<NodeId, bool>,
    /// Whether each is of the class.
    is_member: HashMap<NodeId, bool>,
}

impl Filter {
    pub(super) fn new(
        question: &Question<'_>,
        class: Option<&str>,
        nodes: NodeReader<'_>,
    ) -> Result<Self> {
        let generation = nodes.generation;
        let mut excluded = RoaringBitmap::new();
        let lexicon = generation.lexicon()?;
        let mentioning = |word: &String| {
            let forms = [
                vec![word.clone()],
                lexicon.singulars(word),
                lexicon.plurals(word),
            ]
            .concat();
            let read = |form: &String| Ok::<_, Error>(generation.postings.word(form)?.elements());
            forms.iter().map(read).union()
        };
        for words in &question.excluded {
            excluded |= words.iter().map(mentioning).intersection()?;
        }
        let find_class = |typed: &str| {
            let iri = typed.trim_start_matches('<').trim_end_matches('>');
            let found = nodes.identified_terms(iri)?.into_iter().next();
            found.ok_or_else(|| Error::input(format_args!(
                "no source uses the class `{typed}`; give its whole IRI, as the `type` of an answer has it"
            )))
        };
        Ok(Self {
            excluded,
            class: class.map(find_class).transpose()?,
            is_excluded: HashMap::default(),
            is_member: HashMap::default(),
        })
    }

    /// Whether `node` may be the answer, with `tree` as its proof.
    pub(super) fn accepts(
        &mut self,
        node: NodeId,
        tree: &Tree,
        nodes: NodeReader<'_>,
    ) -> Result<bool> {
        if !self.excluded.is_empty() {
            let mut shown = Vec::new();
            tree.visit(&mut |part| shown.push(part.state.tip));
            shown.extend(
                tree.text_matches()
                    .iter()
                    .flat_map(|text| text.path.iter().map(|edge| edge.to)),
            );
            for node in shown {
                let is_excluded = || {
                    let numbering = &nodes.generation.graph.numbering;
                    let elements = nodes.elements(node)?.into_iter();
                    let mut elements = elements.map(|(source, id)| numbering.element(source, id));
                    Ok(elements.any(|element| self.excluded.contains(element.0)))
                };
                if tested(&mut self.is_excluded, node, is_excluded)? {
                    return Ok(false);
                }
            }
        }
        self.class.map_or(Ok(true), |class| {
            tested(&mut self.is_member, node, || {
                nodes.is_member(node, &[class])
            })
        })
    }

    /// Whether the answers have to be of a class.
    pub(super) fn has_class(&self) -> bool {
        self.class.is_some()
    }
}

/// Tests a node once. A test reads all the node's elements, and very many sources may have one.
fn tested(
    known: &mut HashMap<NodeId, bool>,
    node: NodeId,
    test: impl FnOnce() -> Result<bool>,
) -> Result<bool> {
    Ok(match known.entry(node) {
        Entry::Occupied(known) => *known.get(),
        Entry::Vacant(unknown) => *unknown.insert(test()?),
    })
}
