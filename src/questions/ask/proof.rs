//! Describes the witness of a row as an answer, with the triples and the matches that prove it.

use std::rc::Rc;

use foldhash::HashMap;

use super::cells::best_known;
use super::result::{AskAnswer, MatchKind};
use super::speller::{Speller, Verdict, Words};
use crate::base::deadline::Interrupt;
use crate::base::error::Result;
use crate::base::ids::{NodeId, SchemaId, SourceId};
use crate::language::text::{local_name, shortened, words_in_order};
use crate::questions::readings::{
    Meant, Phrase, Proposal, Reading, Slot, Stated, Term, Test, Trace, Tracer, Triples,
};
use crate::read::generation::{Given, Languages, NodeReader};
use crate::storage::schema::ThingId;

/// A match shows so many characters of a value.
const MAX_CHARACTERS: usize = 200;
/// The cost of an answer whose reading has no probability to speak of.
const MAX_BITS: f64 = 99.0;

/// Proves the answers to one question.
pub(super) struct Prover<'a> {
    text: &'a str,
    nodes: NodeReader<'a>,
    tracer: Tracer,
    /// The nodes of each thing, the best known first.
    ranked: HashMap<ThingId, Rc<[NodeId]>>,
}

/// One answer while it is put together.
struct Proof<'p, 'a> {
    reading: &'p Reading,
    witness: &'p [Term],
    triples: &'p Triples<'a>,
    trace: Trace,
    speller: Speller<'a>,
}

impl<'a> Prover<'a> {
    pub(super) fn new(text: &'a str, nodes: NodeReader<'a>) -> Self {
        Self {
            text,
            nodes,
            tracer: Tracer::default(),
            ranked: HashMap::default(),
        }
    }

    /// The language in which the question names a thing, if its result is to be shown in that. A name that was read
    /// as a value is that of the value's holder in the `witness`.
    pub(super) fn matched_language(
        &self,
        proposal: &Proposal,
        witness: Option<&[Term]>,
    ) -> Result<Languages> {
        let reading = &proposal.reading;
        for phrase in proposal.phrases.iter().filter(|it| it.meant == Meant::Name) {
            let mut tests = reading.variables[phrase.slot].tests.iter();
            let named = tests.find_map(|test| match test {
                Test::Among(things) => things.first().copied(),
                _ => None,
            });
            let holder = || match witness?[reading.holder(phrase.slot)?] {
                Term::Thing(thing) => Some(thing),
                _ => None,
            };
            if let Some(thing) = named.or_else(holder) {
                let given = Given::Whole(&self.text[phrase.bytes.clone()]);
                let language = self
                    .nodes
                    .matched_language_in_line(NodeId(thing.0), given)?;
                if !language.is_empty() {
                    return Ok(language);
                }
            }
        }
        Ok(Languages::default())
    }

    /// The answer is the term of the first of some variables that has one, or else that of the root.
    pub(super) fn answer(
        &mut self,
        triples: &mut Triples<'a>,
        proposal: &Proposal,
        witness: &[Term],
        slots: &[Slot],
        language: &Languages,
    ) -> Result<Option<AskAnswer>, Interrupt> {
        let reading = &proposal.reading;
        let slot = slots
            .iter()
            .copied()
            .find(|&it| witness[it] != Term::Missing);
        let slot = slot.unwrap_or(reading.root);
        triples.spend(1)?;
        let mut proof = Proof {
            reading,
            witness,
            trace: self.tracer.trace(triples, reading, witness)?,
            triples,
            speller: Speller::new(self.nodes),
        };
        proof.speller.matched_language.clone_from(language);
        let Some(thing) = proof.thing_at(slot)? else {
            return Ok(None);
        };
        if let Some(it) = proof.statement(slot) {
            proof
                .speller
                .set_value(it.source, it.subject, it.predicate, it.object)?;
        }
        for phrase in &proposal.phrases {
            self.add_phrase(&mut proof, phrase)?;
        }
        let things = self.nodes_for(thing, &proof.trace)?;
        let Proof {
            trace, mut speller, ..
        } = proof;
        for (_, stated) in &trace.triples {
            match stated.edge() {
                Some(edge) => speller.edges.push(edge),
                None => speller.sources.extend([stated.source]),
            }
        }
        speller
            .edges
            .extend(self.tracer.identity_links(self.nodes, &trace)?);
        if speller.sources.is_empty() {
            speller
                .sources
                .insert(self.nodes.first_element(things[0])?.0);
        }
        let bits = (proposal.probability.recip().log2().min(MAX_BITS) * 100.0).round() / 100.0;
        let unmatched = proposal.unexplained.iter();
        let verdict = Verdict {
            cost: bits,
            doubt: bits,
            confident: proposal.is_confident,
            unmatched: unmatched
                .map(|it| self.text[it.clone()].to_owned())
                .collect(),
        };
        Ok(Some(speller.answer(&things, verdict)?))
    }

