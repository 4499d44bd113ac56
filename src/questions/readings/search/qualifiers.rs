//! Dates a fact by the qualifiers of its statement, and a thing by its span of time.
//!
//! A Wikibase has each fact twice: as a direct claim, and as a statement with qualifiers. Drafts take the shorter way, so they
//! are changed here. The changes become a part of the reading, and its sentence and its SPARQL have them too.

use super::change::{Meant, Origin};
use super::draft::Draft;
use super::emptiness::gives_something;
use super::routes::Router;
use crate::base::deadline::Interrupt;
use crate::base::error::Result;
use crate::language::lexicon::Idiom;
use crate::questions::matches::WordSet;
use crate::questions::readings::outline::{Holds, Hop, Nature, Path, SpotId};
use crate::questions::readings::reading::{Comparison, Need, Slot, Test};
use crate::questions::readings::sentence::{Condition, Domain};

/// A direct claim in a draft, and the way by its statement.
struct Claim {
    /// The lower of the two variables that it ties.
    slot: Slot,
    holder: Slot,
    value: Slot,
    to_statement: Hop,
    to_value: Hop,
}

/// A draft that says when its facts hold, if the question does or asks for that.
pub(super) fn dated(
    draft: &Draft,
    router: &mut Router<'_, '_>,
) -> Result<Option<Draft>, Interrupt> {
    let Some(condition) = period(draft, router) else {
        return with_time_asked(draft, router);
    };
    let mut ways = Vec::new();
    for claim in claims(draft, router)? {
        ways.push(by_statement(draft, &claim));
    }
    for slot in draft.reading.slots() {
        let spot = draft.notes[slot].spot;
        if router.outline[spot].nature == Nature::Structural {
            ways.push((draft.clone(), slot));
        }
    }
    for (mut dated, statement) in ways {
        if add_holding(&mut dated, statement, &condition.tests, router)?
            && gives_something(router, &dated)?
        {
            // It has paid for leaving the period out.
            dated.score.value -= router.leftovers.value(condition.words & !draft.explained);
            return Ok(Some(explaining(dated, condition.words)));
        }
    }
    let overlapping = with_overlap(draft, &condition.tests, router)?;
    Ok(overlapping.map(|it| explaining(it, condition.words)))
}

fn explaining(mut draft: Draft, words: WordSet) -> Draft {
    draft.taken |= words;
    draft.explained |= words;
    draft
}

/// The condition of a date that a draft leaves out.
fn period(draft: &Draft, router: &Router<'_, '_>) -> Option<Condition> {
    let sentence = router.sentence;
    let constants = sentence.constants.iter().enumerate();
    let unused = constants.filter(|(_, it)| !it.periods.is_empty() && it.words & draft.taken == 0);
    let conditions = unused.flat_map(|(index, _)| sentence.conditions(index));
    conditions
        .filter(|it| it.domain == Domain::Date)
        .min_by_key(|it| it.words.count_zeros())
}

/// The hops from a spot to the dates that the predicates of an idiom give.
fn hops_by(idiom: Idiom, spot: SpotId, router: &mut Router<'_, '_>) -> Result<Vec<Hop>> {
    let terms = router.runner.triples.nodes.terms_of(idiom)?;
    if terms.is_empty() {
        return Ok(Vec::new());
    }
    let hops = router.outline.hops(spot, &router.runner.triples)?;
    let is_wanted =
        |it: &&Hop| terms.contains(&it.step.predicate) && router.outline[it.to].holds().is_some();
    Ok(hops.iter().filter(is_wanted).copied().collect())
}

/// The direct claims of a draft that the data also has as statements. Those come first that the question says.
fn claims(draft: &Draft, router: &mut Router<'_, '_>) -> Result<Vec<Claim>> {
    let nodes = router.runner.triples.nodes;
    let mut claims = Vec::new();
    if nodes.terms_of(Idiom::PointInTime)?.is_empty()
        && nodes.terms_of(Idiom::StartTime)?.is_empty()
    {
        return Ok(claims);
    }
    for slot in draft.reading.slots() {
        let link = draft.reading.step(slot).zip(draft.reading.parent(slot));
        let Some(((step, Need::Required), parent)) = link.filter(|it| !it.0.0.is_repeated) else {
            continue;
        };
        let (holder, value) = match step.is_backward {
            true => (slot, parent),
            false => (parent, slot),
        };
        let has_values = router.outline[draft.notes[value].spot].holds().is_some();
        // The hop by another form of the property, to a statement or from one.
        let mut form = |from: SpotId, is_to_statement: bool| -> Result<Option<Hop>> {
            for &hop in router.outline.hops(from, &router.runner.triples)?.iter() {
                let end = &router.outline[hop.to];
                if !hop.step.is_backward
                    && hop.step.predicate != step.predicate
                    && (end.nature == Nature::Structural) == is_to_statement
                    && (is_to_statement || end.holds().is_some() == has_values)
                    && nodes.is_one_property(hop.step.predicate, step.predicate)?
                {
                    return Ok(Some(hop));
                }
            }
            Ok(None)
        };
        if let Some(to_statement) = form(draft.notes[holder].spot, true)?
            && let Some(to_value) = form(to_statement.to, false)?
        {
            let claim = Claim {
                slot,
                holder,
                value,
                to_statement,
                to_value,
            };
            let place = if router.is_said(step.predicate)? {
                0
            } else {
                claims.len()
            };
            claims.insert(place, claim);
        }
    }
    Ok(claims)
}

