//! Reads the names of the likeliest elements, and prices how well each fits the typed words.

use super::elements::{self, TypedWord, obscurity};
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId};
use crate::language::text::{without_markup, words_in_order};
use crate::read::generation::NodeReader;

/// How many elements of each of the three lists are read in any case.
const MIN_READ: [usize; 3] = [64, 24, 24];
/// How many of each list are read while too few things fit.
const MAX_READ: usize = 200;

// Costs are in hundredths of a bit, as those of `ask` are.
const ALIAS: u32 = 100;
const FOREIGN_LANGUAGE: u32 = 150;
/// The last word is only the start of the name's word.
const UNFINISHED: u32 = 30;
/// Each typed word that does not come right after the one before, or first if it is the first.
const OUT_OF_PLACE: u32 = 50;
/// Each doubling of the words of the name that were not typed.
const SPARE_WORDS: f64 = 110.0;
const DEPRECATED: u32 = 400;

/// A thing with a name that has the typed words.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Offer {
    cost: u32,
    pub node: NodeId,
    pub name: String,
}

/// The things that fit `words`, best first. It reads on until it has found `k`, within its limits.
pub(super) fn best(nodes: NodeReader<'_>, words: &[TypedWord], k: usize) -> Result<Vec<Offer>> {
    let mut offers = Vec::new();
    let lists = elements::lists(nodes, words, MAX_READ.max(2 * k))?;
    for (list, min_read) in lists.into_iter().zip(MIN_READ) {
        for (read, element) in list.into_iter().enumerate() {
            // Some of those that fit will turn out to be the same thing.
            if read >= min_read && offers.len() >= 2 * k {
                break;
            }
            offers.extend(offer_of(nodes, element, words)?);
        }
    }
    offers.sort_unstable();
    Ok(offers)
}

/// The best fitting name that an element's source gives it. A label's node stands for what it names.
fn offer_of(
    nodes: NodeReader<'_>,
    element: ElementId,
    words: &[TypedWord],
) -> Result<Option<Offer>> {
    let mut best = None::<(u32, String)>;
    nodes.for_each_name(element, |name| {
        let extra =
            ALIAS * u32::from(name.is_alias) + FOREIGN_LANGUAGE * u32::from(name.is_foreign);
        let cost = price(name.text, words).map(|own| own + extra);
        if let Some(cost) = cost.filter(|&cost| best.as_ref().is_none_or(|best| cost < best.0)) {
            best = Some((cost, without_markup(name.text).into_owned()));
        }
    })?;
    let Some((cost, name)) = best else {
        return Ok(None);
    };
    let Some(bearer) = nodes.bearer(element)? else {
        return Ok(None);
    };
    let extra = DEPRECATED * u32::from(bearer.is_deprecated) + ALIAS * u32::from(bearer.is_alias);
    let cost = cost + extra + obscurity(bearer.links);
    Ok(Some(Offer {
        cost,
        node: bearer.node,
        name,
    }))
}

/// What it costs to mean `name` by `typed`, or `None` if the name lacks one of the words.
fn price(name: &str, typed: &[TypedWord]) -> Option<u32> {
    let mut words = Vec::from_iter(words_in_order(name).into_iter().map(Some));
    let mut cost = 0;
    let mut expected = 0;
    for word in typed {
        let fits = |&at: &usize| {
            words[at].as_ref().is_some_and(|own| {
                *own == word.text
                    || (word.is_prefix && own.starts_with(&word.text))
                    || word.corrections.contains(own)
            })
        };
        let at = (expected..words.len()).chain(0..expected).find(fits)?;
        let is_whole = words[at].take().is_some_and(|own| own == word.text);
        cost += UNFINISHED * u32::from(!is_whole) + OUT_OF_PLACE * u32::from(at != expected);
        expected = at + 1;
    }
    let spare = words.iter().flatten().count();
    Some(cost + (SPARE_WORDS * (spare as f64 + 1.0).log2()) as u32)
}
