//! What all cues share: finding the variables that one may be about, and scoring each by where its words stand.

use std::rc::Rc;

use foldhash::HashMap;

use super::change::{Change, Effect, Origin, Start};
use super::draft::Draft;
use super::openings::{add_asked, is_worth_showing};
use super::routes::{Headed, Route, Router, keep_best};
use crate::base::error::Result;
use crate::language::lexicon::Role;
use crate::questions::matches::{WordSet, ends, positions, run};
use crate::questions::readings::mentions::Usage;
use crate::questions::readings::model::{Tally, up_to, yes_no};
use crate::questions::readings::outline::{Holds, Path, Spot, SpotId};
use crate::questions::readings::reading::{Scale, Slot};

/// So many routes to a new variable are kept for a cue and a spot, and they start from so many variables.
const MAX_EXTENSIONS: usize = 6;
const MAX_BASES: usize = 4;
/// A name is that of a variable, or of something that it has.
const MAX_STEPS_TO_NAME: usize = 2;

/// What a cue needs a new variable to be.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Want {
    Numbers,
    Dates,
    /// Numbers or dates.
    Ordered,
    Values,
    Names,
    /// Things of which there are several.
    Many,
    Anything,
}

impl Want {
    fn is_met(self, spot: &Spot, path: &Path) -> bool {
        match (self, spot.holds()) {
            (Self::Anything, _) | (Self::Values, Some(_)) | (Self::Names, Some(Holds::Texts)) => {
                true
            }
            (Self::Numbers, Some(holds)) => matches!(holds, Holds::Numbers | Holds::Years),
            (Self::Dates, Some(holds)) => matches!(holds, Holds::Dates | Holds::Years),
            (Self::Ordered, Some(holds)) => holds != Holds::Texts,
            (Self::Many, None) => path.iter().any(|hop| hop.is_many),
            _ => false,
        }
    }
}

pub(super) fn scale_of(holds: Holds) -> Scale {
    match holds {
        Holds::Numbers | Holds::Years => Scale::Number,
        Holds::Dates => Scale::Date,
        Holds::Times | Holds::Texts => Scale::Text,
    }
}

/// A variable that a cue may be about: one that the draft has, or a new one at the end of a path.
#[derive(Clone)]
pub(super) struct Target<'r> {
    /// The variable itself, or the one that the path starts at.
    pub slot: Slot,
    pub path: Path,
    pub spot: SpotId,
    pub evidence: WordSet,
    pub tally: Tally<'r>,
}

impl Target<'_> {
    pub(super) fn is_new(&self) -> bool {
        !self.path.is_empty()
    }

    /// The change that has an effect on it, with some further features.
    pub(super) fn change(&self, effect: Effect, words: WordSet, features: &[&[&str]]) -> Change {
        let mut tally = self.tally.clone();
        features.iter().for_each(|name| tally.add(name));
        Change {
            start: Start::At(self.slot),
            path: self.path.clone(),
            effect,
            words,
            evidence: self.evidence,
            noun: 0,
            narrows: None,
            name_doubt: 0,
            score: tally.finish(),
        }
    }
}

/// Some words that ask for something, and what for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Request {
    /// What features call it.
    pub name: &'static str,
    pub words: WordSet,
    /// The position of the word that may hint at a predicate, as "oldest" does at an age.
    pub hint: Option<usize>,
}

/// Finds the targets of the cues of one question.
pub(super) struct Targets<'t, 'r, 'a> {
    pub router: &'t mut Router<'r, 'a>,
    extensions: HashMap<(SpotId, Request, Want), Rc<[Route]>>,
}

impl<'t, 'r, 'a> Targets<'t, 'r, 'a> {
    pub(super) fn new(router: &'t mut Router<'r, 'a>) -> Self {
        Self {
            router,
            extensions: HashMap::default(),
        }
    }

    pub(super) fn holds(&self, spot: SpotId) -> Option<Holds> {
        self.router.outline[spot].holds()
    }

