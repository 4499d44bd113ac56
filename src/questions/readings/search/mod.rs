//! Proposes the readings of a question, in a beam.
//!
//! The words are first taken from left to right. Each mention is tied to a variable that is already there, by a path that
//! the data has. Each cue and constant then has its turn, and is applied to the variable that it suits best.

mod attach;
mod beam;
mod change;
mod columns;
mod denials;
mod directions;
mod draft;
mod emptiness;
mod filters;
mod finish;
mod instances;
mod inverses;
mod leftovers;
mod measures;
mod moves;
mod named_sorts;
mod namesakes;
mod openings;
mod operators;
mod qualifiers;
mod routes;
mod showing;
mod widen;

use foldhash::HashSet;
use itertools::Itertools;

pub(super) use beam::History;
pub(crate) use change::Meant;
pub(super) use draft::Draft;

use attach::{Attacher, Gap, places};
use beam::Beam;
use change::Start;
use instances::Typing;
use inverses::Inverses;
use leftovers::Leftovers;
use moves::Moves;
use openings::Openings;
use operators::Targets;
use routes::{Router, keep_best};

use super::mentions::{Mentions, Usage};
use super::model::Scorer;
use super::outline::Outline;
use super::run::Runner;
use super::sentence::{Sentence, Signal};
use crate::base::deadline::{Deadline, Interrupt};
use crate::language::lexicon::Cue;
use crate::questions::matches::ends;
use crate::read::fit::first_words;

/// A word may still speak for a path that so many words later ask for. Until then, leaving it over counts half.
const PATIENCE: usize = 2;
/// So many of the best drafts are also offered with the paths of other sources.
const MAX_WIDENED: usize = 3;
/// So many are put as the idioms of the data need.
const MAX_RESTATED: usize = 24;

/// All that the search of one question works with.
pub(super) struct Search<'s, 'a> {
    pub sentence: &'s Sentence<'s>,
    pub mentions: &'s Mentions,
    pub scorer: Scorer<'s>,
    pub outline: &'s mut Outline<'a>,
    pub runner: &'s mut Runner<'a>,
    pub deadline: Deadline<'s>,
}

impl Search<'_, '_> {
    /// The best finished drafts, best first. No two have the same reading.
    pub(super) fn run(self, width: usize) -> Result<(Vec<Draft>, History), Interrupt> {
        let is_large = !self.outline.is_whole;
        let leftovers = Leftovers::new(
            self.sentence,
            self.mentions,
            &self.runner.triples,
            self.scorer,
        )?;
        let mut router = Router::new(
            self.sentence,
            self.scorer,
            &leftovers,
            &self.mentions.anchors,
            self.outline,
            self.runner,
        );
        let nodes = router.runner.triples.nodes;
        let matches = |predicate| router.matches(predicate, Usage::Relation);
        router.inverses = Inverses::new(self.sentence, nodes, matches)?;
        let mut targets = Targets::new(&mut router);
        let constants = self
            .sentence
            .constants
            .iter()
            .fold(0, |all, it| all | it.words);
        let mut beam = Beam {
            drafts: vec![Draft::default()],
            width,
            history: History::new(),
            deadline: self.deadline,
            past: 0,
            recent: 0,
            awaited: 0,
            early: if is_large { constants } else { 0 },
        };
        let mut moves = Moves::new(self.mentions);
        take_mentions(&mut beam, &mut targets, &mut moves)?;
        beam.drafts.retain(|draft| !draft.notes.is_empty());
        take_cues(&mut beam, &mut targets, self.mentions)?;
        for draft in &mut beam.drafts {
            finish::show_values(draft, &mut router)?;
            finish::note_evidence(draft, &mut router)?;
        }
        let mut drafts = Vec::from_iter(
            beam.drafts
                .into_iter()
                .filter_map(|it| finish::finished(it, &router)),
        );
        keep_best(&mut drafts, width, |it| it.score.value);
        for draft in drafts.iter_mut().take(MAX_RESTATED) {
            directions::set_right(draft, &mut router)?;
            if let Some(dated) = qualifiers::dated(draft, &mut router)? {
                *draft = dated;
            }
        }
        keep_best(&mut drafts, width, |it| it.score.value);
        for place in 0..drafts.len().min(MAX_WIDENED) {
            drafts.extend(widen::widened(&drafts[place], &mut router, &mut moves)?);
        }
        keep_best(&mut drafts, width, |it| it.score.value);
        if is_large {
            let choices = drafts
                .into_iter()
                .map(|it| namesakes::choices(it, &mut router, self.mentions));
            drafts = choices.flatten_ok().try_collect()?;
            keep_best(&mut drafts, usize::MAX, |it| it.score.value);
        }
        if let Some(typing) = Typing::new(nodes)? {
            for draft in drafts.iter_mut().take(MAX_RESTATED) {
                typing.apply(draft, &mut router)?;
            }
        }
        let guarded = drafts
            .into_iter()
            .map(|it| denials::guarded(it, &mut router));
        let mut drafts: Vec<_> = guarded.flatten_ok().try_collect()?;
        let mut seen = HashSet::default();
        drafts.retain(|it| seen.insert(it.reading.digest()));
        Ok((drafts, beam.history))
    }
}

