//! Writes the cells of a result.

use std::cmp::Reverse;

use oxrdf::vocab::xsd;

use super::table::AskCell;
use crate::base::deadline::Interrupt;
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::language::lexicon::Idiom;
use crate::questions::readings::{Cell, IRI_TAG, Reading, Runner, Term, Triples};
use crate::read::generation::NodeReader;
use crate::storage::schema::ThingId;

/// The significant digits of a computed number that are shown. Later ones may be errors of rounding.
const DIGITS: usize = 14;

/// The nodes of a thing, the best known first. One that has a name comes before any that has none.
pub(super) fn best_known(thing: ThingId, nodes: NodeReader<'_>) -> Result<Vec<NodeId>> {
    let mut ranked = Vec::new();
    for node in nodes.nodes_of(thing)?.iter().copied().map(NodeId) {
        let card = nodes.card(node)?;
        let is_nameless = card.name.is_none();
        ranked.push((
            card.is_deprecated,
            is_nameless,
            Reverse(card.prominence),
            node,
        ));
    }
    ranked.sort_unstable();
    Ok(ranked.into_iter().map(|(.., node)| node).collect())
}

/// `nodes` gives the names.
pub(super) fn cell(
    cell: Cell,
    triples: &Triples<'_>,
    nodes: NodeReader<'_>,
) -> Result<Option<AskCell>> {
    let term = match cell {
        Cell::Number(number) => return Ok(Some(computed(number))),
        Cell::Term(term) => term,
    };
    if let Term::Thing(thing) = term {
        let own = best_known(thing, nodes)?;
        let same = own[1..].iter().map(|&node| nodes.label(node));
        return Ok(Some(AskCell::Thing {
            node: nodes.label(own[0])?,
            name: nodes.shown_name(own[0])?,
            same: same.collect::<Result<_>>()?,
        }));
    }
    let Some(literal) = triples.literal(term) else {
        return Ok(None);
    };
    let text = literal.text.to_string();
    if literal.tag == IRI_TAG {
        return Ok(Some(AskCell::Thing {
            name: nodes.term_name(&text)?,
            node: text,
            same: Vec::new(),
        }));
    }
    let lang = literal.tag.strip_prefix('@');
    let is_typed = lang.is_none() && !literal.tag.is_empty();
    Ok(Some(AskCell::Value {
        value: text,
        datatype: is_typed.then(|| literal.tag.to_owned()),
        lang: lang.map(str::to_owned),
    }))
}

/// Leaves no more of the dates in some `shown` rows than is known. That depends on the thing that has each.
pub(super) fn keep_to_precision(
    shown: &mut [Vec<Option<AskCell>>],
    rows: &[Vec<Cell>],
    reading: &Reading,
    runner: &mut Runner<'_>,
) -> Result<(), Interrupt> {
    let nodes = runner.triples.nodes;
    if nodes.terms_of(Idiom::Precision)?.is_empty() {
        return Ok(());
    }
    for (place, column) in reading.columns.iter().enumerate() {
        let holder = reading.holder(column.slot);
        let Some((holder, predicate)) = holder.zip(reading.value_predicate(column.slot)) else {
            continue;
        };
        let is_key = |&at: &usize| {
            let other = reading.columns[at];
            at == place || other.function.is_none() && other.slot != column.slot
        };
        let keys = Vec::from_iter((0..reading.columns.len()).filter(is_key));
        let slots = Vec::from_iter(keys.iter().map(|&at| reading.columns[at].slot));
        let mut dates = Vec::new();
        let mut keyed = Vec::new();
        for (shown, row) in shown.iter_mut().zip(rows) {
            let terms = keys.iter().map(|&at| match row[at] {
                Cell::Term(term) => Some(term),
                Cell::Number(_) => None,
            });
            if let Some(AskCell::Value {
                value,
                datatype: Some(datatype),
                ..
            }) = &mut shown[place]
                && datatype == xsd::DATE_TIME.as_str()
                && let Some(terms) = terms.collect()
            {
                dates.push((value, datatype));
                keyed.push(terms);
            }
        }
        let witnesses = runner.witnesses(reading, &slots, &keyed)?;
        for ((value, datatype), witness) in dates.into_iter().zip(witnesses) {
            let Term::Thing(thing) = witness[holder] else {
                continue;
            };
            for &node in nodes.nodes_of(thing)?.iter() {
                if let Some(known) = nodes.known_date(NodeId(node), predicate, value)? {
                    *value = known.text;
                    known.datatype.as_str().clone_into(datatype);
                }
            }
        }
    }
    Ok(())
}

fn computed(number: f64) -> AskCell {
    let rounded = format!("{number:.*e}", DIGITS - 1).parse().ok();
    // Adding zero turns a negative zero into zero.
    let number = rounded.filter(|_| number.fract() != 0.0).unwrap_or(number) + 0.0;
    let (value, datatype) = if !number.is_finite() {
        (number.to_string().replace("inf", "INF"), xsd::DOUBLE)
    } else if number.fract() == 0.0 {
        (number.to_string(), xsd::INTEGER)
    } else {
        (number.to_string(), xsd::DECIMAL)
    };
    AskCell::Value {
        value,
        datatype: Some(datatype.as_str().to_owned()),
        lang: None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_computed_number_has_no_noise() {
        for (number, text, expected) in [
            (1006.0, "1006", xsd::INTEGER),
            (-0.0, "0", xsd::INTEGER),
            (0.1 + 0.2, "0.3", xsd::DECIMAL),
            (0.1 * 3.0 * 10.0, "3", xsd::INTEGER),
            (1_234_567_890_123_456.0, "1234567890123456", xsd::INTEGER),
            (f64::INFINITY, "INF", xsd::DOUBLE),
        ] {
            let expected = AskCell::Value {
                value: text.to_owned(),
                datatype: Some(expected.as_str().to_owned()),
                lang: None,
            };
            assert_eq!(computed(number), expected);
        }
    }
}
