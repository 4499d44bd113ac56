//! Makes a reading show the value of a structure, in place of the structure.

use oxrdf::vocab::rdf;

use super::sets::Runner;
use super::term::Term;
use crate::base::deadline::Interrupt;
use crate::base::ids::NodeId;
use crate::questions::readings::reading::{Need, Reading, Slot, Step, Tie, Variable};

impl Runner<'_> {
    /// Moves each column on to `rdf:value`, if all its terms are mere structures that have one.
    pub(crate) fn open_structures(&mut self, reading: &mut Reading) -> Result<(), Interrupt> {
        let Some(predicate) = self.triples.nodes.schema.find(rdf::VALUE.as_str())? else {
            return Ok(());
        };
        let step = Step::forward(predicate);
        for at in 0..reading.columns.len() {
            let slot = reading.columns[at].slot;
            // An optional variable has to stay a leaf, and one that sorts the rows has to stay a column.
            let is_fixed = reading.columns[at].function.is_some()
                || matches!(reading.step(slot), Some((_, Need::Optional)))
                || reading.order.is_some_and(|it| it.0 == slot);
            if !is_fixed && self.has_only_structures(reading, slot, step)? {
                reading.columns[at].slot = reading.variables.len();
                reading.variables.push(Variable {
                    link: Some((slot, Tie::Step(step, Need::Required))),
                    ..Variable::default()
                });
            }
        }
        Ok(())
    }

    fn has_only_structures(
        &mut self,
        reading: &Reading,
        slot: Slot,
        step: Step,
    ) -> Result<bool, Interrupt> {
        let terms = self.taken_by(reading, slot)?;
        for &term in &terms {
            let Term::Thing(thing) = term else {
                return Ok(false);
            };
            let mut values = Vec::new();
            if self.triples.nodes.schema.is_structural(NodeId(thing.0))? {
                self.triples.follow(term, step, 0, &mut values)?;
            }
            if values.is_empty() {
                return Ok(false);
            }
        }
        Ok(!terms.is_empty())
    }
}
