//! Finds the pairs that share the value of a key, whatever their names.
//!
//! One field often holds several lists of codes, of which two sources share only one. So a key is trusted for each form of
//! value by itself, and only if the names bear out many of the pairs that it gives.

use foldhash::HashMap;

use super::candidates::Pair;
use super::fields::Match;
use super::likeness::Comparer;
use super::records::{RecordId, Value};
use crate::storage::store::{Buffer, SpillMap};

/// Of the pairs that share a value of one form, so many have to be believed already, and one in so many.
const MIN_BELIEVED: u32 = 3;
const PAIRS_PER_BELIEVED: u32 = 3;

/// A group, and one of its fields.
type Column = (u32, u32);

/// `fields` are those that correspond, by two groups.
pub(super) fn pairs(
    comparer: Comparer<'_>,
    fields: &HashMap<[u32; 2], Vec<Match>>,
    is_believed: impl Fn([RecordId; 2]) -> bool,
) -> Buffer<Pair> {
    let records = comparer.records;
    // By column: those of earlier sources that it is a key with.
    let mut partners = HashMap::<Column, Vec<Column>>::default();
    for (groups, matches) in fields {
        for found in matches.iter().filter(|it| it.is_key) {
            let [first, second] = [0, 1].map(|side| (groups[side], found.fields[side]));
            partners.entry(first).or_default();
            partners.entry(second).or_default().push(first);
        }
    }
    let mut holders = SpillMap::default();
    let mut shared = Buffer::default();
    // By two columns and a form: the pairs that share such a value, and the believed ones among them.
    let mut counts = HashMap::<_, [u32; 2]>::default();
    let is_unique = |value: &&Value| value.holders == 1 && value.thing == Value::LITERAL;
    for id in 0..records.len() {
        for value in records.values(id).iter().filter(is_unique) {
            let column = (records.get(id).group, value.field);
            let Some(others) = partners.get(&column) else {
                continue;
            };
            holders.insert((column, value.key), id);
            for &other in others {
                if let Some(&holder) = holders.get(&(other, value.key)) {
                    let list = (other, column, value.form);
                    let [all, believed] = counts.entry(list).or_default();
                    *all += 1;
                    *believed += u32::from(is_believed([holder, id]));
                    shared.push((list, [holder, id]));
                }
            }
        }
    }
    shared.retain(|(list, _)| {
        let [all, believed] = counts[list];
        believed >= MIN_BELIEVED && believed * PAIRS_PER_BELIEVED >= all
    });
    let pair = |(_, ids): (_, [RecordId; 2])| {
        let likeness = comparer.compare(ids[0], ids[1]);
        let likeness = if likeness.shape.is_anchor() {
            likeness
        } else {
            likeness.with_code()
        };
        Pair { ids, likeness }
    };
    shared.into_iter().map(pair).collect()
}