    /// The nodes of a thing. Those that a proof uses come first, as they need no further link, and then the best known.
    fn nodes_for(&mut self, thing: ThingId, trace: &Trace) -> Result<Vec<NodeId>> {
        let ranked = match self.ranked.get(&thing) {
            Some(known) => Rc::clone(known),
            None => best_known(thing, self.nodes)?.into(),
        };
        let mut nodes = ranked.to_vec();
        self.ranked.insert(thing, ranked);
        nodes.sort_by_key(|&node| !trace.uses(node));
        Ok(nodes)
    }

    /// Adds the match of a phrase. One about what is absent, or about a choice that was not taken, has none.
    fn add_phrase(&mut self, proof: &mut Proof<'_, 'a>, phrase: &Phrase) -> Result<()> {
        let slot = phrase.slot;
        let Some(thing) = proof.thing_at(slot)? else {
            return Ok(());
        };
        let words = (
            phrase.bytes.start,
            self.text[phrase.bytes.clone()].to_owned(),
        );
        let own = self.nodes_for(thing, &proof.trace)?;
        let value = proof.triples.literal(proof.witness[slot]);
        let node = match (phrase.meant, proof.statement(slot).zip(value)) {
            (Meant::Relation(predicate), _) => {
                proof.add_relation(words, slot, predicate, own[0])?
            }
            (Meant::Name, Some((stated, value))) => {
                let text = shortened(&value.text, MAX_CHARACTERS);
                let term = Some(stated.predicate);
                proof.speller.add_match(
                    words,
                    MatchKind::Text,
                    own[0],
                    stated.source,
                    text,
                    term,
                )?;
                own[0]
            }
            (Meant::Name, None) => proof.add_name(words, &own)?,
            (Meant::Class(class), _) => proof.add_class(words, slot, class, &own)?,
            (Meant::Sources, _) => proof.add_source(words, slot, &own)?,
        };
        proof.trace.used.push((thing, node));
        Ok(())
    }
}

/// Each function that adds a match is given the nodes of the thing that it describes, and returns the one that it chose.
impl Proof<'_, '_> {
    /// The thing of a variable. For a value, that is the nearest thing that is not structural, or else its holder.
    fn thing_at(&self, slot: Slot) -> Result<Option<ThingId>> {
        match self.witness[slot] {
            Term::Thing(thing) => return Ok(Some(thing)),
            Term::Missing => return Ok(None),
            Term::Value(_) => {}
        }
        let schema = self.triples.nodes.schema;
        let mut nearest = None;
        let mut seen = vec![slot];
        let mut next = 0;
        while let Some(&slot) = seen.get(next) {
            next += 1;
            if let Term::Thing(thing) = self.witness[slot] {
                if !schema.is_structural(NodeId(thing.0))? {
                    return Ok(Some(thing));
                }
                nearest.get_or_insert(thing);
                // What lies above a structural node is what it belongs to, and what lies below is a detail of it.
                if let Some(parent) = self.reading.parent(slot).filter(|it| !seen.contains(it)) {
                    seen.push(parent);
                    continue;
                }
            }
            for other in self
                .reading
                .parent(slot)
                .into_iter()
                .chain(self.reading.children(slot))
            {
                if !seen.contains(&other) {
                    seen.push(other);
                }
            }
        }
        Ok(nearest)
    }

