//! Lists the ways in which the words at a position may bring a class, a relation, a thing or a value into a reading.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use foldhash::HashMap;
use itertools::Itertools;

use super::change::{Meant, Origin};
use super::routes::{Headed, Route, Router, direction, keep_best, reversed};
use crate::base::deadline::Interrupt;
use crate::base::error::{Error, Result};
use crate::base::ids::SchemaId;
use crate::questions::matches::cost::Cost;
use crate::questions::matches::{WordSet, ends};
use crate::questions::readings::mentions::{Anchor, Mentions, TermMatch, Usage};
use crate::questions::readings::model::{Score, magnitude, up_to, yes_no};
use crate::questions::readings::outline::{Path, SpotId};
use crate::questions::readings::reading::{Comparison, Containment, Number, Test};

/// So many moves are kept for one spot and position: of classes and relations, and of each anchor.
const TERM_MOVES: usize = 7;
const ANCHOR_MOVES: usize = 4;
/// A word that is only near a term's reaches it by at most so many steps.
const MAX_LOOSE_STEPS: usize = 2;

/// Some words bring in a variable, at the end of a route from a spot. If the route is empty they are about the spot itself.
#[derive(Clone)]
pub(super) struct Move {
    pub route: Route,
    pub words: WordSet,
    pub origin: Origin,
    pub meant: Meant,
    /// The spot of the variable.
    pub spot: SpotId,
    pub test: Option<Test>,
    /// What a name costs for being inexact.
    pub doubt: Cost,
    /// For a name, the things that it was seen to lead to where the route starts.
    pub from: Option<SpotId>,
}

/// A term that some words match, at the end of one of a spot's paths or else at the spot itself.
struct Sighting {
    path: Option<usize>,
    term: SchemaId,
    usage: Usage,
    found: TermMatch,
}

/// The moves of one question.
pub(super) struct Moves<'m> {
    pub mentions: &'m Mentions,
    sightings: HashMap<SpotId, Rc<[Sighting]>>,
    moves: HashMap<(SpotId, usize), Rc<[Move]>>,
    /// For each anchor, its routes with the index of each one's path, best first.
    from_anchors: HashMap<usize, Rc<[(usize, Route)]>>,
    subclasses: HashMap<SchemaId, Test>,
}

impl<'m> Moves<'m> {
    pub(super) fn new(mentions: &'m Mentions) -> Self {
        Self {
            mentions,
            sightings: HashMap::default(),
            moves: HashMap::default(),
            from_anchors: HashMap::default(),
            subclasses: HashMap::default(),
        }
    }

    /// The best moves from a spot whose words begin at a position.
    pub(super) fn from(
        &mut self,
        router: &mut Router<'_, '_>,
        spot: SpotId,
        position: usize,
    ) -> Result<Rc<[Move]>, Interrupt> {
        if let Some(known) = self.moves.get(&(spot, position)) {
            return Ok(Rc::clone(known));
        }
        let sightings = self.sightings(router, spot)?;
        let paths = router.paths(spot)?;
        let first = sightings.partition_point(|it| ends(it.found.words).0 < position);
        let mut moves = Vec::new();
        for sighting in sightings[first..]
            .iter()
            .take_while(|it| ends(it.found.words).0 == position)
        {
            let path = sighting
                .path
                .map_or_else(Path::new, |index| paths[index].1.clone());
            moves.push(term_move(
                router,
                spot,
                &path,
                sighting.term,
                sighting.usage,
                sighting.found,
            )?);
        }
        keep_best(&mut moves, TERM_MOVES, |it| worth(router, it));
        for one in &mut moves {
            self.complete(router, one)?;
        }
        let flags: Vec<_> = moves
            .iter()
            .map(|it| as_flag(router, it))
            .flatten_ok()
            .try_collect()?;
        moves.extend(flags);
        for (index, anchor) in self.mentions.anchors.iter().enumerate() {
            if ends(anchor.words).0 == position {
                self.add_anchor_moves(router, spot, index, &mut moves)?;
            }
        }
        Ok(Rc::clone(
            self.moves.entry((spot, position)).or_insert(moves.into()),
        ))
    }