/// Ties the mentions into the drafts, from left to right.
fn take_mentions(
    beam: &mut Beam<'_>,
    targets: &mut Targets<'_, '_, '_>,
    moves: &mut Moves<'_>,
) -> Result<(), Interrupt> {
    let sentence = targets.router.sentence;
    let mentions = moves.mentions;
    let openings = Openings::new(targets.router, moves)?;
    let by_terms = openings.by_terms(targets.router, moves)?;
    let clear = mentions.anchors.iter().filter(|it| it.is_clear);
    beam.awaited = clear.fold(0, |firsts, it| firsts | 1 << ends(it.words).0)
        & !targets.router.leftovers.operators;
    let thresholds = sentence.thresholds();
    for (position, by_terms) in by_terms.iter().enumerate() {
        let seen = first_words(position + 1) & !targets.router.leftovers.operators;
        beam.past = seen & first_words((position + 1).saturating_sub(PATIENCE));
        beam.recent = seen & !beam.past;
        if let Some(&(signal, words)) = thresholds
            .iter()
            .find(|(_, words)| ends(*words).1 == position)
        {
            beam.advance(targets, |targets, draft| {
                Ok(if draft.taken & words == 0 {
                    measures::threshold(targets, draft, signal, words)?
                } else {
                    Vec::new()
                })
            })?;
        }
        if sentence.small >> position & 1 == 1 {
            continue;
        }
        beam.advance(targets, |targets, draft| {
            let router = &mut *targets.router;
            let mut changes = Vec::new();
            if draft.taken >> position != 0 {
                return Ok(changes);
            }
            let mut offered = Vec::new();
            let mut by_anchors = Vec::new();
            if draft.notes.is_empty() {
                for (index, anchor) in mentions.anchors.iter().enumerate() {
                    if ends(anchor.words).0 == position {
                        by_anchors.extend(openings.by_anchor(router, moves, index)?);
                    }
                }
            }
            for (slot, rank) in places(draft, router) {
                offered.push((
                    slot,
                    rank,
                    moves.from(router, draft.notes[slot].spot, position)?,
                ));
            }
            let attacher = Attacher {
                draft,
                router,
                mentions,
                gap: Gap::new(draft, sentence, position),
            };
            for opening in by_terms
                .iter()
                .filter(|_| draft.notes.is_empty())
                .chain(&by_anchors)
            {
                attacher.add(
                    Start::New(opening.spot, opening.is_shown),
                    0,
                    &opening.first,
                    &mut changes,
                );
            }
            attacher.add_noun_of(&openings.main_spots, position, &mut changes);
            attacher.add_noun_at(position, &mut changes);
            for (slot, rank, own) in &offered {
                own.iter()
                    .for_each(|one| attacher.add(Start::At(*slot), *rank, one, &mut changes));
            }
            Ok(changes)
        })?;
    }
    beam.past = sentence.all() & !targets.router.leftovers.operators;
    beam.recent = 0;
    Ok(())
}

