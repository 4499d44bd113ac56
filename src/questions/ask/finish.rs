//! Turns a tree into answers: its tip, or a value of its tip. This is where a tree pays for the words
//! that it leaves out, and for not being what the query asks for.

use std::rc::Rc;

use itertools::Itertools;

use super::context::Context;
use super::cost::{self, Cost};
use super::finder::Depth;
use super::grow::upward_role;
use super::meanings::{Meaning, Usage};
use super::tree::{Growth, Head, Naming, Tree, first_head};
use super::value_languages::ValueLanguages;
use crate::base::error::Result;
use crate::base::ids::{NodeId, SourceId};
use crate::language::lexicon::{Kind, Role};
use crate::questions::matches::{TextMatch, WordSet};
use crate::read::generation::Attribute;

/// A literal that is asked for.
#[derive(Clone, Copy)]
pub(super) struct Value {
    pub attribute: Attribute,
    /// The words that name its predicate, if any do.
    pub meaning: Option<Meaning>,
}

/// A whole answer, before it is described.
#[derive(Clone)]
pub(super) struct RawAnswer {
    pub node: NodeId,
    pub value: Option<Value>,
    pub tree: Rc<Tree>,
    /// The words that it explains.
    pub words: WordSet,
    pub cost: Cost,
    pub doubt: Cost,
    /// Whether the query says which node of the tree it asks for.
    pub is_asked_for: bool,
    /// A source of the answer whose name explains some words, and those words.
    pub named_source: Option<(SourceId, WordSet)>,
}

/// What makes two raw answers one answer.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Identity {
    Node(NodeId),
    Value(NodeId, Attribute),
    /// The matches that a tree joins. It does not matter at which of them the tree ends.
    Joined(Vec<NodeId>),
}

impl RawAnswer {
    /// The key of the total order of answers.
    pub(super) fn order(&self) -> (Cost, NodeId, Option<Attribute>, u64) {
        (
            self.cost,
            self.node,
            self.value.map(|value| value.attribute),
            self.tree.fingerprint,
        )
    }

    /// The nodes whose texts the query matches, ascending.
    pub(super) fn matched_nodes(&self) -> Vec<NodeId> {
        let mut nodes = Vec::from_iter(self.tree.text_matches().iter().map(|text| text.node));
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    pub(super) fn identity(&self) -> Identity {
        let joined = self.matched_nodes();
        match self.value {
            Some(value) => Identity::Value(self.node, value.attribute),
            None if self.is_asked_for || joined.len() < 2 || !joined.contains(&self.node) => {
                Identity::Node(self.node)
            }
            None => Identity::Joined(joined),
        }
    }
}

/// Whether an answer is of the kind that the query asks for.
#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Right,
    Unknown,
    Wrong,
}

impl Verdict {
    fn cost(self) -> Cost {
        match self {
            Self::Right => 0,
            Self::Unknown => cost::UNKNOWN_KIND,
            Self::Wrong => cost::WRONG_KIND,
        }
    }
}

