//! Scores whether the variable that a mention brings in is one of the columns.

use itertools::Itertools;

use super::attach::Attacher;
use super::change::Start;

use super::moves::Move;
use crate::language::lexicon::Cue;
use crate::questions::matches::{ends, positions, run};
use crate::questions::readings::model::{Score, up_to, yes_no};

impl Attacher<'_, '_, '_> {
    /// The features of showing the variable of a move.
    pub(super) fn showing(&self, start: Start, one: &Move) -> Score {
        let (draft, sentence, gap) = (self.draft, self.router.sentence, &self.gap);
        let kind = self.kind(one);
        let (first, last) = ends(one.words);
        let count = up_to(draft.reading.columns.len(), 2);
        let next = sentence.token_after(one.words);
        let mut tally = self.router.scorer.tally();
        tally.add(&["show", kind, count, gap.last, gap.last_shown]);
        tally.add(&["show", kind, "looks", sentence.look(one.words), count]);
        tally.add(&["show", kind, "after", gap.token_from_end(0), gap.last_shown]);
        tally.add(&[
            "show",
            "after",
            gap.token_from_end(1),
            gap.token_from_end(0),
        ]);
        for token in gap.tokens.iter().unique() {
            tally.add(&["show", "gap", token, gap.last_shown]);
        }
        tally.add(&["show", kind, "before", next]);
        tally.add(&["show", "before", next, sentence.token(last + 2)]);
        // The cue that the mention stands under, and what opens its clause.
        let earlier = sentence
            .signals
            .iter()
            .rfind(|it| ends(it.words).1 < first && !matches!(it.cue, Cue::And | Cue::To));
        let cue = earlier.map_or("nothing", |it| it.cue.name());
        let since = earlier.map_or(0, |it| run(ends(it.words).1, first));
        let mentions_since = draft.uses.iter().filter(|it| it.words & since != 0).count();
        tally.add(&["show", kind, "under", cue, up_to(mentions_since, 2), count]);
        let opening = (0..=first)
            .rfind(|&at| matches!(sentence.mark_before(at), Some("^" | ".")))
            .unwrap_or(0);
        let has_more =
            positions(sentence.all()).any(|at| at > last && sentence.mark_before(at) == Some("."));
        tally.add(&[
            "show",
            kind,
            "clause",
            sentence.token(opening),
            yes_no(opening == 0),
            yes_no(has_more),
            count,
        ]);
        let asks_later = sentence
            .signals(&[Cue::What, Cue::Count, Cue::Who, Cue::When])
            .any(|it| ends(it.words).0 > last && sentence.mark_before(ends(it.words).0).is_some());
        tally.add_if(asks_later, &["show", kind, "asked later", count]);
        tally.add_if(sentence.cued(&[Cue::Whether]) != 0, &["show", "whether"]);
        let has_function = sentence.cued(&[Cue::Count, Cue::Sum, Cue::Average]) != 0;
        tally.add(&[
            "show",
            kind,
            "function",
            yes_no(has_function),
            yes_no(sentence.cued(&[Cue::Each]) != 0),
            count,
        ]);
        let following = sentence.around(one.words, 0, 4) & !one.words;
        let constants = sentence.constants.iter().fold(0, |all, it| all | it.words);
        let names = self
            .mentions
            .anchors
            .iter()
            .filter(|it| it.is_clear)
            .fold(0, |all, it| all | it.words);
        if let Some(at) = positions(
            following & (constants | names | sentence.cued(&[Cue::More, Cue::Less, Cue::Between])),
        )
        .next()
        {
            tally.add(&["show", kind, "tested", up_to(at - last, 4)]);
        }
        if let Start::At(slot) = start {
            let shown = draft
                .steps_from(slot)
                .filter(|&(_, other)| draft.is_shown(other))
                .count();
            let reach = up_to(one.route.path.len(), 2);
            tally.add(&[
                "show",
                kind,
                "from",
                reach,
                yes_no(draft.is_shown(slot)),
                up_to(shown, 1),
                count,
            ]);
        }
        tally.finish()
    }
}