    /// The terms that words match along the paths from a spot, by the position of those words.
    fn sightings(&mut self, router: &mut Router<'_, '_>, spot: SpotId) -> Result<Rc<[Sighting]>> {
        if let Some(known) = self.sightings.get(&spot) {
            return Ok(Rc::clone(known));
        }
        let paths = router.paths(spot)?;
        let mut sightings = Vec::new();
        let ends_of_paths = paths.iter().enumerate().filter_map(|(index, (_, path))| {
            let last = path.last()?;
            Some((Some(index), path.len(), Some(last.step.predicate), last.to))
        });
        for (path, length, predicate, end) in [(None, 0, router.outline[spot].predicate(), spot)]
            .into_iter()
            .chain(ends_of_paths)
        {
            let classes = router.outline[end]
                .classes
                .clone()
                .into_iter()
                .map(|it| (it, Usage::Class));
            for (term, usage) in classes.chain(predicate.map(|it| (it, Usage::Relation))) {
                for &found in router.matches(term, usage)?.iter() {
                    let is_telling = found.words & !router.sentence.small != 0;
                    if is_telling
                        && (length <= MAX_LOOSE_STEPS
                            || found.affinity.is_close()
                            || (usage == Usage::Class && length <= MAX_LOOSE_STEPS + 1))
                    {
                        sightings.push(Sighting {
                            path,
                            term,
                            usage,
                            found,
                        });
                    }
                }
            }
        }
        sightings.sort_by_key(|it| ends(it.found.words).0);
        Ok(Rc::clone(
            self.sightings.entry(spot).or_insert(sightings.into()),
        ))
    }

    /// Gives the move of a class its test and its spot, which only the moves that are kept need.
    pub(super) fn complete(&mut self, router: &mut Router<'_, '_>, one: &mut Move) -> Result<()> {
        let Meant::Class(class) = one.meant else {
            return Ok(());
        };
        if let Entry::Vacant(unknown) = self.subclasses.entry(class) {
            let schema = router.runner.triples.nodes.schema;
            let mut classes = vec![class];
            // A class has the wordings of its ancestors too.
            let wordings = schema.wordings(class)?;
            let lists = wordings
                .first()
                .into_iter()
                .flat_map(|it| &it.stems)
                .map(|stem| schema.with_stem(stem));
            let rarest = lists.process_results(|lists| lists.min_by_key(|it| it.len()))?;
            for other in rarest.unwrap_or_default().iter().map(|&it| SchemaId(it)) {
                // Sources may each have their own class of one name.
                let is_namesake =
                    || Ok::<_, Error>(schema.wordings(other)?.first() == wordings.first());
                if schema.class_in(other)?.len() > 0
                    && (schema.ancestors(other)?.contains(&class) || is_namesake()?)
                {
                    classes.push(other);
                }
            }
            unknown.insert(Test::Class(
                classes.into_iter().sorted_unstable().dedup().collect(),
            ));
        }
        one.test = self.subclasses.get(&class).cloned();
        one.spot = router
            .outline
            .narrowed(one.spot, class, &router.runner.triples)?;
        Ok(())
    }

    /// The routes from an anchor, best first, each with the index of its path.
    pub(super) fn routes_from(
        &mut self,
        router: &mut Router<'_, '_>,
        index: usize,
    ) -> Result<Rc<[(usize, Route)]>> {
        if let Some(known) = self.from_anchors.get(&index) {
            return Ok(Rc::clone(known));
        }
        let anchor = &self.mentions.anchors[index];
        let purpose = if anchor.is_value() { "value" } else { "thing" };
        let mut routes = Vec::new();
        for (index, (_, path)) in router.paths(anchor.spot)?.iter().enumerate() {
            let mut route = router.route(purpose, path, anchor.words, Headed::Neither)?;
            if let Some(place) = router.outline.first_holder(anchor.spot, path[0].step)
                && let Some(own) = anchor.namesakes.get(place)
            {
                let mut tally = router.scorer.tally();
                tally.include(route.score);
                let best = anchor.namesakes[0];
                tally.add(&["namesake", "place", magnitude(place), yes_no(own.is_whole)]);
                tally.add(&[
                    "namesake",
                    "obscurity",
                    up_to(own.obscurity as usize / 60, 5),
                    yes_no(own.is_whole),
                ]);
                tally.add(&[
                    "namesake",
                    "doubt",
                    up_to(
                        own.doubt.saturating_sub(best.doubt).div_ceil(60) as usize,
                        3,
                    ),
                ]);
                route.score = tally.finish();
            }
            routes.push((index, route));
        }
        keep_best(&mut routes, usize::MAX, |(_, route)| router.worth(route));
        Ok(Rc::clone(
            self.from_anchors.entry(index).or_insert(routes.into()),
        ))
    }

    fn add_anchor_moves(
        &mut self,
        router: &mut Router<'_, '_>,
        spot: SpotId,
        index: usize,
        moves: &mut Vec<Move>,
    ) -> Result<(), Interrupt> {
        let anchor = &self.mentions.anchors[index];
        let kin = router.outline.kin(spot, &router.runner.triples)?;
        if router.outline[kin].meets(&router.outline[anchor.spot]) {
            moves.push(anchor_move(router, anchor, None, Score::default()));
        }
        let mut found = Vec::new();
        for (path, route) in self.routes_from(router, index)?.iter() {
            if found.len() < 2 * ANCHOR_MOVES
                && route
                    .path
                    .last()
                    .is_some_and(|it| router.outline[kin].meets(&router.outline[it.to]))
            {
                let probe = router.probe(anchor.spot, &anchor.sample, *path)?;
                let mut tally = router.scorer.tally();
                probe.add_to(&mut tally);
                found.push(anchor_move(router, anchor, Some(route), tally.finish()));
            }
        }
        keep_best(&mut found, ANCHOR_MOVES, |it| worth(router, it));
        moves.append(&mut found);
        Ok(())
    }
}

