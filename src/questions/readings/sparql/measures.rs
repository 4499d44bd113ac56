//! Writes aggregates, and the measures and thresholds that keep terms by them.

use super::patterns::Writer;
use super::values::operator;
use crate::base::error::Result;
use crate::questions::readings::reading::{
    Comparison, Direction, Function, Keep, Key, Measure, Scale, Slot, Test,
};
use crate::questions::readings::run::inputs;
use crate::questions::writing::layout::{Lines, inner_select, subquery};

/// SPARQL gives 0 as the sum or the average of nothing. This modifier drops that row.
pub(super) const HAS_ROWS: &str = "HAVING(COUNT(*) > 0)";

/// The terms that an aggregate runs over.
#[derive(Clone, Copy)]
pub(super) enum Extent {
    /// Those that pass a variable.
    Passing(Slot),
    /// Those among which the variable's measure chooses.
    Unmeasured(Slot),
}

fn call(function: Function, argument: &str) -> String {
    match function {
        Function::Count => format!("COUNT(DISTINCT {argument})"),
        Function::Sum => format!("SUM({argument})"),
        Function::Average => format!("AVG({argument})"),
        Function::Min => format!("MIN({argument})"),
        Function::Max => format!("MAX({argument})"),
    }
}

pub(super) fn sort_key(direction: Direction, variable: &str) -> String {
    match direction {
        Direction::Ascending => variable.to_owned(),
        Direction::Descending => format!("DESC({variable})"),
    }
}