    pub(super) fn nature(&self, spot: SpotId) -> &'static str {
        self.router.outline[spot].nature.name()
    }

    /// The change by which some words have no effect.
    pub(super) fn nothing(&self, words: WordSet, features: &[&[&str]]) -> Change {
        let mut tally = self.router.scorer.tally();
        features.iter().for_each(|name| tally.add(name));
        Change {
            words,
            ..Change::of_noun(Start::At(0), 0, tally.finish())
        }
    }

    /// The variables of a draft whose spots are `wanted`.
    pub(super) fn present(
        &mut self,
        draft: &Draft,
        request: Request,
        wanted: impl Fn(&Spot) -> bool,
    ) -> Result<Vec<Target<'r>>> {
        let mut targets = Vec::new();
        for slot in draft.reading.slots() {
            let spot = draft.notes[slot].spot;
            if wanted(&self.router.outline[spot]) {
                let mut tally = self.router.scorer.tally();
                self.add_side(&mut tally, draft, request, "target", slot);
                self.add_hint(&mut tally, request, spot)?;
                targets.push(Target {
                    slot,
                    path: Path::new(),
                    spot,
                    evidence: 0,
                    tally,
                });
            }
        }
        Ok(targets)
    }

    /// New variables at the ends of the best routes from those of things that stand nearest to a request.
    pub(super) fn absent(
        &mut self,
        draft: &Draft,
        request: Request,
        want: Want,
    ) -> Result<Vec<Target<'r>>> {
        let mut bases = Vec::from_iter(
            draft
                .reading
                .slots()
                .filter(|&it| self.holds(draft.notes[it].spot).is_none()),
        );
        let weigh = |slot| {
            let mut tally = self.router.scorer.tally();
            self.add_side(&mut tally, draft, request, "base", slot);
            (slot, tally)
        };
        let mut bases = Vec::from_iter(bases.drain(..).map(weigh));
        keep_best(&mut bases, MAX_BASES, |(_, tally)| tally.value);
        let mut targets = Vec::new();
        for (slot, tally) in bases {
            for route in self
                .extensions(draft.notes[slot].spot, request, want)?
                .iter()
            {
                let mut tally = tally.clone();
                tally.include(route.score);
                positions(route.evidence & draft.explained).for_each(|at| {
                    tally.add(&[
                        "evidence",
                        "again for a cue",
                        yes_no(draft.taken >> at & 1 == 1),
                    ])
                });
                if let Some((_, other)) = draft
                    .steps_from(slot)
                    .find(|(step, _)| *step == route.path[0].step)
                {
                    let is_tested = !draft.reading.variables[other].tests.is_empty();
                    if !self.router.outline.is_whole && (route.path.len() > 1 || !is_tested) {
                        continue;
                    }
                    tally.add(&[
                        request.name,
                        "again",
                        yes_no(is_tested),
                        yes_no(draft.is_shown(other)),
                        yes_no(route.path.len() > 1),
                    ]);
                }
                let spot = route.path[route.path.len() - 1].to;
                targets.push(Target {
                    slot,
                    path: route.path.clone(),
                    spot,
                    evidence: route.evidence,
                    tally,
                });
            }
        }
        Ok(targets)
    }

    fn extensions(&mut self, spot: SpotId, request: Request, want: Want) -> Result<Rc<[Route]>> {
        if let Some(known) = self.extensions.get(&(spot, request, want)) {
            return Ok(Rc::clone(known));
        }
        let mut routes = Vec::new();
        for (_, path) in self.router.paths(spot)?.iter() {
            let end = path[path.len() - 1].to;
            if want.is_met(&self.router.outline[end], path)
                && (want != Want::Anything || is_worth_showing(self.router, path)?)
                && (want != Want::Names || self.ends_in_a_name(path)?)
            {
                let mut route =
                    self.router
                        .route(request.name, path, request.words, Headed::Neither)?;
                let mut tally = self.router.scorer.tally();
                tally.include(route.score);
                tally.add(&[request.name, "new", self.nature(end)]);
                self.add_hint(&mut tally, request, end)?;
                if want == Want::Anything {
                    add_asked(self.router, &mut tally, path, end)?;
                }
                route.score = tally.finish();
                routes.push(route);
            }
        }
        let count = if want == Want::Anything {
            2 * MAX_EXTENSIONS
        } else {
            MAX_EXTENSIONS
        };
        keep_best(&mut routes, usize::MAX, |it| self.router.worth(it));
        // Many paths end in the same predicate, and a few of those are enough.
        let mut counts = HashMap::<_, usize>::default();
        routes.retain(|route| {
            let count = counts
                .entry(route.path[route.path.len() - 1].step)
                .or_default();
            *count += 1;
            *count <= 2
        });
        routes.truncate(count);
        Ok(Rc::clone(
            self.extensions
                .entry((spot, request, want))
                .or_insert(routes.into()),
        ))
    }

    fn ends_in_a_name(&mut self, path: &Path) -> Result<bool> {
        let last = path[path.len() - 1].step.predicate;
        let is_outwards =
            path.len() <= MAX_STEPS_TO_NAME && path.iter().all(|hop| !hop.step.is_backward);
        Ok(is_outwards
            && self.router.runner.triples.nodes.schema.traits(last)?.role() <= Role::Name)
    }

    /// The features of how the hinting word of a request suits the values of a spot.
    fn add_hint(&mut self, tally: &mut Tally<'_>, request: Request, spot: SpotId) -> Result<()> {
        let Some(predicate) = self.router.outline[spot].predicate() else {
            return Ok(());
        };
        let label = self
            .router
            .outline
            .label(predicate, &self.router.runner.triples)?;
        tally.add(&[request.name, "of", label.head()]);
        if let Some(hint) = request.hint {
            let token = self.router.sentence.token(hint);
            tally.add(&[request.name, "hint", token, self.nature(spot)]);
            label
                .words()
                .iter()
                .for_each(|word| tally.add(&["cue pair", token, &word.stem]));
            let matches = self.router.matches(predicate, Usage::Relation)?;
            let affinity = matches
                .iter()
                .filter(|it| it.words >> hint & 1 == 1)
                .map(|it| it.affinity)
                .min();
            tally.add(&["hint", affinity.map_or("none", |it| it.name())]);
        }
        Ok(())
    }

    /// The features of where the words of a variable stand, as seen from a request. `part` names what it is to that.
    pub(super) fn add_side(
        &self,
        tally: &mut Tally<'_>,
        draft: &Draft,
        request: Request,
        part: &str,
        slot: Slot,
    ) {
        let name = request.name;
        let note = draft.notes[slot];
        let (side, between) = side(draft, slot, request.words);
        let reading = &draft.reading;
        tally.add(&[name, part, side, up_to(between.count_ones() as usize, 4)]);
        tally.add(&[name, part, side, note.origin.name(), self.nature(note.spot)]);
        let column = reading.columns.iter().find(|it| it.slot == slot);
        let shown = column.map_or("hidden", |it| {
            if it.function.is_some() {
                "computed"
            } else {
                "shown"
            }
        });
        let has_column = draft.steps_from(slot).any(|(_, it)| draft.is_shown(it));
        tally.add(&[
            name,
            part,
            shown,
            yes_no(slot == reading.root),
            yes_no(has_column),
            yes_no(note.origin == Origin::Between),
        ]);
        tally.add_if(
            !reading.variables[slot].tests.is_empty(),
            &[
                name,
                part,
                "tested",
                yes_no(self.holds(note.spot).is_some()),
            ],
        );
        if between.count_ones() <= 4 && matches!(side, "next" | "last") {
            for position in positions(between) {
                tally.add(&[
                    name,
                    part,
                    side,
                    "over",
                    self.router.sentence.token(position),
                ]);
            }
        }
    }
}

/// On which side of some words a variable is mentioned and how many others lie between, and the words between.
pub(super) fn side(draft: &Draft, slot: Slot, words: WordSet) -> (&'static str, WordSet) {
    let own = draft.notes[slot].words;
    if own == 0 || words == 0 {
        return ("nowhere", 0);
    }
    let (first, last) = ends(words);
    let span = run(first, last);
    if own & span != 0 {
        return ("here", 0);
    }
    let after = positions(own)
        .find(|&at| at > last)
        .map(|at| (true, run(last, at) & !span & !(1 << at)));
    let before = positions(own)
        .filter(|&at| at < first)
        .last()
        .map(|at| (false, run(at, first) & !span & !(1 << at)));
    let others = |between: WordSet| {
        draft
            .notes
            .iter()
            .filter(|it| it.words & between & !own != 0)
            .count()
    };
    let nearest = after
        .into_iter()
        .chain(before)
        .min_by_key(|&(_, between)| (others(between), between.count_ones()));
    nearest.map_or(("nowhere", 0), |(is_after, between)| {
        let sides = if is_after {
            ["next", "second-next", "later"]
        } else {
            ["last", "second-last", "earlier"]
        };
        (sides[others(between).min(2)], between)
    })
}
