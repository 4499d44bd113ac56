//! Scores the paths by which a new variable may be reached, and keeps the best for each purpose.
//!
//! A path's score depends on the question's words, but not on the rest of a draft. So all drafts share these.

use std::rc::Rc;

use foldhash::HashMap;
use itertools::Itertools;

use crate::base::deadline::Interrupt;
use crate::base::error::Result;
use crate::base::ids::SchemaId;
use crate::language::lexicon::{Cue, Kind, Role};
use crate::questions::matches::{WordSet, ends, positions};
use crate::questions::readings::mentions::{Anchor, TermMatch, Terms, Usage};
use crate::questions::readings::model::{RULE, Score, Scorer, Tally, up_to, yes_no};
use crate::questions::readings::outline::{Hop, Outline, Path, Paths, SpotId, Support};
use crate::questions::readings::reading::Step;
use crate::questions::readings::run::{Runner, Term, Triples};
use crate::questions::readings::sentence::Sentence;

use super::inverses::Inverses;
use super::leftovers::Leftovers;

/// So many terms are followed along a path to see whether it leads anywhere.
const PROBED: usize = 24;
/// In a large index, paths lead on from so many spots: for a variable, for a clear name, and for a word that may be a name.
const REACH: usize = 10;
const REACH_OF_NAME: usize = 18;
const REACH_OF_WORD: usize = 4;

/// A path with its score.
#[derive(Clone)]
pub(super) struct Route {
    pub path: Path,
    /// The words that speak for its steps.
    pub evidence: WordSet,
    pub score: Score,
}

/// Which end of a path the words that ask for it stand for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Headed {
    Neither,
    LastStep,
    LastClass,
}

/// All that the score of one step of a path depends on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Leg {
    purpose: &'static str,
    step: Step,
    support: Support,
    to: SpotId,
    words: WordSet,
    /// That of the steps before it.
    evidence: WordSet,
    /// Only the last step has this.
    headed: Option<Headed>,
}

/// Some of the terms that a path leads to from an anchor.
#[derive(Clone)]
pub(super) struct Probe {
    pub terms: Rc<[Term]>,
    /// Whether there may be more.
    pub is_cut: bool,
}

impl Probe {
    /// Adds the feature of a path that is not seen to lead anywhere.
    pub(super) fn add_to(&self, tally: &mut Tally<'_>) {
        tally.add_if(
            self.terms.is_empty(),
            &[RULE, "reaches nothing", yes_no(self.is_cut)],
        );
    }
}

/// Finds and scores the paths of one question.
pub(super) struct Router<'r, 'a> {
    pub sentence: &'r Sentence<'r>,
    pub scorer: Scorer<'r>,
    pub leftovers: &'r Leftovers,
    pub outline: &'r mut Outline<'a>,
    pub runner: &'r mut Runner<'a>,
    pub terms: Terms<'r>,
    pub inverses: Inverses,
    reaches: HashMap<SpotId, usize>,
    paths: HashMap<SpotId, Rc<Paths>>,
    probes: HashMap<(SpotId, usize), Probe>,
    steps: HashMap<(Step, WordSet), Score>,
    legs: HashMap<Leg, (Score, WordSet)>,
}

fn matches_of(
    terms: &mut Terms<'_>,
    outline: &mut Outline<'_>,
    triples: &Triples<'_>,
    term: SchemaId,
    usage: Usage,
) -> Result<Rc<[TermMatch]>> {
    match terms.known(term, usage) {
        Some(known) => Ok(known),
        None => Ok(terms.of(term, usage, &*outline.label(term, triples)?)),
    }
}

pub(super) fn direction(step: Step) -> &'static str {
    if step.is_backward {
        "backward"
    } else {
        "forward"
    }
}

fn role_name(role: Role) -> &'static str {
    match role {
        Role::PreferredName | Role::Name => "name",
        Role::Alias => "alias",
        Role::Identifier => "identifier",
        Role::Value => "value",
        Role::Broader => "broader",
        Role::Narrower => "narrower",
        Role::Administrative | Role::Deprecated => "administrative",
        Role::Identity | Role::Other => "other",
    }
}

/// Keeps the best of some items, best first. Equals keep their order.
pub(super) fn keep_best<T>(items: &mut Vec<T>, count: usize, worth: impl Fn(&T) -> f32) {
    let mut ranked = Vec::from_iter(items.drain(..).map(|item| (worth(&item), item)));
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    items.extend(ranked.into_iter().take(count).map(|(_, item)| item));
}