impl Writer<'_> {
    /// The aggregate for a function of a variable, to go with its [`Self::inputs`].
    pub(super) fn aggregate(&mut self, function: Function, slot: Slot, scale: Scale) -> String {
        match function {
            Function::Count => call(function, &self.variables[slot]),
            _ => call(function, &self.place(slot, scale)),
        }
    }

    /// The rows from which a function of a variable is computed, for each combination of the `groups`.
    pub(super) fn inputs(
        &mut self,
        extent: Extent,
        groups: &[Slot],
        (function, slot, scale): (Function, Slot, Scale),
    ) -> Result<Vec<String>> {
        let adds_up = matches!(function, Function::Sum | Function::Average);
        let own = if adds_up {
            inputs(self.reading, slot, function)
        } else {
            vec![slot]
        };
        let wanted = [groups, &own].concat();
        let mut lines = Lines::default();
        match extent {
            Extent::Passing(top) => self.passing(top, &wanted, &mut lines)?,
            Extent::Unmeasured(top) => self.conditions(top, &wanted, &mut lines)?,
        }
        if function != Function::Count {
            lines.filter(&self.usable(slot, scale));
        }
        Ok(if adds_up && self.may_repeat(extent, &wanted) {
            vec![subquery(&self.listed(&wanted), &lines.all())]
        } else {
            lines.all()
        })
    }

    /// Whether the patterns of a subtree may match one combination of the `wanted` variables more than once.
    fn may_repeat(&self, extent: Extent, wanted: &[Slot]) -> bool {
        let reading = self.reading;
        let (Extent::Passing(top) | Extent::Unmeasured(top)) = extent;
        reading
            .slots()
            .filter(|&it| reading.is_within(it, top))
            .any(|slot| {
                let variable = &reading.variables[slot];
                !wanted.contains(&slot)
                    || self.identity.matters[slot]
                    || variable.measure.is_some()
                    || variable
                        .tests
                        .iter()
                        .any(|it| matches!(it, Test::Class(classes) if classes.len() > 1))
            })
    }

    /// Adds the lines that compare the values of `parent` with a function of those of `child`.
    pub(super) fn threshold(
        &mut self,
        parent: Slot,
        child: Slot,
        (comparison, function, scale): (Comparison, Function, Scale),
        lines: &mut Lines,
    ) -> Result<()> {
        let is_extreme = matches!(function, Function::Min | Function::Max);
        let own_scale = if is_extreme { scale } else { Scale::Number };
        let rows = self.inputs(Extent::Passing(child), &[], (function, child, own_scale))?;
        let bound = self.names.fresh("?threshold");
        let head = format!(
            "({} AS {bound})",
            self.aggregate(function, child, own_scale)
        );
        let modifiers = Vec::from_iter((!is_extreme).then(|| HAS_ROWS.to_owned()));
        lines.triples.push(inner_select(&head, &rows, &modifiers));
        self.compare(parent, scale, comparison, &bound, lines);
        Ok(())
    }

    fn compare(
        &mut self,
        slot: Slot,
        scale: Scale,
        comparison: Comparison,
        bound: &str,
        lines: &mut Lines,
    ) {
        lines.filter(&self.usable(slot, scale));
        lines.filter(&format!(
            "{} {} {bound}",
            self.place(slot, scale),
            operator(comparison)
        ));
    }

    /// Adds the lines by which a term passes a variable that has a measure.
    pub(super) fn measured(
        &mut self,
        slot: Slot,
        measure: &Measure,
        wanted: &[Slot],
        lines: &mut Lines,
    ) -> Result<()> {
        let reading = self.reading;
        let (function, scale) = measure.function();
        let keyed = Keyed {
            variable: self.variable(slot),
            key: self.aggregate(function, measure.over, scale),
            rows: self.inputs(
                Extent::Unmeasured(slot),
                &[slot],
                (function, measure.over, scale),
            )?,
        };
        match measure.keep {
            Keep::Within(ref bounds) => {
                let mut modifiers = vec![keyed.grouping()];
                let tests = bounds.iter().map(|&(comparison, bound)| {
                    format!(
                        "{} {} {}",
                        keyed.key,
                        operator(comparison),
                        self.number(bound.0)
                    )
                });
                let tests = Vec::from_iter(tests);
                modifiers
                    .extend((!tests.is_empty()).then(|| format!("HAVING({})", tests.join(" && "))));
                lines
                    .triples
                    .push(inner_select(&keyed.variable, &keyed.rows, &modifiers));
            }
            Keep::First(direction, count) => {
                let (last, finds_last) = self.last_kept(&keyed, measure.key, direction, count);
                let comparison = match direction {
                    Direction::Ascending => Comparison::AtMost,
                    Direction::Descending => Comparison::AtLeast,
                };
                if let Key::Of(_) = measure.key {
                    let key = self.names.fresh("?key");
                    let head = format!("{} ({} AS {key})", keyed.variable, keyed.key);
                    lines
                        .triples
                        .push(inner_select(&head, &keyed.rows, &[keyed.grouping()]));
                    lines.triples.push(finds_last);
                    lines.filter(&format!("{key} {} {last}", operator(comparison)));
                } else {
                    // A term is kept if any of its values reaches the last one. That must not hide its other values.
                    let mut way = reading.upwards(measure.over).take_while(|&it| it != slot);
                    let is_apart = way.any(|it| self.leads_to(it, wanted));
                    let mut apart = Lines::default();
                    let (own, shown) = if is_apart {
                        (&mut apart, &[][..])
                    } else {
                        (&mut *lines, wanted)
                    };
                    self.conditions(slot, &[shown, &[measure.over]].concat(), own)?;
                    own.triples.push(finds_last);
                    self.compare(measure.over, scale, comparison, &last, own);
                    if !is_apart {
                        return Ok(());
                    }
                    lines.triples.push(subquery(&keyed.variable, &apart.all()));
                }
            }
        }
        for child in reading.children(slot) {
            if self.leads_to(child, wanted) {
                self.child(slot, child, wanted, lines)?;
            }
        }
        Ok(())
    }

    /// A variable, and the subquery that binds it to the key of the last of the first `count` terms. A `LIMIT` on
    /// the terms themselves would drop those that tie with it.
    fn last_kept(
        &mut self,
        keyed: &Keyed,
        kind: Key,
        direction: Direction,
        count: usize,
    ) -> (String, String) {
        let last = self.names.fresh(match direction {
            _ if count > 1 => "?lastKept",
            Direction::Ascending => "?least",
            Direction::Descending => "?greatest",
        });
        let head = |name: &str| format!("({} AS {name})", keyed.key);
        let first_keys = |name: &str| {
            let order = format!("ORDER BY {}", sort_key(direction, name));
            let limit = format!("LIMIT {}", count.max(1));
            inner_select(&head(name), &keyed.rows, &[keyed.grouping(), order, limit])
        };
        let subquery = match kind {
            _ if count > 1 => {
                let key = self.names.fresh("?key");
                let head = format!("({} AS {last})", call(direction.reversed().extreme(), &key));
                inner_select(&head, &[first_keys(&key)], &[])
            }
            Key::Value(_) => inner_select(&head(&last), &keyed.rows, &[]),
            Key::Of(_) => first_keys(&last),
        };
        (last, subquery)
    }
}

/// The parts of a query that gives each term of a measured variable its key.
struct Keyed {
    variable: String,
    /// The aggregate.
    key: String,
    rows: Vec<String>,
}

impl Keyed {
    fn grouping(&self) -> String {
        format!("GROUP BY {}", self.variable)
    }
}
