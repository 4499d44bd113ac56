//! Scores where in a draft the next mention of a question goes, and whether it is shown.

use itertools::Itertools;
use smallvec::SmallVec;

use super::change::{Change, Effect, Origin, Start};
use super::draft::Draft;
use super::moves::Move;
use super::routes::Router;
use crate::language::lexicon::Cue;
use crate::questions::matches::{WordSet, ends, positions, run, those_of};
use crate::questions::readings::mentions::Mentions;
use crate::questions::readings::model::{RULE, Score, Tally, magnitude, up_to, yes_no};
use crate::questions::readings::outline::SpotId;
use crate::questions::readings::reading::{Slot, Test, hash_of};
use crate::questions::readings::sentence::Sentence;
use crate::read::fit::first_words;

/// So many of the words before a mention are looked at.
const MAX_GAP: usize = 5;

/// The variables that a mention may go to, the most recent first. Each has its rank among those of things.
pub(super) fn places(draft: &Draft, router: &Router<'_, '_>) -> Vec<(Slot, usize)> {
    let is_value = |slot: Slot| router.outline[draft.notes[slot].spot].holds().is_some();
    let order = |&slot: &Slot| {
        std::cmp::Reverse((
            draft.notes[slot].touched,
            draft.notes[slot].origin != Origin::Between,
            slot,
        ))
    };
    let mut places = Vec::new();
    let mut rank = 0;
    for (recency, slot) in draft.reading.slots().sorted_by_key(order).enumerate() {
        let is_first = draft
            .reading
            .columns
            .first()
            .is_some_and(|it| it.slot == slot || draft.reading.holder(it.slot) == Some(slot));
        let is_wanted = match is_value(slot) {
            true => recency < 2 || is_first,
            false => rank < router.outline.limits.recent || is_first || slot == 0,
        };
        if is_wanted {
            places.push((slot, rank));
        }
        rank += usize::from(!is_value(slot));
    }
    places
}

/// The words and marks between the last mention of a draft and a position.
pub(super) struct Gap<'s> {
    words: WordSet,
    pub tokens: SmallVec<[&'s str; 8]>,
    /// How the last mention came in, and whether it is shown.
    pub last: &'static str,
    pub last_shown: &'static str,
}

impl<'s> Gap<'s> {
    pub(super) fn new(draft: &Draft, sentence: &'s Sentence<'s>, position: usize) -> Self {
        let first = draft
            .taken
            .checked_ilog2()
            .map_or(0, |last| last as usize + 1);
        let mut tokens = SmallVec::new();
        for at in first.max(position.saturating_sub(MAX_GAP))..=position {
            tokens.extend(sentence.mark_before(at));
            tokens.extend((at < position).then(|| sentence.token(at)));
        }
        let last = draft.uses.last().map(|it| it.slot);
        Self {
            words: if first < position {
                run(first, position - 1)
            } else {
                0
            },
            tokens,
            last: last.map_or("start", |slot| draft.notes[slot].origin.name()),
            last_shown: last.map_or("start", |slot| yes_no(draft.is_shown(slot))),
        }
    }

    pub(super) fn token_from_end(&self, back: usize) -> &'s str {
        self.tokens.iter().rev().nth(back).copied().unwrap_or("-")
    }
}

/// Makes the changes by which the mentions at one position go into one draft.
pub(super) struct Attacher<'t, 'r, 'a> {
    pub draft: &'t Draft,
    pub router: &'t Router<'r, 'a>,
    pub mentions: &'t Mentions,
    pub gap: Gap<'r>,
}