/// The same move, where its words say that a flag is set: "active customers".
fn as_flag(router: &mut Router<'_, '_>, one: &Move) -> Result<Option<Move>> {
    let Some(predicate) = router.outline[one.spot]
        .predicate()
        .filter(|_| !one.route.path.is_empty())
    else {
        return Ok(None);
    };
    for truth in &router.sentence.grammar.truths {
        let test = Test::Text(Containment::Whole, truth.as_str().into());
        let triples = &mut router.runner.triples;
        let Some((passing, all)) = triples.share_passing(predicate, std::slice::from_ref(&test))?
        else {
            continue;
        };
        // A flag has two values, so a fair share of things have it. Of numbers, those are 0 and 1.
        let larger = Test::Number(Comparison::Greater, Number(1.0));
        if passing > 1
            && 20 * passing >= all
            && triples
                .share_passing(predicate, &[larger])?
                .is_some_and(|(larger, _)| larger == 0)
        {
            let mut tally = router.scorer.tally();
            tally.include(one.route.score);
            tally.add(&["flag", router.sentence.look(one.words)]);
            let route = Route {
                score: tally.finish(),
                ..one.route.clone()
            };
            return Ok(Some(Move {
                route,
                origin: Origin::Value,
                test: Some(test),
                ..one.clone()
            }));
        }
    }
    Ok(None)
}

pub(super) fn worth(router: &Router<'_, '_>, one: &Move) -> f32 {
    router.worth(&one.route) - router.leftovers.value(one.words)
}

/// The move to an anchor, back along a route from it.
pub(super) fn anchor_move(
    router: &Router<'_, '_>,
    anchor: &Anchor,
    route: Option<&Route>,
    extra: Score,
) -> Move {
    Move {
        route: Route {
            path: route.map_or_else(Path::new, |it| reversed(&it.path, anchor.spot)),
            evidence: route.map_or(0, |it| it.evidence),
            score: router.scorer.sum(
                [anchor.score, extra]
                    .into_iter()
                    .chain(route.map(|it| it.score)),
            ),
        },
        words: anchor.words,
        origin: if anchor.is_value() {
            Origin::Value
        } else {
            Origin::Thing
        },
        meant: Meant::Name,
        spot: anchor.spot,
        test: Some(anchor.test.clone()),
        doubt: anchor.doubt,
        from: route
            .and_then(|it| it.path.last())
            .map(|hop| hop.to)
            .filter(|&it| router.outline[it].is_near_a_name()),
    }
}

/// The move to a class or a relation at the end of a path. [`Moves::complete`] has yet to give it its test.
pub(super) fn term_move(
    router: &mut Router<'_, '_>,
    start: SpotId,
    path: &Path,
    term: SchemaId,
    usage: Usage,
    found: TermMatch,
) -> Result<Move> {
    let (headed, origin, meant) = match usage {
        Usage::Class => (Headed::LastClass, Origin::Class, Meant::Class(term)),
        Usage::Relation => (Headed::LastStep, Origin::Relation, Meant::Relation(term)),
    };
    let mut route = router.route(usage.name(), path, found.words, headed)?;
    let spot = path.last().map_or(start, |hop| hop.to);
    let end = &router.outline[spot];
    let mut tally = router.scorer.tally();
    tally.include(route.score);
    tally.include(found.as_head);
    let last = path.last().map(|hop| router.inverses.as_said(hop.step));
    let way = last.map_or("same", direction);
    tally.add(&[
        "head",
        usage.name(),
        way,
        end.nature.name(),
        router.sentence.look(found.words),
    ]);
    tally.add(&[
        "head",
        usage.name(),
        way,
        "before",
        router.sentence.token_after(found.words),
    ]);
    tally.add(&[
        "head",
        usage.name(),
        yes_no(end.holds().is_some()),
        "after",
        router.sentence.token_before(found.words),
    ]);
    if usage == Usage::Class {
        tally.add(&[
            "head",
            "class",
            "own",
            yes_no(end.classes.iter().take(end.types).any(|&it| it == term)),
        ]);
    }
    route.score = tally.finish();
    Ok(Move {
        route,
        words: found.words,
        origin,
        meant,
        spot,
        test: None,
        doubt: 0,
        from: None,
    })
}
