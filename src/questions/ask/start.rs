//! The trees that a match or a member of a class starts, and what each costs.

use std::rc::Rc;

use super::context::Context;
use super::cost;
use super::meanings::Usage;
use super::tree::{Growth, Naming, State, TermMatch, Tree, mix};
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::language::lexicon::{Role, WordList};
use crate::questions::matches::{TextMatch, WordSet, ends, positions, run};

impl Context<'_> {
    /// Adds the trees that consist of one match, with and without a class or the text's own predicate.
    pub(super) fn start(
        &mut self,
        text: &Rc<TextMatch>,
        can_grow: bool,
        trees: &mut Vec<Tree>,
    ) -> Result<()> {
        let is_named = text.role <= Role::Identifier;
        let mut leaf = self.bare(text.node, Growth::Text(Rc::clone(text)));
        leaf.is_precise = is_named || text.doubt < cost::OTHER_TEXT + cost::STEM;
        leaf.state = State {
            words: text.words,
            naming: if text.is_exact_name {
                Naming::Exactly
            } else {
                Naming::Partly
            },
            is_concept: is_named,
            can_grow: can_grow && leaf.is_precise,
            ..leaf.state
        };
        let floor = self.floors.get(&(text.words & self.question.required));
        leaf.cost = floor.map_or(text.cost, |&floor| floor.max(text.cost));
        leaf.doubt = text.doubt;
        leaf.text_words = text.words;
        leaf.is_plural = text.is_plural;
        leaf.links = text.path.len() as u8;
        leaf.matches = 1;
        leaf.fingerprint = mix(leaf.fingerprint, text.words);
        let first = trees.len();
        trees.push(leaf);
        if self.meanings.words & !text.words == 0 {
            return Ok(());
        }
        if self.has_term_beside(text.words)
            && let Some(attribute) = text.origin.attribute(self.nodes)?
        {
            let meanings = self.meanings.of(attribute.predicate, Usage::Relation)?;
            for &meaning in meanings.iter() {
                if meaning.words & text.words == 0
                    && !self.is_before_of(meaning.words)
                    && self.question.is_contiguous(meaning.words | text.words)
                {
                    let term = TermMatch::of_attribute(meaning, attribute);
                    trees.push(self.with_term(&Rc::new(trees[first].clone()), term, false));
                }
            }
        }
        for index in first..trees.len() {
            for class in self.classes_of(text.node, trees[index].state.words, Usage::Class)? {
                let tree = Rc::new(trees[index].clone());
                let is_apposed = self.is_apposed(class.meaning.words, text.words);
                let mut classed = self.with_term(&tree, class, !is_apposed);
                classed.state.is_concept = false;
                if is_apposed && text.is_exact_name {
                    classed.cost -= cost::APPOSED_CLASS_REBATE;
                } else if text.is_exact_name {
                    classed.cost += cost::DETACHED_CLASS;
                    classed.doubt += cost::DETACHED_CLASS;
                } else if self.is_before_of(class.meaning.words) {
                    // "The editor of X" is seldom an editor with X in their name.
                    classed.cost += cost::DETACHED_CLASS / 2;
                }
                trees.push(classed);
            }
        }
        Ok(())
    }

    /// Whether a word that may name a relation makes one stretch of the query with some words.
    fn has_term_beside(&self, words: WordSet) -> bool {
        let mut terms = positions(self.meanings.words & !words);
        terms.any(|position| self.question.is_contiguous(words | 1 << position))
    }

    /// The tree of a node that is taken only as a member of a class.
    pub(super) fn start_as_member(&self, node: NodeId, class: TermMatch) -> Tree {
        let mut bare = self.bare(node, Growth::Member);
        let is_plural = self.question.words[ends(class.meaning.words).1].is_plural;
        bare.doubt = if is_plural {
            cost::ALL_MEMBERS
        } else {
            cost::SINGULAR_MEMBERS
        };
        bare.cost = cost::SPAN + bare.doubt;
        self.with_term(&Rc::new(bare), class, true)
    }

    fn bare(&self, node: NodeId, growth: Growth) -> Tree {
        Tree {
            state: State {
                tip: node,
                words: 0,
                head: None,
                naming: Naming::None,
                leg: None,
                unnamed_legs: 0,
                is_explained: true,
                is_concept: false,
                can_grow: true,
            },
            growth,
            cost: 0,
            doubt: 0,
            deferred: 0,
            text_words: 0,
            is_plural: false,
            thing: node,
            kinds: 0,
            identity_links: 0,
            list_links: 0,
            is_precise: true,
            links: 0,
            matches: 0,
            fingerprint: mix(0, self.nodes.generation.graph.numbering.without_gaps(node)),
        }
    }

    /// Whether a class and a name make one phrase, as in "lake Geneva" or "cities called York".
    fn is_apposed(&self, class: WordSet, name: WordSet) -> bool {
        let question = self.question;
        let (first, last) = ends(class | name);
        let between = run(first, last)
            & !run(ends(class).0, ends(class).1)
            & !run(ends(name).0, ends(name).1);
        let is_naming = |at: usize| self.lexicon.has(WordList::Naming, &question.words[at].text);
        let is_plural = question.words[ends(class).1].is_plural;
        positions(between).all(is_naming) && (!is_plural || between & question.required != 0)
    }
}