impl<'r, 'a> Router<'r, 'a> {
    pub(super) fn new(
        sentence: &'r Sentence<'r>,
        scorer: Scorer<'r>,
        leftovers: &'r Leftovers,
        anchors: &[Anchor],
        outline: &'r mut Outline<'a>,
        runner: &'r mut Runner<'a>,
    ) -> Self {
        Self {
            sentence,
            scorer,
            leftovers,
            terms: Terms::new(sentence, scorer, !outline.is_whole),
            outline,
            runner,
            inverses: Inverses::default(),
            reaches: anchors
                .iter()
                .map(|it| {
                    (
                        it.spot,
                        if it.is_clear {
                            REACH_OF_NAME
                        } else {
                            REACH_OF_WORD
                        },
                    )
                })
                .collect(),
            paths: HashMap::default(),
            probes: HashMap::default(),
            steps: HashMap::default(),
            legs: HashMap::default(),
        }
    }

    pub(super) fn matches(&mut self, term: SchemaId, usage: Usage) -> Result<Rc<[TermMatch]>> {
        matches_of(
            &mut self.terms,
            self.outline,
            &self.runner.triples,
            self.inverses.said(term),
            usage,
        )
    }

    /// Whether the question has a word for a predicate. One such as "date" or "year" is for any that gives a date.
    pub(super) fn is_said(&mut self, predicate: SchemaId) -> Result<bool> {
        let sentence = self.sentence;
        let is_telling = |at: usize| {
            let word = &sentence.words[at];
            let asks = |(words, kind): &(Vec<String>, Kind)| {
                *kind == Kind::Date && words.len() > 1 && words.contains(&word.text)
            };
            !sentence.lexicon.questions.iter().any(asks)
        };
        let matches = self.matches(predicate, Usage::Relation)?;
        let mut close = matches.iter().filter(|it| it.affinity.is_close());
        Ok(close.any(|it| positions(it.words & !sentence.small).any(is_telling)))
    }

    pub(super) fn paths(&mut self, start: SpotId) -> Result<Rc<Paths>> {
        if let Some(known) = self.paths.get(&start) {
            return Ok(Rc::clone(known));
        }
        let wants_a_date = self
            .sentence
            .constants
            .iter()
            .any(|it| !it.periods.is_empty())
            || self
                .sentence
                .cued(&[Cue::When, Cue::Most, Cue::Least, Cue::More, Cue::Less])
                != 0;
        let max_spots = self.reaches.get(&start).copied().unwrap_or(REACH);
        let paths = self.outline.paths(
            start,
            max_spots,
            &self.runner.triples,
            |outline, term, is_class| {
                let usage = if is_class {
                    Usage::Class
                } else {
                    Usage::Relation
                };
                let said = self.inverses.said(term);
                let matches =
                    matches_of(&mut self.terms, outline, &self.runner.triples, said, usage)?;
                let is_dated = wants_a_date
                    && !outline.is_whole
                    && outline.label(term, &self.runner.triples)?.kinds & Kind::Date.bit() != 0;
                Ok(is_dated || matches.iter().any(|it| it.affinity.is_close()))
            },
        )?;
        Ok(Rc::clone(self.paths.entry(start).or_insert(Rc::new(paths))))
    }

    /// What a route is worth when routes are compared. Its evidence may be needed for something else, so it counts half.
    pub(super) fn worth(&self, route: &Route) -> f32 {
        route.score.value - self.leftovers.value(route.evidence) / 2.0
    }

