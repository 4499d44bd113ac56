//! Which words name a link or the class of a node, and what they add to a tree.

use std::rc::Rc;

use smallvec::SmallVec;

use super::link::Link;
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::language::text::local_name;
use crate::questions::ask::context::Context;
use crate::questions::ask::cost::{self, Cost};
use crate::questions::ask::meanings::{Meaning, Usage};
use crate::questions::ask::tree::{Growth, Head, Naming, TermMatch, Tree, first_head, mix};
use crate::questions::matches::{WordSet, ends, positions};
use crate::read::generation::Edge;

/// The ways in which some words mean one class or one link.
type TermMatches = SmallVec<[TermMatch; 2]>;

impl Context<'_> {
    /// The ways in which words other than those `used` mean a type of a node.
    pub(in crate::questions::ask) fn classes_of(
        &mut self,
        node: NodeId,
        used: WordSet,
        usage: Usage,
    ) -> Result<TermMatches> {
        if self.meanings.words & self.question.required & !used == 0 {
            return Ok(TermMatches::new());
        }
        let card = self.nodes.card(node)?;
        let Some(main) = card.class else {
            return Ok(TermMatches::new());
        };
        let is_free = |meaning: &Meaning| meaning.words & used == 0;
        if !card.has_further_classes && !self.meanings.of(main, usage)?.iter().any(is_free) {
            return Ok(TermMatches::new());
        }
        if !self.known.classes.contains_key(&(node, usage)) {
            let mut found = TermMatches::new();
            for (class, source) in self.nodes.classes(node)? {
                let meanings = self.meanings.of(class, usage)?;
                found.extend(meanings.iter().map(|&meaning| TermMatch {
                    meaning,
                    usage: Usage::Class,
                    term: Some(class),
                    source,
                }));
            }
            let found = Rc::from(&cheapest(found)[..]);
            self.known.classes.insert((node, usage), found);
        }
        let classes = self.known.classes[&(node, usage)].iter().copied();
        Ok(classes.filter(|class| is_free(&class.meaning)).collect())
    }

    /// Adds a class or a relation to a tree. With `may_head`, it may say what is asked for.
    pub(in crate::questions::ask) fn with_term(
        &self,
        tree: &Rc<Tree>,
        term: TermMatch,
        may_head: bool,
    ) -> Tree {
        let Meaning { words, cost, .. } = term.meaning;
        let mut grown = Tree {
            growth: Growth::Term(Rc::clone(tree), term),
            ..**tree
        };
        grown.state.words |= words;
        grown.cost += cost + 1;
        grown.doubt += cost.saturating_sub(cost::SCHEMA_MATCH);
        grown.matches += 1;
        grown.fingerprint = mix(tree.fingerprint, (words, term.term));
        if may_head {
            grown.state.head = first_head(tree.state.head, self.head_at_tip(words));
        }
        grown
    }

    pub(in crate::questions::ask) fn head_at_tip(&self, words: WordSet) -> Option<Head> {
        let first = positions(words & self.question.required).next();
        first.map(|position| Head {
            position: position as u8,
            is_tip: true,
        })
    }

    /// The ways in which words other than those `used` name a link.
    pub(super) fn relations_of(&mut self, link: &Link, used: WordSet) -> Result<TermMatches> {
        let Edge {
            to,
            predicate,
            source,
            is_outgoing,
            ..
        } = link.edge;
        let mut found = TermMatches::new();
        if self.meanings.words & !used == 0 {
            return Ok(found);
        }
        let relation = |meaning, term| TermMatch {
            meaning,
            usage: Usage::Relation,
            term,
            source,
        };
        let schema = self.nodes.schema;
        let inverses = schema.inverses(predicate)?;
        for called in [predicate].into_iter().chain(inverses) {
            let is_own = called == predicate;
            let is_forward = is_outgoing == is_own;
            let is_reversed = is_forward == schema.traits(called)?.is_inverse();
            for &(mut meaning) in self.meanings.of(called, Usage::Relation)?.iter() {
                // The name of a link to or from a structural node says little of its direction.
                let has_direction =
                    !link.leads_to_structure && !schema.is_structural(link.edge.from)?;
                if !is_own && !has_direction {
                    continue;
                }
                meaning.cost += cost::of_those([(!is_own, cost::BY_INVERSE)]);
                if is_reversed != meaning.is_inverse && has_direction {
                    meaning.cost += if self.is_noun(meaning.words) {
                        cost::REVERSED_NOUN
                    } else {
                        cost::REVERSED
                    };
                }
                // A singular asks for one thing, and many may point to a node with many links.
                let last = &self.question.words[ends(meaning.words).1];
                let is_singular = !last.is_plural && !last.text.ends_with("ed");
                if is_singular && !is_forward && !link.leads_to_structure {
                    let degree = self.nodes.generation.graph.degree(link.edge.from)?;
                    meaning.cost += cost::fan(degree) / 4;
                }
                found.push(relation(meaning, Some(called)));
            }
        }
        if link.leg.is_downward {
            for position in positions(self.meanings.member_words) {
                let meaning = Meaning {
                    words: 1 << position,
                    cost: cost::MEMBER_WORD,
                    is_inverse: false,
                };
                found.push(relation(meaning, Some(predicate)));
            }
        }
        if link.leads_to_structure {
            // The class of an event, or its local name, is often the only name of the relation.
            found.extend(
                self.classes_of(to, used, Usage::Structure)?
                    .into_iter()
                    .map(|class| relation(class.meaning, class.term)),
            );
            if is_outgoing && self.meanings.words & self.question.required & !used != 0 {
                let label = self.nodes.label(to)?;
                if !label.starts_with("_:") {
                    let meanings = self.meanings.of_local_name(&local_name(&label));
                    found.extend(meanings.iter().map(|&meaning| relation(meaning, None)));
                }
            }
        }
        found.retain(|relation| relation.meaning.words & used == 0);
        Ok(cheapest(found))
    }

    /// What it costs that `words` name a relation of a tree's tip. In "where was X born", the word "where"
    /// belongs to the birth, and does not ask where the birth place lies.
    pub(in crate::questions::ask) fn lateness(&self, tree: &Tree, words: WordSet) -> Cost {
        let is_elsewhere =
            tree.state.leg.is_none() && tree.state.naming == Naming::None && tree.links > 0;
        cost::LATE_QUESTION_WORD * Cost::from(is_elsewhere && words & self.question.required == 0)
    }

    /// Whether the query has a relation as a noun, which denotes its object: before "of", or last.
    fn is_noun(&self, words: WordSet) -> bool {
        let is_last = ends(words).1 + 1 == self.question.words.len();
        words & self.question.required != 0 && (is_last || self.is_before_of(words))
    }

    pub(in crate::questions::ask) fn is_before_of(&self, words: WordSet) -> bool {
        let next = self.question.words.get(ends(words).1 + 1);
        next.is_some_and(|next| next.text == "of")
    }
}

/// Keeps the cheapest match of each set of words.
fn cheapest(mut terms: TermMatches) -> TermMatches {
    terms.sort_by_key(|term| (term.meaning.words, term.meaning.cost));
    terms.dedup_by_key(|term| term.meaning.words);
    terms
}
