//! Judges a result by the answer that a file of questions expects.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use serde::Deserialize;

/// The columns of a wider answer have to come in its own order.
const MAX_PERMUTED: usize = 6;

/// The complete answer to a question.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Expected {
    Boolean(bool),
    /// Each cell lists its acceptable spellings, and has none if its value is missing.
    Rows(Vec<Vec<Vec<serde_json::Value>>>),
}

/// The ways in which a cell of a result may be spelled, each as its [`key`]. A missing cell has none.
pub(crate) type Keys = Rc<[String]>;

/// What is compared of a spelling. Numbers are equal to six digits, and texts whatever their case and spacing.
pub(crate) fn key(spelling: &str) -> String {
    match spelling.trim().parse::<f64>() {
        Ok(number) if number.fract() == 0.0 => format!("{:.0}", number + 0.0),
        Ok(number) if number.is_finite() => format!("{number:.5e}"),
        _ => spelling.split_whitespace().join(" ").to_lowercase(),
    }
}

/// The rows of an answer, by their spellings.
pub(crate) struct ExpectedRows {
    pub count: usize,
    /// For each column, the rows that have each key there. A missing cell is under `None`.
    columns: Vec<HashMap<Option<String>, Vec<usize>>>,
}

impl ExpectedRows {
    pub(crate) fn new(rows: &[Vec<Vec<serde_json::Value>>]) -> Self {
        let mut columns =
            vec![HashMap::<_, Vec<usize>>::default(); rows.first().map_or(0, Vec::len)];
        for (place, row) in rows.iter().enumerate() {
            for (column, cell) in columns.iter_mut().zip(row) {
                let keys = cell
                    .iter()
                    .map(|it| Some(it.as_str().map_or_else(|| key(&it.to_string()), key)));
                keys.chain(cell.is_empty().then_some(None))
                    .for_each(|key| column.entry(key).or_default().push(place));
            }
        }
        Self {
            count: rows.len(),
            columns,
        }
    }

    pub(crate) fn width(&self) -> usize {
        self.columns.len()
    }

    fn places(&self, column: usize, cell: &Keys) -> impl Iterator<Item = usize> {
        let keys = cell
            .iter()
            .cloned()
            .map(Some)
            .chain(cell.is_empty().then_some(None));
        keys.filter_map(move |key| self.columns[column].get(&key))
            .flatten()
            .copied()
    }

    /// Whether a row has a cell for each column. Most wrong results fail this with their first row.
    pub(crate) fn may_have(&self, row: &[Keys]) -> bool {
        (0..self.width()).all(|column| {
            row.iter()
                .any(|cell| self.places(column, cell).next().is_some())
        })
    }

    /// Whether some rows are these, in any order and with repeats ignored. Their columns may come in any order, and they
    /// may have one more, such as the length of the longest river.
    pub(crate) fn are(&self, rows: &[Vec<Keys>]) -> bool {
        let width = self.width();
        let Some(own_width) = rows
            .first()
            .map(Vec::len)
            .filter(|it| (width..=width + 1).contains(it))
        else {
            return rows.is_empty() && self.count == 0;
        };
        let fits = |own: usize, column: usize| {
            rows.iter()
                .all(|row| self.places(column, &row[own]).next().is_some())
        };
        let fitting = (0..width).map(|column| {
            Vec::from_iter(
                (0..own_width)
                    .filter(|&own| (width <= MAX_PERMUTED || own == column) && fits(own, column)),
            )
        });
        let mut choices = fitting
            .multi_cartesian_product()
            .filter(|own| own.iter().all_unique());
        self.count > 0
            && choices.any(|own| {
                let mut met = HashSet::default();
                let all_are_expected = rows.iter().all(|row| {
                    let places = own
                        .iter()
                        .enumerate()
                        .map(|(column, &own)| HashSet::from_iter(self.places(column, &row[own])));
                    let common = places
                        .reduce(|common, places| &common & &places)
                        .unwrap_or_default();
                    met.extend(common.iter().copied());
                    !common.is_empty()
                });
                all_are_expected && met.len() == self.count
            })
    }
}
