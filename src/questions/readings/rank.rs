//! Runs the best drafts, lets what they give have its say.

use super::model::{RULE, Score, Scorer, magnitude, yes_no};
use super::reading::{Column, Function, Keep, Reading, Test};
use super::run::{Cell, Outcome, Runner, Term, Triples};
use super::search::Draft;
use super::sentence::Sentence;
use crate::base::deadline::{Deadline, Interrupt};
use crate::language::lexicon::Cue;
use crate::questions::matches::WordSet;
use crate::read::generation::main_language;

/// A draft that has been tried.
pub(super) struct Tried {
    pub draft: Draft,
    /// It has none if running it would have taken too much work.
    pub outcome: Option<Outcome>,
    pub score: Score,
}

/// Runs a draft within a limit of work, and scores it with what it gives.
pub(super) fn try_out(
    mut draft: Draft,
    work: u64,
    runner: &mut Runner<'_>,
    sentence: &Sentence<'_>,
    scorer: Scorer<'_>,
    deadline: Deadline<'_>,
) -> Result<Tried, Interrupt> {
    runner.triples.allow(work);
    let mut outcome = runner.run(&draft.reading);
    if let Ok(all) = &outcome {
        let triples = &runner.triples;
        let asked = triples.nodes.asked_languages();
        let usual = kept_to_language(&draft.reading, all, triples, &[]);
        let wanted =
            (!asked.is_empty()).then(|| kept_to_language(&draft.reading, all, triples, asked));
        // The score rests on the index's language, so that a request's languages do not change which reading is best.
        if let Some(usual) = &usual {
            outcome = runner.run(usual);
        }
        if let Some(kept) = wanted.flatten().or(usual) {
            draft.reading = kept;
        }
    }
    runner.triples.allow(u64::MAX);
    let outcome = match outcome {
        Err(Interrupt::Limit) => deadline.check().map(|()| None)?,
        outcome => Some(outcome?),
    };
    let mut tally = scorer.tally();
    tally.include(draft.score);
    let form = form(&draft.reading);
    let size = size(&draft.reading, outcome.as_ref());
    let is_nothing = size == "none";
    tally.add_if(is_nothing, &[RULE, "gives nothing"]);
    // The usual sizes have no feature, or they would be learnt as the lack of that one.
    tally.add_if(
        !matches!(size, "none" | "one" | "few" | "some"),
        &["gives", form, size],
    );
    if let Some(Outcome::Rows(rows)) = &outcome
        && !is_nothing
    {
        let asking = sentence
            .signals(&[Cue::Who, Cue::Where, Cue::When, Cue::How, Cue::Count])
            .next();
        let words: WordSet = draft.words_of(draft.reading.columns[0].slot);
        let look = if words == 0 {
            "unnamed"
        } else {
            sentence.look(words)
        };
        tally.add_if(rows.len() > 1, &["gives", form, "several", look]);
        tally.add_if(
            rows.len() > 1 && asking.is_some(),
            &[
                "gives",
                form,
                "several for",
                asking.map_or("", |it| it.cue.name()),
            ],
        );
        let is_empty = |column: usize| {
            rows.iter()
                .all(|row| row[column] == Cell::Term(Term::Missing))
        };
        tally.add_if(
            (0..rows[0].len()).any(is_empty),
            &["gives", "an empty column"],
        );
        let mut counts = draft
            .reading
            .columns
            .iter()
            .enumerate()
            .filter(|(_, it)| it.function == Some(Function::Count));
        tally.add_if(
            counts.any(|(column, _)| rows.iter().all(|row| row[column] == Cell::Number(1.0))),
            &["gives", form, "counts of one"],
        );
        let has_first = draft
            .reading
            .variables
            .iter()
            .flat_map(|it| &it.measure)
            .any(|it| matches!(it.keep, Keep::First(_, 1)));
        tally.add_if(
            has_first && rows.len() > 1,
            &["gives", "first", magnitude(rows.len().min(5))],
        );
    }
    Ok(Tried {
        draft,
        outcome,
        score: tally.finish(),
    })
}

pub(super) fn form(reading: &Reading) -> &'static str {
    let is_computed = |it: &Column| it.function.is_some();
    match &reading.columns[..] {
        [] => "truth",
        [only] if only.function == Some(Function::Count) => "count",
        columns if columns.iter().all(is_computed) => "function",
        columns if columns.iter().any(is_computed) => "groups",
        _ => "rows",
    }
}

pub(super) fn size(reading: &Reading, outcome: Option<&Outcome>) -> &'static str {
    match outcome {
        None => "unknown",
        Some(Outcome::Truth(is_so)) => yes_no(*is_so),
        Some(Outcome::Rows(rows)) => match rows.first().map(Vec::as_slice) {
            Some(&[Cell::Number(count)]) if form(reading) == "count" => magnitude(count as usize),
            _ => magnitude(rows.len()),
        },
    }
}

/// Keeps each column of texts in several languages to the first of the `asked` ones that it has, or else to the
/// index's first. Returns nothing if there is no such column.
fn kept_to_language(
    reading: &Reading,
    outcome: &Outcome,
    triples: &Triples<'_>,
    asked: &[String],
) -> Option<Reading> {
    let Outcome::Rows(rows) = outcome else {
        return None;
    };
    let usual = triples
        .nodes
        .generation
        .languages()
        .first()
        .map_or("en", String::as_str);
    let asked = asked.iter().map(|tag| main_language(tag));
    let wanted = asked.chain([usual]);
    let mut kept = None;
    for (place, column) in reading.columns.iter().enumerate() {
        let literals = rows.iter().filter_map(|row| match row[place] {
            Cell::Term(term) => triples.literal(term),
            Cell::Number(_) => None,
        });
        let mut languages = literals.filter_map(|it| it.tag.strip_prefix('@').map(main_language));
        // An asked language that has fewer texts than the index's would lose rows.
        let count = |wanted: &str| languages.clone().filter(|&it| it == wanted).count();
        let is_there = |wanted: &&str| count(wanted) >= count(usual).max(1);
        if let Some(preferred) = wanted.clone().find(is_there)
            && languages.any(|it| it != preferred)
        {
            kept.get_or_insert_with(|| reading.clone()).variables[column.slot]
                .tests
                .push(Test::Language(preferred.into()));
        }
    }
    kept
}
