//! The changes by which a question word brings in what is shown, and by which rows are sorted.

use super::change::{Change, Effect};
use super::draft::Draft;
use super::openings::add_asked;
use super::operators::{Request, Targets, Want, scale_of};
use crate::base::error::Result;
use crate::language::lexicon::{Cue, Role};
use crate::questions::matches::ends;
use crate::questions::readings::model::{up_to, yes_no};
use crate::questions::readings::outline::Path;
use crate::questions::readings::reading::{Direction, Scale};
use crate::questions::readings::sentence::Signal;

/// "All details" of a thing are at most so many columns.
const MAX_DETAILS: usize = 12;

/// The changes that show what no word of a draft stands for. Without a signal, they are for a draft that shows nothing.
pub(super) fn asking(
    targets: &mut Targets<'_, '_, '_>,
    draft: &Draft,
    signal: Option<Signal>,
) -> Result<Vec<Change>> {
    let sentence = targets.router.sentence;
    let words = signal.map_or(0, |it| it.words);
    let request = Request {
        name: "ask",
        words: if words == 0 { 1 } else { words },
        hint: signal.map(|it| ends(it.words).1),
    };
    let mut found = targets.present(draft, request, |_| true)?;
    found.retain(|it| {
        !draft.is_shown(it.slot)
            && draft.notes[it.slot].words == 0
            && targets.router.outline.may_show(it.spot)
    });
    for target in &mut found {
        add_asked(targets.router, &mut target.tally, &Path::new(), target.spot)?;
    }
    found.extend(targets.absent(draft, request, Want::Anything)?);
    let cue = signal.map_or("nothing", |it| it.cue.name());
    let opens = yes_no(
        words & 3 != 0
            || sentence
                .mark_before(ends(words).0.min(sentence.words.len()))
                .is_some(),
    );
    let feature = ["ask", cue, opens, up_to(draft.reading.columns.len(), 1)];
    Ok(Vec::from_iter(
        found
            .iter()
            .map(|it| it.change(Effect::Show, words, &[&feature])),
    ))
}

/// The changes that make a group for each term of a variable.
pub(super) fn grouping(
    targets: &mut Targets<'_, '_, '_>,
    draft: &Draft,
    signal: Signal,
) -> Result<Vec<Change>> {
    if !draft.reading.is_grouped() {
        return Ok(Vec::new());
    }
    let request = Request {
        name: "each",
        words: signal.words,
        hint: None,
    };
    let mut found = targets.present(draft, request, |_| true)?;
    found.retain(|it| draft.notes[it.slot].words != 0);
    Ok(Vec::from_iter(
        found
            .iter()
            .map(|it| it.change(Effect::Show, signal.words, &[])),
    ))
}

/// The changes that show all that the things of a variable have.
pub(super) fn everything(
    targets: &mut Targets<'_, '_, '_>,
    draft: &Draft,
    signal: Signal,
) -> Result<Vec<Change>> {
    let request = Request {
        name: "everything",
        words: signal.words,
        hint: None,
    };
    let mut changes = Vec::new();
    for target in targets.present(draft, request, |spot| spot.holds().is_none())? {
        let router = &mut *targets.router;
        let mut paths = Vec::new();
        for hop in router
            .outline
            .hops(target.spot, &router.runner.triples)?
            .iter()
        {
            let is_label = router
                .runner
                .triples
                .nodes
                .schema
                .iri_of(hop.step.predicate)?
                == oxrdf::vocab::rdfs::LABEL.as_str();
            let role = router
                .outline
                .label(hop.step.predicate, &router.runner.triples)?
                .role;
            if !hop.step.is_backward
                && !hop.step.is_repeated
                && !hop.is_many
                && !is_label
                && role != Role::Deprecated
            {
                paths.push(Path::from_slice(&[*hop]));
            }
        }
        if (1..=MAX_DETAILS).contains(&paths.len()) {
            changes.push(target.change(Effect::ShowAll(paths), signal.words, &[]));
        }
    }
    Ok(changes)
}

pub(super) fn sorting(
    targets: &mut Targets<'_, '_, '_>,
    draft: &Draft,
    signal: Signal,
) -> Result<Vec<Change>> {
    let sentence = targets.router.sentence;
    // All the cues for an order belong together, as in "sorted by age in descending order".
    let words = sentence.cued(&[Cue::Sort, Cue::Descending]);
    let extremes = sentence
        .signals(&[Cue::Most, Cue::Least])
        .filter(|it| it.words > signal.words && it.words & draft.taken == 0);
    let range = extremes.clone().fold(0, |all, it| all | it.words);
    let is_descending = sentence.cued(&[Cue::Descending]) != 0
        || extremes
            .clone()
            .next()
            .is_some_and(|it| it.cue == Cue::Most);
    let direction = if is_descending {
        Direction::Descending
    } else {
        Direction::Ascending
    };
    let request = Request {
        name: "sort",
        words: signal.words,
        hint: Some(ends(signal.words).0),
    };
    let mut changes = vec![targets.nothing(
        words | range,
        &[&["sort", "nothing", yes_no(draft.reading.is_grouped())]],
    )];
    for target in targets.present(draft, request, |spot| spot.holds().is_some())? {
        if !draft.reading.is_grouped()
            && (draft.is_shown(target.slot) || draft.reading.children(target.slot).next().is_none())
        {
            let scale = targets.holds(target.spot).map_or(Scale::Text, scale_of);
            changes.push(target.change(Effect::Sort(scale, direction), words | range, &[]));
        }
    }
    Ok(changes)
}
