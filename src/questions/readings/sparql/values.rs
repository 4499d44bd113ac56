//! Writes the tests of values, and their places on a scale. As in `run/term.rs`, only the text of a value counts.

use oxrdf::vocab::xsd;

use super::patterns::Writer;
use crate::base::error::Result;
use crate::base::ids::SchemaId;
use crate::questions::readings::reading::{Comparison, Containment, Scale, Slot};
use crate::questions::readings::run::users_of;
use crate::questions::writing::layout::Lines;
use crate::questions::writing::terms::quoted;

pub(super) fn operator(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Less => "<",
        Comparison::AtMost => "<=",
        Comparison::Equal => "=",
        Comparison::AtLeast => ">=",
        Comparison::Greater => ">",
    }
}

impl Writer<'_> {
    /// A fraction is written as a double, as not every engine turns a decimal into the nearest one.
    pub(super) fn number(&mut self, number: f64) -> String {
        if number.is_infinite() {
            let sign = if number < 0.0 { "-" } else { "" };
            format!("\"{sign}INF\"^^{}", self.iri(xsd::DOUBLE.as_str()))
        } else if number.fract() == 0.0 && number.abs() < 1e15 {
            number.to_string()
        } else {
            format!("{number:e}")
        }
    }

    /// The expression for where a usable value lies on a scale.
    pub(super) fn place(&mut self, slot: Slot, scale: Scale) -> String {
        let text = format!("STR({})", self.variables[slot]);
        match scale {
            Scale::Text => text,
            Scale::Number => format!("{}({text})", self.iri(xsd::DOUBLE.as_str())),
            Scale::Date => {
                let double = self.iri(xsd::DOUBLE.as_str());
                let digits = format!(r#"REPLACE({text}, "[^0-9T :-].*|[T :-]", "", "s")"#);
                let sign = format!(r#"IF(STRSTARTS({text}, "-"), -1, 1)"#);
                format!("{sign}\n  * {double}(SUBSTR(CONCAT({digits}, \"0000000000\"), 1, 14))")
            }
        }
    }

    /// The test that a value has a place on a scale.
    pub(super) fn usable(&mut self, slot: Slot, scale: Scale) -> String {
        let variable = self.variable(slot);
        match scale {
            Scale::Text => format!("isLiteral({variable})"),
            Scale::Number => format!(
                "ABS({}) < {}",
                self.place(slot, scale),
                self.number(f64::INFINITY)
            ),
            Scale::Date => format!(r#"REGEX(STR({variable}), "^-?[0-9]{{4}}($|[Z+-])")"#),
        }
    }

    pub(super) fn number_test(
        &mut self,
        slot: Slot,
        comparison: Comparison,
        bound: f64,
        lines: &mut Lines,
    ) {
        let place = self.place(slot, Scale::Number);
        lines.filter(&format!(
            "{place} {} {}",
            operator(comparison),
            self.number(bound)
        ));
        if comparison != Comparison::Equal || bound.is_infinite() {
            lines.filter(&self.usable(slot, Scale::Number));
        }
    }

    pub(super) fn date_test(
        &mut self,
        slot: Slot,
        comparison: Comparison,
        bound: &str,
        lines: &mut Lines,
    ) {
        lines.filter(&self.usable(slot, Scale::Date));
        let text = self.place(slot, Scale::Text);
        lines.filter(&format!(
            "{text} {} {}",
            operator(comparison),
            quoted(bound)
        ));
    }

    pub(super) fn language_test(&self, slot: Slot, language: &str, lines: &mut Lines) {
        let own = format!("LANG({})", self.variables[slot]);
        lines.filter(&format!(
            "{own} = \"\" || LANGMATCHES({own}, {})",
            quoted(language)
        ));
    }

    pub(super) fn text_test(
        &mut self,
        slot: Slot,
        containment: Containment,
        text: &str,
        lines: &mut Lines,
    ) -> Result<()> {
        let own = format!("LCASE({})", self.place(slot, Scale::Text));
        let text = quoted(text);
        lines.filter(&match containment {
            Containment::Whole => format!("{own} = {text}"),
            Containment::Anywhere => format!("CONTAINS({own}, {text})"),
            Containment::AtStart => format!("STRSTARTS({own}, {text})"),
            Containment::AtEnd => format!("STRENDS({own}, {text})"),
        });
        let is_literal = match self.reading.value_predicate(slot) {
            Some(predicate) => self.has_only_literals(predicate)?,
            None => false,
        };
        if !is_literal {
            lines.filter(&self.usable(slot, Scale::Text));
        }
        Ok(())
    }

    fn has_only_literals(&self, predicate: SchemaId) -> Result<bool> {
        for (source, own) in users_of(self.nodes, predicate)? {
            let lookups = self.nodes.generation.shard(source)?.lookups()?;
            if lookups.values.count(own)? < lookups.counts.of_predicate(own)? as usize {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
