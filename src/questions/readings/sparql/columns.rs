//! Writes the query around a reading's patterns: its columns, its groups and its order.

use itertools::Itertools;

use super::measures::{Extent, HAS_ROWS, sort_key};
use super::patterns::Writer;
use crate::base::error::Result;
use crate::questions::readings::reading::{Direction, Function, Scale, Slot};
use crate::questions::writing::layout::{Lines, braced, inner_select, select, union};

/// A column that has a function: its place among the columns, the function, and the variable that it is applied to.
type Computed = (usize, Function, Slot);

impl Writer<'_> {
    /// The query without its prefixes. `columns` has a variable for each column.
    pub(super) fn query(&mut self, columns: &[String]) -> Result<String> {
        let reading = self.reading;
        let plain = reading.columns.iter().filter(|it| it.function.is_none());
        let mut wanted = plain.map(|column| column.slot).collect_vec();
        if reading.is_grouped() {
            return self.grouped(columns, &wanted);
        }
        wanted.extend(reading.order.map(|(slot, ..)| slot));
        let mut lines = Lines::default();
        self.passing(reading.root, &wanted, &mut lines)?;
        if columns.is_empty() {
            return Ok(format!("ASK {}", braced(&lines.all())));
        }
        let order = Vec::from_iter(reading.order.map(|order| self.order(order, &mut lines)));
        let head = format!("DISTINCT {}", self.head(columns, &[]));
        Ok(select(&head, &lines.all(), &order))
    }

    /// Lists the columns. Those that have a function are among the `aggregates`, by their places.
    fn head(&self, columns: &[String], aggregates: &[(usize, String)]) -> String {
        let items = columns.iter().enumerate().map(|(place, name)| {
            let aggregate = aggregates.iter().find(|it| it.0 == place);
            let value = aggregate.map_or(&self.variables[self.reading.columns[place].slot], |it| {
                &it.1
            });
            if value == name {
                name.clone()
            } else {
                format!("({value} AS {name})")
            }
        });
        items.collect_vec().join(" ")
    }

    /// Binds the key that the rows are sorted by, and returns the modifier. `DISTINCT` keeps the first of a row's keys.
    fn order(
        &mut self,
        (slot, scale, direction): (Slot, Scale, Direction),
        lines: &mut Lines,
    ) -> String {
        let [key, none] = ["?sortKey", "?none"].map(|stem| self.names.fresh(stem));
        let usable = self.usable(slot, scale);
        let place = self.place(slot, scale);
        lines
            .clauses
            .push(format!("BIND(IF({usable},\n  {place}, {none}) AS {key})"));
        // What is unbound sorts before all else, and has to come last.
        let unbound_last = match direction {
            Direction::Ascending => format!("DESC(BOUND({key})) "),
            Direction::Descending => String::new(),
        };
        format!("ORDER BY {unbound_last}{}", sort_key(direction, &key))
    }

    fn grouped(&mut self, columns: &[String], plain: &[Slot]) -> Result<String> {
        let batches = self.batches();
        let mut aggregates = Vec::new();
        if let [only] = &batches[..] {
            for &(place, function, slot) in only {
                aggregates.push((place, self.aggregate(function, slot, Scale::Number)));
            }
            let rows = self.rows_of(only, plain)?;
            return Ok(select(
                &self.head(columns, &aggregates),
                &rows,
                &self.grouping(only, plain),
            ));
        }
        // Each batch gives a row of its own for a group, and those are merged. A join would go wrong at an empty cell.
        let mut parts = Vec::new();
        for batch in &batches {
            let mut head = Vec::from_iter((!plain.is_empty()).then(|| self.listed(plain)));
            for &(place, function, slot) in batch {
                let part = self.names.fresh(&format!("{}Part", columns[place]));
                head.push(format!(
                    "({} AS {part})",
                    self.aggregate(function, slot, Scale::Number)
                ));
                let mut merged = format!("SUM(COALESCE({part}, 0))");
                if function != Function::Count {
                    // Dividing by 0 leaves the cell empty.
                    merged += &format!(" / COUNT({part})");
                }
                aggregates.push((place, merged));
            }
            let rows = self.rows_of(batch, plain)?;
            parts.push(inner_select(
                &head.join(" "),
                &rows,
                &self.grouping(batch, plain),
            ));
        }
        let modifiers = self.grouping(&batches.concat(), plain);
        Ok(select(
            &self.head(columns, &aggregates),
            &[union(&parts)],
            &modifiers,
        ))
    }

    /// Divides the functions into those that can be computed from the same rows.
    fn batches(&self) -> Vec<Vec<Computed>> {
        let columns = self.reading.columns.iter().enumerate();
        let computed = columns.filter_map(|(place, it)| Some((place, it.function?, it.slot)));
        // Counts of different variables are kept apart too, as the rows of both would be all their pairs.
        let kind = |&(_, function, slot): &Computed| (slot, function == Function::Count);
        let computed = computed.sorted_by_key(kind).collect_vec();
        computed
            .chunk_by(|a, b| kind(a) == kind(b))
            .map(<[_]>::to_vec)
            .collect()
    }

    fn rows_of(&mut self, batch: &[Computed], plain: &[Slot]) -> Result<Vec<String>> {
        // The rows of a sum serve an extreme too.
        let sum = batch
            .iter()
            .find(|it| matches!(it.1, Function::Sum | Function::Average));
        let &(_, function, slot) = sum.unwrap_or(&batch[0]);
        self.inputs(
            Extent::Passing(self.reading.root),
            plain,
            (function, slot, Scale::Number),
        )
    }

    /// The modifiers by which a group gets a row only if one of some functions has a value for it.
    fn grouping(&self, computed: &[Computed], plain: &[Slot]) -> Vec<String> {
        if !plain.is_empty() {
            return vec![format!("GROUP BY {}", self.listed(plain))];
        }
        let has_count = computed.iter().any(|it| it.1 == Function::Count);
        Vec::from_iter((!has_count).then(|| HAS_ROWS.to_owned()))
    }
}