/// The same draft with a claim's statement between its holder and its value, and the variable of that statement.
fn by_statement(draft: &Draft, claim: &Claim) -> (Draft, Slot) {
    let direct = draft.reading.step(claim.slot);
    let direct = direct.map(|(step, _)| Meant::Relation(step.predicate));
    let mut draft = draft.clone();
    let (to_statement, to_value) = (claim.to_statement.step, claim.to_value.step);
    let (parent, steps) = if claim.slot == claim.value {
        (claim.holder, [to_statement, to_value])
    } else {
        (claim.value, [to_value.reversed(), to_statement.reversed()])
    };
    let first = Hop {
        step: steps[0],
        ..claim.to_statement
    };
    let statement = draft.extend(parent, &Path::from_slice(&[first]), 0);
    draft.hang(claim.slot, statement, steps[1]);
    for used in draft.uses.iter_mut().filter(|it| Some(it.meant) == direct) {
        used.meant = Meant::Relation(to_statement.predicate);
    }
    (draft, statement)
}

/// Makes a statement hold at a time that passes some tests: by its point in time, or by its start and its end. One without an
/// end still holds. Returns false if no such statement has a time.
fn add_holding(
    draft: &mut Draft,
    statement: Slot,
    tests: &[Test],
    router: &mut Router<'_, '_>,
) -> Result<bool> {
    let spot = draft.notes[statement].spot;
    let points = hops_by(Idiom::PointInTime, spot, router)?.into_iter();
    let mut choices = Vec::from_iter(points.map(|hop| (hop, tests)));
    let starts = hops_by(Idiom::StartTime, spot, router)?;
    if let [Test::Date(Comparison::AtLeast, from), _] = tests {
        choices.extend(starts.into_iter().map(|hop| (hop, &tests[1..])));
        for end in hops_by(Idiom::EndTime, spot, router)? {
            draft.rule_out(statement, end, Test::Date(Comparison::Less, from.clone()));
        }
    } else {
        choices.extend(starts.into_iter().map(|hop| (hop, tests)));
    }
    let need = match choices.len() {
        1 => Need::Required,
        _ => Need::OneOf(draft.notes.len() as u8),
    };
    for &(hop, tests) in &choices {
        let time = draft.add_tested(statement, hop, tests);
        draft.set_need(time, need);
    }
    Ok(!choices.is_empty())
}

/// The draft in which what is shown first has a span that overlaps a period.
fn with_overlap(
    draft: &Draft,
    tests: &[Test],
    router: &mut Router<'_, '_>,
) -> Result<Option<Draft>, Interrupt> {
    let ([since, before], Some(column)) = (tests, draft.reading.columns.first()) else {
        return Ok(None);
    };
    let paths = router.paths(draft.notes[column.slot].spot)?;
    let nodes = router.runner.triples.nodes;
    let earliest = nodes.terms_of(Idiom::Earliest)?;
    let latest = nodes.terms_of(Idiom::Latest)?;
    // The paths to a date that pass a bound, each cut before that.
    let to_dates = |bounds: &[_]| {
        let dated = paths.iter().filter_map(|(_, path)| {
            let at = path
                .iter()
                .position(|it| bounds.contains(&it.step.predicate))?;
            let is_inside = |hop: &Hop| {
                let nature = router.outline[hop.to].nature;
                !hop.step.is_backward
                    && matches!(nature, Nature::Structural | Nature::Values(Holds::Dates))
            };
            let is_dated = router.outline[path.last()?.to].holds().is_some();
            (is_dated && path.iter().all(is_inside)).then(|| path.split_at(at))
        });
        Vec::from_iter(dated)
    };
    let ends = to_dates(&latest);
    let span = to_dates(&earliest).into_iter().find_map(|(way, start)| {
        let steps = || way.iter().map(|hop| hop.step);
        let mut own = ends.iter();
        let (_, end) = own.find(|it| it.0.iter().map(|hop| hop.step).eq(steps()))?;
        Some((way, start, *end))
    });
    let Some((way, start, end)) = span else {
        return Ok(None);
    };
    let mut dated = draft.clone();
    let span = dated.extend(column.slot, &Path::from_slice(way), 0);
    for (path, test) in [(start, before), (end, since)] {
        let bound = dated.extend(span, &Path::from_slice(path), 0);
        dated.reading.variables[bound].tests.push(test.clone());
    }
    Ok(gives_something(router, &dated)?.then_some(dated))
}

/// A draft that shows some date beside a claim that it names, though no word says which date, means the time of that claim.
fn with_time_asked(draft: &Draft, router: &mut Router<'_, '_>) -> Result<Option<Draft>, Interrupt> {
    let [column] = draft.reading.columns[..] else {
        return Ok(None);
    };
    let is_date = router.outline[draft.notes[column.slot].spot].holds() == Some(Holds::Dates);
    let predicate = draft.reading.value_predicate(column.slot);
    let Some(predicate) = predicate.filter(|_| is_date && column.function.is_none()) else {
        return Ok(None);
    };
    if router.is_said(predicate)? {
        return Ok(None);
    }
    let Some(bare) = draft.without_column() else {
        return Ok(None);
    };
    for claim in claims(&bare, router)? {
        if bare.notes[claim.value].origin != Origin::Thing {
            continue;
        }
        for idiom in [Idiom::PointInTime, Idiom::StartTime] {
            for hop in hops_by(idiom, claim.to_statement.to, router)? {
                let (mut dated, statement) = by_statement(&bare, &claim);
                let time = dated.extend(statement, &Path::from_slice(&[hop]), 0);
                dated.show(time, None);
                if dated.reroot(claim.holder).is_some() && gives_something(router, &dated)? {
                    return Ok(Some(dated));
                }
            }
        }
    }
    Ok(None)
}