    /// Scores a path that some `words` ask for. `purpose` names what for.
    pub(super) fn route(
        &mut self,
        purpose: &'static str,
        path: &Path,
        words: WordSet,
        headed: Headed,
    ) -> Result<Route> {
        let mut tally = self.scorer.tally();
        let mut evidence = 0;
        tally.add(&["length", purpose, up_to(path.len(), 4)]);
        for (place, hop) in path.iter().enumerate() {
            let next = path.get(place + 1);
            let said = self.inverses.as_said(hop.step);
            if let Some(next) = next {
                let next_direction = direction(self.inverses.as_said(next.step));
                let nature = self.outline[hop.to].nature.name();
                let is_return = next.step.predicate == hop.step.predicate;
                tally.add(&[
                    "through",
                    nature,
                    direction(said),
                    next_direction,
                    yes_no(is_return),
                ]);
                tally.add(&[
                    "fan",
                    yes_no(hop.is_many),
                    yes_no(next.is_many),
                    next_direction,
                ]);
                if !is_return && self.meet_above(hop.step, next.step)? {
                    tally.add(&[RULE, "meet above"]);
                }
            }
            let leg = Leg {
                purpose,
                step: said,
                support: hop.support,
                to: self.outline[hop.to].general,
                words,
                evidence,
                headed: next.is_none().then_some(headed),
            };
            let (score, own) = match self.legs.get(&leg) {
                Some(&known) => known,
                None => {
                    let scored = self.leg_score(leg)?;
                    *self.legs.entry(leg).or_insert(scored)
                }
            };
            tally.include(score);
            evidence = own;
        }
        Ok(Route {
            path: path.clone(),
            evidence,
            score: tally.finish(),
        })
    }

    /// Whether two steps meet at a node above one of their ends. What lies in a country need not lie in one of its regions.
    fn meet_above(&self, first: Step, second: Step) -> Result<bool> {
        let schema = self.runner.triples.nodes.schema;
        let leads_up = |step: Step| -> Result<Option<bool>> {
            let role = schema.traits(step.predicate)?.role();
            let is_hierarchy = matches!(role, Role::Broader | Role::Narrower);
            Ok(is_hierarchy.then_some(step.is_backward == (role == Role::Narrower)))
        };
        Ok(match (leads_up(first)?, leads_up(second)?) {
            (Some(true), None) => second.is_backward,
            (None, Some(false)) => !first.is_backward,
            _ => false,
        })
    }

    /// The score of one step of a path, and the evidence of the path with that of the step.
    fn leg_score(&mut self, leg: Leg) -> Result<(Score, WordSet)> {
        let Leg {
            purpose,
            step,
            words,
            mut evidence,
            headed,
            ..
        } = leg;
        let is_last = yes_no(headed.is_some());
        let label = self.outline.label(step.predicate, &self.runner.triples)?;
        let spot = &self.outline[leg.to];
        let nature = spot.nature.name();
        let classes = spot.classes.clone();
        let mut tally = self.scorer.tally();
        tally.add(&[
            "step",
            direction(step),
            role_name(label.role),
            yes_no(spot.holds().is_some()),
            is_last,
            purpose,
        ]);
        tally.add_if(leg.support == Support::Lacking, &[RULE, "step", "lacking"]);
        tally.add_if(leg.support == Support::Unseen, &["step", "unseen"]);
        tally.include(self.step_score(step, words)?);
        if headed != Some(Headed::LastStep) {
            let is_said = self.add_evidence(
                &mut tally,
                &[step.predicate],
                Usage::Relation,
                words,
                &mut evidence,
            )?;
            tally.add_if(!is_said, &["unsaid", "step", purpose, is_last]);
        }
        if !classes.is_empty() && headed != Some(Headed::LastClass) {
            let is_said =
                self.add_evidence(&mut tally, &classes, Usage::Class, words, &mut evidence)?;
            tally.add_if(!is_said, &["unsaid", nature, is_last]);
        }
        Ok((tally.finish(), evidence))
    }

    /// The features of a step beside the words around those that ask for it.
    fn step_score(&mut self, step: Step, words: WordSet) -> Result<Score> {
        if let Some(&known) = self.steps.get(&(step, words)) {
            return Ok(known);
        }
        let sentence = self.sentence;
        let label = self.outline.label(step.predicate, &self.runner.triples)?;
        let mut tally = self.scorer.tally();
        let before = sentence.token_before(words);
        tally.add(&["before", before, label.head(), direction(step)]);
        if let Some(particle) = &label.particle {
            let is_typed = positions(sentence.around(words, 2, 2))
                .any(|at| sentence.words[at].text == *particle);
            tally.add(&["particle", particle, direction(step), yes_no(is_typed)]);
        }
        for position in
            positions(sentence.around(words, 4, 2) & !words & !sentence.small & !sentence.names)
        {
            if sentence.token(position) != "NUMBER" {
                for word in label.words().iter().rev().take(2) {
                    tally.add(&["near", &sentence.words[position].stem, &word.stem]);
                }
            }
        }
        if matches!(label.role, Role::Broader | Role::Narrower) {
            let is_down = step.is_backward == (label.role == Role::Broader);
            let depth = match (sentence.cued(&[Cue::Direct]), sentence.cued(&[Cue::Deep])) {
                (0, 0) => "unsaid",
                (0, _) => "deep",
                _ => "direct",
            };
            tally.add(&[
                "hierarchy",
                yes_no(is_down),
                yes_no(step.is_repeated),
                depth,
            ]);
            tally.add(&["hierarchy", "after", before, yes_no(is_down)]);
        }
        Ok(*self.steps.entry((step, words)).or_insert(tally.finish()))
    }

