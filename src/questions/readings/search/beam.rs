//! Keeps the best drafts while the words of a question have their turns.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use foldhash::{HashMap, HashSet};

use super::change::Change;
use super::draft::Draft;
use super::emptiness::check;
use super::operators::Targets;
use crate::base::deadline::{Deadline, Interrupt};
use crate::questions::matches::WordSet;
use crate::questions::readings::model::Score;

/// For each place in the beam, so many drafts are checked in one turn.
const CHECKS: usize = 4;
/// In a large index, one in so many places is open to drafts that give nothing.
const EMPTY_SHARE: usize = 5;
const MAX_TWINS: usize = 2;

/// The scores of the drafts in the beam after each turn. They are kept only for training.
pub(crate) type History = Vec<Vec<Score>>;

/// The drafts that are still in the running.
pub(super) struct Beam<'b> {
    pub drafts: Vec<Draft>,
    pub width: usize,
    pub deadline: Deadline<'b>,
    /// The words that have had their turn, and those that have only just had it.
    pub past: WordSet,
    pub recent: WordSet,
    /// The first words of the names that a draft may begin with.
    pub awaited: WordSet,
    /// The words whose turn is late, but that a name may take before it. That is half to its credit.
    pub early: WordSet,
    pub history: History,
}

/// A way to go on, which waits for a place in the beam.
struct Waiting {
    worth: f32,
    /// Of equals, the one that was offered first is taken first.
    number: usize,
    /// The draft that it gives, once that has been made and checked.
    checked: Option<Box<Draft>>,
}

impl Ord for Waiting {
    fn cmp(&self, other: &Self) -> Ordering {
        self.worth
            .total_cmp(&other.worth)
            .then(other.number.cmp(&self.number))
    }
}

impl PartialOrd for Waiting {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Waiting {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Waiting {}

impl Beam<'_> {
    /// Gives some words their turn. Each draft may stay as it is, or take one of the changes that are offered for it.
    pub(super) fn advance<'t, 'r, 'a>(
        &mut self,
        targets: &mut Targets<'t, 'r, 'a>,
        mut offer: impl FnMut(&mut Targets<'t, 'r, 'a>, &Draft) -> Result<Vec<Change>, Interrupt>,
    ) -> Result<(), Interrupt> {
        let leftovers = targets.router.leftovers;
        let scorer = targets.router.scorer;
        let mut options = Vec::new();
        let mut waiting = Vec::new();
        for draft in &self.drafts {
            self.deadline.check()?;
            for change in [None]
                .into_iter()
                .chain(offer(targets, draft)?.into_iter().map(Some))
            {
                let (score, words) = change.as_ref().map_or((0.0, 0), |it| {
                    (it.score.value, it.words | it.evidence | it.noun)
                });
                let left = !(draft.explained | words);
                let worth = draft.score.value
                    + score
                    + leftovers.value(self.past & left)
                    + leftovers.value(self.recent & left) / 2.0
                    - leftovers.value(self.early & !self.past & !left) / 2.0;
                waiting.push(Waiting {
                    worth,
                    number: options.len(),
                    checked: None,
                });
                options.push((draft, change));
            }
        }
        let mut waiting = BinaryHeap::from(waiting);
        let mut next: Vec<Draft> = Vec::new();
        let mut seen = HashSet::default();
        let mut readings = HashMap::<u64, usize>::default();
        let mut floor = f32::MIN;
        let mut empty = 0;
        let mut checks = CHECKS * self.width;
        while let Some(best) = waiting
            .pop()
            .filter(|it| next.len() < self.width && it.worth >= floor)
        {
            let draft = match (best.checked, &options[best.number]) {
                (Some(checked), _) => *checked,
                (None, (draft, None)) if seen.insert(draft.key()) => (*draft).clone(),
                (None, (draft, Some(change))) if checks > 0 => {
                    let Some(mut changed) =
                        draft.changed(change).filter(|it| seen.insert(it.key()))
                    else {
                        continue;
                    };
                    let verdict = check(targets.router, draft, &mut changed, change)?;
                    changed.score =
                        scorer.sum([draft.score, change.score].into_iter().chain(verdict));
                    if let Some(verdict) = verdict {
                        checks -= 1;
                        waiting.push(Waiting {
                            worth: best.worth + verdict.value,
                            checked: Some(Box::new(changed)),
                            ..best
                        });
                        continue;
                    }
                    changed
                }
                _ => continue,
            };
            // Most paths of a large index lead nowhere, and those would else fill the beam.
            if draft.is_empty() && !targets.router.outline.is_whole {
                empty += 1;
                if empty > self.width / EMPTY_SHARE {
                    continue;
                }
            }
            // Drafts that differ only in their spots would else fill the beam.
            let twins = readings.entry(draft.reading_key()).or_insert(0);
            *twins += 1;
            if *twins > MAX_TWINS {
                continue;
            }
            floor = floor.max(best.worth - targets.router.outline.limits.margin);
            next.push(draft);
        }
        // The first words may be best explained by what a later name leads to, so a draft that has not begun may wait for that.
        if self.awaited & !self.past & !self.recent != 0
            && next.iter().all(|it| !it.notes.is_empty())
        {
            next.extend(self.drafts.iter().find(|it| it.notes.is_empty()).cloned());
        }
        if scorer.trace.is_some() {
            let with_leftovers = |draft: &Draft| {
                scorer.sum(
                    leftovers
                        .scores(self.past & !draft.explained)
                        .chain([draft.score]),
                )
            };
            self.history.push(next.iter().map(with_leftovers).collect());
            next.iter_mut()
                .enumerate()
                .for_each(|(place, draft)| draft.places.push(place));
        }
        self.drafts = next;
        Ok(())
    }

    /// The same for the words of a cue or a constant, which only the drafts that have not yet taken them can use.
    pub(super) fn apply<'t, 'r, 'a>(
        &mut self,
        targets: &mut Targets<'t, 'r, 'a>,
        words: WordSet,
        mut offer: impl FnMut(
            &mut Targets<'t, 'r, 'a>,
            &Draft,
        ) -> crate::base::error::Result<Vec<Change>>,
    ) -> Result<(), Interrupt> {
        self.past |= words;
        self.advance(targets, |targets, draft| {
            Ok(if draft.taken & words == 0 {
                offer(targets, draft)?
            } else {
                Vec::new()
            })
        })
    }
}