    /// The triple whose object is the value of a variable.
    fn statement(&self, slot: Slot) -> Option<Stated> {
        let has_it = |(at, stated): &&(Slot, Stated)| {
            let is_beside = *at == slot || self.reading.parent(*at) == Some(slot);
            is_beside && stated.node.is_none() && stated.end == self.witness[slot]
        };
        self.trace.triples.iter().find(has_it).map(|it| it.1)
    }

    fn add_relation(
        &mut self,
        words: Words,
        slot: Slot,
        predicate: SchemaId,
        node: NodeId,
    ) -> Result<NodeId> {
        let triples = self.trace.triples.iter();
        let like = triples.filter(|(_, it)| it.predicate == predicate);
        if let Some((_, stated)) = like.min_by_key(|(at, _)| *at != slot) {
            let term = Some(predicate);
            self.speller
                .add_term(words, MatchKind::Relation, node, stated.source, term)?;
        }
        Ok(node)
    }

    /// Takes the first node whose name has the most of the words. The words may be its name in another language.
    fn add_name(&mut self, words: Words, own: &[NodeId]) -> Result<NodeId> {
        let nodes = self.triples.nodes.in_usual_languages();
        let typed = words_in_order(&words.1);
        let mut best: Option<(usize, NodeId, SourceId, String)> = None;
        for &node in own {
            let (source, name) = match nodes.card(node)?.name.zip(nodes.own_name(node)?) {
                Some((literal, name)) => (literal.source, name),
                None => {
                    let name = local_name(&nodes.label(node)?).replace('_', " ");
                    (nodes.first_element(node)?.0, name)
                }
            };
            let written = words_in_order(&name);
            let lacking = typed.iter().filter(|it| !written.contains(it)).count();
            if best.as_ref().is_none_or(|best| lacking < best.0) {
                best = Some((lacking, node, source, name));
            }
            if lacking == 0 {
                break;
            }
        }
        let (lacking, node, mut source, mut name) =
            best.ok_or_else(|| nodes.generation.disagreement())?;
        let in_language = self
            .triples
            .nodes
            .in_languages(&self.speller.matched_language);
        if lacking > 0
            && !in_language.asked_languages().is_empty()
            && let Some(closest) = in_language.closest_name(node, Given::Whole(&words.1))?
        {
            (source, name) = (closest.source, closest.text);
        }
        self.speller
            .add_match(words, MatchKind::Name, node, source, name, None)?;
        Ok(node)
    }

    /// Takes the first node that has the class, or another that the variable allows.
    fn add_class(
        &mut self,
        words: Words,
        slot: Slot,
        class: SchemaId,
        own: &[NodeId],
    ) -> Result<NodeId> {
        let tests = &self.reading.variables[slot].tests;
        let allows = |test: &Test, it| matches!(test, Test::Class(all) if all.contains(&it));
        for &node in own {
            for (it, source) in self.triples.nodes.classes(node)? {
                if it == class || tests.iter().any(|test| allows(test, it)) {
                    self.speller
                        .add_term(words, MatchKind::Class, node, source, Some(it))?;
                    return Ok(node);
                }
            }
        }
        Ok(own[0])
    }

    /// Takes the first node that one of the sources which the variable keeps to has.
    fn add_source(&mut self, words: Words, slot: Slot, own: &[NodeId]) -> Result<NodeId> {
        let tests = &self.reading.variables[slot].tests;
        let allows = |test: &Test, it| matches!(test, Test::InSources(all) if all.contains(&it));
        for &node in own {
            for (source, _) in self.triples.nodes.elements(node)? {
                if tests.iter().any(|test| allows(test, source)) {
                    self.speller.add_source(words, node, source)?;
                    return Ok(node);
                }
            }
        }
        Ok(own[0])
    }
}
