//! Lists the ways in which a reading may begin.
//!
//! Nothing is there yet to narrow the choice, so an opening is also scored by whether the rest of the question lies near it.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::moves::{Move, Moves, anchor_move, term_move, worth};
use super::named_sorts::named_sorts;
use super::routes::{Router, keep_best};
use crate::base::deadline::Interrupt;
use crate::base::error::Result;
use crate::base::ids::ResourceId;
use crate::language::lexicon::{Cue, Kind, Role};
use crate::questions::matches::{WordSet, ends};
use crate::questions::readings::mentions::Usage;
use crate::questions::readings::model::{Score, Tally, magnitude, yes_no};
use crate::questions::readings::outline::{Path, Sort, SpotId};

/// So many openings are kept for an anchor with a variable that no word stands for.
const MAX_IMPLIED: usize = 10;
/// In a large index, so many of all openings may be far from all that the question names.
const MAX_FAR: usize = 2;
/// So many of the routes from an anchor, and of the sorts of a named source, count as near it.
const NEAR_ROUTES: usize = 30;
const SORTS_OF_SOURCES: usize = 36;
/// A noun that names no class may stand for one of so many sorts of a named source.
const MAIN_SORTS: usize = 2;
const MAX_SOURCES: usize = 6;

/// A move from a first variable that it makes.
pub(super) struct Opening {
    pub spot: SpotId,
    /// Whether the first variable is shown.
    pub is_shown: bool,
    pub first: Move,
}

/// The spots that a reading may begin at.
pub(super) struct Openings {
    spots: Vec<SpotId>,
    /// Those of the largest sorts of the sources that the question names.
    pub main_spots: Vec<(SpotId, usize)>,
    /// For each sort, the words of the clear anchors that lie near it.
    near: HashMap<Sort, WordSet>,
}

impl Openings {
    pub(super) fn new(router: &mut Router<'_, '_>, moves: &mut Moves<'_>) -> Result<Self> {
        let mentions = moves.mentions;
        let mut near = HashMap::<Sort, WordSet>::default();
        let mut spots = Vec::new();
        for (index, anchor) in mentions
            .anchors
            .iter()
            .enumerate()
            .filter(|(_, it)| it.is_clear)
        {
            let routes = moves.routes_from(router, index)?;
            let reached = routes
                .iter()
                .take(NEAR_ROUTES)
                .flat_map(|(_, route)| route.path.last())
                .map(|hop| hop.to);
            let own = router.outline[anchor.spot].sorts.clone();
            let own = router.outline.spot(own, &router.runner.triples)?;
            for spot in [own].into_iter().chain(reached) {
                for &sort in &router.outline[spot].sorts {
                    *near.entry(sort).or_default() |= anchor.words;
                }
                spots.push(spot);
            }
        }
        let mut sorts = Vec::new();
        let mut main_spots = Vec::new();
        if router.outline.is_whole {
            spots.clear();
            sorts.extend(router.outline.opened().into_iter().map(|it| vec![it]));
        } else {
            let generation = router.runner.triples.nodes.generation;
            for mention in mentions.sources.iter().filter(|it| it.score.value > -1.5) {
                for &source in mention.sources.iter().take(MAX_SOURCES) {
                    let starts = generation.shard(source)?.class_starts()?;
                    let largest = starts
                        .windows(2)
                        .k_largest_by_key(
                            SORTS_OF_SOURCES / mention.sources.len().min(MAX_SOURCES),
                            |it| it[1] - it[0],
                        )
                        .filter(|it| it[1] > it[0]);
                    let largest = Vec::from_iter(largest.map(|it| {
                        generation
                            .graph
                            .numbering
                            .element(source, ResourceId(it[0]))
                    }));
                    let mut rank = 0;
                    for &first in &largest {
                        if rank < MAIN_SORTS
                            && mention.is_likely
                            && router
                                .outline
                                .profile(first, &router.runner.triples)?
                                .is_named
                        {
                            main_spots.push((
                                router
                                    .outline
                                    .spot([Sort::Things(first)], &router.runner.triples)?,
                                rank,
                            ));
                            rank += 1;
                        }
                    }
                    sorts.extend(largest.into_iter().map(|it| vec![it]));
                }
            }
        }
        sorts.extend(named_sorts(router)?);
        for sorts in sorts {
            spots.push(
                router
                    .outline
                    .spot(sorts.into_iter().map(Sort::Things), &router.runner.triples)?,
            );
        }
        let spots = spots
            .into_iter()
            .unique()
            .filter(|&it| router.outline[it].holds().is_none());
        Ok(Self {
            spots: spots.collect(),
            main_spots,
            near,
        })
    }