/// Gives each cue and constant its turn. Those come first that may take the words of others with them.
fn take_cues(
    beam: &mut Beam<'_>,
    targets: &mut Targets<'_, '_, '_>,
    mentions: &Mentions,
) -> Result<(), Interrupt> {
    let sentence = targets.router.sentence;
    let signals = |cues: &[Cue]| Vec::<Signal>::from_iter(sentence.signals(cues));
    let asking = signals(&[Cue::Who, Cue::Where, Cue::When, Cue::How]);
    for &signal in asking.iter().take(2) {
        beam.apply(targets, signal.words, |targets, draft| {
            columns::asking(targets, draft, Some(signal))
        })?;
    }
    for signal in signals(&[Cue::Everything]) {
        beam.apply(targets, signal.words, |targets, draft| {
            columns::everything(targets, draft, signal)
        })?;
    }
    if asking.is_empty() {
        beam.apply(targets, 0, |targets, draft| {
            if draft.reading.columns.is_empty() {
                columns::asking(targets, draft, None)
            } else {
                Ok(Vec::new())
            }
        })?;
    }
    // What is shown first is what the rest is said of.
    let may_show_later = signals(&[
        Cue::Whether,
        Cue::Count,
        Cue::Sum,
        Cue::Average,
        Cue::Most,
        Cue::Least,
    ])
    .first()
    .copied();
    beam.drafts
        .retain_mut(|draft| match draft.reading.columns.first() {
            Some(&column) => draft.reroot(column.slot).is_some() && draft.is_sound(),
            None => {
                let mut tally = targets.router.scorer.tally();
                tally.include(draft.score);
                tally.add(&[
                    "nothing shown",
                    may_show_later.map_or("nothing", |it| it.cue.name()),
                ]);
                draft.score = tally.finish();
                may_show_later.is_some()
            }
        });
    for mention in &mentions.sources {
        beam.apply(targets, mention.words, |targets, draft| {
            filters::sources(targets, draft, mention, &mentions.sources)
        })?;
    }
    for signal in signals(&[Cue::Most, Cue::Least]) {
        beam.apply(targets, signal.words, |targets, draft| {
            measures::superlative(targets, draft, signal)
        })?;
    }
    for (index, constant) in sentence.constants.iter().enumerate() {
        let mut own = filters::Constant::new(sentence.conditions(index));
        beam.apply(targets, constant.words, |targets, draft| {
            own.changes(targets, draft)
        })?;
    }
    for signal in signals(&[Cue::Sum, Cue::Average])
        .into_iter()
        .chain(signals(&[Cue::Count]))
    {
        beam.apply(targets, signal.words, |targets, draft| {
            measures::functions(targets, draft, signal)
        })?;
    }
    for signal in signals(&[Cue::Each]) {
        beam.apply(targets, signal.words, |targets, draft| {
            columns::grouping(targets, draft, signal)
        })?;
    }
    if let Some(&signal) = signals(&[Cue::Sort]).first() {
        beam.apply(targets, signal.words, |targets, draft| {
            columns::sorting(targets, draft, signal)
        })?;
    }
    for signal in signals(&[Cue::Not]) {
        beam.apply(targets, signal.words, |targets, draft| {
            Ok(filters::negation(targets, draft, signal))
        })?;
    }
    for signal in signals(&[Cue::Or, Cue::And]) {
        beam.apply(targets, signal.words, |targets, draft| {
            Ok(filters::alternative(targets, draft, signal))
        })?;
    }
    Ok(())
}
