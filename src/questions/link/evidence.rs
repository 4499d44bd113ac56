//! Puts the evidence for a link into words, from the sheets of its two records.

use itertools::Itertools;

use super::fields::Outcome;
use super::likeness::{Comparer, Likeness, Shape};
use super::model::Model;
use super::records::{RecordId, Value};
use super::sheet::{Sheet, SheetValue, Sort};
use crate::base::error::Result;
use crate::language::text::{local_name, name_words, shortened};
use crate::read::generation::NodeReader;

/// A field is mentioned if it weighs so many bits, and at most so many are.
const MIN_BITS: f32 = 0.5;
const MAX_FIELDS: usize = 5;
const MAX_VALUE_CHARACTERS: usize = 60;

/// Two records, with their sheets.
pub(super) struct Sides<'a> {
    pub ids: [RecordId; 2],
    pub sheets: [&'a Sheet; 2],
}

impl Sides<'_> {
    /// The names first, and then the fields that weigh the most, for or against.
    pub(super) fn evidence(
        &self,
        comparer: Comparer<'_>,
        model: &Model<'_>,
        nodes: NodeReader<'_>,
    ) -> Result<Vec<String>> {
        let records = comparer.records;
        let mut evidence = Vec::from_iter(
            model
                .likeness(self.ids)
                .and_then(|it| self.names(it, comparer)),
        );
        let sizes = self.ids.map(|id| records.group(id).size);
        let weighed = model.fields(self.ids).iter().filter_map(|found| {
            let outcome = model.values().outcome(self.ids, found.fields)?;
            Some((found.bits(outcome, sizes).abs(), found, outcome))
        });
        let telling = weighed
            .filter(|it| it.0 >= MIN_BITS)
            .sorted_by(|a, b| b.0.total_cmp(&a.0));
        for (_, found, outcome) in telling.take(MAX_FIELDS) {
            let value = |side: usize, wanted: Option<Value>| {
                let mut values = self.sheets[side].values.iter();
                values.find(|it| {
                    it.field == found.fields[side]
                        && wanted.is_none_or(|wanted| wanted.key == it.key)
                })
            };
            let shared = if let Outcome::Agree(values) = outcome {
                Some(values)
            } else {
                None
            };
            let [Some(one), Some(other)] =
                [0, 1].map(|side| value(side, shared.map(|it| it[side])))
            else {
                continue;
            };
            let field = field_name(one, nodes)?;
            let [text, others] = [one, other].map(|it| shortened(&it.text, MAX_VALUE_CHARACTERS));
            evidence.push(match shared {
                None => format!("but {field} {text} in one, and {others} in the other"),
                Some(_) if one.key != other.key => {
                    format!("{field} {text} and {others} are linked")
                }
                Some(values)
                    if one.sort == Sort::Text && values.iter().all(|it| it.holders == 1) =>
                {
                    format!("{field} {text} is unique in both")
                }
                Some(_) => format!("both {field} {text}"),
            });
        }
        Ok(evidence)
    }

    fn names(&self, likeness: Likeness, comparer: Comparer<'_>) -> Option<String> {
        let name = |side: usize| {
            self.sheets[side]
                .names
                .get(usize::from(likeness.names[side]))
                .map(|it| shortened(&it.text, MAX_VALUE_CHARACTERS))
        };
        match likeness.shape {
            Shape::Equal | Shape::EqualWord => Some("same name".to_owned()),
            Shape::EqualAlias => Some(format!("both also called {}", name(0)?)),
            Shape::Code => {
                let code = comparer
                    .records
                    .word(comparer.shared_code(self.ids[0], self.ids[1])?)
                    .word;
                Some(format!("both have the rare code {}", code.shown()))
            }
            _ if likeness.score < 0.2 => None,
            Shape::Variant if likeness.names.iter().all(|&it| it > 0) => {
                Some(format!("also called {} and {}", name(0)?, name(1)?))
            }
            Shape::Variant => Some("names differ only in form".to_owned()),
            Shape::Within => Some("one name is a part of the other".to_owned()),
            _ => Some(format!("names are {:.0}% alike", likeness.score * 100.0)),
        }
    }
}

fn field_name(value: &SheetValue, nodes: NodeReader<'_>) -> Result<String> {
    let iri = nodes.schema.iri_of(value.predicate)?;
    let label = nodes.schema.label_of(value.predicate)?;
    let words = name_words(label.unwrap_or(&local_name(iri))).join(" ");
    Ok(if value.is_incoming {
        format!("linked by {words} from")
    } else {
        words
    })
}