    /// Adds the best words that speak for one of some terms, and returns whether there are any. Those of the `head` may
    /// echo a term, and those that are `evidence` already speak for no other.
    pub(super) fn add_evidence(
        &mut self,
        tally: &mut Tally<'_>,
        terms: &[SchemaId],
        usage: Usage,
        head: WordSet,
        evidence: &mut WordSet,
    ) -> Result<bool> {
        let mut best = None;
        let mut echo = None;
        let mut best_worth = 0.0;
        for &term in terms {
            for found in self.matches(term, usage)?.iter() {
                if found.words & (head | *evidence) != 0 {
                    let own = (found.affinity, !found.is_whole, found.words & head == 0);
                    echo = Some(echo.map_or(own, |known| own.min(known)));
                    continue;
                }
                let distance = distance(found.words, head);
                let worth = found.as_evidence.value
                    + self
                        .scorer
                        .weight(&["evidence", "at", usage.name(), distance])
                    - self.leftovers.value(found.words) / 2.0;
                if worth > best_worth {
                    best_worth = worth;
                    best = Some((*found, distance));
                }
            }
        }
        if let Some((affinity, is_part, is_evidence)) = echo {
            tally.add(&[
                "echo",
                usage.name(),
                affinity.name(),
                yes_no(is_part),
                yes_no(is_evidence),
            ]);
        }
        if let Some((found, distance)) = best {
            tally.include(found.as_evidence);
            tally.add(&["evidence", "at", usage.name(), distance]);
            *evidence |= found.words;
        }
        Ok(best.is_some())
    }

    /// Follows some terms of a spot along one of its paths.
    pub(super) fn probe(
        &mut self,
        start: SpotId,
        sample: &[Term],
        index: usize,
    ) -> Result<Probe, Interrupt> {
        if let Some(known) = self.probes.get(&(start, index)) {
            return Ok(known.clone());
        }
        let paths = self.paths(start)?;
        let (before, path) = &paths[index];
        let mut probe = match before {
            Some(before) => self.probe(start, sample, *before)?,
            None => Probe {
                terms: sample.into(),
                is_cut: false,
            },
        };
        let mut ends = Vec::new();
        for &term in probe.terms.iter() {
            if ends.len() <= PROBED {
                self.runner
                    .triples
                    .follow(term, path[path.len() - 1].step, PROBED, &mut ends)?;
            }
        }
        probe.is_cut |= ends.len() > PROBED;
        // A path that only leads back to where it began says nothing.
        probe.terms = ends
            .into_iter()
            .filter(|it| !sample.contains(it))
            .take(PROBED)
            .sorted_unstable()
            .dedup()
            .collect();
        Ok(self.probes.entry((start, index)).or_insert(probe).clone())
    }
}

/// How far some words are from those of a head, and on which side.
fn distance(words: WordSet, head: WordSet) -> &'static str {
    if head == 0 {
        return "anywhere";
    }
    let ((first, last), (head_first, head_last)) = (ends(words), ends(head));
    match (
        head_first.checked_sub(last),
        first.saturating_sub(head_last),
    ) {
        (Some(0..=1), _) => "just-before",
        (Some(2..=3), _) => "before",
        (Some(4..=6), _) => "well-before",
        (Some(_), _) => "far-before",
        (None, 0..=1) => "just-after",
        (None, 2..=3) => "after",
        (None, 4..=6) => "well-after",
        (None, _) => "far-after",
    }
}

/// The path that leads back along another to the spot where that began.
pub(super) fn reversed(path: &Path, start: SpotId) -> Path {
    let froms = [start].into_iter().chain(path.iter().map(|hop| hop.to));
    let hops = path.iter().zip(froms).map(|(hop, to)| Hop {
        step: hop.step.reversed(),
        to,
        ..*hop
    });
    hops.collect::<Path>().into_iter().rev().collect()
}