    /// The best openings by a class or a relation, for each position.
    pub(super) fn by_terms(
        &self,
        router: &mut Router<'_, '_>,
        moves: &mut Moves<'_>,
    ) -> Result<Vec<Vec<Opening>>> {
        let mut openings = Vec::from_iter(router.sentence.words.iter().map(|_| Vec::new()));
        let mut seen = HashSet::default();
        for &spot in &self.spots {
            let classes = router.outline[spot].classes.clone();
            let mut terms = Vec::from_iter(
                classes
                    .iter()
                    .map(|&class| (class, Usage::Class, Path::new())),
            );
            if router.outline.is_open(spot) {
                let hops = router.outline.hops(spot, &router.runner.triples)?;
                terms.extend(hops.iter().map(|hop| {
                    (
                        hop.step.predicate,
                        Usage::Relation,
                        Path::from_slice(&[*hop]),
                    )
                }));
            }
            for (term, usage, path) in terms {
                for &found in router.matches(term, usage)?.iter() {
                    if found.words & !router.sentence.small == 0
                        || !seen.insert((spot, term, found.words, path.first().map(|it| it.step)))
                    {
                        continue;
                    }
                    let mut first = term_move(router, spot, &path, term, usage, found)?;
                    let mut tally = self.nearness(router, moves, spot, found.words);
                    tally.include(first.route.score);
                    if usage == Usage::Relation {
                        let is_said = router.add_evidence(
                            &mut tally,
                            &classes,
                            Usage::Class,
                            found.words,
                            &mut first.route.evidence,
                        )?;
                        tally.add(&[
                            "opens",
                            "relation",
                            yes_no(is_said),
                            router.outline[spot].nature.name(),
                        ]);
                    }
                    first.route.score = tally.finish();
                    openings[ends(found.words).0].push(Opening {
                        spot,
                        is_shown: false,
                        first,
                    });
                }
            }
        }
        for own in &mut openings {
            self.keep(own, router, moves);
            for opening in own {
                moves.complete(router, &mut opening.first)?;
            }
        }
        Ok(openings)
    }

    /// The openings by an anchor: by itself, or with what it is said of.
    pub(super) fn by_anchor(
        &self,
        router: &mut Router<'_, '_>,
        moves: &mut Moves<'_>,
        index: usize,
    ) -> Result<Vec<Opening>, Interrupt> {
        let anchor = &moves.mentions.anchors[index];
        let mut openings = Vec::new();
        let routes = moves.routes_from(router, index)?;
        let mut implied = Vec::new();
        for (path, route) in routes.iter() {
            let spot = route.path.last().map_or(anchor.spot, |hop| hop.to);
            let mut tally = self.nearness(router, moves, spot, anchor.words);
            if anchor.is_value() && route.path.len() == 1 {
                let first = anchor_move(router, anchor, Some(route), tally.clone().finish());
                openings.push(Opening {
                    spot,
                    is_shown: false,
                    first,
                });
            }
            if is_worth_showing(router, &route.path)? {
                add_asked(router, &mut tally, &route.path, spot)?;
                implied.push((*path, route, spot, tally.finish()));
            }
        }
        keep_best(&mut implied, 2 * MAX_IMPLIED, |(_, route, _, score)| {
            router.worth(route) + score.value
        });
        let mut probed = Vec::new();
        for (path, route, spot, score) in implied {
            let probe = router.probe(anchor.spot, &anchor.sample, path)?;
            let mut tally = router.scorer.tally();
            tally.include(score);
            tally.add(&[
                "opens",
                "implied",
                yes_no(anchor.is_value()),
                router.sentence.look(anchor.words),
            ]);
            probe.add_to(&mut tally);
            tally.add(&[
                "opens",
                "implied",
                "size",
                magnitude(probe.terms.len().max(1)),
                yes_no(probe.is_cut),
                yes_no(router.sentence.has_plural()),
            ]);
            let first = anchor_move(router, anchor, Some(route), tally.finish());
            probed.push(Opening {
                spot,
                is_shown: router.sentence.cued(&[Cue::Whether]) == 0,
                first,
            });
        }
        keep_best(&mut probed, MAX_IMPLIED, |it| worth(router, &it.first));
        openings.append(&mut probed);
        if !anchor.is_value() {
            let score: Score = self
                .nearness(router, moves, anchor.spot, anchor.words)
                .finish();
            openings.push(Opening {
                spot: anchor.spot,
                is_shown: false,
                first: anchor_move(router, anchor, None, score),
            });
        }
        Ok(openings)
    }