impl Attacher<'_, '_, '_> {
    /// Adds the changes of one move, which are two if its variable may be shown. `rank` is that of its start.
    pub(super) fn add(&self, start: Start, rank: usize, one: &Move, changes: &mut Vec<Change>) {
        let mut tally = self.router.scorer.tally();
        tally.include(one.route.score);
        let mut may_show = one.origin == Origin::Class
            || one.origin == Origin::Relation && self.router.outline.may_show(one.spot);
        match start {
            Start::At(slot) => {
                if !self.add_place(&mut tally, slot, rank, one) {
                    return;
                }
                let is_shown = one.route.path.is_empty() && self.draft.is_shown(slot);
                may_show &= !is_shown && !self.draft.is_in_threshold(slot);
            }
            Start::New(_, is_shown) => {
                tally.add(&[
                    "opens",
                    self.kind(one),
                    yes_no(is_shown),
                    "after",
                    self.gap.token_from_end(0),
                ]);
            }
        }
        let hidden = tally.finish();
        if matches!(start, Start::New(_, true))
            && let Some(noun) = self.noun_before(one)
        {
            let mut tally = self.router.scorer.tally();
            tally.include(hidden);
            add_noun(&mut tally, self.router.sentence, noun, "before");
            changes.push(Change {
                noun,
                ..self.change(start, one, false, tally.finish())
            });
        }
        let shown = may_show.then(|| self.router.scorer.sum([hidden, self.showing(start, one)]));
        for (score, is_shown) in [(hidden, false)]
            .into_iter()
            .chain(shown.map(|it| (it, true)))
        {
            changes.push(self.change(start, one, is_shown, score));
        }
    }

    fn change(&self, start: Start, one: &Move, is_shown: bool, score: Score) -> Change {
        Change {
            start,
            path: one.route.path.clone(),
            effect: Effect::Mention {
                origin: one.origin,
                meant: one.meant,
                spot: self.spot_after(start, one),
                test: one.test.clone(),
                is_shown,
            },
            words: one.words,
            evidence: one.route.evidence,
            noun: 0,
            name_doubt: one.doubt,
            narrows: one.from.filter(|_| match start {
                Start::At(slot) => {
                    !self.router.outline[self.draft.notes[slot].spot].is_near_a_name()
                }
                Start::New(..) => false,
            }),
            score,
        }
    }

    /// The last of the first words that may be nouns before a move, such as "pieces" in "how many early pieces by".
    fn noun_before(&self, one: &Move) -> Option<WordSet> {
        let nouns = self.nouns() & first_words(ends(one.words).0);
        let first = positions(nouns).next()?;
        Some(1 << (first + (nouns >> first).trailing_ones() as usize - 1))
    }

    /// The words that may stand for what is asked for, though the data has no word like them.
    fn nouns(&self) -> WordSet {
        let sentence = self.router.sentence;
        let cued = sentence
            .signals
            .iter()
            .fold(self.router.leftovers.operators, |all, it| all | it.words);
        those_of(
            sentence.all() & !sentence.small & !sentence.names & !cued,
            |at| sentence.look(1 << at) != "participle",
        )
    }

    /// Adds the changes by which the word at a position stands for the main things of a source, each spot with its rank there.
    pub(super) fn add_noun_of(
        &self,
        spots: &[(SpotId, usize)],
        position: usize,
        changes: &mut Vec<Change>,
    ) {
        let noun = self.nouns() & 1 << position;
        for &(spot, rank) in spots
            .iter()
            .filter(|_| noun != 0 && self.draft.notes.is_empty())
        {
            let mut tally = self.router.scorer.tally();
            add_noun(&mut tally, self.router.sentence, noun, "alone");
            tally.add(&[
                "noun",
                "of a source",
                up_to(rank, 2),
                magnitude(self.router.outline[spot].size),
            ]);
            changes.push(Change::of_noun(
                Start::New(spot, true),
                noun,
                tally.finish(),
            ));
        }
    }

    /// Adds the change by which the word at a position stands for the variable that the first mention was said of.
    pub(super) fn add_noun_at(&self, position: usize, changes: &mut Vec<Change>) {
        let noun = self.nouns() & 1 << position;
        if noun != 0 && self.draft.is_shown(0) && self.draft.notes[0].words == 0 {
            let mut tally = self.router.scorer.tally();
            add_noun(
                &mut tally,
                self.router.sentence,
                noun,
                up_to(self.gap.words.count_ones() as usize, 2),
            );
            changes.push(Change::of_noun(Start::At(0), noun, tally.finish()));
        }
    }

    /// A variable of particular things stays so, whatever else is said of it.
    fn spot_after(&self, start: Start, one: &Move) -> SpotId {
        match start {
            Start::At(slot) if one.route.path.is_empty() && self.is_named(slot) => {
                self.draft.notes[slot].spot
            }
            _ => one.spot,
        }
    }

    fn is_named(&self, slot: Slot) -> bool {
        self.draft.reading.variables[slot]
            .tests
            .iter()
            .any(|it| matches!(it, Test::Among(_) | Test::Text(..)))
    }

    pub(super) fn kind(&self, one: &Move) -> &'static str {
        match one.origin {
            Origin::Relation if self.router.outline[one.spot].holds().is_some() => "attribute",
            other => other.name(),
        }
    }

    fn asks_for_others(&self, slot: Slot, one: &Move) -> bool {
        let sentence = self.router.sentence;
        let since = sentence.around(self.draft.notes[slot].words | one.words, 0, 0);
        let before = sentence.around(self.draft.notes[slot].words.max(1), 2, 0);
        let has_condition = self.draft.reading.slots().any(|it| self.is_named(it))
            || sentence.constants.iter().any(|it| it.words & since != 0);
        let is_second = has_condition && sentence.cued(&[Cue::And]) & since != 0;
        sentence.cued(&[Cue::Same]) & before != 0
            || (self.draft.is_shown(slot) && (is_second || sentence.cued(&[Cue::Not]) & since != 0))
    }

    /// Adds the features of going to a variable. Returns false if the move cannot go there.
    fn add_place(&self, tally: &mut Tally<'_>, slot: Slot, rank: usize, one: &Move) -> bool {
        let (draft, outline, gap) = (self.draft, &*self.router.outline, &self.gap);
        let note = draft.notes[slot];
        let path = &one.route.path;
        let kind = self.kind(one);
        let is_value = outline[note.spot].holds().is_some();
        if is_value && path.is_empty() && one.origin == Origin::Value && self.is_named(slot) {
            return false;
        }
        // A second way back from a value is one to other things that have it: "cities with both a bank and a school".
        if is_value
            && !path.is_empty()
            && (draft.is_in_threshold(slot) || !self.asks_for_others(slot, one))
        {
            return false;
        }
        // The words of one name are not two names of its thing.
        let mut tests = draft.reading.variables.iter().flat_map(|it| &it.tests);
        if one.origin == Origin::Thing
            && gap.words == 0
            && tests.any(|it| Some(hash_of(it)) == one.test.as_ref().map(hash_of))
        {
            return false;
        }
        // Two names are of one variable only in a list.
        if path.is_empty() && one.origin == Origin::Thing && self.is_named(slot) {
            let is_next = draft.uses.last().is_some_and(|it| it.slot == slot)
                && gap.words & !self.router.sentence.small == 0;
            if !is_next
                || !(gap.tokens.contains(&",")
                    || gap.words & self.router.sentence.cued(&[Cue::And, Cue::Or]) != 0)
            {
                return false;
            }
        }
        let reach = match path.len() {
            0 => "same",
            1 => "next",
            _ => "far",
        };
        let from = if is_value {
            "attribute"
        } else {
            note.origin.name()
        };
        positions(one.route.evidence & draft.explained)
            .for_each(|at| tally.add(&["evidence", "again", yes_no(draft.taken >> at & 1 == 1)]));
        tally.add_if(
            one.words & draft.explained != 0,
            &["head", "was evidence", kind],
        );
        let is_latest = yes_no(rank == 0);
        tally.add(&["attach", kind, reach, from, up_to(rank, 3)]);
        tally.add(&[
            "attach",
            kind,
            reach,
            "after",
            gap.last,
            gap.token_from_end(0),
            is_latest,
        ]);
        tally.add(&[
            "attach",
            reach,
            "after",
            gap.token_from_end(1),
            gap.token_from_end(0),
            is_latest,
        ]);
        let has_column = draft.is_shown(slot)
            || draft
                .steps_from(slot)
                .any(|(_, other)| draft.is_shown(other));
        tally.add(&[
            "attach",
            kind,
            reach,
            "shown",
            yes_no(draft.is_shown(slot)),
            yes_no(has_column),
            is_latest,
        ]);
        for token in gap.tokens.iter().unique() {
            tally.add(&[
                "gap",
                token,
                kind,
                if is_value { "attribute" } else { reach },
                is_latest,
            ]);
        }
        let is_listed = yes_no(
            gap.words & self.router.sentence.cued(&[Cue::And, Cue::Or, Cue::Not]) != 0
                || gap.tokens.contains(&","),
        );
        let last_is_inside = draft
            .uses
            .last()
            .is_some_and(|it| draft.is_in_threshold(it.slot));
        if draft.reading.slots().any(|it| draft.is_in_threshold(it)) {
            tally.add(&[
                "attach",
                "threshold",
                yes_no(draft.is_in_threshold(slot)),
                yes_no(last_is_inside),
                is_listed,
            ]);
        }
        let Some(first) = path.first() else {
            let tests = &draft.reading.variables[slot].tests;
            if let Some(test) = &one.test
                && let Some(known) = tests
                    .iter()
                    .find(|it| std::mem::discriminant(*it) == std::mem::discriminant(test))
            {
                tally.add(&[
                    "attach",
                    "twice",
                    kind,
                    yes_no(hash_of(known) == hash_of(test)),
                    is_listed,
                ]);
            }
            return true;
        };
        tally.add_if(
            outline.lacks(note.spot, first.step),
            &[
                RULE,
                "attach",
                "lacking",
                yes_no(self.router.sentence.cued(&[Cue::Whether]) != 0),
            ],
        );
        if let Some((_, other)) = draft.steps_from(slot).find(|(step, _)| *step == first.step) {
            let is_tested = draft
                .reading
                .slots()
                .any(|it| draft.reading.is_within(it, other) && it != slot && self.is_named(it));
            // A second mention of a column is about that column.
            if one.origin == Origin::Relation
                && path.len() == 1
                && !first.is_many
                && !is_tested
                && draft.is_shown(other)
            {
                return false;
            }
            let is_back = draft.reading.parent(slot) == Some(other);
            // In a large index there is always some way round, and nobody means it. So a step is taken again only for a list, or for a further condition.
            let is_further = path.len() <= 3
                && !is_back
                && is_tested
                && draft.notes[slot].origin != Origin::Between
                && one.origin != Origin::Class;
            if !outline.is_whole && !is_further && (is_back || is_listed == "no") {
                return false;
            }
            tally.add(&[
                "attach",
                "again",
                kind,
                yes_no(is_back),
                yes_no(first.is_many),
                is_listed,
                yes_no(is_tested),
            ]);
        }
        for (place, hop) in path.iter().enumerate() {
            let twin = draft
                .notes
                .iter()
                .find(|it| outline[it.spot].meets(&outline[hop.to]));
            if let Some(twin) = twin {
                let part = if place + 1 == path.len() {
                    kind
                } else {
                    "between"
                };
                tally.add(&[
                    "twin",
                    part,
                    yes_no(twin.words == 0),
                    is_listed,
                    yes_no(outline[note.spot].meets(&outline[hop.to])),
                ]);
            }
        }
        true
    }
}

/// The features of a noun that stands for a variable without naming its class.
fn add_noun(tally: &mut Tally<'_>, sentence: &Sentence<'_>, noun: WordSet, place: &str) {
    tally.add(&["noun", place, sentence.look(noun)]);
    tally.add(&["noun", "word", sentence.token(ends(noun).0)]);
    tally.add(&["noun", "before", sentence.token_after(noun)]);
}