impl Context<'_> {
    /// The answers that a tree gives. Those that would cost more than `limit` may be left out.
    pub(super) fn finish(&mut self, tree: &Rc<Tree>, limit: Cost) -> Result<Vec<RawAnswer>> {
        let mut found = Vec::new();
        if self
            .question
            .phrases
            .iter()
            .any(|phrase| phrase & !tree.text_words != 0)
        {
            return Ok(found);
        }
        // Only the predicate of a value or the name of a source can still explain a word.
        let left = self.question.usable() & !tree.state.words;
        let least =
            tree.cost + self.cost_without(left & !self.meanings.words & !self.source_words.words);
        if least > limit {
            return Ok(found);
        }
        // Words that are part of a name ask for nothing: "Where Eagles Dare".
        let wanted = self
            .question
            .wanted
            .filter(|(_, words)| words & tree.text_words == 0)
            .map(|(kind, _)| kind);
        // A structural node that holds values is no answer beside them.
        let holds_values = self.add_values(tree, wanted, limit, &mut found)?;
        let may_name_source = self.source_words.words & !tree.state.words != 0;
        if !holds_values && (may_name_source || tree.cost + self.cost_without(left) <= limit) {
            found.extend(self.tip_as_answer(tree, wanted)?);
        }
        let mut accepted = Vec::new();
        for mut raw in found {
            self.credit_source(&mut raw)?;
            if raw.cost <= limit && self.filter.accepts(raw.node, tree, self.nodes)? {
                accepted.push(raw);
            }
        }
        Ok(accepted)
    }

    /// Lets the name of one of an answer's sources explain words that the answer leaves out.
    fn credit_source(&self, raw: &mut RawAnswer) -> Result<()> {
        let Some((source, words)) = self.source_words.of(raw.node, !raw.words, self.nodes)? else {
            return Ok(());
        };
        let unmatched = self.cost_without(words);
        let price = cost::SPAN + cost::IN_SOURCE_NAME * words.count_ones();
        raw.cost = raw.cost - unmatched + price;
        raw.doubt = raw.doubt - unmatched / 2 + cost::IN_SOURCE_NAME;
        raw.words |= words;
        raw.named_source = Some((source, words));
        Ok(())
    }

    /// Prices an answer. `penalty` is for its being a poor answer to what is asked.
    fn priced(&self, tree: &Rc<Tree>, value: Option<Value>, penalty: Cost) -> RawAnswer {
        let meaning = value.and_then(|value| value.meaning).unwrap_or_default();
        let words = tree.state.words | meaning.words;
        let unmatched = |set: WordSet| self.cost_without(set & !words);
        RawAnswer {
            node: if value.is_some() {
                tree.thing
            } else {
                tree.state.tip
            },
            value,
            tree: Rc::clone(tree),
            words,
            cost: tree.cost + meaning.cost + penalty + unmatched(self.question.usable()),
            doubt: tree.doubt
                + meaning.cost.saturating_sub(cost::SCHEMA_MATCH)
                + penalty
                + unmatched(self.question.required) / 2,
            is_asked_for: true,
            named_source: None,
        }
    }

    fn tip_as_answer(
        &mut self,
        tree: &Rc<Tree>,
        wanted: Option<Kind>,
    ) -> Result<Option<RawAnswer>> {
        let state = tree.state;
        let question = self.question;
        let is_structural = self.nodes.schema.is_structural(state.tip)?;
        let verdict = wanted.map(|kind| self.judge_tip(tree, kind)).transpose()?;
        let is_asked_for = state.head.is_some() || wanted.is_some() || self.filter.has_class();
        let has_reason = match state.leg {
            Some(leg) => leg.is_named,
            None => {
                state.is_explained || verdict == Some(Verdict::Right) || self.filter.has_class()
            }
        };
        if !has_reason {
            return Ok(None);
        }
        let asks_who_it_is =
            wanted == Some(Kind::Agent) && question.required & !tree.text_words == 0;
        let is_only_a_concept =
            tree.is_plural && state.naming != Naming::None && state.head.is_none();
        let is_only_a_member = tree.text_words == 0 && tree.links == 0;
        let penalties = [
            (is_structural, cost::STRUCTURAL_ANSWER),
            (
                verdict != Some(Verdict::Right) && misses_head(state.head),
                cost::NOT_THE_HEAD,
            ),
            (
                wanted.is_some()
                    && !asks_who_it_is
                    && (state.naming != Naming::None || is_only_a_member),
                cost::ALREADY_NAMED,
            ),
            (self.only_points(tree)?, cost::ONLY_POINTS),
            (is_only_a_concept, cost::CONCEPT_FOR_PLURAL),
            (
                state.head.is_none() && self.classifies_a_neighbour(tree)?,
                cost::CONCEPT_FOR_PLURAL,
            ),
        ];
        let penalty = cost::of_those(penalties);
        let mut raw = self.priced(tree, None, penalty + verdict.map_or(0, Verdict::cost));
        raw.is_asked_for = is_asked_for;
        // These order answers that are equally sound, so they are no cause for doubt.
        let first = tree
            .text_matches()
            .into_iter()
            .min_by_key(|text| text.words.trailing_zeros());
        if !is_asked_for
            && state.naming != Naming::None
            && first.is_some_and(|text| text.node != state.tip)
        {
            raw.cost += cost::NOT_FIRST;
        }
        if let Some(kind) = self.kind_of_head(state.head).filter(|_| wanted.is_none()) {
            raw.cost += self.judge_tip(tree, kind)?.cost() * cost::UNLIKE_HEAD / cost::WRONG_KIND;
        }
        if state.naming == Naming::None {
            let own = self.matches.of(state.tip, Depth::Names)?;
            let mut own = own.iter().filter(|text| text.words & tree.text_words != 0);
            // A thing that lies under a concept of its own name is no kind of that concept.
            let is_namesake = state.is_concept && own.clone().any(|text| text.is_exact_name);
            let is_corroborated = own.next().is_some() && !is_namesake;
            raw.cost += self.matches.obscurity(state.tip)? / 8
                + cost::NOT_CORROBORATED * Cost::from(!is_corroborated);
        }
        Ok(Some(raw))
    }

    /// Whether the query names the tip, which is a redirect or a replaced term. One that is asked for by an identifier is
    /// meant itself.
    pub(super) fn only_points(&self, tree: &Tree) -> Result<bool> {
        let is_name = |text: &&TextMatch| text.role.is_naming();
        Ok(tree.state.naming != Naming::None
            && tree.text_matches().iter().any(is_name)
            && self.pointers.target(tree.state.tip)?.is_some())
    }

    /// Whether the tip is a named concept that another node of the tree lies directly under. That node is
    /// then the likelier answer.
    fn classifies_a_neighbour(&self, tree: &Tree) -> Result<bool> {
        if tree.state.naming == Naming::None {
            return Ok(false);
        }
        let mut arriving = Vec::new();
        tree.visit(&mut |part| {
            if let Growth::Step(_, edge) = part.growth
                && edge.to == tree.state.tip
            {
                arriving.push(edge);
            }
        });
        for edge in arriving {
            if self.nodes.role(&edge)? == upward_role(edge) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The kind of thing that the query's first class or relation is a word for.
    fn kind_of_head(&self, head: Option<Head>) -> Option<Kind> {
        let kinds = self
            .lexicon
            .kinds(&self.question.words[usize::from(head?.position)].stem);
        [Kind::Agent, Kind::Place]
            .into_iter()
            .find(|kind| kinds & kind.bit() != 0)
    }

    fn judge_tip(&self, tree: &Tree, wanted: Kind) -> Result<Verdict> {
        if matches!(wanted, Kind::Date | Kind::Number) {
            return Ok(Verdict::Wrong);
        }
        let kinds = tree.kinds | self.nodes.kinds(tree.state.tip)?;
        Ok(match kinds {
            0 => Verdict::Unknown,
            _ if kinds & wanted.bit() != 0 => Verdict::Right,
            _ => Verdict::Wrong,
        })
    }

    /// The literals that a tree starts from.
    fn matched_literals(&self, tree: &Tree) -> Result<Vec<Attribute>> {
        let texts = tree.text_matches().into_iter();
        let literals = texts.map(|text| text.origin.attribute(self.nodes));
        literals.flatten_ok().collect()
    }

    /// Adds the literals of the tip that the query names, that a named structural node holds, or that are
    /// of the kind asked for. Those that would cost more than `limit` may be left out. Returns whether the tip
    /// is a named structural node that has literals.
    fn add_values(
        &mut self,
        tree: &Rc<Tree>,
        wanted: Option<Kind>,
        limit: Cost,
        into: &mut Vec<RawAnswer>,
    ) -> Result<bool> {
        let state = tree.state;
        let is_held = state
            .leg
            .is_some_and(|leg| leg.is_named || state.head.is_some_and(|head| head.is_tip));
        let wants_literal = matches!(wanted, Some(Kind::Date | Kind::Number));
        // A value of some neighbour of what the query names is most often a value of the wrong thing.
        let detour = cost::of_those([(!state.is_explained, cost::NOT_THE_HEAD)]);
        let left = self.question.usable() & !state.words & !self.source_words.words;
        let least = tree.cost + detour + self.cost_without(left & !self.meanings.words);
        let may_be_named = self.meanings.words & !state.words != 0;
        if !is_held && (least > limit || !(wants_literal || may_be_named)) {
            return Ok(false);
        }
        let head = state.head.map(|head| Head {
            is_tip: head.is_tip && is_held,
            ..head
        });
        let asks_for_things = wanted.is_none()
            && head.is_some_and(|head| self.question.words[usize::from(head.position)].is_plural);
        let least_unnamed = tree.cost + detour + self.cost_without(left);
        let attributes = self.nodes.attributes(state.tip)?;
        let mut value_languages = ValueLanguages::new(self.nodes, &attributes);
        let mut matched = None;
        for &attribute in &attributes {
            let meanings = self.meanings.of(attribute.predicate, Usage::Relation)?;
            let named = Vec::from_iter(meanings.iter().filter(|meaning| {
                let rest = self.cost_without(left & !meaning.words);
                meaning.words & state.words == 0
                    && tree.cost + detour + meaning.cost + rest <= limit
            }));
            let is_own_text = state.leg.is_some() && attribute.role <= Role::Value;
            let may_be_of_kind = wants_literal && (is_own_text || attribute.role > Role::Value);
            let guess = cost::of_those([(!is_held, cost::UNNAMED_VALUE)]);
            let may_be_unnamed = (is_held || may_be_of_kind) && least_unnamed + guess <= limit;
            if named.is_empty() && !may_be_unnamed {
                continue;
            }
            let kinds = self.nodes.schema.traits(attribute.predicate)?.kinds()
                | if state.leg.is_some() { tree.kinds } else { 0 };
            let (tag, text) = self.literals.read(&attribute)?;
            let verdict = wanted.map(|kind| judge_literal(tag, text, kinds, kind));
            let language = value_languages.cost(attribute.predicate, tag)?;
            let matched = match &matched {
                Some(known) => known,
                None => &*matched.insert(self.matched_literals(tree)?),
            };
            let was_typed = (attribute.role <= Role::Name && state.naming != Naming::None)
                || matched.contains(&attribute);
            let common = detour
                + language
                + verdict.map_or(0, Verdict::cost)
                + cost::VALUE_WAS_TYPED * Cost::from(was_typed);
            let off_head = |head| {
                cost::NOT_THE_HEAD
                    * Cost::from(verdict != Some(Verdict::Right) && misses_head(head))
            };
            for &meaning in named {
                let value = Value {
                    attribute,
                    meaning: Some(meaning),
                };
                let penalty = common
                    + off_head(first_head(head, self.head_at_tip(meaning.words)))
                    + self.lateness(tree, meaning.words);
                into.push(self.priced(tree, Some(value), penalty));
            }
            if may_be_unnamed && (is_held || verdict == Some(Verdict::Right)) {
                // The text of the very node that the query names is its value. One further on is a guess.
                let is_named_here =
                    !matches!(tree.growth, Growth::Step(..)) || verdict == Some(Verdict::Right);
                let is_evident =
                    is_own_text && is_held && is_named_here && attribute.role != Role::Identifier;
                let price = cost::UNNAMED_VALUE * Cost::from(!is_evident)
                    + 2 * cost::UNLIKE_HEAD * Cost::from(asks_for_things && !is_evident)
                    + cost::UNLIKE_HEAD * Cost::from(self.kind_of_head(head).is_some());
                let value = Value {
                    attribute,
                    meaning: None,
                };
                into.push(self.priced(tree, Some(value), common + off_head(head) + price));
            }
        }
        Ok(is_held && !attributes.is_empty())
    }
}

fn misses_head(head: Option<Head>) -> bool {
    head.is_some_and(|head| !head.is_tip)
}

/// Judges a literal by its text, its datatype, and the `kinds` of the predicates that lead to it.
fn judge_literal(tag: &str, text: &str, kinds: u8, wanted: Kind) -> Verdict {
    let digits = text
        .trim_start_matches('-')
        .bytes()
        .take_while(u8::is_ascii_digit)
        .count();
    let is_number = digits > 0
        && text
            .split_whitespace()
            .next()
            .is_some_and(|it| it.replace(',', "").parse::<f64>().is_ok());
    let is_date = ["#date", "#dateTime", "#gYear", "#gYearMonth"]
        .iter()
        .any(|name| tag.ends_with(name))
        || (digits == 4 && text.get(4..5) == Some("-"));
    let is_dated = kinds & Kind::Date.bit() != 0;
    match wanted {
        Kind::Date
            if is_date || (is_dated && text.len() < 40 && text.contains(char::is_numeric)) =>
        {
            Verdict::Right
        }
        Kind::Number if is_number && !is_date => Verdict::Right,
        Kind::Date | Kind::Number if digits > 0 => Verdict::Unknown,
        Kind::Date | Kind::Number => Verdict::Wrong,
        _ if is_number || is_date => Verdict::Wrong,
        _ if kinds & wanted.bit() != 0 => Verdict::Right,
        _ => Verdict::Unknown,
    }
}