    /// The features of how near a spot lies to the anchors and the sources that other words name.
    fn nearness<'r>(
        &self,
        router: &Router<'r, '_>,
        moves: &Moves<'_>,
        spot: SpotId,
        words: WordSet,
    ) -> Tally<'r> {
        let [named, reached, of_sources] = self.names_near(router, moves, spot, words);
        let spot = &router.outline[spot];
        let mut tally = router.scorer.tally();
        tally.add_if(of_sources != 0, &["near", "source"]);
        if named != 0 && spot.holds().is_none() {
            let share = match (named & reached, named & !reached) {
                (0, _) => "none",
                (_, 0) => "all",
                _ => "some",
            };
            tally.add(&["near", "names", share, yes_no(router.outline.is_whole)]);
        }
        if !router.outline.is_whole {
            tally.add(&["opens", "size", magnitude(spot.size)]);
            tally.add(&[
                "opens",
                "reached",
                yes_no(spot.is_near_a_name()),
                yes_no(named != 0),
            ]);
        }
        tally
    }

    /// Of the names that do not have some `words`: all their words, those of the ones near a spot, and those of its sources.
    fn names_near(
        &self,
        router: &Router<'_, '_>,
        moves: &Moves<'_>,
        spot: SpotId,
        words: WordSet,
    ) -> [WordSet; 3] {
        let spot = &router.outline[spot];
        let others = moves
            .mentions
            .anchors
            .iter()
            .filter(|it| it.is_clear && it.words & words == 0);
        let mut named = others.fold(0, |all, it| all | it.words);
        let near = spot.sorts.iter().filter_map(|it| self.near.get(it));
        let reached = near.fold(0, |all, it| all | it);
        let mut of_sources = 0;
        for mention in moves
            .mentions
            .sources
            .iter()
            .filter(|it| it.is_likely && it.words & !words != 0)
        {
            named |= mention.words;
            if spot.sources.iter().any(|it| mention.sources.contains(it)) {
                of_sources |= mention.words;
            }
        }
        [named, reached | of_sources, of_sources]
    }

    /// Keeps the best of some openings, of which few may be far from all that other words name.
    fn keep(&self, openings: &mut Vec<Opening>, router: &Router<'_, '_>, moves: &Moves<'_>) {
        keep_best(openings, usize::MAX, |it| worth(router, &it.first));
        let mut far = 0;
        openings.retain(|it| {
            let [named, reached, _] = self.names_near(router, moves, it.spot, it.first.words);
            let is_far = named != 0
                && named & reached == 0
                && !router.outline.is_whole
                && !router.outline[it.spot].is_near_a_name();
            far += usize::from(is_far);
            !is_far || far <= MAX_FAR
        });
        openings.truncate(router.outline.limits.openings);
    }
}

/// Whether the end of a path may be what is asked for. A thing is shown by its name anyway.
pub(super) fn is_worth_showing(router: &mut Router<'_, '_>, path: &Path) -> Result<bool> {
    if path
        .last()
        .is_some_and(|it| !it.step.is_backward && !router.outline.may_show(it.to))
    {
        return Ok(false);
    }
    let [only] = &path[..] else {
        return Ok(true);
    };
    Ok(only.step.is_backward
        || router
            .outline
            .label(only.step.predicate, &router.runner.triples)?
            .role
            > Role::Name)
}

/// The features of a variable that is shown though no word stands for it: how it suits the question word.
pub(super) fn add_asked(
    router: &mut Router<'_, '_>,
    tally: &mut Tally<'_>,
    path: &Path,
    spot: SpotId,
) -> Result<()> {
    const ASKING: [Cue; 7] = [
        Cue::Who,
        Cue::Where,
        Cue::When,
        Cue::How,
        Cue::Count,
        Cue::What,
        Cue::Whether,
    ];
    let sentence = router.sentence;
    let signal = sentence.signals(&ASKING).next();
    let asking = signal.map_or("nothing", |it| it.cue.name());
    let mut kinds = router.outline[spot].kinds;
    if let Some(last) = path.last().map(|it| router.inverses.as_said(it.step)) {
        let label = router
            .outline
            .label(last.predicate, &router.runner.triples)?;
        kinds |= if last.is_backward { 0 } else { label.kinds };
        tally.add(&[
            "asked",
            asking,
            yes_no(last.is_backward),
            yes_no(path.iter().any(|it| it.is_many)),
        ]);
        if let Some(signal) = signal {
            tally.add(&[
                "cue pair",
                sentence.token(ends(signal.words).1),
                label.head(),
            ]);
        }
    }
    tally.add(&["asked", asking, router.outline[spot].nature.name()]);
    let wanted = signal.and_then(|it| match it.cue {
        Cue::Who => Some(Kind::Agent),
        Cue::Where => Some(Kind::Place),
        Cue::When => Some(Kind::Date),
        Cue::How => Some(Kind::Number),
        _ => None,
    });
    if let Some(wanted) = wanted {
        tally.add(&["asked", "kind", yes_no(kinds & wanted.bit() != 0)]);
    }
    Ok(())
}
